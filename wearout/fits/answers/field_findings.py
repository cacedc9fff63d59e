"""What a fit of field data shows unasked. Each part is worked out when it is first wanted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from wearout.fits.answers.calculator import Calculator
from wearout.fits.summary import Figure, summarised
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.posteriors.posterior import Caution
from wearout.posteriors.referee import Referee

if TYPE_CHECKING:
    import pandas as pd

Figures = Mapping[str, Figure]  # by the name that each would have in one population


@dataclass(frozen=True)
class Part:
    """One mode or one group."""

    label: str
    counts: Mapping[str, int]  # of its failures, and of a group's units
    figures: Figures
    extras: Mapping[str, float] = field(default_factory=dict)  # further cells of its row

    def cells(self) -> dict[str, Any]:
        return {**self.counts, **figure_cells(self.figures), **self.extras}


def figure_cells(figures: Figures, suffix: str = "") -> dict[str, float]:
    return {
        f"{name}{suffix} {part}": np.nan if log is None else float(figure.quantity.value(log))
        for name, figure in figures.items()
        for part, log in figure.logs.items()
    }


@dataclass(frozen=True, eq=False)
class FieldFindings:
    calculator: Calculator
    asked: tuple[Quantity, ...]  # the summary's quantities, whose B-lives and ages are given for each part too
    level: float
    interval: str
    burn_ins: tuple[float, ...] = ()  # percentages of the defective units
    _doubts: dict[Caution, None] = field(default_factory=dict, init=False)

    heading: ClassVar[str] = ""  # of the column that names the parts, in a table of several fits
    whole: ClassVar[str] = ""  # what stands in that column for the summary's own figures

    @property
    def model(self) -> Any:
        return self.calculator.posterior.model

    @property
    def ages(self) -> list[float]:
        return list(dict.fromkeys(each.time for each in self.asked if isinstance(each, Reliability)))

    @property
    def percents(self) -> list[float]:
        return list(dict.fromkeys(each.percent for each in self.asked if isinstance(each, BLife)))

    @property
    def parts(self) -> Sequence[Part]:
        return ()

    def cells(self) -> dict[str, float]:
        """Those that join the summary's in its row of a table."""
        return {}

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """About the figures that have been worked out so far."""
        return tuple(self._doubts)

    def figures(self, quantities: Mapping[str, Quantity]) -> Figures:
        if not quantities:
            return {}
        posterior, referee = self.calculator.posterior, self.calculator.referee
        exact = referee if isinstance(referee, Referee) else None
        found = summarised(posterior, exact, list(quantities.values()), self.level, {}, (), self.interval)
        self._doubts.update(dict.fromkeys(each for each in found.warnings if each.code != "unstable-mean"))
        return dict(zip(quantities, found.figures, strict=True))

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        index = pd.Index([each.label for each in self.parts], name=self.model.population.part)
        table = pd.DataFrame([each.cells() for each in self.parts], index=index)
        table.attrs["warnings"] = list(self.warnings)
        return table
