"""A regression's working variables: log lives at the failures' centre, and slopes standardised and decorrelated.

The lives at a far-off origin and the slopes lie along a thin ridge, and a slope may be 1e-8 or 1e4. These variables
are all in units of log life. Under a flat prior they depend on neither the origin nor the units of the stresses.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.line import line_of
from wearout.models.rows import Rows
from wearout.models.units import scaling_places, time_powers
from wearout.numerics import ops
from wearout.numerics.linear_maps import combinations
from wearout.numerics.ops import Value


@dataclass(frozen=True, eq=False)
class CentredMap:
    """Only the coordinates at `places` are mapped. Arrays have a batch's axis last."""

    model: Model
    places: tuple[int, ...]
    anchor: int | None  # the parameter that holds the lives at the origin, if one is not mapped
    matrix: Value  # gives the slopes, from their variables, the anchor's log life and 1
    log_unit: Value  # gives the unit of time of the family's variables, from the slopes and 1
    log_jacobian: Value

    arrays: ClassVar = ("matrix", "log_unit")

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, rows: Rows, places: Collection[int], priors: bool = True) -> CentredMap:
        line = line_of(model, rows)
        anchor = next((place for place in scaling_places(model.family) if place not in places), None)
        belief = line.belief if priors else None
        if anchor is not None:
            belief = replace(line.belief_in(anchor), width=0.0)
        moving, size = [j for j, place in enumerate(line.slope_places) if place in places], len(line.slope_places)
        root, best = line.solved(moving, belief, priors)
        root = root / np.sqrt(line.weight)[..., None, None]
        best[..., moving] = np.linalg.inv(root)
        share, log_life = np.ones(line.weight.shape), line.log_life
        if belief and anchor is None:
            best[..., -1], best[..., -2] = best[..., -1] + best[..., -2] * belief.level[..., None], 0.0
            share = line.share(belief)
            log_life = share * log_life + (1 - share) * (belief.level + belief.gap)
        matrix = np.broadcast_to(np.eye(size, size + 2), (*share.shape, size, size + 2)).copy()
        matrix[..., moving, :] = best
        log_unit = np.concatenate([-share[..., None] * line.centre, log_life[..., None]], axis=-1)[..., None, :]
        log_jacobian = -np.log(np.diagonal(root, axis1=-2, axis2=-1)).sum(axis=-1)
        matrix, log_unit = (np.moveaxis(each, (-2, -1), (0, 1)) for each in (matrix, log_unit))
        return cls(model, tuple(places), anchor, matrix, log_unit, log_jacobian)

    def point(self, working: Point) -> Point:
        """From a whole point whose coordinates at `places` are the working variables."""
        own, variables = self._parts(working)
        mapped = combinations(self.matrix, [*variables, self.anchor_level(own), 1.0], len(variables))
        slopes = [mapped[j] if len(own) + j in self.places else x for j, x in enumerate(variables)]
        return [*self._rescaled(own, self.log_unit_at(slopes)), *slopes]

    def working(self, point: Point) -> Point:
        """The inverse of `point`, for arrays."""
        own, slopes = self._parts(point)
        size = len(slopes)
        offsets = combinations(self.matrix[:, size:], [self.anchor_level(own), 1.0], size)
        inverse = np.moveaxis(np.linalg.inv(np.moveaxis(self.matrix[:, :size], (0, 1), (-2, -1))), (-2, -1), (0, 1))
        mapped = combinations(inverse, [x - offset for x, offset in zip(slopes, offsets, strict=True)], size)
        variables = [mapped[j] if len(own) + j in self.places else x for j, x in enumerate(slopes)]
        return [*self._rescaled(own, -self.log_unit_at(slopes)), *variables]

    def take(self, samples: Any) -> CentredMap:
        matrix, log_unit = self.matrix[..., samples], self.log_unit[..., samples]
        return replace(self, matrix=matrix, log_unit=log_unit, log_jacobian=self.log_jacobian[samples])

    def anchor_level(self, own: Point) -> Value:
        if self.anchor is None:
            return 0.0
        power = time_powers(self.model.family, own)[self.anchor]
        return own[self.anchor] * (1 / power if isinstance(power, float | int) else _inverse(power))

    def log_unit_at(self, slopes: Point) -> Value:
        return combinations(self.log_unit, [*slopes, 1.0], 1)[0]

    def _parts(self, point: Point) -> tuple[Point, Point]:
        size = len(self.model.family.parameters)
        return point[:size], point[size:]

    def _rescaled(self, own: Point, log_factor: Value) -> Point:
        powers, moved = time_powers(self.model.family, own), set(scaling_places(self.model.family)) & set(self.places)
        return [x + powers[place] * log_factor if place in moved else x for place, x in enumerate(own)]


def _inverse(x: Value) -> Value:
    return x * ops.exp(-ops.log(x * x))
