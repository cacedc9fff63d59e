"""What a fit is made of."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.run import Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.priors import Prior
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.referee import Referee

if TYPE_CHECKING:
    from wearout.posteriors.mcmc.sampled import SampledPosterior


@dataclass(frozen=True, eq=False, repr=False)
class FitParts:
    data: LifeData
    assumptions: Model  # since `model` is the PyMC model
    run: Run
    exact: Referee | None  # None if there are too many parameters
    sampled: SampledPosterior | None = None
    stored_draws: tuple[Array, ...] | None = None  # the exact posterior's, when read from a file

    @property
    def family(self) -> LifeFamily:
        return self.assumptions.family

    @property
    def prior(self) -> Prior:
        return self.assumptions.prior.as_given

    @property
    def method(self) -> str:
        return self.run.method

    @property
    def seed(self) -> int:
        return self.run.seed

    @property
    def posterior(self) -> Posterior:
        """The posterior of the method that ran."""
        return self.sampled or self.referee

    @property
    def referee(self) -> Posterior:
        """The posterior that has the last word: the exact one, or the draws if there is none."""
        found = self.exact or self.sampled
        assert found
        return found

    @cached_property
    def log_draws(self) -> tuple[Array, ...]:
        """Draws of each parameter's coordinate, such as log shape, in arrays (chains, draws)."""
        if drawn := (self.sampled and self.sampled.point) or self.stored_draws:
            return drawn
        point = self.referee.draws(self.run.chains * self.run.draws, np.random.default_rng(self.seed))
        return tuple(each.reshape(self.run.chains, -1) for each in point)
