"""The papers' priors, each conjugate in one parameter."""

from __future__ import annotations

from dataclasses import dataclass
from math import log

from wearout.models.families.life_family import LifeFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.models.parameters import SCALE, SHAPE, Parameter
from wearout.models.priors.gamma_like import Gamma as GammaLaw
from wearout.models.priors.gamma_like import InverseGamma as InverseGammaLaw
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.priors.stand_in import StandIn
from wearout.models.priors.stock import Stock
from wearout.models.quantities import Quantity
from wearout.numerics import ops
from wearout.numerics.log_densities import log_gamma_density
from wearout.numerics.ops import Value
from wearout.short_form import positive, written


@dataclass(frozen=True)
class InverseGamma(ShapeScalePrior):
    """Padgett's prior: the square of the Birnbaum–Saunders shape has density ∝ x^(−shape−1)·exp(−scale/x).

    Args:
        shape, scale: The prior's own, both positive: Padgett's ν and δ.

    Example:
        >>> str(wo.InverseGamma(3, 0.2))
        'inverse-gamma:shape=3,scale=0.2'
    """

    shape: float
    scale: float
    kind = "inverse-gamma"
    example = "inverse-gamma:shape=3,scale=0.2"
    proper_in_shape = True

    def __post_init__(self) -> None:
        _check_positive(self, "shape", "scale")

    def log_shape_density(self, u: Value) -> Value:
        return log_gamma_density(-2 * u + log(self.scale), self.shape) + ops.LOG_2

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        if parameter != SHAPE:
            return super().marginal(parameter, family)
        return Marginal(SHAPE.name, InverseGammaLaw((self.shape, self.scale)), 2.0, SHAPE)

    @property
    def square_inverse_gamma(self) -> tuple[float, float]:
        return self.shape, self.scale

    def shape_words(self) -> str:
        return f"shape² is inverse-gamma with shape {self.shape:g} and scale {self.scale:g}"

    def mean_words(self, parameter: Parameter) -> str:
        return InverseGammaLaw((self.shape, self.scale)).mean_words() if parameter == SHAPE else ""

    def __str__(self) -> str:
        return f"{self.kind}:shape={written(self.shape)},scale={written(self.scale)}"


class _GammaRate(ShapeScalePrior):
    """Given the Weibull shape, the rate has a gamma distribution."""

    proper_in_scale = True
    depends_on_unit = True

    def log_scale_density(self, family: LifeFamily, u: Value, v: Value) -> Value:
        order, log_rate = self.rate_gamma(u)
        return log_gamma_density(log_rate - ops.exp(u) * v, order) + u

    def scale_guess(self, family: LifeFamily, u: Value) -> Value:
        order, log_rate = self.rate_gamma(u)
        return (log_rate - log(order)) * ops.exp(-u)


@dataclass(frozen=True)
class Gamma(_GammaRate):
    """For a Weibull of fixed shape: its rate has density ∝ x^(shape−1)·exp(−rate·x).

    Args:
        shape, rate: The prior's own, both positive. Its mean is shape/rate.

    Example:
        >>> str(wo.Gamma(2, 3))
        'gamma:shape=2,rate=3'
    """

    shape: float
    rate: float
    kind = "gamma"
    example = "gamma:shape=2,rate=3"

    def __post_init__(self) -> None:
        _check_positive(self, "shape", "rate")

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        return self.shape, log(self.rate)

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        if parameter != SCALE:
            return super().marginal(parameter, family)
        return Marginal("rate", GammaLaw((self.shape, self.rate))).bound(family, family.parameters, {})

    def scale_words(self) -> str:
        return f"rate is gamma with shape {self.shape:g} and rate {self.rate:g}"

    def mean_words(self, parameter: Parameter) -> str:
        return GammaLaw((self.shape, self.rate)).mean_words() if parameter == SCALE else ""

    def __str__(self) -> str:
        return f"{self.kind}:shape={written(self.shape)},rate={written(self.rate)}"


@dataclass(frozen=True)
class GammaExponential(_GammaRate):
    """Srivastava's prior for a Weibull. It depends on the unit of time.

    Args:
        xi: Given the Weibull shape, the rate is gamma(xi) with that shape as its scale.
        lambda_: The Weibull shape is exponential with this mean.

    Example:
        >>> str(wo.GammaExponential(3, 2))
        'gamma-exponential:xi=3,lambda=2'
    """

    xi: float
    lambda_: float
    kind = "gamma-exponential"
    example = "gamma-exponential:xi=3,lambda=2"
    proper_in_shape = True

    def __post_init__(self) -> None:
        _check_positive(self, "xi", "lambda_")

    def log_shape_density(self, u: Value) -> Value:
        return log_gamma_density(u - log(self.lambda_), 1.0)

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        return self.xi, -u

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        if parameter == SHAPE:
            return Marginal(SHAPE.name, _Exponential((1.0, 1 / self.lambda_)), 1.0, SHAPE)
        if parameter != SCALE:
            return super().marginal(parameter, family)
        standing = StandIn(_RateOverShape(), SCALE, rises=False)
        return Marginal(standing.name, GammaLaw((self.xi, 1.0)), 1.0, SCALE, standing)

    def shape_words(self) -> str:
        return f"shape is exponential with mean {self.lambda_:g}"

    def scale_words(self) -> str:
        return f"rate is gamma with mean {self.xi:g} × shape"

    def __str__(self) -> str:
        return f"{self.kind}:xi={written(self.xi)},lambda={written(self.lambda_)}"


class _Exponential(GammaLaw):
    @property
    def stock(self) -> Stock:
        return Stock("Exponential", {"lam": self.settings[1]})


@dataclass(frozen=True)
class _RateOverShape(Quantity):
    """Under Srivastava's prior it is independent of the shape."""

    name = "rate_over_shape"

    def level(self, life: LifeDistribution) -> Value:
        u, v = life.point
        return -ops.exp(u) * v - u


def _check_positive(owner: ShapeScalePrior, *names: str) -> None:
    for name in names:
        value = positive(getattr(owner, name), f"The {name.rstrip('_')} of the {owner.kind} prior")
        object.__setattr__(owner, name, value)
