"""The probability that a new unit of one kind outlives a new unit of another."""

from __future__ import annotations

import numpy as np

from wearout.fits.answers.calculator import MOST_MOVEMENT, Calculator
from wearout.fits.answers.results import Chance, Doubt
from wearout.fits.summary import wide_prior
from wearout.models.model import Model
from wearout.models.populations.kinds import Defective
from wearout.posteriors.weighted_points import WeightedPoints

_MARKS = 0.5 - 0.5 * np.cos(np.linspace(0.0, np.pi, 150))  # probabilities, closer together in the tails


def cannot_compare(model: Model) -> str:
    """Why a new unit of this model has no life to set against another's; empty if it has."""
    return "two units that never fail cannot be ranked" * isinstance(model.population, Defective)


def outlives(first: Calculator, second: Calculator, statement: str) -> Chance:
    """The two posteriors are taken as independent. The sum over ages is good to about 1e-4."""
    referees = first.referee, second.referee
    value, doubt = _longer(first.posterior.weighted_points(), second.posterior.weighted_points()), Doubt(False, 0.0, "")
    if boxed := [each for each in referees if each.model.boxed]:
        sampled = (first.posterior, second.posterior) != referees
        held = _longer(*(each.weighted_points() for each in referees)) if sampled else value
        widened = _longer(*(each.in_wider_box.weighted_points() for each in referees))
        doubt = Doubt(abs(widened - held) > MOST_MOVEMENT, 0.0, wide_prior(boxed[0]))
    return Chance(f"P({statement})", doubt, statement, value)


def _longer(first: WeightedPoints, second: WeightedPoints) -> float:
    """∫ F₂ dF₁, of the two predictive distributions, by trapezoids between quantiles of both."""
    log_times = np.unique([np.quantile(each.log_lives(4000), _MARKS) for each in (first, second)])
    one, two = (np.concatenate([[0.0], each.failed_by(log_times), [1.0]]) for each in (first, second))
    return float(np.clip(np.trapezoid(two, one), 0.0, 1.0))
