"""The papers' tables, printed beside recomputed, for the terminal and as JSON."""

from __future__ import annotations

from dataclasses import asdict
from decimal import Decimal
from string import ascii_lowercase
from typing import Any

from rich.console import Console
from rich.text import Text

from wearout.report.console import grid, say
from wearout.report.spelling import spelled
from wearout.validation.papers.cells import TOLERANCE, UNEXPLAINED, Cell, Paper, Reproduction, Table

_AGREES, _DIFFERS = "=", "≠"


def reproduction_document(reproduction: Reproduction) -> dict[str, Any]:
    papers = [
        {"name": paper.name, "citation": paper.citation, **_counts(paper), "findings": paper.findings}
        | {"tables": [{"name": each.name, "caption": each.caption, "variant": each.variant} for each in paper.tables]}
        | {"extras": [asdict(extra) for extra in paper.extras]}
        for paper in reproduction.papers
    ]
    return {"seed": reproduction.seed, "tolerance": TOLERANCE, "papers": papers, "cells": reproduction.records()}


def show_reproduction(out: Console, reproduction: Reproduction) -> None:
    say(
        out,
        f'A recomputed figure is marked "{_AGREES}" if it agrees with the printed one, within {TOLERANCE} Monte Carlo '
        "errors and the printed rounding. A letter marks one that does not, and gives the cause. "
        f"The seed is {reproduction.seed}.",
    )
    for paper in reproduction.papers:
        _show_paper(out, paper)
    out.print()
    rows = [[paper.name, *map(str, _counts(paper).values())] for paper in reproduction.papers]
    grid(out, ["paper", "cells", "agree", "differ, cause known", "unexplained"], rows)


def _counts(paper: Paper) -> dict[str, int]:
    causes = [cell.cause for cell in paper.cells]
    agreeing, unexplained = causes.count(None), causes.count(UNEXPLAINED)
    explained = len(causes) - agreeing - unexplained
    return {"cells": len(causes), "agreeing": agreeing, "explained": explained, "unexplained": unexplained}


def _show_paper(out: Console, paper: Paper) -> None:
    causes = dict.fromkeys(cell.cause for cell in paper.cells if cell.cause)
    letters = dict(zip(causes, ascii_lowercase, strict=False))
    out.print()
    say(out, paper.citation, "bold underline")
    for table in paper.tables:
        out.print()
        agreeing = sum(cell.agrees for cell in table.cells)
        say(out, f"{table.caption} ({agreeing} of {len(table.cells)} agree)", "bold", label=f"{table.name}: ")
        _show_table(out, table, letters)
        if left_out := max(cell.left_out for cell in table.cells):
            say(out, f"In a cell, up to {left_out} simulated samples gave no number and are left out.")
    if letters:
        out.print()
    for cause, letter in letters.items():
        say(out, cause, "bold red", label=f"{letter}  ")
    for extra in paper.extras:
        out.print()
        say(out, extra.caption, "bold")
        rows = [[each if isinstance(each, str) else f"{each:+.1f}" for each in row] for row in extra.rows]
        grid(out, extra.columns, rows)
    out.print()
    for finding in paper.findings:
        say(out, finding)


def _show_table(out: Console, table: Table, letters: dict[str, str]) -> None:
    rows: dict[str, dict[str, Cell]] = {}
    for cell in table.cells:
        rows.setdefault(cell.row, {})[cell.column] = cell
    fullest = max(rows.values(), key=len)
    columns = list(fullest)
    # Every mark gets the room of the widest, so that the digits stay in line.
    room = len(spelled(_DIFFERS, out.encoding)) if table.variant else 1
    lines: list[list[str | Text]] = []
    for row, cells in rows.items():
        stacks = [_stack(cells[name], letters, room) if name in cells else [Text()] * 3 for name in columns]
        labels = [(row, "printed"), ("", "recomputed"), *([("", table.variant)] if table.variant else [])]
        lines += [[*label, *(stack[line] for stack in stacks)] for line, label in enumerate(labels)]
    grid(out, ["", "", *(name + " " * room for name in columns)], lines, labels=2)


def _stack(cell: Cell, letters: dict[str, str], room: int) -> list[Text]:
    """The printed figure, the recomputed one and the variant, each with its mark."""
    mark, style = (letters[cell.cause], "bold red") if cell.cause else (_AGREES, "green")
    variant = Text()
    if cell.variant is not None:
        sign = _AGREES.ljust(room) if cell.variant_agrees else _DIFFERS
        variant = Text(_like(cell.variant, cell.printed) + sign, "dim")
    recomputed = Text.assemble(_like(cell.recomputed, cell.printed), (mark.ljust(room), style))
    return [Text(cell.printed + " " * room), recomputed, variant]


def _like(value: float, printed: str) -> str:
    """The value with the printed figure's digits."""
    if "e" in printed:
        return f"{value:.4e}".replace("e-0", "e-")
    return f"{value:.{-int(Decimal(printed).as_tuple().exponent) or 4}f}"
