"""Residual ages: what each unit's age would have been, had all been tested under one condition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import printable
from wearout.data.life_data import LifeData
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Condition, Rows
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Setting
from wearout.numerics.ops import Array

_FARTHEST = 650.0  # a log age, short of what a float holds


def residual_ages(model: Model, data: LifeData, point: Point, to: Mapping[str, Setting] | None = None) -> LifeData:
    """The same rows, carried by the slopes of `point` to these settings; by default, to the stresses' origin."""
    assert model.stresses
    there = model.stresses.condition(to or model.stresses.origin)
    steps = [x - end for x, end in zip(model.conditions(data), there, strict=True)]
    return carried(data, np.asarray(point[-len(steps) :], dtype=float) @ steps)


@np.errstate(divide="ignore")
def carried(data: LifeData, log_stretch: Array) -> LifeData:
    """With each row's ages, its entry too, divided by exp(log_stretch)."""
    largest = np.log(np.where(np.isfinite(data.upper), data.upper, np.where(data.lower > 0, data.lower, 1.0)))
    log_stretch = np.clip(log_stretch, largest - _FARTHEST, largest + _FARTHEST)
    lower, upper, entry = (np.exp(np.log(each) - log_stretch) for each in (data.lower, data.upper, data.entry))
    return LifeData.from_intervals(lower, upper, data.counts, entry=entry, columns=data.columns)


def rows_of(data: LifeData, rows: NDArray[np.intp]) -> LifeData:
    if len(rows) == len(data.lower):
        return data
    lower, upper, counts, entry = (each[rows] for each in (data.lower, data.upper, data.counts, data.entry))
    return LifeData.from_intervals(lower, upper, counts, entry=entry, columns=data.columns.take(rows))


@dataclass(frozen=True, eq=False)
class Residuals:
    """A stress test, to be carried to its level with most failures, which is never far from the data."""

    model: Model
    data: LifeData
    settings: Mapping[str, Setting]
    share_tied: float  # the failures that share their level's commonest time

    @classmethod
    def of(cls, model: Model, data: LifeData, levels: Levels) -> Residuals:
        """Ties show how a level's times were rounded only while the levels are apart, so they become intervals now."""
        timed = np.flatnonzero(data.lower == data.upper)
        keys, place = np.unique(levels.of_row[timed] + 1j * data.lower[timed], return_inverse=True)
        level, time, units = keys.real.astype(np.intp), keys.imag, np.bincount(place, data.counts[timed])
        gaps = np.where(np.diff(level) == 0, np.diff(time), np.inf)
        nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[: len(time)]
        # A level's only time may be rounded as coarsely as any other's.
        nearest = np.where(np.isfinite(nearest), nearest, gaps.min(initial=np.inf))
        half, tied = np.zeros(len(data.lower)), np.zeros(len(levels))
        half[timed] = np.where(units > 1, 0.5 * np.minimum(nearest, time), 0.0)[place]
        np.maximum.at(tied, level, np.where(units > 1, units, 0.0))
        spread = LifeData.from_intervals(
            data.lower - half, data.upper + half, data.counts, entry=data.entry, columns=data.columns
        )
        return cls(model, spread, levels[int(levels.failures.argmax())], float(tied.sum()) / max(data.failures, 1))

    @property
    def failures(self) -> float:
        return float(self.data.failures)

    @property
    def condition(self) -> Condition:
        assert self.model.stresses
        return tuple(map(np.asarray, self.model.stresses.condition(self.settings)))

    @property
    def words(self) -> str:
        assert self.model.stresses
        return printable(self.model.stresses.words(self.settings))

    def rows(self, point: Point) -> Rows:
        return Rows.of(residual_ages(self.model, self.data, point, self.settings))
