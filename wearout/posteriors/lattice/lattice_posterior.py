"""The fast referee. Each question that its lattices cannot settle goes to the general one, which it extends."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import SHAPE
from wearout.models.priors import Reference
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import NEGLIGIBLE, Intervals, Limits, log_slopes_between
from wearout.numerics.standard_distributions import Logistic, Normal, SmallestExtremeValue
from wearout.posteriors.fewer_rows import condensed
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.importance.ladder_posterior import LIMIT_ERROR, MEAN_ERROR, SCORES, Marginal
from wearout.posteriors.lattice.integrals import Integrals
from wearout.posteriors.lattice.lattice import Lattice
from wearout.posteriors.lattice.peaks import peaks_near
from wearout.posteriors.lattice.smoothing import Smoothed
from wearout.posteriors.posterior import BayesEstimate
from wearout.posteriors.referee import RULED_BY_TAIL, Box
from wearout.posteriors.survey import Survey
from wearout.posteriors.unit_free_density import UnitFreeDensity

_FINENESS = (1.0, 1.5, 2.25, 3.4)
_HOPELESS = 0.05  # in probability: no finer lattice would mend such an error
_FAR_OUT = 500.0
_MOST_ENDLESS = 2e-6  # the probability of an infinite life at which its spike may move a mean by a thousandth
_SPLITS = np.linspace(-7.0, 7.0, 281)

_quietly = np.errstate(all="ignore")


class LatticePosterior(ImportancePosterior):
    promise = replace(ImportancePosterior.promise, method="numerical integration")

    def __init__(self, density: UnitFreeDensity, survey: Survey | None = None) -> None:
        super().__init__(density, survey)
        self._lattices: dict[float, Integrals | None] = {}
        self._last: tuple[Integrals, Quantity, Array] | None = None

    @classmethod
    def of(cls, model: Model, rows: Rows, wide: bool = False) -> ImportancePosterior:
        if not _is_log_concave(model, rows):
            return super().of(model, rows, wide)
        model.require_theorem(rows)
        return cls(condensed(UnitFreeDensity(model, rows, wide)))

    @property
    @_quietly
    def log_total(self) -> float:
        for each in self._usable():
            return each.lattice.log_total
        return super().log_total

    def is_infinite_far_out(self, quantity: Quantity, loss: Loss) -> bool:
        # Where no survey is needed, the log shape has tails that fall steadily, so nothing rises past the rim.
        is_plain = self._survey is None and quantity.name == SHAPE.name and np.isfinite(loss.growth)
        return not is_plain and super().is_infinite_far_out(quantity, loss)

    @_quietly
    def ruled_by_edge(self, life: Quantity, loss: Loss, log_edge: float) -> bool:
        # A mean life that can be infinite has a pole, whose spike falls between the slices.
        for each in islice(self._usable(), int(0 < loss.growth < np.inf)):
            if endless := each.weight @ (self._log_values_on(each, life) == np.inf):
                median = self.log_quantiles([life], [0.5])[0, 0]
                log_spike = np.log(endless) + (loss.growth - 1) * (log_edge - median) + median
                return bool(log_spike > np.log(_MOST_ENDLESS) + self.log_spread(life))
        return super().ruled_by_edge(life, loss, log_edge)

    @_quietly
    def find_shortest(self, quantity: Quantity, intervals: Intervals) -> Limits:
        def quantiles(probabilities: Array) -> tuple[Array, float]:
            logs, error = self.log_quantiles_and_error([quantity], probabilities)
            return logs[0], error

        for found in self._distributions(quantity):
            logs = self._from_levels(quantity, found.values)
            split, other = (_best_split(intervals, each, logs) for each in (found.scores, found.rougher_scores))
            if split is None or other is None:
                break
            below, side = float(intervals.below(split)), int(split > 0)
            ends, error = quantiles(np.array([below, below + intervals.level]))
            if (error := error + abs(below - float(intervals.below(other)))) > LIMIT_ERROR:
                continue
            if abs(split) < _SPLITS[-1]:
                return Limits(float(ends[0]), float(ends[1]), below, error)
            if intervals.log_room(ends, side) < np.log(NEGLIGIBLE):
                return intervals.to_the_end(quantiles, side)
            break
        return super().find_shortest(quantity, intervals)

    def _find_marginal(self, quantity: Quantity) -> Marginal:
        if (known := self.model.known_log_value(quantity)) is not None:
            return Marginal(np.full(len(SCORES), known), 0.0)
        for found in self._distributions(quantity):
            return Marginal(self._from_levels(quantity, np.interp(SCORES, found.scores, found.values)), found.error)
        return super()._find_marginal(quantity)

    def _integrated(self, quantity: Quantity, loss: Loss, log_box: Box | None, coarse: bool) -> BayesEstimate:
        for each in self._usable():
            found = each.estimate(quantity, loss, self._log_values_on(each, quantity), log_box)
            if self._in_spreads(quantity, found) <= MEAN_ERROR:
                return self._integrals.setdefault((quantity, loss, log_box, False), found)
            if self._is_far_out(quantity, found):
                return BayesEstimate(None, reason=RULED_BY_TAIL)
            if found.relative_error == np.inf:
                break
            if coarse:
                return found
        return super()._integrated(quantity, loss, log_box, coarse)

    def _is_far_out(self, quantity: Quantity, estimate: BayesEstimate) -> bool:
        """Whether it is so many spreads from the median that no sample could place it, as R(t) may be if near 0."""
        ends = np.sort([estimate.log_value or 0.0, self.log_quantiles([quantity], [0.5])[0, 0]])
        return bool(quantity.log_spread(*ends) > self.log_spread(quantity) + np.log(_FAR_OUT))

    def _log_values_on(self, integrals: Integrals, quantity: Quantity) -> Array:
        """The last are kept, since a working mean asks for them several times."""
        last = self._last
        if not last or last[:2] != (integrals, quantity):
            last = self._last = integrals, quantity, self.model.log_value(quantity, integrals.point)
        return last[2]

    def _from_levels(self, quantity: Quantity, levels: Array) -> Array:
        return quantity.log_value_at(self.model.life([0.0] * len(self.model.names)).standard, levels)

    def _distributions(self, quantity: Quantity) -> Iterator[Smoothed]:
        """From ever finer lattices, those that keep the promise."""
        for each in self._usable():
            if not (found := each.distribution(quantity)) or found.error > _HOPELESS:
                return
            if found.error <= LIMIT_ERROR:
                yield found

    def _usable(self) -> Iterator[Integrals]:
        for fineness in _FINENESS:
            if fineness not in self._lattices:
                self._lattices[fineness] = self._laid(fineness)
            if not (found := self._lattices[fineness]) or found.unseen > LIMIT_ERROR / 2 or found.error > _HOPELESS:
                return
            if found.error <= LIMIT_ERROR / 2:
                yield found

    def _laid(self, fineness: float) -> Integrals | None:
        if not (lattice := Lattice.about(self.density, *self._mode, fineness)):
            return None
        return Integrals.of(lattice, self._survey if lattice.is_deep else self.survey)

    @cached_property
    def _mode(self) -> tuple[Array, Array]:
        """The point, and a root of the covariance there."""
        if self._survey is None:
            guess = self.density.variables(self.model.first_guess(self.density.working))
            root = np.eye(len(guess)) / np.sqrt(1 + self.rows.failures)
            peak = peaks_near(self.density.at_many, guess[None], root[None])
            if peak.found[0]:
                return peak.centre[0], peak.root[0]
        return self.survey.modes[0].point, self.survey.modes[0].root


def _is_log_concave(model: Model, rows: Rows) -> bool:
    """As a function of 1/σ and of the coefficients over σ. Then no mass hides beyond a valley, and none need look."""
    family = model.family
    return (
        isinstance(family, ScaleFamily)
        and type(family.standard) in (Normal, SmallestExtremeValue, Logistic)
        and isinstance(model.prior, Reference)
        and not (family.needs_box or model.boxed or rows.late)
        and model.obstacles(rows) is not None
    )


def _best_split(intervals: Intervals, scores: Array, logs: Array) -> float | None:
    rising = np.flatnonzero((np.diff(scores, prepend=np.inf) > 0) & (np.abs(scores) < SCORES[-1]))
    return intervals.best_split(_SPLITS, scores[rising], logs[rising], log_slopes_between(scores[rising], logs[rising]))
