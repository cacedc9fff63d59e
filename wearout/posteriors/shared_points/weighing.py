"""One set of shared points, weighed for each of some samples."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wearout.models.quantities import Quantity
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array
from wearout.posteriors.shared_points.batch_survey import BatchSurvey
from wearout.posteriors.shared_points.histograms import Bins, Histograms
from wearout.posteriors.shared_points.proposal import REPLICATES, Proposal
from wearout.posteriors.shared_points.tabulated_likelihood import TabulatedLikelihood

_POINTS_AT_ONCE = 512  # keeps the arrays in the processor's cache
_LEVELS_AT_ONCE = 20_000
_KEPT = 12_000  # about so many points' weights are kept, to teach the next proposal
_PROBES, _PROBED_DEPTH = 400, -14.0


class Weigher:
    """What all the sets of points of one batch have in common."""

    def __init__(self, survey: BatchSurvey, depth: float) -> None:
        """A point whose log weight is under −`depth` may count as nothing."""
        self.survey, self.depth, self.model = survey, depth, survey.density.model
        probes = np.flatnonzero(survey.log_shares() > _PROBED_DEPTH)
        probes = probes[:: len(probes) // _PROBES + 1]
        point, owners = [each[probes] for each in survey.point], survey.ridges.stations.owner[probes]
        self.likelihood = TabulatedLikelihood(self.model, survey.density.rows, point, owners)


class Weighed:
    def __init__(self, weigher: Weigher, proposal: Proposal, size: int, serial: int, samples: Samples) -> None:
        self._weigher, self._model, self.samples = weigher, weigher.model, samples
        prior = weigher.survey.density.prior
        self._variables, log_proposal = proposal.points(size, serial)
        self._point = np.broadcast_arrays(*prior.point(self._variables))
        self._log_prior = prior.at_many(self._variables) - log_proposal
        self._kept = slice(None, None, len(log_proposal) // _KEPT | 1)
        self._kept_weights = np.zeros((0, len(samples)))

    def histograms(self, quantities: Sequence[Quantity]) -> dict[Quantity, tuple[Histograms, Histograms]]:
        """For each quantity, the posteriors in the box and in the wider one, which are the same if there is none."""
        bins = [Bins(each, self._model.life(self._point).standard, self._levels(each)) for each in quantities]
        boxes, count = 1 + self._model.boxed, len(self._log_prior) // REPLICATES
        sums = [np.zeros((boxes, REPLICATES, len(each) + 1, len(self.samples))) for each in bins]
        kept, stride = [], self._kept.step
        at_once = _POINTS_AT_ONCE * max(2, 256 // len(self.samples))
        for replicate in range(REPLICATES):
            for start in range(replicate * count, (replicate + 1) * count, at_once):
                some = slice(start, min(start + at_once, (replicate + 1) * count))
                weights = self._weights(some)
                kept.append(weights[-1][-start % stride :: stride].copy())
                for own, each in zip(sums, bins, strict=True):
                    for box, weight in enumerate(weights):
                        own[box, replicate] += each.summed(some, weight)
        self._kept_weights = np.concatenate(kept)
        found = [[Histograms.of(each, part) for part in own] for each, own in zip(bins, sums, strict=True)]
        return {quantity: (own[0], own[-1]) for quantity, own in zip(quantities, found, strict=True)}

    def teaching_points(self, wanted: Array, tilts: Sequence[tuple[Bins, Array]]) -> tuple[Array, Array]:
        """Points, with the weights of the proposal that gives the `wanted` samples the least variance in all.

        Each tilt is a function (bin, sample) of a quantity, whose mean gets as much care.
        """
        squares = np.nan_to_num(self._kept_weights / self._kept_weights.sum(axis=0)) ** 2
        weight, tilted = np.sqrt(squares @ wanted), np.zeros(len(squares))
        for bins, tilt in tilts:
            if (needy := tilt.any(axis=0)).any():
                factors = np.minimum(tilt[:, needy], 1e100)[np.minimum(bins.places[self._kept], len(bins) - 1)]
                tilted += (squares[:, needy] * factors**2).sum(axis=1)
        tilted = np.sqrt(tilted)
        return self._variables[:, self._kept], weight + tilted * min(1.0, weight.sum() / (tilted.sum() + 1e-300))

    def _levels(self, quantity: Quantity) -> Array:
        pieces = zip(*(np.array_split(each, self._pieces) for each in self._point), strict=True)
        return np.concatenate([self._model.level(quantity, point) for point in pieces])

    @cached_property
    def _pieces(self) -> int:
        return len(self._log_prior) // _LEVELS_AT_ONCE + 1

    def _weights(self, some: slice) -> list[Array]:
        """(point, sample), for each box."""
        weigher, point = self._weigher, [each[some] for each in self._point]
        shift = self._log_prior[some, None] - weigher.survey.log_total[self.samples]
        logs = weigher.likelihood.at(point, self.samples, -weigher.depth - shift)
        logs += shift
        # Weights under about e^−300 would be slow to multiply, as their products near the end of the floats' range.
        logs[~(logs > -300)] = -np.inf
        weight = np.exp(logs, out=logs)
        if not self._model.boxed:
            return [weight]
        return [weight * weigher.survey.density.inside(point, self.samples, wide) for wide in (False, True)]
