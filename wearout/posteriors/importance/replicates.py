"""Weighted points in independent sets, whose disagreement shows the error."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from wearout.models.parameters import Point
from wearout.numerics.ops import Array, Mask

REPLICATES = 16


class Replicates:
    """The sets lie one after another."""

    point: Point
    log_weight: Array

    @cached_property
    def weight(self) -> Array:
        return special.softmax(self.log_weight)

    @property
    def log_total(self) -> float:
        return float(special.logsumexp(self.log_weight) - np.log(len(self.log_weight)))

    def log_means(self, log_h: Array, inside: Mask | bool = True) -> Array:
        """log E[h] over the points `inside`: from all the replicates, and then without each in turn."""
        log_weight = np.where(inside & (self.log_weight > -np.inf), self.log_weight, -np.inf)
        return _log_totals(np.where(log_weight > -np.inf, log_weight + log_h, -np.inf)) - _log_totals(log_weight)

    def means(self, values: Array) -> Array:
        """The same for values of any sign, without logarithms."""
        terms = np.where(self.weight > 0, values * self.weight, 0.0)
        return _totals(terms) / _totals(self.weight)


def sobol_scores(count: int, size: int, serial: int) -> Array:
    """(count, points): `size` evenly spread points of a standard normal vector for each replicate."""
    from scipy.stats import qmc

    rng = np.random.default_rng(serial)
    cube = np.hstack([qmc.Sobol(count, bits=30, seed=rng).random(size).T for _ in range(REPLICATES)])
    return special.ndtri(cube + 2.0**-31)


def standard_error(estimates: Array) -> float:
    """The jackknife's, from estimates in the order of `log_means`."""
    return float(np.sqrt((REPLICATES - 1) * np.var(estimates[1:])))


def _totals(terms: Array) -> Array:
    sums = terms.reshape(REPLICATES, -1).sum(axis=1)
    return np.append(sums.sum(), sums @ (1 - np.eye(REPLICATES)))


def _log_totals(logs: Array) -> Array:
    top = logs.max()
    return top + np.log(_totals(np.exp(logs - top))) if np.isfinite(top) else np.full(REPLICATES + 1, top)
