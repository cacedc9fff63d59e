"""The fraction failed by each age, estimated without a family: Kaplan–Meier, and Turnbull for inspections.

Both work on counts, so their cost depends on the number of rows and not on the number of units.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData

Array = NDArray[np.float64]
Index = NDArray[np.intp]

_TOLERANCE = 1e-9  # on the log-likelihood per unit that may still be gained
_MOST_ROUNDS = 300
_ENOUGH_AT_RISK = 10


@dataclass(frozen=True, eq=False)
class Steps:
    """The fraction failed rises to `failed` somewhere between `start` and `stop`, and is level between steps.

    With late entry it is a fraction of the units that reached the age `since`, and it is not known past `until`.
    """

    method: str
    start: Array
    stop: Array
    failed: Array
    since: float = 0.0
    until: float = np.inf
    earlier: float = 0.0  # the fraction that is taken to have failed by `since`, and is counted in `failed`

    def after(self, earlier: float) -> Steps:
        """As fractions of all the units, if this fraction of them had failed by `since`."""
        return replace(self, failed=earlier + (1 - earlier) * self.failed, earlier=earlier)

    def positions(self) -> tuple[Array, Array]:
        """Times and fractions to plot: halfway up a step at a known time, and at the top of one that ends a gap.

        For complete data that is (i − ½)/n. A fraction of 1 has no place on probability paper, and is left out.
        """
        before = np.concatenate([[self.earlier], self.failed])[:-1]
        fraction = np.where(self.start == self.stop, 0.5 * (before + self.failed), self.failed)
        kept = (fraction > 0) & (fraction < 1)
        return self.stop[kept], fraction[kept]


def steps_of(data: LifeData) -> Steps:
    inspected = np.isfinite(data.upper) & (data.lower < data.upper)
    if not data.late_entries:
        return turnbull(data) if inspected.any() else kaplan_meier(data)
    risk = _RiskSets(data)
    return risk.turnbull() if inspected.any() else kaplan_meier(data, *risk.ages)


def kaplan_meier(data: LifeData, since: float = 0.0, until: float = np.inf) -> Steps:
    """For timed failures and survivors, between two ages.

    A survivor is still at risk at a failure of the same age. A unit that enters at that age is not, unless it fails.
    """
    times, place = np.unique(data.lower, return_inverse=True)
    failures = np.bincount(place, np.where(np.isfinite(data.upper), data.counts, 0))
    at_risk = np.bincount(place, data.counts)[::-1].cumsum()[::-1]
    if data.late_entries:
        absent_up_to = np.searchsorted(times, data.entry, side="right") - (data.entry == data.upper)
        at_risk -= np.bincount(absent_up_to, data.counts, len(times) + 1)[::-1].cumsum()[::-1][1:]
    step = (failures > 0) & (times > since) & (times <= until)
    with np.errstate(divide="ignore"):
        failed = -np.expm1(np.log1p(-failures[step] / at_risk[step]).cumsum())
    return Steps("Kaplan–Meier", times[step], times[step], failed, since, until)


def turnbull(data: LifeData) -> Steps:
    """The likeliest distribution, for any rows watched from new. An inspected life lies in (lower, upper]."""
    # On this ladder a time has an even rung, and the gap that follows it has the next odd one.
    times, place = np.unique(np.concatenate([data.lower, data.upper]), return_inverse=True)
    lowest, highest = np.split(2 * place, 2)
    lowest = lowest + (data.lower < data.upper)

    starts, stops = _innermost(lowest, highest)
    size = len(stops) + 1
    spans = np.searchsorted(starts, lowest) * size + np.searchsorted(stops, highest, side="right")
    spans, place = np.unique(spans, return_inverse=True)
    share = np.bincount(place, data.counts) / data.units
    failed = _Likelihood(spans // size, spans % size, share, size).maximum()

    step = (np.diff(failed) > 1e-6 / data.units) & np.isfinite(times[stops // 2])
    return Steps("Turnbull", times[starts // 2][step], times[stops // 2][step], failed[1:][step])


def _innermost(lowest: Index, highest: Index) -> tuple[Index, Index]:
    """Mass can lie only where the start of a row is next followed by the end of one."""
    starts, stops = np.unique(lowest), np.unique(highest)
    stops = np.unique(stops[np.searchsorted(stops, starts[starts <= stops[-1]])])
    return starts[np.searchsorted(starts, stops, side="right") - 1], stops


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


class _RiskSets:
    """Late entry, on `turnbull`'s ladder: how many units were seen to live through each rung.

    Nothing links the ages on either side of a rung that none did, so one unbroken stretch is chosen: that with the most
    failures. It is followed from where enough units are at risk, since one failure among two would halve all the rest.
    """

    def __init__(self, data: LifeData) -> None:
        self._times, place = np.unique(np.concatenate([data.entry, data.lower, data.upper]), return_inverse=True)
        entry, lower, highest = np.split(2 * place, 3)
        lowest, failed, size = lower + (data.lower < data.upper), np.isfinite(data.upper), 2 * len(self._times) + 1
        came, went = (np.bincount(each, data.counts, size) for each in (np.minimum(entry + 1, lowest), lowest))
        self._passing = passing = np.cumsum(came - went)
        self._lowest, self._highest, self._counts = lowest[failed], highest[failed], data.counts[failed]

        stretch = np.cumsum((passing > 0) & (np.roll(passing, 1) == 0))
        failures = np.bincount(stretch[self._lowest], self._counts, stretch[-1] + 2)
        rungs = np.flatnonzero((stretch == 1 + failures[1:].argmax()) & (passing > 0))
        if not len(rungs):
            self._first = self._since = self._last = size - 2
            return
        enough = passing[rungs] >= min(_ENOUGH_AT_RISK, passing[rungs].max() / 4)
        self._first, self._since, self._last = int(rungs[0]), int(rungs[enough.argmax()]), int(rungs[-1])

    @property
    def ages(self) -> tuple[float, float]:
        """Where the estimate begins and ends."""
        since, until = self._times[np.minimum([self._since // 2, (self._last + 1) // 2], len(self._times) - 1)]
        return float(since), float(until)

    def turnbull(self) -> Steps:
        """Here mass may also lie just before an entry."""
        within = (self._lowest >= self._first) & (self._highest <= self._last)
        starts, stops, hazards = self._hazards(self._lowest[within], self._highest[within], self._counts[within])
        if (last := (self._lowest <= self._last + 1) & (self._highest > self._last)).any():
            starts, stops = np.append(starts, self._last + 1), np.append(stops, self._highest[last].min())
            hazards = np.append(hazards, np.inf)  # no unit was seen to live through it
        step = (starts >= self._since) & (hazards * self._passing.max() > 1e-6)
        start, stop = (self._times[each[step] // 2] for each in (starts, stops))
        return Steps("Turnbull", start, stop, -np.expm1(-hazards[step].cumsum()), *self.ages)

    def _hazards(self, lowest: Index, highest: Index, counts: NDArray[np.int64]) -> tuple[Index, Index, Array]:
        if not len(counts):
            return lowest, highest, np.zeros(0)
        change = np.diff(self._passing)
        after_exits, before_entries = np.flatnonzero(change < 0) + 1, np.flatnonzero(change > 0)
        starts, stops = _innermost(np.append(lowest, after_exits), np.append(highest, before_entries))
        size = len(self._passing)
        covered = np.cumsum(np.bincount(lowest, minlength=size) - np.bincount(highest + 1, minlength=size))[starts] > 0
        starts, stops = starts[covered], stops[covered]
        first, last = np.searchsorted(starts, lowest), np.searchsorted(stops, highest, side="right")
        return starts, stops, _HazardLikelihood(first, last, counts.astype(float), self._passing[starts]).maximum()


@dataclass(frozen=True, eq=False)
class _HazardLikelihood:
    """Σ count·log(1 − exp(H[first] − H[last])) − Σ passing·diff(H), which is concave in the cumulative hazard H."""

    first: Index
    last: Index
    count: Array
    passing: Array

    def maximum(self) -> Array:
        """The steps of H. EM takes turns with a convex-minorant step, as above."""
        covering = self._over_cells(self.count)
        steps = self._over_cells(self.count / (self.last - self.first)) / (self.passing + covering)
        for _ in range(_MOST_ROUNDS):
            pull = self._over_cells(self._odds(steps))
            excess = pull / self.passing - 1
            if excess.max() < 1e-7 and np.abs(excess * steps).max() < _TOLERANCE:
                break
            steps = self._minorant_step(steps * (pull + covering) / (self.passing + covering))
        return steps

    def _met(self, steps: Array) -> Array:
        hazard = np.append(0.0, steps.cumsum())
        return hazard[self.last] - hazard[self.first]

    def _odds(self, steps: Array) -> Array:
        return self.count / np.expm1(np.minimum(self._met(steps), 700.0))

    def _at_ends(self, terms: Array) -> Array:
        return np.array([np.bincount(ends, terms, len(self.passing) + 1) for ends in (self.first, self.last)])

    def _over_cells(self, terms: Array) -> Array:
        """For each step, the sum over the rows that cover it."""
        return np.subtract(*self._at_ends(terms)).cumsum()[:-1]

    def _height(self, steps: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(self.count @ np.log(-np.expm1(-self._met(steps))) - self.passing @ steps)

    def _minorant_step(self, steps: Array) -> Array:
        from scipy.optimize import isotonic_regression

        odds, height = self._odds(steps), self._height(steps)
        slope = -np.diff(self._over_cells(odds) - self.passing, append=0.0)
        bend = np.add(*self._at_ends(odds * (1 + odds / self.count)))[1:] + 0.01 * self.passing
        target = np.maximum(isotonic_regression(steps.cumsum() + slope / bend, weights=bend).x, 0.0)
        for length in 0.5 ** np.arange(12):
            if self._height(trial := (1 - length) * steps + length * np.diff(target, prepend=0.0)) >= height:
                return trial
        return steps
