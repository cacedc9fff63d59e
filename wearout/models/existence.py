"""When a family with a shape and a scale has no posterior, or no maximum likelihood, decided from the data alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wearout.models.rows import Cause, Rows
from wearout.numerics import ops
from wearout.numerics.conditional_tails import tail_of
from wearout.numerics.ops import Mask
from wearout.numerics.standard_distributions import Standard

AT_ENTRY = "the oldest units failed at the very age of their entry, which sets no limit to the hazard there"
AT_ENTRY_CURE = "Give each such unit an entry before its failure: if ages are rounded, half a step before."


def degenerate(rows: Rows) -> Mask:
    """Whether one common lifetime explains the data."""
    touching = ends_meet(rows.log_largest_lower, rows.log_least_upper)
    return np.where(touching, rows.timed.units > 0, rows.log_largest_lower < rows.log_least_upper)


def ends_meet(first: NDArray[np.float64], second: NDArray[np.float64] | float) -> Mask:
    """Equality of two log times, one of which may have been rebuilt from an interval's ratio."""
    with np.errstate(invalid="ignore"):
        return np.abs(first - second) <= 4 * np.spacing(np.abs(first) + 4)


def hazard_unbounded(rows: Rows, fixed_v: float | None) -> Cause:
    """Whether failures at the moment of entry, past every age that was watched, outweigh the earlier failures.

    Each has the hazard as its likelihood, and no time under watch holds that down as the lives scatter ever less.
    The balance is a Weibull's, whose hazard grows fastest, and which no range on the shape can then tame.
    """
    if not rows.late:
        return np.zeros(rows.batch_shape, bool), AT_ENTRY
    last = rows.log_largest_lower
    age = np.maximum(last if fixed_v is None else fixed_v, -1e4)
    past = rows.timed.log_time - age[..., None]
    balance = ops.total(past, rows.timed.count)
    for group in (rows.found, rows.bracketed):
        balance = balance + ops.total(np.minimum(group.log_end - age[..., None], 0.0), group.count)
    return (age >= last) & np.any((past > 0) & (rows.timed.count > 0), axis=-1) & (balance > -1e-12), AT_ENTRY


def hazard_levels_off(standard: Standard) -> bool:
    """Whether a late unit's likelihood has a limit as the scale shrinks, whatever the shape, as a loglogistic's has."""
    near, far = tail_of(standard).log_hazard(np.array([15.0, 30.0]))
    return not far > near + 0.1


def posterior_obstacles(
    rows: Rows, flat_in_shape: bool, unbounded_scale: bool, boxed: bool, fixed_v: float | None
) -> list[Cause]:
    found: list[Cause] = []
    if flat_in_shape or unbounded_scale:
        found.append((rows.failures == 0, "no unit has failed, so nothing says how long the lives may be"))
    if boxed:
        reason = "every unit is still new, or has only just entered, so they hold no time at all"
        found.append((~np.isfinite(rows.log_box[0]), reason))
    if unbounded_scale:
        reason = f"{never_working(rows)}, so nothing says how short the lives may be"
        found.append((rows.log_largest_lower == -np.inf, reason))
    if not flat_in_shape:
        return found

    start = "an interval that starts after its entry" if rows.late else "a start to its interval"
    reason = f"no failure has a known time or {start}, so nothing limits how widely lives scatter"
    found.append((rows.placed == 0, reason))
    if unbounded_scale:
        reason = "only one failure has a known time or interval, and it takes two to show how widely lives scatter"
        found.append((rows.placed < 2, reason))
    if fixed_v is not None:
        explained = _explained_by(rows, fixed_v)
        found.append((explained, "lives all equal to the fixed scale would explain them, so the shape has no limit"))
    else:
        found.append((degenerate(rows), "one common lifetime would explain every unit, so the shape has no limit"))
    return found


def mle_obstacles(rows: Rows, fixed_u: float | None, fixed_v: float | None) -> list[Cause]:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    if fixed_v is not None:
        found = [(_explained_by(rows, fixed_v), "lives all equal to the fixed scale would explain the data")]
    else:
        found = [
            (rows.failures == 0, "no unit has failed"),
            (lower == -np.inf, never_working(rows)),
        ]
        if fixed_u is None:
            found.append(((lower <= upper) | ends_meet(upper, lower), "one common lifetime would explain every unit"))
    if fixed_u is None:
        found.append(hazard_unbounded(rows, fixed_v))
    return [(mask, f"{cause}, so there is no maximum-likelihood estimate") for mask, cause in found]


def never_working(rows: Rows) -> str:
    return "no unit was seen working after its entry" if rows.late else "every unit had failed when first seen"


def _explained_by(rows: Rows, log_life: float) -> Mask:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    return ((lower <= log_life) | ends_meet(lower, log_life)) & ((log_life <= upper) | ends_meet(upper, log_life))
