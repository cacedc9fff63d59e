"""A rate or a B-life in the place of the parameter that sets how long lives are."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter
from wearout.models.quantities import BLife, Quantity
from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Value
from wearout.short_form import number, written

_PROBES = np.array([0.1, -0.4, 0.5])


@dataclass(frozen=True)
class StandIn:
    """The logarithm of the quantity is offset + slope × the parameter's coordinate; both may depend on the others."""

    quantity: Quantity
    parameter: Parameter
    rises: bool = True
    unit_slope: bool = False
    steady: tuple[float, float] | None = None  # the offset and the slope, if no free parameter moves them

    @property
    def name(self) -> str:
        return f"B{written(self.quantity.percent)}" if isinstance(self.quantity, BLife) else self.quantity.name

    def line(self, family: LifeFamily, point: Mapping[str, Value]) -> tuple[Value, Value]:
        """`point` holds the coordinates of the family's other parameters."""
        if self.steady:
            return self.steady
        offset = self._level(family, point, 0.0)
        return offset, 1.0 if self.unit_slope else self._level(family, point, 1.0) - offset

    def level_and_log_slope(self, family: LifeFamily, point: Mapping[str, Value]) -> tuple[Value, Value]:
        offset, slope = self.line(family, point)
        return point[self.parameter.name] * slope + offset, ops.log(slope if self.rises else -slope)

    def coordinate(self, family: LifeFamily, point: Mapping[str, Value], level: float) -> Value:
        """The parameter's, at which the quantity has this logarithm."""
        if np.isinf(level):
            return level if self.rises else -level
        offset, slope = self.line(family, point)
        return (level - offset) / slope

    def _level(self, family: LifeFamily, point: Mapping[str, Value], x: float) -> Value:
        life = family.at(*(x if each == self.parameter else point[each.name] for each in family.parameters))
        sought = self.quantity.is_life and life.is_numerical
        if sought and not all(isinstance(each, Jet | float | int | np.generic | np.ndarray) for each in life.point):
            raise InputError(
                f"The {family.title} family's {self.name} is found by a search, which a PyMC model cannot hold. "
                f"Use --method exact, or give the prior for {self.parameter.name} in its place."
            )
        return self.quantity.level(life)


def scaling_parameter(family: LifeFamily) -> Parameter | None:
    """The one parameter whose value depends on the unit of time."""
    powers = family.unit_powers(*[0.1] * len(family.parameters))
    found = [each for each, power in zip(family.parameters, powers, strict=False) if np.any(power != 0)]
    found = found or [each for each in family.parameters if each.is_life]
    return found[0] if len(found) == 1 else None


def own_rates(family: LifeFamily) -> list[Quantity]:
    return [each for each in family.own_quantities if each.power_of_scale]


@np.errstate(all="ignore")
def stand_in(name: str, family: LifeFamily, fixed: Mapping[str, float]) -> StandIn | None:
    """None if the name is no rate of the family's and no B-life. `fixed` holds coordinates."""
    quantity = next((each for each in own_rates(family) if each.name.lower() == name.lower()), None)
    if not quantity and (match := re.fullmatch(r"b([0-9.][0-9.e+-]*)", name.lower())):
        quantity = BLife(number(match[1], "The percentage of a B-life"))
    if not quantity:
        return None
    if parameter := scaling_parameter(family):
        found = StandIn(quantity, parameter)
        others = {each.name: fixed.get(each.name, _PROBES) for each in family.parameters}
        offset, once, twice = (found._level(family, others, x) + 0 * _PROBES for x in (0.0, 1.0, 2.0))
        slope = once - offset
        if np.allclose(twice - once, slope, rtol=1e-6) and (np.all(slope > 0) or np.all(slope < 0)):
            unit_slope = bool(np.allclose(slope, 1.0, rtol=0, atol=1e-9))
            line = float(offset[0]), 1.0 if unit_slope else float(slope[0])
            steady = line if np.ptp(offset) + np.ptp(slope) < 1e-12 else None
            return replace(found, rises=bool(slope[0] > 0), unit_slope=unit_slope, steady=steady)
    raise InputError(
        f"{quantity.name} can stand only for a parameter that alone stretches all lives alike, as a scale does, "
        f"and the {family.title} family has none. Name its parameters: "
        f"{', '.join(each.name for each in family.parameters)}."
    )
