"""A fit: data, assumptions and their posterior, by whichever method."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.answers.asked import checked_horizon
from wearout.fits.answers.calculator import Adviser
from wearout.fits.answers.outliving import outlives
from wearout.fits.answers.requirement import Requirement, any_quantity
from wearout.fits.answers.results import Bound, Chance, Forecast, Interval
from wearout.fits.checks.poor_fit import poor_fit
from wearout.fits.checks.prior_conflict import prior_conflict
from wearout.fits.summary import Summary, audit, figure_table, figures_of, footnotes, missed_means
from wearout.models.ageing import Hazard, Mission
from wearout.models.families.scale_family import Family, logarithms
from wearout.models.priors import Prior
from wearout.models.quantities import Quantity, quantity, standard_quantities
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import Assumptions, Fix
from wearout.numerics.magnitudes import as_float
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution, Posterior
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.short_form import fraction, numbers, whole

if TYPE_CHECKING:
    import pandas as pd

    from wearout.posteriors.mcmc.sampled import SampledPosterior

METHODS = ("mcmc", "exact")
_MOST_CHAINS, _MOST_DRAWS = 256, 10_000_000
Numbers = float | Iterable[float]


@dataclass(frozen=True)
class Run:
    """How a posterior is computed. Under "exact", the seed and the sizes concern only its independent draws."""

    method: str
    seed: int
    draws: int
    chains: int

    @classmethod
    def of(cls, method: str = "mcmc", seed: int | None = None, draws: int = 1000, chains: int = 4) -> Run:
        method = str(method).strip().lower()
        if method not in METHODS:
            raise InputError(f"There is no method {method!r}. Give --method mcmc or --method exact.")
        seed = secrets.randbelow(2**31) if seed is None else whole(seed, "The seed (--seed)", 0)
        draws, chains = whole(draws, "The number of --draws", 4), whole(chains, "The number of --chains", 1)
        if draws * chains > _MOST_DRAWS or chains > _MOST_CHAINS:
            raise InputError(
                f"At most {_MOST_CHAINS} --chains and {_MOST_DRAWS:,} draws in all are allowed. "
                "For more digits than those give, use --method exact."
            )
        return cls(method, seed, draws, chains)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Made by `wearout.fit` and `wearout.load`."""

    data: LifeData
    assumptions: Assumptions
    run: Run
    exact: ExactPosterior
    sampled: SampledPosterior | None = None
    stored_draws: tuple[Array, Array] | None = None  # the exact posterior's, when read from a file

    @property
    def family(self) -> Family:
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
        return self.sampled or self.exact

    def summary(
        self, at: Numbers = (), b_life: Numbers = (10,), level: float = 0.9, *, log10: bool = False
    ) -> pd.DataFrame:
        """A row for each quantity: median, equal-tailed limits, and mean (NaN if it is infinite or unstable).

        `log10` gives base-10 logarithms, for a rate too small or a life too large for a float.
        """
        quantities = standard_quantities(self.family, at, b_life)
        return figure_table(figures_of(self.posterior, quantities, checked_level(level)), log10)

    def quantiles(self, names: str | Iterable[str], probabilities: Numbers = (0.05, 0.5, 0.95)) -> Array:
        """Posterior quantiles, with a row for each quantity: the cheapest way to a median and its limits."""
        wanted = [fraction(each, "A probability") for each in numbers(probabilities)]
        return as_float(self.posterior.log_quantiles([quantity(name, self.family) for name in numbers(names)], wanted))

    def density(self, name: str, values: ArrayLike) -> Array:
        """A quantity's marginal posterior density, by quadrature under either method."""
        wanted, at = quantity(name, self.family), np.asarray(values, dtype=float)
        if self.exact.log_spread(wanted) == -np.inf:
            raise InputError(f"{wanted.name} is known exactly here, so it has no density. Ask for another quantity.")
        possible = (at > 0) & (at < np.exp(wanted.log_ceiling))
        found = np.where(np.isnan(at), np.nan, 0.0)
        if possible.any():
            found[possible] = self.exact.density_of_log(wanted, np.log(at[possible])) / at[possible]
        return found

    def joint_density(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The posterior density of shape and scale together, by quadrature under either method."""
        if self.assumptions.fixed:
            raise InputError("With a parameter fixed there is no joint density. Use density() for the other one.")
        u, v = logarithms(shape, scale)
        return np.exp(self.exact.log_density(u, v) - u - v)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, with densities per unit of time. It needs a proper prior."""
        return self.exact.log_evidence

    def lower_bound(self, name: str, level: float = 0.9) -> Bound:
        """What a quantity such as "B10" or "R(5000)" exceeds with the probability `level`."""
        return self._adviser.lower_bound(any_quantity(name, self.family), checked_level(level))

    def hazard(self, age: float, level: float = 0.9) -> Interval:
        """The rate at which units of this age fail, per unit of time."""
        return self._adviser.interval(Hazard(age), checked_level(level))

    def mission(self, duration: float, *, age: float, level: float = 0.9) -> Interval:
        """The share of units of this age that last a further `duration`. Its mean is the chance for one of them."""
        return self._adviser.interval(Mission(duration, age), checked_level(level))

    def predictive_life(self, level: float = 0.9) -> Interval:
        """The life of one new unit, with both the scatter of lives and the doubt about the parameters."""
        return self._adviser.predictive_life(checked_level(level))

    def probability(self, requirement: str) -> Chance:
        """The probability that a requirement such as "B10>2000" or "R(5000)>0.9" is met."""
        return self._adviser.chance(Requirement.of(requirement, self.assumptions))

    def forecast(self, horizon: float, level: float = 0.9) -> Forecast:
        """How many of the units still running will fail if each runs for a further `horizon`."""
        return self._adviser.forecast(checked_horizon(horizon), checked_level(level))

    def outlives(self, other: Fit) -> Chance:
        """The probability that a new unit of this kind outlives one of another, whose data are independent."""
        if not isinstance(other, Fit):
            raise InputError(f"outlives takes another fit, not {type(other).__name__}. Make one with wearout.fit.")
        return outlives(self, other, "this outlives the other")

    @property
    def _adviser(self) -> Adviser:
        return Adviser(self.data, self.posterior, self.exact)

    def summarise(self, quantities: Sequence[Quantity], level: float = 0.9) -> Summary:
        """The summary with its diagnostics, warnings and footnotes."""
        figures = figures_of(self.posterior, quantities, checked_level(level))
        error, warnings = audit(self.exact, figures, level)
        diagnostics: dict[str, float | None] = dict.fromkeys(("r_hat", "ess_bulk", "ess_tail", "divergences"))
        diagnostics |= {**(self.sampled.diagnostics if self.sampled else {}), "quadrature_error": error}
        notes = (*footnotes(self.exact, figures), *missed_means(self.exact, figures))
        return Summary(float(level), figures, diagnostics, (*self._model_warnings, *warnings), notes)

    @cached_property
    def _model_warnings(self) -> tuple[Caution, ...]:
        return (*(self.sampled.warnings if self.sampled else ()), *prior_conflict(self.exact), *poor_fit(self.exact))

    @cached_property
    def _default_summary(self) -> Summary:
        return self.summarise(standard_quantities(self.family))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What must be known before `summary()` is trusted. Each has a `code` and a `message`."""
        return self._default_summary.warnings

    @property
    def diagnostics(self) -> Mapping[str, float | None]:
        return dict(self._default_summary.diagnostics)

    @cached_property
    def log_draws(self) -> tuple[Array, Array]:
        """Draws of log shape and log scale, each of shape (chains, draws)."""
        if self.sampled:
            return self.sampled.u, self.sampled.v
        if self.stored_draws:
            return self.stored_draws
        u, v = self.exact.draws(self.run.chains * self.run.draws, np.random.default_rng(self.seed))
        return u.reshape(self.run.chains, -1), v.reshape(self.run.chains, -1)

    @cached_property
    def idata(self) -> Any:
        """The draws, in the form that the installed ArviZ takes."""
        from wearout.fits.inference_data import inference_data

        return inference_data(self)

    @cached_property
    def model(self) -> Any:
        """The pm.Model that holds these data, to sample or extend."""
        from wearout.models.pymc.observed_model import model_of

        return model_of(self.data, self.exact, self.run.draws * self.run.chains)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one NetCDF file, which `wearout.load`, ArviZ and xarray open."""
        from wearout.fits.storage import save

        save(self, path)

    def __repr__(self) -> str:
        lines = [f"{self.family.title} fit by {self.method}, {self.prior} prior", self.data.describe()]
        lines.append(figure_table(self._default_summary.figures).to_string(float_format="{:.4g}".format))
        return "\n".join(lines + [f"{each.code}: {each.message}" for each in self.warnings])


def checked_level(level: float) -> float:
    return fraction(level, "The level (--level)")


def fit(
    data: LifeData,
    family: str | Family = "weibull",
    *,
    prior: str | Prior = "reference",
    fix: Fix = None,
    method: str = "mcmc",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = False,
) -> Fit:
    """The posterior of a family's shape and scale.

    `method` is "mcmc" (PyMC's NUTS, refereed by quadrature) or "exact" (quadrature alone). `fix` holds one parameter
    at a known value, as {"shape": 2} or "shape=2". Raises NoPosteriorError if the posterior is improper.
    """
    require_life_data(data, "fit")
    return fit_under(data, Assumptions.of(family, prior, fix), Run.of(method, seed, draws, chains), progress)


def require_life_data(data: object, function: str) -> None:
    if not isinstance(data, LifeData):
        raise InputError(
            f"{function} takes life data, not {type(data).__name__}. "
            "Make them with wearout.read(file or DataFrame) or wearout.LifeData(times, failed=...)."
        )


def fit_under(data: LifeData, assumptions: Assumptions, run: Run, progress: bool = False) -> Fit:
    try:
        exact = ExactPosterior.of(assumptions, Rows.of(data))
    except NoPosteriorError as refusal:
        refusal.add_note(data.describe())
        raise
    if run.method == "exact":
        return Fit(data, assumptions, run, exact)
    from wearout.posteriors.mcmc.sampler import sample

    sampled = sample(exact, draws=run.draws, chains=run.chains, seed=run.seed, progress=progress)
    return Fit(data, assumptions, run, exact, sampled)
