"""Many integrals over the whole real line, of smooth functions with one peak, in logarithms.

The trapezoid rule in asinh of the distance from the peak converges very fast, whether the tails are light or heavy.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.numerics import ops
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Array, Value

_STEP = 0.125
_STEPS = _STEP * np.arange(-44, 45)
_OFFSETS, _WEIGHTS = np.sinh(_STEPS), _STEP * np.cosh(_STEPS)
_AT_ONCE = 1000  # integrals: keeps the work in the processor's cache
_ROUNDS = 5
_SETTLED = 1e-5  # between the rule and its every other node, which leaves the rule itself about the square of this


def located_integral(log_f: Callable[[Array, Value], Array], centre: Array, width: Array) -> tuple[Array, Array, Array]:
    """The logarithm of each integral, and the centre and width of the nodes that gave it.

    `log_f(x, chosen)` evaluates the chosen integrands. One that has not died away at the last nodes is infinite.
    """
    log_total, centre, width = np.full(len(centre), np.nan), centre.copy(), width.copy()
    active = np.flatnonzero(np.isfinite(centre + width))
    for remaining in reversed(range(_ROUNDS)):
        unsettled = [active[:0]]
        for chosen in (active[i : i + _AT_ONCE] for i in range(0, len(active), _AT_ONCE)):
            logs = np.fmax(log_f(centre[chosen] + width[chosen] * _OFFSETS[:, None], chosen), -np.inf)
            top = logs.max(axis=0)
            terms = np.exp(logs - top) * _WEIGHTS[:, None]
            total = terms.sum(axis=0)
            open_ended = terms[0] + terms[-1] > (1e-12 if remaining else 1e-6) * total
            log_total[chosen] = np.where(open_ended, np.inf, top + np.log(total * width[chosen]))
            again = open_ended | (np.abs(2 * terms[::2].sum(axis=0) - total) > _SETTLED * total)
            if remaining and again.any():
                shares, moved = terms[:, again] / total[again], chosen[again]
                mean = _OFFSETS @ shares
                deviation = np.sqrt(((_OFFSETS[:, None] - mean) ** 2 * shares).sum(axis=0))
                centre[moved] += width[moved] * mean
                width[moved] *= np.maximum(deviation, 0.4 * _WEIGHTS @ shares)  # a peak may hide between two nodes
                unsettled.append(moved)
        active = np.concatenate(unsettled)
    return log_total, centre, width


def log_trapezoid(log_f: Callable[[Array], Value], centre: Array, width: Array) -> Value:
    """The logarithm of the rule's sum on these nodes, for an integrand that may carry derivatives."""
    nodes = centre + width * _OFFSETS.reshape(-1, *[1] * centre.ndim)
    logs = log_f(nodes)
    top = np.fmax.reduce(value_of(logs), axis=0)
    # Where the integrand vanishes its derivatives may overflow.
    terms = ops.exp(ops.choose(logs - top, value_of(logs) - top > -100, -np.inf))
    return ops.log(terms.map(lambda term: np.tensordot(_WEIGHTS, term, 1))) + top + np.log(width)
