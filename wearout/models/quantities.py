"""The figures that people ask of a life distribution, as functions of u = log(shape) and v = log(scale)."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from wearout.errors import InputError
from wearout.numerics.ops import Array, Value
from wearout.short_form import number, numbers, positive

if TYPE_CHECKING:
    from wearout.models.families.scale_family import Family


class Quantity(ABC):
    """A positive figure. It rises with its *level*, in which quantiles are sought: by default, its logarithm.

    At a fixed shape the level is monotone in v, so its distribution is an integral over u alone.
    """

    log_ceiling: ClassVar[float] = np.inf  # no possible value is larger
    power_of_scale: ClassVar[bool] = False  # at a fixed shape
    rises_with_scale: ClassVar[bool] = True
    grows_with_narrowing: ClassVar[bool] = False  # whether it can grow exponentially as lives scatter less

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def is_probability(self) -> bool:
        return self.log_ceiling == 0

    @abstractmethod
    def level(self, family: Family, u: Value, v: Value) -> Value: ...

    @abstractmethod
    def log_scale_at(self, family: Family, u: Array, level: Value) -> Array:
        """The v at which the quantity has this level."""

    def log_value_at(self, family: Family, level: Value) -> Value:
        return level

    def level_at(self, family: Family, log_value: Value) -> Value:
        return log_value

    def log_value(self, family: Family, u: Value, v: Value) -> Value:
        return self.log_value_at(family, self.level(family, u, v))


@dataclass(frozen=True)
class Shape(Quantity):
    name = "shape"

    def level(self, family: Family, u: Value, v: Value) -> Value:
        return u + 0.0 * v

    def log_scale_at(self, family: Family, u: Array, level: Value) -> Array:
        # Any scale will do where the shape is under the level, and none where it is over.
        return np.where(u <= level, np.inf, -np.inf)


class Life(Quantity):
    """A quantity in units of time: the scale, times a factor that depends on the shape."""

    power_of_scale = True

    @abstractmethod
    def log_factor(self, family: Family, u: Value) -> Value: ...

    def level(self, family: Family, u: Value, v: Value) -> Value:
        return v + self.log_factor(family, u)

    def log_scale_at(self, family: Family, u: Array, level: Value) -> Array:
        return level - self.log_factor(family, u)


@dataclass(frozen=True)
class Scale(Life):
    name = "scale"

    def log_factor(self, family: Family, u: Value) -> Value:
        return 0.0 * u


@dataclass(frozen=True)
class MeanLife(Life):
    name = "mttf"

    def log_factor(self, family: Family, u: Value) -> Value:
        return family.log_moment(1, u)


@dataclass(frozen=True)
class BLife(Life):
    """The age by which `percent` of the units have failed."""

    percent: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "percent", number(self.percent, "A B-life"))
        if not 0 < self.percent < 100:
            raise InputError(
                f"A B-life is a percentage above 0 and below 100, not {self.percent:g}. For B10, use --b-life 10."
            )

    @property
    def name(self) -> str:
        return f"B{self.percent:g}"

    def log_factor(self, family: Family, u: Value) -> Value:
        return family.unstandardise(float(family.standard.quantile(self.percent / 100)), u)


@dataclass(frozen=True)
class Reliability(Quantity):
    """R(t), the fraction of units that outlive `time`. Its level is −z, which keeps its digits near 0 and 1."""

    time: float
    log_ceiling = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", positive(self.time, "The time of R(t) (--at)"))

    @property
    def name(self) -> str:
        return f"R({self.time:g})"

    def level(self, family: Family, u: Value, v: Value) -> Value:
        return -family.standardise(float(np.log(self.time)) - v, u)

    def log_scale_at(self, family: Family, u: Array, level: Value) -> Array:
        return np.log(self.time) - family.unstandardise(-level, u)

    def log_value_at(self, family: Family, level: Value) -> Value:
        return family.standard.log_sf(-level)

    def level_at(self, family: Family, log_value: Value) -> Value:
        return -family.standard.from_log_sf(np.minimum(log_value, 0.0))


def standard_quantities(
    family: Family, at: float | Iterable[float] = (), b_life: float | Iterable[float] = (10,)
) -> tuple[Quantity, ...]:
    """What a summary shows, in order."""
    asked = [BLife(percent) for percent in numbers(b_life)] + [Reliability(time) for time in numbers(at)]
    return distinct([Shape(), Scale(), *family.own_quantities, MeanLife(), *asked])


def distinct(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """Drop repeats. Names are keys, so two different quantities may not share one."""
    named: dict[str, Quantity] = {}
    for each in quantities:
        if named.setdefault(each.name, each) != each:
            raise InputError(
                f"Two of the figures asked for would both be called {each.name}, since names keep six digits. "
                "Ask for one of them at a time."
            )
    return tuple(named.values())


def quantity(name: str | Quantity, family: Family) -> Quantity:
    """The quantity of this name, such as "shape", "B10" or "R(5000)"."""
    if isinstance(name, Quantity):
        return name
    text = str(name).strip().lower()
    plain = {each.name: each for each in standard_quantities(family, b_life=())}
    if text in plain:
        return plain[text]
    if match := re.fullmatch(r"b([\d.][\d.e+-]*)", text):
        return BLife(number(match[1], "A B-life"))
    if match := re.fullmatch(r"r\((.+)\)", text):
        return Reliability(number(match[1], "The time of R(t)"))
    raise InputError(
        f"The {family.title} family has no quantity {name!r}. "
        f"It has {', '.join(plain)}, B-lives such as B10, and reliabilities such as R(5000)."
    )
