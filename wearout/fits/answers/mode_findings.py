"""Each failure mode: its own lives, its share of the failures, and the unit's life without it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wearout.fits.answers.field_findings import FieldFindings, Figures, Part, figure_cells
from wearout.fits.summary import Figure
from wearout.models.populations.quantities import Share
from wearout.models.quantities import Quantity


@dataclass(frozen=True)
class Mode(Part):
    shares: dict[float, Figure] = field(default_factory=dict)  # by age
    without: Figures = field(default_factory=dict)

    def cells(self) -> dict[str, float]:
        shares = {f"share({age:g})": each for age, each in self.shares.items()}
        return super().cells() | figure_cells(shares) | figure_cells(self.without, " without")


class ModeFindings(FieldFindings):
    heading, whole = "mode", "all modes"

    @property
    def share_ages(self) -> list[float]:
        """Those that were asked about, or else the longest in the data."""
        return self.ages or [float(self.calculator.data.lower.max())]

    @cached_property
    def parts(self) -> list[Mode]:
        data, labels = self.calculator.data, self.model.population.labels
        failures = np.bincount(self.model.population.codes(data) + 1, data.counts, len(labels) + 1)[1:]
        wanted = [self._quantities(place) for place in range(len(labels))]
        found = self.figures({x.name: x for tables in wanted for table in tables for x in table.values()})
        tables = [[{key: found[x.name] for key, x in table.items()} for table in each] for each in wanted]
        return [
            Mode(label, {"failures": int(count)}, own, shares=shares, without=without)
            for label, count, (own, shares, without) in zip(labels, failures, tables, strict=True)
        ]

    def _quantities(self, place: int) -> list[dict[Any, Quantity]]:
        """Its own; its shares; and the unit's without it. A sole mode has only the first."""
        model, label = self.model, self.model.population.labels[place]
        own, others = model.modes[place].quantities(self.ages, self.percents), model.modes[1:]
        lives = [each for each in model.quantities(self.ages, self.percents) if each.name not in model.names]
        return [
            {each.name: model.of_mode(each, place) for each in own},
            {age: Share(age, place, label) for age in self.share_ages if others},
            {each.name: model.without_mode(each, place) for each in lives if others},
        ]
