"""The incomplete gamma functions as one PyTensor operation, with its gradient.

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

from wearout.numerics import incomplete_gamma, incomplete_gamma_scalar
from wearout.numerics.incomplete_gamma import log_gamma_cdf, log_gamma_sf
from wearout.numerics.incomplete_gamma_scalar import log_gamma_tails
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Value


class LogGammaTail(Op):
    """From vectors of log orders and log x: log Q if `upper`, else log P; and its derivatives in the two."""

    __props__ = ("upper",)

    def __init__(self, upper: bool) -> None:
        self.upper = upper

    def make_node(self, *inputs: Value) -> Apply:
        return Apply(self, list(inputs), [pt.dvector() for _ in range(3)])

    def perform(self, node: Apply, inputs: Any, output_storage: Any) -> None:
        found = (log_gamma_sf if self.upper else log_gamma_cdf)(*Jet.variables(*inputs, order=1))
        for cell, times in zip(output_storage, ((0, 0), (1, 0), (0, 1)), strict=True):
            cell[0] = np.array(found.derivative(*times))

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Value]:
        if not all(isinstance(each.type, DisconnectedType) for each in cotangents[1:]):
            return [grad_not_implemented(self, place, each) for place, each in enumerate(inputs)]
        return [cotangents[0] * slope for slope in outputs[1:]]

    L_op = pullback  # its name before PyTensor 3


@register_funcify_default_op_cache_key(LogGammaTail)
def _for_numba(op: LogGammaTail, **_: Any) -> Any:
    upper = op.upper

    @numba_njit
    def tail(u: Array, w: Array) -> tuple[Array, Array, Array]:
        found = log_gamma_tails(u, w, upper)
        return found[0], found[1], found[2]

    # PyTensor keeps the machine code on disk, under a key that must change whenever the source does.
    return tail, crc32("".join(map(inspect.getsource, (incomplete_gamma, incomplete_gamma_scalar))).encode())


def log_gamma_tail(u: Value, w: Value, upper: bool) -> Value:
    u, w = pt.broadcast_arrays(u, w)
    values: Value = LogGammaTail(upper)(u.ravel(), w.ravel())
    return pt.specify_shape(values[0].reshape(u.shape), u.type.shape)
