"""The reader's steps in order: source, table, roles, lives, life data."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.data.columns import Columns
from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.data.reader.layouts import Lives, lives_of
from wearout.data.reader.options import ColumnKey, FailedValues, Options
from wearout.data.reader.questions import Question, open_questions
from wearout.data.reader.reshaping import as_one_list, without_empty_rows
from wearout.data.reader.roles import Roles, assign
from wearout.data.reader.roles.assignment import Parsed
from wearout.data.reader.roles.unused import column_roles, kept_columns, unused_columns
from wearout.data.reader.sources import Readable, load
from wearout.data.reader.table import named
from wearout.data.source import Source

_MOST_LISTED = 40


def read(
    source: Readable,
    *,
    time: ColumnKey | None = None,
    status: ColumnKey | None = None,
    failed: FailedValues | None = None,
    count: ColumnKey | None = None,
    lower: ColumnKey | None = None,
    upper: ColumnKey | None = None,
    sheet: str | int | None = None,
    start: ColumnKey | None = None,
    end: ColumnKey | None = None,
    as_of: str | dt.date | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    entry: ColumnKey | None = None,
    withdrawn: ColumnKey | None = None,
    at_risk: ColumnKey | None = None,
    inspected: ColumnKey | None = None,
    left: FailedValues | None = None,
    run_out: float | None = None,
    stress: ColumnKey | Sequence[ColumnKey] = (),
    modes: ColumnKey | None = None,
    pool: ColumnKey | None = None,
) -> LifeData:
    """Life data from a file or a table.

    Every column is used, named as unused, or asked about. The keywords answer such questions. A column or a sheet is
    given by its name, or by its number counted from 1, and "none" says that no column has the role.

    Args:
        source: The path of a text file or a workbook; "-" for standard input; an open file; or a DataFrame.
        time, status, count: The columns with these roles. time="all" says that every number is a life.
        failed, left: The status values that mean failed, and found failed. "blank" names an empty cell.
        lower, upper: The columns with the inspection times on either side of each failure.
        start, end: The columns with the dates or meter readings at which each life began and ended.
        as_of: The date on which units without an end were still running.
        entry: The column with the age at which each unit came under watch.
        withdrawn, at_risk, inspected: Columns that count the units taken off test, on test, or inspected once.
        run_out: The age at which the test stopped. Lives of that or more are survivors.
        stress: One column or several that hold stresses, so that none is taken for anything else.
        modes, pool: Likewise, the columns of failure modes and of groups. The modes may be the status too.
        sheet, date_order, decimal: A workbook's sheet; "dmy", "mdy" or "ymd"; "point" or "comma".

    Returns:
        The life data. `describe()` says how the file was read, and `source.roles` gives each column's role and reason.

    Raises:
        InputError: If the file is damaged or could be read in two ways. The message names the line and the cure.

    Example:
        >>> import io
        >>> data = wo.read(io.StringIO("hours,status\\n450,F\\n1150,F\\n3000,S\\n"))
        >>> data.failures, data.survivors
        (2, 1)
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    lives, origin, roles = _read(source, Options(**keywords))
    return _life_data(lives, kept_columns(roles), origin, in_order=_is_row_for_row(lives, roles))


def read_groups(source: Readable, by: ColumnKey, **keywords: Any) -> dict[str, LifeData]:
    """Life data for each group in a file or a table.

    Args:
        source, keywords: As for `wearout.read`.
        by: The column that names the groups.

    Returns:
        A dictionary from each name to its life data, in order of first appearance.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"hours": [5, 9, 7], "supplier": ["A", "B", "A"]})
        >>> {name: each.units for name, each in wo.read_groups(table, "supplier").items()}
        {'A': 2, 'B': 1}
    """
    lives, origin, roles = _read(source, Options(by=by, **keywords))
    labels, codes = roles["by"].coded
    codes, columns = codes[lives.rows], kept_columns(roles)
    order = np.argsort(codes, kind="stable")
    groups = {}
    for label, own in zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False):
        if lives.counts[own].any() or not lives.counts.any():
            groups[label] = _life_data(
                lives.take(own), columns, replace(origin, group=f"rows with {quoted(label)} in {roles['by']}")
            )
    return groups


def _read(source: Readable, options: Options) -> tuple[Lives, Source, Roles]:
    name, table = load(source, options)
    table = without_empty_rows(table, options)
    if options.modes is not None:
        told = table.matching(options.modes)
        table = replace(table, columns=[replace(c, holds_modes=True) if c in told else c for c in table.columns])
    parsed: Parsed = {}

    def attempt(answered: Options) -> tuple[Lives, Roles]:
        roles = Roles(*as_one_list(table, answered), parsed)
        assign(roles)
        return lives_of(roles), roles

    try:
        lives, roles = attempt(options)
    except Question as question:
        raise open_questions(question, options, lambda answered: attempt(answered)[0].describe()) from None
    unused = [f"unused {named(columns, _MOST_LISTED)}"] if (columns := unused_columns(roles)) else []
    stresses = [f"stress {named(roles.stresses)}"] if roles.stresses else []
    parts = [f"{role} {column}" for role, column in roles.parts.items()]
    reading = ", ".join(roles.said + stresses + parts + unused + roles.table.notes + roles.notes)
    return lives, Source(name, reading, roles=column_roles(roles), doubts=(*table.doubts, *roles.doubts)), roles


def _is_row_for_row(lives: Lives, roles: Roles) -> bool:
    return np.array_equal(lives.rows, np.arange(len(roles.table.columns[0].cells)))


def _life_data(lives: Lives, columns: Columns, source: Source, *, in_order: bool = False) -> LifeData:
    columns = columns if in_order else columns.take(lives.rows)
    return LifeData.from_intervals(
        lives.lower, lives.upper, lives.counts, entry=lives.entry, columns=columns, source=source
    )
