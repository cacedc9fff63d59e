"""A rough line through the data by least squares, which gives first guesses and the working variables."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import SCALE, Parameter, Point
from wearout.models.priors import Independent, Ranges
from wearout.models.regression.design import Design
from wearout.models.regression.memory import remembered
from wearout.models.rows import Rows
from wearout.models.units import scaling_places, stretched, time_powers
from wearout.numerics.linear_programs import triangle_of
from wearout.numerics.ops import Array

_RIDGE = 1e-4  # in log life over a stress's tested range: all that holds a slope of which the rows say nothing


@dataclass(frozen=True, eq=False)
class Belief:
    """What the prior or --fix says of the log lives at the origin, through the parameter at `place`."""

    place: int
    level: Array  # that parameter's coordinate over its power of time
    width: float
    gap: Array  # a typical log life, less the level


@dataclass(frozen=True, eq=False)
class Line:
    """Arrays have the batch's axes first. The failures weigh most, since they hold most of the information."""

    model: Model
    design: Design
    weight: Array
    centre: Array  # of the conditions
    log_life: Array  # a typical one there
    triangle: Array  # the root of the sums of squares of the centred conditions and log lives
    scatter: Array  # of log life about the line
    own: Point = ()  # the family's first guess at the centre

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, rows: Rows) -> Line:
        design = Design.of(rows)
        # All the rows together count as one more failure, so that every tested condition has some say.
        weight = design.count * design.failed + design.used / np.maximum(design.used.sum(axis=-1, keepdims=True), 1)
        ends = np.where(design.low > -np.inf, design.low, design.high - 1), np.minimum(design.high, design.low + 1)
        y = np.where(design.used, np.where(design.failed, (ends[0] + design.high) / 2, ends[1]), 0.0)
        total, centre = np.maximum(weight.sum(axis=-1), 1.0), design.mean(weight)
        log_life = (weight * y).sum(axis=-1) / total
        table = np.concatenate([design.x - centre[..., None, :], (y - log_life[..., None])[..., None]], axis=-1)
        ridge = _diagonal(np.concatenate([_RIDGE * design.spread, 0 * total[..., None]], axis=-1))
        triangle = triangle_of(np.concatenate([table * np.sqrt(weight)[..., None], ridge], axis=-2))
        scatter = np.sqrt((triangle[..., -1, -1] ** 2 + 0.25) / np.maximum(total - centre.shape[-1] - 1, 1.0))
        line = cls(model, design, total, centre, log_life, triangle, scatter)
        line = replace(line, own=line._own_guess(rows, line._slopes(None)))
        return replace(line, own=line._own_guess(rows, line.slopes)) if line.belief else line

    @property
    def slope_places(self) -> range:
        return range(len(self.model.family.parameters), len(self.model.names))

    @cached_property
    def slopes(self) -> Array:
        return self._slopes(self.belief)

    @cached_property
    def first_guess(self) -> Point:
        own = stretched(self.model.family, self.own, -(self.slopes * self.centre).sum(axis=-1))
        return [*own, *np.moveaxis(self.slopes, -1, 0)]

    @cached_property
    def belief(self) -> Belief | None:
        model = self.model
        for place in scaling_places(model.family):
            if place not in model.free or model.prior.speaks_of(model.parameters[place]):
                return self.belief_in(place)
        return None

    def belief_in(self, place: int) -> Belief:
        model, each = self.model, self.model.parameters[place]
        own = [guess if known is None else known for guess, known in zip(self.own, model.fixed_point, strict=False)]
        power, level, width = time_powers(model.family, own)[place], own[place], 0.0
        if place in model.free:
            level = model.prior.likely_coordinate(each, model.family, dict(zip(model.names, own, strict=False)))
            width = _bulk(model, each)[1]
        gap = self.log_life - self.own[place] / time_powers(model.family, self.own)[place]
        return Belief(place, level / power + 0 * gap, width, gap)

    def share(self, belief: Belief | None) -> Array:
        """That of the data in settling the intercept, beside the prior's."""
        if belief is None:
            return np.ones(self.weight.shape)
        held = self.weight * belief.width**2
        return held / (held + self.scatter**2)

    def solved(self, moving: Collection[int], belief: Belief | None, priors: bool = True) -> tuple[Array, Array]:
        """The root of the information on these slopes, and their best values.

        Those are a matrix that multiplies every slope (with 0 for their own), the level at the origin, and 1.
        """
        size, model = self.centre.shape[-1], self.model
        # Each row is a residual, as such a product.
        rows = np.zeros((*self.weight.shape, 2 * size + 2, size + 2))
        rows[..., : size + 1, :size] = self.triangle[..., :size]
        rows[..., : size + 1, -1] = -self.triangle[..., -1]
        for j, place in enumerate(self.slope_places):
            if priors and model.prior.speaks_of(model.parameters[place]):
                middle, width = _bulk(model, model.parameters[place])
                rows[..., size + 1 + j, [j, -1]] = (self.scatter / width)[..., None] * [1.0, -middle]
        if belief:
            rows[..., -1, :size], rows[..., -1, size], rows[..., -1, -1] = self.centre, 1.0, belief.gap - self.log_life
            rows[..., -1, :] *= np.sqrt(self.weight * (1 - self.share(belief)))[..., None]
        count, chosen = len(moving), list(moving)
        rest = rows.copy()
        rest[..., chosen] = 0.0
        triangle = triangle_of(np.concatenate([rows[..., chosen], rest], axis=-1))[..., :count, :]
        triangle = triangle * np.sign(np.diagonal(triangle, axis1=-2, axis2=-1))[..., None]
        return triangle[..., :count], -np.linalg.solve(triangle[..., :count], triangle[..., count:]).astype(float)

    def _slopes(self, belief: Belief | None) -> Array:
        model, places = self.model, self.slope_places
        known = np.zeros((*self.weight.shape, len(places) + 2))
        known[...] = [*(model.fixed_point[place] or 0.0 for place in places), 0.0, 1.0]
        known[..., -2] = belief.level if belief else 0.0
        moving = [j for j, place in enumerate(places) if place in model.free]
        known[..., moving] = (self.solved(moving, belief)[1] * known[..., None, :]).sum(axis=-1)
        low, high = np.transpose([model.prior.ends(model.parameters[place]) for place in places])
        margin = 0.1 * np.minimum(high - low, 1 / self.design.spread)
        return np.clip(known[..., :-2], low + margin, high - margin)

    def _own_guess(self, rows: Rows, slopes: Array) -> Point:
        """The family's own, for the ages that the units would have reached at the centre."""
        groups, shift = [], ((self.design.x - self.centre[..., None, :]) * slopes[..., None, :]).sum(axis=-1)
        for each in rows.groups:
            own, shift = np.split(shift, [each.count.shape[-1]], axis=-1)
            groups.append(replace(each, log_time=each.log_time - own, condition=()))
        return self.model.family.first_guess(Rows(*groups))


line_of = remembered(Line.of)


def _bulk(model: Model, parameter: Parameter) -> tuple[float, float]:
    """The middle of a proper prior, and its width."""
    prior = model.prior
    if isinstance(prior, Independent) and (own := prior.of(parameter)) and own.bulk:
        return own.bulk
    return prior.normal(prior.life) if isinstance(prior, Ranges) and prior.life and parameter == SCALE else (0.0, 1.0)


def _diagonal(values: Array) -> Array:
    return values[..., None] * np.eye(values.shape[-1])
