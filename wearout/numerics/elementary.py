"""Elementary functions that take NumPy arrays, Taylor jets and PyTensor variables alike.

Import them from `ops`, which adds those that are built on these. `jets` and `models.pymc.tensor_ops` register
their types.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Value: TypeAlias = Any  # an array, a jet or a tensor

LOG_2 = float(np.log(2))
LOG_ROOT_2PI = float(np.log(2 * np.pi) / 2)

_MANY = 2000  # elements, past which the arithmetic costs more than the calls
_FACTORS = 10  # terms that are multiplied before one logarithm is taken


def _overloadable(function: Callable[..., Any]) -> Any:
    return singledispatch(lambda *arguments: function(*arguments))


exp = _overloadable(np.exp)
expm1 = _overloadable(np.expm1)
log = _overloadable(np.log)
log1p = _overloadable(np.log1p)
sin = _overloadable(np.sin)
arctan = _overloadable(np.arctan)
sinh = _overloadable(np.sinh)
log_gamma = _overloadable(special.gammaln)
log_ndtr = _overloadable(special.log_ndtr)
log_expit = _overloadable(special.log_expit)


@singledispatch
def arcsinh(x: Value) -> Value:
    """NumPy's own is several times slower than its logarithm, so it gets only what the logarithm would spoil."""
    if np.size(x) < _MANY:
        return np.arcsinh(x)
    size = np.abs(x)
    held = size.clip(0.03, 1e18)
    result = held * held
    result += 1
    np.sqrt(result, out=result)
    result += held
    np.copysign(np.log(result, out=result), x, out=result)
    return np.arcsinh(x, out=result, where=held != size)


@singledispatch
def log_cosh(x: Value) -> Value:
    size = np.abs(x)
    return size + np.log1p(np.exp(-2 * size)) - LOG_2


@singledispatch
def log1mexp(x: Value) -> Value:
    """log(1 − exp(x)) for x ≤ 0."""
    return np.where(x < -LOG_2, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


@singledispatch
def choose(chosen: Value, condition: Value, otherwise: Value) -> Value:
    """`chosen` where the condition holds. It comes first because its type picks the implementation."""
    return np.where(condition, chosen, otherwise)


@singledispatch
def per_row(x: Value) -> Value:
    """Add a last axis, to broadcast a parameter against rows of data."""
    return np.asarray(x)[..., None]


@singledispatch
def total(terms: Value, counts: Value) -> Value:
    """The sum of count × term over the last axis."""
    return terms @ counts if np.ndim(counts) == 1 else np.einsum("...i,...i->...", terms, counts)


@singledispatch
def total_log_plus(x: Value, offsets: Value, counts: Value) -> Value:
    """The sum of count × log(offset + x) over the rows. Jets take it in one step."""
    if isinstance(x, np.ndarray) and x.size > _MANY and np.all(counts == 1) and _products_are_safe(x, offsets):
        columns = np.ascontiguousarray(np.moveaxis(offsets, -1, 0))
        groups = (columns[i : i + _FACTORS] for i in range(0, len(columns), _FACTORS))
        return sum((np.log(prod(offset + x for offset in group)) for group in groups), np.zeros(x.shape))
    return total(log(offsets + per_row(x)), counts)


def _products_are_safe(x: Array, offsets: Array) -> bool:
    limit = 1e300 ** (1 / _FACTORS)
    return bool(x.max() < limit and np.all((offsets > 1 / limit) & (offsets < limit)))
