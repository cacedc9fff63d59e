"""Whether an unused column says no more than the stresses do."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wearout.data.reader.vocabulary import is_stress_name
from wearout.fits.checks.column_levels import labels_and_codes
from wearout.fits.checks.stress_test import StressTest, projected
from wearout.numerics.ops import Array

_RESTATED = 0.98  # the share of a column's variance that the stresses explain, as they do a measured temperature's


def restates(test: StressTest, name: str) -> bool:
    """Whether a column only tells the level again: in another unit, as measured, or by the name of its oven."""
    values, levels = test.data.columns[name], test.levels
    labels, codes = labels_and_codes(values)
    if len(labels) < 2:
        return False
    given = codes >= 0 if values.dtype.kind != "f" else np.isfinite(values)
    level, codes = levels.of_row[given], codes[given]
    settings = [levels.settings[each.column][level] for each in test.stresses.terms if each.law]
    if values.dtype.kind == "f" and is_stress_name(name):  # it may be another stress, set level by level
        return _follows(test, values[given], level) or any(_in_step(codes, each) for each in settings)
    present = len(np.unique(level))
    if 2 * present <= test.data.counts[given].sum() and len(np.unique(level * len(labels) + codes)) == present:
        return True
    if values.dtype.kind == "f" and _follows(test, values[given], level):
        return True
    return any(_in_step(codes, each) or _in_runs(codes, each) for each in settings)


def _follows(test: StressTest, values: Array, level: NDArray[np.intp]) -> bool:
    plain = [test.levels.settings[each.column] for each in test.stresses.terms if each.law]
    design = np.column_stack([test.law, *(each / np.abs(each).max() for each in plain)])
    if len(values) < design.shape[1] + 4:
        return False
    values = values / max(np.abs(values).max(), 1e-300)
    missed = values - projected(values, design[level], np.ones(len(values)))
    return bool(missed.var() < (1 - _RESTATED) * values.var())


def _in_step(codes: NDArray[np.intp], stress: Array) -> bool:
    """Whether it is a rising or a falling function of the stress."""
    order = np.lexsort((codes, stress))
    steps = np.diff(codes[order])
    return not steps[np.diff(stress[order]) == 0].any() and bool((steps >= 0).all() or (steps <= 0).all())


def _in_runs(codes: NDArray[np.intp], stress: Array) -> bool:
    """Whether it names a few stretches of the stress, such as "low" and "high"."""
    distinct = len(np.unique(codes))
    return 2 * distinct <= len(codes) and int(np.count_nonzero(np.diff(codes[np.lexsort((codes, stress))]))) < distinct
