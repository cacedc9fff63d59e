"""Where each sample's posterior lies, and whether it has one, by the rules of `Survey`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.box import corners, log_ends
from wearout.models.regression.design import Design
from wearout.models.rows import Rows
from wearout.numerics.batch_ridges import Ridges, Stations, beyond_ridges, find_modes, follow_ridges
from wearout.numerics.maximiser import Samples, scattered_starts
from wearout.numerics.ops import Array, Mask, Value
from wearout.numerics.ridges import DEPTH
from wearout.posteriors.survey import FLOAT_REACH, MOST_LEVEL_MASS, MOST_TILTED_MASS
from wearout.posteriors.unit_free_density import UnitFreeDensity

_RAY = 1.5 ** np.arange(17)
_LEAST_RISE = 3.0  # in log density


class BatchDensity:
    """All samples have the same variables. If there is a box, theirs holds every sample's wider box."""

    def __init__(self, model: Model, rows: Rows) -> None:
        self.model, self.rows, (self.size,) = model, rows, rows.batch_shape
        self._pooled = _pooled(rows)
        # With no rows to work on, it is the prior's density of the variables.
        self.prior = UnitFreeDensity(model, self._pooled, wide=True, working=self._pooled.take(slice(0)))

    def of(self, samples: Samples) -> Callable[..., Value]:
        return UnitFreeDensity(self.model, self._pooled, wide=True, working=self.rows.take(samples))

    def inside(self, point: Point, samples: Samples, wide: bool) -> Mask:
        """(point, sample): whether each point is in each sample's own box, for a model that has one."""
        model = self.model
        if not model.stresses:
            low, high = self._limits[wide][samples].T
            return np.all([(point[i][:, None] >= low[i]) & (point[i][:, None] <= high[i]) for i in model.free], axis=0)
        own, (low, high) = model.family.parameters, log_ends(self.rows, wide)
        stretch = self._corners @ np.array(point[len(own) :])
        scales = np.concatenate([point[i] + stretch for i, each in enumerate(own) if each.is_life])
        return (scales.min(axis=0)[:, None] >= low[samples]) & (scales.max(axis=0)[:, None] <= high[samples])

    @cached_property
    def _limits(self) -> list[Array]:
        """(sample, parameter, end), in the box and in the wider one."""
        each = [self.rows.take(sample) for sample in range(self.size)]
        return [np.array([self.model.limits(rows, wide) for rows in each]) for wide in (False, True)]

    @cached_property
    def _corners(self) -> Array:
        """Samples of one design are all tested under the same conditions."""
        return corners(Design.of(self._pooled))


def _pooled(rows: Rows) -> Rows:
    """All the samples as one data set."""
    return Rows(*(group.take(np.nonzero(group.count > 0)) for group in rows.groups))


