"""The fraction failed by each age, estimated without a family: Kaplan–Meier, and Turnbull for inspections.

Both work on counts, so their cost depends on the number of rows and not on the number of units.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData

Array = NDArray[np.float64]

_TOLERANCE = 1e-9  # on the log-likelihood per unit that may still be gained
_MOST_ROUNDS = 300


@dataclass(frozen=True, eq=False)
class Steps:
    """The fraction failed rises to `failed` somewhere between `start` and `stop`, and is level between steps."""

    method: str
    start: Array
    stop: Array
    failed: Array

    def positions(self) -> tuple[Array, Array]:
        """Times and fractions to plot: halfway up a step at a known time, and at the top of one that ends a gap.

        For complete data that is (i − ½)/n. A fraction of 1 has no place on probability paper, and is left out.
        """
        before = np.concatenate([[0.0], self.failed])[:-1]
        fraction = np.where(self.start == self.stop, 0.5 * (before + self.failed), self.failed)
        kept = (fraction > 0) & (fraction < 1)
        return self.stop[kept], fraction[kept]


def steps_of(data: LifeData) -> Steps:
    inspected = np.isfinite(data.upper) & (data.lower < data.upper)
    return turnbull(data) if inspected.any() else kaplan_meier(data)


def kaplan_meier(data: LifeData) -> Steps:
    """For timed failures and survivors. A survivor is still at risk at a failure of the same age."""
    times, place = np.unique(data.lower, return_inverse=True)
    failures = np.bincount(place, np.where(np.isfinite(data.upper), data.counts, 0))
    at_risk = np.bincount(place, data.counts)[::-1].cumsum()[::-1]
    with np.errstate(divide="ignore"):
        failed = -np.expm1(np.log1p(-failures / at_risk).cumsum())
    step = failures > 0
    return Steps("Kaplan–Meier", times[step], times[step], failed[step])


def turnbull(data: LifeData) -> Steps:
    """The distribution of greatest likelihood, for any rows. An inspected life lies in (lower, upper]."""
    # On this ladder a time has an even rung, and the gap that follows it has the next odd one.
    times, place = np.unique(np.concatenate([data.lower, data.upper]), return_inverse=True)
    lowest, highest = np.split(2 * place, 2)
    lowest = lowest + (data.lower < data.upper)

    # Mass can lie only where the start of a row is next followed by the end of one.
    starts, stops = np.unique(lowest), np.unique(highest)
    stops = np.unique(stops[np.searchsorted(stops, starts)])
    starts = starts[np.searchsorted(starts, stops, side="right") - 1]

    size = len(stops) + 1
    spans = np.searchsorted(starts, lowest) * size + np.searchsorted(stops, highest, side="right")
    spans, place = np.unique(spans, return_inverse=True)
    share = np.bincount(place, data.counts) / data.units
    failed = _Likelihood(spans // size, spans % size, share, size).maximum()

    step = (np.diff(failed) > 1e-6 / data.units) & np.isfinite(times[stops // 2])
    return Steps("Turnbull", times[starts // 2][step], times[stops // 2][step], failed[1:][step])


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Σ share·log(F[last] − F[first]), where F has `size` values that rise from 0 to 1."""

    first: NDArray[np.intp]
    last: NDArray[np.intp]
    share: Array
    size: int

    def maximum(self) -> Array:
        """Turnbull's own iteration crawls, so it takes turns with a convex-minorant step (Wellner & Zhan 1997)."""
        failed = np.linspace(0.0, 1.0, self.size)
        for _ in range(_MOST_ROUNDS):
            pull = -self._slopes(failed).cumsum()[:-1]
            if pull.max() < 1 + _TOLERANCE:
                break
            mass = np.concatenate([[0.0], np.diff(failed) * np.maximum(pull, 0.0)]).cumsum()
            failed = self._minorant_step(mass / mass[-1])
        return failed

    def _chances(self, failed: Array) -> Array:
        return failed[self.last] - failed[self.first]

    def _summed(self, terms: Array) -> Array:
        """Two rows: the terms that fall on each value as a row's last, and as its first."""
        return np.array([np.bincount(ends, terms, self.size) for ends in (self.last, self.first)])

    def _slopes(self, failed: Array) -> Array:
        return np.subtract(*self._summed(self.share / self._chances(failed)))

    def _minorant_step(self, failed: Array) -> Array:
        from scipy.optimize import isotonic_regression

        chances = self._chances(failed)
        bend = np.add(*self._summed(self.share / chances**2))[1:-1]
        target = isotonic_regression(failed[1:-1] + self._slopes(failed)[1:-1] / bend, weights=bend).x
        move = np.concatenate([[0.0], np.clip(target, 0.0, 1.0), [1.0]]) - failed
        gain = self._chances(move) / chances
        for length in 0.5 ** np.arange(12):
            if (length * gain).min() > -0.999 and self.share @ np.log1p(length * gain) >= 0:
                return np.maximum.accumulate(failed + length * move)
        return failed
