"""What the right side of `name~distribution` must define."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import inf
from typing import ClassVar

import numpy as np

from wearout.errors import InputError
from wearout.models.parameters import POSITIVE, Support
from wearout.models.priors.stock import Stock
from wearout.numerics.magnitudes import shown
from wearout.numerics.ops import Array, Value
from wearout.short_form import written

_BULK = np.linspace(0.02, 0.98, 49)


@dataclass(frozen=True)
class Distribution(ABC):
    """Of one figure. Its methods speak of that figure's coordinate, which for a positive one is its logarithm."""

    settings: tuple[float, ...]
    support: Support = field(default=POSITIVE, compare=False)

    name: ClassVar[str]
    setting_names: ClassVar[tuple[str, ...]] = ()
    supports: ClassVar[tuple[Support, ...]] = (POSITIVE,)

    @classmethod
    def form(cls) -> str:
        return f"{cls.name}({','.join(cls.setting_names)})" if cls.setting_names else cls.name

    def check(self, of: str) -> None:
        """Raise InputError if the settings make no such distribution. `of` names the figure."""
        self._require_above_zero(of, *self.setting_names)

    def _require_above_zero(self, of: str, *names: str, or_zero: bool = False) -> None:
        for name, value in zip(self.setting_names, self.settings, strict=True):
            if name in names and (value < 0 or (value == 0 and not or_zero)):
                least = "0 or above" if or_zero else "above 0"
                raise InputError(f"In {of}~{self}, the {name} must be {least}. The form is {self.form()}.")

    def suits(self, support: Support) -> bool:
        return support in self.supports

    @property
    def proper(self) -> bool:
        return True

    @property
    def is_normal(self) -> bool:
        """Whether the coordinate is normal."""
        return False

    @property
    def gamma_form(self) -> tuple[int, float, float] | None:
        """(k, a, b) if the figure to the power k has a density ∝ x^(a−1)·exp(−b·x), proper or not."""
        return None

    @property
    @abstractmethod
    def stock(self) -> Stock | None:
        """The same distribution of the figure itself, if PyMC has it."""

    @property
    def ends(self) -> tuple[float, float]:
        return -inf, inf

    @abstractmethod
    def log_density(self, x: Value) -> Value:
        """With its constant, if it is proper. The ends are not applied."""

    @abstractmethod
    def quantile(self, probability: Array) -> Array:
        """Of a proper one."""

    @property
    def bulk(self) -> tuple[float, float] | None:
        """A likely coordinate, and about how far from it the density changes much; None if no place stands out."""
        low, middle, high = self.quantile(np.array([0.16, 0.5, 0.84]))
        return float(middle), float(high - low) / 2

    @property
    def moments(self) -> tuple[float, float]:
        """Of a proper one: the powers strictly between these have a mean."""
        return -inf, inf

    @abstractmethod
    def mean_words(self) -> str:
        """Of a proper one."""

    @np.errstate(all="ignore")
    def surprise(self, x: float) -> float:
        """How far the log density at x lies below its best, on whichever scale from 1/figure to figure is kindest.

        A small figure is no surprise to uniform(0, 1000), though its logarithm is.
        """
        places = np.append(np.fmax(self.quantile(_BULK), -1e4), x)
        tilts = np.linspace(-1, 1, 21)[:, None] * (self.support == POSITIVE and not self.is_normal)
        heights = self.log_density(places) + tilts * places
        return float((np.fmax.reduce(heights, axis=1) - heights[:, -1]).min())

    def words(self, name: str) -> str:
        mean = self.mean_words() if self.proper else "improper, with no mean"
        return f"{self.law_words(name)} ({mean})"

    def law_words(self, name: str) -> str:
        given = " and ".join(f"{each} {value:g}" for each, value in zip(self.setting_names, self.settings, strict=True))
        return f"{name} is {self.name} with {given}"

    def __str__(self) -> str:
        return f"{self.name}({','.join(map(written, self.settings))})" if self.settings else self.name


def mean_from_log(log_mean: float) -> str:
    return f"mean {shown(log_mean).rstrip()}" if abs(log_mean) > 700 else f"mean {np.exp(log_mean):.4g}"
