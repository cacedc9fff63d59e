"""The exponential family: survival is exp(−t/scale), so the hazard is constant, and equals the rate, 1/scale."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from math import lgamma

import numpy as np

from wearout.models import existence
from wearout.models.families.life_family import Member
from wearout.models.families.rate_family import RateFamily
from wearout.models.families.weibull import Weibull
from wearout.models.parameters import SCALE, Point
from wearout.models.rows import Cause, Rows
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import SmallestExtremeValue


class Exponential(RateFamily):
    name = title = "exponential"
    parameters = (SCALE,)
    glossary = ("the scale is the mean life", "the rate, 1/scale, is the hazard at every age")
    pymc_lines = (
        ("return -t / scale - pt.log(scale)",),
        ("return -t / scale",),
    )

    def log_timed(self, log_time: Value, v: Value) -> Value:
        return self.log_survived(log_time, v) - v

    def log_survived(self, log_time: Value, v: Value) -> Value:
        return -ops.exp(log_time - v)

    def log_found(self, log_time: Value, v: Value) -> Value:
        return SmallestExtremeValue().log_cdf(log_time - v)

    def log_density_at_zero(self, v: Array) -> Value:
        return -v

    def squared_variation(self, v: Array) -> Value:
        return 1.0

    def at(self, *point: Value) -> ExponentialLife:
        return ExponentialLife(point, self)

    def first_guess(self, rows: Rows) -> Point:
        """The time on test for each failure."""
        with np.errstate(divide="ignore"):
            v = Weibull().scale_guess(rows)(np.zeros(rows.batch_shape))
        return (np.where(np.isfinite(v), v, 0.0),)

    def obstacles(self, rows: Rows, flat: Collection[str]) -> list[Cause] | None:
        return existence.posterior_obstacles(rows, False, True, False, None)


@dataclass(frozen=True, eq=False)
class ExponentialLife(Member):
    """Everything in closed form. The score is log(time/scale)."""

    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        """Having lived to the start, a unit is as good as new for the interval's length."""
        return self.log_survived(log_time) + self.log_found(log_time + log_ratio + ops.log1mexp(-log_ratio))

    def log_hazard(self, log_time: Value) -> Value:
        return 0.0 * np.isnan(log_time) - self.point[0]

    def score(self, log_time: Value) -> Value:
        return log_time - self.point[0]

    def score_gap(self, log_time: Value, step: Value) -> Value:
        return step + 0.0 * self.point[0]

    def log_time_at(self, score: Value) -> Value:
        return self.point[0] + score

    def log_moment(self, order: int) -> Value:
        return order * self.point[0] + lgamma(1 + order)
