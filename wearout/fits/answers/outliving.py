"""The probability that a new unit of one kind outlives a new unit of another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wearout.fits.answers.calculator import MOST_MOVEMENT
from wearout.fits.answers.results import Chance, Doubt
from wearout.models.existence import example_ranges
from wearout.posteriors.weighted_points import Cloud

if TYPE_CHECKING:
    from wearout.fits.fit import Fit

_MARKS = 0.5 - 0.5 * np.cos(np.linspace(0.0, np.pi, 150))  # probabilities, closer together in the tails


def outlives(first: Fit, second: Fit, statement: str) -> Chance:
    """The two posteriors are taken as independent. The sum over ages is good to about 1e-4."""
    fits = (first, second)
    value = _longer(
        *(Cloud.of_draws(each.family, *each.log_draws) if each.sampled else Cloud.of(each.exact) for each in fits)
    )
    doubt = Doubt(False, 0.0, "")
    if boxed := [each for each in fits if each.assumptions.boxed]:
        held = _longer(*(Cloud.of(each.exact) for each in fits)) if first.sampled or second.sampled else value
        widened = _longer(*(Cloud.of(each.exact.in_wider_box) for each in fits))
        cure = example_ranges(boxed[0].assumptions, boxed[0].exact.problem.rows)
        doubt = Doubt(abs(widened - held) > MOST_MOVEMENT, 0.0, str(cure))
    return Chance(f"P({statement})", doubt, statement, value)


def _longer(first: Cloud, second: Cloud) -> float:
    """∫ F₂ dF₁, of the two predictive distributions, by trapezoids between quantiles of both."""
    log_times = np.unique([np.quantile(each.log_lives(4000), _MARKS) for each in (first, second)])
    one, two = (np.concatenate([[0.0], each.failed_by(log_times), [1.0]]) for each in (first, second))
    return float(np.clip(np.trapezoid(two, one), 0.0, 1.0))
