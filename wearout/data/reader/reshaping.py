"""Tables whose rows are not all records: a list wrapped over lines, and a form whose last rows were never filled in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags, is_numbering, known
from wearout.data.reader.options import Options
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.table import Column, Table
from wearout.data.reader.vocabulary import has

_ALL = "all"  # --time all says that every number is a life


def as_one_list(table: Table, options: Options) -> tuple[Table, Options]:
    """The table as a single column, if it is a list of lives that runs over several lines."""
    columns = table.columns
    told = str(options.time).lower() == _ALL and not any(column.name.lower() == _ALL for column in columns)
    if not told and (options.columns or options.stress or not _is_wrapped(columns)):
        return table, options
    cells = np.stack([column.cells for column in columns], axis=1).ravel()
    filled = cells != ""
    lines = np.repeat(columns[0].lines, len(columns))
    for column in columns:
        column.refuse_spreadsheet_errors()
    listed = Column("", 1, cells[filled], lines[filled], columns[0].place)
    return replace(table, columns=[listed], wrapped=True), replace(options, time=None)


def _is_wrapped(columns: list[Column]) -> bool:
    if len(columns) < 2 or any(column.name or not column.holds_numbers or column.hidden for column in columns):
        return False
    if len(columns[0].cells) == 1:
        return len(columns) > 2
    values = np.stack([column.values for column in columns], axis=1)
    filled = ~np.isnan(values)
    coded = any((holds_flags(column) and len(known(column)) > 1) or is_numbering(column) for column in columns)
    if coded or (values <= 0).any() or (filled[:, 1:] > filled[:, :-1]).any() or not filled.any(axis=0).all():
        return False
    by_row, by_column = (bool((np.diff(each[~np.isnan(each)]) >= 0).all()) for each in (values, values.T))
    # The columns of one list share a range. Times beside counts, or two inspections, seldom do.
    medians = np.nanmedian(values, axis=0)
    overlap = np.nanmin(values, axis=0).max() <= np.median(np.nanmax(values, axis=0))
    alike = medians.max() < (20 if overlap else 2) * medians.min()
    ragged = not filled.all() and filled[:-1].sum(axis=1).min() > 2 and not (values[:, 0] <= values[:, 1]).all()
    if len(columns) > 2 and (by_row or (ragged and alike)):
        return True
    if len(columns) > 4 or (len(columns) > 2 and (alike or by_column)) or (by_row and not filled.all()):
        raise Question(
            "The file has no header, and its numbers may be one list that runs over several lines.",
            Choice({"time": _ALL}, "every number is a life"),
            *(Choice({"time": str(column.number)}, f"{column} alone holds the lives") for column in columns[:3]),
        )
    return False


def without_empty_rows(table: Table, options: Options) -> Table:
    return _without_numbered_rows(_without_spare_formulas(table), options)


def _without_spare_formulas(table: Table) -> Table:
    """Formulas that were filled down past the data. If their column is used, its other cells still stop the reading."""
    hidden = [column for column in table.columns if column.faults and column.hidden]
    seen = [column for column in table.columns if column not in hidden]
    if not (hidden and seen):
        return table
    kept = np.any([column.cells != "" for column in seen], axis=0)
    if not all((column.cells[kept] != "").any() for column in hidden):
        return table
    return replace(table, columns=[column.take(kept) for column in table.columns])


def _without_numbered_rows(table: Table, options: Options) -> Table:
    """Rows that have a number and perhaps a plan, but no result."""
    named = [c for role, key in options.columns.items() if role != "by" for c in table.matching(key)]
    labels = [column for column in table.columns if _is_label(column, table) and column not in named]
    results = [column for column in table.columns if column not in labels]
    if not (results and any(map(is_numbering, labels)) and (results[0].cells == "").any()):
        return table
    empty = np.all([column.cells == "" for column in results], axis=0)
    told = any(not column.holds_numbers or holds_flags(column) for column in results if column.sample)
    if not told:  # with no status, a gap among the lives may be a unit that did not fail
        empty = np.minimum.accumulate(empty[::-1])[::-1]
    if empty.all() or not empty.any():
        return table
    first, lines = table.columns[0], table.columns[0].lines[empty]
    where = (
        f"{first.place} {lines[0]}"
        if len(lines) == 1
        else f"{len(lines)} {first.place}s from {lines[0]} to {lines[-1]}"
    )
    message = (
        f"Numbered rows with no time were left out ({where}). If they stand for units that had not failed, the lives "
        "come out too short: give each the age that it reached, like 500+."
    )
    return replace(
        table,
        columns=[column.take(~empty) for column in table.columns],
        notes=[*table.notes, f"skipped {where} (numbered, but empty)"],
        doubts=() if told else (("empty-rows", message),),
    )


def _is_label(column: Column, table: Table) -> bool:
    if has(column.name, v.NOTES) or (v.is_known_name(column.name) and not has(column.name, v.UNIT_NAME)):
        return False
    unnamed = not column.name and column.number == 1 and (bool(table.columns[-1].name) or not column.holds_numbers)
    return (has(column.name, v.LABEL | {"test", "run"}) and not v.is_time_name(column.name)) or unnamed
