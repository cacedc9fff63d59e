"""When a family with a shape and a scale has no posterior, or no maximum likelihood, decided from the data alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wearout.models.rows import Cause, Rows
from wearout.numerics.ops import Mask


def degenerate(rows: Rows) -> Mask:
    """Whether one common lifetime explains the data."""
    touching = ends_meet(rows.log_largest_lower, rows.log_least_upper)
    return np.where(touching, rows.timed.units > 0, rows.log_largest_lower < rows.log_least_upper)


def ends_meet(first: NDArray[np.float64], second: NDArray[np.float64] | float) -> Mask:
    """Equality of two log times, one of which may have been rebuilt from an interval's ratio."""
    with np.errstate(invalid="ignore"):
        return np.abs(first - second) <= 4 * np.spacing(np.abs(first) + 4)


def posterior_obstacles(
    rows: Rows, flat_in_shape: bool, unbounded_scale: bool, boxed: bool, fixed_v: float | None
) -> list[Cause]:
    found: list[Cause] = []
    if flat_in_shape or unbounded_scale:
        found.append((rows.failures == 0, "no unit has failed, so nothing says how long the lives may be"))
    if boxed:
        found.append((~np.isfinite(rows.log_box[0]), "every unit is still new, so they hold no time at all"))
    if unbounded_scale:
        reason = "every unit had failed when first seen, so nothing says how short the lives may be"
        found.append((rows.log_largest_lower == -np.inf, reason))
    if not flat_in_shape:
        return found

    reason = "no failure has a known time or a start to its interval, so nothing limits how widely lives scatter"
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
            (lower == -np.inf, "every unit had failed when first seen"),
        ]
        if fixed_u is None:
            found.append(((lower <= upper) | ends_meet(upper, lower), "one common lifetime would explain every unit"))
    return [(mask, f"{cause}, so there is no maximum-likelihood estimate") for mask, cause in found]


def _explained_by(rows: Rows, log_life: float) -> Mask:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    return ((lower <= log_life) | ends_meet(lower, log_life)) & ((log_life <= upper) | ends_meet(upper, log_life))
