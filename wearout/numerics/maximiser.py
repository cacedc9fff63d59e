"""Newton's method with a line search and exact derivatives, for a batch of functions of any number of variables.

Arrays have the variables along their first axes, and the functions of the batch along their last.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Mask

Samples = NDArray[np.intp]
Objective = Callable[[Samples], Callable[..., Jet]]  # the function of the variables, for some of the batch

_SETTLED = 3e-7  # the error left after a step is about its square
_LONGEST_STEP = 2.0
_FARTHEST = 60.0  # for a confined variable: no peak is this far from its first guess
_RUN_OFF = 10.0  # a climb that fails this far out has followed a ridge
_ROUNDING = 1e-11  # of a log density, for each unit of its weight
_SINGULAR = 1e-11  # the share of a variable's curvature that the others must leave it


@dataclass(frozen=True, eq=False)
class Climb:
    """Where each climb ended, which is a peak only if it `arrived`."""

    point: Array
    height: Array
    arrived: Mask
    levelled: Mask  # the function still rises, but by less than its rounding error, so it has no peak

    @property
    def peak(self) -> Array:
        return np.where(self.arrived, self.point, np.nan)


def climb(
    objective: Objective, start: Array, wanted: Mask, weight: Array, confined: Sequence[int] = (), steps: int = 200
) -> Climb:
    """Seek a peak for each wanted function. `weight` is about the number of terms that the function sums.

    A variable may take longer steps the larger it is, unless it is among the `confined`, which stay near their start.
    """
    point, held = np.array(start, dtype=float), list(confined)
    step, height = np.zeros_like(point), np.full(len(wanted), -np.inf)
    arrived, levelled = np.zeros(len(wanted), bool), np.zeros(len(wanted), bool)
    growth = np.full((len(point), 1), 0.25)
    growth[held] = 0.0
    active, function = np.flatnonzero(wanted), None
    for _ in range(steps):
        if not len(active):
            break
        function = function or objective(active)
        trial = point[:, active] + step[:, active]
        jet = function(*Jet.variables(*trial, order=2))
        direction, gain, concave = _newton_step(jet, len(point))
        rounding = _ROUNDING * weight[active]
        noise = rounding + _ROUNDING * np.abs(jet.value)
        better = (jet.value >= height[active] - noise) & np.isfinite(gain + jet.value)
        length = (np.abs(direction) / np.maximum(1, growth * np.abs(trial))).max(axis=0)

        moved = active[better]
        point[:, moved], height[moved] = trial[:, better], jet.value[better]
        shortened = direction / np.maximum(1, length / _LONGEST_STEP)
        step[:, active] = np.where(better, shortened, 0.5 * step[:, active])
        arrived[active] = better & concave & (length < _SETTLED) & (gain < 100 * noise)
        levelled[active] = better & (gain < rounding) & ((length > 0.1) | ~concave)
        stuck = ~better & (np.abs(step[:, active]).max(axis=0) < 1e-12)
        done = arrived[active] | levelled[active] | stuck
        for place in held:
            done |= np.abs(trial[place] - start[place, active]) > _FARTHEST
        if done.any():
            active, function = active[~done], None
    levelled |= ~arrived & (np.abs(point - start)[held] > _RUN_OFF).any(axis=0)
    return Climb(np.where(arrived, point + step, point), height, arrived, levelled)


def highest(climbs: Sequence[Climb]) -> Climb:
    """For each function, the highest of the peaks that several climbs found; the first climb's end if none did."""
    best, *others = climbs
    for other in others:
        higher = other.arrived & (~best.arrived | (other.height > best.height))
        best = Climb(**{name: np.where(higher, each, vars(best)[name]) for name, each in vars(other).items()})
    return best


def unsurpassed(best: Climb, climbs: Sequence[Climb], weight: Array) -> Climb:
    """The same, less the peaks that another climb passed on its way up a ridge."""
    top = np.max([each.height for each in climbs], axis=0)
    passed = best.arrived & (top > best.height + 100 * _ROUNDING * (weight + np.abs(best.height)))
    levelled = np.any([each.levelled for each in climbs], axis=0) & ~best.arrived
    return Climb(best.point, best.height, best.arrived & ~passed, levelled | passed)


def scattered_starts(function: Callable[..., Array], centre: Array, count: int) -> Array:
    """The best few of many points, near and far, about each centre: (count, variables, functions)."""
    from scipy.stats import qmc

    cube = qmc.Sobol(len(centre) + 1, scramble=False).random_base2(9)[1:].T[..., None]  # the first is the middle
    points = centre[:, None] + (2 * cube[1:] - 1) * 30 ** cube[0]
    heights = np.concatenate([function(*some) for some in np.array_split(points, 16, axis=1)])
    best = np.argsort(-np.fmax(heights, -np.inf), axis=0, kind="stable")[:count]
    return np.moveaxis(np.take_along_axis(points, best[None], axis=1), 1, 0)


def eliminated(matrix: Array, right: Array) -> tuple[Array, Array]:
    """matrix⁻¹·right, and the pivots: a symmetric matrix is positive definite if all are positive.

    LAPACK would take the matrices one at a time, which is slow for thousands of small ones.
    """
    size = len(matrix)
    rows, pivots = np.concatenate([matrix, right], axis=1), np.empty(matrix.shape[1:])
    for place in range(size):
        pivots[place] = rows[place, place]
        unit_row = rows[place] / pivots[place]
        rows -= rows[:, place, None] * unit_row
        rows[place] = unit_row
    return rows[:, size:], pivots


def _newton_step(jet: Jet, size: int) -> tuple[Array, Array, Mask]:
    """The step, twice the gain that it promises, and whether the function is concave here."""
    slope, bend = jet.derivatives(1, size), -jet.derivatives(2, size)
    unit = np.abs(bend).max(axis=(0, 1)) + 1e-100
    bend /= unit
    solved, pivots = eliminated(bend, slope[:, None])
    concave = (pivots > _SINGULAR * np.abs(np.diagonal(bend).T) + 1e-200).all(axis=0)
    step = solved[:, 0]
    if (turned := ~concave & np.isfinite(unit)).any():
        # With each eigenvalue made positive, the step still leads uphill.
        values, vectors = np.linalg.eigh(bend[..., turned].T)
        along = np.einsum("sij,is->sj", vectors, slope[:, turned]) / (np.abs(values) + 1e-14)
        step[:, turned] = np.einsum("sij,sj->is", vectors, along)
    step = step / unit
    return step, (slope * step).sum(axis=0), np.asarray(concave)
