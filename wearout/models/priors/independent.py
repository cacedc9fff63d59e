"""Independent priors by the parameters' names, such as `a~gamma(2,1), b~0.5..3`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, log

from scipy import special

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Parameter, Support
from wearout.models.priors.prior_base import Prior
from wearout.numerics import ops
from wearout.numerics.log_densities import log_gamma_density, log_normal_density
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Value
from wearout.short_form import number, positive, written

_RANGE = "range"
_HALF_RANGE = float(special.ndtri(0.995))  # in standard deviations: a range holds 99%
# The support of each distribution, and the names of its two settings.
_DISTRIBUTIONS: dict[str, tuple[Support, str, str]] = {
    "gamma": (POSITIVE, "shape", "rate"),
    "lognormal": (POSITIVE, "mu", "sigma"),
    "normal": (REAL, "mu", "sd"),
    "beta": (FRACTION, "a", "b"),
}


@dataclass(frozen=True)
class Marginal:
    """One parameter's prior. A range is normal in the parameter's coordinate."""

    name: str
    distribution: str
    first: float
    second: float

    def suits(self, support: Support) -> bool:
        if self.distribution == _RANGE:
            return support.low < self.first and self.second < support.high
        return _DISTRIBUTIONS[self.distribution][0] == support

    def log_density(self, support: Support, x: Value) -> Value:
        if self.distribution == "gamma":
            return log_gamma_density(x + log(self.second), self.first)
        if self.distribution == "beta":
            constant = float(special.betaln(self.first, self.second))
            return self.first * ops.log_expit(x) + self.second * ops.log_expit(-x) - constant
        middle = self.mode(support)
        if self.distribution == _RANGE:
            return log_normal_density(x, middle, float(support.coordinate(self.second) - middle) / _HALF_RANGE)
        return log_normal_density(x, middle, self.second)

    def mode(self, support: Support) -> float:
        """Of the coordinate."""
        if self.distribution == _RANGE:
            return float(support.coordinate(self.first) + support.coordinate(self.second)) / 2
        return log(self.first / self.second) if self.distribution in ("gamma", "beta") else self.first

    def words(self) -> str:
        if self.distribution == _RANGE:
            return f"{self.name} lies between {self.first:g} and {self.second:g} with probability 99%"
        _, first, second = _DISTRIBUTIONS[self.distribution]
        return f"{self.name} is {self.distribution} with {first} {self.first:g} and {second} {self.second:g}"

    def __str__(self) -> str:
        first, second = written(self.first), written(self.second)
        form = f"{first}..{second}" if self.distribution == _RANGE else f"{self.distribution}({first},{second})"
        return f"{self.name}~{form}"


@dataclass(frozen=True)
class Independent(Prior):
    marginals: tuple[Marginal, ...]
    kind = "independent"
    example = "'NAME~gamma(2,1), NAME~0.5..3'"

    def of(self, parameter: Parameter) -> Marginal | None:
        return next((each for each in self.marginals if each.name == parameter.name), None)

    def speaks_of(self, parameter: Parameter) -> bool:
        return self.of(parameter) is not None

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        if own := self.of(parameter):
            return own.log_density(parameter.support, point[parameter.name])
        return super().log_density(parameter, family, point)

    def likely_coordinate(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        return own.mode(parameter.support) if (own := self.of(parameter)) else 0.0

    def words(self, parameter: Parameter) -> str:
        return own.words() if (own := self.of(parameter)) else super().words(parameter)

    def require_suited(self, free: Sequence[Parameter]) -> None:
        supports = {each.name: each.support for each in free}
        for each in self.marginals:
            if (support := supports.get(each.name)) is None:
                raise InputError(
                    f"The prior speaks of {each.name!r}, which is not a free parameter. "
                    f"Give priors for {listed(list(supports), 'or')}."
                )
            if not each.suits(support):
                suited = [name for name, (own, *_) in _DISTRIBUTIONS.items() if own == support]
                raise InputError(
                    f"{each.name} lies between {support.low:g} and {support.high:g}, so the prior {each} does not suit "
                    f"it. Give {listed([*suited, 'a range A..B within those'], 'or')}."
                )

    def __str__(self) -> str:
        return ", ".join(map(str, self.marginals))


def wide_range(parameter: Parameter, coordinate: float) -> Marginal:
    """A range about this coordinate, for the user to edit."""
    if parameter.support.low == -inf:
        return Marginal(parameter.name, _RANGE, round(coordinate) - 10.0, round(coordinate) + 10.0)
    if parameter.support.high < inf:
        return Marginal(parameter.name, _RANGE, 0.01, 0.99)
    decade = min(max(round(coordinate / log(10)), -300), 300)
    return Marginal(parameter.name, _RANGE, float(f"1e{decade - 2}"), float(f"1e{decade + 2}"))


def read_independent(text: str) -> Independent:
    marginals = [_read_marginal(part) for part in re.split(r",(?![^()]*\))", text) if part.strip()]
    if len({each.name for each in marginals}) < len(marginals):
        raise InputError(f"{text!r} gives one parameter two priors. Give it one.")
    return Independent(tuple(marginals))


def _read_marginal(text: str) -> Marginal:
    name, _, form = (part.strip() for part in text.partition("~"))
    if (call := re.fullmatch(r"(\w+) *\(([^,]*),([^,]*)\)", form)) and call[1].lower() in _DISTRIBUTIONS:
        distribution = call[1].lower()
        first, second = (f"The {each} of the prior of {name}" for each in _DISTRIBUTIONS[distribution][1:])
        read_first = positive if distribution in ("gamma", "beta") else number
        return Marginal(name, distribution, read_first(call[2], first), positive(call[3], second))
    if len(ends := form.split("..")) == 2:
        low, high = (number(end, f"Each end of the range of {name}") for end in ends)
        if not low < high:
            raise InputError(f"The range of {name}, {low:g}..{high:g}, must run from a smaller to a larger number.")
        return Marginal(name, _RANGE, low, high)
    forms = [f"{each}({first},{second})" for each, (_, first, second) in _DISTRIBUTIONS.items()]
    raise InputError(f"Cannot read the prior {text.strip()!r}. After NAME~ write {listed([*forms, 'A..B'], 'or')}.")
