"""The methods by which a fit answers an engineer's questions."""

from __future__ import annotations

from wearout.errors import InputError
from wearout.fits.answers.asked import checked_horizon
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.outliving import outlives
from wearout.fits.answers.requirement import Requirement, any_quantity
from wearout.fits.answers.results import Bound, Chance, Forecast, Interval
from wearout.fits.fit_parts import FitParts
from wearout.fits.run import EQUAL_TAILED, checked_interval, checked_level
from wearout.models.ageing import Hazard, Mission


class Answering(FitParts):
    def lower_bound(self, name: str, level: float = 0.9) -> Bound:
        """A one-sided lower bound.

        Args:
            name: A quantity, such as "B10" or "R(5000)".
            level: The probability with which it exceeds the bound.

        Returns:
            An answer with `value` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> round(fit.lower_bound("B10").value)
            1844
        """
        return self.calculator.lower_bound(any_quantity(name, self.assumptions), checked_level(level))

    def hazard(self, age: float, level: float = 0.9, *, interval: str = EQUAL_TAILED) -> Interval:
        """The rate at which units of one age fail, per unit of time.

        Args:
            age: In the unit of the data.
            level: The probability between the limits.
            interval: "equal-tailed", or "hpd" for the shortest limits.

        Returns:
            An answer with `median`, `lower`, `upper` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> f"{fit.hazard(5000).median:.1e}"
            '3.2e-05'
        """
        return self.calculator.interval(Hazard(age), checked_level(level), checked_interval(interval))

    def mission(self, duration: float, *, age: float, level: float = 0.9, interval: str = EQUAL_TAILED) -> Interval:
        """The share of units of one age that last a further time.

        Args:
            duration: The length of the mission.
            age: The age at its start; 0 for a new unit.
            level: The probability between the limits.
            interval: "equal-tailed", or "hpd" for the shortest limits.

        Returns:
            An answer with `median`, `lower`, `upper`, `warnings` and `mean`, which is the chance for one unit.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> round(fit.mission(500, age=2000).mean, 4)
            0.9835
        """
        return self.calculator.interval(Mission(duration, age), checked_level(level), checked_interval(interval))

    def predictive_life(self, level: float = 0.9, *, interval: str = EQUAL_TAILED) -> Interval:
        """The life of one new unit, with both the scatter of lives and the doubt about the parameters.

        Args:
            level: The probability between the limits.
            interval: "equal-tailed", or "hpd" for the shortest limits.

        Returns:
            An answer with `median`, `lower`, `upper` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> round(fit.predictive_life().lower, -2)
            1400.0
        """
        return self.calculator.predictive_life(checked_level(level), checked_interval(interval))

    def probability(self, requirement: str) -> Chance:
        """The probability that a requirement is met.

        Args:
            requirement: Such as "B10>2000", "R(5000)>0.9" or "h(5000)<1e-4".

        Returns:
            An answer with `value` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> round(fit.probability("B10>2000").value, 3)
            0.866
        """
        return self.calculator.chance(Requirement.of(requirement, self.assumptions))

    def forecast(self, horizon: float, level: float = 0.9) -> Forecast:
        """How many of the units still running will fail, if none is replaced.

        Args:
            horizon: The further time that each will run.
            level: The least probability between the limits.

        Returns:
            An answer with `running`, `mean`, `lower`, `upper` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> forecast = fit.forecast(1000)
            >>> round(forecast.mean, 2), forecast.lower, forecast.upper
            (1.93, 0, 5)
        """
        return self.calculator.forecast(checked_horizon(horizon), checked_level(level))

    def outlives(self, other: Answering) -> Chance:
        """The probability that a new unit of this kind outlives one of another.

        Args:
            other: A fit of independent data, in the same unit of time.

        Returns:
            An answer with `value`, which is good to about 1e-4, and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> round(fit.outlives(fit).value, 3)
            0.5
        """
        if not isinstance(other, Answering):
            raise InputError(f"outlives takes another fit, not {type(other).__name__}. Make one with wearout.fit.")
        return outlives(self.calculator, other.calculator, "this outlives the other")

    @property
    def calculator(self) -> Calculator:
        return Calculator(self.data, self.posterior, self.referee)
