"""What a stress fit shows unasked. Each part is worked out when it is first wanted, since no output needs them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from wearout.fits.answers.calculator import Calculator
from wearout.fits.answers.conditions import MOST_CONDITIONS, ConditionTable
from wearout.fits.answers.extrapolation import Extrapolation
from wearout.fits.answers.slopes import Effect, effects_of
from wearout.models.quantities import Quantity
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Stresses


@dataclass(frozen=True, eq=False)
class StressFindings:
    calculator: Calculator
    stresses: Stresses
    lives: tuple[Quantity, ...]  # to be given at each tested condition
    level: float
    interval: str

    @classmethod
    def of(
        cls, calculator: Calculator, lives: Sequence[Quantity], level: float, interval: str
    ) -> StressFindings | None:
        """None if life depends on no stress."""
        stresses = calculator.posterior.model.stresses
        return cls(calculator, stresses, tuple(lives), level, interval) if stresses else None

    @cached_property
    def levels(self) -> Levels:
        return Levels.of(self.stresses, self.calculator.data)

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        return effects_of(self.calculator.posterior, self.levels, self.level, self.interval)

    @cached_property
    def extrapolation(self) -> Extrapolation | None:
        """None without a use condition."""
        if not self.stresses.has_use:
            return None
        return Extrapolation.of(self.calculator, self.levels, self.lives, self.level, self.interval)

    def table(
        self, most: int = MOST_CONDITIONS, means: bool = True, lives: Sequence[Quantity] | None = None
    ) -> ConditionTable:
        wanted = self.lives if lives is None else lives
        return ConditionTable.of(self.calculator, self.levels, wanted, self.level, self.interval, most, means)

    @cached_property
    def without_means(self) -> ConditionTable:
        return self.table(means=False)

    def cells(self) -> dict[str, float]:
        """The slopes' meanings and the tested conditions, as the cells of one row of a table."""
        table = self.without_means
        cells = {
            f"{each.stress.column}: {each.words} {part}": getattr(each, part)
            for each in self.effects
            for part in ("median", "lower", "upper")
        }
        for row in table.rows:
            cells |= {f"units at {row.words}": row.units, f"failures at {row.words}": row.failures}
            cells |= {f"{name} at {row.words} {part}": value for (name, part), value in row.cells(False).items()}
        return cells | ({"conditions left out": table.left_out} if table.left_out else {})
