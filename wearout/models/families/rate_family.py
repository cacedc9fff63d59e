"""What the exponential and the gamma share: a last parameter that is a scale, and a rate that is its inverse."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.families.call_arguments import Call, numbers_of
from wearout.models.families.distribution_functions import DistributionFunctions
from wearout.models.life_distribution import LifeDistribution
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, Value


@dataclass(frozen=True)
class InverseScale(Quantity):
    name = "rate"
    power_of_scale = True
    rises_with_scale = False

    def level(self, life: LifeDistribution) -> Value:
        return -life.point[-1]

    def log_scale_at(self, unscaled: LifeDistribution, level: Value) -> Array:
        return -level


class RateFamily(DistributionFunctions):
    """Its distribution functions take `rate=` in place of the scale."""

    own_quantities = (InverseScale(),)

    def _call(self, values: tuple[Any, ...], named: dict[str, Any]) -> Call:
        if "rate" in named:
            if "scale" in named or len(values) >= len(self.parameters):
                raise InputError("Give the scale or the rate, which is 1/scale, but not both.")
            rate = numbers_of(named.pop("rate"), "rate")
            if not np.all((rate > 0) & np.isfinite(rate)):
                raise InputError("The rate must be positive and finite.")
            named["scale"] = 1 / rate
        return super()._call(values, named)
