"""The steps of which a formula's program is made, over `ops`. Each keeps its digits for any argument.

A branch that is not chosen gets a harmless input, so that gradients stay finite.
"""

from __future__ import annotations

import numpy as np

from wearout.numerics import ops
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Array, Value
from wearout.numerics.source_code import named_in_code

_TINY = -40.0  # below this, exp(z) is lost beside 1
_MANY = 500
_PLAIN = (np.ndarray, np.generic, float, int)


@named_in_code("pt.switch")
def select(condition: Value, chosen: Value, otherwise: Value) -> Value:
    """`ops.choose`, where either branch may be the one that carries derivatives."""
    if isinstance(condition, np.ndarray | np.bool_) and condition.all() and _size(chosen) >= condition.size:
        return chosen
    if isinstance(chosen, _PLAIN) and not isinstance(otherwise, _PLAIN):
        chosen = chosen + 0.0 * ops.choose(otherwise, np.False_, 0.0)
    return ops.choose(chosen, condition, otherwise)


def _size(x: Value) -> int:
    return np.size(value) if isinstance(value := value_of(x), _PLAIN) else -1


@named_in_code("pt.maximum")
def larger(first: Value, second: Value) -> Value:
    if isinstance(first, _PLAIN) and isinstance(second, _PLAIN):
        return np.maximum(first, second)
    return select(value_of(first) > value_of(second), first, second)


@named_in_code("pt.logaddexp")
def log_sum(first: Value, second: Value) -> Value:
    """log(exp(first) + exp(second))."""
    if isinstance(first, _PLAIN) and isinstance(second, _PLAIN):
        top, bottom = np.maximum(first, second), np.minimum(first, second)
        return top + np.log1p(np.exp(np.fmin(bottom - top, 0.0)))
    above = value_of(first) > value_of(second)
    top, gap = select(above, first, second), select(above, second - first, first - second)
    return top + ops.log1p(ops.exp(select(gap > -800.0, gap, -800.0)))


@named_in_code("pt.softplus")
def softplus(z: Value) -> Value:
    """log(1 + exp(z))."""
    return log_sum(z, 0.0)


@named_in_code("log_softplus")
def log_softplus(z: Value) -> Value:
    ordinary = z > _TINY
    return select(ordinary, ops.log(softplus(select(ordinary, z, 0.0))), z)


@named_in_code("log_exponential_cdf")
def log_exponential_cdf(z: Value) -> Value:
    """log(1 − exp(−exp(z)))."""
    if isinstance(z, np.ndarray) and z.size > _MANY:
        return _log_exponential_cdf_of_many(z)
    ordinary = z > _TINY
    held = select(ordinary, z, 0.0)
    held = select(held < 6.7, held, 6.7)  # above this the answer is 0, and its derivatives would overflow
    return select(ordinary, ops.log1mexp(-ops.exp(held)), z)


def _log_exponential_cdf_of_many(z: Array) -> Array:
    """Each value goes through one branch alone, and none underflows, which is slow."""
    minus = np.exp(z.clip(_TINY, 6.55))
    minus *= -1
    result = np.expm1(minus.clip(min=-3.0))
    np.log(np.negative(result, out=result), out=result)
    far = minus < -3.0
    result[far] = np.log1p(-np.exp(minus[far]))
    np.copyto(result, z, where=z < _TINY)
    np.copyto(result, 0.0, where=z > 6.55)
    return result


def log_logarithmic_mean(log_first: Value, log_second: Value, log_ratio: Value) -> Value:
    """Of (first − second)/log(first/second), which is smooth where they are equal."""
    above = log_ratio > 0.0
    size = select(above, log_ratio, -log_ratio)
    large = size > 0.1
    far, near = select(large, size, 1.0), select(large, 0.0, size)
    square = near * near
    series = square * (1 / 24 - square * (1 / 2880 - square * (1 / 181440 - square / 9676800))) - 0.5 * near
    return select(above, log_first, log_second) + select(large, ops.log1mexp(-far) - ops.log(far), series)


def whole_power(base: Value, exponent: float) -> Value:
    result = base
    for _ in range(int(abs(exponent)) - 1):
        result = result * base
    return result if exponent > 0 else 1.0 / result
