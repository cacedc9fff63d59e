"""What is asked beyond the summary, read and validated before any posterior is computed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from wearout.errors import InputError
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.defective_findings import checked_burn_in
from wearout.fits.answers.requirement import Requirement
from wearout.fits.answers.results import Answers
from wearout.fits.answers.stress_for import LifeTarget
from wearout.fits.answers.use import at_use, lacks_use, require_use
from wearout.models.ageing import Hazard, Mission
from wearout.models.model import Model
from wearout.models.quantities import BLife, Quantity, Reliability, distinct
from wearout.short_form import numbers, positive

Numbers = float | Iterable[float] | None


@dataclass(frozen=True)
class Asked:
    bounded: tuple[Quantity, ...] = ()
    hazards: tuple[Quantity, ...] = ()
    missions: tuple[Quantity, ...] = ()
    predictive_life: bool = False
    requirements: tuple[Requirement, ...] = ()
    horizon: float | None = None
    targets: tuple[LifeTarget, ...] = ()
    burn_ins: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        model: Model,
        shown: Iterable[Quantity],
        *,
        lower_bounds: bool = False,
        hazard: Numbers = (),
        mission: Numbers = (),
        age: Numbers = (),
        predictive_life: bool = False,
        require: str | Iterable[str] | None = (),
        forecast: float | None = None,
        stress_for: str | Iterable[str] | None = (),
        burn_in: Numbers = (),
    ) -> Asked:
        """The keywords are the command's flags. Lower bounds are for the B-lives and reliabilities that are `shown`."""
        durations, ages = numbers(mission), numbers(age)
        if bool(durations) != bool(ages):
            raise InputError(
                "A mission needs both its length and the unit's age at the start, as in --mission 500 --age 2000. "
                "For a new unit give --age 0."
            )
        if lower_bounds:
            require_use(model, "A lower bound on a life")
        if predictive_life:
            require_use(model, "The life of a new unit")
        return cls(
            tuple(each for each in shown if lower_bounds and isinstance(each, BLife | Reliability)),
            distinct(at_use(Hazard(time), model) for time in numbers(hazard)),
            distinct(at_use(Mission(duration, start), model) for start in ages for duration in durations),
            predictive_life,
            tuple(dict.fromkeys(Requirement.of(text, model) for text in numbers(require))),
            None if forecast is None else checked_horizon(forecast),
            tuple(dict.fromkeys(each for text in numbers(stress_for) for each in LifeTarget.of(text, model))),
            tuple(dict.fromkeys(checked_burn_in(each, model) for each in numbers(burn_in))),
        )

    def answered(self, calculator: Calculator, level: float, interval: str) -> Answers:
        model = calculator.posterior.model
        return Answers(
            tuple(calculator.lower_bound(each, level) for each in self.bounded),
            tuple(calculator.interval(each, level, interval) for each in self.hazards),
            tuple(calculator.interval(each, level, interval) for each in self.missions),
            calculator.predictive_life(level, interval) if self.predictive_life else None,
            tuple(map(calculator.chance, self.requirements)),
            calculator.forecast(self.horizon, level) if self.horizon and not lacks_use(model) else None,
            calculator.forecast(self.horizon, level, as_tested=True) if self.horizon and model.stresses else None,
            tuple(each.answered(calculator, level, interval) for each in self.targets),
        )


def checked_horizon(horizon: float) -> float:
    return positive(horizon, "The horizon of a forecast (--forecast)")
