"""The figures that people ask about: a model's parameters, and functions of its life distribution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.parameters import SCALE, SHAPE, Parameter, Point
from wearout.numerics.magnitudes import as_float, log_spread, shown, shown_probability
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Standard
from wearout.short_form import number, positive


class Quantity(ABC):
    """A figure, which is passed about as its *log value*, since a Weibull rate can be 1e-400.

    A signed figure, such as a slope of log life, is on that scale already: its log value is the figure itself.
    The figure rises with its *level*, in which quantiles are sought: by default, its log value.
    """

    # For the quadrature of a scale family:
    power_of_scale: ClassVar[bool] = False  # at a fixed shape
    rises_with_scale: ClassVar[bool] = True
    grows_with_narrowing: ClassVar[bool] = False  # whether it can grow exponentially as lives scatter less

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def level(self, life: LifeDistribution) -> Value: ...

    @property
    def signed(self) -> bool:
        return False

    @property
    def is_life(self) -> bool:
        """Whether it is in units of time."""
        return False

    @property
    def is_probability(self) -> bool:
        return False

    @property
    def log_ceiling(self) -> float:
        """No possible value is larger."""
        return 0.0 if self.is_probability else np.inf

    def log_value_at(self, standard: Standard, level: Value) -> Value:
        return level

    def level_at(self, standard: Standard, log_value: Value) -> Value:
        return log_value

    def log_value(self, life: LifeDistribution) -> Value:
        return self.log_value_at(life.standard, self.level(life))

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        """The log scale at which it has this level, given a scale family's member of scale 1."""
        raise TypeError(f"{self.name} may have one value at several scales.")

    def value(self, log_value: ArrayLike) -> Array:
        """The figure, as the nearest float."""
        return np.asarray(log_value, dtype=float) if self.signed else as_float(log_value)

    def log_spread(self, low: ArrayLike, high: ArrayLike) -> Array:
        """The logarithm of half the distance between two figures, given their log values."""
        with np.errstate(divide="ignore"):
            return np.log(np.subtract(high, low) / 2) if self.signed else log_spread(low, high)

    def shown(self, log_value: float, digits: int = 4) -> str:
        """The figure as text."""
        if self.signed:
            return shown(float(np.log(abs(log_value))), log_value, digits) if log_value else "0"
        return shown_probability(log_value, digits) if self.is_probability else shown(log_value, digits=digits)


class OfModel(Quantity):
    """A figure that the life of the summary does not give: one of another condition, a mode or a group."""

    @abstractmethod
    def level_in(self, model: Any, point: Point) -> Value: ...

    def level(self, life: LifeDistribution) -> Value:
        raise TypeError(f"Only the whole model can give {self.name}.")


@dataclass(frozen=True)
class ParameterValue(Quantity):
    """A parameter, which is in this `place` among those of its family or its model."""

    parameter: Parameter
    place: int

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def signed(self) -> bool:
        return self.parameter.support.low < 0

    @property
    def is_life(self) -> bool:
        return self.parameter.is_life

    @property
    def is_probability(self) -> bool:
        return self.parameter.support.high == 1

    def level(self, life: LifeDistribution) -> Value:
        return self.parameter.support.log_value(life.point[self.place])


@dataclass(frozen=True)
class Shape(Quantity):
    """Of a scale family."""

    name = SHAPE.name

    def level(self, life: LifeDistribution) -> Value:
        u, v = life.point
        return u + 0.0 * v

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        # Any scale will do where the shape is under the level, and none where it is over.
        return np.where(unscaled.point[0] <= level, np.inf, -np.inf)


class Life(Quantity):
    """An age. In a scale family it is the scale, times a factor that depends on the shape."""

    power_of_scale = True
    is_life = True

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        return level - self.level(unscaled)


@dataclass(frozen=True)
class Scale(Life):
    """Of a scale family."""

    name = SCALE.name

    def level(self, life: LifeDistribution) -> Value:
        u, v = life.point
        return v + 0.0 * u


@dataclass(frozen=True)
class MeanLife(Life):
    name = "mttf"

    def level(self, life: LifeDistribution) -> Value:
        return life.log_moment(1)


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

    def level(self, life: LifeDistribution) -> Value:
        return life.log_time_at(float(life.standard.quantile(self.percent / 100)))


@dataclass(frozen=True)
class Reliability(Quantity):
    """R(t), the fraction of units that outlive `time`. Its level is −score, which keeps its digits near 0 and 1."""

    time: float
    is_probability = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", positive(self.time, "The time of R(t) (--at)"))

    @property
    def name(self) -> str:
        return f"R({self.time:g})"

    def level(self, life: LifeDistribution) -> Value:
        return -life.score(float(np.log(self.time)))

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        return np.log(self.time) - unscaled.log_time_at(-level)

    def log_value_at(self, standard: Standard, level: Value) -> Value:
        return standard.log_sf(-level)

    def level_at(self, standard: Standard, log_value: Value) -> Value:
        return -standard.from_log_sf(np.minimum(log_value, 0.0))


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
