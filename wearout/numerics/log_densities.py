"""Log densities, written over `ops`."""

from math import lgamma, log

from wearout.numerics import ops
from wearout.numerics.ops import Value


def log_gamma_density(log_x: Value, order: float) -> Value:
    """The density of the logarithm of a gamma variable with unit rate."""
    return order * log_x - ops.exp(log_x) - lgamma(order)


def log_normal_density(x: Value, mean: float, deviation: float) -> Value:
    z = (x - mean) / deviation
    return -0.5 * z * z - (log(deviation) + ops.LOG_ROOT_2PI)
