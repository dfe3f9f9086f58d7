"""The `book` extra, which fitting and planning do without."""

from importlib.util import find_spec

from degrep.errors import InputError

_MODULES = ("ipykernel", "jupyter_book", "jupytext", "nbconvert", "papermill", "sphinx_exercise")


def require_book_extra(job: str) -> None:
    """Say what to install, if `job` (such as "Building the book") cannot run here."""
    if missing := [name for name in _MODULES if find_spec(name) is None]:
        raise InputError(
            f"{job} needs degrep's `book` extra ({', '.join(missing)} not found). "
            'Install it with `pip install ".[book]"` in a copy of degrep\'s source, '
            "or add [book] to the wheel's name or the address that you installed from."
        )
