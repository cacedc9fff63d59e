"""Quantiles of a distribution function that is dear to evaluate."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from wearout.numerics.ops import Array

_MOST_STEPS = 200


def real_quantile(cdf: Callable[[float], float], probability: float, sample: Array) -> tuple[float, float]:
    """The quantile, and the density there. `sample` is roughly from the distribution, and guides the search."""
    start, unit = _guess(sample, probability)
    search = _Secant(probability, 1.0)
    t = 0.0  # in asinh of the distance from the start, which heavy tails leave nearly straight
    for _ in range(_MOST_STEPS):
        ahead = search.after(t, cdf(start + unit * math.sinh(t)))
        settled, t = abs(ahead - t) < 1e-8, ahead
        if settled:
            break
    density = math.exp(-0.5 * search.target**2) / math.sqrt(2 * math.pi) * search.slope / (unit * math.cosh(t))
    return start + unit * math.sinh(t), density


def whole_quantile(cdf: Callable[[int], float], probability: float, sample: Array, most: int) -> int:
    """The least count, from 0 to `most`, at which `cdf` reaches the probability; past a million, to six digits."""
    t, unit = _guess(np.log1p(sample), probability)
    search = _Secant(probability, 1 / max(unit, 1 / (1 + math.exp(t))))
    low, high = -1, most
    while high - low > (gap := max(1, high // 10**6 if low > 10**6 else 1)):
        count = min(max(math.ceil(math.expm1(min(t, 50.0))), low + gap), high - gap)
        reached = cdf(count)
        low, high = (low, count) if reached >= probability else (count, high)
        t = search.after(math.log1p(count), reached)
    return high


def _guess(sample: Array, probability: float) -> tuple[float, float]:
    start, low, high = np.quantile(sample, [probability, 0.16, 0.84])
    return float(start), float(0.5 * (high - low) + 1e-15 * (1 + abs(start)))


class _Secant:
    """Steps towards a probability on the probit scale, halving the bracket wherever they make poor headway."""

    def __init__(self, probability: float, slope: float) -> None:
        self.target, self.slope = float(special.ndtri(probability)), slope
        self._low, self._high = -math.inf, math.inf
        self._last: tuple[float, float] | None = None

    def after(self, t: float, probability: float) -> float:
        miss = float(special.ndtri(min(max(probability, 1e-300), 1 - 1e-16))) - self.target
        self._low, self._high = (t, self._high) if miss < 0 else (self._low, t)
        slow = False
        if self._last and t != self._last[0]:
            slope = (miss - self._last[1]) / (t - self._last[0])
            self.slope = slope if slope > 0 else self.slope / 4
            slow = abs(miss) > 0.7 * abs(self._last[1])
        self._last = t, miss
        ahead = t - min(max(miss / self.slope, -3.0), 3.0)
        bracketed = math.isfinite(self._high - self._low)
        return 0.5 * (self._low + self._high) if bracketed and (slow or not self._low <= ahead <= self._high) else ahead
