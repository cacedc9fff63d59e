"""Whether a posterior exists, decided from the data and the prior before anything is computed."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wearout.errors import NoPosteriorError
from wearout.models.priors import Ranges
from wearout.models.quantities import BLife
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.models.structures.shape_scale import Assumptions
from wearout.models.weibayes import CONFIDENCES, log_scale_bounds
from wearout.numerics.magnitudes import as_float, listed, shown

Mask = NDArray[np.bool_]


def has_posterior(assumptions: Assumptions, rows: Rows) -> Mask:
    """For each sample of a batch, whether its posterior is proper."""
    obstacles = [mask for mask, _ in _obstacles(assumptions, rows)]
    return ~np.any([np.zeros(rows.batch_shape, bool), *obstacles], axis=0)


def require_posterior(assumptions: Assumptions, rows: Rows) -> None:
    for applies, reason in _obstacles(assumptions, rows):
        if applies:
            weibayes, sentence = _weibayes(assumptions, rows)
            raise NoPosteriorError(
                f"These data have no posterior under the {assumptions.prior.kind} prior: {reason}.{sentence}",
                "Say what you know as ranges, with your own figures in place of these:\n"
                f"  --prior {example_ranges(assumptions, rows)}",
                weibayes,
            )


def _weibayes(assumptions: Assumptions, rows: Rows) -> tuple[dict[float, float], str]:
    """The classical bounds by confidence, and a line that gives them, where there are any."""
    if (u := assumptions.fixed_u) is None or rows.failures or not rows.survived:
        return {}, ""
    logs = log_scale_bounds(assumptions.family, u, rows.survived)
    bounds = [f"{shown(log, digits=6)} at {100 * each:g}%" for each, log in zip(CONFIDENCES, logs, strict=True)]
    b10 = shown(BLife(10).level(assumptions.family, u, logs[0]), digits=6)
    sentence = (
        f"\nThe classical zero-failure (Weibayes) lower bound on scale is {listed(bounds)} confidence; "
        f"on B10 it is {b10} at {100 * CONFIDENCES[0]:g}%."
    )
    return dict(zip(CONFIDENCES, as_float(logs).tolist(), strict=True)), sentence


def example_ranges(assumptions: Assumptions, rows: Rows) -> Ranges:
    """A proper prior for these assumptions, wide and on the scale of the data, for the user to edit."""
    given = assumptions.prior if isinstance(assumptions.prior, Ranges) else None
    shape = None if assumptions.fixed_shape else (given and given.shape) or assumptions.family.usual_shapes
    if assumptions.fixed_scale:
        return Ranges(shape)
    if given and given.life:
        return Ranges(shape, given.life, given.percent, given.mass)
    largest = rows.log_box[1] - BOX_MARGIN if rows.size else 0.0
    decade = int(np.clip(np.round(largest / np.log(10)), -300, 300))
    return Ranges(shape, (float(f"1e{decade - 2}"), float(f"1e{decade + 2}")), 10)


def degenerate(rows: Rows) -> Mask:
    """Whether one common lifetime explains the data."""
    touching = ends_meet(rows.log_largest_lower, rows.log_least_upper)
    return np.where(touching, rows.timed.units > 0, rows.log_largest_lower < rows.log_least_upper)


def ends_meet(first: NDArray[np.float64], second: NDArray[np.float64] | float) -> Mask:
    """Equality of two log times, one of which may have been rebuilt from an interval's ratio."""
    with np.errstate(invalid="ignore"):
        return np.abs(first - second) <= 4 * np.spacing(np.abs(first) + 4)


def _obstacles(assumptions: Assumptions, rows: Rows) -> list[tuple[Mask, str]]:
    unbounded_scale = assumptions.flat_in_scale and not assumptions.boxed
    found: list[tuple[Mask, str]] = []
    if assumptions.flat_in_shape or unbounded_scale:
        found.append((rows.failures == 0, "no unit has failed, so nothing says how long the lives may be"))
    if assumptions.boxed:
        found.append((~np.isfinite(rows.log_box[0]), "every unit is still new, so they hold no time at all"))
    if unbounded_scale:
        reason = "every unit had failed when first seen, so nothing says how short the lives may be"
        found.append((rows.log_largest_lower == -np.inf, reason))
    if not assumptions.flat_in_shape:
        return found

    reason = "no failure has a known time or a start to its interval, so nothing limits how widely lives scatter"
    found.append((rows.placed == 0, reason))
    if unbounded_scale:
        reason = "only one failure has a known time or interval, and it takes two to show how widely lives scatter"
        found.append((rows.placed < 2, reason))
    if (v := assumptions.fixed_v) is not None:
        lower, upper = rows.log_largest_lower, rows.log_least_upper
        explained = ((lower <= v) | ends_meet(lower, v)) & ((v <= upper) | ends_meet(upper, v))
        found.append((explained, "lives all equal to the fixed scale would explain them, so the shape has no limit"))
    else:
        found.append((degenerate(rows), "one common lifetime would explain every unit, so the shape has no limit"))
    return found
