"""The book's Sphinx extension."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from degrep import __version__
from degrep.publish import ownership


def _own_the_output(app: Sphinx) -> None:
    """Record what this build writes, so that `degrep book` may replace a plain Jupyter Book build."""
    folder = Path(app.outdir)
    theirs = ownership.hashes(folder).items() - ownership.ours(folder).items()

    def finish(app: Sphinx, error: Exception | None) -> None:
        if error is None:
            ownership.record(folder, dict(sorted(ownership.hashes(folder).items() - theirs)))

    app.connect("build-finished", finish, priority=999)


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book loads Thebe's settings twice, which is an error in a browser, and the book has no use for it."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset for asset in context[kind] if "thebe" not in f"{asset.filename} {asset.attributes}".lower()
        ]


def setup(app: Sphinx) -> dict[str, Any]:
    _own_the_output(app)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"version": __version__, "parallel_read_safe": True}
