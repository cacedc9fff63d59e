"""The log-logistic family: survival is 1/(1 + (t/scale)^shape), so the scale is the median."""

from __future__ import annotations

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Logistic


class Loglogistic(ScaleFamily):
    name = "loglogistic"
    title = "log-logistic"
    standard = Logistic()
    usual_shapes = (0.7, 8.0)
    narrowing = 1
    mean_pole = 0.0
    pymc_lines = (
        ("return pt.log(shape / t) + shape * pt.log(t / scale) + 2 * log_sf(t, shape, scale)",),
        ("return -pt.softplus(shape * pt.log(t / scale))",),
    )

    def standardise(self, x: Value, u: Value) -> Value:
        return x * ops.exp(u)

    def unstandardise(self, z: Value, u: Value) -> Value:
        return z * ops.exp(-u)

    def log_slope(self, x: Value, u: Value) -> Value:
        return u

    def log_moment(self, order: int, u: Value) -> Value:
        """log(b/sin b), with b = π·order/shape. It is infinite unless the shape exceeds the order."""
        excess = u - float(np.log(order))
        finite = excess > 0
        held = ops.choose(excess, finite, 1.0)  # harmless where it is not chosen
        angle = np.pi * ops.exp(-held)
        small, s = angle < 0.03, angle * angle
        series = s * (1 / 6 + s * (1 / 180 + s * (1 / 2835 + s / 37800)))
        # Near π, the sine has its digits only in the angle's supplement.
        sine = ops.sin(ops.choose(-np.pi * ops.expm1(-held), angle > 1.5, ops.choose(angle, ~small, 1.0)))
        plain = float(np.log(np.pi)) - held - ops.log(sine)
        return ops.choose(ops.choose(series, small, plain), finite, np.inf)

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return np.select([u < 0, u > 0], [np.inf, -np.inf], -v)
