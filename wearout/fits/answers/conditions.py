"""The table of tested conditions: the lives at each, and its acceleration factor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.extrapolation import acceleration_of, log_stretches
from wearout.fits.answers.results import Answer, Interval, cautions
from wearout.fits.summary import COLUMNS, Figure
from wearout.models.losses import Squared
from wearout.models.quantities import Quantity
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.quantities import AtCondition
from wearout.models.stresses.stresses import Setting
from wearout.posteriors.posterior import BayesEstimate, Caution

if TYPE_CHECKING:
    import pandas as pd

MOST_CONDITIONS = 50  # that get figures unless more are asked for, since each takes several integrations


@dataclass(frozen=True)
class Tested:
    """One condition. Each of its `figures` is named as at use."""

    place: int  # among all the tested conditions
    settings: Mapping[str, Setting]
    words: str
    units: int
    failures: int
    figures: tuple[Figure, ...]
    acceleration: Interval | None  # None without a use condition
    doubted: tuple[Answer, ...]

    def cells(self, means: bool) -> dict[tuple[str, str], float]:
        """By quantity and part."""
        found = {
            (each.quantity.name, part): np.nan if log is None else float(each.quantity.value(log))
            for each in self.figures
            for part, log in each.logs.items()
            if means or part != "mean"
        }
        factor = self.acceleration
        return found | {("acceleration", part): getattr(factor, part) for part in COLUMNS[:3] if factor}


@dataclass(frozen=True)
class ConditionTable:
    levels: Levels
    rows: tuple[Tested, ...]

    @classmethod
    def of(
        cls,
        calculator: Calculator,
        levels: Levels,
        lives: Sequence[Quantity],
        level: float,
        interval: str,
        most: int = MOST_CONDITIONS,
        means: bool = True,
    ) -> ConditionTable:
        chosen = _spread_out(calculator, levels, most).tolist()
        return cls(levels, tuple(_tested(calculator, levels, i, lives, level, interval, means) for i in chosen))

    @property
    def left_out(self) -> int:
        return len(self.levels) - len(self.rows)

    @property
    def omission(self) -> str:
        """What is left out, in a sentence; empty if nothing is."""
        if not self.left_out:
            return ""
        return (
            f"Of the {len(self.levels):,} tested conditions, {len(self.rows)} are listed, spread from the longest "
            f"lives to the shortest, and {self.left_out:,} left out. All of them are in the fit."
        )

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """A few figures are named, however many are in doubt."""
        every = [each for row in self.rows for each in row.doubted]
        moved = [each for each in every if each.doubt.leans_on_box]
        worst = sorted(every, key=lambda each: -each.doubt.error)[:1]
        return (
            *(_among(len(moved) > 3, each) for each in cautions(moved[:3]) if each.code == "bound-dependent"),
            *(each for each in cautions(worst) if each.code == "inexact"),
        )

    def frame(self) -> pd.DataFrame:
        """A row for every condition. Those left out have their counts, and NaN for their figures."""
        import pandas as pd

        settings, counts = self.levels.settings, {"units": self.levels.units, "failures": self.levels.failures}
        records = [{" ".join(name): value for name, value in row.cells(True).items()} for row in self.rows]
        table = pd.DataFrame(counts).join(pd.DataFrame(records, index=[row.place for row in self.rows]))
        index = pd.MultiIndex.from_arrays(list(settings.values()), names=list(settings))
        table.index = index if len(settings) > 1 else index.get_level_values(0)
        table.attrs["warnings"] = [f"{each.code}: {each.message}" for each in self.warnings]
        return table


def _among(others: bool, caution: Caution) -> Caution:
    return Caution(caution.code, caution.message + " So do others at the tested conditions." * others)


def _spread_out(calculator: Calculator, levels: Levels, most: int) -> NDArray[np.intp]:
    """The places of at most so many conditions, evenly spaced in the order of their lives, with both ends."""
    if len(levels) <= most:
        return np.arange(len(levels))
    stretch = log_stretches(calculator, levels)
    return np.sort(np.argsort(stretch, kind="stable")[np.linspace(0, len(levels) - 1, most).round().astype(int)])


def _tested(
    calculator: Calculator,
    levels: Levels,
    place: int,
    lives: Sequence[Quantity],
    level: float,
    interval: str,
    means: bool,
) -> Tested:
    posterior, settings = calculator.posterior, levels[place]
    stresses = posterior.model.stresses
    assert stresses
    condition, words = stresses.condition(settings), stresses.words(settings)
    figures, doubted = [], []
    for life in lives:
        # At use itself the row must repeat the summary, a fixed scale and a prior's proper mean included.
        there = life if stresses.has_use and not any(condition) else AtCondition(life, condition, words)
        (logs,), (doubt,) = calculator.limits([there], level, interval)
        lower, median, upper = logs.tolist()
        mean = posterior.bayes(there, Squared()) if means else BayesEstimate(None)
        figures.append(Figure(life, lower, median, upper, mean))
        doubted.append(Interval(f"{life.name} at {words}", doubt, level, lower, median, upper))
    factor = acceleration_of(calculator, settings, level, interval) if stresses.has_use else None
    units, failures = int(levels.units[place]), int(levels.failures[place])
    return Tested(place, settings, words, units, failures, tuple(figures), factor, (*doubted, *filter(None, [factor])))
