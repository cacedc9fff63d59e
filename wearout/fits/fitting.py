"""`wearout.fit`: from data and settings to a Fit."""

from __future__ import annotations

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.fit import Fit
from wearout.fits.run import Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.priors import Prior
from wearout.models.structures import model_of
from wearout.posteriors.importance.importance_posterior import MOST_PARAMETERS
from wearout.posteriors.methods import referee_of


def fit(
    data: LifeData,
    family: str | LifeFamily = "weibull",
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
    return fit_under(data, model_of(family, prior, fix), Run.of(method, seed, draws, chains), progress)


def require_life_data(data: object, function: str) -> None:
    if not isinstance(data, LifeData):
        raise InputError(
            f"{function} takes life data, not {type(data).__name__}. "
            "Make them with wearout.read(file or DataFrame) or wearout.LifeData(times, failed=...)."
        )


def fit_under(data: LifeData, model: Model, run: Run, progress: bool = False) -> Fit:
    rows = model.rows(data)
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
        raise InputError(
            f"The exact method integrates over up to {MOST_PARAMETERS} parameters, and this model has "
            f"{len(model.free)} that are free. Use --method mcmc, or --fix some."
        )
    return Fit(data, model, run, exact)
