"""A sheet of any format to the grid that its owner sees."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from wearout.data.columns import TEXT
from wearout.data.reader.cells import is_value
from wearout.data.reader.grid import UNSEEN, Grid, cell_text, check_size, gather
from wearout.data.reader.options import Options
from wearout.data.reader.vocabulary import is_time_name
from wearout.data.reader.workbooks import durations, merges
from wearout.data.reader.workbooks.number_formats import Section, Style
from wearout.data.reader.workbooks.sheet_cells import Messages, SheetCells
from wearout.data.reader.workbooks.sheets import HEAD, Extras, Row, Sheet, letters

_ELAPSED = Section(duration="hours")


def sheet_grid(sheet: Sheet, options: Options) -> Grid:
    extras, reader = Extras(), _Reader()
    cells = reader.read(sheet.rows(extras))
    _hide_unsaved(cells, extras)
    units = reader.units.settle(cells)
    merges.spread(cells, extras.merges, options)
    for scale, scaled in reader.scaled.items():
        cells.notes.append(f"numbers in {durations.named(cells, sorted(scaled))} read as stored and not {scale}")
    _note_hidden(cells, extras)
    widths = np.zeros(len(cells.lines), np.int64)
    for number in sorted(cells.columns):
        widths[cells.columns[number] != ""] = number
    kept = slice(None) if widths.all() else widths > 0
    empty = np.full(np.count_nonzero(widths), "", TEXT)
    width = int(widths.max(initial=0))
    return Grid(
        [cells.columns.pop(n)[kept] if n in cells.columns else empty for n in range(1, width + 1)],
        cells.lines[kept],
        widths[kept],
        notes=tuple(dict.fromkeys(cells.notes + extras.notes)),
        faults={n: Messages(sheet.title, n, problems) for n, problems in cells.faults.items() if problems},
        styles={n: looks for n, looks in cells.styles.items() if looks},
        merged={n: Messages(sheet.title, n, problems) for n, problems in cells.merged.items() if problems},
        units=units,
    )


def shown(value: object, style: Style) -> str:
    """A cell's text, with the marks that its format adds."""
    value, section = _applied(value, style)
    return _text(value, section, style)


def _applied(value: object, style: Style) -> tuple[object, Section]:
    """The value, with a duration in days, and the section of the format that shows it."""
    if isinstance(value, dt.timedelta):
        days = value / dt.timedelta(days=1)
        section = style.section(days)
        return days, section if section.duration or section.date else _ELAPSED
    if isinstance(value, str):
        return value, style.text
    if isinstance(value, bool) or (isinstance(value, float) and not math.isfinite(value)):
        return value, Section()
    return value, style.section(value if isinstance(value, int | float) else 1)


def _text(value: object, section: Section, style: Style) -> str:
    if not isinstance(value, int | float):
        text = cell_text(value)
        return durations.marked(text, section) if text[:1].isdigit() and not text.endswith("+") else text
    if section.word:
        return section.word
    if durations.is_date(value, section):
        return durations.marked(durations.date_text(value, style.from_1904), section)
    if section.duration:
        if durations.overflows(value, section):
            return UNSEEN
        if section.wraps and section.duration == "hours" and value >= 0:
            return durations.marked(durations.time_text(value), section)
        return durations.marked(durations.duration_text(value, section.duration), section)
    return durations.marked(cell_text(value), section)


class _Reader:
    """Turns stored values into text, and keeps what their styles say besides."""

    def __init__(self) -> None:
        self.cells, self.units = SheetCells(), durations.Units()
        self.scaled: dict[str, set[int]] = defaultdict(set)
        self._positions: dict[int, int] = {}  # of the columns with content, in order of appearance

    def read(self, rows: Iterable[Row]) -> SheetCells:
        packed = gather(self._rows(rows))
        if (np.diff(packed.lines) <= 0).any():
            raise ValueError("rows out of order")
        self.cells.lines = packed.lines
        self.cells.columns = {column: packed.columns[position] for column, position in self._positions.items()}
        return self.cells

    def _rows(self, rows: Iterable[Row]) -> Iterator[tuple[int, list[str]]]:
        positions = self._positions
        width = size = 0
        for height, (line, cells) in enumerate(rows, 1):
            texts = [""] * len(positions)
            for column, value, style in cells:
                if type(value) is int and style.plain:
                    text = str(value)
                elif style.plain and not isinstance(value, dt.timedelta):
                    text = cell_text(value)
                else:
                    text = self._styled(line, column, value, style)
                size += len(text)  # one stored string may fill any number of cells
                if column in positions:
                    texts[positions[column]] = text
                elif text:
                    positions[column], width = len(texts), max(width, column)
                    texts.append(text)
            check_size(rows=height - 1, size=size, cells=height * width)
            yield line, texts

    def _styled(self, line: int, column: int, value: object, style: Style) -> str:
        value, section = _applied(value, style)
        text = _text(value, section, style)
        if isinstance(value, int | float):
            if durations.overflows(value, section):
                self.cells.faults[column][line] = durations.overflow_problem(value, section)
                return text
            if section.unit or (section.duration and not durations.is_date(value, section)):
                self.units.add(line, column, value, section)
            if section.scale:
                self.scaled[section.scale].add(column)
        if section.look and (not isinstance(value, str) or text.lstrip("<>")[:1].isdigit()):
            self.cells.styles[column][line] = section.look
        return text


def _hide_unsaved(cells: SheetCells, extras: Extras) -> None:
    trusted = set()
    for formula in extras.unsaved:
        area = formula.area
        if formula.zero and area.left in extras.calculated:
            trusted.add(area.left)  # whoever stored the other results in this column probably stored this one
            continue
        rows = cells.rows(area)
        if formula.zero and any(cells.text(row, area.left) not in ("", "0") for row in rows[1:]):
            continue  # an array with results
        for column in range(area.left, area.right + 1):
            cells.hide(rows, column, formula)
    if extras.unsaved:
        _clear_header(cells)
    if trusted:
        columns = durations.named(cells, sorted(trusted))
        cells.notes.append(f"formulas in {columns} that store 0 taken as 0, though they may never have been calculated")


def _clear_header(cells: SheetCells) -> None:
    """A formula beside the names would make their row pass for data."""
    for row in range(min(len(cells.lines), HEAD)):
        texts = {column: cells.text(row, column) for column in cells.columns}
        if any(is_value(text) and text != UNSEEN for text in texts.values()):
            return
        if any(map(is_time_name, texts.values())):
            for column in (column for column, text in texts.items() if text == UNSEEN):
                cells.columns[column][row] = ""
                cells.faults[column].pop(line := int(cells.lines[row]), None)
                cells.notes.append(f"the formula in {letters(column)}{line} has no saved value")
            return


def _note_hidden(cells: SheetCells, extras: Extras) -> None:
    if rows := int(np.isin(cells.lines, extras.hidden_rows).sum()):
        cells.notes.append(f"{rows:,} hidden or filtered row{'s' * (rows > 1)} included")
    if columns := [letters(n) for n in sorted(cells.columns) if any(n in run for run in extras.hidden_columns)]:
        more = f" and {len(columns) - 4} more" if len(columns) > 4 else ""
        cells.notes.append(f"hidden column{'s' * (len(columns) > 1)} {' and '.join(columns[:4])}{more} included")
