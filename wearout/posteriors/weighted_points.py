"""A posterior as weighted points, for means of many functions at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.numerics.ops import Array


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    model: Model
    point: Point  # a vector for each coordinate
    weight: Array  # sums to 1

    @classmethod
    def of_draws(cls, model: Model, draws: Point) -> WeightedPoints:
        return cls(model, [each.ravel() for each in draws], np.full(draws[0].size, 1 / draws[0].size))

    @classmethod
    def above(cls, least: float, model: Model, point: Point, weight: Array) -> WeightedPoints:
        """Those whose weight is over `least`."""
        kept = weight > least
        return cls(model, [each[kept] for each in point], weight[kept] / weight[kept].sum())

    @property
    def life(self) -> LifeDistribution:
        return self.model.life(self.point)

    def sample(self, size: int) -> Point:
        """Equally likely points, always the same ones."""
        chosen = np.searchsorted(np.cumsum(self.weight), (np.arange(size) + 0.5) / size)
        return [each[chosen] for each in self.point]

    def log_lives(self, size: int) -> Array:
        """The logarithms of simulated lives of new units that can fail, always the same ones."""
        return self.model.failing_life(self.sample(size)).log_random(np.random.default_rng(0), size)

    @np.errstate(all="ignore")
    def failed_by(self, log_times: Array) -> Array:
        """The probability that a new unit has failed by each time."""
        return np.array([-np.expm1(self.life.log_survived(each)) @ self.weight for each in log_times])
