"""Lets PyTensor variables through `ops`, so that PyMC reads the same families and priors as the quadrature.

Only functions of the C library are used, which every PyTensor backend and `machine_code` have. The incomplete gamma
functions are the exception.
"""

from __future__ import annotations

import numpy as np

from wearout import stack
from wearout.numerics import gamma_variable, incomplete_gamma, linear_maps, ops
from wearout.numerics.ops import Value

pm = stack.library("pymc")
pytensor = stack.library("pytensor")
pt = stack.library("pytensor.tensor")

_FAR_TAIL = -25.0  # the series below is good to the last digit from here down, and erfc from here up


def double(x: Value) -> Value:
    """A float64 tensor. PyTensor 2 would hold 2.0 as a float32, and take its logarithm to seven digits."""
    return pt.as_tensor_variable(x if isinstance(x, pt.TensorVariable) else np.asarray(x, float)).astype("float64")


def _log_ndtr(z: Value) -> Value:
    # Each branch gets harmless inputs where it is not chosen, so that gradients stay finite.
    upper, far = z > 0, z < _FAR_TAIL
    tail = 0.5 * pt.erfc(pt.switch(upper, z, pt.switch(far, 1.0, -z)) * np.sqrt(0.5))
    near = pt.switch(upper, pt.log1p(-tail), pt.log(pt.switch(upper, 1.0, tail)))
    depth = pt.switch(far, -z, -_FAR_TAIL)
    s = 1 / (depth * depth)
    series = s * (-1 + s * (3 + s * (-15 + s * (105 + s * (-945 + s * 10395)))))
    return pt.switch(far, pt.log1p(series) - 0.5 * depth * depth - pt.log(depth) - ops.LOG_ROOT_2PI, near)


def _log1mexp(x: Value) -> Value:
    far = x < -ops.LOG_2
    return pt.switch(far, pt.log1p(-pt.exp(pt.switch(far, x, -1.0))), pt.log(-pt.expm1(x)))


def _log_cosh(x: Value) -> Value:
    size = pt.switch(x > 0, x, -x)
    return size + pt.log1p(pt.exp(-2 * size)) - ops.LOG_2


def _log_expit(x: Value) -> Value:
    negative_part = pt.switch(x > 0, 0.0, x)
    return negative_part - pt.log1p(pt.exp(2 * negative_part - x))


for _name, _function in {
    "exp": pt.exp,
    "expm1": pt.expm1,
    "log": pt.log,
    "log1p": pt.log1p,
    "sin": pt.sin,
    "arctan": pt.arctan,
    "sinh": pt.sinh,
    "arcsinh": pt.arcsinh,
    "log_gamma": pt.gammaln,
    "log_ndtr": _log_ndtr,
    "log_expit": _log_expit,
    "log_cosh": _log_cosh,
    "log1mexp": _log1mexp,
    "choose": lambda chosen, condition, otherwise: pt.switch(condition, chosen, otherwise),
    "per_row": lambda x: x[..., None],
    "total": lambda terms, counts: (terms * counts).sum(axis=-1),
}.items():
    getattr(ops, _name).register(pt.TensorVariable, _function)


linear_maps.greatest.register(pt.TensorVariable, lambda values: values.max(axis=-1))


@linear_maps.combinations.register(pt.TensorVariable)
def _combinations(matrix: Value, values: Value, size: int) -> list[Value]:
    products = (matrix * pt.stack([double(each) for each in values])).sum(axis=-1)
    return [products[row] for row in range(size)]


@incomplete_gamma.log_gamma_tail.register(pt.TensorVariable)
def _log_gamma_tail(kind: Value, u: Value, w: Value, upper: bool) -> Value:
    from wearout.models.pymc.gamma_tail import log_gamma_tail  # Numba is slow to import

    return log_gamma_tail(double(u), double(w), upper)


@gamma_variable.at_score.register(pt.TensorVariable)
def _gamma_at_score(u: Value, wanted: Value) -> Value:
    from wearout.models.pymc.gamma_tail import log_gamma_quantile

    return log_gamma_quantile(double(u), float(wanted))


# The next two lose digits only where no sampler goes, and compile in a third of the time that the full forms take.
@gamma_variable.log_hazard.register(pt.TensorVariable)
def _gamma_log_hazard(u: Value, w: Value) -> Value:
    return incomplete_gamma.log_gamma_density(u, w) - ops.log_gamma_sf(u, w)


@gamma_variable.log_between.register(pt.TensorVariable)
def _gamma_log_between(u: Value, w: Value, step: Value) -> Value:
    narrow = step < 1e-6
    low, high = (ops.log_gamma_sf(u, w + each) for each in (0.0, ops.choose(step, ~narrow, 1.0)))
    by_tails = low + pt.log(-pt.expm1(high - low))
    if isinstance(narrow, np.ndarray) and not narrow.any():
        return by_tails
    return pt.switch(narrow, incomplete_gamma.log_gamma_density(u, w + 0.5 * step) + ops.log(step), by_tails)
