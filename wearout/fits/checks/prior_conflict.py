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
from wearout.models.priors import Reference
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.numerics.magnitudes import shown
from wearout.numerics.ops import Array
from wearout.numerics.panels import tidy
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.conditional_modes import CrestFinder, shape_edges
from wearout.posteriors.quadrature.density import Problem
from wearout.posteriors.quadrature.exact import ExactPosterior

ALARM = 0.01
_ACROSS_CREST = np.sinh(np.linspace(-3.0, 3.0, 15))  # in widths; far enough to follow a likelihood that levels off

Profile = Callable[[Array], Array]  # u → the greatest height over v


def prior_conflict(exact: ExactPosterior) -> tuple[Caution, ...]:
    if not conflict_probability(exact.problem) < ALARM:
        return ()
    assumptions = exact.problem.assumptions
    cure = "Check it against the unit of the times" if assumptions.prior.proper_in_scale else "Check it"
    message = (
        f"The data contradict the prior, and the figures are a compromise that neither supports.{_contrast(exact)} "
        f"{cure}, or widen it; `wearout sensitivity` sets priors side by side."
    )
    return (Caution("prior-conflict", message),)


@np.errstate(all="ignore")
def conflict_probability(problem: Problem) -> float:
    """About how often data would disagree so much with a prior that is right."""
    assumptions, family, prior = problem.assumptions, problem.family, problem.assumptions.prior
    of_shape = prior.proper_in_shape and not assumptions.fixed_shape
    if not (of_shape or prior.proper_in_scale) or not problem.rows.size:
        return 1.0

    joint = _profile(problem)

    def together(u: Array) -> Array:
        best_v = prior.scale_guess(family, u)
        return joint(u) if best_v is None else joint(u) - prior.log_scale_density(family, u, best_v)

    best_u, best_together = _peak(problem, together)
    best_prior = _peak(problem, prior.log_shape_density)[1] if of_shape else 0.0
    unaided = replace(problem, assumptions=replace(assumptions, prior=Reference()))
    alone = profile = _profile(unaided)
    if problem.rows.timed and degenerate(problem.rows):
        # Failures at one moment would reward ever less scatter, though it is only their rounding that agrees.
        def alone(u: Array) -> Array:
            return np.where(family.narrowing * (u - best_u) > 0, -np.inf, profile(u))

    loss = _peak(unaided, alone)[1] + best_prior - best_together - 10 * problem.noise
    return float(special.chdtrc(of_shape + prior.proper_in_scale, max(2 * loss, 0.0)))


def _profile(problem: Problem) -> Profile:
    fixed_v = problem.assumptions.fixed_v
    if fixed_v is not None:
        return lambda u: tidy(problem.log_density(u[:, None], np.full((len(u), 1), fixed_v)))[:, 0]
    crest_at = CrestFinder(problem)

    def profile(u: Array) -> Array:
        crest = crest_at(u)
        v = np.clip(crest.centre[:, None] + crest.width[:, None] * _ACROSS_CREST, *problem.v_limits)
        heights = tidy(problem.log_density(u[:, None], v)).max(axis=1)
        # Fitting the scale spends one failure, as n − 1 does in a variance; else two close failures would cry wolf.
        spent = np.minimum(np.log(problem.family.unstandardise(1.0, u)), 0.0)
        return heights + spent if problem.rows.timed else heights

    return profile


def _peak(problem: Problem, profile: Profile) -> tuple[float, float]:
    """The best u, and the height there."""
    if (fixed_u := problem.assumptions.fixed_u) is not None:
        return fixed_u, float(profile(np.array([fixed_u]))[0])
    edges = shape_edges(problem, profile)
    u = np.interp(np.linspace(2, 4, 25), np.arange(len(edges)), edges)
    heights = tidy(profile(u))
    return float(u[heights.argmax()]), float(heights.max())


def _contrast(exact: ExactPosterior) -> str:
    """The medians with the prior and without it, if there is a posterior without it."""
    assumptions, rows = exact.problem.assumptions, exact.problem.rows
    unaided = replace(assumptions, prior=Reference())
    try:
        alone = ExactPosterior.of(unaided, rows)
    except WearoutError:
        return ""
    both: list[Quantity] = [Shape(), assumptions.prior.ranged_life() or Scale()]
    free = [each for each in both if not assumptions.is_known(each)]
    medians = (each.log_quantiles(free, [0.5])[:, 0] for each in (alone, exact))
    moves = [
        f"{each.name} from {shown(without, digits=3)} to {shown(with_prior, digits=3)}"
        for each, without, with_prior in zip(free, *medians, strict=True)
    ]
    return f" Against the reference prior, it moves the median of {', and of '.join(moves)}."
