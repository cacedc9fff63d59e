"""A DataFrame to a table."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING

import numpy as np

from wearout.data.columns import TEXT
from wearout.data.reader.grid import STORED_NUMBER, Texts, cell_text, check_size
from wearout.data.reader.table import Column, Table
from wearout.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def frame_table(frame: pd.DataFrame) -> Table:
    check_size(rows=len(frame), cells=frame.size)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    filled = frame.notna().any(axis=1).to_numpy()
    if not filled.any():
        raise InputError("The DataFrame has no rows. Give it one for each unit or group of units.")
    rows = np.flatnonzero(filled)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    table = Table([])
    for position, label in enumerate(frame.columns):
        series = frame.iloc[rows, position]
        if series.dtype == object and isinstance(next(iter(series.dropna()), None), dt.timedelta):
            series = series.infer_objects()
        parts = label if isinstance(label, tuple) else (label,)
        name = "" if unnamed else " ".join(cell_text(str(part)) for part in parts).strip()
        table.columns.append(Column(name, position + 1, _frame_cells(series), rows, "row"))
        if series.dtype.kind == "m":
            table.notes.append(f"{table.columns[-1]} in days")
    return table


def _frame_cells(series: pd.Series) -> Texts:
    if series.dtype.kind == "m":
        series = series.dt.total_seconds() / 86400
    if series.dtype.kind == "f":
        numbers = series.to_numpy(float, na_value=np.nan).tolist()
        cells = np.array([STORED_NUMBER + repr(number).removesuffix(".0") for number in numbers], TEXT)
    elif series.dtype.kind in "iubM":
        cells = np.array(list(map(str, series.tolist())), TEXT)
    else:
        cells = np.array(list(map(cell_text, series.tolist())), TEXT)
    cells[series.isna().to_numpy()] = ""
    return cells
