"""The mode of log scale at each log shape, roughly. A bad guess only makes the quadrature slower."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.parameters import SHAPE
from wearout.numerics.ops import Array
from wearout.numerics.panels import Index, tidy
from wearout.numerics.peak_sweep import Sweep, spanning, swept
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
    swept_edges: Array | None = None

    @property
    def edges(self) -> Array:
        """Of panels about the mode, or about each of them. They may pass the limits of v."""
        return self.centre[:, None] + self.width[:, None] * EDGES if self.swept_edges is None else self.swept_edges


class ModeFinder:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._from_data = problem.family.scale_guess(problem.working_rows)

    def __call__(self, u: Array) -> ConditionalModes:
        """A damped Newton search, on finite differences."""
        problem, column = self._problem, u[:, None]
        if not problem.model.prior.classical:
            found = scale_sweep(problem, u)
            return ConditionalModes(found.centre, found.width, found.log_mass, found.edges)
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


def scale_sweep(problem: Problem, u: Array) -> Sweep:
    """Under a prior that may have walls, or a mode of its own, v is swept about the data's guess and the prior's."""
    family, prior, (low, high) = problem.family, problem.model.prior, problem.v_limits_at(u)
    unit = family.unstandardise(1.0, u)
    from_data = np.nan_to_num(family.scale_guess(problem.working_rows)(u) + 0 * u, posinf=0.0, neginf=0.0)
    guesses = [(from_data, unit / np.sqrt(max(float(problem.rows.failures), 1.0)))]
    if (from_prior := prior.scale_guess(family, u)) is not None:
        guesses.append((from_prior, prior.scale_width(family, u) + 0 * u))
    else:  # a density may still have features of any width, near the data's times or near 1
        guesses.append((problem.rows.log_middle + 0 * u, np.ones(len(u))))
    centres, reach = np.clip([centre for centre, _ in guesses], low, high), 30 * (unit + guesses[1][1]) + 30
    start, stop = np.maximum(centres.min(axis=0) - reach, low), np.minimum(centres.max(axis=0) + reach, high)
    return swept(lambda owner, v: problem.log_density(u[owner, None], v), spanning(guesses, start, stop), low, high)


def shape_grid(problem: Problem, low: float, high: float) -> Array:
    """One row of u, crowded about the data's guess and the prior's."""
    width = 1 / np.sqrt(max(float(problem.rows.failures), 1.0))
    guesses = [(float(problem.family.shape_guess(problem.working_rows)), width)]
    guesses.append(problem.model.prior.shape_bulk() or (0.1, 0.7))
    return spanning(guesses, np.array([low]), np.array([high]))


def shape_sweep(problem: Problem, log_marginal: Callable[[Array], Array] | None = None) -> Sweep:
    """Of a rough log marginal density of u; by default the posterior's."""

    def log_f(_: Index, u: Array) -> Array:
        if log_marginal:
            return log_marginal(u.ravel()).reshape(u.shape)
        if (v := problem.model.fixed_v) is not None:
            return problem.log_density(u, np.full((len(u), 1), v))
        return scale_sweep(problem, u.ravel()).log_mass.reshape(u.shape)

    low, high = problem.u_limits
    return swept(log_f, shape_grid(problem, *problem.traceable_u), np.array([low]), np.array([high]))


def shape_cover(problem: Problem, log_marginal: Callable[[Array], Array]) -> Array:
    """Panel edges in u about every mode. Refuses a posterior whose peak is out of a float's reach."""
    if problem.model.prior.classical:
        main = edges = shape_edges(problem, log_marginal)
    else:
        sweep = shape_sweep(problem, log_marginal)
        main, edges = sweep.main_edges[0], sweep.edges[0]
    _require_within_reach(problem, float(main[len(main) // 2]))
    return edges


def pivot(family: ScaleFamily, u: Array, v: Array) -> float:
    """The log age at which the distributions of two points (u, v) cross, taking z to be linear in log time."""
    unit = family.unstandardise(1.0, u)
    return float(v[0] - unit[0] * (v[1] - v[0]) / (unit[1] - unit[0]) if unit[1] != unit[0] else v[0])


def shape_edges(problem: Problem, log_marginal: Callable[[Array], Array]) -> Array:
    """Panel edges in u, from a rough log marginal density sampled ever more closely about its peak."""
    if not problem.model.prior.classical:
        return shape_sweep(problem, log_marginal).main_edges[0]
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


def _require_within_reach(problem: Problem, u: float) -> None:
    low, high = problem.u_limits if problem.model.prior.classical else problem.traceable_u
    if low < u < high or u in problem.model.prior.ends(SHAPE):
        return
    if u * problem.family.narrowing > 0:
        cause = "These lives agree to more digits than a float can tell apart"
        cure = "If they are meant to be equal, round them, and give the shape a range with --prior ranges:shape=A..B."
    else:
        cause = "These lives are too many powers of ten from each other, or from the prior or the fixed scale"
        cure = "Check that all are in one unit."
    raise InputError(f"{cause}: the shape would be {'over' if u > 0 else 'under'} {np.exp(u):.0e}. {cure}")
