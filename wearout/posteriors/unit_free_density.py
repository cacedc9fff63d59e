"""A posterior in variables that do not depend on the unit of time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from wearout.models.parameters import Point
from wearout.models.units import rescaled
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value
from wearout.posteriors.free_density import FreeDensity


class UnitFreeDensity(FreeDensity):
    """A parameter with no bounds is measured with the failures' typical age as the unit of time."""

    @cached_property
    def log_unit(self) -> Value:
        return self.rows.as_if_timed.mean_log_time

    def _mapped(self, variables: Sequence[Value] | Array) -> tuple[Point, Value]:
        point, log_jacobian = super()._mapped(variables)
        return rescaled(self.model, point, self._unbounded, self.log_unit), log_jacobian

    def variables(self, point: Point) -> Array:
        whole = self.model.point(point[place] for place in self.model.free)
        return super().variables(rescaled(self.model, whole, self._unbounded, -self.log_unit))

    @cached_property
    def _unbounded(self) -> list[int]:
        model = self.model
        if any(model.moving_limits(place, [0.0] * len(model.names)) for place in model.free):
            return []
        return [place for place, ends in zip(model.free, self.limits, strict=True) if all(map(is_open, ends))]
