"""The distribution of any smooth quantity, from its values at the points of a lattice.

Their cumulative weight is a staircase. But the lattice integrates slow waves almost exactly, and a smooth distribution
is made of slow waves alone. So the staircase is passed through a filter that takes out the fast ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.numerics.ops import Array
from wearout.posteriors.lattice.lattice import Lattice

# Values are measured in spreads from their median, and drawn in by an arcsinh so that long tails fit.
_EVEN, _REACH, _BINS = 2.5, 20.0, 2048
_VALUES = np.sinh(np.linspace(-_REACH, _REACH, _BINS + 1)[1:] / _EVEN)  # at the upper edge of each bin
_MARGIN = 64  # of empty bins at each end; what would lie beyond counts as error
_WIDTH = 2 * _REACH / _BINS
# In radians to a spread. They stop short of the slices' own frequency, which every higher filter would pass alike.
_CUTOFFS = 3.6 * 1.27 ** np.arange(6)
_STEEPNESS = 10
_MOVES, _UNEVEN, _WIDENING = 1.3, 0.35, 3.0  # weights of the signs of error, set against closed forms and fine lattices
_FLOOR = 1.5e-4  # the error that the bins themselves may add
_TYPICAL = 300  # values that show the median and the spread


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Rising values, and the normal scores of the probability below each."""

    values: Array
    scores: Array
    rougher_scores: Array  # by the next filter down, whose difference shows the error
    error: float  # in probability


class Smoother:
    def __init__(self, lattice: Lattice, chosen: NDArray[np.intp]) -> None:
        """For values at the chosen points, which must hold nearly all the weight."""
        weight = np.exp(lattice.log_weight[chosen] - lattice.log_total)
        slices, self._colour = np.divmod(lattice.cell[chosen], 2)
        self._weight, self._filters = weight, _filters(lattice.fineness)
        # The steps of a slice that is much wider than the rest pass every filter, so only the colours show them.
        log_widths = lattice.slices.log_width[slices]
        self._uneven = _UNEVEN + _WIDENING * (weight @ (log_widths - weight @ log_widths) ** 2)
        self._typical = np.searchsorted(np.cumsum(weight), (np.arange(_TYPICAL) + 0.5) / _TYPICAL)

    def __call__(self, values: Array) -> Smoothed | None:
        """None if the values have no spread, or no finite one."""
        low, middle, high = np.sort(values[self._typical])[[_TYPICAL // 6, _TYPICAL // 2, -_TYPICAL // 6]]
        if not 1e-11 * abs(middle) < (unit := _EVEN * (high - low) / 2) < np.inf:
            return None
        places = (_EVEN * np.arcsinh((values - middle) / unit) + _REACH) / _WIDTH - 0.5
        white, black = self._binned(np.fmin(np.fmax(places, _MARGIN), _BINS - _MARGIN))
        waves = np.fft.rfft([white + black, white - black])
        filtered, uneven = np.cumsum(np.fft.irfft(waves[:, None] * self._filters), axis=-1)
        # Too low a cutoff loses detail, which the next one up restores. Too high a one lets the steps through,
        # and sooner for the points of one colour, which lie further apart.
        moves = np.abs(np.diff(filtered, axis=0))
        doubts = np.maximum(_MOVES * moves[1:], moves[:-1]) + self._uneven * np.abs(uneven[1:-1])
        best, raw = int(doubts.max(axis=1).argmin()), np.cumsum(white + black)
        rougher, scores = (_scores(each, raw, doubts[best]) for each in filtered[best : best + 2])
        error = doubts[best].max() + 2 * (raw[_MARGIN] + 1 - raw[-_MARGIN - 1]) + _FLOOR
        return Smoothed(middle + unit * _VALUES, scores, rougher, float(error))

    def _binned(self, places: Array) -> Array:
        """For each colour, the weight in each bin. A point shares its own between the two nearest."""
        bins = places.astype(np.intp)
        upper = self._weight * (places - bins)
        bins += _BINS * self._colour
        mass = np.bincount(bins, self._weight - upper, 2 * _BINS) + np.bincount(bins + 1, upper, 2 * _BINS)
        return np.asarray(mass, float).reshape(2, _BINS)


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
def _filters(fineness: float) -> Array:
    """A row for each cutoff. Each also undoes the blur of the bins."""
    waves = 2 * np.pi * np.fft.rfftfreq(_BINS, _WIDTH)
    return np.exp(-((waves / (fineness * _CUTOFFS[:, None])) ** _STEEPNESS)) / np.sinc(waves * _WIDTH / (2 * np.pi))
