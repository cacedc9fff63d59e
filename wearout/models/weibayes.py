"""The classical lower bound on the scale when all else is known and no unit has failed: Weibayes, for a Weibull."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.errors import NoPosteriorError
from wearout.models.model import Model
from wearout.models.parameters import SCALE
from wearout.models.quantities import BLife
from wearout.models.rows import Rows
from wearout.numerics.magnitudes import as_float, listed, shown
from wearout.numerics.ops import Array

CONFIDENCES = (0.95, 0.9, 0.632)  # the last is the custom of supposing that the first failure is imminent
_DOUBLINGS = 40


def with_weibayes(refusal: NoPosteriorError, model: Model, rows: Rows) -> NoPosteriorError:
    """The refusal with the bounds added, if the scale alone is free and the data are all survivors."""
    if [model.parameters[place] for place in model.free] != [SCALE] or rows.failures or not rows.survived:
        return refusal
    log_chance = model.likelihood(rows)
    logs = _log_scale_bounds(lambda v: log_chance(*model.point([v])), float(rows.survived.log_time.max()))
    if not np.isfinite(logs).all():  # after late entry, a heavy tail may let all survive however small the scale
        return refusal
    bounds = [f"{shown(log, digits=6)} at {100 * each:g}%" for each, log in zip(CONFIDENCES, logs, strict=True)]
    b10 = shown(float(model.level(BLife(10), model.point([logs[0]]))), digits=6)
    sentence = (
        f"The classical zero-failure (Weibayes) lower bound on scale is {listed(bounds)} confidence; "
        f"on B10 it is {b10} at {100 * CONFIDENCES[0]:g}%."
    )
    by_confidence = dict(zip(CONFIDENCES, as_float(logs).tolist(), strict=True))
    return NoPosteriorError(f"{refusal.reason}\n{sentence}", refusal.cure, by_confidence)


@np.errstate(all="ignore")
def _log_scale_bounds(log_chance: Callable[[Array], Array], start: float) -> Array:
    """For each confidence c, the v at which all the units would have survived with probability 1 − c; or NaN."""
    wanted = np.log1p(-np.array(CONFIDENCES))
    low, high = np.full((2, len(wanted)), start)
    for doubling in range(_DOUBLINGS):
        low = np.where(log_chance(low) < wanted, low, low - 2.0**doubling)
        high = np.where(log_chance(high) > wanted, high, high + 2.0**doubling)
    bracketed = high - low < 2.0 ** (_DOUBLINGS - 1)
    for _ in range(_DOUBLINGS + 55):
        middle = 0.5 * (low + high)
        too_small = log_chance(middle) < wanted
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return np.where(bracketed, 0.5 * (low + high), np.nan)
