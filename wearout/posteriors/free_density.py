"""Any model's unnormalised log posterior, as a function of variables that have no bounds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value

_TERMS_AT_ONCE = 40_000  # bounds memory, and keeps the work in the processor's cache


class FreeDensity:
    """There is a variable for each free parameter: its coordinate, or the logit of its place in the box.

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
        log_density = self.of_point(self.point(variables))
        for variable, (low, high) in zip(variables, self.limits, strict=True):
            if np.isfinite(low):
                log_density = log_density + ops.log_expit(variable) + ops.log_expit(-variable) + np.log(high - low)
        return log_density

    def of_point(self, point: Point) -> Value:
        """The density of the coordinates, the box aside."""
        return self.model.likelihood(self.working)(*point) + self.model.log_prior(*point) + self.log_offset

    def point(self, variables: Sequence[Value] | Array) -> Point:
        return self.model.point(
            low + (high - low) * ops.exp(ops.log_expit(each)) if np.isfinite(low) else each
            for each, (low, high) in zip(variables, self.limits, strict=True)
        )

    def variables(self, point: Point) -> Array:
        """The inverse of `point`. A coordinate outside the box is moved just inside it."""
        free = [np.asarray(point[place], dtype=float) for place in self.model.free]
        return np.array(
            [
                special.logit(np.clip((each - low) / (high - low), 1e-9, 1 - 1e-9)) if np.isfinite(low) else each
                for each, (low, high) in zip(free, self.limits, strict=True)
            ]
        )

    @np.errstate(all="ignore")
    def at_many(self, variables: Array) -> Array:
        """At an array (variables, points). Where a formula overflows, the density counts as nothing."""
        step = max(1, _TERMS_AT_ONCE // max(1, self.working.size))
        found = np.concatenate([self(*variables[:, i : i + step]) for i in range(0, variables.shape[1], step)])
        return np.where(found < np.inf, found, -np.inf)
