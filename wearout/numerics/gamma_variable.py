"""The logarithm of a gamma variable of scale 1: its hazard, intervals and quantiles, for arrays and jets.

Throughout, u is the logarithm of the order a, and w is that of the variable x. The *score* is log(−log Q(a, x)).
`models.pymc.tensor_ops` registers shorter forms for tensors, which compile quickly.
"""

from __future__ import annotations

from functools import singledispatch

import numpy as np
from scipy import special

from wearout.numerics import ops
from wearout.numerics.incomplete_gamma import log_factorial, log_gamma_density
from wearout.numerics.jets import Jet, value_of
from wearout.numerics.ops import Array, Value
from wearout.numerics.root_finder import rising_root
from wearout.numerics.standard_distributions import SmallestExtremeValue

_NODES, _WEIGHTS = special.roots_sh_legendre(3)
_FAR = 7.0  # in log(x/(1 + a)): from here up, the series for the hazard has more digits than a difference


def score(u: Value, w: Value) -> Value:
    return _score(u, w, ops.log_gamma_sf(u, w))


@singledispatch
def log_hazard(u: Value, w: Value) -> Value:
    """Per unit of w."""
    return _log_hazard(u, w, ops.log_gamma_sf(u, w))


@singledispatch
def log_between(u: Value, w: Value, step: Value) -> Value:
    """log P(w < log X < w + step), however short the step."""
    a, x = (ops.exp(value_of(each)) for each in (u, w + step))
    # Where the density is nearly level the tails would cancel, and three of its values give the integral instead.
    level = ((a - x) * (a - x) + x) * step * step < 4e-4
    level = level & ((step < 0.05) | (x < 1e-10))
    low, high = score(u, w), score(u, w + step)
    gap = high - low
    by_tails = SmallestExtremeValue().log_between(low, high, ops.choose(gap, ~level, 1.0))
    if _nowhere(level):
        return by_tails
    start, short = ops.choose(w, level, 0.0), ops.choose(step, level, 0.0)  # harmless where they are not chosen
    first, middle, last = (log_gamma_density(u, start + node * short) for node in _NODES)
    mean = _WEIGHTS[1] + _WEIGHTS[0] * (ops.exp(first - middle) + ops.exp(last - middle))
    return ops.choose(middle + ops.log(mean) + ops.log(step), level, by_tails)


@singledispatch
@np.errstate(all="ignore")
def at_score(u: Value, wanted: Value) -> Value:
    """The w that has this score."""
    orders, scores = np.broadcast_arrays(value_of(u), wanted)
    flat_u, flat_score = orders.ravel(), scores.ravel()

    def miss_and_slope(w: Array, chosen: Value) -> tuple[Array, Array]:
        found, slope = _score_and_slope(flat_u[chosen], w)
        return found - flat_score[chosen], slope

    guess = _guess(flat_u, flat_score)
    # The guess has every digit where x is tiny, and where the order is so huge that log x is all but normal.
    normal = (flat_u > 25) & (flat_score > -800) & (flat_score < 7)
    rest = np.flatnonzero((guess > -40) & np.isfinite(guess) & ~normal)
    flat_u, flat_score = flat_u[rest], flat_score[rest]
    guess[rest] = rising_root(miss_and_slope, guess[rest])
    w = guess.reshape(orders.shape)
    if isinstance(u, Jet):
        slope = _score_and_slope(u.value, w)[1]
        for _ in range(u.order):  # at the root, each step of Newton's method makes one more order exact
            w = w - (score(u, w) - wanted) / slope
    return w


def _guess(u: Value, wanted: Value) -> Value:
    """The larger of Wilson and Hilferty's approximation, and the lower bound that P < x^a/Γ(1 + a) gives."""
    hazard, a = np.exp(wanted), ops.exp(u)
    log_p = np.where(wanted > -40, ops.log1mexp(-hazard), wanted)
    z = np.where(wanted < 0, special.ndtri_exp(log_p), -special.ndtri_exp(-hazard))
    bound = (log_factorial(a) + log_p) / a
    excess = ops.exp(-0.5 * u) * (z / 3) - 1 / (9 * a)
    cube = u + 3 * ops.log1p(ops.choose(excess, excess > -1, 0.0))
    return ops.choose(cube, (excess > -1) & (cube > bound), bound)


def _score(u: Value, w: Value, log_sf: Value) -> Value:
    if _nowhere(rare := log_sf > -1e-17):
        return ops.log(-log_sf)
    return ops.choose(ops.log_gamma_cdf(u, w), rare, ops.log(-ops.choose(log_sf, ~rare, -1.0)))


def _log_hazard(u: Value, w: Value, log_sf: Value) -> Value:
    a, plain = ops.exp(u), log_gamma_density(u, w) - log_sf
    if _nowhere(far := w - ops.log1p(a) > _FAR):
        return plain
    s = ops.exp(-w)
    series = (a - 1) * s * (1 + (a - 2) * s * (1 + (a - 3) * s * (1 + (a - 4) * s)))
    return ops.choose(w - ops.log1p(series), far, plain)


def _score_and_slope(u: Array, w: Array) -> tuple[Array, Array]:
    log_sf = ops.log_gamma_sf(u, w)
    found = _score(u, w, log_sf)
    return found, np.exp(_log_hazard(u, w, log_sf) - found)


def _nowhere(condition: Value) -> bool:
    """Whether a branch can be spared. Of a tensor, that is not known."""
    return isinstance(condition, np.ndarray | np.bool_) and not condition.any()
