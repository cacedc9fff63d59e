"""A posterior under which the mean life may be infinite, as the log-logistic's is up to a shape of 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearout.models.quantities import MeanLife, Quantity
from wearout.numerics.ops import Array
from wearout.posteriors.quadrature.two_parameters import TwoParameters

_FINEST = 1e-10  # the share of the posterior in the panel that holds the pole
_MOST_SPLITS = 30


def graded(solver: TwoParameters) -> TwoParameters:
    """The same on panels that shrink towards the pole, where the mean life changes faster than any node would see."""
    if (pole := solver.problem.family.mean_pole) is None:
        return solver
    for _ in range(_MOST_SPLITS):
        panels = solver.outer.panels
        width, shares = panels.right - panels.left, solver._weights.reshape(len(panels.left), -1).sum(axis=1)
        near = (panels.left - 0.1 * width < pole) & (pole < panels.right + 0.1 * width)
        if not (chosen := near & (shares > _FINEST) & panels.divisible).any():
            break
        solver = solver._split(chosen)
    return WithInfiniteMean(solver.slicer, solver.outer, solver.slices)


class WithInfiniteMean(TwoParameters):
    def quantiles(self, quantities: Sequence[Quantity], probabilities: Array) -> tuple[Array, Array]:
        levels = np.full((len(quantities), len(probabilities)), np.inf)
        errors, means = np.zeros(levels.shape), np.array([each == MeanLife() for each in quantities])
        if others := [each for each in quantities if each != MeanLife()]:
            levels[~means], errors[~means] = super().quantiles(others, probabilities)
        if means.any() and (finite := probabilities < self._finite_share - 10 * self.error).any():
            cells = np.ix_(means, finite)
            levels[cells], errors[cells] = super().quantiles([MeanLife()], probabilities[finite])
        return levels, errors

    @property
    def _finite_share(self) -> float:
        family = self.problem.family
        return float(self._weights[np.isfinite(family.log_moment(1, self.slices.u))].sum())

    def _first_guess(self, quantities: list[Quantity], probabilities: Array, target: Array) -> tuple[Array, ...]:
        if quantities != [MeanLife()]:
            return super()._first_guess(quantities, probabilities, target)
        modes = self.slices.modes
        on = MeanLife().level(self.problem.family.at(self.slices.u, modes.centre))
        order = np.argsort(on)[: np.isfinite(on).sum()]
        wanted = np.concatenate([np.array([0.16, 0.5, 0.84]) * self._finite_share, probabilities])
        low, middle, high, *along = np.interp(wanted, np.cumsum(self._weights[order]), on[order])
        across = modes.width[order[self._weights[order].argmax()]]
        return np.array([[middle]]), np.array([[np.hypot(0.5 * (high - low), across)]]), np.array([along])
