"""How far an estimate is from the posterior's own, and the word for that. Works on arrays, for studies too."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.numerics.ops import Array

VERDICTS = ("undefined", "invalid", "no-target", "accurate", "rough", "poor")
ACCURATE, ROUGH = 0.1, 0.5  # the largest errors, in spreads, that earn these words

# A spread under this share of the value (R(t) next to 1, say) is finer than the target itself is known.
_LOG_LEAST_SPREAD = float(np.log(1e-9))


def error_in_spreads(sign: ArrayLike, log_size: ArrayLike, log_target: ArrayLike, log_spread: ArrayLike) -> Array:
    """(estimate − target)/spread, from logarithms. NaN where the estimate or the target is NaN."""
    with np.errstate(all="ignore"):
        log_ratio = np.subtract(log_size, log_target)
        larger = np.maximum(log_size, log_target)
        same_sign = np.sign(log_ratio) * -np.expm1(-np.abs(log_ratio))
        difference = np.where(np.less(sign, 0), -1 - np.exp(-np.abs(log_ratio)), same_sign)
        yardstick = np.maximum(log_spread, np.add(log_target, _LOG_LEAST_SPREAD))
        return difference * np.exp(np.minimum(larger - yardstick, 700.0))


def signed_error_in_spreads(estimate: float, target: float, log_spread: float) -> float:
    """The same for a quantity that is held as itself, since it may be negative."""
    with np.errstate(all="ignore"):
        return float((estimate - target) / np.maximum(np.exp(log_spread), abs(target) * np.exp(_LOG_LEAST_SPREAD)))


def verdict_codes(defined: ArrayLike, invalid: ArrayLike, error: Array) -> NDArray[np.intp]:
    """Positions in VERDICTS: the first that fits. A defined, valid estimate with a NaN error has no target."""
    size = np.abs(error)
    tests = [np.logical_not(defined), np.asarray(invalid), np.isnan(error), size < ACCURATE, size < ROUGH]
    return np.select(tests, list(range(len(tests))), len(tests))
