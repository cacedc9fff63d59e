"""The incomplete gamma functions and their inverse as PyTensor operations, with their gradients.

PyTensor's own underflow in the tails. As a graph of elementary functions, ours would take Numba a minute to compile.
"""

from __future__ import annotations

import inspect
from typing import Any
from zlib import crc32

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from wearout.numerics import gamma_variable, incomplete_gamma, incomplete_gamma_scalar
from wearout.numerics.incomplete_gamma import log_gamma_cdf, log_gamma_sf
from wearout.numerics.incomplete_gamma_scalar import log_gamma_quantiles, log_gamma_tails
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Value

# PyTensor keeps machine code on disk, under a key that must change whenever the source does.
_SOURCE_KEY = crc32("".join(map(inspect.getsource, (incomplete_gamma, incomplete_gamma_scalar))).encode())


class _WithSlopes(Op):
    """Its outputs are a value, and then that value's derivative in each input."""

    def make_node(self, *inputs: Value) -> Apply:
        return Apply(self, list(inputs), [pt.dvector() for _ in range(1 + len(inputs))])

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Value]:
        if not all(isinstance(each.type, DisconnectedType) for each in cotangents[1:]):
            return [grad_not_implemented(self, place, each) for place, each in enumerate(inputs)]
        return [cotangents[0] * slope for slope in outputs[1:]]

    def L_op(self, inputs: Any, outputs: Any, output_grads: Any) -> list[Value]:
        """Its name before PyTensor 3."""
        return self.pullback(inputs, outputs, output_grads)


class LogGammaTail(_WithSlopes):
    """From vectors of log orders and log x: log Q if `upper`, else log P; and its derivatives in the two."""

    __props__ = ("upper",)

    def __init__(self, upper: bool) -> None:
        self.upper = upper

    def perform(self, node: Apply, inputs: Any, output_storage: Any) -> None:
        found = (log_gamma_sf if self.upper else log_gamma_cdf)(*Jet.variables(*inputs, order=1))
        for cell, times in zip(output_storage, ((0, 0), (1, 0), (0, 1)), strict=True):
            cell[0] = np.array(found.derivative(*times))


class LogGammaQuantile(_WithSlopes):
    """From a vector of log orders: the log x at which log(−log Q) is `score`, and its derivative."""

    __props__ = ("score",)

    def __init__(self, score: float) -> None:
        self.score = score

    def perform(self, node: Apply, inputs: Any, output_storage: Any) -> None:
        found = gamma_variable.at_score(Jet.variables(*inputs, order=1)[0], self.score)
        for times, cell in enumerate(output_storage):
            cell[0] = np.array(found.derivative(times))


@register_funcify_default_op_cache_key(LogGammaTail)
def _tail_for_numba(op: LogGammaTail, **_: Any) -> Any:
    upper = op.upper

    @numba_njit
    def tail(u: Array, w: Array) -> tuple[Array, Array, Array]:
        found = log_gamma_tails(u, w, upper)
        return found[0], found[1], found[2]

    return tail, _SOURCE_KEY


@register_funcify_default_op_cache_key(LogGammaQuantile)
def _quantile_for_numba(op: LogGammaQuantile, **_: Any) -> Any:
    score = op.score

    @numba_njit
    def quantile(u: Array) -> tuple[Array, Array]:
        found = log_gamma_quantiles(u, score)
        return found[0], found[1]

    return quantile, _SOURCE_KEY


def log_gamma_quantile(u: Value, score: float) -> Value:
    values: Value = LogGammaQuantile(score)(u.ravel())
    return pt.specify_shape(values[0].reshape(u.shape), u.type.shape)


def log_gamma_tail(u: Value, w: Value, upper: bool) -> Value:
    u, w = pt.broadcast_arrays(u, w)
    values: Value = LogGammaTail(upper)(u.ravel(), w.ravel())
    return pt.specify_shape(values[0].reshape(u.shape), u.type.shape)
