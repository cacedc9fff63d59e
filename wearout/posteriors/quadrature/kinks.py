"""Where a curve on which a quantity is constant meets a wall of the prior.

The quantity's conditional probability has a kink at that u. Halving panels would take a dozen rounds to close in on it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.quadrature.problem import Problem

_ZOOM = np.linspace(0.0, 1.0, 33)
_ROUNDS = 7


def kinks(problem: Problem, nodes: Array, quantities: Sequence[Quantity], levels: Array, wanted: Mask) -> Array:
    """Among rows of rising nodes in u. `levels` has a row for each quantity, and only the `wanted` ones count."""
    found = [np.zeros(0)]
    if problem.model.prior.bounded:
        for side in np.flatnonzero(np.isfinite(problem.v_limits_at(np.zeros(1))[:, 0])):
            rows = zip(quantities, levels, wanted, strict=True)
            found += [_crossings(problem, int(side), nodes, each, row[kept]) for each, row, kept in rows if kept.any()]
    return np.concatenate(found)


def _crossings(problem: Problem, side: int, nodes: Array, quantity: Quantity, levels: Array) -> Array:
    def on_wall(u: Array) -> Array:
        return quantity.level(problem.family.at(u, problem.v_limits_at(u)[side]))

    which, row, column = np.nonzero(np.diff(on_wall(nodes) > levels[:, None, None]))
    low, high, each = nodes[row, column], nodes[row, column + 1], np.arange(len(row))
    for _ in range(_ROUNDS if len(row) else 0):
        near = low[:, None] + (high - low)[:, None] * _ZOOM
        place = np.diff(on_wall(near) > levels[which, None]).argmax(axis=1)
        low, high = near[each, place], near[each, place + 1]
    return low
