"""Whether the data contradict the prior.

The best that the likelihood and the prior can do apart is set against the best that they can do at one point. Twice
the loss is about chi-squared when the truth is drawn from the prior. Only peaks are compared, so the data need have no
posterior of their own, and where they say nothing they cannot conflict.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from wearout.errors import WearoutError
from wearout.models.existence import degenerate
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.priors import Independent, Reference
from wearout.models.rows import Rows
from wearout.models.stresses.laws import FACTOR, Arrhenius, Linear, Power
from wearout.models.stresses.stresses import Stresses
from wearout.models.units import scaling_places
from wearout.numerics.ops import Array, Value
from wearout.numerics.panels import tidy
from wearout.numerics.ridges import find_modes
from wearout.posteriors.methods import referee_of
from wearout.posteriors.posterior import Caution, Posterior
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, shape_edges
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.problem import Problem
from wearout.posteriors.unit_free_density import UnitFreeDensity

ALARM = 0.01
_ACROSS_CREST = np.sinh(np.linspace(-3.0, 3.0, 15))  # in widths; far enough to follow a likelihood that levels off
_SLOPES = {
    Arrhenius.kind: "an Arrhenius slope is in eV",
    Power.kind: "the slope of a power law is minus its exponent",
    Linear.kind: "a linear slope is the change in log life for one unit of stress",
    FACTOR: "a factor's slope is the logarithm of a ratio of lives",
}

Profile = Callable[[Array], Array]  # u → the greatest height over v


def prior_conflict(posterior: Posterior) -> tuple[Caution, ...]:
    model = posterior.model
    if isinstance(posterior, ExactPosterior):
        probability = conflict_probability(posterior.problem)
    else:
        probability = general_conflict_probability(model, posterior.working_rows)
    if not probability < ALARM:
        return ()
    of_life = any(each.is_life and model.prior.speaks_of(each) for each in model.parameters)
    cure = "Check it against the unit of the times" if of_life else "Check it"
    if model.stresses:
        cure = _under_stress(model, model.stresses) or cure
    message = (
        f"The data contradict the prior, and the figures are a compromise that neither supports.{_contrast(posterior)} "
        f"{cure}, or widen it; `wearout sensitivity` sets priors side by side."
    )
    return (Caution("prior-conflict", message),)


def _under_stress(model: Model, stresses: Stresses) -> str:
    """What a prior on a slope or on a life is most often mistaken about."""
    spoken = [each for each in stresses.terms if any(map(model.prior.speaks_of, each.slopes))]
    meanings = [_SLOPES[each.law.kind if each.law else FACTOR] for each in spoken]
    if any(each.is_life and model.prior.speaks_of(each) for each in model.parameters):
        meanings.append("a life is that at the use condition, in the unit of the times")
    return f"Check it ({'; '.join(dict.fromkeys(meanings))})" if meanings else ""


@np.errstate(all="ignore")
def general_conflict_probability(model: Model, rows: Rows) -> float:
    """About how often data would disagree so much with a prior that is right."""
    spoken = [place for place in model.free if model.prior.speaks_of(model.parameters[place])]
    if not spoken or not rows.size:
        return 1.0
    likelihood, guess = model.likelihood(rows), model.first_guess(rows)
    if isinstance(model.prior, Independent):
        together, alone = UnitFreeDensity(model, rows), UnitFreeDensity(_unaided(model), rows)
        if not (points := [_mode(each, guess) for each in (together, alone)])[0] or not points[1]:
            return 1.0
        gain = np.fmax(likelihood(*points[1]) - likelihood(*points[0]), 0.0)
        return _by_name(model, model.prior, points[0], _trust(model, rows) * float(gain))

    def log_prior(*point: Value) -> Value:
        return sum(model.log_prior_of(place, point) for place in spoken)

    def best(*parts: Callable[..., Value]) -> float:
        def height(*free: Value) -> Value:
            return sum(part(*model.point(free)) for part in parts)

        peaks = find_modes(height, np.array([guess[place] for place in model.free]), 1.0 + float(rows.failures))
        return max((each.height for each in peaks), default=np.nan)

    if model.stresses:
        if not (modes := [_mode(UnitFreeDensity(each, rows), guess) for each in (model, _unaided(model))])[0]:
            return 1.0
        gain = np.fmax(likelihood(*modes[1]) - likelihood(*modes[0]), 0.0) if modes[1] else 0.0
        loss = _trust(model, rows) * gain + best(log_prior) - log_prior(*modes[0])
    else:
        loss = best(likelihood) + best(log_prior) - best(likelihood, log_prior)
    return float(special.chdtrc(len(spoken), max(2 * loss, 0.0)))


def _unaided(model: Model) -> Model:
    return replace(model, prior=Reference())


def _trust(model: Model, rows: Rows) -> float:
    """The share of a gain in likelihood that counts. With no scatter left to see, the likelihood has no best."""
    if len(model.free) < 2 or not rows.timed:
        return 1.0
    if not model.stresses:
        return float(not model.degenerate(rows))
    scaling = scaling_places(model.family)
    shapes = [place for place in model.free if place < len(model.family.parameters) and place not in scaling[:1]]
    if not shapes:
        return 1.0
    if model.degenerate(rows):
        return 0.0
    # Each coefficient spends a failure, as in Bartlett's correction; else a few that lie near a line would cry wolf.
    spare = max(float(rows.failures) - (len(model.free) - len(shapes)) - 0.5, 0.5)
    return spare / float(rows.failures)


def _mode(density: UnitFreeDensity, guess: Point) -> Point:
    peaks = find_modes(density, density.variables(guess), 1.0 + float(density.rows.failures))
    return density.point(peaks[0].point) if peaks else []


def _by_name(model: Model, prior: Independent, point: Point, likelihood_lost: float) -> float:
    """At the posterior's peak, what the likelihood has lost and what surprises each proper prior there."""
    named, proper = dict(zip(model.names, point, strict=True)), [each for each in prior.marginals if each.proper]
    loss = likelihood_lost + sum(each.surprise(model.family, named) for each in proper)
    return float(special.chdtrc(len(proper), max(2 * loss, 0.0)))


