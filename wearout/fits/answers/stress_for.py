"""The stress at which a stated life is reached, as in B10=20000."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, inf, isnan, log, nan, sinh

import numpy as np

from wearout.data.faults import listed, quoted
from wearout.errors import InputError
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.extrapolation import Gap, is_outside
from wearout.fits.answers.requirement import Requirement, share
from wearout.fits.answers.results import Doubt, StressFor
from wearout.fits.answers.slopes import along
from wearout.fits.answers.use import lives_by_condition, stressed
from wearout.fits.run import EQUAL_TAILED
from wearout.fits.summary import limit_probabilities
from wearout.models.model import Model
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.quantities import AtCondition, StressAtLife
from wearout.models.stresses.stresses import Stress, Stresses
from wearout.numerics.ops import Array
from wearout.short_form import number, positive, written

_FORMS = "--stress-for 'B10=20000', 'mttf=1e5', 'scale=1e5' or 'R(30000)=0.9'"
_PARTS = ("lower limit", "median", "upper limit")
_NEGLIGIBLE = 2e-4  # a chance of the slope's other sign, too small to move a limit


@dataclass(frozen=True)
class LifeTarget:
    """A life, its length, and the one stress that is varied to reach it."""

    statement: str
    life: Quantity
    length: float
    stress: Stress

    @classmethod
    def of(cls, text: str, model: Model) -> list[LifeTarget]:
        """One for each stress that has a law. The others are held at use."""
        if not (stresses := model.stresses):
            raise InputError("--stress-for needs a stress to vary. Name its column and law, as in --stress kv:power.")
        statement, life, length = _read(text, model)
        if not (varied := [each for each in stresses.terms if each.law]):
            raise InputError(
                "--stress-for needs a stress with a law, and a factor has nothing between its categories. "
                "Read each category's lives in the table of tested conditions."
            )
        if len(stresses.terms) > 1 and not stresses.has_use:
            raise InputError(
                f"--stress-for varies one stress and holds the others at use. Say where, with {stresses.use_flags}"
            )
        if not (moving := [each for each in varied if model.fixed.get(each.slopes[0].name) != 0]):
            raise InputError("With its slope fixed at 0 a stress changes no life. Leave out --fix or --stress-for.")
        return [cls(statement, life, length, each) for each in moving]

    def answered(self, calculator: Calculator, level: float, interval: str) -> StressFor:
        model, column, law = stressed(calculator.posterior.model), self.stress.column, self.stress.law
        assert law
        slope, origin, name = self.stress.slopes[0].name, float(self.stress.origin), f"{column} for {self.statement}"
        negative = float(calculator.posterior.cdf(model.quantity(slope), [0.0])[0])
        other_sign, lengthens = min(negative, 1 - negative), (negative < 0.5) == (law.x(origin + 1) > law.x(origin))
        subject, doubt = f"setting of {name}", Doubt(False, 0.0, "")
        if other_sign >= 0.98 * (1 - level) / 2:  # then no setting, however far off, is sure enough to give that life
            reason = (
                f"No {subject} is given, as the sign of the slope is in doubt: life "
                f"{'falls' if lengthens else 'rises'} with {column} with probability {other_sign:.2g}. "
                f"Test a wider range, or give {slope} a prior."
            )
            return StressFor(name, doubt, self.statement, column, level, interval, nan, nan, nan, False, (reason,))

        ratio = StressAtLife(self.life, log(self.length), law, origin, along(model.stresses, slope, 1.0))
        remarks = [f"Life is longer at a {'higher' if lengthens else 'lower'} setting of {column}."]
        if other_sign < _NEGLIGIBLE:
            (logs,), (doubt,) = calculator.limits([ratio], level, interval)
        else:
            (logs, doubt), interval = _by_inversion(calculator, ratio, level, negative < 0.5), EQUAL_TAILED
            remarks.append(
                f"That has probability {1 - other_sign:.4g}, so its limits are the settings at which a life is "
                f"reached with probability {(1 - level) / 2:.4g} and {(1 + level) / 2:.6g}."
            )
        lower, median, upper = figures = [ratio.stress(each) for each in logs.tolist()]
        if beyond := _extrapolated(model.stresses, self.stress, figures, Levels.of(model.stresses, calculator.data)):
            remarks.append(f"The {subject} is extrapolated: {beyond}.")
        if missing := [part for part, each in zip(_PARTS, figures, strict=True) if isnan(each)]:
            remarks.append(f"The {subject} has no {' or '.join(missing)}: that lies beyond the law's range.")
        outside = bool(beyond or missing)
        return StressFor(
            name, doubt, self.statement, column, level, interval, lower, median, upper, outside, tuple(remarks)
        )


def _by_inversion(calculator: Calculator, ratio: StressAtLife, level: float, rising: bool) -> tuple[Array, Doubt]:
    """The ratio's log values at which the life is reached with the probabilities of the limits and the median.

    These are Fieller's limits. They are the ratio's quantiles only if the slope's sign is sure: a slope of the other
    sign reaches that life on the far side of the tests, where nobody would look for it.
    """
    from scipy.optimize import brentq  # slow to import, and seldom needed

    posterior = calculator.posterior
    offsets = ratio.offset(stressed(posterior.model), posterior.weighted_points().sample(500))
    low, centre, high = np.quantile(np.clip(offsets, -1e100, 1e100), [0.25, 0.5, 0.75]).tolist()

    def life_at(t: float) -> AtCondition:
        offset = centre + (high - low) * sinh(t)
        return AtCondition(ratio.life, tuple(offset * each for each in ratio.step), "that setting")

    def miss(t: float, probability: float) -> float:
        short = float(posterior.cdf(life_at(t), [ratio.log_length])[0])
        return (1 - short if rising else short) - probability

    logs, doubts = [], []
    for probability in limit_probabilities(level):
        side = -1.0 if miss(0.0, probability) > 0 else 1.0
        end = next((side * t for t in (1.0, 2.5, 5.0, 10.0) if side * miss(side * t, probability) >= 0), None)
        t = side * inf if end is None else brentq(miss, 0.0, end, (probability,), xtol=3e-4)
        logs.append(float(ratio.level_at_offset(centre + (high - low) * sinh(t))))
        if end is not None:
            doubts.append(calculator.chance(Requirement(life_at(t), True, exp(ratio.log_length))).doubt)
    return np.sort(logs), max(doubts, key=lambda each: (each.leans_on_box, each.error), default=Doubt(False, 0.0, ""))


def one_target(text: str, model: Model, column: str | None) -> LifeTarget:
    targets = {each.stress.column: each for each in LifeTarget.of(text, model)}
    if column is None and len(targets) == 1:
        (column,) = targets
    if column not in targets:
        cause = "Several stresses have a law" if column is None else f"{quoted(str(column))} is no stress to vary"
        raise InputError(f"{cause}. Give column= one of {listed(targets)}; the others are held at use.")
    return targets[column]


def _read(text: str, model: Model) -> tuple[str, Quantity, float]:
    """The statement as it is restated, and the life and length that it comes to."""
    name, equals, value = (each.strip() for each in str(text).partition("="))
    if not (name and equals and value) or re.search("[<>≤≥]", name):
        raise InputError(f"Cannot read {quoted(str(text))} as a life and its length. Write it like {_FORMS}.")
    if match := re.fullmatch(r"r\(([^|]+)\)", name, re.IGNORECASE):
        wanted = Reliability(number(match[1], "The time of R(t)"))
        surviving = share(value, f"The figure that {wanted.name} is to reach")
        return f"{wanted.name}={written(surviving)}", BLife(100 * (1 - surviving)), wanted.time
    lives = {each.name.lower(): each for each in lives_by_condition(model, b_life=()) if each.is_life}
    if match := re.fullmatch(r"b([\d.][\d.e+-]*)", name, re.IGNORECASE):
        lives[name.lower()] = BLife(number(match[1], "A B-life"))
    if not (life := lives.get(name.lower())):
        raise InputError(f"--stress-for takes a life or a reliability, and {quoted(name)} is neither. Write {_FORMS}.")
    length = positive(value, f"The figure that {life.name} is to reach")
    return f"{life.name}={written(length)}", life, length


def _extrapolated(stresses: Stresses, stress: Stress, figures: Sequence[float], levels: Levels) -> str:
    """How the median, or else a limit, lies outside the tests, in words; empty if none does."""
    tested, unit = levels.settings[stress.column], f" {stress.law.unit}".rstrip() if stress.law else ""
    given = [(_PARTS[i], figures[i]) for i in (1, 0, 2) if not isnan(figures[i])]
    below_zero = ", and it may lie below 0" if not unit and tested.min() >= 0 and any(x < 0 for _, x in given) else ""
    failed = levels.failures > 0
    for part, setting in given:
        for chosen, kind in ((levels.units > 0, "test"), (failed, "test with failures")):
            if chosen.any() and (gap := Gap.of(stress, setting, levels, chosen)).past:
                side = "above the highest" if gap.past > 0 else "below the lowest"
                return f"its {part} is {abs(gap.past):.3g}{unit} {side} {kind}, at {gap.nearest:g}{below_zero}"
        if is_outside(stresses, stresses.origin | {stress.column: setting}, levels):
            return f"with the other stresses at use, its {part} is outside the tested region"
    return ""
