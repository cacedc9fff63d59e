"""A smooth map from the whole real line to an interval with one end or two, written over `ops`."""

from __future__ import annotations

from math import isinf

from wearout.numerics import ops
from wearout.numerics.ops import Value


def is_open(end: Value) -> bool:
    """An end that bounds nothing is a plain infinite float. Any other may be an array, a jet or a tensor."""
    return isinstance(end, float) and isinf(end)


def within(variable: Value, low: Value, high: Value) -> Value:
    """Far from a single end, this only shifts the variable."""
    if is_open(low):
        return variable if is_open(high) else ops.log_expit(variable) + high
    if is_open(high):
        return -ops.log_expit(-variable) + low
    return ops.exp(ops.log_expit(variable)) * (high - low) + low


def log_stretch(variable: Value, low: Value, high: Value) -> Value:
    """The logarithm of the slope of `within`."""
    if is_open(low):
        return 0.0 if is_open(high) else ops.log_expit(-variable)
    if is_open(high):
        return ops.log_expit(variable)
    return ops.log_expit(variable) + ops.log_expit(-variable) + ops.log(high - low)


def unbounded(x: Value, low: Value, high: Value) -> Value:
    """The inverse of `within`."""
    if is_open(low):
        return x if is_open(high) else x - high - ops.log1mexp(x - high)
    if is_open(high):
        return x - low + ops.log1mexp(low - x)
    return ops.log(x - low) - ops.log(high - x)
