"""Any model's unnormalised log posterior, as a function of variables that have no bounds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics import bounds
from wearout.numerics.ops import Array, Value

_TERMS_AT_ONCE = 40_000  # bounds memory, and keeps the work in the processor's cache


class FreeDensity:
    """There is a variable for each free parameter: its coordinate, stretched to the whole line if it has limits.

    `working` are fewer rows that stand for the data, and whose log-likelihood is less by `log_offset`.
    """

    def __init__(
        self, model: Model, rows: Rows, wide: bool = False, working: Rows | None = None, log_offset: float = 0.0
    ) -> None:
        self.model, self.rows, self.wide = model, rows, wide
        self.working, self.log_offset = working or rows, log_offset
        self.limits = [model.limits(rows, wide)[place] for place in model.free]

    def __call__(self, *variables: Value) -> Value:
        """Of arrays, jets or tensors."""
        return self.of_point(self.point(variables)) + self.mapped(variables)[1]

    def of_point(self, point: Point) -> Value:
        """The density of the coordinates, their limits aside."""
        return self.model.likelihood(self.working)(*point) + self.model.log_prior(*point) + self.log_offset

    def point(self, variables: Sequence[Value] | Array) -> Point:
        return self.mapped(variables)[0]

    def mapped(self, variables: Sequence[Value] | Array) -> tuple[Point, Value]:
        point, log_jacobian = list(self.model.point(variables)), 0.0
        for place in self.model.prior_order:
            ends = self._ends(place, point)
            log_jacobian = bounds.log_stretch(point[place], *ends) + log_jacobian
            point[place] = bounds.within(point[place], *ends)
        return point, log_jacobian

    def variables(self, point: Point) -> Array:
        """The inverse of `point`. A coordinate outside its limits is moved just inside them."""
        inside = list(self.model.point(np.asarray(point[place], dtype=float) for place in self.model.free))
        found = {}
        for place in self.model.prior_order:
            low, high = self._ends(place, inside)
            margin = np.minimum(1e-5 * (high - low), 1e-5)
            inside[place] = np.clip(inside[place], low + margin, high - margin)
            found[place] = bounds.unbounded(inside[place], low, high)
        return np.array([found[place] for place in self.model.free])

    def _ends(self, place: int, point: Point) -> tuple[Value, Value]:
        return self.model.moving_limits(place, point) or self.limits[self.model.free.index(place)]

    @np.errstate(all="ignore")
    def at_many(self, variables: Array) -> Array:
        """At an array (variables, points). Where a formula overflows, the density counts as nothing."""
        step = max(1, _TERMS_AT_ONCE // max(1, self.working.size))
        found = np.concatenate([self(*variables[:, i : i + step]) for i in range(0, variables.shape[1], step)])
        return np.where(found < np.inf, found, -np.inf)
