"""Many integrals over the whole real line, of smooth functions with one peak, in logarithms.

The trapezoid rule converges very fast on nodes that are even near the peak and ever wider apart beyond it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.numerics import ops
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Array, Mask, Value

_STRETCH = 4.0  # nodes are evenly spaced out to about this many widths
_AT_ONCE = 500  # integrals: keeps the work in the processor's cache
_MANY = 5000  # so many integrals are the points of a sample, which need fewer digits
_ROUNDS = 5
# In cycles a node. The rule's error is the integrand's amplitude at 1, which is about that here to the power 2.5.
_PROBED = 0.4


class _Rule(NamedTuple):
    offsets: Array  # in widths
    weights: Array
    settled: float  # the share of the integral that may lie at the frequency `_PROBED`

    @classmethod
    def of(cls, step: float, side: int, settled: float) -> _Rule:
        places = step / _STRETCH * np.arange(-side, side + 1)
        return cls(_STRETCH * np.sinh(places), step * np.cosh(places), settled)


_FINE, _COARSE = _Rule.of(0.2, 80, 1e-4), _Rule.of(0.32, 32, 4e-3)  # good to about 1e-10, and to 1e-6
_LONG = _Rule.of(0.1, 480, 0.0)  # for a steep side near the first centre, with a very long tail on the other


def located_integral(
    log_f: Callable[[Array, Value], Array], centre: Array, width: Array, finite: Mask
) -> tuple[Array, Array, Array]:
    """The logarithm of each integral, and the centre and width of the nodes that gave it.

    `log_f(x, chosen)` evaluates the chosen integrands. One that has not died away at the last nodes is infinite, as are
    those known not to be `finite`.
    """
    first_centre, first_width = centre, width
    log_total, centre, width = np.where(finite, np.nan, np.inf), centre.copy(), width.copy()
    active = np.flatnonzero(np.isfinite(centre + width) & finite)
    for remaining in reversed(range(_ROUNDS)):
        # Those that the coarse rule does not settle at once get the fine one.
        offsets, weights, settled = _COARSE if len(centre) > _MANY and remaining == _ROUNDS - 1 else _FINE
        settled = _COARSE.settled if len(centre) > _MANY else settled
        phases, unsettled = 2 * np.pi * _PROBED * np.arange(len(offsets)), [active[:0]]
        waves = np.array([np.cos(phases), np.sin(phases)])
        for chosen in (active[i : i + _AT_ONCE] for i in range(0, len(active), _AT_ONCE)):
            logs = np.fmax(log_f(centre[chosen] + width[chosen] * offsets[:, None], chosen), -np.inf)
            top = logs.max(axis=0)
            terms = np.exp(logs - top) * weights[:, None]
            total = terms.sum(axis=0)
            open_ended = terms[0] + terms[-1] > (settled**2.5 if remaining else 1e-6) * total
            log_total[chosen] = np.where(open_ended, np.inf, top + np.log(total * width[chosen]))
            again = open_ended | (np.hypot(*(waves @ terms)) > settled * total)
            if not remaining and len(lopsided := chosen[again & ~open_ended]):
                nodes = first_centre[lopsided] + first_width[lopsided] * _LONG.offsets[:, None]
                logs = np.fmax(log_f(nodes, lopsided), -np.inf)
                log_total[lopsided] = special.logsumexp(logs, 0, _LONG.weights[:, None] * first_width[lopsided])
            if remaining and again.any():
                shares, moved = terms[:, again] / total[again], chosen[again]
                mean = offsets @ shares
                deviation = np.sqrt(((offsets[:, None] - mean) ** 2 * shares).sum(axis=0))
                centre[moved] += width[moved] * mean
                width[moved] *= np.maximum(deviation, 0.4 * weights @ shares)  # a peak may hide between two nodes
                unsettled.append(moved)
        active = np.concatenate(unsettled)
    return log_total, centre, width


def log_trapezoid(log_f: Callable[[Array], Value], centre: Array, width: Array) -> Value:
    """The logarithm of the rule's sum on these nodes, for an integrand that may carry derivatives."""
    nodes = centre + width * _FINE.offsets.reshape(-1, *[1] * centre.ndim)
    logs = log_f(nodes)
    top = np.fmax.reduce(value_of(logs), axis=0)
    # Where the integrand vanishes its derivatives may overflow.
    terms = ops.exp(ops.choose(logs - top, value_of(logs) - top > -100, -np.inf))
    return ops.log(terms.map(lambda term: np.tensordot(_FINE.weights, term, 1))) + top + np.log(width)
