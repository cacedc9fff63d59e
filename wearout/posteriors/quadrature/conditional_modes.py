"""The mode of log scale at each log shape, roughly. A bad guess only makes the quadrature slower."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.models.families.scale_family import ScaleFamily
from wearout.numerics.ops import Array
from wearout.numerics.panels import tidy
from wearout.posteriors.quadrature.problem import Problem

# Panel edges, in standard deviations of a normal density that has fallen as far.
EDGES = np.array([-8.5, -4.9, -2.2, 0.0, 2.2, 4.9, 8.5])
_STENCIL = np.array([-0.2, 0.0, 0.2])
_SWEEP = np.linspace(-1.0, 1.0, 33)


@dataclass(frozen=True)
class ConditionalModes:
    """For each u: the v of greatest density, the standard deviation there, and a rough log marginal density."""

    centre: Array
    width: Array
    log_mass: Array


class ModeFinder:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._from_data = problem.family.scale_guess(problem.working_rows)

    def __call__(self, u: Array) -> ConditionalModes:
        """A damped Newton search, on finite differences."""
        problem, column = self._problem, u[:, None]
        low, high = problem.v_limits
        unit = problem.family.unstandardise(1.0, u)
        width = unit / np.sqrt(max(float(problem.rows.failures), 1.0))
        v = best_v = self._start(u)
        if problem.model.none_from_new:  # then the scale may lie many units below the times, and be as unsure
            unit = np.maximum(unit, (problem.rows.log_middle - v) * (not problem.family.needs_box))
        best = np.full(len(u), -np.inf)
        stride, last_step = np.ones(len(u)), np.full(len(u), np.inf)
        for _ in range(40):
            below, here, above = tidy(problem.log_density(column, v[:, None] + width[:, None] * _STENCIL)).T
            better = here >= best
            best_v, best = np.where(better, v, best_v), np.maximum(here, best)
            slope, bend = (above - below) / 0.4, (2 * here - above - below) / 0.04
            stretch = np.where(better, np.clip(np.fmax(bend, 0.0), 1 / 9, 1e6) ** -0.5, 1.0)
            step = slope * stretch**2 * width
            # Down an exponential wall Newton's steps do not shrink, and would take for ever: lengthen them.
            stride, last_step = np.where(better & (step / last_step > 0.7), 2 * stride, 1.0), step
            newton = np.clip(v + stride * step, low, high)
            width = np.clip(width * stretch, 1e-14 * (np.abs(v) + 1e-3), 3 * unit + 1e-13 * np.abs(v))
            moved, v = v, np.where(better & np.isfinite(newton), newton, 0.5 * (v + best_v))
            near = np.abs(v - moved) < width
            if np.all(near | (best < best.max() - 1e3 - abs(best.max()))):
                break
        return ConditionalModes(np.where(near, v, best_v), width, best + np.log(width))

    def _start(self, u: Array) -> Array:
        problem = self._problem
        start = np.clip(self._from_data(u), *problem.v_limits)
        from_prior = problem.model.prior.scale_guess(problem.family, u)
        if from_prior is None:
            return start
        both = np.stack([start, np.clip(from_prior, *problem.v_limits)], axis=1)
        return both[np.arange(len(u)), tidy(problem.log_density(u[:, None], both)).argmax(axis=1)]


def pivot(family: ScaleFamily, u: Array, v: Array) -> float:
    """The log age at which the distributions of two points (u, v) cross, taking z to be linear in log time."""
    unit = family.unstandardise(1.0, u)
    return float(v[0] - unit[0] * (v[1] - v[0]) / (unit[1] - unit[0]) if unit[1] != unit[0] else v[0])


def shape_edges(problem: Problem, log_marginal: Callable[[Array], Array]) -> Array:
    """Panel edges in u, from a rough log marginal density sampled ever more closely about its peak."""
    centre = float(problem.family.shape_guess(problem.working_rows))
    width = 1 / np.sqrt(max(float(problem.rows.failures), 1.0))
    for _ in range(30):
        grid = np.unique(np.clip(centre + width * np.sinh(_SWEEP * np.arcsinh(30 / width)), *problem.u_limits))
        heights = tidy(log_marginal(grid))
        peak = int(heights.argmax())
        if np.count_nonzero(heights > heights[peak] - 12) >= 5:
            break
        centre, width = grid[peak], max(np.ptp(grid[max(peak - 1, 0) : peak + 2]) / 16, 1e-13)
    # The envelope from the outside in keeps a second mode, if there is one, between the edges.
    rising, falling = np.maximum.accumulate(heights[:peak]), np.maximum.accumulate(heights[peak:][::-1])[::-1]
    deviations = np.sqrt(2 * (heights[peak] - np.concatenate([rising, falling]))) * np.sign(grid - grid[peak])
    return np.interp(EDGES, deviations, grid)


def require_within_reach(problem: Problem, edges: Array) -> None:
    """Refuse a posterior whose peak, the middle one of its `shape_edges`, is at a limit of u."""
    u = edges[len(edges) // 2]
    if u not in problem.u_limits:
        return
    if u * problem.family.narrowing > 0:
        cause = "These lives agree to more digits than a float can tell apart"
        cure = "If they are meant to be equal, round them, and give the shape a range with --prior ranges:shape=A..B."
    else:
        cause = "These lives are too many powers of ten from each other, or from the prior or the fixed scale"
        cure = "Check that all are in one unit."
    raise InputError(f"{cause}: the shape would be {'over' if u > 0 else 'under'} {np.exp(u):.0e}. {cure}")
