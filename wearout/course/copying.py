"""Copies the lessons and their solutions to a student's folder. Nothing that is already there is changed."""

from __future__ import annotations

import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from wearout.errors import InputError
from wearout.output import PathLike

SOLUTIONS = "solutions"


@dataclass(frozen=True)
class Copy:
    """What became of each notebook, by its path within `folder`. Those `kept` were there; some of them `differ`."""

    folder: Path
    copied: tuple[str, ...]
    kept: tuple[str, ...]
    differ: tuple[str, ...]


def notebooks() -> dict[str, bytes]:
    """The lessons in order, then the solutions, each by its path within the course."""
    top = files("wearout.course") / "notebooks"
    return {
        prefix + each.name: each.read_bytes()
        for prefix, place in (("", top), (f"{SOLUTIONS}/", top / SOLUTIONS))
        for each in sorted(place.iterdir(), key=lambda each: each.name)
        if each.name.endswith(".ipynb")
    }


def copy_course(folder: PathLike) -> Copy:
    """Put every notebook that `folder` lacks into it, and make the folder if need be."""
    if not os.fspath(folder):
        raise InputError("The folder's name is empty. Give one, as in: wearout course my-course")
    target, shipped = Path(os.path.expanduser(folder)), notebooks()
    try:
        _require_folders(target)
        (target / SOLUTIONS).mkdir(parents=True, exist_ok=True)
        copied = tuple(name for name, content in shipped.items() if _create(target / name, content))
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(error.filename or target)!r}: {error.strerror or error}. Choose another folder."
        ) from error
    kept = tuple(name for name in shipped if name not in copied)
    return Copy(target, copied, kept, tuple(name for name in kept if not _holds(target / name, shipped[name])))


def _require_folders(target: Path) -> None:
    for place in (*reversed(target.parents), target, target / SOLUTIONS):
        if os.path.lexists(place) and not place.is_dir():
            what = "a file" if place.exists() else "a link that leads nowhere"
            raise InputError(f"{os.fspath(place)!r} is {what}, not a folder. Move it, or choose another folder.")
    if (target / SOLUTIONS).is_symlink():
        raise InputError(
            f"{os.fspath(target / SOLUTIONS)!r} is a link, so the solutions would be written somewhere else. "
            "Move it, or choose another folder."
        )


def _create(path: Path, content: bytes) -> bool:
    """False if the name is taken."""
    # Mode "x" alone would do on POSIX, but Windows follows a link that leads nowhere.
    if os.path.lexists(path):
        return False
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # or the next run would keep half a notebook
        raise
    return True


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False
