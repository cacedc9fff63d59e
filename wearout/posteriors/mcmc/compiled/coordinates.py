"""Tables for a change of variables under which the posterior is nearly a standard normal.

The first parameter is a spline through its marginal quantiles, and the second a spline through its quantiles given
the first. Rising tables make the map one to one, and the model applies its Jacobian, so a poor table can slow the
sampler but cannot bias it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.models.quantities import Quantity, Scale, Shape
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.cdf_table import Table
from wearout.numerics.ops import Array, Value
from wearout.numerics.panels import Accuracy, Index, Panels, adapt
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, pivot
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.two_parameters import TwoParameters

STEP = 1 / 3
KNOTS = STEP * np.arange(-16, 17)  # in standard deviations
_PROBABILITIES = special.ndtr(KNOTS)
_MIDDLE = len(KNOTS) // 2


def _scale_comes_first(model: ShapeScaleModel) -> bool:
    """Where the likelihood has two ridges, scale given shape has two modes, and shape given scale only one.

    A box, too, must hold the first parameter.
    """
    return not model.fixed_scale and bool(model.fixed_shape or model.family.needs_box or model.boxed)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The second parameter is origin + unit × its table, which takes out curves that a spline would cut across."""

    model: ShapeScaleModel
    scale_first: bool
    first: Array  # at each knot; a logit, if the scale is in a box
    second: Array | None = None  # at each pair of knots, if both parameters are free
    pivot: float | None = None

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, exact: ExactPosterior) -> Coordinates:
        problem, model = exact.problem, exact.model
        # A wall that moves with the shape is followed by a table of the very life or rate that it bounds.
        solver = exact.solver()
        leaning = isinstance(solver, TwoParameters) and solver.touches_wall and bool(model.moving_limits(1, [0.0]))
        by_scale = _scale_comes_first(model) and not leaning
        first, knots = _marginal(exact, Scale() if by_scale else Shape())
        found = cls(model, by_scale, first)
        if model.fixed:
            return found
        second = _given_first(exact, knots, by_scale)
        if not (by_scale or model.prior.ranged_life()):
            near = [_MIDDLE, _MIDDLE + problem.family.narrowing * (_MIDDLE - 1)]  # the median, and the least scatter
            found = replace(found, pivot=0.0 if leaning else pivot(problem.family, knots[near], second[_MIDDLE, near]))
        return replace(found, second=_rising(((second - found.origin(knots)) / found.unit(knots)).T, model))

    def origin(self, first: Value) -> Value:
        life = self.model.prior.ranged_life()
        if life and not self.scale_first:
            return -life.level(self.model.family.unscaled(first))  # the table is then of the life that has a range
        return 0.0 if self.pivot is None else self.pivot

    def unit(self, first: Value) -> Value:
        return 1.0 if self.pivot is None else self.model.family.unstandardise(1.0, first)


def _marginal(exact: ExactPosterior, quantity: Quantity) -> tuple[Array, Array]:
    """The first table, and the logarithms that it stands for. Quantiles too far out to find follow the nearer ones."""
    (levels,), (errors,) = exact.solver().quantiles([quantity], _PROBABILITIES)
    sound = errors < 0.3 * np.gradient(levels)
    boxed, (low, high) = exact.model.boxed, exact.problem.v_limits
    if boxed:
        levels = special.logit((levels - low) / (high - low))
    sound &= np.isfinite(levels)
    sound[_MIDDLE - 1 : _MIDDLE + 2] = True
    knots, levels = KNOTS[sound], levels[sound]
    slopes = np.diff(levels) / np.diff(knots)
    beyond = slopes[0] * np.minimum(KNOTS - knots[0], 0) + slopes[-1] * np.maximum(KNOTS - knots[-1], 0)
    table = _rising(np.interp(KNOTS, knots, levels) + beyond, exact.model)
    return table, low + (high - low) * special.expit(table) if boxed else table


def _given_first(exact: ExactPosterior, first: Array, by_scale: bool) -> Array:
    """Quantiles of the second parameter, a column for each value of the first."""
    problem = exact.problem
    if by_scale:
        low, high = (np.full(len(first), limit) for limit in problem.u_limits)
        edges = np.tile(exact.solver().quantiles([Shape()], _PROBABILITIES[::8])[0], (len(first), 1))
    else:
        first = np.clip(first, *problem.u_limits)
        (low, high), edges = problem.v_limits_at(first), ModeFinder(problem)(first).edges

    def log_f(owner: Index, x: Array) -> Array:
        given = first[owner, None]
        return problem.log_density(x, given) if by_scale else problem.log_density(given, x)

    integrals = adapt(log_f, Panels.between(edges, log_f), low, high, Accuracy(1e-7, 20.0, problem.noise))
    return Table(integrals).quantile(np.tile(_PROBABILITIES[:, None], len(first)))


def _rising(quantiles: Array, model: ShapeScaleModel) -> Array:
    """The same, made to rise strictly along the last axis, where rounding has left the far tails flat."""
    middle = quantiles[..., _MIDDLE, None]
    steps = np.diff(quantiles)
    share = 1e-14 if model.prior.bounded else 0.01  # towards a wall the steps rightly shrink
    least = np.fmax(share * np.median(steps, axis=-1, keepdims=True), 4 * np.spacing(np.abs(middle) + 1e-3))
    steps = np.fmax(steps, least)
    below, above = np.cumsum(steps[..., _MIDDLE - 1 :: -1], axis=-1), np.cumsum(steps[..., _MIDDLE:], axis=-1)
    return np.concatenate([middle - below[..., ::-1], middle, middle + above], axis=-1)
