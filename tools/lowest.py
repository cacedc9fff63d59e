"""Fail unless each direct dependency is installed at exactly its lower bound: `python tools/lowest.py [EXTRA...]`.

A resolver that is asked for the lowest versions lifts one without a word if another package needs more. The tests
would then pass without ever having seen that bound.
"""

from __future__ import annotations

import sys
import tomllib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version


def declared(pyproject: str, extras: Iterable[str]) -> list[Requirement]:
    project = tomllib.loads(pyproject)["project"]
    lines = project["dependencies"] + [line for extra in extras for line in project["optional-dependencies"][extra]]
    return [each for each in map(Requirement, lines) if each.marker is None or each.marker.evaluate()]


def faults(requirements: Iterable[Requirement]) -> Iterator[str]:
    for each in requirements:
        bounds = [Version(clause.version) for clause in each.specifier if clause.operator in (">=", "==", "~=")]
        try:
            installed = Version(metadata.version(each.name))
        except metadata.PackageNotFoundError:
            yield f"{each} is not installed."
            continue
        if not bounds:
            yield f"{each} has no lower bound. Give it one with >= in pyproject.toml."
        elif installed != max(bounds):
            yield f"{each} is installed at {installed}, so its bound is not tested. Raise it in pyproject.toml."


def main() -> None:
    pyproject = Path(__file__).resolve().parents[1] / "pyproject.toml"
    requirements = declared(pyproject.read_text(encoding="utf-8"), sys.argv[1:])
    if found := list(faults(requirements)):
        sys.exit("\n".join(found))
    print(f"All {len(requirements)} direct dependencies are installed at their lower bounds.")


if __name__ == "__main__":
    main()
