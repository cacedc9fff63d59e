"""The number of failures among units that each have their own chance of failing."""

from __future__ import annotations

import numpy as np

from wearout.numerics.ops import Array

_FREQUENCIES = 20


def probability_at_most(count: int, units: Array, chances: Array) -> Array:
    """P(no more than `count` fail), for each row of `chances`, whose columns are groups of so many `units`.

    The characteristic function is inverted over a period just wide enough to hold the distribution. It dies away
    within a fixed number of frequencies however many units there are, and leaves an error under 1e-8.
    """
    mean, scatter = chances @ units, chances * (1 - chances)
    reach = np.ceil(6 * np.sqrt(scatter @ units) + 7)
    found = (count > mean).astype(float)
    near = np.abs(count - mean) < reach
    chances, scatter, reach = chances[near], scatter[near], reach[near]

    total = np.zeros(len(reach))
    for step in np.arange(min(_FREQUENCIES, reach.max(initial=0))) + 0.5:
        angle = np.pi * np.minimum(step / reach, 0.999999)
        half_sine = np.sin(0.5 * angle)
        versine = 2 * half_sine[:, None] ** 2
        size = np.exp(0.5 * np.log1p(-2 * versine * scatter) @ units)
        phase = np.arctan2(chances * np.sin(angle)[:, None], 1 - chances * versine) @ units
        total += np.where(step < reach, size * np.sin(phase - angle * (count + 0.5)) / half_sine, 0.0)
    found[near] = np.clip(0.5 - total / (2 * reach), 0.0, 1.0)
    return found
