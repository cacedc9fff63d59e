"""What is kept of the samples: counts and running means, of a size that does not grow with their number.

A checkpoint stores tallies under these field names.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, nan, sqrt
from typing import Any, NamedTuple

import numpy as np

from wearout.numerics.ops import Array

_BINS_A_DECADE = 20
_LEAST_BIN, _GREATEST_BIN = -6 * _BINS_A_DECADE, 6 * _BINS_A_DECADE


class Mean(NamedTuple):
    size: int = 0
    value: float = nan
    squares: float = nan  # the sum of squared deviations

    @classmethod
    def of(cls, values: Array) -> Mean:
        if not len(values):
            return cls()
        mean = values.sum() / len(values)
        return cls(len(values), float(mean), float(np.square(values - mean).sum()))

    def joined(self, other: Mean) -> Mean:
        if not (self.size and other.size):
            return self if self.size else other
        size, gap = self.size + other.size, other.value - self.value
        between = gap * gap * (self.size * other.size / size)
        return Mean(size, self.value + gap * (other.size / size), self.squares + other.squares + between)

    @property
    def mcse(self) -> float:
        return sqrt(self.squares / (self.size * (self.size - 1))) if self.size > 1 else nan


@dataclass
class Tally:
    """Of one row of a study's results, over some samples."""

    counts: Counter[str] = field(default_factory=Counter)
    means: dict[str, Mean] = field(default_factory=dict)
    sizes: Counter[int] = field(default_factory=Counter)  # errors in spreads, by floor(20·log10|error|)
    reasons: Counter[str] = field(default_factory=Counter)  # why estimates were undefined

    def add(self, other: Tally) -> None:
        self.counts.update(other.counts)
        self.sizes.update(other.sizes)
        self.reasons.update(other.reasons)
        for name, mean in other.means.items():
            self.means[name] = self.mean(name).joined(mean)

    def mean(self, name: str) -> Mean:
        return self.means.get(name, Mean())

    def size_quantile(self, probability: float) -> float:
        """A quantile of |error|, to within a bin's width of 12%; 0 under a millionth, and infinite over a million."""
        wanted, below = probability * self.sizes.total(), 0
        for place, count in sorted(self.sizes.items()):
            if below + count >= wanted:
                ends = {_LEAST_BIN: 0.0, _GREATEST_BIN: inf}
                return ends.get(place, 10 ** ((place + (wanted - below) / count) / _BINS_A_DECADE))
            below += count
        return nan

    def stored(self) -> dict[str, Any]:
        return {name: dict(part) for name, part in vars(self).items() if part}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Tally:
        return cls(
            Counter(stored.get("counts", {})),
            {name: Mean(*each) for name, each in stored.get("means", {}).items()},
            Counter({int(place): count for place, count in stored.get("sizes", {}).items()}),
            Counter(stored.get("reasons", {})),
        )


Tallies = dict[str, Tally]  # by the row's name


def binned(sizes: Array) -> Counter[int]:
    places = np.clip(np.floor(_BINS_A_DECADE * np.log10(sizes)), _LEAST_BIN, _GREATEST_BIN).astype(int)
    counts = np.bincount(places - _LEAST_BIN)
    filled = np.flatnonzero(counts)
    return Counter(dict(zip((filled + _LEAST_BIN).tolist(), counts[filled].tolist(), strict=True)))
