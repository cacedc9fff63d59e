"""A part of the data with fewer failures, for watching the closed forms go wrong."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.data.life_data import LifeData

_SEED = 0  # the same part for everyone, so that a class can compare screens
_EVERY_UP_TO, _RATIO = 12, 1.2
_MOST_UNITS = 10**9  # NumPy's limit for drawing without replacement


def sizes(data: LifeData) -> list[int]:
    """The numbers of failures that a part may have, rising to all of them."""
    found = [data.failures]
    while found[-1] > 1 and data.units < _MOST_UNITS:
        found.append(found[-1] - 1 if found[-1] <= _EVERY_UP_TO else max(_EVERY_UP_TO, round(found[-1] / _RATIO)))
    return found[::-1]


def part_of(data: LifeData, failures: int) -> LifeData:
    """Random units, with failures and survivors in the proportion of the whole. Each part holds the smaller ones."""
    smaller = [size for size in reversed(sizes(data)[:-1]) if size >= failures]
    if not smaller:
        return data
    rng, failed, counts = np.random.default_rng(_SEED), np.isfinite(data.upper), data.counts.copy()
    for size in smaller:
        counts[failed] = rng.multivariate_hypergeometric(counts[failed], size)
        if data.survivors:
            counts[~failed] = rng.multivariate_hypergeometric(
                counts[~failed], round(data.survivors * size / data.failures)
            )
    source = replace(data.source, group="a random part")
    return LifeData.from_intervals(
        data.lower, data.upper, counts, entry=data.entry, columns=data.columns, source=source
    )
