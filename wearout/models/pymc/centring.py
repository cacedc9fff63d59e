"""Transforms under which PyMC samples a regression at the failures' centre, though its own variables are at `use`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.pymc.tensor_ops import double, pt
from wearout.models.pymc.transforms import Centred, Stepped
from wearout.models.regression.box import corners, log_ends
from wearout.models.regression.centred_map import CentredMap
from wearout.models.regression.design import Design
from wearout.models.rows import Rows
from wearout.models.units import scaling_places, time_powers
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value


@dataclass(frozen=True, eq=False)
class Centring:
    model: Model
    map: CentredMap
    spread: Array  # of each slope's x
    tested: Array  # the conditions at which the box holds the scale
    box: tuple[Array, Array]

    @classmethod
    def of(cls, model: Model, rows: Rows) -> Centring:
        design = Design.of(rows)
        return cls(model, CentredMap.of(model, rows, model.free), design.spread, corners(design), log_ends(rows))

    def of_slope(self, place: int) -> Stepped | None:
        """A slope may be 1e-8 or 1e4, so it moves in units of log life. None for any other parameter."""
        size = len(self.model.family.parameters)
        return Stepped(1 / float(self.spread[place - size])) if place >= size else None

    def needs(self, place: int) -> list[int]:
        """The places from which a coordinate is measured: none, unless it changes with the stress."""
        family, scaling = self.model.family, scaling_places(self.model.family)
        powers = time_powers(family, [pt.dscalar() for _ in family.parameters])
        first = 0 if isinstance(powers[place] if place in scaling else 0, pt.TensorVariable) else len(family.parameters)
        return [each for each in range(first, len(self.model.names)) if each not in scaling] * (place in scaling)

    def of_scale(self, place: int, coordinates: Callable[[Sequence[Value]], Point]) -> Centred:
        """`coordinates` gives the point so far from the inputs of the variable."""
        return Centred(self.model.parameters[place].support, lambda inputs: self._centre(place, coordinates(inputs)))

    def inside(self, point: Point) -> Value:
        """Whether a whole point lies in the box."""
        low, high = self._ends(point)
        lives = [x for x, each in zip(point, self.model.parameters, strict=True) if each.is_life]
        return pt.all(pt.stack([(double(x) >= low) & (double(x) <= high) for x in lives]))

    def _ends(self, point: Point) -> tuple[Value, Value]:
        """Of a log scale at the origin, given the slopes."""
        slopes = pt.stack([double(each) for each in point[len(self.model.family.parameters) :]])
        stretches = (slopes * self.tested).sum(axis=-1)
        return float(self.box[0]) - stretches.min(), float(self.box[1]) - stretches.max()

    def _centre(self, place: int, point: Point) -> tuple[Value, Value, Value]:
        model, size = self.model, len(self.model.family.parameters)
        power = time_powers(model.family, point[:size])[place]
        low, high = self._ends(point) if model.boxed and model.parameters[place].is_life else (-inf, inf)
        # Where the slopes leave no room, the density is 0 anyway.
        high = high if is_open(high) else pt.maximum(high, low + 1e-9)
        return self.map.log_unit_at(point[size:]) * power, low, high
