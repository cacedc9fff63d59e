"""Phaphan's (2017) EM algorithm as the paper prints it, and with the slips that give its tables. Both are wrong.

The names are the paper's: s1 is the mean of 1/x, and a is the mean weight of the length-biased component.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from wearout.numerics.ops import Array

# Where Brent's search of (0, 4), at the default tolerance of R's `optimize`, leaves a function that is still rising.
SEARCH_END = 3.99994
_RUNAWAY = 1e4  # θ this many times the mean life has left every peak behind
_TOLERANCE, _STEPS, _DIFFERENCE = 1e-6, 200, 1e-4


def as_printed(lives: Array) -> tuple[Array, Array]:
    """λ and θ for each row of lives, by Steps 2 to 5. They are NaN where θ grows without limit."""
    limit = _RUNAWAY * lives.mean(axis=1)
    lambda_, theta = _iterate(lives, _printed_g, limit, stop_at_limit=True)
    return np.where(theta < limit, lambda_, np.nan), np.where(theta < limit, theta, np.nan)


def with_slips(lives: Array) -> tuple[Array, Array]:
    """The same with a bracket of g(θ) misplaced, and with θ sought only up to 4."""
    return _iterate(lives, _misbracketed_g, np.full(len(lives), SEARCH_END), stop_at_limit=False)


def _printed_g(means: Array, a: Array, theta: Array) -> Array:
    """g(θ)/n. What is squared is √(x/θ) − (1 + root)/(2·s1·√(θx))."""
    s, s1, *_ = means
    c = (1 + _root(theta, s1, a)) / (2 * s1)
    return -0.5 * (s - 2 * c + c * c * s1) / theta + (0.5 - a) * np.log(theta)


def _misbracketed_g(means: Array, a: Array, theta: Array) -> Array:
    """g(θ)/n. What is squared is √(x/θ) − (1 + root/(2·s1·√(θx)))."""
    s, s1, of_roots, of_inverse_roots = means
    c = _root(theta, s1, a) / (2 * s1)
    square = (s - 2 * c + c * c * s1) / theta - 2 * (of_roots - c * of_inverse_roots) / np.sqrt(theta) + 1
    return -0.5 * square + (0.5 - a) * np.log(theta)


def _root(theta: Array, s1: Array, a: Array) -> Array:
    return np.sqrt(1 + 4 * theta * s1 * (1 - a))


def _iterate(
    lives: Array, g: Callable[[Array, Array, Array], Array], limit: Array, stop_at_limit: bool
) -> tuple[Array, Array]:
    roots = np.sqrt(lives)
    means = np.stack([each.mean(axis=1) for each in (lives, 1 / lives, roots, 1 / roots)])
    s, s1 = means[:2]
    # Step 2 averages the MLEs of the two components. The peaks of its A(θ) and B(θ) have closed forms.
    first, second = s * (s * s1 - 1), s - 1 / s1
    lambda_, theta = (s / first + 1 / (s1 * second)) / 2, (first + second) / 2

    moving = np.arange(len(lives))
    for _ in range(_STEPS):
        x, was = lives[moving], lambda_[moving]
        a = (x / (x + (was * theta[moving])[:, None])).mean(axis=1)
        peak = _climb(g, means[:, moving], a, theta[moving], limit[moving])
        theta[moving], lambda_[moving] = peak, (1 + _root(peak, s1[moving], a)) / (2 * peak * s1[moving])
        done = (abs(lambda_[moving] / was - 1) < _TOLERANCE) | (stop_at_limit & (peak >= limit[moving]))
        if not len(moving := moving[~done]):
            break
    lambda_[moving] = theta[moving] = np.nan
    return lambda_, theta


def _climb(g: Callable[[Array, Array, Array], Array], means: Array, a: Array, start: Array, limit: Array) -> Array:
    """The nearest peak of g uphill, or the limit. It is the paper's Newton–Raphson, in log θ and with short steps."""
    theta, moving = np.minimum(start, limit), np.arange(len(start))
    for _ in range(_STEPS):
        height, now = partial(g, means[:, moving], a[moving]), theta[moving]
        below, here, above = (height(now * np.exp(shift)) for shift in (-_DIFFERENCE, 0, _DIFFERENCE))
        slope, bend = (above - below) / (2 * _DIFFERENCE), (above - 2 * here + below) / _DIFFERENCE**2
        step = slope / np.maximum(-bend, abs(slope) + 1e-300)  # at most 1, and uphill where g is convex too
        theta[moving] = np.minimum(now * np.exp(step), limit[moving])
        # Newton's error after a step is about the square of that step.
        if not len(moving := moving[(theta[moving] / now - 1) ** 2 > _TOLERANCE / 100]):
            break
    return theta
