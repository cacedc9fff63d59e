"""A model's parameters: their names, and which of them are free."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from wearout.models.families.life_family import LifeFamily
from wearout.models.named_values import values_by_name
from wearout.models.parameters import Parameter, Point
from wearout.models.priors import Prior
from wearout.numerics.ops import Value
from wearout.short_form import written


class Parameterised(ABC):
    family: LifeFamily
    prior: Prior
    fixed: Mapping[str, float]

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]: ...

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.parameters)

    @cached_property
    def free(self) -> tuple[int, ...]:
        """The places of the parameters that are not fixed."""
        return tuple(place for place, name in enumerate(self.names) if name not in self.fixed)

    @cached_property
    def prior_order(self) -> tuple[int, ...]:
        """The free places, in an order in which each one's prior needs only those before it and the fixed ones."""
        return tuple(sorted(self.free, key=lambda place: self.prior.depends_on_others(self.parameters[place])))

    @cached_property
    def fixed_point(self) -> tuple[float | None, ...]:
        """None for each free coordinate."""
        return tuple(
            float(each.support.coordinate(self.fixed[each.name])) if each.name in self.fixed else None
            for each in self.parameters
        )

    def point(self, free: Iterable[Value]) -> Point:
        """The point with these free coordinates."""
        remaining = iter(free)
        return [next(remaining) if known is None else known for known in self.fixed_point]

    def values_by_name(self, given: str | Mapping[str, Any], flag: str, example: str) -> dict[str, float]:
        return values_by_name(given, self.family, self.parameters, flag, example)

    @property
    def fix_text(self) -> str:
        """The argument of --fix; empty if nothing is fixed."""
        return ",".join(f"{name}={written(value)}" for name, value in self.fixed.items())
