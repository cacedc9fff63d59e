"""A regression's box, which holds the scale at every tested condition, and so is a polytope of the coefficients."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.design import Design
from wearout.models.regression.line import line_of
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.numerics.linear_programs import widest_margin
from wearout.numerics.ops import Array, Mask, Value
from wearout.numerics.polytope import Polytope

NO_ROOM = (
    "what is fixed or bounded leaves no way to keep the scale at every tested condition within 1000 times of the "
    "data's times, where it must be held"
)
_FEW_CORNERS = 64


@dataclass(frozen=True, eq=False)
class ConditionsBox:
    """The ends that the prior gives to the coordinates at `places` are faces too.

    Ends that move with the shape are not. They keep their own map, and the box is then only a wall.
    """

    places: tuple[int, ...]
    polytope: Polytope
    is_wall: bool

    @classmethod
    def of(cls, model: Model, rows: Rows, wide: bool = False) -> ConditionsBox | None:
        """For one data set. None if the model has no such box."""
        if not (model.stresses and model.boxed):
            return None
        if (polytope := _polytope(model, rows, wide)) is None:
            raise model.refusal(NO_ROOM, rows)
        is_wall = any(model.moving_limits(place, [0.0] * len(model.names)) for place in model.free)
        return cls(tuple(place for place in _coefficients(model) if place in model.free), polytope, is_wall)

    def within(self, point: Point) -> tuple[Point, Value]:
        """A point of the whole space, taken into the box; and the logarithm of the Jacobian."""
        if self.is_wall:
            return point, self.polytope.wall([point[place] for place in self.places])
        inside, log_jacobian = self.polytope.within([point[place] for place in self.places])
        return self._with(point, inside), log_jacobian

    def unbounded(self, point: Point) -> Point:
        return point if self.is_wall else self._with(point, self.polytope.unbounded([point[i] for i in self.places]))

    def _with(self, point: Point, values: Point) -> Point:
        changed = dict(zip(self.places, values, strict=True))
        return [changed.get(place, x) for place, x in enumerate(point)]


def outside_box(model: Model, rows: Rows, point: Point, wide: bool = False) -> Mask:
    """Where a point of arrays leaves the box at some tested condition. Their last axes broadcast against a batch's."""
    design, size = Design.of(rows), len(model.family.parameters)
    x, used = (design.x, design.used) if rows.batch_shape else (corners(design), np.True_)
    stretch = sum(np.asarray(slope)[..., None] * x[..., j] for j, slope in enumerate(point[size:]))
    least, most = np.min(stretch, -1, where=used, initial=np.inf), np.max(stretch, -1, where=used, initial=-np.inf)
    low, high = log_ends(rows, wide)
    return reduce(np.logical_or, [(point[i] + least < low) | (point[i] + most > high) for i in _lives(model)])


def has_no_room(model: Model, rows: Rows) -> Mask:
    """For each sample, whether --fix and the prior's ends leave the box empty."""
    found, limits = np.zeros(rows.batch_shape, bool), [model.prior.ends(each) for each in model.parameters]
    if any(place not in model.free or np.isfinite(limits[place]).any() for place in _coefficients(model)):
        guess = _guess(model, rows)
        doubtful = (outside_box(model, rows, guess) | model.outside_prior(guess)) & np.isfinite(rows.log_box[0])
        for index in map(tuple, np.argwhere(doubtful)):
            found[index] = _polytope(model, rows.take(index), False) is None
    return found


def log_ends(rows: Rows, wide: bool = False) -> tuple[Array, Array]:
    return rows.log_box[0] - wide * BOX_MARGIN, rows.log_box[1] + wide * BOX_MARGIN


def corners(design: Design) -> Array:
    """Some of one data set's conditions, whose convex hull holds all the rest: (conditions, slopes)."""
    x = design.x[design.used]
    for column in range(x.shape[1]):
        # Of the conditions that differ in this column alone, only the two ends are needed.
        others = np.delete(x, column, axis=1)
        order = np.lexsort([x[:, column], *others.T])
        begins = np.append(True, (np.diff(others[order], axis=0) != 0).any(axis=1))
        x = np.unique(x[order[begins | np.roll(begins, -1)]], axis=0)
    if len(x) > _FEW_CORNERS and x.shape[1] <= 5:
        from scipy.spatial import ConvexHull

        x = x[np.sort(ConvexHull((x - design.middle) / design.spread, qhull_options="QJ").vertices)]
    return x


def _lives(model: Model) -> list[int]:
    return [place for place, each in enumerate(model.family.parameters) if each.is_life]


def _coefficients(model: Model) -> list[int]:
    return [*_lives(model), *range(len(model.family.parameters), len(model.names))]


def _guess(model: Model, rows: Rows) -> Point:
    guess = line_of(model, rows).first_guess
    return model.point(guess[place] for place in model.free)


def _polytope(model: Model, rows: Rows, wide: bool) -> Polytope | None:
    """About the first guess, so that the map bends the posterior least; or as near to it as is well inside."""
    design, (low, high), places = Design.of(rows), log_ends(rows, wide), _coefficients(model)
    x, lives = corners(design), len(_lives(model))
    tested = np.hstack([np.repeat(np.eye(lives), len(x), axis=0), np.tile(x, (lives, 1))])
    spread = np.append(np.ones(lives), design.spread)
    own = np.array([model.prior.ends(model.parameters[place]) for place in places])
    faces = np.vstack([tested, -tested, np.eye(len(places)), -np.eye(len(places))])
    ends = np.concatenate([np.full(len(tested), high), np.full(len(tested), -low), own[:, 1], -own[:, 0]])
    room = np.append(np.full(2 * len(tested), 2.0), np.tile(0.099 * np.minimum(own[:, 1] - own[:, 0], 1 / spread), 2))
    guess, free = np.array(_guess(model, rows), dtype=float)[places], np.isin(places, model.free)
    kept = np.isfinite(ends) & faces[:, free].any(axis=1)
    faces, ends, room = faces[kept][:, free], (ends - faces[:, ~free] @ guess[~free])[kept], room[kept]
    centre, slack = guess[free], ends - faces @ guess[free]
    if np.any(slack < room):
        steps = np.diag(1 / spread)
        steps[:lives, lives:] = -design.middle / design.spread
        steps = steps[free][:, free]
        move, margin = widest_margin(faces @ steps / room[:, None], slack / room)
        if margin < 1e-6:
            return None
        deepest = centre + steps @ move
        # The program may go far in a direction in which it need not move at all.
        gains = faces @ (centre - deepest) / (ends - faces @ deepest - 0.5 * margin * room)
        centre = deepest + (centre - deepest) / max(gains.max(), 1.0)
    return Polytope.about(centre, faces, ends)
