"""Merged ranges. A file holds the value in the first cell only, and the owner sees it in all."""

from __future__ import annotations

from collections import Counter
from functools import cache

from wearout.data.reader import vocabulary as v
from wearout.data.reader.cells import is_number, is_value, words
from wearout.data.reader.grid import UNSEEN, check_size
from wearout.data.reader.options import Options
from wearout.data.reader.workbooks.sheet_cells import SheetCells
from wearout.data.reader.workbooks.sheets import Area


def spread(cells: SheetCells, merges: list[Area], options: Options) -> None:
    """Give each merged value to the rows that it covers, where it is clear what that means."""
    covered = [(area, cells.rows(area)) for area in merges if area.size > 1]
    covered = [(a, rows) for a, rows in covered if rows and cells.lines[rows[0]] == a.top]
    covered = [(area, rows) for area, rows in covered if cells.text(rows[0], area.left)]
    if not covered:
        return
    first = cells.first_record
    _join_header(cells, [(area, rows) for area, rows in covered if rows[-1] < first])
    is_count = cache(lambda column: _may_count(cells.heading(column), column, options))
    has_records = cache(lambda column: bool((cells.columns[column][first:] != "").any()))
    filled, lone, size = [], [], 0
    for area, rows in covered:
        text = cells.text(rows[0], area.left)
        if rows[0] < first and not (len(rows) > 1 and is_value(text)):
            continue  # a title or a name
        check_size(size=(size := size + len(rows) * len(text)))
        for column in range(area.left + 1, area.right + 1):
            if column in cells.columns and has_records(column):
                _across(cells, area, rows, column)
        if len(rows) > 1:
            _down(cells, area, rows, is_count(area.left))
            filled.append(area)
        elif area.bottom > area.top and is_value(text):
            lone.append(area)
    if filled:
        cells.notes.append(f"merged cells apply to each of their rows ({_some(filled)})")
    if lone:
        cells.notes.append(f"merged cells with nothing beside their lower rows count as one row ({_some(lone)})")


def _some(areas: list[Area]) -> str:
    return str(min(areas)) + (f" and {len(areas) - 1:,} more" if len(areas) > 1 else "")


def _down(cells: SheetCells, area: Area, rows: range, is_count: bool) -> None:
    column, text = area.left, cells.text(rows[0], area.left)
    lines = cells.lines[rows.start : rows.stop].tolist()
    if text == UNSEEN and area.top in cells.faults[column]:
        cells.hide(rows, column, cells.faults[column][area.top])
        return
    if is_number(text) and text != "0":
        problem = (
            f"is merged over several rows ({area}), so its number may count the units of each row or of all together. "
            "Unmerge the cells, and give each row its own number."
        )
        if is_count:
            cells.hide(rows[1:], column, problem)
            return
        cells.merged[column].update(dict.fromkeys(lines, problem))
    cells.columns[column][rows.start : rows.stop] = cells.columns[column][rows[0]]
    for line in lines[1:]:
        cells.styles[column].pop(line, None)
    if look := cells.styles[column].get(area.top):
        cells.styles[column].update(dict.fromkeys(lines, look))


def _across(cells: SheetCells, area: Area, rows: range, column: int) -> None:
    """Text runs on over its neighbours. A number under two names may belong to either, or to both."""
    text = cells.text(rows[0], area.left)
    if all(cells.text(row, column) == text for row in rows):
        return  # the covered cells hold the value too
    if is_value(text):
        problem = f"is merged with another column ({area}). Unmerge the cells, and give each column its own value."
        cells.hide(rows, column, problem)
    else:
        cells.columns[column][rows.start : rows.stop] = ""


def _may_count(name: str, column: int, options: Options) -> bool:
    """Whether the numbers in a column may be numbers of units, which a merge must not multiply."""
    named = {role for role, key in options.columns.items() if key in (column, str(column)) or _same(key, name)}
    if named:
        return "count" in named
    if v.has(name, v.COUNT):
        return True
    if v.is_time_name(name) or v.has(name, v.LOWER | v.UPPER | v.START | v.END | v.DATED):
        return False
    tallies = v.PERHAPS_COUNT | v.FAILURE | v.SURVIVAL | v.WITHDRAWN | v.AT_RISK
    return v.has(name, tallies) or (bool(name) and set(words(name)) <= v.VAGUE_COUNT)


def _same(key: object, name: str) -> bool:
    return words(str(key)) == words(name) != ()


def _join_header(cells: SheetCells, merges: list[tuple[Area, range]]) -> None:
    """Make one row of a header whose upper row groups the names in its lower row."""
    lower = cells.first_record - 1
    names = {column: name for column in cells.columns if lower > 0 and (name := cells.text(lower, column))}
    groups = [
        (area, under)
        for area, rows in merges
        if rows[-1] == lower - 1 and len(under := [c for c in names if area.left <= c <= area.right]) > 1
    ]
    if not groups:
        return
    for area, rows in merges:
        if len(rows) > 1 and rows[-1] == lower:
            column = cells.columns[area.left]
            column[lower], column[rows[0]] = column[rows[0]], ""
    repeats = Counter(map(words, names.values()))
    for area, under in groups:
        row = cells.rows(area)[0]
        group = cells.text(row, area.left)
        inside = Counter(words(names[column]) for column in under)
        # A title would only spoil the names. A group is needed if it tells equal names apart, or gives the fate.
        if any(repeats[name] > inside[name] for name in inside) or " ".join(words(group)) in v.FATE_OF:
            cells.columns[area.left][row] = ""
            for number in under:
                cells.columns[number][lower] = f"{group} {names[number]}"
