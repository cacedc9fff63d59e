"""Quantities of a unit that has already reached some age: its hazard, and its chance of surviving a mission."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from math import log

import numpy as np

from wearout.errors import InputError
from wearout.models.families.scale_family import Family
from wearout.models.families.standard import Standard
from wearout.models.quantities import Quantity
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.short_form import number, positive


class Folded(Quantity):
    """A quantity that may turn back as the scale grows, as the Birnbaum–Saunders hazard does at shapes over 3.6."""

    @property
    @abstractmethod
    def log_ages(self) -> tuple[float, float]:
        """The logarithms of the first and the last age that it concerns."""

    def log_scale_at(self, family: Family, u: Array, level: Value) -> Array:
        raise TypeError(f"{self.name} may have one value at several scales: its distribution needs a FoldedPosterior.")


@dataclass(frozen=True)
class Hazard(Folded):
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

    def level(self, family: Family, u: Value, v: Value) -> Value:
        return family.log_hazard(log(self.time), u, v)


@dataclass(frozen=True)
class Mission(Folded):
    """R(duration|age), the fraction of units of this age that last a further `duration`.

    Its level is minus the logarithm of the hazard met on the way, which keeps its digits near 0 and 1.
    """

    duration: float
    age: float
    log_ceiling = 0.0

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

    def level(self, family: Family, u: Value, v: Value) -> Value:
        return -log_added_hazard(family, log(self.age) if self.age else -np.inf, log(self.duration), u, v)

    def log_value_at(self, family: Family, level: Value) -> Value:
        return -np.exp(-level)

    def level_at(self, family: Family, log_value: Value) -> Value:
        return -np.log(-np.minimum(log_value, 0.0))


@np.errstate(all="ignore")
def log_added_hazard(family: Family, log_age: Value, log_duration: float, u: Value, v: Value) -> Array:
    """log(H(age + duration) − H(age)), with H the cumulative hazard. The age may be 0."""
    standard, x = family.standard, log_age - v
    low, high = family.standardise(x, u), family.standardise(np.logaddexp(log_age, log_duration) - v, u)
    log_end = _log_cumulative_hazard(standard, high)
    log_share = _log_cumulative_hazard(standard, low) - log_end
    added = np.where(log_end == -np.inf, -np.inf, log_end + ops.log1mexp(log_share))
    # Over a short step the difference cancels, and the hazard half way serves instead.
    if (short := log_share > -1e-5).any():
        gap = family.gap(x, np.logaddexp(0.0, log_duration - log_age), u)
        added = np.where(short, standard.log_hazard(0.5 * (low + high)) + np.log(gap), added)
    return added


def _log_cumulative_hazard(standard: Standard, z: Array) -> Array:
    plain = np.log(-standard.log_sf(z))
    if (np.abs(plain) < 600).all():
        return plain
    # Where H underflows it equals F; where it overflows it grows exponentially, and so equals the hazard.
    return np.select([plain < -600, plain == np.inf], [standard.log_cdf(z), standard.log_hazard(z)], plain)
