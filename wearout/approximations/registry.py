"""Every closed-form estimator, by name."""

from __future__ import annotations

from wearout.approximations.birnbaum_saunders.em import ExpectationMaximisation
from wearout.approximations.birnbaum_saunders.modified_moments import Moments
from wearout.approximations.birnbaum_saunders.padgett import SCALES, Padgett
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import Guess
from wearout.approximations.lindley import Lindley, LindleyLog
from wearout.approximations.mle import MaximumLikelihood
from wearout.approximations.shrinkage import Shrinkage, ThompsonShrinkage
from wearout.approximations.tierney_kadane import TierneyKadane
from wearout.approximations.weibull.conjugate import Conjugate
from wearout.errors import InputError
from wearout.models.model import Model

ESTIMATORS: dict[str, Estimator] = {
    each.name: each
    for each in (
        MaximumLikelihood(),
        Moments(),
        ExpectationMaximisation(),
        Lindley(),
        LindleyLog(),
        TierneyKadane(),
        Conjugate(),
        Padgett(),
        Padgett("roots"),
        Shrinkage(),
        ThompsonShrinkage(),
    )
}

# Padgett's other choices of scale can be asked for by name, but would crowd a check.
_BY_NAME = ESTIMATORS | {each.name: each for each in map(Padgett, SCALES) if each.name not in ESTIMATORS}


def estimators_for(model: Model, guess: Guess = None) -> tuple[Estimator, ...]:
    """The model's estimators, in order."""
    return tuple(each for each in ESTIMATORS.values() if each.suits(model, guess))


def estimator_named(name: str) -> Estimator:
    found = _BY_NAME.get(str(name).strip().lower())
    if found is None:
        raise InputError(f"There is no estimator {name!r}. The estimators are: {', '.join(_BY_NAME)}.")
    return found
