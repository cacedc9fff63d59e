"""Rows of cells, held compactly as columns, and the limits on their size."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import TEXT
from wearout.data.reader.cells import tidy
from wearout.errors import InputError

MAX_ROWS = 10_000_000
MAX_BYTES = 500_000_000
MAX_CELLS = 200_000_000
_CHUNK = 250  # rows that die young spare the garbage collector its long passes

Texts = NDArray[Any]
# Starts a cell that a workbook or a DataFrame held as a number, whose point is then a decimal point.
STORED_NUMBER = "\x01"
UNSEEN = "#UNSEEN!"  # stands, as a spreadsheet's own errors do, for a cell whose value the file does not hold
ByCell = Mapping[int, Mapping[int, str]]  # by a column's number, counted from 1, and then by line


@dataclass(frozen=True)
class Grid:
    """Every row that has content, titles and header included."""

    columns: list[Texts]
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]  # how many cells each row had, empty ones included
    separator: str = ""
    sheet: str = ""
    notes: tuple[str, ...] = ()  # what was assumed, or could not be seen: clauses for the line that says what was read
    faults: ByCell = field(default_factory=dict)  # for each UNSEEN cell, a whole message with the cause and the cure
    styles: ByCell = field(default_factory=dict)  # how each number that is not plain looks, such as "bold red text"
    merged: ByCell = field(default_factory=dict)  # for each number merged over rows, the refusal if it is a count
    units: Mapping[int, str] = field(default_factory=dict)  # by column: "hours" or the like, where it holds durations

    def row(self, index: int) -> list[str]:
        return [column[index].removeprefix(STORED_NUMBER) for column in self.columns]


def cell_text(value: object) -> str:
    """A stored value as the text that the rest of the reader takes."""
    if value is None:
        return ""
    if isinstance(value, float):
        return STORED_NUMBER + repr(float(value)).removesuffix(".0")
    if isinstance(value, dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta) and value >= dt.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(tidy(str(value)).replace(STORED_NUMBER, "").split())


def too_large(what: str) -> InputError:
    return InputError(
        f"The data are past the limit of {what}. "
        "Drop unused columns, and merge equal rows into one with a count column."
    )


def check_size(*, rows: int = 0, size: int = 0, cells: int = 0) -> None:
    if rows > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")
    if size > MAX_BYTES:
        raise too_large(f"{MAX_BYTES / 1e6:g} MB")
    if cells > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")


def gather(rows: Iterable[tuple[int, Sequence[str]]], *, separator: str = "", sheet: str = "") -> Grid:
    """A grid from pairs of a line number and that line's cells."""
    stream = iter(rows)
    blocks: list[list[Texts]] = []
    lines, widths = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    height = width = 0
    while chunk := list(islice(stream, _CHUNK)):
        numbers, cells = zip(*chunk, strict=True)
        lines.append(np.array(numbers))
        widths.append(np.array(list(map(len, cells))))
        height, width = height + len(chunk), max(width, int(widths[-1].max()))
        check_size(cells=height * width)
        blocks.append([np.array(list(map(str.strip, part)), TEXT) for part in zip_longest(*cells, fillvalue="")])
    filled = np.zeros(height, bool)
    columns = []
    for _ in range(width):
        sized = zip(blocks, lines[1:], strict=True)
        columns.append(np.concatenate([b.pop(0) if b else np.full(len(at), "", TEXT) for b, at in sized]))
        filled |= columns[-1] != ""
    if not filled.all():
        for position in range(width):
            columns[position] = columns[position][filled]
    return Grid(columns, np.concatenate(lines)[filled], np.concatenate(widths)[filled], separator, sheet)