@dataclass(frozen=True, eq=False)
class BatchSurvey:
    density: BatchDensity
    modes: Stations
    ridges: Ridges

    @classmethod
    def of(cls, model: Model, rows: Rows, near: Point | None = None) -> BatchSurvey:
        """`near` is a point that most of the posteriors are near, if one is known."""
        density, weight = BatchDensity(model, rows), 1.0 + rows.failures

        def start_at(point: Point) -> Array:
            return density.prior.variables([each + 0 * weight for each in point])

        guess = start_at(model.first_guess(rows))
        starts = [*scattered_starts(density.of(np.arange(density.size)), guess, 1), start_at(near) if near else guess]
        modes = find_modes(density.of, starts, weight)
        ridges = follow_ridges(density.of, modes, _greatest(modes.log_mass, modes.owner, len(weight)))
        in_doubt = not model.proper and model.obstacles(rows) is None
        return cls(density, modes, ridges.cut_at(FLOAT_REACH, np.full(len(ridges.last), in_doubt)))

    @cached_property
    def point(self) -> Point:
        """Of the stations."""
        return np.broadcast_arrays(*self.density.prior.point(self.ridges.stations.point.T))

    @cached_property
    def log_total(self) -> Array:
        """Roughly, each sample's log integral; −inf if no point was found at which its data are possible."""
        return self._by_sample(self._log_seen, self._owners)

    @cached_property
    def level_mass(self) -> Array:
        """The most that lies past the end of a ridge that levels off, as a multiple of what a posterior may have."""
        return np.maximum(self._by_sample(self._beyond * self.ridges.levels_off, self._owners), 0) / MOST_LEVEL_MASS

    @cached_property
    def has_open_ridge(self) -> Mask:
        """Whether some ridge could not be followed until nothing was left."""
        return np.bincount(self._owners, ~self.ridges.fell, self.density.size) > 0

    @cached_property
    def may_rebound(self) -> Mask:
        """Whether the density seems to rise again far out, in a case where `rebounds` would look for that."""
        model = self.density.model
        if model.proper:
            return model.degenerate(self.density.rows)
        if all(model.is_proper_in(i) or model.prior.is_reference_in(model.parameters[i]) for i in model.free):
            return np.zeros(self.density.size, bool)
        owner, _, _, rises = self._outskirts
        ran_off = self._by_sample(np.abs(self.modes.point).max(axis=1), self.modes.owner) > FLOAT_REACH / 2
        return ran_off | (self._by_sample(rises, owner) > _LEAST_RISE)

    def at_modes(self, values: Array) -> Array:
        """Of values at the stations, each sample's at its highest mode; NaN if it has none."""
        starts, found = self.ridges.stations.take(slice(len(self.ridges.last))), np.full(self.density.size, np.nan)
        order = np.argsort(starts.height, kind="stable")
        found[starts.owner[order]] = values[order]
        return found

    def log_shares(self, log_h: Array | float = 0.0) -> Array:
        """The mass of h × density about each station, over the greatest of its sample's."""
        ridges, owner = self.ridges, self.ridges.stations.owner
        first = np.zeros(len(ridges.last))
        begins = (ridges.previous < len(first)) & (ridges.distance > 0)
        first[ridges.ridge[begins]] = ridges.distance[begins]
        lengths = np.maximum(ridges.distance, first[ridges.ridge] + 1e-300)
        masses = np.clip(np.fmax(ridges.stations.log_mass + np.log(lengths) + log_h, -1e300), None, 1e300)
        return masses - self._by_sample(masses, owner)[owner]

    def diverges(self, log_h: Array) -> Mask:
        """Whether h × density still holds mass at the far end of some ridge, given log h at the stations."""
        ends = self.ridges.last[self.ridges.distance[self.ridges.last] > 0]
        owner = self.ridges.stations.owner
        held = self._by_sample(self.log_shares(log_h)[ends], owner[ends]) > np.log(MOST_TILTED_MASS)
        return held | (self._by_sample(np.fmax(log_h, -np.inf), owner) == np.inf)

    def rises_again(self, log_h: Array, log_h_of: Callable[[Point, Samples], Array]) -> Mask:
        """Whether h × density holds mass far past all that the posterior reaches.

        `log_h` is at the stations, and `log_h_of` gives it at other points, given the sample that each belongs to.
        """
        ridges, (owner, points, log_masses) = self.ridges, self._far_points
        bulk = ridges.previous[ridges.previous[ridges.previous]] < len(ridges.last)
        top = self._log_heaviest + self._by_sample(log_h[bulk], ridges.stations.owner[bulk])
        far_h = log_h_of(np.broadcast_arrays(*self.density.prior.point(points.T)), owner) if len(owner) else 0.0
        return self._by_sample(log_masses + far_h, owner) > top

    @cached_property
    def _outskirts(self) -> tuple[Samples, Array, Array, Array]:
        """As in `beyond_ridges`, and along each axis too."""
        modes, parts = self.modes, [beyond_ridges(self.density.of, self.ridges)]
        density, axes = self.density.of(modes.owner), np.eye(modes.point.shape[1])
        for direction in (*axes, *-axes):
            lowest = modes.height
            for point in (modes.point + distance * direction for distance in _RAY):
                height = density(*point.T)
                lowest = np.where(height > -np.inf, np.fmin(lowest, height), lowest)
                parts.append((modes.owner, point, height + modes.log_volume, height - lowest))
        owner, points, log_masses, rises = (np.concatenate(each) for each in zip(*parts, strict=True))
        return owner, points, log_masses, rises

    @property
    def _far_points(self) -> tuple[Samples, Array, Array]:
        """Those of the outskirts that the posterior itself does not reach."""
        owner, points, log_masses, _ = self._outskirts
        far = (log_masses < self._log_heaviest[owner] - DEPTH) & (log_masses > -np.inf)
        return owner[far], points[far], log_masses[far]

    @cached_property
    def _log_heaviest(self) -> Array:
        return self._by_sample(self.modes.log_mass, self.modes.owner)

    @cached_property
    def _owners(self) -> Samples:
        return self.ridges.stations.owner[self.ridges.last]

    @cached_property
    def _log_seen(self) -> Array:
        """For each ridge, its mass and that of its sample's heaviest mode."""
        ridges, stations = self.ridges, self.ridges.stations
        top = self._by_sample(stations.log_mass, stations.owner)
        heights = np.exp(stations.log_mass - top[stations.owner])
        seen = np.bincount(ridges.ridge, ridges.lengths * (heights + heights[ridges.previous]) / 2)
        return np.logaddexp(np.log(seen) + top[self._owners], self._log_heaviest[self._owners])

    @cached_property
    def _beyond(self) -> Array:
        ridges = self.ridges
        length = np.maximum(ridges.distance[ridges.last], np.where(ridges.levels_off, FLOAT_REACH, 1.0))
        length[ridges.was_cut] = FLOAT_REACH
        return np.exp(np.minimum(ridges.stations.log_mass[ridges.last] + np.log(length) - self._log_seen, 0.0))

    def _by_sample(self, values: Array, owner: Samples) -> Array:
        return _greatest(values, owner, self.density.size)


def _greatest(values: Array, owner: Samples, size: int) -> Array:
    greatest = np.full(size, -np.inf)
    np.fmax.at(greatest, owner, values)
    return greatest
