"""A quantity at the points of importance samples. One that takes a search or a quadrature at each is interpolated."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, Mask
from wearout.numerics.surrogate import Surrogate
from wearout.posteriors.importance.weighted_sample import WeightedSample
from wearout.posteriors.posterior import SPREAD_PROBABILITIES

_WORTH_INTERPOLATING = 40_000  # points
_TOLERANCE = 2e-4  # in spreads, on average: a twenty-fifth of what a mean is allowed


class SampleValues:
    def __init__(self, first: WeightedSample) -> None:
        self._first, self._model = first, first.survey.density.model
        # Each is asked for several times in a row.
        self.at = lru_cache(maxsize=16)(self._at)
        self._surrogates: dict[Quantity, Surrogate | None] = {}

    def _at(self, sample: WeightedSample, quantity: Quantity) -> Array:
        """Log values; NaN at the points that weigh nothing under any loss."""
        wanted = sample.log_weight > sample.log_weight.max() - 200
        values = np.full(len(wanted), np.nan)
        if len(wanted) > _WORTH_INTERPOLATING and (surrogate := self._surrogate(quantity)):
            points = self._whitened(sample)
            covered: Mask = wanted & surrogate.covers(points)
            values[covered], wanted = surrogate(points[:, covered]), wanted & ~covered
        if wanted.any():
            values[wanted] = self._model.log_value(quantity, [each[wanted] for each in sample.point])
        return values

    def _surrogate(self, quantity: Quantity) -> Surrogate | None:
        if quantity not in self._surrogates:
            first, model, found = self._first, self._model, None
            is_dear = quantity.is_life and quantity.name not in model.names and model.life(first.point).is_numerical
            if is_dear and len(first.weight) <= _WORTH_INTERPOLATING:
                values = self.at(first, quantity)
                ends = np.quantile(
                    np.nan_to_num(values), SPREAD_PROBABILITIES, weights=first.weight, method="inverted_cdf"
                )
                found = Surrogate.fitted(self._whitened(first), values, _TOLERANCE * np.ptp(ends) / 2)
            self._surrogates[quantity] = found
        return self._surrogates[quantity]

    def _whitened(self, sample: WeightedSample) -> Array:
        centre, root = self._first.centre_and_root
        return np.linalg.solve(root, sample.variables - centre[:, None])
