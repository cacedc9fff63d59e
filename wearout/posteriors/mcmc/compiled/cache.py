"""Programs kept on disk between runs. They hold arithmetic alone: no data, no answers and no machine code."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from wearout import stack
from wearout.errors import InputError
from wearout.models.families import is_built_in
from wearout.output import write_text
from wearout.posteriors.mcmc.compiled.program import Program
from wearout.posteriors.mcmc.compiled.template import Template

FOLDER_VARIABLE = "WEAROUT_CACHE_DIR"
_MOST_FILES = 200  # of about 30 kB each


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("wearout", appauthor=False))


def read(template: Template) -> Program | None:
    """The kept program, if there is one that is whole and that this user wrote."""
    with suppress(OSError, ValueError):
        path = _path(template)
        if hasattr(os, "getuid") and path.stat().st_uid != os.getuid():
            return None
        checksum, _, text = path.read_text(encoding="ascii").partition("\n")
        if checksum == _digest(path.name + text):
            return Program.from_json(text)
    return None


def write(template: Template, program: Program) -> None:
    """Keep a program, if the folder allows it."""
    with suppress(OSError, ValueError, InputError):
        path, text = _path(template), program.to_json()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_text(path, f"{_digest(path.name + text)}\n{text}")
        for stale in sorted(path.parent.glob("model-*.program"), key=os.path.getmtime)[:-_MOST_FILES]:
            stale.unlink()


def _path(template: Template) -> Path:
    if not is_built_in(template.family):
        raise ValueError("The source of this family is not part of the key.")
    return folder() / f"model-{_digest(f'{_code_digest()} {type(template.family)} {template}')[:32]}.program"


@cache
def _code_digest() -> str:
    folders = (Path(stack.__file__).parent / name for name in ("numerics", "models", "posteriors"))
    sources = [path.read_text(encoding="utf-8") for folder in folders for path in sorted(folder.rglob("*.py"))]
    if not sources:
        raise ValueError("Without the source there is no telling whether a program is current.")
    return _digest("\0".join([*sources, stack.version_of("pymc"), stack.version_of("pytensor")]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
