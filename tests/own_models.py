"""Families and structures that wearout does not ship, each written as a contributor would write it in one file."""

from dataclasses import dataclass

import numpy as np

from wearout.models import ops
from wearout.models.families.base import Family
from wearout.models.families.life_family import LifeFamily
from wearout.models.families.standard import Normal
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, REAL, Parameter
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.standard_distributions import SmallestExtremeValue


class Precision(Family):
    """A lognormal whose shape is `factor`/σ."""

    title, standard, usual_shapes, narrowing = "precision lognormal", Normal(), (0.4, 5.0), 1

    def __init__(self, name="precision", factor=1.0):
        self.name, self.factor = name, factor

    def standardise(self, x, u):
        return x * ops.exp(u) / self.factor

    def unstandardise(self, z, u):
        return z * ops.exp(-u) * self.factor

    def log_slope(self, x, u):
        return u - np.log(self.factor)

    def log_moment(self, order, u):
        return 0.5 * (order * self.factor) ** 2 * ops.exp(-2 * u)


class Exponential(LifeFamily):
    name = title = "exponential"
    parameters = (Parameter("rate"),)

    def log_survived(self, log_time, log_rate):
        return -ops.exp(log_rate + log_time)

    def log_timed(self, log_time, log_rate):
        return log_rate + self.log_survived(log_time, log_rate)


class PlainWeibull(LifeFamily):
    """The Weibull, with nothing that a fast path could use."""

    name, title = "plain-weibull", "plain Weibull"
    parameters = (Parameter("shape"), Parameter("scale", is_life=True))

    def log_survived(self, log_time, u, v):
        return -ops.exp(ops.exp(u) * (log_time - v))

    def log_timed(self, log_time, u, v):
        return u - log_time + ops.exp(u) * (log_time - v) + self.log_survived(log_time, u, v)


class ExponentiatedWeibull(LifeFamily):
    """F(t) = (1 − exp(−lam·t^b))^a."""

    name, title = "exponentiated-weibull", "exponentiated Weibull"
    parameters = (Parameter("a"), Parameter("b"), Parameter("lam"))

    def log_found(self, log_time, log_a, log_b, log_lam):
        return ops.exp(log_a) * SmallestExtremeValue().log_cdf(log_lam + ops.exp(log_b) * log_time)

    def log_survived(self, log_time, *point):
        return ops.log1mexp(self.log_found(log_time, *point))

    def log_timed(self, log_time, log_a, log_b, log_lam):
        z = log_lam + ops.exp(log_b) * log_time
        return log_a + log_b - log_time + z - ops.exp(z) + (ops.exp(log_a) - 1) * SmallestExtremeValue().log_cdf(z)


class Gompertz(LifeFamily):
    """Its hazard is lam·exp(c·t). As c shrinks it becomes the exponential, so the likelihood levels off."""

    name, title = "gompertz", "Gompertz"
    parameters = (Parameter("lam"), Parameter("c"))

    def log_survived(self, log_time, log_lam, log_c):
        return -ops.exp(log_lam - log_c) * ops.expm1(ops.exp(log_c + log_time))

    def log_timed(self, log_time, log_lam, log_c):
        return log_lam + ops.exp(log_c + log_time) + self.log_survived(log_time, log_lam, log_c)


class Product(LifeFamily):
    """An exponential whose rate is a·b, so that no data can tell the two apart."""

    name = title = "product"
    parameters = (Parameter("a"), Parameter("b"))

    def log_survived(self, log_time, log_a, log_b):
        return -ops.exp(log_a + log_b + log_time)

    def log_timed(self, log_time, log_a, log_b):
        return log_a + log_b + self.log_survived(log_time, log_a, log_b)


@dataclass(frozen=True)
class WithoutFastPath(ShapeScaleModel):
    fast_path = None


@dataclass(frozen=True)
class Regression(Model):
    """Log scale is linear in some columns, which have a value for each row. Lives are given where all are 0."""

    columns: tuple[tuple[float, ...], ...] = ()

    @property
    def parameters(self):
        return *self.family.parameters, *(Parameter(f"slope{i}", REAL) for i in range(len(self.columns)))

    def conditions(self, data):
        return tuple(np.array(column) for column in self.columns)

    def life(self, point, condition=()):
        u, v, *slopes = point
        return self.family.at(u, v + sum(slope * x for slope, x in zip(slopes, condition, strict=False)))


@dataclass(frozen=True)
class SomeCanFail(Model):
    """F(t) = fraction·F₀(t)."""

    @property
    def parameters(self):
        return *self.family.parameters, Parameter("fraction", FRACTION)

    def life(self, point, condition=()):
        return _Limited(point, self.family)


@dataclass(frozen=True, eq=False)
class _Limited(LifeDistribution):
    family: LifeFamily

    def log_timed(self, log_time):
        return ops.log_expit(self.point[-1]) + self.family.log_timed(log_time, *self.point[:-1])

    def log_found(self, log_time):
        return ops.log_expit(self.point[-1]) + self.family.log_found(log_time, *self.point[:-1])

    def log_survived(self, log_time):
        return ops.log1mexp(self.log_found(log_time))
