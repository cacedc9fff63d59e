"""`wearout.fit`: from data and settings to a Fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wearout.data.life_data import LifeData, with_roles
from wearout.data.source import STRESS
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.fit import Fit
from wearout.fits.run import Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.populations.reading import population_of
from wearout.models.priors import PriorLike
from wearout.models.stresses.reading import ByColumn, stresses_of
from wearout.models.structures import model_of
from wearout.posteriors.importance.importance_posterior import MOST_PARAMETERS
from wearout.posteriors.methods import referee_of

if TYPE_CHECKING:
    from wearout.posteriors.mcmc.nuts import Progress


class NeedsSamplingError(InputError):
    """The model is sound, but beyond the exact method."""


def fit(
    data: LifeData,
    family: str | LifeFamily = "weibull",
    *,
    prior: PriorLike = "reference",
    fix: Fix = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    modes: str | None = None,
    defective: bool = False,
    pool: str | None = None,
    method: str = "mcmc",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: Progress = False,
) -> Fit:
    """The posterior of a life distribution, given failures and survivors.

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        family: "weibull", "bs" (Birnbaum–Saunders), "lognormal", "exponential", "gamma", "loglogistic"; a formula in t,
            such as "cdf=(1-exp(-lam*t))^a" or "sf=exp(-lam*t^b)"; or a family of your own.
        prior: "reference" is flat in log shape and log scale. "ranges:shape=1.5..3,B10=1000..50000" says what you know,
            with 99% inside each range, and is the cure where data have no posterior. The papers' priors are "inverse-
            gamma:shape=3,scale=0.2" (bs), "gamma:shape=2,rate=3" (weibull of fixed shape) and "gamma-
            exponential:xi=3,lambda=2" (weibull). Typed forms such as `wearout.Ranges` do too. Any family takes priors
            by name, as "shape~gamma(2,1), rate~gamma(1,5)" or {"shape": "gamma(2,1)", "rate": scipy.stats.expon()},
            and a joint density, as "density=1/scale".
        fix: Known parameters, as {"shape": 2} or "shape=2".
        stress: A law for each column that life depends on, as {"celsius": "arrhenius"}. The laws are "arrhenius" (or
            "arrhenius-kelvin", "arrhenius-fahrenheit"), "power", "linear" and "factor".
        use: The setting of each stress at which lives are wanted, as {"celsius": 10}.
        modes: The column that says by which mode each unit failed. Each mode gets parameters of its own, with names
            such as "shape[surge]", by which the prior and `fix` may speak of it. `Fit.modes` gives each one's lives.
        defective: Whether only a `fraction` of the units can fail. Lives are then those of the defective units.
        pool: The column that names groups, whose lives are shrunk towards one another's. Lives are then those of a new
            group, and `Fit.groups` gives the others'. It needs method="mcmc", and combines with `stress`.
        method: "mcmc" is PyMC's NUTS, checked against numerical integration. "exact" is that integration alone: it
            gives more digits, in milliseconds for a shape and a scale, and in seconds for most formulas.
        seed: Makes the draws repeatable. Without one, `fit.seed` tells which was chosen.
        draws: In each chain. Under "exact" they are independent, and are made only for ArviZ, plots and files.
        chains: The number of chains.
        progress: Whether to show the sampler's progress on standard error. Or a function, which is then called
            with the name of each stage and the share of it that is done, or None if that is unknown.

    Returns:
        A `Fit`. Print it, or call `summary()` for medians, limits and means. Read its `warnings` before you trust them:
        they are part of the result, and are never raised. `wearout.check` judges the closed forms against it.

    Raises:
        InputError: If an argument is bad. The message gives the cure.
        NoPosteriorError: If these data have no posterior under this prior. The message gives a prior that would work.

    Example:
        >>> import wearout as wo
        >>> fans = wo.example("fans")  # or wo.read("lives.csv"), or wo.LifeData(times, failed)
        >>> fit = wo.fit(fans, "weibull", method="exact")
        >>> fit.summary(at=[5000]).loc["B10", ["lower", "median", "upper"]].round(-2).tolist()
        [1500.0, 3100.0, 5300.0]
        >>> [each.code for each in fit.warnings]
        ['unstable-mean']
    """
    require_life_data(data, "fit")
    model = model_of(family, prior, fix, stresses_of(stress, use, data), population_of(data, modes, defective, pool))
    return fit_under(data, model, Run.of(method, seed, draws, chains), progress)


def require_life_data(data: object, function: str) -> None:
    if not isinstance(data, LifeData):
        raise InputError(
            f"{function} takes life data, not {type(data).__name__}. "
            "Make them with wearout.read(file or DataFrame) or wearout.LifeData(times, failed=...)."
        )


def require_method(model: Model, method: str) -> None:
    if model.hierarchy and method == "exact":
        raise NeedsSamplingError(
            "--pool has a parameter for each group, which is too many to integrate. Use --method mcmc."
        )


def fit_under(data: LifeData, model: Model, run: Run, progress: Progress = False) -> Fit:
    if model.stresses:
        data = with_roles(data, STRESS, model.stresses.columns)
    if model.population:
        data = with_roles(data, model.population.keyword, [model.population.column])
    require_method(model, run.method)
    rows = model.rows(data)
    model = model.for_rows(rows)
    try:
        exact = referee_of(model, rows)
        if run.method == "mcmc":
            from wearout.posteriors.mcmc.sampler import sample

            sampled = sample(model, rows, exact, draws=run.draws, chains=run.chains, seed=run.seed, progress=progress)
            return Fit(data, model, run, exact, sampled)
    except NoPosteriorError as refusal:
        refusal.add_note(data.describe())
        raise
    if exact is None:
        raise NeedsSamplingError(
            f"The exact method integrates over up to {MOST_PARAMETERS} parameters, and this model has "
            f"{len(model.free)} that are free. Use --method mcmc, or --fix some."
        )
    return Fit(data, model, run, exact)
