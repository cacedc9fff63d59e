"""A fit: data, assumptions and their posterior, by whichever method."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.answers.asked import checked_horizon
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.outliving import outlives
from wearout.fits.answers.requirement import Requirement, any_quantity
from wearout.fits.answers.results import Bound, Chance, Forecast, Interval
from wearout.fits.checks.poor_fit import poor_fit
from wearout.fits.checks.prior_conflict import prior_conflict
from wearout.fits.run import Run, checked_level
from wearout.fits.summary import Summary, figure_table, figures_of, summarised
from wearout.models.ageing import Hazard, Mission
from wearout.models.families.distribution_functions import logarithms
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.parameters import SCALE, SHAPE
from wearout.models.priors import Prior
from wearout.models.quantities import Quantity
from wearout.models.records import Records
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution, Posterior
from wearout.posteriors.referee import Referee
from wearout.short_form import Numbers, fraction, numbers

if TYPE_CHECKING:
    import pandas as pd

    from wearout.posteriors.mcmc.sampled import SampledPosterior


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Made by `wearout.fit` and `wearout.load`."""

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
        return self.assumptions.prior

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

    def summary(
        self, at: Numbers = (), b_life: Numbers = (10,), level: float = 0.9, *, log10: bool = False
    ) -> pd.DataFrame:
        """A row for each quantity: median, equal-tailed limits, and mean (NaN if it is infinite or unstable).

        `log10` gives base-10 logarithms, for a rate too small or a life too large for a float.
        """
        quantities = self.assumptions.quantities(at, b_life)
        return figure_table(figures_of(self.posterior, quantities, checked_level(level)), log10)

    def quantiles(self, names: str | Iterable[str], probabilities: Numbers = (0.05, 0.5, 0.95)) -> Array:
        """Posterior quantiles, with a row for each quantity: the cheapest way to a median and its limits."""
        wanted = [fraction(each, "A probability") for each in numbers(probabilities)]
        asked = [self.assumptions.quantity(name) for name in numbers(names)]
        return np.array(
            [each.value(logs) for each, logs in zip(asked, self.posterior.log_quantiles(asked, wanted), strict=True)]
        )

    def density(self, name: str, values: ArrayLike) -> Array:
        """A quantity's marginal posterior density, by quadrature under either method."""
        wanted, at = self.assumptions.quantity(name), np.asarray(values, dtype=float)
        if self.referee.log_spread(wanted) == -np.inf:
            raise InputError(f"{wanted.name} is known exactly here, so it has no density. Ask for another quantity.")
        if wanted.signed:
            return self.referee.density_of_log(wanted, at)
        possible = (at > 0) & (at < np.exp(wanted.log_ceiling))
        found = np.where(np.isnan(at), np.nan, 0.0)
        if possible.any():
            found[possible] = self.referee.density_of_log(wanted, np.log(at[possible])) / at[possible]
        return found

    def joint_density(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The posterior density of shape and scale together, by quadrature under either method."""
        if self.assumptions.parameters != (SHAPE, SCALE):
            raise InputError("This model's parameters are not just a shape and a scale. Use density() for each one.")
        if self.assumptions.fixed:
            raise InputError("With a parameter fixed there is no joint density. Use density() for the other one.")
        u, v = logarithms(shape, scale)
        return np.exp(self._required_exact.log_density(u, v) - u - v)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, with densities per unit of time. It needs a proper prior."""
        return self._required_exact.log_evidence

    @property
    def _required_exact(self) -> Referee:
        if self.exact is None:
            raise InputError("This model has too many parameters to integrate, and draws cannot give this figure.")
        return self.exact

    def lower_bound(self, name: str, level: float = 0.9) -> Bound:
        """What a quantity such as "B10" or "R(5000)" exceeds with the probability `level`."""
        return self.calculator.lower_bound(any_quantity(name, self.assumptions), checked_level(level))

    def hazard(self, age: float, level: float = 0.9) -> Interval:
        """The rate at which units of this age fail, per unit of time."""
        return self.calculator.interval(Hazard(age), checked_level(level))

    def mission(self, duration: float, *, age: float, level: float = 0.9) -> Interval:
        """The share of units of this age that last a further `duration`. Its mean is the chance for one of them."""
        return self.calculator.interval(Mission(duration, age), checked_level(level))

    def predictive_life(self, level: float = 0.9) -> Interval:
        """The life of one new unit, with both the scatter of lives and the doubt about the parameters."""
        return self.calculator.predictive_life(checked_level(level))

    def probability(self, requirement: str) -> Chance:
        """The probability that a requirement such as "B10>2000" or "R(5000)>0.9" is met."""
        return self.calculator.chance(Requirement.of(requirement, self.assumptions))

    def forecast(self, horizon: float, level: float = 0.9) -> Forecast:
        """How many of the units still running will fail if each runs for a further `horizon`."""
        return self.calculator.forecast(checked_horizon(horizon), checked_level(level))

    def outlives(self, other: Fit) -> Chance:
        """The probability that a new unit of this kind outlives one of another, whose data are independent."""
        if not isinstance(other, Fit):
            raise InputError(f"outlives takes another fit, not {type(other).__name__}. Make one with wearout.fit.")
        return outlives(self.calculator, other.calculator, "this outlives the other")

    @property
    def calculator(self) -> Calculator:
        return Calculator(self.data, self.posterior, self.referee)

    def summarise(self, quantities: Sequence[Quantity], level: float = 0.9) -> Summary:
        """The summary with its diagnostics, warnings and footnotes."""
        measured = self.sampled.diagnostics if self.sampled else {}
        return summarised(self.posterior, self.exact, quantities, checked_level(level), measured, self._model_warnings)

    @cached_property
    def _model_warnings(self) -> tuple[Caution, ...]:
        return (
            *(self.sampled.warnings if self.sampled else ()),
            *prior_conflict(self.referee),
            *poor_fit(self.referee),
        )

    @cached_property
    def _default_summary(self) -> Summary:
        return self.summarise(self.assumptions.quantities())

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What must be known before `summary()` is trusted. Each has a `code` and a `message`."""
        return self._default_summary.warnings

    @property
    def diagnostics(self) -> Mapping[str, float | None]:
        return dict(self._default_summary.diagnostics)

    @cached_property
    def log_draws(self) -> tuple[Array, ...]:
        """Draws of each parameter's coordinate, such as log shape, in arrays (chains, draws)."""
        if drawn := (self.sampled and self.sampled.point) or self.stored_draws:
            return drawn
        point = self.referee.draws(self.run.chains * self.run.draws, np.random.default_rng(self.seed))
        return tuple(each.reshape(self.run.chains, -1) for each in point)

    @cached_property
    def idata(self) -> Any:
        """The draws, in the form that the installed ArviZ takes."""
        from wearout.fits.inference_data import inference_data

        statistics = self.sampled.statistics if self.sampled else {}
        return inference_data(self.assumptions, self.run, self._records, self.log_draws, statistics)

    @cached_property
    def model(self) -> Any:
        """The pm.Model that holds these data, to sample or extend."""
        from wearout.models.pymc.observed_model import observed_model

        limits, pivot = self.assumptions.limits(self.referee.rows), self.exact.log_pivot if self.exact else None
        return observed_model(self.assumptions, self._records, limits, self.referee.median_point(), pivot)

    @property
    def _records(self) -> Records:
        return Records.of(self.data, self.run.draws * self.run.chains, self.assumptions.conditions(self.data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one NetCDF file, which `wearout.load`, ArviZ and xarray open."""
        from wearout.fits.saving import save

        save(path, self.data, self.referee.rows, self.assumptions, self.run, self.log_draws, self.sampled)

    def __repr__(self) -> str:
        lines = [f"{self.family.title} fit by {self.method}, {self.prior} prior", self.data.describe()]
        lines.append(figure_table(self._default_summary.figures).to_string(float_format="{:.4g}".format))
        return "\n".join(lines + [f"{each.code}: {each.message}" for each in self.warnings])
