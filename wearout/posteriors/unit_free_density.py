"""A posterior in variables that do not depend on the unit of time, nor on a stress's unit or its use condition."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.box import ConditionsBox
from wearout.models.rows import Rows
from wearout.models.working_map import WorkingMap, working_map
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value
from wearout.posteriors.free_density import FreeDensity
from wearout.posteriors.ridge_maps import Shear, ridge_map


class UnitFreeDensity(FreeDensity):
    """The parameters with no bounds of their own go through the model's working map, and then into its `box`."""

    def __init__(
        self, model: Model, rows: Rows, wide: bool = False, working: Rows | None = None, log_offset: float = 0.0
    ) -> None:
        super().__init__(model, rows, wide, working, log_offset)
        self.box = box = ConditionsBox.of(model, rows, wide)
        if box and not box.is_wall:
            pairs = zip(model.free, self.limits, strict=True)
            self.limits = [(-inf, inf) if place in box.places else ends for place, ends in pairs]

    @cached_property
    def map(self) -> WorkingMap:
        model = self.model
        moving = [place for place in model.free if model.moving_limits(place, [0.0] * len(model.names))]
        pairs = zip(model.free, self.limits, strict=True)
        unbounded = [place for place, ends in pairs if all(map(is_open, ends)) and place not in moving]
        # Ends that move depend on the family's other coordinates, which must therefore stay as they are.
        first = len(model.family.parameters) if model.stresses else len(model.names)
        return working_map(model, self.rows, [place for place in unbounded if place >= first or not moving])

    @cached_property
    def ridge(self) -> Shear | None:
        return ridge_map(self.model, self.rows, self.limits)

    def mapped(self, variables: Sequence[Value] | Array) -> tuple[Point, Value]:
        return self.ridge.mapped(variables, self._without_ridge) if self.ridge else self._without_ridge(variables)

    def _without_ridge(self, variables: Sequence[Value] | Array) -> tuple[Point, Value]:
        point, log_jacobian = super().mapped(variables)
        point, log_jacobian = self.map.point(point), log_jacobian + self.map.log_jacobian
        if self.box is None:
            return point, log_jacobian
        point, log_squeeze = self.box.within(point)
        return point, log_squeeze + log_jacobian

    def variables(self, point: Point) -> Array:
        whole = self.model.point(point[place] for place in self.model.free)
        if self.model.stresses:
            # The other variables are measured from the bounded ones, so those are first moved within their limits.
            whole = super().mapped(super().variables(whole))[0]
        found = super().variables(self.map.working(self.box.unbounded(whole) if self.box else whole))
        return self.ridge.variables(found, self._without_ridge) if self.ridge else found
