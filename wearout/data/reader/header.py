"""A grid to a table: tell the titles, the header, the data and the totals apart."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import TEXT
from wearout.data.faults import quoted
from wearout.data.reader.cells import MISSING, is_number, is_value, words
from wearout.data.reader.grid import Grid
from wearout.data.reader.options import Options
from wearout.data.reader.table import Column, Table
from wearout.data.reader.vocabulary import FATE_OF, SURVIVOR_HINT, TIME_UNITS, is_known_name, is_time_name
from wearout.errors import InputError

Row = list[str]

_TOP = 300  # rows in which to look for the header
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|mittelwert|std dev)", re.I)
_FOOTNOTE = re.compile(r"(notes?|source|exported|generated|printed|end of (file|report|data))\b", re.I)
_UNIT_WORDS = TIME_UNITS | {"pcs", "unit", "units", "text", "date", "in", "kv", "v", "c", "kg", "mm", "mpa"}
_UNIT_WORDS |= {"k", "kelvin", "celsius", "fahrenheit", "deg", "degc", "degf", "degk", "degrees", "ksi", "psi", "kn"}


def to_table(grid: Grid, options: Options) -> Table:
    grid = _upright(grid)
    rows = [grid.row(index) for index in range(min(len(grid.lines), _TOP))]
    if not rows:
        empty = f"The sheet {quoted(grid.sheet)}" if grid.sheet else "The file"
        raise InputError(f"{empty} is empty. Give it a time on each line, or a table with a header.")
    given = {words(str(key)) for key in (*options.columns.values(), *options.stress) if not str(key).isdigit()}
    header = _header(rows, lambda name: is_known_name(name) or words(name) in given)
    if header is None or (grid.separator == " " and _is_title_of_a_list(rows, header)):
        header, names = None, [""] * len(grid.columns)
        body = [row for row in rows if _has_value(row)]
        starts = (index for index, row in enumerate(rows) if _has_value(row) or _is_data(row, body))
        top = first = next(starts, len(rows))
    else:
        names, top, first = rows[header], header, header + 1
        if first < len(rows) and _is_units(rows[first]):
            names = [_with_unit(name, unit) for name, unit in zip(names, rows[first], strict=True)]
            first += 1
    kept = _data_rows(grid, first)
    if not kept.any():
        raise InputError("The file has no row with a time in it. Give it a row for each unit.")
    if header is not None:
        names = _fitted(names, grid, header, kept)
    notes = [f"sheet {grid.sheet!r}"] if grid.sheet else []
    notes += grid.notes
    skipped = ~kept
    skipped[top:first] = False
    if skipped.any():
        notes.append(f"skipped {_spans(grid.lines[skipped])} (not data)")
    rows_kept = slice(first, None) if kept[first:].all() else kept
    columns = [_column(grid, name, number, rows_kept) for number, name in enumerate(names, 1)]
    columns = [column for column in columns if column.name or (column.cells != "").any()]
    remarks = {int(grid.lines[i]): " ".join(_filled(grid.row(i))) for i in np.flatnonzero(skipped)[:_TOP].tolist()}
    return Table(columns, grid.separator, notes, remarks)


def _column(grid: Grid, name: str, number: int, rows: slice | NDArray[np.bool_]) -> Column:
    faults, styles, merged = (each.get(number, {}) for each in (grid.faults, grid.styles, grid.merged))
    cells, unit = grid.columns[number - 1][rows], grid.units.get(number, "")
    return Column(name, number, cells, grid.lines[rows], "line", faults, styles, merged, unit)


def _upright(grid: Grid) -> Grid:
    """Papers print a few lives across the page, with a row for the times and another for the withdrawals."""
    rows = [grid.row(index) for index in range(len(grid.lines))] if 1 < len(grid.lines) <= 4 else []
    timed = [row for row in rows if is_time_name(row[0]) or words(row[0])[:1] in (("x",), ("xi",), ("t",), ("ti",))]
    if len(timed) != 1 or len(timed[0]) < 5 or not all(map(is_number, timed[0][1:])):
        return grid
    if any(is_value(row[0]) or not all(row) for row in rows):
        return grid
    columns = [np.array([cells[index] for cells in grid.columns], TEXT) for index in range(len(rows))]
    lines, widths = np.full(len(grid.columns), grid.lines[rows.index(timed[0])]), np.full(len(grid.columns), len(rows))
    return Grid(columns, lines, widths, grid.separator, grid.sheet, (*grid.notes, "rows read as columns"))


def _is_title_of_a_list(rows: list[Row], header: int) -> bool:
    """The words of "Hours to failure", over lines of numbers, are no names of columns."""
    names = _filled(rows[header])
    phrase = names[-1].endswith(":") or not {"to", "of", "in", "the", "until"}.isdisjoint(names[1:-1])
    body = [_filled(row) for row in rows[header + 1 :]]
    return phrase and max(map(len, body)) > 2 and all(is_number(cell) for row in body for cell in row)


def _filled(row: Row) -> Row:
    return [cell for cell in row if cell]


def _has_value(row: Row) -> bool:
    return any(map(is_value, row))


def _is_units(row: Row) -> bool:
    def is_unit(cell: str) -> bool:
        bracketed = cell[0] + cell[-1] in ("()", "[]") and not is_value(cell)
        # An F alone is a status, unless it stands among units.
        fahrenheit = words(cell)[-1:] == ("f",) and len(words(cell)) < 3 and (cell != "F" or len(_filled(row)) > 1)
        return bracketed or (set(words(cell)) <= _UNIT_WORDS | ({"f"} if fahrenheit else set()) and not is_value(cell))

    return all(map(is_unit, _filled(row)))


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})".strip() if words(unit) else name


def _header(rows: list[Row], known: Callable[[str], bool]) -> int | None:
    """The row that names the columns best, among those with no data above them."""
    if rows[0] == ["", "0"]:
        return 0  # as pandas saves a Series without a name
    valued = [_has_value(row) for row in rows]
    body = [row for row, has_value in zip(rows, valued, strict=True) if has_value]
    if not body:
        return None
    body = body[len(body) // 2 :]
    width = sorted(len(_filled(row)) for row in body)[len(body) // 2]
    used = [any(cells) for cells in zip(*body, strict=True)]
    ranked: list[tuple[bool, int, int, int, int]] = []
    details: list[Row] = []  # rows above such as "Operator: 12", unless they are data
    for index, row in enumerate(rows):
        names = _filled(row)
        score = sum(known(name) and not is_value(name) for name in names)
        numbered = valued[index] and score >= 2 and any(map(is_time_name, names)) and not details
        numbered = numbered and not _has_numbers_of(row, body)
        if valued[index] and not (numbered and 2 * sum(map(is_value, names)) < len(names)):
            if is_number(names[0]) or len(details) == 50:
                break
            details.append(names)
            continue
        clear_of_data = all(len(d) < len(names) or d[0].endswith((":", "=")) or d[0][0] == "#" for d in details)
        if any(_is_like(above, _filled(body[0])) for above in details):
            break
        if _is_data(row, body) or not (clear_of_data or any(map(is_time_name, names)) or score >= 2):
            continue
        wide = len(names) >= min(2, width) or (score > 0 and not row[used.index(True)])
        fits = wide and any(valued[index + 1 : index + 4])
        if fits and not (_is_units(row) and ranked and ranked[-1][-1] == index - 1 and ranked[-1][1]):
            covered = sum(bool(name) and has_data for name, has_data in zip(row, used, strict=True))
            prose = max(len(words(name)) for name in names) > 4 and not valued[index + 1]
            ranked.append((covered >= min(width, sum(used)) - 1 and not prose, score, covered, -len(details), index))
    return max(ranked)[-1] if ranked else None


def _has_numbers_of(row: Row, body: list[Row]) -> bool:
    """Whether a row has a number wherever the records do, and so is one of them, whatever its remark says."""
    numeric = [2 * sum(map(is_value, cells)) > len(cells) for cells in zip(*body, strict=True)]
    return any(numeric) and all(is_value(cell) or not cell for cell, wanted in zip(row, numeric, strict=True) if wanted)


def _is_like(cells: Row, record: Row) -> bool:
    """Whether a row above a would-be header is a record itself."""
    telling = len(cells) > 2 or any(cell.lower() in FATE_OF for cell in cells)
    return telling and list(map(is_number, cells)) == list(map(is_number, record)) and cells[0][-1] != ":"


def _is_data(row: Row, body: list[Row]) -> bool:
    """Whether a row without a number is still a unit, whose time is missing or spoilt."""
    if any(map(is_time_name, row)):
        return False
    repeated = any(
        " ".join(words(cell)) in FATE_OF and any(cell == below[position] for below in body)
        for position, cell in enumerate(row)
    )
    return repeated or all(cell in MISSING for cell in row)


def _data_rows(grid: Grid, first: int) -> NDArray[np.bool_]:
    """Which rows are not titles, comments, totals or footnotes."""
    kept = np.arange(len(grid.lines)) >= first
    for index in np.flatnonzero(np.strings.startswith(grid.columns[0], "#") & kept).tolist():
        cells = _filled(grid.row(index))
        kept[index] = _has_value(cells) or (len(cells) > 1 and not cells[0].startswith("# "))
    for index in range(len(kept) - 1, max(first, len(kept) - 20), -1):
        cells = _filled(grid.row(index))
        labels = [cell for cell in cells if not is_value(cell) and cell not in MISSING]
        summary = len(labels) == 1 and _SUMMARY.fullmatch(labels[0].rstrip(": "))
        footnote = _FOOTNOTE.match(cells[0]) and not any(map(is_number, cells))
        if not (summary or footnote or not kept[index]) or SURVIVOR_HINT.search(" ".join(labels).lower()):
            break
        kept[index] = False
    return kept


def _fitted(names: Row, grid: Grid, header: int, kept: NDArray[np.bool_]) -> Row:
    """The names, once it is sure that they stand over the right cells."""
    width = int(grid.widths[header])
    if not grid.separator:
        return names
    spilt = np.zeros(len(kept), bool)
    for cells in grid.columns[width:]:
        spilt |= (cells != "") & kept
    if not spilt.any():
        return names
    if grid.separator in " \t" and (grid.widths[kept] == width + 1).all():
        labels = grid.columns[0][kept].tolist()
        if all(map(str.isdigit, labels)) and (np.diff(np.array(labels, float)) == 1).all():
            return ["", *names[:-1]]  # R and pandas print row numbers without a name
    if grid.separator in "\t;|":
        return names  # numbers never hold these, so the extra cells are remarks beside the table
    raise InputError(
        f"line {grid.lines[spilt.argmax()]} has more cells than the header on line {grid.lines[header]}. "
        "Name every column, and put quotes round any cell that holds the separator."
    )


def _spans(lines: NDArray[np.int64]) -> str:
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    if len(runs) > 3:
        return f"{len(lines)} lines from {lines[0]} to {lines[-1]}"
    spans = ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
    return f"line{'s' if len(lines) > 1 else ''} {spans}"
