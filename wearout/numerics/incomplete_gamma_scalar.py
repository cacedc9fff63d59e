"""The method of `incomplete_gamma` for one number at a time, with the first derivatives written out, for Numba."""

from __future__ import annotations

from math import exp, expm1, lgamma, log, log1p, sqrt

import numpy as np
from numba.extending import register_jitable

from wearout.numerics.elementary import LOG_2, LOG_ROOT_2PI, Array
from wearout.numerics.incomplete_gamma import (
    COEFFICIENTS,
    DEPTH,
    LARGEST_U,
    LARGEST_W,
    LEAST_U,
    NODES,
    SERIES_END,
    WEIGHTS,
)

Slopes = tuple[float, float, float]  # a value, and its derivatives in u and in w
_jitable = register_jitable(error_model="numpy", fastmath=False)


@_jitable
def log_gamma_tails(us: Array, ws: Array, upper: bool) -> Array:
    """Three rows: log Q if `upper`, else log P; and its derivatives in u and in w."""
    found = np.empty((3, len(us)))
    for i in range(len(us)):
        u, w = max(us[i], LEAST_U), ws[i]
        if not (u < LARGEST_U and w == w and us[i] == us[i]):  # a sampler takes NaN as a step too far
            found[0, i] = found[1, i] = found[2, i] = np.nan
            continue
        above = w >= SERIES_END and w > u
        value, by_u, by_w = _by_series(u, w) if w < SERIES_END else _by_integral(u, min(w, 1e4))
        if above != upper:
            value, by_u, by_w = _complement(value, by_u, by_w)
        short = us[i] - u  # at so small an order, both Q and log P are in proportion to it
        factor = 1.0 if upper else exp(short)
        found[0, i], found[1, i], found[2, i] = value * factor + short * upper, by_u * factor, by_w * factor
    return found


@_jitable
def log_gamma_quantiles(us: Array, score: float) -> Array:
    """Two rows: the w at which log(−log Q) is `score`, and its derivative in u.

    Both log P and log Q are concave in w, so Newton's method never overshoots from a start in the tail.
    """
    found, hazard, upper = np.empty((2, len(us))), exp(score), score > 0
    target = -hazard if upper else log(-expm1(-hazard))
    for i in range(len(us)):
        a = exp(us[i])
        w = np.full(1, log(2 * (a + hazard + 1)) if upper else (target + _log_factorial(a)) / a)
        for _ in range(200):
            tail = log_gamma_tails(us[i : i + 1], w, upper)
            step = (target - tail[0, 0]) / tail[2, 0]
            w[0] += step
            found[0, i], found[1, i] = w[0], -tail[1, 0] / tail[2, 0]
            if not abs(step) > 1e-13 * (1 + abs(w[0])):
                break
    return found


@_jitable
def _by_series(u: float, w: float) -> Slopes:
    a, x = exp(u), exp(w)
    total = by_a = by_w = 0.0
    for n in range(len(COEFFICIENTS), 0, -1):
        term = COEFFICIENTS[n - 1] / (a + n)
        total, by_a, by_w = (total + term) * x, (by_a + term * n / (a + n)) * x, (by_w + term * n) * x
    share = a / (1 + a * total)
    return a * w - _log_factorial(a) + log1p(a * total), a * (w - _digamma(1 + a)) + share * by_a, a + share * by_w


@_jitable
def _by_integral(u: float, w: float) -> Slopes:
    held, sign = min(w, LARGEST_W), 1.0 if w > u else -1.0
    a, x = exp(u), exp(held)
    distance = -expm1(sign * (u - held)) * max(a, x)
    if w > u:
        end = log1p((DEPTH + a * 2 * DEPTH / (distance + sqrt(distance * distance + 2 * DEPTH * x))) / x)
    else:
        half = distance - 0.5 * DEPTH
        end = 2 * DEPTH / (half + sqrt(half * half + 2 * DEPTH * a))
    area = moment = 0.0
    for k in range(len(NODES)):
        y = end * NODES[k]
        term = WEIGHTS[k] * exp(-distance * y - x * _exp_excess(sign * y))
        area, moment = area + term, moment + term * y
    log_integral = log(area * end) - (w - held)
    if a < 15:
        log_density, slope = u + a * w - exp(w) - lgamma(1 + a), a * (w - _digamma(1 + a)) + 1
    else:
        s = 1 / (a * a)
        stirling = (1 / 12 + s * (-1 / 360 + s * (1 / 1260 + s * (-1 / 1680 + s / 1188)))) / a
        log_density = 0.5 * u - LOG_ROOT_2PI - stirling - a * _exp_excess(w - u)
        slope = a * (w - u + _digamma_shortfall(a))
    return log_density + log_integral, slope + sign * a * moment / area, -sign * exp(-log_integral)


@_jitable
def _complement(value: float, by_u: float, by_w: float) -> Slopes:
    if value < -745:
        return 0.0, 0.0, 0.0
    rest = -expm1(value)
    odds = exp(value) / rest
    return log1p(-exp(value)) if value < -LOG_2 else log(rest), -odds * by_u, -odds * by_w


@_jitable
def _exp_excess(y: float) -> float:
    if abs(y) >= 0.01:
        return expm1(y) - y
    return y * y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040)))))


@_jitable
def _log_factorial(a: float) -> float:
    if a >= 1e-4:
        return lgamma(1 + a)
    return a * (a * (np.pi**2 / 12 - a * 1.2020569031595942 / 3) - np.euler_gamma)  # the long constant is ζ(3)


@_jitable
def _digamma(a: float) -> float:
    passed = 0.0
    while a < 15:
        passed, a = passed + 1 / a, a + 1
    return log(a) - _digamma_shortfall(a) - passed


@_jitable
def _digamma_shortfall(a: float) -> float:
    """log a − ψ(a), from 15 up."""
    s = 1 / (a * a)
    return 0.5 / a + s * (1 / 12 + s * (-1 / 120 + s * (1 / 252 + s * (-1 / 240 + s / 132))))
