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
from wearout.validation.papers.cells import (
    ARITHMETIC,
    AS_PRINTED,
    ASSERTED,
    IMPOSSIBLE,
    MISPRINT,
    NO_CAUSE,
    SHOWN,
    SLIP,
    TOLERANCE,
    Cell,
    Paper,
    Reproduction,
    Table,
    tally,
)

_AGREES, _DIFFERS = "=", "≠"
_NOT_SHOWN, _OWN_FORMULAS = "*", "its formulas"
_EVIDENCE = {
    AS_PRINTED: "Shown by running the paper's formulas",
    SLIP: "Shown by simulation",
    MISPRINT: "Shown by the printed figures",
    ARITHMETIC: "Impossible by arithmetic",
}

Reason = tuple[str | None, str | None]  # a cause and its evidence: one cause may be shown in a cell and not in another


def reproduction_document(reproduction: Reproduction) -> dict[str, Any]:
    papers = [
        {"name": paper.name, "citation": paper.citation, **_counts(paper.cells), "findings": paper.findings}
        | {"tables": [{"name": each.name, "caption": each.caption, "variant": each.variant} for each in paper.tables]}
        | {"extras": [asdict(extra) for extra in paper.extras]}
        for paper in reproduction.papers
    ]
    document = {"seed": reproduction.seed, "tolerance": TOLERANCE, "totals": _counts(reproduction.cells)}
    return document | {"papers": papers, "cells": reproduction.records()}


def show_reproduction(out: Console, reproduction: Reproduction) -> None:
    say(
        out,
        f'A recomputed figure is marked "{_AGREES}" if it agrees with the printed one, within {TOLERANCE} Monte Carlo '
        "errors and the printed rounding. A letter marks one that does not, and gives the cause. The cause is shown "
        "only if running it gives the printed figure within that tolerance, or if the printed figures themselves "
        f'prove it. Otherwise "{_NOT_SHOWN}" follows the letter. The seed is {reproduction.seed}.',
    )
    for paper in reproduction.papers:
        _show_paper(out, paper)
    out.print()
    groups = {paper.name: paper.cells for paper in reproduction.papers}
    if len(groups) > 1:
        groups["all"] = reproduction.cells
    rows = [[name, str(len(cells)), *map(str, tally(cells).values())] for name, cells in groups.items()]
    grid(out, ["paper", "cells", "agree", "cause shown", "impossible", "only asserted", "unexplained"], rows)


def _counts(cells: list[Cell]) -> dict[str, int]:
    """`explained` counts every cell that is given a cause, shown or not."""
    counts = tally(cells)
    with_cause = {status: counts[status] for status in (SHOWN, IMPOSSIBLE, ASSERTED)}
    agreeing = sum(cell.agrees for cell in cells)
    explained = {"explained": sum(with_cause.values()), "unexplained": counts[NO_CAUSE]}
    return {"cells": len(cells), "agreeing": agreeing, **explained, **with_cause}


def _show_paper(out: Console, paper: Paper) -> None:
    examples = {(cell.cause, cell.evidence): cell for cell in paper.cells if not cell.agrees}
    marks = {
        reason: letter + ("" if cell.evidence else _NOT_SHOWN)
        for (reason, cell), letter in zip(examples.items(), ascii_lowercase, strict=False)
    }
    out.print()
    say(out, paper.citation, "bold underline")
    for table in paper.tables:
        out.print()
        agreeing = sum(cell.agrees for cell in table.cells)
        say(out, f"{table.caption} ({agreeing} of {len(table.cells)} agree)", "bold", label=f"{table.name}: ")
        _show_table(out, table, marks)
        if left_out := max(cell.left_out for cell in table.cells):
            say(out, f"In a cell, up to {left_out} simulated samples gave no number and are left out.")
    if marks:
        out.print()
    for reason, cell in examples.items():
        count = sum((each.cause, each.evidence) == reason for each in paper.cells)
        say(out, _legend(cell, count), _style(cell), label=f"{marks[reason]:3}")
    if any(cell.as_printed is not None for cell in paper.cells):
        say(out, f'The lines "{_OWN_FORMULAS}" show what the paper\'s formulas give when they are run as printed.')
    for extra in paper.extras:
        out.print()
        say(out, extra.caption, "bold")
        rows = [[each if isinstance(each, str) else f"{each:+.1f}" for each in row] for row in extra.rows]
        grid(out, extra.columns, rows)
    out.print()
    for finding in paper.findings:
        say(out, finding)


def _legend(cell: Cell, count: int) -> str:
    cells = f"{count} cell{'s' * (count > 1)}"
    if cell.status == NO_CAUSE:
        return f"Unexplained ({cells})."
    return f"{_EVIDENCE[cell.evidence] if cell.evidence else 'Only asserted'} ({cells}). {cell.cause}"


def _style(cell: Cell) -> str:
    return "green" if cell.agrees else "bold red" if cell.evidence else "bold yellow"


def _show_table(out: Console, table: Table, marks: dict[Reason, str]) -> None:
    rows: dict[str, dict[str, Cell]] = {}
    for cell in table.cells:
        rows.setdefault(cell.row, {})[cell.column] = cell
    fullest = max(rows.values(), key=len)
    columns = list(fullest)
    # Every mark gets the room of the widest, so that the digits stay in line.
    differs = spelled(_DIFFERS, out.encoding)
    widest = [marks.get((cell.cause, cell.evidence), _AGREES) for cell in table.cells]
    if any(cell.variant is not None or cell.as_printed is not None for cell in table.cells):
        widest.append(differs)
    room = max(map(len, widest))
    lines: list[list[str | Text]] = []
    for row, cells in rows.items():
        stacks = [_stack(cells[name], marks, room, differs) if name in cells else [Text()] * 4 for name in columns]
        labels = [(row, "printed"), ("", "recomputed"), ("", _OWN_FORMULAS), ("", table.variant or "")]
        for label, figures in zip(labels, zip(*stacks, strict=True), strict=True):
            if any(figure.plain for figure in figures):
                lines.append([*label, *figures])
    grid(out, ["", "", *(name + " " * room for name in columns)], lines, labels=2)


def _stack(cell: Cell, marks: dict[Reason, str], room: int, differs: str) -> list[Text]:
    """The printed figure, the recomputed one, that of the paper's formulas and the variant, each with its mark."""

    def other(value: float | None, agrees: bool | None) -> Text:
        sign = (_AGREES if agrees else differs).ljust(room)
        return Text() if value is None else Text(_like(value, cell.printed) + sign, "dim")

    mark = marks.get((cell.cause, cell.evidence), _AGREES)
    recomputed = Text.assemble(_like(cell.recomputed, cell.printed), (mark.ljust(room), _style(cell)))
    others = other(cell.as_printed, cell.as_printed_agrees), other(cell.variant, cell.variant_agrees)
    return [Text(cell.printed + " " * room), recomputed, *others]


def _like(value: float, printed: str) -> str:
    """The value with the printed figure's digits."""
    if "e" in printed:
        return f"{value:.4e}".replace("e-0", "e-")
    return f"{value:z.{-int(Decimal(printed).as_tuple().exponent) or 4}f}"
