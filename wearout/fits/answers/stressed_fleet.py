"""The units still running in a stress test, which go on at their own conditions or at use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData
from wearout.fits.answers.forecast import Fleet
from wearout.fits.answers.use import stressed
from wearout.models.ageing import log_added_hazard
from wearout.models.parameters import Point
from wearout.models.rows import Condition, merge_ties
from wearout.numerics.ops import Array
from wearout.numerics.poisson_binomial import probability_at_most
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.weighted_points import WeightedPoints

_SIZES = (12, 20, 32, 48, 64)  # the most groups that stand for all
_PROBES = 32  # points at which they are made to agree, and as many again at which that is checked
_TOLERANCE = 2e-5  # relative, in the expected failures: a fiftieth of what the referee aims at
_CLEAR = 0.005  # in probability: several times the error of a referee's weighted points


@dataclass(frozen=True, eq=False)
class StressedFleet(Fleet):
    """Groups of one age and one condition.

    A unit that moves to use takes its wear along (Nelson's cumulative exposure): its age there is its age on test times
    its acceleration factor, which differs from one point of the posterior to another.
    """

    condition: Condition = ()
    as_tested: bool = False

    @classmethod
    def of_test(cls, data: LifeData, horizon: float, points: WeightedPoints, as_tested: bool) -> StressedFleet:
        running, model = np.isinf(data.upper), points.model
        columns = [each[running] for each in (data.lower, *model.conditions(data))]
        (ages, *condition), units = merge_ties(columns, data.counts[running])
        with np.errstate(divide="ignore"):
            full = cls(model, np.log(ages), units, log(horizon), data.survivors, 0.0, tuple(condition), as_tested)
        return full if len(units) <= _SIZES[0] else full._condensed(points)

    def _log_added_hazard(self, point: Point) -> Array:
        if self.as_tested:
            return log_added_hazard(self.model.life(point, self.condition), self.log_age, self.log_horizon)
        log_age_at_use = self.log_age - stressed(self.model).log_stretch(point, self.condition)
        return log_added_hazard(self.model.life(point), log_age_at_use, self.log_horizon)

    def _cdf(self, posterior: Posterior, probabilities: Sequence[float]) -> Callable[[int], float]:
        """From the weighted points, whose chances are found once; and in full only where that could move a limit."""
        points, in_full = posterior.weighted_points(), super()._cdf(posterior, probabilities)
        chances = self.chances([each[:, None] for each in points.point])

        def cdf(count: int) -> float:
            rough = float(probability_at_most(count, self.units, chances) @ points.weight)
            is_clear = all(abs(rough - each) > _CLEAR for each in probabilities)
            return rough if is_clear or not posterior.promise else in_full(count)

        return cdf

    def _condensed(self, points: WeightedPoints) -> StressedFleet:
        """A few of the groups, reweighted to give the same mean and variance of the failures across the posterior."""
        probes = points.sample(2 * _PROBES)
        terms = np.empty((2 * _PROBES, len(self.units)))
        for i in range(_PROBES):
            (chances,) = self.chances([each[2 * i, None, None] for each in probes])
            terms[2 * i : 2 * i + 2] = np.array([chances, chances**2]) / (chances @ self.units + 1e-300)
        directions = np.linalg.eigh(terms @ terms.T)[1].T[::-1]
        others = [each[1::2] for each in probes]
        best, wanted = self, self.expected(*others)
        for size in (each for each in _SIZES if each < len(self.units)):
            sums = np.vstack([np.ones(len(self.units)), directions[: size - 1] @ terms])
            kept, units = _recombined(sums, self.units)
            condition = tuple(each[kept] for each in self.condition)
            fewer = replace(self, log_age=self.log_age[kept], units=units, condition=condition)
            best = replace(fewer, error=float(np.abs(fewer.expected(*others) - wanted).sum() / (wanted.sum() + 1e-300)))
            if best.error < _TOLERANCE:
                return best
        return self if len(self.units) <= 2 * _SIZES[-1] else best


def _recombined(terms: Array, weights: Array) -> tuple[NDArray[np.intp], Array]:
    """No more columns than there are rows, with positive weights that keep each row's sum (Carathéodory's theorem).

    Each round merges the columns into blocks, and drops half of those.
    """
    kept, size = np.arange(len(weights)), len(terms)
    terms = terms / (np.abs(terms) @ weights + 1e-300)[:, None]
    while len(kept) > size:
        block = np.arange(len(kept)) * min(2 * size, len(kept)) // len(kept)
        sums = np.add.reduceat(terms[:, kept] * weights, np.flatnonzero(np.diff(block, prepend=-1)), axis=1)
        weights = weights * _fewest_factors(sums)[block]
        kept, weights = kept[weights > 0], weights[weights > 0]
    return kept, weights


def _fewest_factors(sums: Array) -> Array:
    """Factors for the columns that keep each row's total: none negative, and no more above 0 than there are rows."""
    factors = np.ones(sums.shape[1])
    while len(left := np.flatnonzero(factors)) > len(sums):
        left = left[: len(sums) + 1]
        null = np.linalg.qr(sums[:, left].T, mode="complete")[0][:, -1]  # a change that no row sees
        first = np.argmax(np.abs(null) / factors[left])
        factors[left] = np.maximum(factors[left] - null * (factors[left[first]] / null[first]), 0.0)
        factors[left[first]] = 0.0
    return factors
