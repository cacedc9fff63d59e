"""The stresses that life depends on, and the condition at which it is asked about."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.models.parameters import REAL, Parameter
from wearout.models.rows import Condition
from wearout.models.stresses.laws import FACTOR, Law
from wearout.short_form import written

Setting = float | str  # of one stress: a number in its column's unit, or a category


def categories_of(values: NDArray[Any] | Sequence[Setting]) -> NDArray[Any]:
    """A factor's values as text, so that the spool 2 is "2" however its column was read."""
    distinct, codes = np.unique(np.asarray(values), return_inverse=True)
    return np.array([written(each) if isinstance(each, float | int) else each for each in distinct.tolist()])[codes]


def setting_text(setting: Setting) -> str:
    return setting if isinstance(setting, str) else written(setting)


def use_flags(columns: Iterable[str]) -> str:
    """How to give a use condition, as the shell takes it."""
    return " ".join(f"--use {shlex.quote(f'{column}=X')}" for column in columns)


@dataclass(frozen=True)
class Stress:
    """One column, with its law. A factor has no law, and a slope for each category but the first."""

    column: str
    law: Law | None
    origin: Setting  # at which the family's own parameters hold
    categories: tuple[str, ...] = ()
    sole_level: Setting | None = field(default=None, compare=False)  # if every unit had the same setting

    @property
    def law_name(self) -> str:
        return self.law.name if self.law else FACTOR

    @property
    def slopes(self) -> tuple[Parameter, ...]:
        inside = [self.column] if self.law else [f"{self.column}={each}" for each in self.categories[1:]]
        return tuple(Parameter(f"slope[{each}]", REAL) for each in inside)

    @property
    def never_varied(self) -> str:
        """What is wrong with a sole level, and the cures that hold for any law."""
        assert self.sole_level is not None
        return (
            f"Every unit was tested at {self.column}={setting_text(self.sole_level)}, so the data cannot show what "
            f"{quoted(self.column)} does to life. Add units at another level, or leave it out of --stress for life at "
            "that one."
        )

    def offsets(self, settings: NDArray[Any] | Sequence[Setting]) -> Condition:
        """For each slope, x less that of the origin."""
        if self.law:
            return (self.law.x(settings) - self.law.x(self.origin),)
        given = categories_of(settings)
        return tuple((given == each) - float(self.origin == each) for each in self.categories[1:])


@dataclass(frozen=True)
class Stresses:
    """Their origin is the use condition. Without one it is a tested condition, and no life is given there."""

    terms: tuple[Stress, ...]
    has_use: bool

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(each.column for each in self.terms)

    @property
    def slopes(self) -> tuple[Parameter, ...]:
        return tuple(slope for each in self.terms for slope in each.slopes)

    @property
    def laws(self) -> dict[str, str]:
        """As `stress=` takes them."""
        return {each.column: each.law_name for each in self.terms}

    @property
    def origin(self) -> dict[str, Setting]:
        return {each.column: each.origin for each in self.terms}

    @property
    def use(self) -> dict[str, Setting]:
        """As `use=` takes it; empty if there is none."""
        return self.origin if self.has_use else {}

    def conditions(self, columns: Mapping[str, Any]) -> Condition:
        """Of rows that have these settings: an array for each slope, which is 0 at the origin."""
        return tuple(offset for each in self.terms for offset in each.offsets(columns[each.column]))

    def condition(self, settings: Mapping[str, Setting]) -> tuple[float, ...]:
        """That of one row."""
        return tuple(float(each[0]) for each in self.conditions({name: [settings[name]] for name in self.columns}))

    def words(self, settings: Mapping[str, Setting]) -> str:
        """Such as "celsius=170, volts=200"."""
        return ", ".join(f"{name}={setting_text(settings[name])}" for name in self.columns)

    @property
    def use_flags(self) -> str:
        return use_flags(self.columns)
