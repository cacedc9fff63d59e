"""Residual ages: what each unit's age would have been, had all been tested under one condition."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.model import Model
from wearout.models.parameters import Point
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
