"""The terminal. Text is never read as markup, and no figure is ever cut short to fit."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.status import Status
from rich.text import Span, Text

from wearout.data import faults
from wearout.report.spelling import spelled

Cell = str | Text

_WIDTH_OFF_TERMINAL = 100
_WIDEST_PROSE = 100


class _Console(Console):
    def status(self, *arguments: Any, **settings: Any) -> Status:
        if self.options.ascii_only:
            settings["spinner"] = "line"  # Rich's usual one is drawn in Braille, whatever the encoding
        return super().status(*arguments, **settings)


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _WIDTH_OFF_TERMINAL
    return _Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a name from a file cannot steer the terminal."""
    return "\n".join(map(faults.printable, text.split("\n")))


def say(out: Console, text: str, style: str = "", label: str = "") -> None:
    """A paragraph, with an optional label in front. `style` is the label's if there is one."""
    line = _written(out, Text.assemble((label, style), printable(text)) if label else Text(printable(text), style))
    for wrapped in line.wrap(out, min(out.width, _WIDEST_PROSE), overflow="ignore" if _fits(out, line) else "fold"):
        wrapped.rstrip()
        out.print(wrapped, soft_wrap=True)


def headline(out: Console, text: str) -> None:
    """What was read. In a file or a pipe it stays on one line, so that the first line says all of it."""
    if out.is_terminal:
        say(out, text, "bold")
    else:
        out.print(spelled(printable(text), out.encoding), soft_wrap=True)


def _written(out: Console, cell: Cell) -> Text:
    """The cell as the stream will get it, which is what must be measured."""
    text = cell if isinstance(cell, Text) else Text(printable(cell))

    def moved(offset: int) -> int:
        return len(spelled(text.plain[:offset], out.encoding))

    spans = [Span(moved(span.start), moved(span.end), span.style) for span in text.spans]
    return Text(spelled(text.plain, out.encoding), text.style, spans=spans)


def _fits(out: Console, line: Text) -> bool:
    return line.cell_len <= min(out.width, _WIDEST_PROSE)


def grid(
    out: Console, header: Sequence[str], rows: Sequence[Sequence[Cell]], labels: int = 1, right: bool = True
) -> None:
    """A table whose first `labels` columns name the rows. One that is too wide continues in further blocks."""
    cells = [[_written(out, cell) for cell in row] for row in [header, *rows]]
    widths = [
        max(cell_len(line) for cell in column for line in cell.plain.split("\n")) for column in zip(*cells, strict=True)
    ]
    blocks: list[list[int]] = [[]]
    for column in range(labels, len(header)):
        # The gap after the labels may shrink to one space, if that saves a block.
        if blocks[-1] and sum(widths[i] + 2 for i in [*range(labels), *blocks[-1]]) + widths[column] > out.width + 1:
            blocks.append([])
        blocks[-1].append(column)

    for number, block in enumerate(blocks):
        columns = [*range(labels), *block]
        tight = sum(widths[i] + 2 for i in columns) - 2 > out.width
        layout = [(i, widths[i], right and i >= labels, 1 if tight and i == labels - 1 else 2) for i in columns]
        if number:
            out.print()
        for place, row in enumerate(cells):
            if place == 0 or not block or any(row[i].plain for i in block):
                for line in _lines(row, layout):
                    out.print(line, style=None if place else "bold", soft_wrap=True)


def _lines(row: Sequence[Text], layout: Sequence[tuple[int, int, bool, int]]) -> list[Text]:
    """A row of cells as lines. `layout` gives each column's place, width, alignment and following gap."""
    split = {i: list(row[i].split("\n", allow_blank=True)) for i, *_ in layout}
    lines = [Text() for _ in range(max(map(len, split.values())))]
    for depth, line in enumerate(lines):
        for i, width, right, gap in layout:
            part = split[i][depth] if depth < len(split[i]) else Text()
            room = " " * (width - part.cell_len)
            line.append_text(Text.assemble(room, part, " " * gap) if right else Text.assemble(part, room, " " * gap))
        line.rstrip()
    return lines
