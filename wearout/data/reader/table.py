"""Named columns of text, each of which can say where a cell came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.data.reader.cells import MISSING, is_date, is_number, words
from wearout.data.reader.grid import STORED_NUMBER, Texts
from wearout.data.reader.options import ColumnKey
from wearout.errors import InputError

_SAMPLE = 500


def factorise(texts: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct texts in order of first appearance, and which of them each entry is."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return list(codes), np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    number: int
    cells: Texts
    lines: NDArray[np.int64]
    place: str = "line"
    faults: Mapping[int, str] = field(default_factory=dict)  # by line, as in a grid
    styles: Mapping[int, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.number}"

    def text(self, row: int) -> str:
        return str(self.cells[row]).removeprefix(STORED_NUMBER)

    def error(self, rows: int | NDArray[np.bool_], problem: str) -> InputError:
        """An error about one row, or about the first row of a mask."""
        row = rows if isinstance(rows, int) else int(rows.argmax())
        if fault := self.faults.get(int(self.lines[row])):
            return InputError(fault)
        value = quoted(self.text(row)) if self.text(row) else "an empty cell"
        column = f"column {self}" if self.name else str(self)
        return InputError(f"{self.place} {self.lines[row]}, {column}: {value} {problem}")

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        missing = np.strings.str_len(self.cells) <= max(map(len, MISSING))
        missing[missing] = list(map(frozenset(MISSING).__contains__, self.cells[missing].tolist()))
        return missing

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all along the column."""
        rows = np.flatnonzero(~self.missing)
        return [self.text(row) for row in rows[:: len(rows) // _SAMPLE + 1]]

    @cached_property
    def holds_numbers(self) -> bool:
        return 2 * sum(map(is_number, self.sample)) >= len(self.sample) > 0

    @cached_property
    def holds_dates(self) -> bool:
        return 2 * sum(map(is_date, self.sample)) >= len(self.sample) > 0

    @cached_property
    def coded(self) -> tuple[list[str], NDArray[np.intp]]:
        """The distinct cells, and which of them each row holds."""
        stored, codes = factorise(self.cells.tolist())
        labels, merged = factorise([label.removeprefix(STORED_NUMBER) for label in stored])
        return labels, merged[codes]

    def labels(self, most: int) -> list[str]:
        """The distinct cells if there are no more than `most`, and otherwise none."""
        if len(set(self.sample)) > most or len(self.coded[0]) > most:
            return []
        return self.coded[0]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    separator: str = ""
    notes: list[str] = field(default_factory=list)  # what the reader skipped or assumed
    remarks: dict[int, str] = field(default_factory=dict)  # the skipped lines, by number

    def find(self, key: ColumnKey, flag: str) -> Column:
        """The column with this name, in any case and spacing, or else with this number."""
        wanted = str(key).strip()
        exact = [column for column in self.columns if column.name == wanted]
        loose = [column for column in self.columns if words(column.name) == words(wanted) != ()]
        numbered = [column for column in self.columns if str(column.number) == wanted]
        found = exact or loose or numbered
        if len(found) > 1:
            numbers = " and ".join(str(column.number) for column in found)
            raise InputError(f"Columns {numbers} are all named {quoted(wanted)}. Give {flag} a number.")
        if not found:
            raise InputError(f"{flag}: there is no column {quoted(wanted)}. There are {named(self.columns)}.")
        return found[0]


def named(columns: Iterable[Column], most: int = 12) -> str:
    *others, last = names = [str(column) for column in columns]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return f"{', '.join(others)} and {last}" if others else last
