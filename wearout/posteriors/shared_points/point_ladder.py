"""Each sample's figures on ever larger sets of points, each aimed at the samples that those before left unsettled."""

from __future__ import annotations

import numpy as np

from wearout.errors import WearoutError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.batch_figures import Asked, interval_figures, one_sample
from wearout.posteriors.importance.ladder_posterior import LIMIT_ERROR
from wearout.posteriors.posterior import SPREAD_PROBABILITIES
from wearout.posteriors.shared_points.batch_survey import BatchSurvey
from wearout.posteriors.shared_points.histograms import Bins, Histograms
from wearout.posteriors.shared_points.mean_rules import Judged, Mean
from wearout.posteriors.shared_points.proposal import Proposal
from wearout.posteriors.shared_points.quantile_functions import QuantileFunctions
from wearout.posteriors.shared_points.second_opinion import confirm_means
from wearout.posteriors.shared_points.weighing import Weighed, Weigher
from wearout.posteriors.survey import Survey

_TRIALS = (4096, 6144)  # points, in the sets that only teach the proposal
# The size of each set as a multiple of the first's, and the error that it may leave as a multiple of the referee's.
_RUNGS = ((1, 1.0), (1, 2.0), (2, 3.0), (4, 4.0))
_FIRST_SIZES = (24_000, 64_000, 160_000, 250_000, 250_000)  # by the number of free parameters
_COMPONENTS = (3, 6, 12, 16, 20)
_DEPTHS = 60.0, 300.0  # in log weight: what counts as nothing, usually and where a mean's integrand lies far out


def on_shared_points(model: Model, rows: Rows, asked: Asked, near: Point | None) -> tuple[Array, Mask, Mask]:
    """The table, which samples it settles, and which have a posterior, given that no theorem says that they do not."""
    survey = BatchSurvey.of(model, rows, near)
    found, fast = np.isfinite(survey.log_total), model.fast_path
    sure = fast.surely_has_posterior(rows) if fast else model.proper or model.obstacles(rows) is not None
    exists = ~(survey.level_mass > 1) | sure
    for sample in np.flatnonzero(exists & survey.may_rebound).tolist() if not fast else ():
        exists[sample] = _survives_survey(model, one_sample(rows, sample))
    ladder = _Ladder(survey, asked, found & exists)
    if ladder.pending.any():
        ladder.climb()
    settled = ~exists | (found & ~ladder.pending.any(axis=0))
    if fast:  # its own referee has the last word on whether there is a posterior
        settled, exists = (
            settled & exists & (sure | ~(survey.has_open_ridge | survey.may_rebound)),
            np.ones_like(exists),
        )
        confirm_means(fast, rows, asked, ladder.table, settled)
    return ladder.table, settled, exists


def _survives_survey(model: Model, rows: Rows) -> bool:
    try:
        Survey.of(model, rows)
    except WearoutError:
        return False
    return True


class _Ladder:
    def __init__(self, survey: BatchSurvey, asked: Asked, wanted: Mask) -> None:
        self._survey, self._asked, self._model = survey, asked, survey.density.model
        self.table = asked.blank_table(len(wanted))
        self.pending = np.tile(wanted, (len(asked.log_values), 1))
        self._means = {}
        for quantity in asked.log_values if wanted.any() else ():
            log_g = self._model.log_value(quantity, survey.point)
            self._means[quantity] = [Mean.of(survey, quantity, log_g, loss) for loss in asked.losses]

    def climb(self) -> None:
        far_out = any((mean.unseen & ~mean.null).any() for means in self._means.values() for mean in means)
        weigher, place = Weigher(self._survey, _DEPTHS[far_out]), len(self._model.free) - 1
        proposal = Proposal.guarding(self._survey, self._log_shares())
        for serial, size in enumerate(_TRIALS):
            weighed = Weighed(weigher, proposal, size, serial, self._samples)
            weighed.histograms([])
            teaching = weighed.teaching_points(np.ones(len(weighed.samples)), [])
            proposal = proposal.taught(*teaching, _COMPONENTS[place] // (len(_TRIALS) - serial))
        for serial, (multiple, allowed) in enumerate(_RUNGS, len(_TRIALS)):
            weighed = Weighed(weigher, proposal, int(multiple * _FIRST_SIZES[place]), serial, self._samples)
            tilts = self._settle(weighed, allowed)
            if not self.pending.any():
                break
            teaching = weighed.teaching_points(self.pending[:, weighed.samples].max(axis=0), tilts)
            proposal = Proposal.guarding(self._survey, self._log_shares(), proposal.core)
            proposal = proposal.taught(*teaching, _COMPONENTS[place])

    @property
    def _samples(self) -> Samples:
        return np.flatnonzero(self.pending.any(axis=0))

    def _log_shares(self) -> Array:
        """For each of the survey's stations, its greatest share in any integral that is still wanted."""
        owner = self._survey.ridges.stations.owner
        shares = [np.where(self.pending[:, owner].any(axis=0), self._survey.log_shares(), -np.inf)]
        for pending, means in zip(self.pending, self._means.values(), strict=True):
            shares += [np.where((pending & ~mean.null)[owner], mean.log_shares, -np.inf) for mean in means]
        return np.max(shares, axis=0)

    def _settle(self, weighed: Weighed, allowed: float) -> list[tuple[Bins, Array]]:
        """Enter the figures that these points give. Returns the tilts of the means that are still in doubt."""
        samples, tilts = weighed.samples, []
        places = {quantity: i for i, quantity in enumerate(self._asked.log_values) if self.pending[i].any()}
        for quantity, (narrow, wide) in weighed.histograms(list(places)).items():
            figures, doubt, judged = self._figures(quantity, samples, narrow, wide)
            place, wanted = places[quantity], self.pending[places[quantity], samples]
            self.table[place][:, samples[wanted]] = figures[:, wanted]
            self.pending[place, samples] &= ~(doubt <= allowed)
            if (wanted := self.pending[place, samples]).any():
                tilts += [(wide.bins, each.tilt() * wanted) for each in judged]
        return tilts

    def _figures(
        self, quantity: Quantity, samples: Samples, narrow: Histograms, wide: Histograms
    ) -> tuple[Array, Array, list[Judged]]:
        """One quantity's part of the table, and its error as a multiple of the referee's."""
        quantiles = QuantileFunctions(narrow)
        ends = quantiles.log_quantiles(np.array(SPREAD_PROBABILITIES)[:, None])
        judged = [Judged(mean, samples, narrow, wide, ends) for mean in self._means[quantity]]
        estimates = [each.log_estimate for each in judged]
        spread = np.where(np.isnan(estimates).all(axis=0), np.nan, quantity.log_spread(*ends))
        intervals = interval_figures(quantity, quantiles.log_quantiles, self._asked.level)
        cdf = quantiles.cdf(self._asked.log_values[quantity])
        doubt = np.max([quantiles.error / LIMIT_ERROR, *(each.doubt for each in judged)], axis=0)
        return np.array([cdf, spread, *estimates, *intervals]), doubt, judged
