"""Newton's method with a line search, for a batch of functions of two variables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.approximations.estimates import Mask
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array

Samples = NDArray[np.intp]
Objective = Callable[[Samples], Callable[[Array, Array], Jet]]  # the function of (x, y) for some of the samples
Free = tuple[bool, bool]

_MOST_STEPS = 200
_SETTLED = 3e-7  # the error left after a step is about its square
_LONGEST_STEP = 2.0
_FARTHEST = 60.0  # x is a logarithm: no peak is this far from its first guess
_RUN_OFF = 10.0  # a climb that fails this far out has followed a ridge
_ROUNDING = 1e-11  # of a log density, for each failure


@dataclass(frozen=True, eq=False)
class Climb:
    x: Array
    y: Array
    height: Array
    arrived: Mask
    levelled: Mask  # the function still rises, but by less than its rounding error, so it has no peak


def curvature(jet: Jet, free: Free) -> tuple[Array, Array, Array]:
    """The entries xx, xy and yy of minus the Hessian, with those of the identity for a fixed variable."""
    one = np.ones_like(jet.value)
    return -jet.derivative(2, 0) if free[0] else one, -jet.derivative(1, 1), -jet.derivative(0, 2) if free[1] else one


def climb(objective: Objective, x: Array, y: Array, free: Free, wanted: Mask, weight: Array) -> Climb:
    """Seek a peak for each wanted sample. Both variables are on a scale of about 1; `weight` is the function's."""
    start, point = x, np.stack([x, y])
    step, height = np.zeros_like(point), np.full(len(x), -np.inf)
    arrived, levelled = np.zeros(len(x), bool), np.zeros(len(x), bool)
    active, function = np.flatnonzero(wanted), None
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        function = function or objective(active)
        trial = point[:, active] + step[:, active]
        jet = function(trial[0], trial[1])
        direction, gain, concave = _newton_step(jet, free)
        rounding = _ROUNDING * weight[active]
        better = (jet.value >= height[active] - rounding - _ROUNDING * np.abs(jet.value)) & np.isfinite(
            gain + jet.value
        )
        length = np.maximum(np.abs(direction[0]), np.abs(direction[1]) / np.maximum(1, 0.25 * np.abs(trial[1])))

        moved = active[better]
        point[:, moved], height[moved] = trial[:, better], jet.value[better]
        shortened = direction / np.maximum(1, length / _LONGEST_STEP)
        step[:, active] = np.where(better, shortened, 0.5 * step[:, active])

        arrived[active] = better & concave & (length < _SETTLED)
        levelled[active] = better & (gain < rounding) & ((length > 0.1) | ~concave)
        stuck = ~better & (np.abs(step[:, active]).max(axis=0) < 1e-12)
        done = arrived[active] | levelled[active] | stuck | (np.abs(trial[0] - start[active]) > _FARTHEST)
        if done.any():
            active, function = active[~done], None
    levelled |= ~arrived & (np.abs(point[0] - start) > _RUN_OFF)
    x, y = np.where(arrived, point + step, np.nan)
    return Climb(x, y, np.where(arrived, height, -np.inf), arrived, levelled)


def _newton_step(jet: Jet, free: Free) -> tuple[Array, Array, Mask]:
    """The step, twice the gain that it promises, and whether the function is concave here."""
    xx, xy, yy = curvature(jet, free)
    if not all(free):
        xx = yy = xx if free[0] else yy
    size = np.abs(xx) + np.abs(xy) + np.abs(yy) + 1e-100
    xx, xy, yy = xx / size, xy / size, yy / size
    determinant = xx * yy - xy * xy
    concave = (xx > 0) & (determinant > 1e-200)  # a smaller one would underflow in the step
    if not concave.all():
        # Turn each eigenvalue positive, as √(A²) does, so that the step still leads uphill.
        shared = xy * xy + np.abs(determinant)
        trace = np.sqrt(xx * xx + yy * yy + 2 * shared) + 1e-100
        turned = [(xx * xx + shared) / trace + 1e-14, xy * (xx + yy) / trace, (yy * yy + shared) / trace + 1e-14]
        xx, xy, yy = np.where(concave, [xx, xy, yy], turned)
        determinant = xx * yy - xy * xy
    slope_x, slope_y = jet.derivative(1, 0), jet.derivative(0, 1)
    step = np.stack([yy * slope_x - xy * slope_y, xx * slope_y - xy * slope_x]) / (determinant * size)
    return step, slope_x * step[0] + slope_y * step[1], concave
