"""Whether groups of units share one life distribution, allowing for censoring, counts and late entry."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.numerics.ops import Array

Codes = NDArray[np.intp]

_PIECES = 24
_ROUNDS = 60
_SHAPES = np.geomspace(0.05, 200, 160)


@dataclass(frozen=True, eq=False)
class PooledLives:
    lower: Array
    upper: Array
    counts: Array
    entry: Array

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> PooledLives:
        return PooledLives(self.lower[rows], self.upper[rows], self.counts[rows], self.entry[rows])

    @cached_property
    def failures(self) -> Array:
        return np.where(np.isfinite(self.upper), self.counts, 0.0)

    @cached_property
    def bracketed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper) & (self.lower < self.upper)

    @cached_property
    def expected(self) -> Array:
        """The failures that each row should have had under the pooled hazard, which is estimated without a family."""
        return self._expected_between_inspections() if self.bracketed.any() else self._expected_by_risk_sets()

    def _expected_by_risk_sets(self) -> Array:
        times, place = np.unique(np.concatenate([self.lower, self.entry]), return_inverse=True)
        exits, entries = np.split(place, 2)
        leaving = np.bincount(exits, self.counts, len(times)) - np.bincount(entries, self.counts, len(times))
        failures = np.bincount(exits, self.failures, len(times))
        hazard = np.cumsum(failures / np.maximum(leaving[::-1].cumsum()[::-1], np.maximum(failures, 1)))
        return self.counts * (hazard[exits] - hazard[entries])

    def _expected_between_inspections(self) -> Array:
        """The hazard is level between a few knots, and is found by EM."""
        times = np.unique(np.concatenate([self.lower, self.upper[np.isfinite(self.upper)], [0.0]]))
        knots = np.unique(np.quantile(times, np.linspace(0, 1, _PIECES + 1), method="nearest"))

        def within(ages: Array) -> Array:
            return np.clip(ages[:, None] - knots[:-1], 0, np.diff(knots))

        watched = within(self.lower) - within(self.entry)
        spans = within(self.upper[self.bracketed]) - within(self.lower[self.bracketed])
        timed = self.lower == self.upper
        sure = np.bincount(np.searchsorted(knots, self.lower[timed]) - 1, self.counts[timed], len(knots) - 1)
        counts, exposure = self.counts[self.bracketed], self.counts @ watched
        hazard = np.full(len(knots) - 1, self.failures.sum() / (exposure.sum() + counts @ spans.sum(axis=1)))
        for _ in range(_ROUNDS):
            steps = spans * hazard
            chances = np.exp(steps - np.cumsum(steps, axis=1)) * -np.expm1(-steps)
            chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)
            passed = 1 - np.cumsum(chances, axis=1)
            inside = np.where(steps > 1e-6, 1 / np.maximum(steps, 1e-6) - 1 / np.expm1(np.clip(steps, 1e-6, 700)), 0.5)
            lived = spans * (np.maximum(passed, 0) + chances * inside)
            hazard = (sure + counts @ chances) / np.maximum(exposure + counts @ lived, 1e-300)
        watched[self.bracketed] += lived
        return self.counts * (watched @ hazard)

    def log_rank(self, groups: Codes) -> tuple[float, Array, Array]:
        """The chance of so wide a difference, and each group's observed and expected failures.

        The statistic is the Poisson deviance, which errs towards silence, and holds where a group expects few.
        """
        observed, expected = (np.bincount(groups, each).astype(float) for each in (self.failures, self.expected))
        exposed = expected > 0
        if exposed.sum() < 2 or not observed[exposed].any():
            return 1.0, observed, expected
        expected *= observed[exposed].sum() / expected.sum()
        deviance = 2 * special.rel_entr(observed[exposed], expected[exposed]).sum()
        # A group that expects one or two failures adds up to a fifth more to the deviance than chi-squared allows.
        excess = np.minimum(0.3 / expected[exposed], 0.2).mean()
        return float(special.chdtrc(exposed.sum() - 1, deviance / (1 + excess))), observed, expected

    def weibull_ratio(self, groups: Codes) -> float:
        """The same chance for Weibull lives of one shape. A few lives tell more by their size than by their order."""
        size, failures = groups.max() + 1, self.failures.sum()
        kept = self.lower > self.entry
        if self.bracketed.any() or failures < size + 2 or not kept.any():
            return 1.0
        exits, entries = (ages[kept] / self.lower.max() for ages in (self.lower, self.entry))
        exposure = self.counts[kept] * (exits ** _SHAPES[:, None] - entries ** _SHAPES[:, None])
        log_times = self.failures[kept] @ np.log(exits)

        def best(codes: Codes) -> float:
            own = np.bincount(codes, self.failures[kept])
            totals = exposure @ (codes[:, None] == np.arange(len(own)))
            heights = own.sum() * np.log(_SHAPES) + _SHAPES * log_times + special.rel_entr(own, totals).sum(axis=1)
            return float(heights[np.isfinite(heights)].max(initial=-np.inf))

        gain = 2 * (best(groups[kept]) - best(np.zeros_like(groups[kept])))
        # As for normal errors, where this turns the ratio into an exact F.
        statistic = np.expm1(gain / failures) * (failures - size) / (size - 1)
        return float(special.fdtrc(size - 1, failures - size, statistic)) if statistic > 0 else 1.0
