"""The stress at which a stated life is reached, as in B10=20000."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, log, nan

from wearout.data.faults import listed, quoted
from wearout.errors import InputError
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.extrapolation import Gap, is_outside
from wearout.fits.answers.requirement import share
from wearout.fits.answers.results import Doubt, StressFor
from wearout.fits.answers.slopes import along
from wearout.models.model import Model
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.quantities import StressAtLife
from wearout.models.stresses.stresses import Stress, Stresses
from wearout.short_form import number, positive, written

_FORMS = "--stress-for 'B10=20000', 'mttf=1e5', 'scale=1e5' or 'R(30000)=0.9'"
_NEGLIGIBLE = 1e-4  # a chance of the slope's other sign, too small to move a limit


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
        posterior, stress, slope = calculator.posterior, self.stress, self.stress.slopes[0].name
        stresses, law, name = posterior.model.stresses, stress.law, f"{stress.column} for {self.statement}"
        assert stresses
        assert law
        negative = float(posterior.cdf(posterior.model.quantity(slope), [0.0])[0])
        other_sign = min(negative, 1 - negative)
        lengthens = bool((negative < 0.5) == (law.x(float(stress.origin) + 1) > law.x(stress.origin)))
        if other_sign >= 0.99 * (1 - level) / 2:
            reason = (
                f"No {name} is given, as the sign of the slope is in doubt: life {'falls' if lengthens else 'rises'} "
                f"with {stress.column} with probability {other_sign:.2g}. Test a wider range, or give {slope} a prior."
            )
            return StressFor(
                name,
                Doubt(False, 0.0, ""),
                self.statement,
                stress.column,
                level,
                interval,
                nan,
                nan,
                nan,
                False,
                (reason,),
            )
        # Where the slope has its other sign the safe side is the other one, so that much is added to each tail.
        widened = level + 2 * other_sign * (other_sign > _NEGLIGIBLE)
        quantity = StressAtLife(self.life, log(self.length), law, float(stress.origin), along(stresses, slope, 1.0))
        (logs,), (doubt,) = calculator.limits([quantity], widened, interval)
        lower, median, upper = figures = [quantity.stress(each) for each in logs.tolist()]
        beyond = _extrapolated(stresses, stress, figures, Levels.of(stresses, calculator.data))
        remarks = [f"Life is longer at a {'higher' if lengthens else 'lower'} {stress.column}."]
        if beyond:
            remarks.append(f"The {name} is extrapolated: {beyond}.")
        if missing := [part for part, each in zip(_PARTS, figures, strict=True) if isnan(each)]:
            remarks.append(f"The {name} has no {' or '.join(missing)}: there, no setting gives that life by this law.")
        if widened > level:
            remarks.append(
                f"The limits of {name} are widened for a probability of {other_sign:.1g} "
                "that the slope has the other sign."
            )
        outside = bool(beyond or missing)
        return StressFor(
            name, doubt, self.statement, stress.column, level, interval, lower, median, upper, outside, tuple(remarks)
        )


_PARTS = ("lower limit", "median", "upper limit")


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
    lives = {each.name.lower(): each for each in model.life_quantities(b_life=()) if each.is_life}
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
