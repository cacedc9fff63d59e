"""The density, and any life that takes a search or a quadrature, at the points of the larger samples.

Each is computed in full for the first sample. If a polynomial then holds it, that serves in the bulk of the posterior.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from wearout.models.quantities import MeanLife, Quantity
from wearout.numerics.ops import Array, Mask
from wearout.numerics.surrogate import Surrogate
from wearout.posteriors.importance.weighted_sample import WeightedSample
from wearout.posteriors.posterior import SPREAD_PROBABILITIES

_FEWEST_POINTS, _FEWEST_ROWS = 40_000, 20  # that are worth it
_OUTSIDE = 0.04  # the share of the first sample's points that lies outside the bulk
_DENSITY_TOLERANCE = 5e-5  # in its logarithm, on average: a twentieth of what a limit is allowed
_LIFE_TOLERANCE = 2e-4  # in spreads, on average: a twenty-fifth of what a mean is allowed


class Interpolator:
    def __init__(self, first: WeightedSample) -> None:
        self._first, self._density = first, first.survey.density
        self._model = self._density.model
        # Each is asked for several times in a row. Held weakly, or a loop of fits would pile up gigabytes of samples.
        self.log_values = lru_cache(maxsize=16)(partial(Interpolator._log_values, weakref.proxy(self)))
        self._surrogates: dict[Quantity | None, Surrogate | None] = {}

    def log_density(self, variables: Array) -> Array:
        is_dear = variables.shape[1] > _FEWEST_POINTS and self._density.working.size > _FEWEST_ROWS
        if is_dear and None not in self._surrogates:
            self._surrogates[None] = self._fitted(self._density.at_many(self._first.variables), _DENSITY_TOLERANCE)
        return self._at(variables, self._density.at_many, self._surrogates[None] if is_dear else None)

    def _log_values(self, sample: WeightedSample, quantity: Quantity) -> Array:
        """NaN at the points that weigh nothing under any loss."""

        def in_full(variables: Array) -> Array:
            return self._model.log_value(quantity, np.broadcast_arrays(*self._density.point(variables)))

        wanted = sample.log_weight > sample.log_weight.max() - 200
        is_large = len(wanted) > _FEWEST_POINTS >= len(self._first.weight)
        values = np.full(len(wanted), np.nan)
        values[wanted] = self._at(sample.variables[:, wanted], in_full, self._of_life(quantity) if is_large else None)
        return values

    def _of_life(self, quantity: Quantity) -> Surrogate | None:
        first, model = self._first, self._model
        life = model.life(first.point)
        is_dear = life.has_numerical_mean if quantity == MeanLife() else life.is_numerical
        if not (quantity.is_life and quantity.name not in model.names and is_dear):
            return None
        if quantity not in self._surrogates:
            values = self.log_values(first, quantity)
            ends = np.quantile(np.nan_to_num(values), SPREAD_PROBABILITIES, weights=first.weight, method="inverted_cdf")
            self._surrogates[quantity] = self._fitted(values, _LIFE_TOLERANCE * np.ptp(ends) / 2)
        return self._surrogates[quantity]

    def _fitted(self, values: Array, tolerance: float) -> Surrogate | None:
        """To values at the first sample's points."""
        inside = self._in_bulk(self._first.variables) & ~np.isnan(values)
        return Surrogate.fitted(self._whitened(self._first.variables[:, inside]), values[inside], tolerance)

    def _at(self, variables: Array, in_full: Callable[[Array], Array], surrogate: Surrogate | None) -> Array:
        if surrogate is None:
            return in_full(variables)
        inside, values = self._in_bulk(variables), np.empty(variables.shape[1])
        values[inside] = surrogate(self._whitened(variables[:, inside]))
        if not inside.all():
            values[~inside] = in_full(variables[:, ~inside])
        return values

    def _in_bulk(self, variables: Array) -> Mask:
        return self._height(variables) > self._least_height

    @cached_property
    def _least_height(self) -> float:
        heights = self._height(self._first.variables)
        return max(float(np.quantile(heights, _OUTSIDE)), heights.max() - 5 - len(self._model.free))

    def _height(self, variables: Array) -> Array:
        assert self._first.core
        return self._first.core.log_pdf(variables)

    def _whitened(self, variables: Array) -> Array:
        centre, root = self._first.centre_and_root
        return np.linalg.inv(root) @ (variables - centre[:, None])
