"""Life–stress laws. Each turns a column's values into an x, along which log life is a straight line."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wearout.data.faults import quoted
from wearout.errors import InputError
from wearout.numerics.ops import Array

KELVINS_PER_EV = 11604.518
FACTOR = "factor"  # no law of numbers: each category has a scale of its own


class Law(ABC):
    kind: ClassVar[str]
    unit = ""  # of the stress, where the law knows it

    @property
    def name(self) -> str:
        """As --stress takes it."""
        return self.kind

    @property
    def title(self) -> str:
        """As a sentence names it."""
        return self.kind

    @property
    def floor(self) -> float:
        """Every stress must be above it."""
        return -inf

    @abstractmethod
    def x(self, stress: ArrayLike) -> Array: ...

    @abstractmethod
    def stress(self, x: ArrayLike) -> Array:
        """The inverse of `x`."""

    @abstractmethod
    def written(self, stress: str) -> str:
        """`x` of an expression, as NumPy's text."""


@dataclass(frozen=True)
class Linear(Law):
    kind = "linear"

    def x(self, stress: ArrayLike) -> Array:
        return np.asarray(stress, dtype=float)

    def stress(self, x: ArrayLike) -> Array:
        return np.asarray(x, dtype=float)

    def written(self, stress: str) -> str:
        return stress


@dataclass(frozen=True)
class Power(Law):
    """The inverse power law, and Basquin's S–N line. The slope is minus the exponent."""

    kind = "power"
    floor = 0.0

    def x(self, stress: ArrayLike) -> Array:
        return np.log(np.asarray(stress, dtype=float))

    def stress(self, x: ArrayLike) -> Array:
        return np.exp(np.asarray(x, dtype=float))

    def written(self, stress: str) -> str:
        return f"np.log({stress})"


# The symbol, absolute zero, and the kelvins in one degree.
_SCALES = {"celsius": ("°C", -273.15, 1.0), "kelvin": ("K", 0.0, 1.0), "fahrenheit": ("°F", -459.67, 5 / 9)}


@dataclass(frozen=True)
class Arrhenius(Law):
    """The slope is the activation energy in eV."""

    scale: str = "celsius"
    kind, title = "arrhenius", "Arrhenius"

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.scale}"

    @property
    def unit(self) -> str:  # type: ignore[override]
        return _SCALES[self.scale][0]

    @property
    def floor(self) -> float:
        return _SCALES[self.scale][1]

    def x(self, stress: ArrayLike) -> Array:
        return KELVINS_PER_EV / ((np.asarray(stress, dtype=float) - self.floor) * _SCALES[self.scale][2])

    def stress(self, x: ArrayLike) -> Array:
        return KELVINS_PER_EV / (np.asarray(x, dtype=float) * _SCALES[self.scale][2]) + self.floor

    def written(self, stress: str) -> str:
        degrees = f"({stress} + {-self.floor})" if self.floor else stress
        return f"{KELVINS_PER_EV} / {degrees}" + f" * {1 / _SCALES[self.scale][2]:g}" * (_SCALES[self.scale][2] != 1)


_SPELLED = {"celsius": "celsius|centigrade|℃", "kelvin": "kelvin", "fahrenheit": "fah?renheit|℉"}


def scale_in_header(header: str) -> str | None:
    """The temperature scale that a column's name gives, as in `Temp (K)`, `temp_degF` or `TempK`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\bo(?=[CFK]\b)", "°", header)).lower()
    spelled = {scale for scale, pattern in _SPELLED.items() if re.search(pattern, spaced)}
    before = r"(?:[°º˚]|deg(?:rees?)?|grad|t(?:e?mp(?:eratur[ea]?)?)?|tj|ta)?"
    lettered = {scale for scale in _SCALES if re.search(rf"(?<![^\W\d_]){before}{scale[0]}(?![^\W\d_])", spaced)}
    if len(found := spelled or lettered) > 1:
        # "Oven C (°F)": a letter with a sign of degrees, or in brackets, is the unit.
        found = {scale for scale in found if re.search(rf"(?:[°º˚(\[]|deg\w*)\s*{scale[0]}(?![^\W\d_])", spaced)}
        if len(found) != 1:
            return ""
    return next(iter(found), None)


def law_named(name: str, column: str) -> Law | None:
    """None for a factor."""
    kind, _, scale = re.sub(r"[\s:_]+", "-", str(name).strip().lower()).partition("-")
    plain = {FACTOR: None, Linear.kind: Linear(), Power.kind: Power()}
    if kind in plain and not scale:
        return plain[kind]
    declared = [each for each in _SCALES if scale in (each, each[0])]
    if kind != Arrhenius.kind or (scale and not declared):
        raise InputError(
            f"There is no law {quoted(name)} for the stress {quoted(column)}. The laws are arrhenius (in °C; or "
            "arrhenius-kelvin, arrhenius-fahrenheit), power, linear and factor."
        )
    in_header = scale_in_header(column)
    if declared and in_header and in_header != declared[0]:
        raise InputError(
            f"The name {quoted(column)} says {in_header}, and the law says {declared[0]}. "
            "Give the law as arrhenius, or rename the column if its name misleads."
        )
    if declared:
        return Arrhenius(declared[0])
    if in_header == "":
        raise InputError(
            f"The name {quoted(column)} speaks of two scales of temperature. Say which it is in, with the law "
            "arrhenius-celsius, arrhenius-kelvin or arrhenius-fahrenheit."
        )
    return Arrhenius(in_header or "celsius")
