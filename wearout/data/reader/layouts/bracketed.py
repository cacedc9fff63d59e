"""Failures between two inspections, given in two columns or as bins such as 0-100."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.data.columns import TEXT
from wearout.data.reader.cells import MISSING, NUMBER, bin_edges
from wearout.data.reader.layouts.lives import Ages, Floats
from wearout.data.reader.roles import Roles
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import Fate


def between_inspections(roles: Roles) -> Ages:
    if "lower" in roles:
        low, high = roles["lower"], roles["upper"]
        roles.said.append(f"failed between {low} and {high}")
        lower, upper = roles.numbers(low).values, roles.numbers(high).values
    else:
        low = high = roles["time"]
        roles.said.append(f"failed within the bins of {low}")
        lower, upper = _edges(roles, low)
    endless = np.isnan(upper) | np.isposinf(upper) | (upper == -1) | _is_all_nines(lower, upper)
    from_new = np.isnan(lower) | np.isneginf(lower) | (lower == -1)
    low.refuse(from_new & endless, f"leaves the row without a time, as {high} has none. Give one.")
    coded = np.unique(upper[endless & np.isfinite(upper)])
    lower, upper = np.where(from_new, 0, lower), np.where(endless, np.inf, upper)
    if status := roles.status:
        roles.said.append(status.reading)
        ranged = ~endless & (lower > 0) & (lower != upper)
        before = status.fates == Fate.FAILED_BEFORE
        clash = (ranged & (status.survived | before)) | (endless & (status.fates == Fate.FAILED_BETWEEN))
        status.column.refuse(clash, f"does not fit the times in {low} and {high}. Correct the row.")
        failed = status.fates == Fate.FAILED
        if (failed & ~endless).any():
            status.column.refuse(failed & endless, f"is a failure, but {high} has no time. Give one.")
        only = np.where(endless, lower, upper)  # the row's time, where it has just one
        upper = np.where(status.survived, np.inf, only)
        lower = np.where(status.survived, only, np.where(before, 0, lower))
    elif endless.any():
        codes = "".join(f" or {code:.0f}" for code in coded)
        roles.said.append(f"survivor = no time{codes} in {high}" if "lower" in roles else "survivor = an open bin")
    return Ages(np.arange(len(lower)), lower, upper, (low, high))


def _is_all_nines(lower: Floats, upper: Floats) -> np.ndarray:
    """An upper time such as 999999, far beyond every other, stands for none."""
    top = upper[np.isfinite(upper)].max(initial=0)
    others = max(np.nanmax(lower, initial=0), upper[upper < top].max(initial=0))
    return (upper == top) & (top >= 9999 and top > 10 * others and set(f"{top:.0f}") == {"9"})


def _edges(roles: Roles, column: Column) -> tuple[Floats, Floats]:
    """Both ends are read as one column, so that they share their decimal mark."""
    column.refuse_spreadsheet_errors()
    labels, codes = column.coded
    pairs = []
    for code, label in enumerate(labels):
        if edges := bin_edges(label):
            pairs.append(edges)
        elif label in MISSING or not (number := NUMBER.fullmatch(label)):
            raise column.error(codes == code, "is not a bin. Write it like 0-100, or like 500+ for survivors.")
        else:
            mark = (number["before"] or number["after"] or "=")[0]
            pairs.append(("" if mark in "<≤" else number["digits"], "" if mark in ">≥+" else number["digits"]))
    ends = replace(column, cells=np.array(pairs, TEXT)[codes].T.ravel(), lines=np.tile(column.lines, 2))
    lower, upper = np.split(roles.numbers(ends).values, 2)
    return lower, upper
