"""A fit's model, for PyMC."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.fits.answers.slopes import laws_sentence
from wearout.fits.for_arviz import ForArviz

_DRAWS = 4000  # from which a program's variables are chosen


@dataclass(frozen=True, eq=False, repr=False)
class ForPymc(ForArviz):
    @cached_property
    def model(self) -> Any:
        """The pm.Model that holds these data, to sample or extend.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> [each.name for each in fit.model.basic_RVs]
            ['shape', 'scale', 'time']
        """
        from wearout.models.pymc.observed_model import observed_model

        limits, pivot = self.assumptions.limits(self.referee.rows), self.exact.log_pivot if self.exact else None
        return observed_model(self.assumptions, self._records, limits, self.referee.median_point(), pivot)

    def pymc_source(self) -> str:
        """A short program in plain PyMC that samples this posterior without wearout: a start for a model of your own.

        Returns:
            Its text, data included. It leaves its model in `model`, and its draws in `idata`, under this fit's names.

        Example:
            >>> source = wo.fit(wo.example("fans"), prior="shape~gamma(2,1)", method="exact").pymc_source()
            >>> [line.strip() for line in source.splitlines() if "pm.Gamma" in line]
            ['shape = pm.Gamma("shape", alpha=2, beta=1)']
        """
        from wearout.models.scripts.script import Script

        drawn = self.referee.draws(_DRAWS, np.random.default_rng(1)) if self.exact else self.log_draws
        script = Script(self.assumptions, self.data, [np.ravel(each) for each in drawn])
        return script.text(self._script_remarks(), self.seed)

    def _script_remarks(self) -> list[str]:
        model, family = self.assumptions, self.family
        shown = [each for each in model.shown_parameters if not model.is_known(each)]
        figures = [
            f"- {each.name}: {each.shown(middle)} ({each.shown(low)} to {each.shown(high)})"
            for each, (low, middle, high) in zip(
                shown, self.referee.log_quantiles(shown, [0.05, 0.5, 0.95]), strict=True
            )
        ]
        found = [f"Data: {self.data.describe()}.", f"Family: {family.name if family.is_formula else family.title}."]
        if stresses := model.stresses:
            found.append(
                f"{laws_sentence(stresses)} The family's parameters are those at {stresses.words(stresses.origin)}."
            )
        return [
            *found,
            f"A sampler can miss part of a posterior, so compare the draws with wearout's medians and 90% limits, from "
            f"{'numerical integration' if self.exact else 'its own draws'}:",
            *figures,
            "A mean of the draws is no sign that the posterior has one: go by medians and limits.",
        ]
