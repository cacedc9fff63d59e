"""The cells of one sheet, while merged ranges, formulas and units are worked into them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import TEXT
from wearout.data.faults import quoted
from wearout.data.reader.cells import is_value
from wearout.data.reader.grid import STORED_NUMBER, UNSEEN, Texts, check_size
from wearout.data.reader.vocabulary import is_known_name
from wearout.data.reader.workbooks.sheets import Area, letters

_TOP = 300  # rows in which to look for the header


class Messages(Mapping[int, str]):
    """Messages about the cells of one column, by line. They are worded on demand, as most are never shown."""

    def __init__(self, title: str, column: int, problems: dict[int, object]) -> None:
        self.title, self.column, self.problems = title, column, problems

    def __getitem__(self, line: int) -> str:
        return f"Cell {letters(self.column)}{line} of sheet {quoted(self.title)} {self.problems[line]}"

    def __iter__(self) -> Iterator[int]:
        return iter(self.problems)

    def __len__(self) -> int:
        return len(self.problems)


class SheetCells:
    def __init__(self) -> None:
        self.lines: NDArray[np.int64] = np.zeros(0, np.int64)
        self.columns: dict[int, Texts] = {}  # only those with content, so that a far-off cell costs little
        self.faults: dict[int, dict[int, object]] = defaultdict(dict)  # each continues a sentence about its cell
        self.merged: dict[int, dict[int, object]] = defaultdict(dict)
        self.styles: dict[int, dict[int, str]] = defaultdict(dict)
        self.notes: list[str] = []
        self._covered = 0

    def rows(self, area: Area) -> range:
        """The positions of the rows with content that an area covers."""
        rows = range(int(self.lines.searchsorted(area.top)), int(self.lines.searchsorted(area.bottom, "right")))
        self._covered += max(len(rows), 1) * (area.right - area.left + 1)
        check_size(cells=self._covered)
        return rows

    def column(self, number: int) -> Texts:
        if number not in self.columns:
            check_size(cells=len(self.lines) * number)
            self.columns[number] = np.full(len(self.lines), "", TEXT)
        return self.columns[number]

    def text(self, row: int, column: int) -> str:
        return self.columns[column][row].removeprefix(STORED_NUMBER) if column in self.columns else ""

    def hide(self, rows: range, column: int, problem: object) -> None:
        """Mark cells as unknown. That is an error only if their column is used."""
        cells = self.column(column)
        for row in rows:
            cells[row], line = UNSEEN, int(self.lines[row])
            self.faults[column][line] = problem
            self.styles[column].pop(line, None)

    @cached_property
    def first_record(self) -> int:
        """The first row with a value under the names of columns, or else the first with a value."""
        top = [[self.text(row, column) for column in self.columns] for row in range(min(len(self.lines), _TOP))]
        valued = [any(map(is_value, row)) for row in top]
        starts = [row for row in range(len(top)) if valued[row] and not (row and valued[row - 1])]
        if not starts:
            return len(top)
        # Details such as "Operator: 12" may stand above the header, but a run of them is short.
        for start in starts:
            names = [name for row in range(max(start - 2, 0), start) if not valued[row] for name in top[row] if name]
            if sum(map(is_known_name, names)) >= 2 or all(valued[start : start + 8]):
                return start
        return starts[0]

    def heading(self, column: int) -> str:
        """The name above a column's records, with its unit if that stands in a row of its own."""
        above = range(max(self.first_record - 2, 0), self.first_record)
        crowded = [row for row in above if sum(bool(self.text(row, other)) for other in self.columns) > 1]
        return " ".join(self.text(row, column) for row in crowded or above[-1:]).strip()
