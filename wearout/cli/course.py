"""wearout course"""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from wearout.cli import options
from wearout.short_form import shell_line

EXAMPLES = options.examples("wearout course my-course")

Folder = Annotated[
    str, typer.Argument(metavar="FOLDER", help="Where the notebooks go. It is made if need be.", show_default=False)
]


def course(folder: Folder) -> None:
    """Copy the course's notebooks and their solutions to a folder. Nothing is overwritten."""
    from wearout.course.copying import SOLUTIONS, copy_course
    from wearout.data.faults import counted
    from wearout.report.console import console, headline, printable, say

    copy, out = copy_course(folder), console()
    solutions = sum(name.startswith(f"{SOLUTIONS}/") for name in copy.copied)
    if copy.copied:
        lessons = counted(len(copy.copied) - solutions, "lesson")
        headline(out, f"Copied {lessons} and {counted(solutions, 'solution')} to {copy.folder}")
    else:
        headline(out, f"Copied nothing to {copy.folder}")
    for name in copy.copied:
        if copy.kept or not name.startswith(f"{SOLUTIONS}/"):
            say(out, f"  {name}")
    if copy.kept:
        say(out, f"Kept {counted(len(copy.kept), 'notebook')} that the folder already had.")
    if copy.differ:
        say(out, "These differ from this release's. For a fresh copy, rename yours and run this command again:")
        for name in copy.differ:
            say(out, f"  {name}")

    out.print()
    say(out, f"Start with lesson 01. Worked answers are in {SOLUTIONS}/. To open the course:")
    # This Python by its path, since another one's Jupyter would not find wearout.
    steps = [] if find_spec("jupyterlab") else [["pip", "install", "jupyterlab"]]
    for step in [*steps, ["jupyterlab", os.path.abspath(copy.folder)]]:
        out.print(f"  {printable(shell_line([sys.executable, '-m', *step]))}", soft_wrap=True)
