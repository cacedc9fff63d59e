"""Simulation-based calibration (Talts et al. 2018): a truth drawn from the prior has a uniform posterior rank."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError, WearoutError
from wearout.fits.fit import Fit
from wearout.fits.fitting import fit_under, require_method
from wearout.fits.run import METHODS, Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.parameters import Point
from wearout.models.populations.kinds import Population
from wearout.models.prior_sampling import prior_draw
from wearout.models.priors import Prior, PriorLike
from wearout.models.quantities import BLife, Quantity
from wearout.models.stresses.quantities import AtCondition
from wearout.models.stresses.reading import ByColumn
from wearout.models.structures import model_of
from wearout.numerics.ops import Array
from wearout.posteriors.importance.importance_posterior import MOST_PARAMETERS
from wearout.short_form import number, numbers, whole
from wearout.validation.allocation import Allocation, DesignLike
from wearout.validation.calibration_data import LOG_TIME_RANGE, SCHEMES, simulated
from wearout.validation.field_design import Count, FieldDesign
from wearout.validation.prior_draws import usual_field_prior, usual_prior, usual_stress_prior
from wearout.validation.studies.plan import varies
from wearout.validation.usual_design import usual_allocation

FALSE_ALARMS = 0.001  # the chance that a calibrated posterior fails
BINS = 10
_MOST_UNITS = 100_000
_DRAWS, _THINNING = 500, 10  # in each chain; ranks need independent draws


@dataclass(frozen=True, eq=False)
class Ranks:
    """The share of the posterior that lay below the truth, in each simulated data set."""

    method: str
    quantity: str
    values: Array
    p_value: float
    uniform: bool

    @property
    def histogram(self) -> Array:
        return _histogram(self.values)


@dataclass(frozen=True, eq=False)
class Calibration:
    model: Model
    n: int
    reps: int
    censoring: str
    seed: int
    control: bool
    failed_share: float
    ranks: tuple[Ranks, ...]
    warned: Mapping[str, int]  # how many of the MCMC fits gave each warning; they are ranked with the rest
    late_entry: float = 0.0
    allocation: Allocation | None = None

    @property
    def passed(self) -> bool:
        return all(each.uniform for each in self.ranks)


def calibrate(
    family: str | LifeFamily = "weibull",
    *,
    prior: PriorLike | None = None,
    fix: Fix = None,
    n: int | None = None,
    censoring: str | None = None,
    late_entry: float = 0.0,
    reps: int = 200,
    methods: str | Iterable[str] = (),
    seed: int | None = None,
    control: bool = False,
    advance: Callable[[int], None] | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    design: DesignLike = None,
    modes: Count = None,
    defective: bool = False,
    pool: Count = None,
) -> Calibration:
    """Test the posterior itself: fit data simulated from a proper prior, and see that the truth's ranks are even.

    `late_entry` is the chance that a unit enters late. With `control`, the fits take survivors for failures, or with
    late entry ignore it, and should fail. `advance` is told how many sets are done. `stress`, `use` and `design` are
    those of a study, but `stress` alone will do. `modes` and `pool` are the numbers of modes and of groups.
    """
    n = None if n is None else _checked_size(whole(n, "The number of units (--n)", 1))
    allocation, parts = usual_allocation(stress, use, design, n), FieldDesign.of(modes, defective, pool)
    n = _checked_size(sum(allocation.units)) if allocation else n or parts.usual_units
    model = _proper_model(family, prior, fix, allocation, parts.population)
    reps, censoring = whole(reps, "The number of --reps", 5 * BINS), parts.scheme(censoring)
    chosen = list(
        dict.fromkeys(Run.of(each).method for each in numbers(methods) or METHODS[: 1 if model.hierarchy else 2])
    )
    seed = Run.of(seed=seed).seed
    late_entry = number(late_entry, "The share that enters late (--late-entry)")
    _require_design(censoring, late_entry, control)
    _require_methods(model, chosen)
    unranked = Calibration(model, n, reps, censoring, seed, control, 0.0, (), {}, late_entry, allocation)
    return _ranked(unranked, chosen, advance)


def _ranked(plan: Calibration, chosen: list[str], advance: Callable[[int], None] | None) -> Calibration:
    model, n, reps, late_entry = plan.model, plan.n, plan.reps, plan.late_entry
    columns = {**(plan.allocation.columns if plan.allocation else {}), **FieldDesign(model.population).columns(n)}
    quantities = _quantities(model, plan.allocation)
    rows: dict[str, list[list[float]]] = {method: [] for method in chosen}
    failures, warned = 0, dict[str, int]()
    for rep in range(reps):
        rng = np.random.default_rng([plan.seed, rep])
        truth = prior_draw(model, rng)
        if not np.all(np.abs(truth) < LOG_TIME_RANGE):
            raise InputError(f"The prior {model.prior} gives truths that no float can hold. Give a narrower one.")
        data = simulated(model, truth, n, plan.censoring, late_entry, columns, rng)
        failures += data.failures
        if plan.control:
            upper = data.upper if late_entry else np.where(np.isinf(data.upper), data.lower, data.upper)
            data = LifeData.from_intervals(data.lower, upper, columns=data.columns)
        sampler_seed, tie_break = int(rng.integers(2**31)), rng.random()
        for method in chosen:
            fit = _fitted(data, model, Run.of(method, sampler_seed, _DRAWS), truth)
            rows[method].append([_rank(fit, each, truth, tie_break) for each in quantities])
            for caution in fit.sampled.warnings if fit.sampled else ():
                warned[caution.code] = warned.get(caution.code, 0) + 1
        if advance:
            advance(rep + 1)

    level = FALSE_ALARMS / (len(chosen) * len(quantities))
    ranks = tuple(
        Ranks(method, each.name, values, p_value := uniformity(values), p_value > level)
        for method in chosen
        for each, values in zip(quantities, np.transpose(rows[method]), strict=True)
    )
    return replace(plan, failed_share=failures / (n * reps), ranks=ranks, warned=warned)


def _quantities(model: Model, allocation: Allocation | None) -> list[Quantity]:
    """Life at the farthest level is known far better than its parts, so it tests how they hang together."""
    found = [*(each for each in model.shown_parameters if each.name not in model.fixed), BLife(10)]
    if model.hierarchy:
        found += [model.hierarchy.ratio_of(0), model.hierarchy.of_group(BLife(10), 0)]
    if allocation:
        farthest = int(np.abs(allocation.conditions).sum(axis=1).argmax())
        found.append(AtCondition(BLife(10), allocation.conditions[farthest], allocation.words[farthest]))
    return [each for each in found if varies(model, each)]


def _checked_size(n: int) -> int:
    if n > _MOST_UNITS:
        raise InputError(f"Calibration simulates up to {_MOST_UNITS:,} units a data set. Give a smaller --n.")
    return n


def _require_methods(model: Model, methods: list[str]) -> None:
    for each in methods:
        require_method(model, each)
    if "exact" in methods and len(model.free) > MOST_PARAMETERS and not model.arrays:
        raise InputError(
            f"The exact method integrates over up to {MOST_PARAMETERS} parameters, and this model has "
            f"{len(model.free)} that are free. Give --method mcmc, or --fix some."
        )


def _require_design(censoring: str, late_entry: float, control: bool) -> None:
    if censoring not in SCHEMES:
        raise InputError(f"Calibration has no censoring {censoring!r}. Give --censoring one of: {', '.join(SCHEMES)}.")
    if not 0 <= late_entry <= 1:
        raise InputError(f"--late-entry is the share of the units that enter late, from 0 to 1, not {late_entry:g}.")
    if control and censoring == "complete" and not late_entry:
        raise InputError("The control misreads survivors, and complete data have none. Give another --censoring.")


def uniformity(values: Array) -> float:
    """A p-value from two tests: Kolmogorov's sees a shifted posterior, and Pearson's one too narrow or too wide."""
    from scipy import stats

    return float(min(1.0, 2 * min(stats.kstest(values, "uniform").pvalue, stats.chisquare(_histogram(values)).pvalue)))


def _histogram(values: Array) -> Array:
    return np.histogram(values, BINS, (0, 1))[0].astype(float)


def _proper_model(
    family: str | LifeFamily,
    prior: PriorLike | None,
    fix: Fix,
    allocation: Allocation | None,
    population: Population | None,
) -> Model:
    plain = model_of(family, "reference", fix, allocation.stresses if allocation else None, population)

    def usual() -> Prior:
        if population:
            return usual_field_prior(plain, allocation)
        return usual_stress_prior(plain, allocation) if allocation else usual_prior(plain)

    model = model_of(plain.family, usual() if prior is None else prior, fix, plain.stresses, population)
    if not model.proper:
        raise InputError(
            f"Calibration draws the truth from the prior, and {model.prior} is flat in part, or has no known constant. "
            f"Give a proper one, such as --prior {shlex.quote(str(usual()))}"
        )
    model.require_distribution()
    return model


def _fitted(data: LifeData, model: Model, run: Run, truth: Point) -> Fit:
    try:
        return fit_under(data, model, run)
    except WearoutError as error:
        with np.errstate(over="ignore"):
            values = [
                f"{each.name}={each.support.value(x):.3g}" for each, x in zip(model.parameters, truth, strict=True)
            ]
        raise InputError(
            f"The prior gave the truth {', '.join(values)}, whose data cannot be fitted: {str(error).splitlines()[0]} "
            "Calibrate under a narrower prior, or with a larger --n."
        ) from None


@np.errstate(all="ignore")
def _rank(fit: Fit, quantity: Quantity, point: Point, tie_break: float) -> float:
    truth = fit.assumptions.log_value(quantity, point)
    if not fit.sampled and fit.assumptions.population:
        return fit.referee.rough_cdf(quantity, float(truth))
    if not fit.sampled:
        return float(fit.referee.cdf(quantity, [truth])[0])
    draws = fit.assumptions.log_value(quantity, fit.log_draws)[:, ::_THINNING]
    return float((np.count_nonzero(draws < truth) + tie_break) / (draws.size + 1))
