"""The gamma family: the density is t^(shape − 1)·exp(−t/scale)/(Γ(shape)·scale^shape), and the rate is 1/scale.

Here u is log(shape), v is log(scale), and w is log(time/scale).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.models import existence
from wearout.models.families.gamma_likelihood import gamma_likelihood
from wearout.models.families.life_family import LogDensity, Member
from wearout.models.families.lognormal import Lognormal
from wearout.models.families.rate_family import RateFamily
from wearout.models.parameters import SCALE, SHAPE, Point
from wearout.models.rows import Cause, Rows, any_applies
from wearout.numerics import gamma_variable, ops
from wearout.numerics.incomplete_gamma import log_gamma_density
from wearout.numerics.ops import Array, Value


class Gamma(RateFamily):
    name = title = "gamma"
    parameters = (SHAPE, SCALE)
    glossary = ("the mean life is shape × scale", "the rate is 1/scale")
    levels_off_late = False  # it does only as the shape shrinks, which no box on the scale would stop
    pymc_lines = (
        ("return pm.logp(pm.Gamma.dist(alpha=shape, beta=1 / scale), t)",),
        ("return pt.log(pt.gammaincc(shape, t / scale))",),
    )

    def log_timed(self, log_time: Value, u: Value, v: Value) -> Value:
        return log_gamma_density(u, log_time - v) - log_time

    def log_survived(self, log_time: Value, u: Value, v: Value) -> Value:
        return ops.log_gamma_sf(u, log_time - v)

    def log_found(self, log_time: Value, u: Value, v: Value) -> Value:
        return ops.log_gamma_cdf(u, log_time - v)

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return np.select([u < 0, u > 0], [np.inf, -np.inf], -v)

    def squared_variation(self, u: Array, v: Array) -> Value:
        return np.exp(-u)

    def at(self, *point: Value) -> GammaLife:
        return GammaLife(point, self)

    def first_guess(self, rows: Rows) -> Point:
        """The member with a lognormal guess's mean and variance of log life, which are ψ(shape) + v and ψ′(shape)."""
        log_deviation, log_median = Lognormal().first_guess(rows)
        variance = np.exp(2 * log_deviation)
        shape = (1 + np.sqrt(1 + 2 * variance)) / (2 * variance)
        return np.log(shape), log_median - special.digamma(shape)

    def quick_likelihood(self, rows: Rows) -> LogDensity | None:
        return gamma_likelihood(rows)

    def obstacles(self, rows: Rows, flat: Collection[str]) -> list[Cause] | None:
        """With a flat scale, the likelihood falls as a Weibull's does as lives scatter ever more, or ever less.

        But given its entry, a unit's likelihood has a limit as the shape shrinks. So with late entry the theorem can
        only refuse, and the density must decide the rest.
        """
        if SCALE.name not in flat:
            return None
        found = existence.posterior_obstacles(rows, SHAPE.name in flat, True, False, None)
        if not (rows.late and SHAPE.name in flat):
            return found
        # Failures that are bracketed from their entry may make up for those that are not placed.
        sure = [(applies & ((rows.placed == rows.failures) | (rows.placed > 1)), reason) for applies, reason in found]
        return sure if any_applies(sure, rows.batch_shape).all() else None


@dataclass(frozen=True, eq=False)
class GammaLife(Member):
    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        u, v = self.point
        return gamma_variable.log_between(u, log_time - v, log_ratio)

    def log_hazard(self, log_time: Value) -> Value:
        u, v = self.point
        return gamma_variable.log_hazard(u, log_time - v) - log_time

    def score(self, log_time: Value) -> Value:
        u, v = self.point
        return gamma_variable.score(u, log_time - v)

    def log_time_at(self, score: Value) -> Value:
        u, v = self.point
        return v + gamma_variable.at_score(u, score)

    def log_moment(self, order: int) -> Value:
        u, v = self.point
        return sum((ops.log(ops.exp(u) + k) for k in range(1, order)), u + order * v)

    def log_random(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        # At a small shape a plain draw would underflow. That of shape + 1, times a uniform to the 1/shape, does not.
        u, v = self.point
        return v + np.log(rng.standard_gamma(np.exp(u) + 1, size)) - rng.standard_exponential(size) * np.exp(-u)
