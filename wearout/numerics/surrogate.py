"""A polynomial that stands in for a smooth function of a few variables, where that is dear and points are many."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from wearout.numerics.ops import Array

_MOST_TERMS, _HIGHEST_DEGREE = 260, 14
_FITTED = 5000
_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Points are arrays (variables, points), and scatter about as a standard normal does."""

    coefficients: Array
    degree: int

    @classmethod
    def fitted(cls, points: Array, values: Array, tolerance: float) -> Surrogate | None:
        """None unless, at the points that it was not fitted to, it errs by less than the tolerance."""
        degree = max(each for each in range(_HIGHEST_DEGREE + 1) if comb(len(points) + each, each) <= _MOST_TERMS)
        if len(values) < 2 * _FITTED or not np.isfinite(values).all():
            return None
        taught, tried = np.split(np.random.default_rng(0).permutation(len(values)), [_FITTED])
        found = cls(np.linalg.lstsq(_terms(points[:, taught], degree).T, values[taught])[0].astype(float), degree)
        errors = np.abs(found(points[:, tried]) - values[tried])
        return found if errors.mean() < tolerance and errors.max() < 300 * tolerance else None

    def __call__(self, points: Array) -> Array:
        parts = np.array_split(points, 1 + points.shape[1] // _AT_ONCE, axis=1)
        return np.concatenate([self.coefficients @ _terms(each, self.degree) for each in parts])


def _terms(points: Array, degree: int) -> Array:
    scaled, terms = points / 3, {(): np.ones(points.shape[1])}
    for size in range(1, degree + 1):
        for factors in combinations_with_replacement(range(len(points)), size):
            terms[factors] = terms[factors[:-1]] * scaled[factors[-1]]  # type: ignore[index]
    return np.array(list(terms.values()))
