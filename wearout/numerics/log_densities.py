"""Log densities, written over `ops`."""

from math import lgamma, log, pi

from wearout.numerics import ops
from wearout.numerics.ops import Value


def log_gamma_density(log_x: Value, order: float) -> Value:
    """The density of the logarithm of a gamma variable with unit rate."""
    return order * log_x - ops.exp(log_x) - lgamma(order)


def log_normal_density(x: Value, mean: float, deviation: float) -> Value:
    z = (x - mean) / deviation
    return -0.5 * z * z - (log(deviation) + ops.LOG_ROOT_2PI)


def log_stirling_ratio(order: float) -> float:
    """log(Γ(a)·(e/a)^a), without the cancellation that a large a brings."""
    if order < 1e3:
        return lgamma(order) + order * (1 - log(order))
    return 0.5 * log(2 * pi / order) + (1 - 1 / (30 * order * order)) / (12 * order)
