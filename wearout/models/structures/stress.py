"""A stress regression: each stress stretches or shrinks all lives alike, and the shape is common to all."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.quantities import Quantity, distinct
from wearout.models.rows import Condition
from wearout.models.stresses.quantities import Acceleration, AtCondition
from wearout.models.stresses.stresses import Stresses
from wearout.numerics.ops import Value
from wearout.short_form import Numbers

_PROBES = np.array([0.1, -0.4, 0.5])


@dataclass(frozen=True)
class StressModel(Model):
    """Its point is the family's own at the stresses' origin, and then the slopes."""

    stresses: Stresses = field(kw_only=True)

    def __post_init__(self) -> None:
        self._require_scale()
        super().__post_init__()
        if not self.stresses.has_use:
            for each in self.scaling_parameters:
                if each.name in self.fixed or not self.prior.is_reference_in(each):
                    spoken = "--fix" if each.name in self.fixed else "the prior"
                    raise self.needs_use(f"What {spoken} says of {(self.prior.stand_in(each) or each).name}")

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.family.parameters, *self.stresses.slopes

    def conditions(self, data: LifeData) -> Condition:
        return self.stresses.conditions(data.columns)

    def log_stretch(self, point: Point, condition: Condition | tuple[float, ...]) -> Value:
        """The logarithm of how many times longer lives are under a condition than at the origin."""
        first, *rest = (slope * x for slope, x in zip(point[len(self.family.parameters) :], condition, strict=True))
        return sum(rest, first)

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        own = point[: len(self.family.parameters)]
        return self.family.at(*(self._stretched(own, self.log_stretch(point, condition)) if condition else own))

    def _stretched(self, own: Point, log_stretch: Value) -> Point:
        if not (powers := self.family.unit_powers(*own)):
            return [x + log_stretch if each.is_life else x for each, x in zip(self.family.parameters, own, strict=True)]
        return [x + power * log_stretch for x, power in zip(own, powers, strict=True)]

    @np.errstate(all="ignore")
    def _require_scale(self) -> None:
        own = [np.roll(_PROBES, place) for place in range(len(self.family.parameters))]
        here, there = self.family.at(*own), self.family.at(*self._stretched(own, 0.7))
        if not np.allclose(here.log_survived(_PROBES), there.log_survived(_PROBES + 0.7), rtol=1e-7, equal_nan=True):
            raise InputError(
                f"A stress stretches all lives alike, and no change in the parameters of the {self.family.title} "
                "family does that. Give it a scale, by writing t/scale in the place of t."
            )

    @cached_property
    def scaling_parameters(self) -> tuple[Parameter, ...]:
        """The family's parameters that differ from one condition to another: most often the scale alone."""
        own = [0.1] * len(self.family.parameters)
        pairs = zip(self.family.parameters, own, self._stretched(own, 1.0), strict=True)
        return tuple(each for each, before, after in pairs if before != after)

    # The quantities

    @cached_property
    def own_quantities(self) -> tuple[Quantity, ...]:
        return ()

    def quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        lives = self.life_quantities(at, b_life)
        common = [each for each in self.parameter_quantities if each not in lives]
        return distinct([*common, *lives] if self.stresses.has_use else common)

    def life_quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        """Those of a summary that differ from one condition to another."""
        common = {each.name for each in self.parameters if each not in self.scaling_parameters}
        return tuple(each for each in super().quantities(at, b_life) if each.name not in common)

    def quantity(self, name: str | Quantity) -> Quantity:
        if isinstance(name, Quantity) or self.stresses.has_use:
            return super().quantity(name)
        lives = {each.name.lower(): each for each in self.life_quantities(b_life=())}
        found = lives.get(str(name).strip().lower()) or super().quantity(name)
        if found not in self.quantities():
            raise self.needs_use(found.name)
        return found

    def level(self, quantity: Quantity, point: Point) -> Value:
        if isinstance(quantity, AtCondition):
            return quantity.level(self.life(point, tuple(map(np.asarray, quantity.condition))))
        if isinstance(quantity, Acceleration):
            return -self.log_stretch(point, quantity.condition)
        return super().level(quantity, point)

    def needs_use(self, subject: str) -> InputError:
        return InputError(f"{subject} depends on the stress. Say at which, with {self.stresses.use_flags}")
