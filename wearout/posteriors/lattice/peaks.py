"""Roughly where many functions peak, and how wide they are, by Newton's method on differences.

A lattice needs no more than that, and differences of arrays take a tenth of the time of exact derivatives.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from wearout.numerics.ops import Array, Mask

_REACH = 0.5  # of a difference, in standard deviations
_NEAR = 0.3  # a step so short ends the search
_MOST_STRETCH = 6.0  # of a width, in one step
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Peaks:
    centre: Array  # (functions, variables)
    root: Array  # (functions, variables, directions): times its transpose, the covariance
    height: Array
    found: Mask

    @property
    def log_width(self) -> Array:
        """The mean logarithm of each one's standard deviations."""
        return np.linalg.slogdet(self.root.swapaxes(1, 2) @ self.root)[1] / (2 * self.root.shape[2])


def peaks_near(at_many: Callable[[Array], Array], centre: Array, root: Array, depth: float = np.inf) -> Peaks:
    """Each search moves from a centre along the directions of its root, which is a guess at the widths.

    One that could not come within `depth` of the highest is given up.
    """
    stencil, slopes, bends = _differences(root.shape[-1])
    centre, root, step = centre.copy(), root.copy(), np.zeros_like(centre)
    height, found, active = np.full(len(centre), -np.inf), np.zeros(len(centre), bool), np.arange(len(centre))
    for _ in range(_MOST_STEPS):
        points = (centre[active] + step[active])[..., None] + root[active] @ stencil
        values = at_many(np.hstack([*points])).reshape(len(active), -1)
        better = np.isfinite(values).all(axis=1) & (values[:, 0] >= height[active])
        step[active[~better]] /= 3
        root[active[np.isinf(height[active]) & ~better]] /= _MOST_STRETCH
        moved, values = active[better], values[better]
        centre[moved], height[moved] = points[better, :, 0], values[:, 0]

        values = values - values[:, :1]
        curvatures, axes = np.linalg.eigh(np.tensordot(values, bends, 1))
        stretch = np.maximum(np.abs(curvatures), _MOST_STRETCH**-2) ** -0.5
        move = ((values @ slopes)[:, None] @ axes)[:, 0] * stretch
        turned = root[moved] @ axes
        step[moved] = (turned @ (move * stretch)[..., None])[..., 0]
        root[moved] = turned * np.maximum(stretch, 1 / _MOST_STRETCH)[:, None]
        found[moved] = ((np.abs(move) < _NEAR) & (curvatures > 0.4) & (curvatures < 2.5)).all(axis=1)
        going = ~found
        going[moved] &= values[:, 0] + height[moved] + 5 * (move * move).sum(axis=1) > height.max() - depth
        if not len(active := active[going[active]]):
            break
    return Peaks(centre + step * found[:, None], root, height, found)


@cache
def _differences(size: int) -> tuple[Array, Array, Array]:
    """Points about 0, and the weights of their values in the slope and in the downward curvature."""
    unit = np.eye(size)
    steps = [*unit, *(unit[i] + unit[j] for i, j in combinations(range(size), 2))]
    points = _REACH * np.array([np.zeros(size), *steps, *np.negative(steps)])
    squares = -0.5 * (points[:, :, None] * points[:, None, :]).reshape(len(points), -1)
    slopes: Array = np.zeros(points.shape)
    slopes[np.abs(points).sum(axis=1) == _REACH] = np.vstack([unit, -unit]) / (2 * _REACH)
    return points.T, slopes, np.linalg.pinv(squares).astype(float).T.reshape(-1, size, size)
