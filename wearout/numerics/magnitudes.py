"""Figures are held as logarithms, since a Weibull rate can be 1e-400. This turns them into floats and into text."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearout.numerics.ops import Array

_LOG_FLOAT_RANGE = 708.0


def as_float(log_size: ArrayLike) -> Array:
    """The nearest float: 0 or infinity for a size beyond their range."""
    with np.errstate(over="ignore"):
        return np.exp(np.asarray(log_size, dtype=float))


def log_spread(log_low: ArrayLike, log_high: ArrayLike) -> Array:
    """log((high − low)/2)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.log(-np.expm1(np.subtract(log_low, log_high)))
        return np.where(np.equal(log_low, log_high), -np.inf, log_high + gap - np.log(2))


def fits_float(log_size: float) -> bool:
    return abs(log_size) < _LOG_FLOAT_RANGE or log_size == -math.inf


def shown(log_size: float, sign: float = 1.0, digits: int = 4) -> str:
    """A figure of any size, to so many significant digits."""
    minus = "-" if sign < 0 else ""
    if not math.isfinite(log_size):
        return "0" if log_size < 0 else f"{minus}inf"
    decades = log_size / math.log(10)
    if abs(decades) > 1e6:
        return f"{minus}10^({decades:.3g})"
    if -4 <= decades < 7:
        value = float(f"{math.exp(log_size):.{digits}g}") if decades < digits else math.exp(log_size)
        return f"{minus}{value:,.{max(0, digits - 1 - math.floor(math.log10(value)))}f}"
    exponent = math.floor(decades)
    mantissa, _, carry = f"{10 ** (decades - exponent):.{digits - 1}e}".partition("e")
    return f"{minus}{mantissa}e{exponent + int(carry)}"


def shown_probability(log_size: float, digits: int = 4) -> str:
    """As `shown`, with more digits near 1, where the distance from 1 is what matters."""
    if not -0.01 < log_size < 0:
        return shown(log_size, digits=digits)
    decimals = max(digits, 1 - math.floor(math.log10(-log_size)))
    return f"{math.exp(log_size):.{decimals}f}" if decimals <= 9 else ">0.99999999"


def listed(names: Sequence[str], joiner: str = "and") -> str:
    """Names as in a sentence: "a, b and c"."""
    return f" {joiner} ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def capitalised(text: str) -> str:
    """With the other letters left as they are."""
    return text[:1].upper() + text[1:]
