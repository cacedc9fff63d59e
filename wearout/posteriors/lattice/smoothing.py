"""The distribution of any smooth quantity, from its values at the points of a lattice.

Their cumulative weight is a staircase. But the lattice integrates slow waves almost exactly, and a smooth distribution
is made of slow waves alone. So the staircase is passed through a filter that takes out the fast ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from wearout.numerics.ops import Array

# Values are measured in spreads from their median, and drawn in by an arcsinh so that long tails fit.
_EVEN, _REACH, _BINS = 2.5, 20.0, 1024
_EDGES = np.linspace(-_REACH, _REACH, _BINS + 1)
_WIDTH = 2 * _REACH / _BINS
_CUTOFFS = 3.6 * 1.3 ** np.arange(9)  # in radians to a spread
_STEEPNESS = 10
_TYPICAL = 300  # values that show the median and the spread


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Rising values, and the normal scores of the probability below each."""

    values: Array
    scores: Array
    rougher_scores: Array  # by the next filter down, whose difference shows the error
    error: float  # in probability


class Smoother:
    def __init__(self, weight: Array) -> None:
        self._weight = weight
        self._typical = np.searchsorted(np.cumsum(weight), (np.arange(_TYPICAL) + 0.5) / _TYPICAL)

    def __call__(self, values: Array) -> Smoothed | None:
        """None if the values have no spread, or no finite one."""
        low, middle, high = np.sort(values[self._typical])[[_TYPICAL // 6, _TYPICAL // 2, -_TYPICAL // 6]]
        if not 1e-11 * abs(middle) < (unit := _EVEN * (high - low) / 2) < np.inf:
            return None
        places = (_EVEN * np.arcsinh((values - middle) / unit) + _REACH) / _WIDTH - 0.5
        inside = (places > _BINS * 0.02) & (places < _BINS * 0.98)
        below, above = self._weight @ (~inside & (places < _BINS / 2)), self._weight @ (places >= _BINS * 0.98)
        places, weight = places[inside], self._weight[inside]
        bins = places.astype(np.intp)
        upper = weight * (places - bins)
        mass = np.bincount(bins, weight - upper, _BINS) + np.bincount(bins + 1, upper, _BINS)

        filtered = below + np.cumsum(np.fft.irfft(np.fft.rfft(mass) * _filters()), axis=1)
        moves = np.abs(np.diff(filtered, axis=0)).max(axis=1)
        # A filter must agree with both of its neighbours: the one below loses detail, and the one above shows steps.
        best = int(np.argmin(errors := np.maximum(moves[:-1], moves[1:])))
        raw = below + np.cumsum(mass)
        doubt = np.abs(filtered[best + 2] - filtered[best + 1]) + np.abs(filtered[best] - filtered[best + 1])
        rougher, scores = (_scores(each, raw, doubt) for each in filtered[best : best + 2])
        unplaced = max(1 - weight.sum() - below - above, 0.0) + max(below, above)
        return Smoothed(middle + unit * np.sinh(_EDGES[1:] / _EVEN), scores, rougher, float(errors[best] + unplaced))


def _scores(filtered: Array, raw: Array, doubt: Array) -> Array:
    """Far out, the filter's ripples outweigh the tail, and the staircase is nearer the truth."""
    middle = _BINS // 2
    ripples = np.concatenate(
        [np.maximum.accumulate(doubt[:middle]), np.maximum.accumulate(doubt[: middle - 1 : -1])[::-1]]
    )
    found = np.where(np.minimum(raw, 1 - raw) > np.minimum(3 * ripples, 1e-5), filtered, raw)
    found[middle:] = np.maximum.accumulate(found[middle:])
    found[: middle + 1] = np.minimum.accumulate(found[middle::-1])[::-1]
    return special.ndtri(np.clip(found, 1e-15, 1 - 1e-15))


@cache
def _filters() -> Array:
    """A row for each cutoff. Each also undoes the blur of the bins."""
    waves = 2 * np.pi * np.fft.rfftfreq(_BINS, _WIDTH)
    return np.exp(-((waves / _CUTOFFS[:, None]) ** _STEEPNESS)) / np.sinc(waves * _WIDTH / (2 * np.pi))
