"""The modes of a log density, and the ridges that lead away from them.

A ridge is the profile along one variable: the others are moved to their best values at each of a series of stations.
However long, low or bent it is, the density's mass lies along it. Arrays have the variables along their first axis.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Samples, climb, scattered_starts
from wearout.numerics.ops import LOG_ROOT_2PI, Array, Value
from wearout.numerics.widths import WIDEST_TRUE, is_borne_out, is_capped, root_of_inverse, was_lost

Function = Callable[..., Value]  # of arrays or of jets, one for each variable

DEPTH = 50.0  # in log mass: how far down a ridge is followed
_FARTHEST = 1e8
_MOST_ROUNDS, _MOST_RETRIES, _FAR_ROUNDS = 150, 5, 18
_STARTS, _MOST_MODES = 8, 3


@dataclass(frozen=True, eq=False)
class Station:
    """A point, and the normal density that matches the curvature there in the directions that are free."""

    point: Array
    height: float
    root: Array  # (variables, directions): times its transpose, the covariance

    @property
    def log_volume(self) -> float:
        return float(np.log(np.linalg.svd(self.root, compute_uv=False)).sum()) + self.root.shape[1] * LOG_ROOT_2PI

    @property
    def log_mass(self) -> float:
        """Laplace's approximation to the integral over those directions."""
        return self.height + self.log_volume


@dataclass(eq=False)
class Ridge:
    axis: int
    side: int
    stations: list[Station]
    log_marginals: list[float]  # the log mass of each station: about the marginal density of the variable
    fell: bool = False  # whether it was followed until nothing was left
    was_cut: bool = False  # whether it levels off, and has been cut short for that
    _tangent: Array = field(default_factory=lambda: np.zeros(0))
    _step: float = 0.0
    _retries: int = 0

    @property
    def points(self) -> Array:
        return np.transpose([each.point for each in self.stations])

    @property
    def distances(self) -> Array:
        return np.abs(self.points[self.axis] - self.stations[0].point[self.axis])

    @property
    def levels_off(self) -> bool:
        """Whether, where it was last seen, the marginal density fell too slowly to have a finite integral."""
        distances, shares = self.distances, np.array([0.5, 0.85])
        falls = np.interp(shares * distances[-1], distances, self.log_marginals) - self.log_marginals[-1]
        return self.was_cut or bool(not self.fell and distances[-1] > 5 and (falls < -np.log(shares)).any())

    def cut_at(self, distance: float) -> Ridge:
        """If it levels off, its stations up to the first past this distance."""
        if not self.levels_off:
            return self
        kept = np.count_nonzero(self.distances < distance) + 1
        return replace(self, stations=self.stations[:kept], log_marginals=self.log_marginals[:kept], was_cut=True)


@np.errstate(all="ignore")
def find_modes(function: Function, start: Array, weight: float) -> list[Station]:
    """The distinct peaks that matter, the heaviest first; or, if there is no peak, the highest point found."""
    starts = np.column_stack([start, *scattered_starts(function, start[:, None], _STARTS - 1)])
    found = climb(lambda _: function, starts, np.ones(_STARTS, bool), np.full(_STARTS, weight), steps=400)
    best = np.argmax(found.height + 1e-6 * weight * found.arrived)
    if not np.isfinite(found.height[best]):
        return []
    points = found.point[:, [best, *np.flatnonzero(found.arrived)]]
    jet = function(*Jet.variables(*points, order=2))
    bends = -jet.derivatives(2, len(start)).T
    modes: list[Station] = []
    for point, height, bend in zip(points.T, jet.value, bends, strict=True):
        if all(np.abs(np.linalg.solve(each.root, point - each.point)).max() > 1 for each in modes):
            modes.append(Station(point, float(height), root_of_inverse(bend)))
    modes.sort(key=lambda each: -each.log_mass)
    return [each for each in modes[:_MOST_MODES] if each.log_mass > modes[0].log_mass - DEPTH / 2]


@np.errstate(all="ignore")
def follow_ridges(function: Function, modes: list[Station], weight: float) -> list[Ridge]:
    """From each mode, both ways along every variable. All advance together, so that one call serves them all."""
    active = ridges = [
        _begun(function, mode, axis, side) for mode in modes for axis in range(len(mode.point)) for side in (-1, 1)
    ]
    for _ in range(_MOST_ROUNDS):
        if not active:
            break
        points, misses = _next_points(function, active, weight)
        jet = function(*Jet.variables(*points, order=2))
        found = zip(active, points.T, jet.value, -jet.derivatives(2, len(points)).T, misses, strict=True)
        active = [each[0] for each in found if _advanced(function, *each, modes[0].log_mass)]
    return ridges