@np.errstate(all="ignore")
def conflict_probability(problem: Problem) -> float:
    """The same on the fast path, which knows the scale family's ridges and its small-sample bias."""
    model, family, prior = problem.model, problem.family, problem.model.prior
    of_shape = prior.proper_in_shape and not model.fixed_shape
    if not (of_shape or prior.proper_in_scale) or not problem.rows.size:
        return 1.0

    joint = _profile(problem)

    def together(u: Array) -> Array:
        best_v = prior.scale_guess(family, u)
        return joint(u) if best_v is None else joint(u) - prior.log_scale_density(family, u, best_v)

    by_name = prior if isinstance(prior, Independent) and not prior.classical else None
    best_u, best_together = _peak(problem, joint if by_name else together)
    unaided = replace(problem, model=replace(model, prior=Reference()), cut="")
    alone = profile = _profile(unaided)
    if problem.rows.timed and degenerate(problem.rows):
        # Failures at one moment would reward ever less scatter, though it is only their rounding that agrees.
        def alone(u: Array) -> Array:
            return np.where(family.narrowing * (u - best_u) > 0, -np.inf, profile(u))

    if by_name:
        u = np.array([[best_u]])
        v = np.array([ModeFinder(problem)(u[0]).centre if model.fixed_v is None else [model.fixed_v]])
        lost = _peak(unaided, alone)[1] - (unaided.log_density(u, v) + _spent(problem, u)).item() - 10 * problem.noise
        return _by_name(model, by_name, [best_u, v.item()], max(lost, 0.0))
    best_prior = _peak(problem, prior.log_shape_density)[1] if of_shape else 0.0
    loss = _peak(unaided, alone)[1] + best_prior - best_together - 10 * problem.noise
    return float(special.chdtrc(of_shape + prior.proper_in_scale, max(2 * loss, 0.0)))


def _profile(problem: Problem) -> Profile:
    fixed_v = problem.model.fixed_v
    if fixed_v is not None:
        return lambda u: tidy(problem.log_density(u[:, None], np.full((len(u), 1), fixed_v)))[:, 0]
    modes_at = ModeFinder(problem)

    def profile(u: Array) -> Array:
        modes = modes_at(u)
        v = np.clip(modes.centre[:, None] + modes.width[:, None] * _ACROSS_CREST, *problem.v_limits_at(u[:, None]))
        return tidy(problem.log_density(u[:, None], v)).max(axis=1) + _spent(problem, u)

    return profile


def _spent(problem: Problem, u: Array) -> Value:
    """Fitting the scale spends one failure, as n − 1 does in a variance; else two close failures would cry wolf."""
    fitted = problem.rows.timed and not problem.model.fixed_scale
    return np.minimum(np.log(problem.family.unstandardise(1.0, u)), 0.0) if fitted else 0.0


def _peak(problem: Problem, profile: Profile) -> tuple[float, float]:
    """The best u, and the height there."""
    if (fixed_u := problem.model.fixed_u) is not None:
        return fixed_u, float(profile(np.array([fixed_u]))[0])
    edges = shape_edges(problem, profile)
    u = np.interp(np.linspace(2, 4, 25), np.arange(len(edges)), edges)
    heights = tidy(profile(u))
    return float(u[heights.argmax()]), float(heights.max())


def _contrast(posterior: Posterior) -> str:
    """The medians with the prior and without it, if there is a posterior without it."""
    model = posterior.model
    try:
        alone = referee_of(_unaided(model), posterior.rows)
    except WearoutError:
        alone = None
    if alone is None:
        return ""
    spoken = model.prior_quantities
    if model.stresses:  # a life has no meaning without --use, and a factor has many slopes
        spoken = [each for each, place in zip(spoken, model.free, strict=True) if model.is_proper_in(place)]
    medians = (each.log_quantiles(spoken, [0.5])[:, 0] for each in (alone, posterior))
    moves = [
        f"{each.name} from {each.shown(without, 3)} to {each.shown(with_prior, 3)}"
        for each, without, with_prior in zip(spoken, *medians, strict=True)
    ]
    return f" Against the reference prior, it moves the median of {', and of '.join(moves)}."
