"""One `name~distribution`, and what its name means in a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf, log

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import POSITIVE, REAL, Parameter, by_name
from wearout.models.priors.bounded import Beta, Uniform
from wearout.models.priors.distribution import Distribution
from wearout.models.priors.gamma_like import Flat, Gamma, InverseGamma, LogFlat
from wearout.models.priors.normal_like import HalfNormal, Lognormal, Normal, Range
from wearout.models.priors.stand_in import StandIn, own_rates, scaling_parameter, stand_in
from wearout.models.priors.stock import Stock
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array, Value
from wearout.short_form import written

DISTRIBUTIONS: tuple[type[Distribution], ...] = (
    *(Gamma, InverseGamma, Lognormal, Normal, HalfNormal, Uniform, Beta, Flat, LogFlat, Range),
)
_NARROWEST = 1e-9  # in a logarithm: floats cannot trace a prior that is much narrower
_FARTHEST = 700.0


@dataclass(frozen=True)
class Marginal:
    """The prior of a power of a parameter, of a rate or of a B-life. `bound` fills in the last two fields."""

    name: str
    distribution: Distribution
    power: float = 1.0
    parameter: Parameter | None = field(default=None, compare=False)  # whose coordinate it gives a density
    stand_in: StandIn | None = field(default=None, compare=False)

    def bound(self, family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> Marginal:
        """A parameter's own name comes first, since a formula may call one `rate`."""
        parameter, standing = by_name(parameters).get(self.name.lower()), None
        if not parameter and (standing := stand_in(self.name, family, fixed)):
            parameter = standing.parameter
        if not parameter or parameter not in parameters:
            whose = f"the {family.title} family" if len(parameters) == len(family.parameters) else "this model"
            raise InputError(
                f"The prior speaks of {self.name!r}, which is not a parameter of {whose}. "
                f"Give priors for {_choices(family, parameters, fixed)}."
            )
        distribution = replace(self.distribution, support=parameter.support)
        found = Marginal((standing or parameter).name, distribution, self.power, parameter, standing)
        found._require_suited()
        return found

    def _require_suited(self) -> None:
        support = self.distribution.support
        if self.power != 1 and support != POSITIVE:
            raise InputError(f"Only a positive parameter takes a power in a prior. Give one for {self.name} itself.")
        if not self.distribution.suits(support):
            suited = [each.name for each in DISTRIBUTIONS[:-1] if support in each.supports]
            cure = "its ends within those" if support in self.distribution.supports else listed([*suited, "A..B"], "or")
            if isinstance(self.distribution, Range) and self.distribution.settings[0] == support.low:
                cure = f"a range that starts above {support.low:g}, or uniform(a,b)"
            raise InputError(
                f"{self.name} lies between {support.low:g} and {support.high:g}, so the prior {self} does not suit it. "
                f"Give {cure}."
            )
        middle, width = self.bulk or (0.0, 1.0)
        if not width > _NARROWEST * (abs(middle) if support == REAL else 1.0):
            raise InputError(f"The prior {self} is too narrow to integrate over. If the value is known, use --fix.")
        if support == POSITIVE and not abs(middle) < _FARTHEST:
            hint = " The mu of a lognormal is the mean of the logarithm." * (type(self.distribution) is Lognormal)
            raise InputError(
                f"The prior {self} puts {self.name} beyond what a float can hold. Check its figures.{hint}"
            )

    @classmethod
    def reference(cls, parameter: Parameter) -> Marginal:
        kind = LogFlat if parameter.support == POSITIVE else Flat
        return cls(parameter.name, kind((), parameter.support), 1.0, parameter)

    def line(self, family: LifeFamily, point: Mapping[str, Value]) -> tuple[Value, Value]:
        """The named figure's coordinate is offset + slope × the parameter's."""
        return self.stand_in.line(family, point) if self.stand_in else (0.0, 1.0)

    def quantiles(self, family: LifeFamily, point: Mapping[str, Value], probabilities: Array) -> Array:
        """The parameter's coordinates, where the left side is at these quantiles."""
        offset, slope = self.line(family, point)
        return (self.distribution.quantile(probabilities) / self.power - offset) / slope

    def stock(self, family: LifeFamily, point: Mapping[str, Value]) -> Stock | None:
        """The parameter's own distribution, given the family's other coordinates, if PyMC has it."""
        if not (left := self.distribution.stock):
            return None
        offset, slope = self.line(family, point)
        return left.of_root(self.power * slope, offset if self.power == 1 else self.power * offset)

    @property
    def left_name(self) -> str:
        """That of its left side, as a variable's."""
        return self.name + {1: "", 2: "_squared"}.get(self.power, "_powered")  # type: ignore[call-overload]

    @property
    def proper(self) -> bool:
        return self.distribution.proper

    @property
    def is_reference(self) -> bool:
        """Whether it only spells out the reference prior. A Weibull's log rate is not its log scale, rescaled."""
        standing = self.stand_in
        if self.distribution.support == REAL:
            return isinstance(self.distribution, Flat)
        return isinstance(self.distribution, LogFlat) and (not standing or standing.unit_slope or not self.moves)

    @property
    def moves(self) -> bool:
        """Whether what it says of its parameter depends on the others."""
        return bool(self.stand_in and not self.stand_in.steady)

    @property
    def bounded(self) -> bool:
        return self.distribution.ends != (-inf, inf)

    @property
    def bulk(self) -> tuple[float, float] | None:
        """As in `Distribution`, for the named figure without its power."""
        found = self.distribution.bulk
        return found and (found[0] / self.power, found[1] / abs(self.power))

    def gamma_of(self, power: float) -> tuple[float, float] | None:
        """The shape and the rate, if this power of the named figure is gamma, properly or not."""
        if not (form := self.distribution.gamma_form):
            return None
        ratio, order, rate = form[0] * self.power / power, form[1], form[2]
        return (order * ratio, rate) if ratio == 1 or not rate else None

    def level_density(self, level: Value) -> Value:
        """The log density of the named figure's own coordinate, its ends aside."""
        return self.distribution.log_density(level if self.power == 1 else self.power * level) + log(abs(self.power))

    @property
    def level_ends(self) -> tuple[float, float]:
        low, high = sorted(end / self.power for end in self.distribution.ends)
        return low, high

    def log_density(self, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        if not self.stand_in:
            return self.level_density(point[self.name])
        level, log_slope = self.stand_in.level_and_log_slope(family, point)
        return self.level_density(level) + log_slope

    def coordinate(self, family: LifeFamily, point: Mapping[str, Value], level: float) -> Value:
        """The parameter's, where the named figure's is `level`."""
        return self.stand_in.coordinate(family, point, level) if self.stand_in else level

    def ends(self, family: LifeFamily, point: Mapping[str, Value]) -> tuple[Value, Value]:
        low, high = (self.coordinate(family, point, end) for end in self.level_ends)
        return (high, low) if self.stand_in and not self.stand_in.rises else (low, high)

    def quantile(self, family: LifeFamily, point: Mapping[str, Value], probability: float) -> float:
        """The parameter's coordinate, where the left side is at this quantile."""
        return float(
            self.coordinate(family, point, float(self.distribution.quantile(np.array(probability))) / self.power)
        )

    def surprise(self, family: LifeFamily, point: Mapping[str, Value]) -> float:
        level = self.stand_in.level_and_log_slope(family, point)[0] if self.stand_in else point[self.name]
        return self.distribution.surprise(self.power * float(level))

    def words(self) -> str:
        return self.distribution.words(f"{self.name}²" if self.power == 2 else self._left_side)

    @property
    def _left_side(self) -> str:
        return self.name if self.power == 1 else f"{self.name}^{written(self.power)}"

    def __str__(self) -> str:
        return f"{self._left_side}~{self.distribution}"


def _choices(family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> str:
    names = listed([each.name for each in parameters if each.name not in fixed], "or")
    if not (scaling := scaling_parameter(family)) or scaling.name in fixed:
        return names
    others = listed([*(each.name for each in own_rates(family)), "a B-life such as B10"], "or")
    return f"{names}; {others} may take the place of {scaling.name}"
