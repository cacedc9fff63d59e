"""Distributions and means on one lattice, with errors that count what lies at its rim and beyond."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout.models.losses import LogTerm, Loss
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.posteriors.lattice.lattice import Lattice
from wearout.posteriors.lattice.smoothing import Smoothed, Smoother
from wearout.posteriors.posterior import BayesEstimate
from wearout.posteriors.referee import Box
from wearout.posteriors.survey import MOST_TILTED_MASS, Survey

_LIGHTEST = 1e-12  # a weight that still counts in a distribution


@dataclass(frozen=True, eq=False)
class Integrals:
    """The points are the lattice's own, and then those that a survey found outside it, which count only as error."""

    lattice: Lattice
    point: Point
    log_weight: Array  # as a share of the lattice's total
    unseen_share: float = 0.0

    @classmethod
    def of(cls, lattice: Lattice, survey: Survey | None) -> Integrals:
        variables, log_weights = [lattice.variables], [lattice.log_weight]
        for ridge in survey.ridges if survey else ():
            outside, lengths = ~lattice.covers(ridge.points), np.diff(ridge.distances, prepend=0.0)
            variables.append(ridge.points[:, outside])
            log_weights.append((ridge.log_marginals + np.log(lengths))[outside])
        point = np.broadcast_arrays(*lattice.density.point(np.hstack(variables)))
        return cls(lattice, point, np.hstack(log_weights) - lattice.log_total, survey.unseen_share if survey else 0.0)

    @cached_property
    def weight(self) -> Array:
        return np.exp(self.log_weight)

    @cached_property
    def error(self) -> float:
        """In probability, whatever the question."""
        return self._error_of(self.weight) + self.unseen_share

    @property
    def unseen(self) -> float:
        """The part of that error which no finer lattice would mend."""
        return float(self.weight[self._outskirts].sum()) + self.unseen_share

    def distribution(self, quantity: Quantity) -> Smoothed | None:
        """Of the quantity's level."""
        point, smoother = self._bulk
        found = smoother(self.lattice.density.model.level(quantity, point))
        return found and replace(found, error=found.error + self.error)

    def estimate(self, quantity: Quantity, loss: Loss, log_g: Array, log_box: Box | None) -> BayesEstimate:
        """Given the quantity's log values. The error is infinite if the integrand has not died away at the rim."""
        low, high = log_box or (-np.inf, np.inf)
        inside = ~((log_g < low) | (log_g > high)) & (self.log_weight > -np.inf)
        weight = self.weight * inside
        total = self._sum(weight)

        def log_mean(log_term: LogTerm) -> Array:
            """And the same, moved by its error."""
            logs = np.where(inside, self.log_weight + log_term(log_g), -np.inf)
            terms = np.exp(logs - (top := logs.max()))
            whole = self._sum(terms)
            error = self._error_of(terms / whole - weight / total) if self._dies_away(terms) else np.nan
            return top + np.log(whole / total) + np.array([0.0, error])

        if not quantity.signed:
            value, moved = loss.log_bayes(log_mean)
        elif tilt := loss.signed_tilt:
            value, moved = log_mean(lambda g: tilt * g) / tilt
        else:
            value = self._sum(np.where(inside, weight * log_g, 0.0)) / total
            terms = np.where(inside, weight * (log_g - value), 0.0)
            moved = value + (self._error_of(terms) if self._dies_away(np.abs(terms)) else np.nan)
        error = np.fmin(abs(moved - value), np.inf)
        return BayesEstimate(min(float(value), quantity.log_ceiling), float(error), log_box)

    @cached_property
    def _bulk(self) -> tuple[Point, Smoother]:
        heavy = np.flatnonzero(self.weight[: self.lattice.size] > _LIGHTEST)
        return [each[heavy] for each in self.point], Smoother(self.lattice, heavy)

    @cached_property
    def _outskirts(self) -> NDArray[np.intp]:
        return np.append(np.flatnonzero(self.lattice.rim), np.arange(self.lattice.size, len(self.weight)))

    def _sum(self, terms: Array) -> float:
        return terms[: self.lattice.size].sum()

    def _dies_away(self, terms: Array) -> bool:
        return bool(terms[self._outskirts].sum() <= MOST_TILTED_MASS * terms.sum())

    def _error_of(self, terms: Array) -> float:
        return self.lattice.error_of(terms[: self.lattice.size]) + float(np.abs(terms[self._outskirts]).sum())
