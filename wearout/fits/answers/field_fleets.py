"""The units still running, where they fail by several modes, may never fail, or belong to groups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.fits.answers.forecast import Fleet
from wearout.fits.answers.stressed_fleet import StressedFleet
from wearout.fits.answers.use import stressed
from wearout.models.ageing import log_added_hazard
from wearout.models.parameters import Point
from wearout.numerics.ops import Array
from wearout.numerics.poisson_binomial import probability_at_most
from wearout.numerics.quantile_search import whole_quantile
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.weighted_points import WeightedPoints

_MOST_EXACT = 64  # rows of survivors; past this their failures are simulated, which errs less than the draws do
_SIMULATED, _MOST_REPEATS = 20_000_000, 25  # binomial draws in all, and for one point and row


class EventualFleet(Fleet):
    """Units that run for ever, and so fail if they are defective."""

    def chances(self, point: Point) -> Array:
        life: Any = self.model.life(point)
        return life.chance_of_failing(self.log_age)


class PooledFleet(StressedFleet):
    """Each unit keeps its own group, whether it stays at its condition or moves to use."""

    def _log_added_hazard(self, point: Point) -> Array:
        if self.as_tested or not self.model.stresses:
            return log_added_hazard(self.model.life(point, self.condition), self.log_age, self.log_horizon)
        *stresses, group = self.condition
        log_age = self.log_age - stressed(self.model).log_stretch(point, self.condition)
        return log_added_hazard(self.model.life(point, (*(0 * x for x in stresses), group)), log_age, self.log_horizon)

    def _condensed(self, points: WeightedPoints) -> StressedFleet:
        """No few rows can stand for groups that each have a parameter of their own."""
        return self

    def _cdf(self, posterior: Posterior, probabilities: Sequence[float]) -> Callable[[int], float]:
        if len(self.units) <= _MOST_EXACT:
            return super()._cdf(posterior, probabilities)
        point, rng, units = posterior.weighted_points().point, np.random.default_rng(0), self.units.astype(np.int64)
        repeats = int(np.clip(_SIMULATED // (len(point[0]) * len(units)), 1, _MOST_REPEATS))
        counts = self._over([np.repeat(x, repeats) for x in point], lambda each: rng.binomial(units, each).sum(axis=1))
        return lambda count: float(np.mean(counts <= count))


@dataclass(frozen=True, eq=False)
class FailuresByMode:
    """A fleet's failures, shared out among the modes."""

    fleet: Fleet
    points: WeightedPoints

    @cached_property
    def _chances(self) -> Array:
        """(modes, points, ages)"""
        fleet, point = self.fleet, [each[:, None] for each in self.points.point]
        life: Any = fleet.model.life(point)
        return fleet.chances(point) * life.shares(fleet.log_age, np.logaddexp(fleet.log_age, fleet.log_horizon))

    def shares(self) -> Array:
        """Of the expected failures."""
        expected = self._chances @ self.fleet.units @ self.points.weight
        return expected / max(expected.sum(), 1e-300)

    def limits(self, place: int, level: float) -> tuple[int, int]:
        chances, units, weight = self._chances[place], self.fleet.units, self.points.weight
        rng = np.random.default_rng(0)
        some = chances[rng.choice(len(weight), 4000, p=weight)]
        sample = np.maximum(rng.normal(some @ units, np.sqrt((some * (1 - some)) @ units)).round(), 0.0)

        def cdf(count: int) -> float:
            return float(probability_at_most(count, units, chances) @ weight)

        lower, upper = (whole_quantile(cdf, (1 + side * level) / 2, sample, self.fleet.running) for side in (-1, 1))
        return lower, upper
