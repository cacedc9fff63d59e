"""Figures about a condition other than the use condition."""

from __future__ import annotations

from dataclasses import dataclass

from wearout.models.life_distribution import LifeDistribution
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Value
from wearout.numerics.standard_distributions import Standard


@dataclass(frozen=True)
class AtCondition(Quantity):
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

    def log_value_at(self, standard: Standard, level: Value) -> Value:
        return self.quantity.log_value_at(standard, level)

    def level_at(self, standard: Standard, log_value: Value) -> Value:
        return self.quantity.level_at(standard, log_value)


@dataclass(frozen=True)
class Acceleration(Quantity):
    """How many times longer every life is at the use condition than under this one."""

    condition: tuple[float, ...]
    words: str

    @property
    def name(self) -> str:
        return f"acceleration at {self.words}"

    def level(self, life: LifeDistribution) -> Value:
        raise TypeError("It compares two conditions, so only the model can give it.")
