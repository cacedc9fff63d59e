"""The general referee: importance samples, from proposals that follow the surveyed ridges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.models.regression.box import outside_box
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.posteriors.importance.interpolator import Interpolator
from wearout.posteriors.importance.ladder_posterior import LadderPosterior
from wearout.posteriors.importance.sorted_points import SortedPoints
from wearout.posteriors.importance.weighted_sample import SIZES, WeightedSample, first_sample, tilted_samples
from wearout.posteriors.survey import Survey
from wearout.posteriors.unit_free_density import UnitFreeDensity

MOST_PARAMETERS = 5
_quietly = np.errstate(all="ignore")


class ImportancePosterior(LadderPosterior):
    def __init__(self, density: UnitFreeDensity, survey: Survey | None = None) -> None:
        """A survey that is not given is made when it is first needed."""
        super().__init__(density.model, density.rows)
        self.density, self._survey, self.notes = density, survey, survey.notes if survey else ()
        self._samples: list[WeightedSample] = []

    @classmethod
    def of(cls, model: Model, rows: Rows, wide: bool = False) -> ImportancePosterior:
        """The posterior of one data set. Raises NoPosteriorError if there is none."""
        survey = Survey.of(model, rows, wide)
        return cls(survey.density, survey)

    @cached_property
    def survey(self) -> Survey:
        return self._survey or Survey.of_density(self.density)

    @_quietly
    def sample(self, step: int) -> WeightedSample:
        while len(samples := self._samples) <= step:
            count = len(samples)
            samples[count:] = [samples[-1].next(SIZES[count], 3 + count, None) if count else self._first_sample()]
        return samples[step]

    def _first_sample(self) -> WeightedSample:
        first = first_sample(self.survey)
        return replace(first, log_density=Interpolator(first).log_density)

    @property
    def working_rows(self) -> Rows:
        return self.density.working

    @cached_property
    def in_wider_box(self) -> ImportancePosterior:
        return self.of(self.model, self.rows, wide=True) if self.model.boxed else self

    @property
    def log_total(self) -> float:
        return self.sample(1).log_total

    @_quietly
    def log_density(self, *point: ArrayLike) -> Array:
        density, arrays = self.density, np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in point))
        found = np.fmax(density.of_point(arrays), -np.inf) - self.log_total
        for place, (low, high) in zip(self.model.free, density.limits, strict=True):
            found = np.where((arrays[place] >= low) & (arrays[place] <= high), found, -np.inf)
        if self.model.stresses and self.model.boxed:
            found = np.where(outside_box(self.model, self.rows, arrays, density.wide), -np.inf, found)
        return np.where(self.model.outside_prior(arrays), -np.inf, found)

    def ruled_by_edge(self, life: Quantity, loss: Loss, log_edge: float) -> bool:
        def log_h(point: Point) -> Array:
            return loss.log_term(np.minimum(self.model.log_value(life, point), log_edge))

        return bool(np.isinf(loss.growth)) and (self.survey.diverges(log_h) or self.survey.rises_again(log_h))

    def explodes(self, quantity: Quantity, loss: Loss) -> bool:
        is_steep = loss.growth < 0 if quantity.is_probability else np.isinf(loss.growth)
        return bool(is_steep) and self.is_infinite_far_out(quantity, loss)

    def is_infinite_far_out(self, quantity: Quantity, loss: Loss) -> bool:
        if quantity.signed or loss.growth == 0 or (quantity.is_probability and loss.growth > 0):
            return False
        return self.survey.rises_again(lambda point: loss.log_term(self.model.log_value(quantity, point)))

    @property
    def unseen_share(self) -> float:
        return self.survey.unseen_share

    @cached_property
    def _interpolator(self) -> Interpolator:
        return Interpolator(self.sample(0))

    def _log_values(self, sample: WeightedSample, quantity: Quantity) -> Array:
        return self._interpolator.log_values(sample, quantity)

    def _diverges(self, log_h: Callable[[Point], Array]) -> bool:
        return self.survey.diverges(log_h)

    def _tilted(self, log_h: Callable[[Any], Array]) -> Iterator[WeightedSample]:
        return tilted_samples(self.sample(0), log_h)

    def at_scores(self, scores: Array) -> Point:
        if len(scores) == 1:
            return super().at_scores(scores)
        return self._sorted_points.at_scores(scores)

    @cached_property
    def _sorted_points(self) -> SortedPoints:
        return SortedPoints.of(self.sample(2).point, self.sample(2).weight, self.model.free)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.density, self._survey)
