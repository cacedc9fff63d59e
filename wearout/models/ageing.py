"""Quantities of a unit that has already reached some age: its hazard, and its chance of surviving a mission."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from math import log

import numpy as np

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.quantities import Quantity
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Standard
from wearout.short_form import number, positive


class AgeingQuantity(Quantity):
    """A quantity that may turn back as the scale grows, as the Birnbaum–Saunders hazard does at shapes over 3.6."""

    @property
    @abstractmethod
    def log_ages(self) -> tuple[float, float]:
        """The logarithms of the first and the last age that it concerns."""


@dataclass(frozen=True)
class Hazard(AgeingQuantity):
    """h(t), the failures per unit of time among units of age `time`."""

    time: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", positive(self.time, "The age of a hazard (--hazard)"))

    @property
    def name(self) -> str:
        return f"h({self.time:g})"

    @property
    def log_ages(self) -> tuple[float, float]:
        return log(self.time), log(self.time)

    def level(self, life: LifeDistribution) -> Value:
        return life.log_hazard(log(self.time))


@dataclass(frozen=True)
class Mission(AgeingQuantity):
    """R(duration|age), the fraction of units of this age that last a further `duration`.

    Its level is minus the logarithm of the hazard met on the way, which keeps its digits near 0 and 1.
    """

    duration: float
    age: float
    is_probability = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "duration", positive(self.duration, "The length of a mission (--mission)"))
        object.__setattr__(self, "age", number(self.age, "The age at the start of a mission (--age)") + 0.0)
        if self.age < 0:
            raise InputError(f"The age at the start of a mission (--age) must be 0 or more, not {self.age:g}.")

    @property
    def name(self) -> str:
        return f"R({self.duration:g}|{self.age:g})"

    @property
    def log_ages(self) -> tuple[float, float]:
        start = log(self.age or self.duration)
        return start, float(np.logaddexp(start, log(self.duration))) if self.age else start

    def level(self, life: LifeDistribution) -> Value:
        return -log_added_hazard(life, log(self.age) if self.age else -np.inf, log(self.duration))

    def log_value_at(self, standard: Standard, level: Value) -> Value:
        return -np.exp(-level)

    def level_at(self, standard: Standard, log_value: Value) -> Value:
        return -np.log(-np.minimum(log_value, 0.0))


@np.errstate(all="ignore")
def log_added_hazard(life: LifeDistribution, log_age: Value, log_duration: float) -> Array:
    """log(H(age + duration) − H(age)), with H the cumulative hazard. The age may be 0."""
    standard, high = life.standard, life.score(np.logaddexp(log_age, log_duration))
    low = np.where(np.isneginf(log_age), -np.inf, life.score(log_age))
    log_end = _log_cumulative_hazard(standard, high)
    log_share = _log_cumulative_hazard(standard, low) - log_end
    added = np.where(log_end == -np.inf, -np.inf, log_end + ops.log1mexp(log_share))
    # Over a short step the difference cancels, and the hazard half way serves instead.
    if (short := log_share > -1e-5).any():
        gap = life.score_gap(log_age, np.logaddexp(0.0, log_duration - log_age))
        added = np.where(short, standard.log_hazard(0.5 * (low + high)) + np.log(gap), added)
    return added


def _log_cumulative_hazard(standard: Standard, z: Array) -> Array:
    plain = np.log(-standard.log_sf(z))
    if (np.abs(plain) < 600).all():
        return plain
    # Where H underflows it equals F; where it overflows it grows exponentially, and so equals the hazard.
    return np.select([plain < -600, plain == np.inf], [standard.log_cdf(z), standard.log_hazard(z)], plain)
