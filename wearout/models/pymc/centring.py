"""Transforms under which PyMC samples a regression's working variables, though its own variables are at `use`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point, Support
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.regression.box import corners, log_ends
from wearout.models.regression.centred_map import CentredMap
from wearout.models.regression.design import Design
from wearout.models.rows import Rows
from wearout.models.units import scaling_places, time_powers
from wearout.numerics import ops
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value

_Transform: Any = pm.logprob.transforms.Transform


@dataclass(frozen=True, eq=False)
class Centring:
    """Each mapped coordinate is measured from those made before it."""

    model: Model
    map: CentredMap
    tested: Array  # the conditions at which the box holds the scale
    box: tuple[Array, Array]

    @classmethod
    def of(cls, model: Model, rows: Rows, bounded: Sequence[int]) -> Centring:
        found = CentredMap.of(model, rows, [place for place in model.free if place not in bounded])
        return cls(model, found, corners(Design.of(rows)), log_ends(rows))

    @property
    def order(self) -> list[int]:
        """Of the free places. A slope's variable depends on the later slopes, and the scale's on them all."""
        model, size = self.model, len(self.model.family.parameters)
        mapped = [place for place in self.map.places if place in scaling_places(model.family)]
        slopes = [place for place in reversed(self.map.places) if place >= size]
        return [*(place for place in model.prior_order if place not in (*mapped, *slopes)), *slopes, *mapped]

    def transform(self, place: int, coordinates: Callable[[Sequence[Value]], Point]) -> Any:
        """`coordinates` gives the point so far from the inputs of a variable. None if this one is not mapped."""
        model = self.model
        if place not in self.map.places or place in self._shapes:
            return None
        line = self._slope_line if place >= len(model.family.parameters) else self._scale_line
        return _Centred(model.parameters[place].support, partial(line, place), coordinates)

    def inside(self, point: Point) -> Value:
        """Whether a whole point lies in the box."""
        low, high = self._ends(point)
        lives = [x for x, each in zip(point, self.model.parameters, strict=True) if each.is_life]
        return pt.all(pt.stack([(double(x) >= low) & (double(x) <= high) for x in lives]))

    @property
    def _shapes(self) -> set[int]:
        return set(range(len(self.model.family.parameters))) - set(scaling_places(self.model.family))

    def _ends(self, point: Point) -> tuple[Value, Value]:
        """Of a log scale at the origin, given the slopes."""
        slopes = pt.stack([double(each) for each in point[len(self.model.family.parameters) :]])
        stretches = (slopes * self.tested).sum(axis=-1)
        return float(self.box[0]) - stretches.min(), float(self.box[1]) - stretches.max()

    def _slope_line(self, place: int, point: Point) -> tuple[Value, float, Value, Value]:
        size, matrix = len(self.model.family.parameters), self.map.matrix
        own, slopes = [0.0 if x is None else x for x in point[:size]], point[size:]
        weights = np.linalg.inv(matrix[:, :-2])[place - size]
        pull, constant = weights @ matrix[:, -2:]
        others = sum(x * weight for x, weight in zip(slopes, weights, strict=True) if x is not None and weight)
        step = 1 / weights[place - size]
        return (self.map.anchor_level(own) * pull + constant - others) * step, step, -inf, inf

    def _scale_line(self, place: int, point: Point) -> tuple[Value, float, Value, Value]:
        model, size = self.model, len(self.model.family.parameters)
        power = time_powers(model.family, [0.0 if x is None else x for x in point[:size]])[place]
        low, high = self._ends(point) if model.boxed and model.parameters[place].is_life else (-inf, inf)
        # Where the slopes leave no room, the density is 0 anyway.
        high = high if is_open(high) else pt.maximum(high, low + 1e-9)
        return self.map.log_unit_at(point[size:]) * power, 1.0, low, high


class _Centred(_Transform):
    """The coordinate is offset + step × the variable, squeezed between two ends only as it nears them."""

    name, ndim_supp = "centred", 0

    def __init__(
        self, support: Support, line: Callable[[Point], Any], coordinates: Callable[[Sequence[Value]], Point]
    ) -> None:
        self._support, self._line, self._coordinates = support, line, coordinates

    def _mapped(self, value: Value, inputs: Sequence[Value]) -> tuple[Value, Value]:
        offset, step, low, high = self._line(self._coordinates(inputs))
        x = value * step + offset
        if is_open(low):
            return x, double(np.log(step))
        log_slope = ops.log_expit(x - low) + ops.log_expit(high - x) + ops.log1mexp(low - high)
        return low - ops.log_expit(low - x) + ops.log_expit(high - x), log_slope

    def forward(self, value: Value, *inputs: Value) -> Value:
        offset, step, low, high = self._line(self._coordinates(inputs))
        x = self._support.coordinate(value)
        return ((x if is_open(low) else x + ops.log1mexp(low - x) - ops.log1mexp(x - high)) - offset) / step

    def backward(self, value: Value, *inputs: Value) -> Value:
        x = self._mapped(value, inputs)[0]
        return pt.exp(self._support.log_value(x)) if self._support.link else x

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        x, log_slope = self._mapped(value, inputs)
        return log_slope + self._support.log_jacobian(x) + pt.zeros_like(value)
