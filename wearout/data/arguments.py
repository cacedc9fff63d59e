"""A caller's lists, arrays and Series, as plain vectors that match row for row."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.faults import quoted
from wearout.errors import InputError


def aligned(arguments: Mapping[str, Any]) -> list[Any]:
    """The arguments, with any Series whose labels are the first one's in another order put in that order."""
    pandas, values = sys.modules.get("pandas"), dict(arguments)
    series = [name for name, each in values.items() if pandas and isinstance(each, pandas.Series)]
    for name in series[1:]:
        wanted, own = values[series[0]].index, values[name].index
        if own.equals(wanted) or len(own) != len(wanted) or not (own.isin(wanted).all() and wanted.isin(own).all()):
            continue
        if not (own.is_unique and wanted.is_unique):
            raise InputError(
                f"{series[0]} and {name} have the same labels in another order, and some labels repeat, so their rows "
                "cannot be paired. Take both from one DataFrame, or pass .to_numpy() to pair them by position."
            )
        values[name] = values[name].reindex(wanted)
    return list(values.values())


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def vector(values: ArrayLike, name: str, length: int | None = None, kinds: str = "iuf") -> NDArray[Any]:
    """`values` as floats. Text, dates and masked entries would convert to numbers that nobody meant."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Remove those rows, or fill them in.")
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = np.asarray(array.tolist())
    except ValueError:
        raise InputError(f"{name} must be a flat list with one value for each row.") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list with one value for each row, not shape {array.shape}.")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} values for {length} times. Give one for each time.")
    if array.dtype.kind not in kinds and array.size:
        plain = bool | int | float if "b" in kinds else int | float
        entries = np.asarray(values, dtype=object).tolist()
        row = next((row for row, entry in enumerate(entries) if not isinstance(entry, plain)), 0)
        wanted = "True, False, 1 or 0" if "b" in kinds else "a plain number"
        shown = array[row] if array.dtype.kind in "mM" else entries[row]
        raise InputError(
            f"{name}[{row}] = {quoted(shown)} is not {wanted}. Convert it, or give the table to wearout.read."
        )
    return array.astype(np.float64)


def failure_flags(failed: ArrayLike, length: int) -> NDArray[np.bool_]:
    flags = vector(failed, "failed", length, kinds="biuf")
    unclear = (flags != 0) & (flags != 1)
    if unclear.any():
        row = int(unclear.argmax())
        raise InputError(
            f"failed[{row}] = {flags[row]:g} is not True, False, 1 or 0. "
            "Compare with the code that means failed, as in failed=(status == 2)."
        )
    return flags == 1
