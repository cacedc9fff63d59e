"""Pooled groups with each one's own ratio integrated out. This is the likelihood that has a maximum."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.pooling.grouped_rows import GroupedRows, ungrouped
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, Condition, Rows

MOST_ROWS = 20_000
_STEP, _REACH = 0.15, 11.0  # in widths


@dataclass(frozen=True)
class IntegratedGroups(Model):
    """Its point is the typical group's, and then log between. It serves the closed forms alone."""

    pooled: Any = field(kw_only=True)
    is_costly = True

    def __post_init__(self) -> None:
        """The pooled model has checked it all."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.pooled.parameters[: self.pooled.latent.start]

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        return self.pooled.typical.life(point[:-1])

    def likelihood(self, rows: Rows) -> LogDensity:
        grouped = GroupedRows(self.pooled.typical, rows, len(self.pooled.population.labels))
        return lambda *point: grouped.log_marginal(point[:-1], point[-1], _STEP, _REACH)

    def first_guess(self, rows: Rows) -> Point:
        """That half of the scatter of all lives lies between the groups."""
        own = self.pooled.typical.first_guess(ungrouped(rows))
        life = self.pooled.typical.life(own)
        low, high = (life.log_time_at(life.standard.quantile(each)) for each in (0.3, 0.7))
        return [*own, np.log(np.clip(0.5 * (high - low), 1e-6, 1.0))]

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        reason = "one lifetime for each group would explain every unit, so there is no maximum-likelihood estimate"
        tied = "shape" not in self.fixed and self.pooled.degenerate(rows.take(0))
        return [*self.pooled.typical.mle_obstacles(ungrouped(rows)), (np.full(rows.batch_shape, tied), reason)]

    def beyond_closed_forms(self, quantity: Quantity, rows: Rows) -> str:
        if rows.size > MOST_ROWS:
            return f"integrating out the groups takes too long with over {MOST_ROWS:,} distinct rows"
        if quantity.name not in self.names:
            return "a group's own life is a random effect, and no function of the parameters that have a maximum"
        return ""
