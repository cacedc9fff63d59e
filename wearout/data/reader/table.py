"""Named columns of text, each of which can say where a cell came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.data.reader.cells import MISSING, bin_edges, is_date, is_number, is_spreadsheet_error, rough_number, words
from wearout.data.reader.grid import STORED_NUMBER, Texts
from wearout.data.reader.options import ColumnKey
from wearout.errors import InputError

_SAMPLE = 500


def factorise(texts: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct texts in order of first appearance, and which of them each entry is."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return list(codes), np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts))


def thinned(rows: NDArray[Any]) -> NDArray[Any]:
    """Enough of a table's rows to judge a column by."""
    return rows[:: len(rows) // (2 * _SAMPLE) + 1]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    number: int
    cells: Texts
    lines: NDArray[np.int64]
    place: str = "line"
    faults: Mapping[int, str] = field(default_factory=dict)  # by line, as in a grid
    styles: Mapping[int, str] = field(default_factory=dict)
    merged: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""
    holds_modes: bool = False  # by the user's word, whatever its name

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.number}"

    def text(self, row: int) -> str:
        return str(self.cells[row]).removeprefix(STORED_NUMBER)

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> Column:
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def refuse(self, rows: NDArray[np.bool_], problem: str) -> None:
        if rows.any():
            raise self.error(rows, problem)

    def refuse_spreadsheet_errors(self) -> None:
        suspects = np.flatnonzero(np.strings.startswith(self.cells, "#") | np.strings.startswith(self.cells, "Err:"))
        for row in suspects.tolist():
            if is_spreadsheet_error(self.text(row)):
                raise self.error(row, "is a spreadsheet's error, and hides the value. Mend it, or remove the row.")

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
        some = [cell for cell in self.cells[:: len(self.cells) // _SAMPLE + 1].tolist() if cell not in MISSING]
        if len(some) > _SAMPLE / 4:
            return [cell.removeprefix(STORED_NUMBER) for cell in some]
        rows = np.flatnonzero(~self.missing)
        return [self.text(row) for row in rows[:: len(rows) // _SAMPLE + 1]]

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """Rough numbers, or NaN, from rows all along the table: the same rows in every column."""
        return np.array([rough_number(cell.removeprefix(STORED_NUMBER)) for cell in thinned(self.cells).tolist()])

    @cached_property
    def hidden(self) -> bool:
        """Whether every filled cell is a spreadsheet's error, or a formula without its value."""
        return bool(self.sample) and all(map(is_spreadsheet_error, self.sample))

    @cached_property
    def holds_numbers(self) -> bool:
        seen = [cell for cell in self.sample if not is_spreadsheet_error(cell)]
        return self.hidden or 2 * sum(map(is_number, seen)) >= len(seen) > 0

    @cached_property
    def holds_bins(self) -> bool:
        bins = [edges for edges in map(bin_edges, self.sample) if edges]
        rising = sum(rough_number(low) < rough_number(high) for low, high in bins)
        return 0 < len(bins) < 2 * rising and 2 * (rising + sum(map(is_number, self.sample))) > len(self.sample)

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
    doubts: tuple[tuple[str, str], ...] = ()  # as in `Source`
    wrapped: bool = False  # its one column was a list that ran along the lines

    def key(self, column: Column) -> str:
        """What to give a flag to name this column: its name, unless that is unclear or hard to type."""
        alone = sum(other.name == column.name for other in self.columns) == 1
        typed = 0 < len(column.name) <= 60 and column.name.isprintable() and column.name[0] != "-"
        return column.name if alone and typed and column.name.lower() != "none" else str(column.number)

    def matching(self, key: ColumnKey) -> list[Column]:
        """The columns with this name, in any case and spacing, or else with this number."""
        wanted = str(key).strip()
        exact = [column for column in self.columns if column.name == wanted]
        loose = [column for column in self.columns if words(column.name) == words(wanted) != ()]
        return exact or loose or [column for column in self.columns if str(column.number) == wanted]

    def find(self, key: ColumnKey, flag: str) -> Column:
        wanted, found = str(key).strip(), self.matching(key)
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
