"""Each slope in its own words: an activation energy, an exponent, a change in life, or a ratio of lives."""

from __future__ import annotations

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from wearout.fits.summary import log_limits_and_error
from wearout.models.stresses.laws import Arrhenius, Linear, Power
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.quantities import Acceleration
from wearout.models.stresses.stresses import Stress, Stresses
from wearout.numerics.magnitudes import as_float, listed
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Posterior

ACTIVATION_ENERGY, EXPONENT, PERCENT_CHANGE, LIFE_RATIO = (
    "activation-energy",
    "exponent",
    "percent-change",
    "life-ratio",
)


@dataclass(frozen=True)
class Effect:
    """What one slope means, with limits."""

    slope: str  # the parameter's name
    stress: Stress
    kind: str
    words: str
    lower: float
    median: float
    upper: float
    step: float | None = None  # of the stress, for a change in percent


def effects_of(posterior: Posterior, levels: Levels, level: float, interval: str) -> tuple[Effect, ...]:
    model, found = posterior.model, []
    assert model.stresses
    for stress in model.stresses.terms:
        for place, slope in enumerate(stress.slopes, 1):
            quantity, step = model.quantity(slope.name), None
            if isinstance(stress.law, Linear):
                step = 10.0 ** floor(log10(_range(levels.settings[stress.column], float(stress.origin))) + 1e-9)
            if step or not stress.law:  # the shortest limits of a ratio are not those of its logarithm
                quantity = Acceleration(along(model.stresses, slope.name, -(step or 1.0)), slope.name)
            (logs,), _ = log_limits_and_error(posterior, [quantity], level, interval)
            if isinstance(stress.law, Arrhenius):
                kind, words, figures = ACTIVATION_ENERGY, "activation energy in eV", logs
            elif isinstance(stress.law, Power):
                kind, words, figures = EXPONENT, "exponent", 0.0 - logs[::-1]
            elif step:
                kind, words, figures = PERCENT_CHANGE, f"% change in life for +{step:g}", 100 * np.expm1(logs)
            else:
                words = f"life of {stress.categories[place]} over that of {stress.categories[0]}"
                kind, figures = LIFE_RATIO, as_float(logs)
            lower, median, upper = figures.tolist()
            found.append(Effect(slope.name, stress, kind, words, lower, median, upper, step))
    return tuple(found)


def along(stresses: Stresses, slope: str, distance: float) -> tuple[float, ...]:
    """The condition that differs from the origin in one slope's x alone."""
    return tuple(distance if each.name == slope else 0.0 for each in stresses.slopes)


def laws_sentence(stresses: Stresses) -> str:
    """With the scale of each temperature, since a wrong one changes every figure."""

    def words(stress: Stress) -> str:
        if not stress.law:
            return f"{stress.column} as a factor"
        if isinstance(stress.law, Arrhenius):
            return f"{stress.column} (taken as {stress.law.unit}) by the Arrhenius law"
        return f"{stress.column} by the {stress.law.kind} law"

    return f"Life depends on {listed([words(each) for each in stresses.terms])}."


def _range(tested: Array, use: float) -> float:
    """Of the tested settings; or, if there is only one, from it to use."""
    return float(np.ptp(tested) or abs(tested[0] - use) or 1.0)
