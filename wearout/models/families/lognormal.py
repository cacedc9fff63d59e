"""The lognormal family: shape is the standard deviation of log life, and scale is the median."""

from __future__ import annotations

from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.rows import Group
from wearout.numerics import ops
from wearout.numerics.ops import Value
from wearout.numerics.standard_distributions import Normal


class Lognormal(ScaleFamily):
    name = "lognormal"
    title = "lognormal"
    standard = Normal()
    usual_shapes = (0.2, 2.5)
    pymc_lines = (
        ("return pm.logp(pm.LogNormal.dist(mu=pt.log(scale), sigma=shape), t)",),
        ("return log_normal_cdf(pt.log(scale / t) / shape)",),
    )

    def standardise(self, x: Value, u: Value) -> Value:
        return x * ops.exp(-u)

    def unstandardise(self, z: Value, u: Value) -> Value:
        return z * ops.exp(u)

    def log_slope(self, x: Value, u: Value) -> Value:
        return -u

    def log_moment(self, order: int, u: Value) -> Value:
        return 0.5 * order**2 * ops.exp(2 * u)

    def timed_part(self, timed: Group) -> LogDensity:
        units, mean = timed.units, timed.mean_log_time
        squares = ops.total((timed.log_time - mean[..., None]) ** 2, timed.count)

        def log_likelihood(u: Value, v: Value) -> Value:
            z = self.standardise(v - mean, u)
            return -0.5 * units * z * z - (0.5 * squares * ops.exp(-2 * u) + units * (u + mean + ops.LOG_ROOT_2PI))

        return log_likelihood
