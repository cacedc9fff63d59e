"""Dates and durations, which a workbook stores as days, and the units of a column."""

from __future__ import annotations

import datetime as dt
from array import array
from collections import defaultdict

import numpy as np

from wearout.data.faults import quoted
from wearout.data.reader.cells import is_number, words
from wearout.data.reader.grid import STORED_NUMBER, UNSEEN, cell_text
from wearout.data.reader.workbooks.number_formats import Section
from wearout.data.reader.workbooks.sheet_cells import SheetCells
from wearout.data.reader.workbooks.sheets import letters

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_WRAPS_AT = {"days": 32, "hours": 1, "minutes": 1 / 24, "seconds": 1 / 1440}  # in days
_NAMES = {"days": "d day", "hours": "h hr hrs hour", "minutes": "min mins minute", "seconds": "s sec secs second"}
_EARLIEST_DATE = 10_000  # 1927: a clock that holds more days than this holds a date and a time


def date_text(days: float, from_1904: bool) -> str:
    if 0 <= days < 1:
        return time_text(days)
    # Spreadsheets count a 29 February 1900 that never was.
    epoch = dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30 + (0 < days < 60))
    try:
        return str(epoch + dt.timedelta(milliseconds=round(days * 86_400_000)))
    except (OverflowError, ValueError):
        return "#VALUE!"


def time_text(days: float) -> str:
    """A time of day."""
    milliseconds = min(round(days * 86_400_000), 86_399_999)
    return cell_text((dt.datetime.min + dt.timedelta(milliseconds=milliseconds)).time())


def duration_text(days: float, unit: str) -> str:
    seconds = round(days * 86_400, 3)  # spreadsheets keep milliseconds; the rest is rounding error
    if unit == "hours" and 0 <= seconds < 1e12:
        return cell_text(dt.timedelta(seconds=seconds))
    return cell_text(seconds / _SECONDS[unit])


def is_date(days: float, section: Section) -> bool:
    return section.date or (section.wraps and days >= _EARLIEST_DATE)


def overflows(days: float, section: Section) -> bool:
    """Whether a clock format shows less than the cell holds, as h:mm shows 30 hours as 6:00."""
    return section.wraps and _WRAPS_AT[section.duration] <= days < _EARLIEST_DATE


def overflow_problem(days: float, section: Section) -> str:
    code = {"minutes": "[mm]:ss", "seconds": "[ss]"}.get(section.duration, "[h]:mm")
    return (
        f"holds {days * 86_400 / _SECONDS[section.duration]:g} {section.duration}, but its clock format shows less. "
        f"Give the column the format {code}, and check that it then shows what was meant."
    )


def marked(text: str, section: Section) -> str:
    if not section.before and not section.after:
        return text
    stored = STORED_NUMBER if text.startswith(STORED_NUMBER) else ""
    return stored + section.before + text.removeprefix(STORED_NUMBER) + section.after


class Units:
    """Keeps the cells whose format gives them a unit, so that a column can be brought to one."""

    def __init__(self) -> None:
        self._cells: dict[int, dict[Section, array[float]]] = defaultdict(dict)  # each line, then its value

    def add(self, line: int, column: int, value: float, section: Section) -> None:
        self._cells[column].setdefault(section, array("d")).extend((line, value))

    def settle(self, cells: SheetCells) -> dict[int, str]:
        """Returns the unit of each column of durations."""
        units, clauses = {}, defaultdict(list)
        for column, by_section in sorted(self._cells.items()):
            found = {section: self._records(cells, column, pairs) for section, pairs in by_section.items()}
            found = {section: records for section, records in found.items() if len(records[0])}
            written = {section: records[0] for section, records in found.items() if section.unit}
            if len({section.unit for section in written}) > 1:
                for section, rows in written.items():  # spelled out, they are judged as typed units are
                    for row in rows.tolist():
                        text = cells.columns[column][row].removesuffix("+")
                        cells.columns[column][row] = f"{text} {section.unit}{section.after}"
            if clocks := {section: records for section, records in found.items() if section.duration}:
                units[column], clause = _one_unit(cells, column, clocks)
                clauses[clause].append(column)
        cells.notes += [clause.replace("{}", named(cells, columns), 1) for clause, columns in clauses.items()]
        return units

    @staticmethod
    def _records(cells: SheetCells, column: int, pairs: array[float]) -> tuple[np.ndarray, np.ndarray]:
        lines, values = np.array(pairs).reshape(-1, 2).T
        rows = np.asarray(cells.lines.searchsorted(lines))
        kept = (rows >= cells.first_record) & (cells.columns[column][rows] != UNSEEN)
        return rows[kept], values[kept]


def _one_unit(cells: SheetCells, column: int, clocks: dict[Section, tuple[np.ndarray, np.ndarray]]) -> tuple[str, str]:
    """Bring a column to the unit that its name gives, if any of its formats has it, and else to the largest."""
    shown = [unit for unit in _SECONDS if any(section.duration == unit for section in clocks)]
    name = set(words(cells.heading(column)))
    unit = next((unit for unit in shown if name & {unit, *_NAMES[unit].split()}), shown[0])
    others = np.arange(len(cells.lines)) >= cells.first_record
    for section, (rows, values) in clocks.items():
        others[rows] = False
        if section.duration != unit:
            cells.columns[column][rows] = [marked(duration_text(days, unit), section) for days in values.tolist()]
    plain = any(is_number(text.removeprefix(STORED_NUMBER)) for text in cells.columns[column][others].tolist())
    clause = f"durations in {{}} {'all converted to' if len(shown) > 1 else 'read as'} {unit}"
    return unit, clause + (f" and other numbers there taken as {unit} too" if plain else "")


def named(cells: SheetCells, columns: list[int]) -> str:
    names = [quoted(name) if (name := cells.heading(c)) else f"column {letters(c)}" for c in columns[:4]]
    return " and ".join(names) + (f" and {len(columns) - 4} more" if len(columns) > 4 else "")
