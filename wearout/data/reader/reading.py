"""The reader's steps in order: source, table, roles, records, life data."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData, Source
from wearout.data.reader.layouts import Layout, Records
from wearout.data.reader.options import ColumnKey, FailedValues, Options
from wearout.data.reader.roles import assign
from wearout.data.reader.sources import Readable, load
from wearout.data.reader.table import Column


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
) -> LifeData:
    """Life data from a file or a table.

    The reader finds the layout itself, and refuses data that do not settle it. The keywords settle it instead. A column
    or a sheet is given by its name, or by its number counted from 1.

    Args:
        source: The path of a CSV, text or XLSX file; "-" for standard input; an open file; or a DataFrame.
        time, status, count: The columns with these roles. "none" says that there is no status or no count.
        failed: The status value, or the values, that mean failed. "blank" names an empty cell.
        lower, upper: The columns with the inspection times on either side of each failure.
        sheet: The sheet of a workbook.
        start, end: The columns with the dates or meter readings at which each life began and ended.
        as_of: The date on which units without an end were still running.
        date_order: "dmy", "mdy" or "ymd".
        decimal: "point" or "comma".

    Returns:
        The life data. Their `describe()` says how the file was read.

    Raises:
        InputError: If the file is damaged or could be read in two ways. The message names the line and the cure.

    Example:
        >>> import io
        >>> data = wo.read(io.StringIO("hours,status\\n450,F\\n1150,F\\n3000,S\\n"))
        >>> data.failures, data.survivors
        (2, 1)
    """
    options = Options(time, status, failed, count, lower, upper, sheet, start, end, as_of, date_order, decimal)
    records, origin, _ = _read(source, options)
    return LifeData.from_intervals(records.lower, records.upper, records.counts, source=origin)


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
    records, origin, cast = _read(source, Options(by=by, **keywords))
    column = cast["by"]
    if (blank := column.cells == "").any():
        raise column.error(blank, "names no group. Fill it in, or remove the row.")
    labels, codes = column.coded
    codes = codes[records.rows]
    order = np.argsort(codes, kind="stable")
    groups = {}
    for label, rows in zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True):
        own = Source(origin.name, origin.reading, f"rows with {quoted(label)} in {column}")
        if records.counts[rows].any() or not records.counts.any():
            parts = (records.lower[rows], records.upper[rows], records.counts[rows])
            groups[label] = LifeData.from_intervals(*parts, source=own)
    return groups


def _read(source: Readable, options: Options) -> tuple[Records, Source, dict[str, Column]]:
    name, table = load(source, options)
    roles = assign(table, options)
    layout = Layout(table, roles, options)
    records = layout.records()
    return records, Source(name, ", ".join(layout.said + table.notes)), roles.cast