@np.errstate(all="ignore")
def beyond_ridges(function: Function, ridges: list[Ridge], weight: float) -> list[tuple[Array, Array]]:
    """Points ever further past the end of each ridge that fell, and the log mass about each, which errs low.

    An integrand that grows fast enough can rise again out there.
    """
    active = further = [
        replace(each, stations=each.stations[:], log_marginals=each.log_marginals[:]) for each in ridges if each.fell
    ]
    known = [len(each.stations) for each in further]
    for _ in range(_FAR_ROUNDS):
        if not active:
            break
        for each in active:
            each._step = each.distances[-1]
        points, _ = _next_points(function, active, weight)
        jet = function(*Jet.variables(*points, order=2))
        found = zip(active, points.T, jet.value, -jet.derivatives(2, len(points)).T, strict=True)
        active = [each[0] for each in found if _extended(function, *each)]
    return [
        (each.points[:, start:], (np.minimum.accumulate(each.log_marginals) + np.log(each.distances))[start:])
        for each, start in zip(further, known, strict=True)
    ]


def _extended(function: Function, ridge: Ridge, point: Array, height: float, bend: Array) -> bool:
    if usable := bool(np.isfinite(height) and np.isfinite(bend).all()):
        station, tangent = _across(function, point, height, bend, ridge.axis)
        ridge.stations.append(station)
        ridge.log_marginals.append(station.log_mass)
        ridge._tangent = ridge.side * tangent
    return usable


def _begun(function: Function, mode: Station, axis: int, side: int) -> Ridge:
    inverse = np.linalg.inv(mode.root)
    station, tangent = _across(function, mode.point, mode.height, inverse.T @ inverse, axis)
    step = min(float(np.linalg.norm(mode.root[axis])), 1.0)
    return Ridge(axis, side, [station], [station.log_mass], _tangent=side * tangent, _step=step)


def _next_points(function: Function, ridges: list[Ridge], weight: float) -> tuple[Array, Array]:
    """A step along each ridge's tangent, a climb back onto the ridge, and that climb's length in widths."""
    ahead = np.transpose([each.stations[-1].point + each._step * each._tangent for each in ridges])
    roots = np.stack([each.stations[-1].root for each in ridges], axis=-1)
    if len(ahead) == 1:
        return ahead, np.zeros(len(ridges))

    def objective(some: Samples) -> Function:
        def across(*moves: Jet) -> Jet:
            shifts = [sum(move * row[some] for move, row in zip(moves, rows, strict=True)) for rows in roots]
            return function(*(shift + each for shift, each in zip(shifts, ahead[:, some], strict=True)))

        return across

    everywhere = np.ones(len(ridges), bool)
    moves = climb(objective, np.zeros(roots.shape[1:]), everywhere, weight * everywhere, steps=6).point
    return ahead + np.einsum("vds,ds->vs", roots, moves), np.linalg.norm(moves, axis=0)


def _advanced(
    function: Function, ridge: Ridge, point: Array, height: float, bend: Array, miss: float, log_total: float
) -> bool:
    """Take this station, or shorten the step if it is too far from the last. False once the ridge is finished."""
    strain = np.inf
    if np.isfinite(height) and np.isfinite(bend).all():
        station, tangent = _across(function, point, height, bend, ridge.axis)
        log_marginal = station.log_mass
        falls = np.maximum(ridge.log_marginals[0] - np.array([ridge.log_marginals[-1], log_marginal]), 0.0)
        widening = abs(log_marginal - height - ridge.log_marginals[-1] + ridge.stations[-1].height)
        # About 1 for a step of the right length. Where little mass is left, stations may lie further apart.
        strain = max(np.ptp(np.sqrt(2 * falls)) / 1.3, max(np.sqrt(miss / 3), widening / 0.7) / (1 + falls[0] / 10))
        strain = np.inf if was_lost(ridge.stations[-1].root, station.root) else strain
    if strain > 1.7 and ridge._retries < _MOST_RETRIES:
        ridge._step, ridge._retries = ridge._step / min(1.2 * strain, 4.0), ridge._retries + 1
        return True
    if not np.isfinite(strain):
        return False  # the function cannot be computed any further out
    ridge.stations.append(station)
    ridge.log_marginals.append(log_marginal)
    ridge._tangent, ridge._step, ridge._retries = ridge.side * tangent, ridge._step / np.clip(strain, 0.5, 2.0), 0
    distance = abs(point[ridge.axis] - ridge.stations[0].point[ridge.axis])
    ridge.fell = log_marginal + np.log(distance) < log_total - DEPTH
    return not ridge.fell and distance < _FARTHEST and ridge._step > 1e-4 * distance


def _across(function: Function, point: Array, height: float, bend: Array, axis: int) -> tuple[Station, Array]:
    """The station at which one variable is held, and how the others' best values move with that one."""
    others = np.arange(len(point)) != axis
    root, whole = np.zeros((2, len(point), len(point) - 1))
    root[others] = root_of_inverse(across := bend[others][:, others])
    if is_capped(root):
        whole[others] = root_of_inverse(across, WIDEST_TRUE)
        falls = 2 * height - sum(function(*(point[:, None] + side * whole)) for side in (-1, 1))
        root = whole if is_borne_out(np.asarray(falls)).all() else root
    return Station(point, float(height), root), ~others - root @ (root.T @ bend[axis])
