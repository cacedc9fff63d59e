"""The ridges of `ridges.py`, for a batch of log densities at once.

Here arrays have the stations, or the ridges, along their first axis. An *owner* is a place in the batch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Objective, Samples, climb
from wearout.numerics.ops import LOG_ROOT_2PI, Array, Mask
from wearout.numerics.ridges import DEPTH, Function
from wearout.numerics.widths import WIDEST_TRUE, is_borne_out, is_capped, root_of_inverse, was_lost

_FARTHEST = 1e8
_MOST_ROUNDS, _MOST_RETRIES, _MOST_STEPS, _FAR_ROUNDS = 150, 5, 6, 18
_ON_THE_RIDGE = 0.05  # the square of a Newton step, in widths, that is taken without another look


@dataclass(frozen=True, eq=False)
class Stations:
    """Points, each with the normal density that matches the curvature there in the directions that are free."""

    owner: Samples
    point: Array
    height: Array
    root: Array  # times its transpose, the covariance
    log_volume: Array
    tangent: Array  # how the others' best values move with a variable that is held

    @classmethod
    def at(
        cls, owner: Samples, point: Array, height: Array, bend: Array, held: Mask, objective: Objective | None = None
    ) -> Stations:
        """`held` marks at most one variable of each point. With an objective, widths past the cap are tried on it."""
        free, bend = ~held, np.where(np.isfinite(bend).all(axis=(1, 2), keepdims=True), bend, 0.0)
        across = np.where(free[:, None] & free[..., None], bend, held[:, None] & held[..., None])
        root = root_of_inverse(across)
        if objective and len(capped := np.flatnonzero(is_capped(root))):
            whole = root_of_inverse(across[capped], WIDEST_TRUE)
            stands = _borne_out(objective(owner[capped]), point[capped], height[capped], whole, held[capped])
            root[capped[stands]] = whole[stands]
        log_volume = np.linalg.slogdet(root)[1] + free.sum(axis=1) * LOG_ROOT_2PI
        root *= free[..., None]
        pull = np.einsum("svk,sv->sk", root, np.einsum("svw,sw->sv", bend, held))
        return cls(owner, point, height, root, log_volume, held - np.einsum("svk,sk->sv", root, pull))

    @classmethod
    def joined(cls, parts: Sequence[Stations]) -> Stations:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @property
    def log_mass(self) -> Array:
        """Laplace's approximation to the integral over the free directions."""
        return self.height + self.log_volume

    def take(self, chosen: Any) -> Stations:
        return Stations(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def put(self, places: Any, others: Stations) -> None:
        for each in fields(self):
            getattr(self, each.name)[places] = getattr(others, each.name)


@dataclass(frozen=True, eq=False)
class Ridges:
    """The first stations are the ridges' starts, in order."""

    stations: Stations
    previous: Samples  # for each station, the one before it; itself at a start
    distance: Array  # for each station, from its ridge's start
    ridge: Samples  # for each station
    last: Samples  # for each ridge, its farthest station
    held: Mask  # for each ridge, the variable along which it runs
    side: Array
    fell: Mask  # for each ridge, whether it was followed until nothing was left
    was_cut: Mask  # for each ridge, whether it levels off, and has been cut short for that

    @cached_property
    def lengths(self) -> Array:
        """Of the stretch that leads to each station."""
        return self.distance - self.distance[self.previous]

    @cached_property
    def levels_off(self) -> Mask:
        """Whether, where a ridge was last seen, the marginal density fell too slowly to have a finite integral."""
        slow = [self._fall_since(share) < -np.log(share) for share in (0.5, 0.85)]
        return self.was_cut | (~self.fell & (self.distance[self.last] > 5) & np.any(slow, axis=0))

    def cut_at(self, distance: float, wanted: Mask) -> Ridges:
        """The wanted ridges that level off keep only their stations up to the first past this distance."""
        cut = wanted & self.levels_off
        kept = ~cut[self.ridge] | (self.distance[self.previous] < distance)
        places, last = np.cumsum(kept) - 1, np.zeros_like(self.last)
        np.maximum.at(last, self.ridge[kept], places[kept])
        links = places[self.previous[kept]], self.distance[kept], self.ridge[kept], last
        return Ridges(self.stations.take(kept), *links, self.held, self.side, self.fell, cut)

    def _fall_since(self, share: float) -> Array:
        """Of each ridge's log marginal density, from this share of its length to its end."""
        place, far, log_mass = share * self.distance[self.last], self.last, self.stations.log_mass
        while (beyond := self.distance[self.previous[far]] > place).any():
            far = np.where(beyond, self.previous[far], far)
        near = self.previous[far]
        part = (place - self.distance[near]) / self.lengths[far]
        return log_mass[near] + part * (log_mass[far] - log_mass[near]) - log_mass[self.last]


@np.errstate(all="ignore")
def find_modes(objective: Objective, starts: Sequence[Array], weight: Array) -> Stations:
    """Each function's distinct peaks that matter; or, if it has no peak, the highest point found, if any is finite.

    A start is an array (variables, functions).
    """
    climbs = [climb(objective, each, np.ones(len(weight), bool), weight, steps=100) for each in starts]
    owners = np.arange(len(weight))
    order = np.argsort([-(each.height + 1e-6 * weight * each.arrived) for each in climbs], axis=0, kind="stable")
    points, arrived = np.array([each.point.T for each in climbs]), np.array([each.arrived for each in climbs])
    found: list[Stations] = []
    kept: list[Mask] = []
    for rank in order:
        point = points[rank, owners]
        height, _, bend = _expansion(objective, owners, point)
        mode = Stations.at(owners, point, height, bend, np.zeros(point.shape, bool))
        new = np.isfinite(mode.log_mass)
        for earlier in found:
            new &= arrived[rank, owners] & (mode.log_mass > earlier.log_mass - DEPTH / 2)
            new &= _in_widths(earlier.root, point - earlier.point) > 1
        found, kept = [*found, mode], [*kept, new]
    return Stations.joined(found).take(np.concatenate(kept))


@np.errstate(all="ignore")
def follow_ridges(objective: Objective, modes: Stations, log_total: Array) -> Ridges:
    """From each mode, both ways along every variable. `log_total` is about each function's log integral."""
    here, held, side, step = _begun(modes)
    count = len(side)
    start, first = here.point[held], here.log_mass
    active, last, retries, fell = np.arange(count), np.arange(count), np.zeros(count, int), np.zeros(count, bool)
    passed, links, total = [here.take(active)], [(active, np.zeros(count), active)], count
    for _ in range(_MOST_ROUNDS):
        if not len(active):
            break
        before = here.take(active)
        ahead = before.point + (side * step)[active, None] * before.tangent
        station = _onto_ridge(objective, before, ahead, held[active])
        strain = _strain(before, station, first[active], _in_widths(before.root, station.point - ahead))
        again = (strain > 1.7) & (retries[active] < _MOST_RETRIES)
        taken = ~again & np.isfinite(strain)  # otherwise the function cannot be computed any further out
        step[active] /= np.where(again, np.minimum(1.2 * strain, 4.0), np.clip(strain, 0.5, 2.0))
        retries[active] = np.where(again, retries[active] + 1, 0)

        moved, station = active[taken], station.take(taken)
        distance = np.abs(station.point[held[moved]] - start[moved])
        here.put(moved, station)
        passed.append(station)
        links.append((last[moved], distance, moved))
        last[moved], total = total + np.arange(len(moved)), total + len(moved)
        fell[moved] = station.log_mass + np.log(distance) < log_total[station.owner] - DEPTH
        again[taken] = ~fell[moved] & (distance < _FARTHEST) & (step[moved] > 1e-4 * distance)
        active = active[again]
    previous, distances, ridge = (np.concatenate(each) for each in zip(*links, strict=True))
    return Ridges(Stations.joined(passed), previous, distances, ridge, last, held, side, fell, np.zeros_like(fell))


@np.errstate(all="ignore")
def beyond_ridges(objective: Objective, ridges: Ridges) -> tuple[Samples, Array, Array, Array]:
    """Points ever further past the end of each ridge that fell.

    Returns their owners, the points, their log masses, which err low, and their heights over the lowest before them.
    """
    active = np.flatnonzero(ridges.fell)
    here, distance = ridges.stations.take(ridges.last[active]), ridges.distance[ridges.last[active]]
    log_mass, lowest, found = here.log_mass, here.height, [(here.owner[:0], here.point[:0], distance[:0], distance[:0])]
    for _ in range(_FAR_ROUNDS):
        if not len(active):
            break
        ahead = here.point + (distance * ridges.side[active])[:, None] * here.tangent
        here = _onto_ridge(objective, here, ahead, ridges.held[active])
        usable = np.isfinite(here.height)
        log_mass, distance = np.minimum(log_mass, here.log_mass)[usable], 2 * distance[usable]
        here, active, lowest = here.take(usable), active[usable], np.minimum(lowest, here.height)[usable]
        found.append((here.owner, here.point, log_mass + np.log(distance), here.height - lowest))
    owner, points, log_masses, rises = (np.concatenate(each) for each in zip(*found, strict=True))
    return owner, points, log_masses, rises


def _begun(modes: Stations) -> tuple[Stations, Mask, Array, Array]:
    """Each ridge's first station, its held variable, its side and its first step."""
    count, size = modes.point.shape
    mode, axis, side = (each.ravel() for each in np.meshgrid(range(count), range(size), (-1.0, 1.0), indexing="ij"))
    inverse, held, starts = np.linalg.inv(modes.root)[mode], np.eye(size, dtype=bool)[axis], modes.take(mode)
    first = Stations.at(starts.owner, starts.point, starts.height, inverse.swapaxes(1, 2) @ inverse, held)
    return first, held, side, np.minimum(np.linalg.norm(starts.root[held], axis=1), 1.0)


def _onto_ridge(objective: Objective, before: Stations, ahead: Array, held: Mask) -> Stations:
    """A few of Newton's steps across each ridge. The height is −inf where the function cannot be computed."""
    best = before.take(np.arange(len(ahead)))
    best.point[:], best.height[:] = ahead, -np.inf
    active, move = np.arange(len(ahead)), np.zeros_like(ahead)
    for _ in range(_MOST_STEPS):
        trial, owner = best.point[active] + move[active], best.owner[active]
        height, slope, bend = _expansion(objective, owner, trial)
        better = (height >= best.height[active]) & np.isfinite(height + slope.sum(axis=1) + bend.sum(axis=(1, 2)))
        station = Stations.at(owner, trial, height, bend, held[active], objective)
        in_widths = np.einsum("svk,sv->sk", station.root, slope)
        newton, square = np.einsum("svk,sk->sv", station.root, in_widths), (in_widths**2).sum(axis=1)
        length = _in_widths(before.root[active], newton)
        done = better & (square < _ON_THE_RIDGE) & (length < 0.5)
        station.point[done] += newton[done]
        station.height[done] += square[done] / 2
        best.put(active[better], station.take(better))
        move[active] = np.where(better[:, None], newton / np.maximum(length / 2.5, 1.0)[:, None], move[active] / 2)
        if not len(active := active[~done & np.isfinite(best.height[active])]):
            break
    return best


def _strain(before: Stations, station: Stations, first: Array, miss: Array) -> Array:
    """About 1 for a step of the right length. Where little mass is left, stations may lie further apart."""
    falls = np.maximum(first - np.array([before.log_mass, station.log_mass]), 0.0)
    bending = np.maximum(np.sqrt(miss / 3), np.abs(station.log_volume - before.log_volume) / 0.7)
    strain = np.maximum(np.ptp(np.sqrt(2 * falls), axis=0) / 1.3, bending / (1 + falls[0] / 10))
    return np.where(np.isnan(strain) | was_lost(before.root, station.root), np.inf, strain)


def _borne_out(function: Function, point: Array, height: Array, root: Array, held: Mask) -> Mask:
    """A root's directions may take in the held variable, along which the density counts as a standard normal."""
    moves, along_held = root * ~held[..., None], (root * held[..., None]).sum(axis=1)
    sides = [[function(*(point + side * move).T) for move in np.moveaxis(moves, 2, 0)] for side in (-1, 1)]
    return np.asarray(is_borne_out(2 * height - np.sum(sides, axis=0) + along_held.T**2).all(axis=0))


def _expansion(objective: Objective, owner: Samples, point: Array) -> tuple[Array, Array, Array]:
    """The height, the slope and minus the Hessian."""
    jet, size = objective(owner)(*Jet.variables(*point.T, order=2)), point.shape[1]
    return np.array(jet.value), jet.derivatives(1, size).T, -jet.derivatives(2, size).T


def _in_widths(root: Array, move: Array) -> Array:
    """The length of each move, which must not be along a variable that is held."""
    held = np.asarray(~root.any(axis=2))
    covariance = root @ root.swapaxes(1, 2) + (held[:, None] & held[..., None])
    covariance += 1e-15 * covariance * np.eye(move.shape[1])  # rounding may have left it singular
    return np.sqrt(np.abs((move * np.linalg.solve(covariance, move[..., None])[..., 0]).sum(axis=1)))
