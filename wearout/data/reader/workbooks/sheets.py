"""What the reader of each format hands on: sheets, their rows, and what lies across the rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from wearout.data.faults import quoted
from wearout.data.reader.workbooks.number_formats import Style
from wearout.errors import InputError

HEAD = 200  # rows by which a sheet is judged to hold a table

Cell = tuple[int, Any, Style]  # a column's number counted from 1, a stored value, and its style
Row = tuple[int, list[Cell]]  # a line, and its filled cells from left to right


def letters(column: int) -> str:
    return (letters((column - 1) // 26) if column > 26 else "") + chr(65 + (column - 1) % 26)


def locked() -> InputError:
    return InputError("The workbook has a password. Open it, and save a copy without one.")


class Area(NamedTuple):
    """A range of cells, both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top}:{letters(self.right)}{self.bottom}"

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)


class Unsaved(NamedTuple):
    """A formula whose result the file does not hold. As text, it continues a sentence about its cell."""

    area: Area
    formula: str | Callable[[], str]  # empty if the format hides it; a function if it is costly to spell out
    zero: bool = False  # a 0 is stored, which its writer may have put in the result's place

    def __str__(self) -> str:
        text = self.formula if isinstance(self.formula, str) else self.formula()
        formula = f"the formula {quoted(text, 80)}" if text else "a formula"
        if self.zero:  # LibreOffice keeps such a 0 unless it is told to recalculate
            return (
                f"holds {formula}, which was never calculated: the file has 0 in its place. Open the workbook in a "
                "spreadsheet program, recalculate it (in LibreOffice, Ctrl+Shift+F9) and save it, or type the value in."
            )
        return (
            f"holds {formula}, whose value was not saved. "
            "Open the workbook in a spreadsheet program and save it, or type the value in."
        )


@dataclass
class Extras:
    """What a reader gathers beside the rows. It is complete once the last row has been read."""

    merges: list[Area] = field(default_factory=list)
    unsaved: list[Unsaved] = field(default_factory=list)
    calculated: set[int] = field(default_factory=set)  # columns in which a formula has a result other than 0
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    rows: Callable[[Extras], Iterator[Row]]
    first_rows: list[Row] | None = None  # if the format gives them on the way to the titles

    def head(self) -> Iterable[Row]:
        return islice(self.rows(Extras()), HEAD) if self.first_rows is None else self.first_rows
