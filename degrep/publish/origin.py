"""Where this copy of degrep came from. The build of a wheel runs this too, so it imports nothing of ours."""

import platform
import subprocess
from importlib import metadata
from pathlib import Path

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "statsmodels", "matplotlib"),
    *("papermill", "jupyter-book", "myst-nb", "Sphinx"),
)


def book_root() -> Path:
    """The folder of _config.yml, which a wheel holds inside the package and a checkout around it."""
    package = Path(__file__).resolve().parents[1]
    return package / "_book" if (package / "_book").is_dir() else package.parent


def commit() -> str:
    """The short name of the commit, ending in "-dirty" if files were changed since, or else "unknown"."""
    root = book_root()
    if (root / "commit.txt").exists():
        return (root / "commit.txt").read_text(encoding="utf-8").strip()
    if not (root / ".git").exists():  # git would answer for any repository further up
        return "unknown"
    describe = ["git", "--no-optional-locks", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        return subprocess.run(describe, cwd=root, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def libraries() -> dict[str, str]:
    """The versions of Python and of the libraries that compute and render the book."""
    return {"Python": platform.python_version(), **{name: metadata.version(name) for name in _LIBRARIES}}
