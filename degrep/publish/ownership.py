"""Replace what an earlier build wrote to a folder, and nothing else.

Each folder holds a record of the files that a build put there, with their hashes. A file that is not in
the record, or that has changed since, is the user's.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from degrep.errors import InputError

RECORD = ".degrep-files.json"


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def hashes(folder: Path) -> dict[str, str]:
    """Every file below the folder, by its relative path."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): _hash(path) for path in files}


def ours(folder: Path) -> dict[str, str]:
    """The files that a build wrote there and that nobody has changed."""
    try:
        recorded = dict(json.loads((folder / RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    inside = folder.resolve()
    return {
        name: digest
        for name, digest in recorded.items()
        if (path := folder / name).is_file()
        and path.resolve().is_relative_to(inside)
        and _hash(path) == digest
    }


def record(folder: Path, files: Mapping[str, str]) -> None:
    (folder / RECORD).write_text(json.dumps(files, indent=0), encoding="utf-8")


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse, unless each of these files can be written without loss."""
    replaceable = ours(folder)
    for name in names:
        path = folder / name
        in_the_way = [parent for parent in path.parents if parent.is_file()]
        if path.is_symlink() or (path.exists() and name not in replaceable):
            in_the_way.append(path)
        if in_the_way:
            raise InputError(
                f"{in_the_way[0]} is in the way: `degrep book` did not write it, or it has been changed "
                "since. Move it, or choose another folder with --out."
            )


def replace(folder: Path, fresh: Path) -> None:
    """Swap an earlier build's files in `folder` for those in `fresh`."""
    new = hashes(fresh)
    check_free(folder, new)
    for name in ours(folder):
        (folder / name).unlink()
        with suppress(OSError):  # stops at the first folder that is not empty; the record keeps this one
            os.removedirs((folder / name).parent)
    folder.mkdir(parents=True, exist_ok=True)
    record(folder, new)  # first, so that an interrupted copy is still known as ours
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(fresh / name, folder / name)
