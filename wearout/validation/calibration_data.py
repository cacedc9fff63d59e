"""One data set of a calibration: lives from a truth, seen in ways that say nothing of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.prior_sampling import prior_draw
from wearout.models.records import lives_past
from wearout.numerics.ops import Array
from wearout.validation.field_design import FieldDesign

# For each scheme, the share of the units that are only inspected; the rest are watched all the time.
SCHEMES = {"mixed": 0.5, "staggered": 0.0, "inspected": 1.0, "complete": 0.0}
LOG_TIME_RANGE = 600.0
_SOONEST = 1 + 1e-6  # times the entry age


@np.errstate(all="ignore")
def simulated(
    model: Model,
    truth: Point,
    n: int,
    scheme: str,
    late_entry: float,
    columns: Mapping[str, Any],
    rng: np.random.Generator,
) -> LifeData:
    least, most = np.exp([-LOG_TIME_RANGE, LOG_TIME_RANGE])
    condition, design = model.conditions(LifeData(np.ones(n), columns=columns)), FieldDesign(model.population)

    def lives(point: Point, size: int | tuple[int, int]) -> Array:
        law = model.life(point, condition) if condition else model.failing_life(point)
        return np.exp(law.log_random(rng, size))

    life = lives(truth, n)
    # Ages at which units are seen come from a draw of their own, so that they say nothing of the truth.
    *first, early, late = np.sort(lives(prior_draw(model, rng), (3 if late_entry else 2, n)).clip(least, most), axis=0)
    entry, soonest = np.zeros(n), np.full(n, least)
    if late_entry:
        # None enters past a life that is typical under the prior, as few real units would have lasted so long.
        typical = np.median([lives(prior_draw(model, rng), (9, n if condition else 1)) for _ in range(9)], axis=(0, 1))
        entry = np.minimum(first[0], typical * rng.random(n))
        entry = np.where((rng.random(n) < late_entry) & (entry * _SOONEST < early), entry, 0.0)
        life, soonest = lives_past(model.life(truth, condition), entry, rng, n), np.maximum(entry * _SOONEST, least)
    if model.population:
        life, modes = design.lives(model, truth, condition, entry, rng)
        columns = {**columns, **modes}
    inspected = rng.random(n) < SCHEMES[scheme]
    # A life too short or too long for a float, or too close to its entry, is censored there.
    early, late = np.where(inspected, early, soonest), np.full(n, most) if scheme == "complete" else late
    when = [life <= early, life > late, inspected]
    return LifeData.from_intervals(
        np.select(when, [0.0, late, early], life),
        np.select(when, [early, np.inf, late], life),
        entry=entry,
        columns=columns,
    )
