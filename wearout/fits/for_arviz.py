"""A fit's draws, for ArviZ."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wearout.fits.fit_parts import FitParts
from wearout.models.records import Records
from wearout.short_form import Numbers, numbers


@dataclass(frozen=True, eq=False, repr=False)
class ForArviz(FitParts):
    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ: an InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.idata["posterior"]["shape"].shape
            (4, 1000)
        """
        from wearout.fits.inference_data import inference_data

        return inference_data(self, self._records)

    def to_arviz(self, at: Numbers = (), b_life: Numbers = (10,), *, kaplan_meier: bool = False) -> Any:
        """A fresh copy of `idata`, with the mean life, B-lives and R(t) among the draws, and with the prior's draws.

        Args:
            at: One age or several, at which to give the reliability R(t).
            b_life: One percentage or several: 10 gives B10, the age by which 10% fail.
            kaplan_meier: Give uncensored replicates and no log-likelihood, for ArviZ 1's `plot_ppc_censored`.

        Returns:
            An InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1. Quantities are named as in `summary`.
            Under a proper prior it has the groups `prior` and `prior_predictive`; under any other,
            `attrs["no_prior"]` says why not. Replicates that tie with their unit's time are moved by a few parts in
            10⁹, so that LOO-PIT is right for censored data.

        Example:
            >>> fit = wo.fit(wo.example("bearings"), prior="shape~1..4, B10~5..100", method="exact")
            >>> list(fit.to_arviz(at=50)["prior"].data_vars)
            ['shape', 'scale', 'mttf', 'B10', 'R(50)']
        """
        from wearout.fits.extended_data import extended_data

        return extended_data(self, self._records, numbers(at), numbers(b_life), kaplan_meier)

    @property
    def _records(self) -> Records:
        return Records.of(self.data, self.run.draws * self.run.chains, self.assumptions.conditions(self.data))
