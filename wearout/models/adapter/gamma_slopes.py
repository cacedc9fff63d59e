"""The incomplete gamma functions with their higher derivatives, which PyTensor lacks and a censored gamma needs."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from wearout.numerics.incomplete_gamma import log_gamma_cdf, log_gamma_sf
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Value


class GammaSlope(Op):
    """From vectors of log orders and log x: log Q if `upper`, else log P, differentiated so many `times` in each."""

    __props__ = ("upper", "times")

    def __init__(self, upper: bool, times: tuple[int, int] = (0, 0)) -> None:
        self.upper, self.times = upper, times

    def make_node(self, *inputs: Value) -> Apply:
        return Apply(self, list(inputs), [pt.dvector()])

    def perform(self, node: Apply, inputs: Any, output_storage: Any) -> None:
        jet = _expanded(self.upper, sum(self.times), *(np.ascontiguousarray(each).tobytes() for each in inputs))
        output_storage[0][0] = np.array(jet.derivative(*self.times))

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Value]:
        in_order, in_x = self.times
        further = (in_order + 1, in_x), (in_order, in_x + 1)
        return [cotangents[0] * GammaSlope(self.upper, each)(*inputs) for each in further]

    def L_op(self, inputs: Any, outputs: Any, output_grads: Any) -> list[Value]:
        """Its name before PyTensor 3."""
        return self.pullback(inputs, outputs, output_grads)


def incomplete_gamma(order: Value, x: Value, upper: bool) -> Value:
    """As `gammaincc` if `upper`, else as `gammainc`."""
    u, w = pt.broadcast_arrays(pt.log(order.astype("float64")), pt.log(x.astype("float64")))
    logs: Value = GammaSlope(upper)(u.ravel(), w.ravel())
    return pt.exp(pt.specify_shape(logs.reshape(u.shape, ndim=u.ndim), u.type.shape))


@lru_cache(8)
def _expanded(upper: bool, order: int, packed_u: bytes, packed_w: bytes) -> Jet:
    """Once for each distinct pair, since units are often censored at one age. At x = 0 or inf it is level."""
    pairs = np.stack([np.frombuffer(packed_u), np.frombuffer(packed_w)], axis=-1).view(complex).ravel()
    distinct, places = np.unique(pairs, return_inverse=True, equal_nan=False)
    u, w, function = distinct.real, distinct.imag, log_gamma_sf if upper else log_gamma_cdf
    usual = np.isfinite(distinct)
    at_ends = np.where(np.isinf(w) & np.isfinite(u), np.where((w > 0) == upper, -np.inf, 0.0), np.nan)
    inner = np.where(usual, u, 0.0), np.where(usual, w, 0.0)
    found = Jet.of(function(*(Jet.variables(*inner, order=order) if order else inner)), order)
    terms = {key: np.where(usual, term, 0.0 if key else at_ends)[places] for key, term in found.terms.items()}
    return Jet(terms, order)
