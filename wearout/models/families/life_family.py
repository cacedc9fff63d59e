"""What any lifetime family must define: its parameters, its density and its reliability."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from wearout.models.life_distribution import LifeDistribution
from wearout.models.parameters import Parameter, Point
from wearout.models.quantities import ParameterValue, Quantity
from wearout.models.rows import Cause, Rows
from wearout.numerics import ops
from wearout.numerics.ops import Value

LogDensity = Callable[..., Value]  # of the coordinates of a point, one argument each


class LifeFamily(ABC):
    """Life distributions with any number of named parameters.

    The methods take the logarithm of a time, and then each parameter's coordinate: for a positive one, its logarithm.
    They are written over `ops`, so that one definition serves arrays, exact derivatives and PyMC.
    Two families are equal if their classes and their attributes are.

    Attributes:
        name: For JSON and for tables of several families.
        title: For sentences.
        parameters: In the order in which the methods take them.

    Example:
        >>> import wearout as wo
        >>> class Exponential(LifeFamily):
        ...     name = title = "exponential"
        ...     parameters = (Parameter("rate"),)
        ...
        ...     def log_survived(self, log_time, log_rate):
        ...         return -ops.exp(log_rate + log_time)
        ...
        ...     def log_timed(self, log_time, log_rate):
        ...         return log_rate + self.log_survived(log_time, log_rate)
        >>> round(wo.estimate(wo.LifeData([2, 3, 5]), "mle", Exponential(), quantity="mttf"), 6)
        3.333333
    """

    name: str
    title: str
    parameters: tuple[Parameter, ...]
    priors: tuple[str, ...] = ("reference", "independent")  # the kinds that suit it
    own_quantities: tuple[Quantity, ...] = ()  # which summaries show beside the parameters
    levels_off_late: bool = True  # whether, with no unit watched from new, it may need a box to hold its lives
    is_formula: bool = False  # whether its name is a formula, which defines it
    # The bodies of a program's log_pdf and log_sf. Without them, those are written from log_timed and log_survived.
    pymc_lines: tuple[tuple[str, ...], ...] = ()

    # A subclass names its coordinates in place of `*point`.
    @abstractmethod
    def log_timed(self, log_time: Value, *point: Value, **_: Value) -> Value:
        """The log density, per unit of time."""

    @abstractmethod
    def log_survived(self, log_time: Value, *point: Value, **_: Value) -> Value:
        """log R(t)."""

    def log_found(self, log_time: Value, *point: Value, **_: Value) -> Value:
        """log F(t)."""
        return ops.log1mexp(self.log_survived(log_time, *point))

    def at(self, *point: Value) -> LifeDistribution:
        """The member with these coordinates."""
        return Member(point, self)

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """The parameters in order, and then the family's own quantities."""
        return *(ParameterValue(each, place) for place, each in enumerate(self.parameters)), *self.own_quantities

    @property
    def glossary(self) -> tuple[str, ...]:
        """Clauses that say what the parameters mean, for the report."""
        return ()

    def first_guess(self, rows: Rows) -> Point:
        """Where searches begin: a life in the middle of the data's times, and every other coordinate at 0."""
        return [rows.log_middle * each.is_life for each in self.parameters]

    def quick_likelihood(self, rows: Rows) -> LogDensity | None:
        """The log-likelihood of one population, if there is a quicker way to it than row by row.

        It must keep its digits however briefly a unit was watched, since large data are condensed into such rows.
        """
        return None

    def obstacles(self, rows: Rows, flat: Collection[str]) -> list[Cause] | None:
        """Every way in which one population can lack a posterior, if a theorem says; else None.

        The parameters named in `flat` are flat in their coordinates, and the others are fixed.
        """
        return None

    def unit_powers(self, *point: Value) -> Point:
        """The power of time in each parameter's unit, if searches should work in the unit of the data's lives."""
        return ()

    def require_distribution(self, ends: Mapping[str, tuple[float, float]]) -> None:  # noqa: B027
        """Refuse if some coordinates between these ends give no life distribution, as a formula's may not."""

    def __repr__(self) -> str:
        return f"<the {self.title} family>"

    def __eq__(self, other: object) -> bool:
        if self is other or type(self) is not type(other):
            return self is other
        mine, theirs = _attributes(self), _attributes(other)
        return mine.keys() == theirs.keys() and all(_same(each, theirs[name]) for name, each in mine.items())

    def __hash__(self) -> int:
        return hash(type(self))


@dataclass(frozen=True, eq=False)
class Member(LifeDistribution):
    family: LifeFamily

    def log_timed(self, log_time: Value) -> Value:
        return self.family.log_timed(log_time, *self.point)

    def log_survived(self, log_time: Value) -> Value:
        return self.family.log_survived(log_time, *self.point)

    def log_found(self, log_time: Value) -> Value:
        return self.family.log_found(log_time, *self.point)


def _attributes(family: object) -> dict[str, object]:
    state = object.__getstate__(family) or {}
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else dict(state)  # type: ignore[call-overload]


def _same(first: object, second: object) -> bool:
    try:
        return first is second or bool(np.all(first == second))
    except ValueError:  # arrays that cannot be compared
        return False
