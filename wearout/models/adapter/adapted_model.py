"""The `Model` of a user's PyMC model. It has no family and no life, and its data are in its graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wearout.models.adapter.density import Density
from wearout.models.adapter.differentiable import Differentiable
from wearout.models.families.life_family import LogDensity
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, REAL, Parameter, Point, Support
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, Condition, Rows
from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Mask, Value


@dataclass(frozen=True)
class AtPoint:
    """In the place of a life distribution: what the quantities are functions of."""

    point: Point
    standard = None


@dataclass(frozen=True)
class Element(Quantity):
    """One element of a free variable or of a deterministic."""

    label: str
    function: Differentiable
    place: int
    support: Support
    has_steps: bool = False  # as a comparison has

    @property
    def name(self) -> str:
        return self.label

    @property
    def signed(self) -> bool:
        return self.support == REAL

    @property
    def is_probability(self) -> bool:
        return self.support == FRACTION

    def level(self, life: Any) -> Value:
        value = self.function(life.point, self.place)
        if self.signed:
            return value
        if isinstance(value, Jet):  # the squares of the slopes of a tiny figure would underflow
            return ops.log(value / value.value) + np.minimum(np.log(value.value), self.log_ceiling)
        return np.minimum(np.log(value), self.log_ceiling)  # a sum of shares may round to just over 1


@dataclass(frozen=True, eq=False)
class AdaptedModel(Model):
    """Its parameters are the density's coordinates, each on the whole line."""

    family: Any = None
    prior: Any = None
    density: Density = field(kw_only=True)

    def __post_init__(self) -> None:
        """PyMC has already checked the names and the priors."""

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(Parameter(f"{name} {place}", REAL) for place, name in enumerate(self.density.owners))

    @cached_property
    def counted_rows(self) -> Rows:
        """The closed forms size their allowance for rounding by the rows' count, and ask nothing else of these."""
        return Rows.batch([1.0], counts=[max(self.density.observations, 1)])

    def life(self, point: Point, condition: Condition = ()) -> Any:
        return AtPoint(point)

    def level(self, quantity: Quantity, point: Point) -> Value:
        return quantity.level(self.life(point))

    def likelihood(self, rows: Rows) -> LogDensity:
        return lambda *point: self.density.likelihood(point)

    def log_prior(self, *point: Value) -> Value:
        return self.density.prior(point)

    def outside_prior(self, point: Sequence[Value]) -> Mask:
        return ~np.isnan(point[0]) & ~(self.log_prior(*point) > -np.inf)

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        density, always = self.density, np.ones(rows.batch_shape, bool)
        if not density.likelihood_terms:
            return [(always, "the model has no observed data, so there is no maximum-likelihood estimate")]
        if absent := density.not_in_likelihood:
            reason = f"the likelihood does not hold {listed(absent, 'or')}, so there is no maximum-likelihood estimate"
            return [(always, reason)]
        return [(always, f"{lack} in the likelihood")] if (lack := density.likelihood.lacks(2)) else []

    def beyond_closed_forms(self, quantity: Quantity, rows: Rows) -> str:
        steps = isinstance(quantity, Element) and quantity.has_steps
        return f"{quantity.name} moves in steps, and the closed forms need a smooth function" if steps else ""
