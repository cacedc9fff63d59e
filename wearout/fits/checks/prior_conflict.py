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
from wearout.models.priors import Reference
from wearout.models.rows import Rows
from wearout.numerics.ops import Array, Value
from wearout.numerics.panels import tidy
from wearout.numerics.ridges import find_modes
from wearout.posteriors.methods import referee_of
from wearout.posteriors.posterior import Caution, Posterior
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, shape_edges
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.problem import Problem

ALARM = 0.01
_ACROSS_CREST = np.sinh(np.linspace(-3.0, 3.0, 15))  # in widths; far enough to follow a likelihood that levels off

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
    message = (
        f"The data contradict the prior, and the figures are a compromise that neither supports.{_contrast(posterior)} "
        f"{cure}, or widen it; `wearout sensitivity` sets priors side by side."
    )
    return (Caution("prior-conflict", message),)


@np.errstate(all="ignore")
def general_conflict_probability(model: Model, rows: Rows) -> float:
    """About how often data would disagree so much with a prior that is right."""
    spoken = [place for place in model.free if model.prior.speaks_of(model.parameters[place])]
    if not spoken or not rows.size:
        return 1.0
    likelihood, guess = model.likelihood(rows), model.first_guess(rows)

    def log_prior(*point: Value) -> Value:
        return sum(model.log_prior_of(place, point) for place in spoken)

    def best(*parts: Callable[..., Value]) -> float:
        def height(*free: Value) -> Value:
            return sum(part(*model.point(free)) for part in parts)

        peaks = find_modes(height, np.array([guess[place] for place in model.free]), 1.0 + float(rows.failures))
        return max((each.height for each in peaks), default=np.nan)

    loss = best(likelihood) + best(log_prior) - best(likelihood, log_prior)
    return float(special.chdtrc(len(spoken), max(2 * loss, 0.0)))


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

    best_u, best_together = _peak(problem, together)
    best_prior = _peak(problem, prior.log_shape_density)[1] if of_shape else 0.0
    unaided = replace(problem, model=replace(model, prior=Reference()))
    alone = profile = _profile(unaided)
    if problem.rows.timed and degenerate(problem.rows):
        # Failures at one moment would reward ever less scatter, though it is only their rounding that agrees.
        def alone(u: Array) -> Array:
            return np.where(family.narrowing * (u - best_u) > 0, -np.inf, profile(u))

    loss = _peak(unaided, alone)[1] + best_prior - best_together - 10 * problem.noise
    return float(special.chdtrc(of_shape + prior.proper_in_scale, max(2 * loss, 0.0)))


def _profile(problem: Problem) -> Profile:
    fixed_v = problem.model.fixed_v
    if fixed_v is not None:
        return lambda u: tidy(problem.log_density(u[:, None], np.full((len(u), 1), fixed_v)))[:, 0]
    modes_at = ModeFinder(problem)

    def profile(u: Array) -> Array:
        modes = modes_at(u)
        v = np.clip(modes.centre[:, None] + modes.width[:, None] * _ACROSS_CREST, *problem.v_limits)
        heights = tidy(problem.log_density(u[:, None], v)).max(axis=1)
        # Fitting the scale spends one failure, as n − 1 does in a variance; else two close failures would cry wolf.
        spent = np.minimum(np.log(problem.family.unstandardise(1.0, u)), 0.0)
        return heights + spent if problem.rows.timed else heights

    return profile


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
        alone = referee_of(replace(model, prior=Reference()), posterior.rows)
    except WearoutError:
        alone = None
    if alone is None:
        return ""
    medians = (each.log_quantiles(model.prior_quantities, [0.5])[:, 0] for each in (alone, posterior))
    moves = [
        f"{each.name} from {each.shown(without, 3)} to {each.shown(with_prior, 3)}"
        for each, without, with_prior in zip(model.prior_quantities, *medians, strict=True)
    ]
    return f" Against the reference prior, it moves the median of {', and of '.join(moves)}."
