"""Figures about one mode or one group, and not about the life that a summary gives."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np

from wearout.models.parameters import Point
from wearout.models.quantities import OfModel, Quantity
from wearout.numerics.ops import Value


def stem_and_label(name: str) -> tuple[str, str | None]:
    """Of a name such as `B10[surge]`. The label is None if there are no brackets."""
    match = re.fullmatch(r"([^\[]+)\[(.*)\]", name.strip(), re.DOTALL)
    return (match[1].strip(), match[2]) if match else (name.strip(), None)


@dataclass(frozen=True)
class OfPart(OfModel):
    """A quantity of the life that the model's `part_life` gives for these places among its parts.

    Its level is its log value, since a part's probability paper need not be the whole's.
    """

    quantity: Quantity
    places: tuple[int, ...]
    label: str
    prefix: str = ""  # in the place of a label

    @property
    def name(self) -> str:
        return self.prefix + self.quantity.name + f"[{self.label}]" * (not self.prefix)

    @property
    def signed(self) -> bool:
        return self.quantity.signed

    @property
    def is_life(self) -> bool:
        return self.quantity.is_life

    @property
    def is_probability(self) -> bool:
        return self.quantity.is_probability

    def level_in(self, model: Any, point: Point) -> Value:
        return self.quantity.log_value(model.part_life(point, self.places))


@dataclass(frozen=True)
class Share(OfModel):
    """Of the units that fail by an age, the share that fail by one mode."""

    age: float
    place: int
    label: str
    is_probability = True

    @property
    def name(self) -> str:
        return f"share({self.age:g})[{self.label}]"

    @np.errstate(divide="ignore")
    def level_in(self, model: Any, point: Point) -> Value:
        return np.log(model.life(point).shares(-np.inf, log(self.age))[self.place])
