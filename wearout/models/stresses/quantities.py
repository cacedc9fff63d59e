"""Figures about a condition other than the use condition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wearout.models.life_distribution import LifeDistribution
from wearout.models.parameters import Point
from wearout.models.quantities import OfModel, Quantity
from wearout.models.rows import Condition
from wearout.models.stresses.laws import Arrhenius, Law
from wearout.numerics.ops import Value
from wearout.numerics.standard_distributions import Standard


class Stressed(Protocol):
    """What these quantities need of a model."""

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution: ...

    def level(self, quantity: Quantity, point: Point) -> Value: ...

    def log_stretch(self, point: Point, condition: Condition | tuple[float, ...]) -> Value: ...


@dataclass(frozen=True)
class AtCondition(OfModel):
    """A life or a reliability of the units under one condition, as `Stresses.condition` gives it."""

    quantity: Quantity
    condition: tuple[float, ...]
    words: str

    @property
    def name(self) -> str:
        return f"{self.quantity.name} at {self.words}"

    @property
    def is_life(self) -> bool:
        return self.quantity.is_life

    @property
    def is_probability(self) -> bool:
        return self.quantity.is_probability

    def level(self, life: LifeDistribution) -> Value:
        """The model hands it the life under its own condition."""
        return self.quantity.level(life)

    def level_in(self, model: Stressed, point: Point) -> Value:
        return self.level(model.life(point, tuple(map(np.asarray, self.condition))))

    def log_value_at(self, standard: Standard, level: Value) -> Value:
        return self.quantity.log_value_at(standard, level)

    def level_at(self, standard: Standard, log_value: Value) -> Value:
        return self.quantity.level_at(standard, log_value)


@dataclass(frozen=True)
class Acceleration(OfModel):
    """How many times longer every life is at the use condition than under this one."""

    condition: tuple[float, ...]
    words: str

    @property
    def name(self) -> str:
        return f"acceleration at {self.words}"

    def level_in(self, model: Stressed, point: Point) -> Value:
        return -model.log_stretch(point, self.condition)


@dataclass(frozen=True)
class StressAtLife(OfModel):
    """How far above its law's floor lies the stress at which a life has this length; with no floor, the stress itself.

    It is a ratio with the slope below, so it need not rise with the scale. `step` is the condition one unit of x away
    from the origin, where the stress is `origin`.
    """

    life: Quantity
    log_length: float
    law: Law
    origin: float
    step: tuple[float, ...]

    rises_with_scale = False

    @property
    def name(self) -> str:
        return f"the stress for {self.life.name}"

    @property
    def signed(self) -> bool:
        return self.law.floor == -np.inf

    def level_in(self, model: Stressed, point: Point) -> Value:
        return self.level_at_offset(self.offset(model, point))

    @np.errstate(all="ignore")
    def offset(self, model: Stressed, point: Point) -> Value:
        """The law's x there, less that of the origin."""
        return (self.log_length - model.level(self.life, point)) / model.log_stretch(point, self.step)

    @np.errstate(all="ignore")
    def level_at_offset(self, offset: Value) -> Value:
        x = self.law.x(self.origin) + offset
        if self.signed:
            return self.law.stress(x)
        log_height = np.log(self.law.stress(x) - self.law.floor)
        return np.where(x > 0, log_height, np.inf) if isinstance(self.law, Arrhenius) else log_height

    def stress(self, log_value: float) -> float:
        """In the column's own unit; NaN beyond the law's range."""
        found = float(self.value(log_value)) + (0.0 if self.signed else self.law.floor)
        found = float(f"{found:.12g}")  # so that rounding cannot put a tested setting outside the tests
        return found if self.law.floor < found < np.inf else np.nan
