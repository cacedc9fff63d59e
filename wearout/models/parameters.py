"""Named parameters. Each is computed with in a *coordinate*, which maps its support onto the whole real line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, log
from typing import Any

import numpy as np
from scipy import special

from wearout.numerics import ops
from wearout.numerics.magnitudes import as_float
from wearout.numerics.ops import Value
from wearout.short_form import fraction, number, positive

Point = Sequence[Value]  # a coordinate for each parameter of a family or a model, in order


@dataclass(frozen=True)
class Support:
    """Any real number, which is its own coordinate. The other supports extend this."""

    link = ""  # the function that gives the coordinate
    low, high = -inf, inf
    proper_reference = False

    def checked(self, value: Any, what: str) -> float:
        return number(value, what)

    def coordinate(self, value: Value) -> Value:
        return value

    def value(self, coordinate: Value) -> Value:
        return coordinate

    def log_value(self, coordinate: Value) -> Value:
        """As in `Quantity`: the logarithm, unless the value may be negative."""
        return coordinate

    def from_log_value(self, log_value: Value) -> Value:
        return log_value

    def log_jacobian(self, coordinate: Value) -> Value:
        """log(d value/d coordinate)."""
        return 0.0

    def log_reference(self, coordinate: Value) -> Value:
        """The reference prior, as a density of the coordinate."""
        return 0.0 * coordinate

    def reference_words(self, name: str) -> str:
        return f"flat in {self.link} {name}" if self.link else f"flat in {name}"


@dataclass(frozen=True)
class _Positive(Support):
    link, low = "log", 0.0

    def checked(self, value: Any, what: str) -> float:
        return positive(value, what)

    def coordinate(self, value: Value) -> Value:
        return log(value) if isinstance(value, int | float) else ops.log(value)

    def value(self, coordinate: Value) -> Value:
        return as_float(coordinate)

    def log_jacobian(self, coordinate: Value) -> Value:
        return coordinate


@dataclass(frozen=True)
class _Fraction(Support):
    link, low, high, proper_reference = "logit", 0.0, 1.0, True

    def checked(self, value: Any, what: str) -> float:
        return fraction(value, what)

    def coordinate(self, value: Value) -> Value:
        return ops.log(value) - ops.log1p(-value)

    def value(self, coordinate: Value) -> Value:
        return special.expit(coordinate)

    def log_value(self, coordinate: Value) -> Value:
        return ops.log_expit(coordinate)

    def from_log_value(self, log_value: Value) -> Value:
        return log_value - ops.log1mexp(log_value)

    def log_jacobian(self, coordinate: Value) -> Value:
        return ops.log_expit(coordinate) + ops.log_expit(-coordinate)

    log_reference = log_jacobian

    def reference_words(self, name: str) -> str:
        return f"{name} is uniform from 0 to 1"


REAL, POSITIVE, FRACTION = Support(), _Positive(), _Fraction()


@dataclass(frozen=True)
class Parameter:
    """One unknown of a family or of a structure.

    Args:
        name: What summaries, priors and --fix call it.
        support: POSITIVE, FRACTION or REAL. Its coordinate is then its logarithm, its logit or itself.
        is_life: Whether it is in units of time. A mean that is infinite only far beyond the data is then given as
            a working mean.

    Example:
        >>> Parameter("scale", is_life=True).coordinate_name
        'log_scale'
    """

    name: str
    support: Support = POSITIVE
    is_life: bool = False

    @property
    def coordinate_name(self) -> str:
        return f"{self.support.link}_{self.name}" if self.support.link else self.name

    def holds(self, values: Value) -> bool:
        return bool(np.all((values > self.support.low) & (values < self.support.high)))


def by_name(parameters: Sequence[Parameter]) -> dict[str, Parameter]:
    """By their names in lower case. `slope` does for `slope[kv]`, if there is no other."""
    stems = [each.name.partition("[")[0].lower() for each in parameters]
    short = {stem: each for stem, each in zip(stems, parameters, strict=True) if stems.count(stem) == 1}
    return short | {each.name.lower(): each for each in parameters}


SHAPE, SCALE = Parameter("shape"), Parameter("scale", is_life=True)
