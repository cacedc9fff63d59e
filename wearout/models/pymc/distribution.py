"""The Birnbaum–Saunders distribution, for PyMC models of one's own."""

from __future__ import annotations

from typing import Any

import numpy as np

from wearout import stack
from wearout.models.families import birnbaum_saunders
from wearout.models.pymc.tensor_ops import double, pt
from wearout.numerics.ops import Value

# isort: split
# PyMC is loaded by now, without ArviZ's notice.
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

_FAMILY = birnbaum_saunders.BirnbaumSaunders()
_POSITIVE = "alpha > 0, beta > 0"


def _life(z: Value, alpha: Value, beta: Value) -> Value:
    return beta * pt.exp(_FAMILY.unstandardise(z, pt.log(alpha)))


def _at(function: Any, time: Value, alpha: Value, beta: Value, up_to_zero: float, at_infinity: float) -> Value:
    time = double(time)
    # A harmless time stands in at the ends, so that gradients stay finite under pm.Censored's infinite bounds.
    held = pt.switch((time <= 0) | pt.isinf(time), beta, time)
    value = function(pt.log(held), pt.log(alpha), pt.log(beta))
    value = pt.switch(time <= 0, up_to_zero, pt.switch(pt.isinf(time), at_infinity, value))
    return check_parameters(value, alpha > 0, beta > 0, msg=_POSITIVE)


class BirnbaumSaundersRV(SymbolicRandomVariable):
    name = "birnbaum_saunders"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("BirnbaumSaunders", "\\operatorname{BirnbaumSaunders}")

    @classmethod
    def rv_op(cls, alpha: Value, beta: Value, *, size: Any = None, rng: Any = None) -> Value:
        alpha, beta, rng, size = double(alpha), double(beta), normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(alpha, beta, ndims_params=cls.ndims_params)
        next_rng, z = stack.standard_normal(size, rng)
        return cls(inputs=[rng, size, alpha, beta], outputs=[next_rng, _life(z, alpha, beta)])(rng, size, alpha, beta)


class BirnbaumSaunders(PositiveContinuous):
    """A PyMC distribution: a fatigue life t for which (√(t/beta) − √(beta/t))/alpha is standard normal.

    It takes a name, `observed` and the rest as any PyMC distribution does, and has `.dist`.

    Args:
        alpha: What wearout calls the shape. PyMC keeps `shape=` for array sizes.
        beta: The scale, which is the median.

    Example:
        >>> import pymc as pm
        >>> with pm.Model():
        ...     life = wo.BirnbaumSaunders("life", alpha=pm.HalfNormal("alpha"), beta=60, observed=[41.5, 68.6])
        >>> life.name
        'life'
    """

    rv_type = BirnbaumSaundersRV
    rv_op = BirnbaumSaundersRV.rv_op

    @classmethod
    def dist(cls, alpha: Value, beta: Value, **options: Any) -> Value:
        return super().dist([double(alpha), double(beta)], **options)

    # PyMC registers these as plain functions.
    def support_point(rv: Value, size: Value, alpha: Value, beta: Value) -> Value:
        median = pt.broadcast_arrays(beta, alpha)[0]
        return median if rv_size_is_none(size) else pt.full(size, median)

    def logp(value: Value, alpha: Value, beta: Value) -> Value:
        return _at(_FAMILY.log_timed, value, alpha, beta, -np.inf, -np.inf)

    def logcdf(value: Value, alpha: Value, beta: Value) -> Value:
        return _at(_FAMILY.log_found, value, alpha, beta, -np.inf, 0.0)

    def logccdf(value: Value, alpha: Value, beta: Value) -> Value:
        return _at(_FAMILY.log_survived, value, alpha, beta, 0.0, -np.inf)

    def icdf(value: Value, alpha: Value, beta: Value) -> Value:
        life = _life(-np.sqrt(2) * pt.erfcinv(2 * double(value)), alpha, beta)
        return check_icdf_parameters(check_icdf_value(life, value), alpha > 0, beta > 0, msg=_POSITIVE)
