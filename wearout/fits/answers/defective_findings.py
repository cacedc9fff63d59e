"""Under a defective fraction: how many of the survivors will still fail, and how long a burn-in must be."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from math import inf

from wearout.errors import InputError
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.results import Forecast, Interval, cautions
from wearout.models.model import Model
from wearout.models.populations.kinds import Defective
from wearout.models.quantities import BLife
from wearout.posteriors.posterior import Caution
from wearout.short_form import number

USUAL_BURN_IN = 90.0  # percent of the defective units


class DefectiveFindings(FieldFindings):
    @cached_property
    def still_to_fail(self) -> Forecast:
        return self.calculator.forecast(inf, self.level)

    @cached_property
    def burn_in(self) -> dict[float, Interval]:
        """By the percentage of the defective units that it removes."""
        percents = self.burn_ins or (USUAL_BURN_IN,)
        return {each: burn_in(self.calculator, each, self.level, self.interval) for each in percents}

    def cells(self) -> dict[str, float]:
        return {name: x for each in (self.still_to_fail, *self.burn_in.values()) for name, x in each.figures.items()}

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return cautions([self.still_to_fail, *self.burn_in.values()])


def burn_in(calculator: Calculator, percent: float, level: float, interval: str) -> Interval:
    return replace(calculator.interval(BLife(percent), level, interval), name=f"burn-in for {percent:g}%")


def checked_burn_in(percent: float, model: Model) -> float:
    require_defective(model, "A burn-in (--burn-in)")
    if not 1 <= (found := number(percent, "The share that a burn-in removes (--burn-in)")) < 100:
        raise InputError(f"--burn-in is a percentage of the defective units, from 1 to under 100, not {found:g}.")
    return found


def require_defective(model: Model, subject: str) -> None:
    if not isinstance(model.population, Defective):
        raise InputError(f"{subject} is about the defective units. Fit with --defective, or defective=True in Python.")
