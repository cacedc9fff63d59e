"""Simulation-based calibration (Talts et al. 2018): a truth drawn from the prior has a uniform posterior rank."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fit import METHODS, Fit, Run, fit_under
from wearout.models import families
from wearout.models.families.scale_family import Family
from wearout.models.priors import Prior, Ranges
from wearout.models.quantities import BLife, Quantity, Scale, Shape
from wearout.models.structures.shape_scale import Assumptions, Fix
from wearout.numerics.ops import Array
from wearout.short_form import numbers, parameters, whole

# For each scheme, the share of the units that are only inspected; the rest are watched all the time.
SCHEMES = {"mixed": 0.5, "staggered": 0.0, "inspected": 1.0, "complete": 0.0}
FALSE_ALARMS = 0.001  # the chance that a calibrated posterior fails
BINS = 10
_MOST_UNITS = 100_000
_DRAWS, _THINNING = 500, 10  # in each chain; ranks need independent draws
_LOG_TIME_RANGE = 600.0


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
    assumptions: Assumptions
    n: int
    reps: int
    censoring: str
    seed: int
    control: bool
    failed_share: float
    ranks: tuple[Ranks, ...]
    warned: Mapping[str, int]  # how many of the MCMC fits gave each warning; they are ranked with the rest

    @property
    def passed(self) -> bool:
        return all(each.uniform for each in self.ranks)


def calibrate(
    family: str | Family = "weibull",
    *,
    prior: str | Prior | None = None,
    fix: Fix = None,
    n: int = 20,
    censoring: str = "mixed",
    reps: int = 200,
    methods: str | Iterable[str] = METHODS,
    seed: int | None = None,
    control: bool = False,
    advance: Callable[[int], None] | None = None,
) -> Calibration:
    """Fit `reps` data sets simulated from a proper prior, and test the ranks of the truth for uniformity.

    With `control`, the fits take survivors for failures, and should fail. `advance` is told how many sets are done.
    """
    assumptions = _proper_assumptions(family, prior, fix)
    n, reps = whole(n, "The number of units (--n)", 1), whole(reps, "The number of --reps", 5 * BINS)
    chosen = list(dict.fromkeys(Run.of(each).method for each in numbers(methods) or METHODS))
    seed = Run.of(seed=seed).seed
    if n > _MOST_UNITS:
        raise InputError(f"Calibration simulates up to {_MOST_UNITS:,} units a data set. Give a smaller --n.")
    if censoring not in SCHEMES:
        raise InputError(f"Calibration has no censoring {censoring!r}. Give --censoring one of: {', '.join(SCHEMES)}.")
    if control and censoring == "complete":
        raise InputError("The control misreads survivors, and complete data have none. Give another --censoring.")

    quantities = [each for each in (Shape(), Scale(), BLife(10)) if not assumptions.is_known(each)]
    rows: dict[str, list[list[float]]] = {method: [] for method in chosen}
    failures, warned = 0, dict[str, int]()
    for rep in range(reps):
        rng = np.random.default_rng([seed, rep])
        u, v = prior_draw(assumptions, rng)
        data = _simulated(assumptions, u, v, n, censoring, rng)
        failures += data.failures
        if control:
            data = LifeData.from_intervals(data.lower, np.where(np.isinf(data.upper), data.lower, data.upper))
        sampler_seed, tie_break = int(rng.integers(2**31)), rng.random()
        for method in chosen:
            fit = fit_under(data, assumptions, Run.of(method, sampler_seed, _DRAWS))
            rows[method].append([_rank(fit, each, u, v, tie_break) for each in quantities])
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
    return Calibration(assumptions, n, reps, censoring, seed, control, failures / (n * reps), ranks, warned)


def uniformity(values: Array) -> float:
    """A p-value from two tests: Kolmogorov's sees a shifted posterior, and Pearson's one too narrow or too wide."""
    from scipy import stats

    return float(min(1.0, 2 * min(stats.kstest(values, "uniform").pvalue, stats.chisquare(_histogram(values)).pvalue)))


def _histogram(values: Array) -> Array:
    return np.histogram(values, BINS, (0, 1))[0].astype(float)


def _proper_assumptions(name: str | Family, prior: str | Prior | None, fix: Fix) -> Assumptions:
    family, fixed = families.family(name), parameters(fix, "--fix", "shape=2") if fix else {}
    usual = Ranges(
        None if "shape" in fixed else family.usual_shapes, None if set(fixed) == {"scale"} else (500, 2000), 10
    )
    assumptions = Assumptions.of(family, usual if prior is None else prior, fix)
    if not assumptions.proper:
        raise InputError(
            f"Calibration draws the truth from the prior, and {assumptions.prior} is flat in part. "
            f"Give a proper one, such as --prior {usual}"
        )
    return assumptions


@np.errstate(all="ignore")
def prior_draw(assumptions: Assumptions, rng: np.random.Generator) -> tuple[float, float]:
    """One (u, v) from a proper prior, by means that neither posterior method uses."""
    family, prior, u, v = assumptions.family, assumptions.prior, assumptions.fixed_u, assumptions.fixed_v
    if u is None:
        u = _draw(prior.log_shape_density, 0.0, rng)
    if v is None:
        v = _draw(lambda x: prior.log_scale_density(family, u, x), float(prior.scale_guess(family, u)), rng)
    return u, v


def _draw(log_density: Callable[[Array], Array], near: float, rng: np.random.Generator) -> float:
    """Inverts the distribution function of a density with one mode, on a grid that closes in on its mass."""
    grid = near + np.sinh(np.linspace(-20, 20, 2001))
    for _ in range(6):
        logs = np.fmax(log_density(grid), -np.inf)
        held = np.flatnonzero(logs >= logs.max() - 25)
        grid = np.linspace(grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, len(grid) - 1)], len(grid))
        if len(held) > len(grid) / 2:
            break
    logs = np.fmax(log_density((grid[1:] + grid[:-1]) / 2), -np.inf)
    mass = np.append(0.0, np.cumsum(np.exp(logs - logs.max())))
    return float(np.interp(rng.random() * mass[-1], mass, grid))


@np.errstate(all="ignore")
def _simulated(assumptions: Assumptions, u: float, v: float, n: int, scheme: str, rng: np.random.Generator) -> LifeData:
    family, (least, most) = assumptions.family, np.exp([-_LOG_TIME_RANGE, _LOG_TIME_RANGE])

    def lives(u: float, v: float, size: int | tuple[int, int]) -> Array:
        return np.exp(v + family.unstandardise(family.standard.random(rng, size), u))

    life = lives(u, v, n)
    # Ages at which units are seen come from a draw of their own, so that they say nothing of the truth.
    early, late = np.sort(lives(*prior_draw(assumptions, rng), (2, n)).clip(least, most), axis=0)
    inspected = rng.random(n) < SCHEMES[scheme]
    # A life too short or too long for a float is censored there.
    early, late = np.where(inspected, early, least), np.full(n, most) if scheme == "complete" else late
    when = [life <= early, life > late, inspected]
    return LifeData.from_intervals(
        np.select(when, [0.0, late, early], life), np.select(when, [early, np.inf, late], life)
    )


@np.errstate(all="ignore")
def _rank(fit: Fit, quantity: Quantity, u: float, v: float, tie_break: float) -> float:
    truth = quantity.log_value(fit.family, u, v)
    if not fit.sampled:
        return float(fit.exact.cdf(quantity, [truth])[0])
    draws = quantity.log_value(fit.family, *fit.log_draws)[:, ::_THINNING]
    return float((np.count_nonzero(draws < truth) + tie_break) / (draws.size + 1))
