"""The general referee where one parameter is free. Its sample is then an even grid, and gives about seven digits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import Intervals, Limits
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.importance.ladder_posterior import Marginal, marginal_of
from wearout.posteriors.importance.replicates import REPLICATES
from wearout.posteriors.importance.weighted_sample import WeightedSample, guards_of
from wearout.posteriors.posterior import Posterior

_POINTS = 2**15
_EVEN_WIDTHS = 2.0  # past so many standard deviations, the grid opens out


class LinePosterior(ImportancePosterior):
    promise = replace(ImportancePosterior.promise, method="quadrature")
    density_step = 0.02

    def sample(self, step: int) -> WeightedSample:
        return self._grid

    def find_shortest(self, quantity: Quantity, intervals: Intervals) -> Limits:
        return Posterior.find_shortest(self, quantity, intervals)  # its quantiles are smooth enough to difference

    def _ladder(self) -> Iterator[WeightedSample]:
        yield self._grid

    @cached_property
    @np.errstate(all="ignore")
    def _grid(self) -> WeightedSample:
        """Each replicate takes every sixteenth point."""
        survey = self.survey
        reached = np.hstack([ridge.points for ridge in survey.ridges])
        centre, unit = survey.modes[0].point[0], _EVEN_WIDTHS * min(abs(survey.modes[0].root[0, 0]), 1.0)
        low, high = np.arcsinh((np.array([reached.min(), reached.max()]) - centre) / unit)
        places = low + (high - low) * (np.arange(_POINTS).reshape(-1, REPLICATES).T.ravel() + 0.5) / _POINTS
        variables = centre + unit * np.sinh(places)[None]
        log_weight = survey.density.at_many(variables) + np.log((high - low) * unit * np.cosh(places))
        return WeightedSample(survey, variables, log_weight, None, guards_of(survey), survey.density.at_many)

    def _marginal_of(self, log_values: Array, weight: Array) -> Marginal:
        """Its error is how far a grid of every other point moves it."""
        other = np.arange(_POINTS) // (_POINTS // REPLICATES) % 2 == 0
        fine, coarse = marginal_of(log_values, weight), marginal_of(log_values[other], 2 * weight[other])
        return Marginal(fine.quantiles, min(fine.error, fine.distance_from(coarse)))
