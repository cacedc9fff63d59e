"""The Weibull family: survival is exp(−(t/scale)^shape) = exp(−rate·t^shape)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import Conjugacy, Reduction, ScaleFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.models.quantities import Quantity
from wearout.models.rows import Group, Rows, joined
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import SmallestExtremeValue


@dataclass(frozen=True)
class Rate(Quantity):
    """scale^−shape."""

    name = "rate"
    power_of_scale = True
    rises_with_scale = False
    grows_with_narrowing = True

    def level(self, life: LifeDistribution) -> Value:
        u, v = life.point
        return -ops.exp(u) * v

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        return -level * np.exp(-unscaled.point[0])


class Exposure:
    """Σ count·(t^shape − entry^shape) over some rows, held relative to the largest time so that it cannot overflow."""

    def __init__(self, *groups: Group) -> None:
        lived = joined(groups)
        self.count = lived.seen_working
        self.log_largest = lived.log_time.max(axis=-1, where=self.count > 0, initial=-1e4)
        self.offset = np.minimum(lived.log_time - self.log_largest[..., None], 0.0)
        self._late: tuple[Array, Array] | None = None
        if lived.log_watched is not None:
            late = np.isfinite(lived.log_watched)
            self._late = np.where(late, -lived.log_watched, 0.0), self.count * late
            self.count = self.count * ~late

    def relative(self, shape: Value) -> Value:
        """The sum over largest^shape."""
        powers = ops.exp(ops.per_row(shape) * self.offset)
        if self._late is None:
            return ops.total(powers, self.count)
        back, count = self._late
        return ops.total(powers, self.count) - ops.total(powers * ops.expm1(ops.per_row(shape) * back), count)

    def log_total(self, shape: Value) -> Value:
        return ops.log(self.relative(shape)) + shape * self.log_largest


class Weibull(ScaleFamily):
    name = "weibull"
    title = "Weibull"
    standard = SmallestExtremeValue()
    priors = ("reference", "gamma", "gamma-exponential", "ranges")
    scale_meaning = "the life by which 63.2% have failed"
    usual_shapes = (0.5, 5.0)
    narrowing = 1
    own_quantities = (Rate(),)
    pymc_lines = (
        ("return pt.log(shape / t) + shape * pt.log(t / scale) - (t / scale) ** shape",),
        ("return -((t / scale) ** shape)",),
    )

    def standardise(self, x: Value, u: Value) -> Value:
        return x * ops.exp(u)

    def unstandardise(self, z: Value, u: Value) -> Value:
        return z * ops.exp(-u)

    def log_slope(self, x: Value, u: Value) -> Value:
        return u

    def log_moment(self, order: int, u: Value) -> Value:
        return ops.log_gamma(1 + order * ops.exp(-u))

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return np.select([u < 0, u > 0], [np.inf, -np.inf], -v)

    def right_censored_parts(self, rows: Rows) -> list[LogDensity]:
        return [self._exposed(rows.timed, Exposure(rows.timed, rows.survived))] if rows.timed or rows.survived else []

    def late_entry_parts(self, rows: Rows) -> list[LogDensity]:
        return [self._exposed(rows.timed, Exposure(rows.lived))]

    @staticmethod
    def _exposed(timed: Group, exposure: Exposure) -> LogDensity:
        failures, mean = timed.units, timed.mean_log_time

        def log_likelihood(u: Value, v: Value) -> Value:
            shape = ops.exp(u)
            hazard = exposure.relative(shape) * ops.exp(shape * (exposure.log_largest - v))
            return failures * (u - mean) + (failures * shape) * (mean - v) - hazard

        return log_likelihood

    def work(self, rows: Rows) -> int:
        # The exposure is summed once for each shape, not once for each point.
        others = rows.found.count.shape[-1] + rows.bracketed.count.shape[-1]
        return others + (rows.size - others) // 16

    def gamma_conditional(self, rows: Rows, prior: Conjugacy) -> Callable[[Array], tuple[float, Array]] | None:
        if rows.found or rows.bracketed or not rows.timed or not prior.rate_is_gamma:
            return None
        exposure = Exposure(rows.timed, rows.survived)

        def conditional(u: Array) -> tuple[Value, Array]:
            shape, (prior_order, log_prior_rate) = np.exp(u), prior.rate_gamma(u)
            order = rows.timed.units + prior_order
            log_rate = np.logaddexp(np.log(exposure.relative(shape)), log_prior_rate - shape * exposure.log_largest)
            return order, exposure.log_largest + (log_rate - np.log(order)) / shape

        return conditional

    def reduction(self, rows: Rows, prior: Conjugacy) -> Reduction | None:
        conditional = self.gamma_conditional(rows, prior)
        return None if conditional is None else lambda u: (*conditional(u), np.exp(u))

    def scale_guess(self, rows: Rows) -> Callable[[Array], Array]:
        failed = rows.as_if_timed
        # Failures at the very moment of entry leave no exposure to guess from.
        exposed = failed.seen_working.any() or rows.survived
        exposure = Exposure(failed if exposed else Group(failed.log_time, failed.count), rows.survived)
        failures = np.maximum(rows.failures, 0.5)
        return lambda u: exposure.log_largest + np.log(exposure.relative(np.exp(u)) / failures) * np.exp(-u)
