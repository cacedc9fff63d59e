"""The variables in which a model's likelihood is round, and of a size near 1, whatever the units of the data."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.centred_map import CentredMap
from wearout.models.rows import Rows
from wearout.models.units import rescaled
from wearout.numerics.ops import Value


@dataclass(frozen=True, eq=False)
class UnitMap:
    """The coordinates at `places`, with the failures' typical age as the unit of time."""

    model: Model
    places: tuple[int, ...]
    log_unit: Value

    log_jacobian: ClassVar = 0.0
    arrays: ClassVar = ("log_unit",)

    def point(self, working: Point) -> Point:
        return rescaled(self.model, working, self.places, self.log_unit)

    def working(self, point: Point) -> Point:
        return rescaled(self.model, point, self.places, -self.log_unit)

    def take(self, samples: Any) -> UnitMap:
        return replace(self, log_unit=self.log_unit[samples])


WorkingMap = UnitMap | CentredMap


def working_map(model: Model, rows: Rows, places: Collection[int], priors: bool = True) -> WorkingMap:
    """A map with a constant Jacobian, for one data set or a batch, that moves only the coordinates at these places.

    With `priors` it suits the posterior, and without them the likelihood.
    """
    if model.stresses:
        return CentredMap.of(model, rows, places, priors)
    return UnitMap(model, tuple(places), rows.as_if_timed.mean_log_time)
