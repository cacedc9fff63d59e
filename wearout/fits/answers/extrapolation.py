"""How far a condition lies from those that were tested."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.results import Interval
from wearout.fits.answers.use import stressed
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.quantities import Acceleration
from wearout.models.stresses.stresses import Setting, Stress, Stresses
from wearout.numerics.ops import Array, Mask

_ON_THE_EDGE = 1e-6  # in tested spans


@dataclass(frozen=True)
class Gap:
    """From one stress's setting to the range of some tests. Inside that range, `past` and `spans` are 0."""

    nearest: float
    past: float  # in the stress's own unit; negative below the range
    spans: float  # in the law's x, as a multiple of the span of all the tests; NaN if they share one setting

    @classmethod
    def of(cls, stress: Stress, setting: float, levels: Levels, chosen: Mask | slice = slice(None)) -> Gap:
        assert stress.law
        every, x = levels.settings[stress.column], stress.law.x
        tested = every[chosen]
        edge = float(np.clip(setting, tested.min(), tested.max()))
        nearest = float(tested[np.argmin(np.abs(tested - setting))])
        return cls(nearest, setting - edge, float(abs(x(setting) - x(edge)) / (np.ptp(x(every)) or np.nan)))


@dataclass(frozen=True)
class Extrapolation:
    """From the tests to the use condition. What concerns failures is missing if there is none."""

    from_tests: Mapping[str, Gap]  # for each stress that has a law
    from_failures: Mapping[str, Gap]
    outside_tests: bool  # whether use is outside the region that the tested conditions enclose
    outside_failures: bool
    nearest: Mapping[str, Setting] | None  # the condition with failures whose lives are most like those at use
    acceleration: Interval | None  # of that condition
    longest_time: float  # on test
    log_multiples: Mapping[str, float]  # of that time: a B-life's median at use, and the latest age of an R(t)

    @classmethod
    def of(
        cls, calculator: Calculator, levels: Levels, lives: Sequence[Quantity], level: float, interval: str
    ) -> Extrapolation:
        posterior, data, failed = calculator.posterior, calculator.data, levels.failures > 0
        stresses = posterior.model.stresses
        assert stresses
        laws = [each for each in stresses.terms if each.law]
        nearest, acceleration = None, None
        if failed.any():
            stretch = log_stretches(calculator, levels)
            nearest = levels[int(np.argmin(np.where(failed, np.abs(stretch), np.inf)))]
            acceleration = acceleration_of(calculator, nearest, level, interval)
        longest = float(np.where(np.isfinite(data.upper), data.upper, data.lower).max())
        life = next((each for each in lives if isinstance(each, BLife)), BLife(10))
        ages = {life.name: float(posterior.log_quantiles([life], [0.5])[0, 0])}
        if asked := [each for each in lives if isinstance(each, Reliability)]:
            latest = max(asked, key=lambda each: each.time)
            ages[latest.name] = log(latest.time)
        return cls(
            {each.column: Gap.of(each, float(each.origin), levels) for each in laws},
            {each.column: Gap.of(each, float(each.origin), levels, failed) for each in laws if failed.any()},
            is_outside(stresses, stresses.use, levels),
            is_outside(stresses, stresses.use, levels, failed),
            nearest,
            acceleration,
            longest,
            {name: age - log(longest) for name, age in ages.items() if longest},
        )


def log_stretches(calculator: Calculator, levels: Levels) -> Array:
    """How much longer lives are at each tested condition than at the origin, at the slopes' medians."""
    model = stressed(calculator.posterior.model)
    return model.log_stretch(calculator.posterior.median_point(), model.stresses.conditions(levels.settings))


def acceleration_of(calculator: Calculator, settings: Mapping[str, Setting], level: float, interval: str) -> Interval:
    """How many times longer every life is at use than under these settings."""
    stresses = calculator.posterior.model.stresses
    assert stresses
    factor = Acceleration(stresses.condition(settings), stresses.words(settings))
    (logs,), (doubt,) = calculator.limits([factor], level, interval)
    return Interval(factor.name, doubt, level, *logs.tolist(), interval=interval)


def is_outside(stresses: Stresses, settings: Mapping[str, Setting], levels: Levels, chosen: Mask | None = None) -> bool:
    """Whether these settings are outside the convex hull, in the laws' x, of the chosen tests in their categories."""
    alike, offsets = np.ones(len(levels), bool) if chosen is None else chosen, []
    for each in stresses.terms:
        tested = levels.settings[each.column]
        if each.law:
            x = each.law.x(tested)
            offsets.append((x - each.law.x(settings[each.column])) / (np.ptp(x) or 1.0))
        else:
            alike = alike & (tested == settings[each.column])
    if not alike.any() or not offsets:
        return not alike.any()
    around = np.array(offsets)[:, alike]
    if (around.min(axis=1) > 0).any() or (around.max(axis=1) < 0).any():
        return True
    if len(around) == 1:
        return False
    from scipy.optimize import nnls  # slow to import, and seldom needed

    # Inside, some weights that sum to 1 leave no offset.
    wanted = np.append(np.zeros(len(around)), 1.0)
    return bool(nnls(np.vstack([around, np.ones(around.shape[1])]), wanted, maxiter=1000)[1] > _ON_THE_EDGE)
