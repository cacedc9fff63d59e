"""The methods by which a fit answers an engineer's questions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wearout.errors import InputError
from wearout.fits.answers.asked import checked_horizon
from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.conditions import MOST_CONDITIONS
from wearout.fits.answers.outliving import cannot_compare, outlives
from wearout.fits.answers.requirement import Requirement, any_quantity
from wearout.fits.answers.results import Bound, Chance, Forecast, Interval, StressFor
from wearout.fits.answers.stress_findings import StressFindings
from wearout.fits.answers.stress_for import one_target
from wearout.fits.answers.use import at_use, lacks_use, lives_by_condition, require_use, stressed
from wearout.fits.fit_parts import FitParts
from wearout.fits.run import EQUAL_TAILED, checked_interval, checked_level
from wearout.models.ageing import Hazard, Mission
from wearout.short_form import Numbers, whole

if TYPE_CHECKING:
    import pandas as pd


class Answering(FitParts):
    """In a stress test every answer is about the use condition, unless it says otherwise."""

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
        wanted = at_use(Hazard(age), self.assumptions)
        return self.calculator.interval(wanted, checked_level(level), checked_interval(interval))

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
        wanted = at_use(Mission(duration, age), self.assumptions)
        return self.calculator.interval(wanted, checked_level(level), checked_interval(interval))

    def predictive_life(self, level: float = 0.9, *, interval: str = EQUAL_TAILED) -> Interval:
        """The life of one new unit, with both the scatter of lives and the doubt about the parameters.

        Under a defective fraction it is that of a defective unit, and under pooling that of one from a new group.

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
        require_use(self.assumptions, "The life of a new unit")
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

    def forecast(self, horizon: float, level: float = 0.9, *, as_tested: bool = False) -> Forecast:
        """How many of the units still running will fail, if none is replaced.

        Args:
            horizon: The further time that each will run.
            level: The least probability between the limits.
            as_tested: In a stress test, whether each unit stays at its own condition. Otherwise it goes on at use, with
                its age so far multiplied by its acceleration factor.

        Returns:
            An answer with `running`, `mean`, `lower`, `upper` and `warnings`. With several failure modes, `by_mode`
            holds such an answer for each.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> forecast = fit.forecast(1000)
            >>> round(forecast.mean, 2), forecast.lower, forecast.upper
            (1.93, 0, 5)
        """
        if lacks_use(self.assumptions) and not as_tested:
            refusal = stressed(self.assumptions).needs_use("A forecast")
            raise InputError(f"{refusal}; or give as_tested=True, for units that stay at their own conditions.")
        as_tested = bool(as_tested and self.assumptions.stresses)
        return self.calculator.forecast(checked_horizon(horizon), checked_level(level), as_tested)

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
        for each in (self, other):
            require_use(each.assumptions, "Which unit outlives the other")
            if reason := cannot_compare(each.assumptions):
                raise InputError(f"outlives does not take a fit with a defective fraction: {reason}. Compare R(t).")
        return outlives(self.calculator, other.calculator, "this outlives the other")

    def levels(
        self,
        at: Numbers = (),
        b_life: Numbers = (10,),
        level: float = 0.9,
        *,
        interval: str = EQUAL_TAILED,
        most: int = MOST_CONDITIONS,
    ) -> pd.DataFrame:
        """The tested conditions of a stress test, with the lives at each.

        Args:
            at, b_life, level, interval: As for `summary`.
            most: How many conditions get figures. If there are more, those are spread from the longest lives to the
                shortest, and the others' figures are NaN.

        Returns:
            A DataFrame with a row for each condition, indexed by its settings. The columns are `units`, `failures`,
            and such as `B10 median`, `B10 lower`, `B10 upper` and `B10 mean`. With a use condition,
            `acceleration median` and its limits give life at use over life there. `attrs["warnings"]` lists any doubts.

        Example:
            >>> fit = wo.fit(wo.example("motorettes"), "lognormal", stress="celsius:arrhenius", method="exact")
            >>> fit.levels()["failures"].tolist()
            [0, 7, 5, 5]
        """
        if not self.assumptions.stresses:
            raise InputError('This fit has no stress, and so no levels. Fit with one, as in stress={"kv": "power"}.')
        lives = lives_by_condition(self.assumptions, at, b_life)
        found = StressFindings.of(self.calculator, lives, checked_level(level), checked_interval(interval))
        assert found
        return found.table(whole(most, "The number of conditions (most)", 1)).frame()

    def stress_for(
        self, life: str, level: float = 0.9, *, interval: str = EQUAL_TAILED, column: str | None = None
    ) -> StressFor:
        """The stress at which a stated life is reached. With one stress it needs no use condition.

        Args:
            life: Such as "B10=20000", "mttf=1e5", "scale=1e5" or "R(30000)=0.9".
            level: The probability between the limits.
            interval: "equal-tailed", or "hpd" for the shortest limits.
            column: The stress to vary, if several have a law. The others are held at use.

        Returns:
            An answer with `median`, `lower` and `upper` in the column's unit, `extrapolated`, `remarks` and `warnings`.
            A figure is NaN if the slope's sign is in doubt, or if no setting gives that life; `remarks` then say so.

        Example:
            >>> fit = wo.fit(wo.example("motorettes"), "lognormal", stress="celsius:arrhenius", method="exact")
            >>> found = fit.stress_for("B10=20000")
            >>> round(found.lower), round(found.median), round(found.upper), found.extrapolated
            (121, 132, 140, True)
        """
        target = one_target(life, self.assumptions, column)
        return target.answered(self.calculator, checked_level(level), checked_interval(interval))

    @property
    def calculator(self) -> Calculator:
        return Calculator(self.data, self.posterior, self.referee)
