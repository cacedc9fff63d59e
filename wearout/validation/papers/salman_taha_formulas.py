"""Salman and Taha's (2017) Lindley and shrinkage estimates as the paper prints them, and with the slip behind its α.

Both are wrong. Each function takes rows of lives, and their MLEs α and β. Equations have the paper's numbers.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.numerics.ops import Array

Derivatives = dict[str, Array]  # of the log-likelihood: "21" is taken twice in α and once in β


def as_printed(t: Array, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """Lindley's α and β from the derivatives (31) to (37)."""
    n, total, inverses, near = t.shape[1], t.sum(axis=1), (1 / t).sum(axis=1), 1 / (t + beta[:, None])
    q = total / beta - 2 * n + beta * inverses
    derivatives = {
        "20": n / alpha**2 - 3 * q / alpha**4,
        "02": n / (2 * beta**2) - (t * near * near).sum(axis=1) - total / (alpha**2 * beta**3),
        "11": -(total / beta**2 + inverses) / alpha**3,
        "21": -3 * (total / beta**2 - inverses) / alpha**4,
        "12": 2 * total / (alpha**3 * beta**2),
        "03": -n / beta**3 + (near * near * near).sum(axis=1) + 3 * total / (alpha**2 * beta**4),
        "30": 2 * n / alpha**3 + 12 * q / alpha**5,
    }
    return _lindley(derivatives, alpha, beta)


def with_slip(t: Array, alpha: Array, beta: Array) -> Array:
    """Lindley's α from the right derivatives, but for α/t in place of β/t in L₃₀."""
    n, total, inverses, near = t.shape[1], t.sum(axis=1), (1 / t).sum(axis=1), 1 / (t + beta[:, None])
    d = inverses - total / beta**2
    derivatives = {
        "20": n / alpha**2 - 3 * (total / beta - 2 * n + beta * inverses) / alpha**4,
        "02": n / (2 * beta**2) - (near * near).sum(axis=1) - total / (alpha**2 * beta**3),
        "11": d / alpha**3,
        "21": -3 * d / alpha**4,
        "12": 2 * total / (alpha**3 * beta**3),
        "03": -n / beta**3 + 2 * (near * near * near).sum(axis=1) + 3 * total / (alpha**2 * beta**4),
        "30": -2 * n / alpha**3 + 12 * (total / beta - 2 * n + alpha * inverses) / alpha**5,
    }
    return _lindley(derivatives, alpha, beta)[0]


def shrinkage_weights(n: int, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """K of (54) for α and for β: the variances (41) and (42), whose h(α) has exp(2/α) for exp(2/α²)."""
    h = alpha * np.sqrt(np.pi / 2) - np.pi * np.exp(2 / alpha) * special.ndtr(-2 / alpha)
    return alpha**2 / (2 * n), (alpha * beta) ** 2 / (n * (1 + alpha * h / np.sqrt(2 * np.pi)))


def _lindley(by: Derivatives, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """(51), then (53) and (52). These are right as printed: the σ₂₂² of (49) does not reach them."""
    determinant = by["20"] * by["02"] - by["11"] ** 2
    s11, s12, s22 = -by["02"] / determinant, by["11"] / determinant, -by["20"] / determinant
    mixed = s11 * s22 + 2 * s12**2
    of_alpha = by["30"] * s11**2 + 3 * by["21"] * s11 * s12 + by["12"] * mixed + by["03"] * s12 * s22
    of_beta = by["30"] * s11 * s12 + by["21"] * mixed + 3 * by["12"] * s12 * s22 + by["03"] * s22**2
    return alpha - s11 / alpha - s12 / beta + of_alpha / 2, beta - s12 / alpha - s22 / beta + of_beta / 2
