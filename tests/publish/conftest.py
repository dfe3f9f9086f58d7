import shutil

import pytest

from degrep.publish.origin import book_root

HEADER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
"""


@pytest.fixture(scope="session")
def small_book(tmp_path_factory):
    """Make the sources of a book with the real settings and the given pages, and return their folder."""

    def make(**pages):
        root = tmp_path_factory.mktemp("sources")
        shutil.copy(book_root() / "_config.yml", root)
        shutil.copytree(book_root() / "book", root / "book", ignore=shutil.ignore_patterns("*.md"))
        for name, text in {"index": "# Front\n", **pages}.items():
            (root / "book" / f"{name}.md").write_text(
                HEADER * ("{code-cell}" in text) + text, encoding="utf-8"
            )
        listed = "".join(f"      - file: book/{name}\n" for name in pages)
        toc = f"format: jb-book\nroot: book/index\nparts:\n  - caption: All\n    chapters:\n{listed}"
        (root / "_toc.yml").write_text(toc)
        return root

    return make
