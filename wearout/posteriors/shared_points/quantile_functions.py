"""One quantity's quantiles in each sample, read from its histogram and smoothed.

Sobol points integrate a smooth function far better than a step. So most of the error in a quantile is noise that
averages out against its neighbours, while the level itself is nearly straight in the probit, even next to a bound.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.numerics.ops import LOG_ROOT_2PI, Array
from wearout.posteriors.shared_points.histograms import STANDARD_ERRORS, Histograms
from wearout.posteriors.shared_points.proposal import REPLICATES

_STEP = 0.1
_PROBITS = _STEP * np.arange(-50, 51)
_DENSITY = np.exp(-0.5 * _PROBITS**2 - LOG_ROOT_2PI)[:, None]
_CHECKED = np.abs(_PROBITS) < 2.05  # where the error is measured


def _smoother(width: float) -> Array:
    """The matrix of a normal kernel of the fourth order, which narrows to nothing in the far tails."""
    widths = width * np.clip((3.6 - np.abs(_PROBITS)) / 1.8, 0.01, 1.0)
    x = (_PROBITS - _PROBITS[:, None]) / widths[:, None]
    bell = np.where(np.abs(x) < 4.3, np.exp(-0.5 * x * x), 0.0)
    second, fourth = ((bell * x**power).sum(axis=1, keepdims=True) for power in (2, 4))
    kernel = bell * (1 - x * x * second / (fourth + 1e-300))
    return kernel / kernel.sum(axis=1, keepdims=True)


_SMOOTHER, _WIDER = _smoother(0.3), _smoother(0.42)


class QuantileFunctions:
    """`error` is in probability, for each sample. One that smoothing would bend, as between two modes, is left raw."""

    def __init__(self, histograms: Histograms) -> None:
        self._quantity, self._standard = histograms.bins.quantity, histograms.bins.standard
        raw, residuals = histograms.levels_and_residuals(special.ndtr(_PROBITS))
        smooth, wider = (_smoothed(each, raw) for each in (_SMOOTHER, _WIDER))
        bent = np.abs(wider - smooth) / np.gradient(smooth, _STEP, axis=0) * _DENSITY
        bias = np.where(np.isfinite(raw), np.abs(bent), 0.0)[_CHECKED].max(axis=0) / 2
        errors = _noise(residuals), _noise(_SMOOTHER @ (residuals / _DENSITY) * _DENSITY) + bias
        self._levels = np.maximum.accumulate(np.where(errors[1] < errors[0], smooth, raw), axis=0)
        # Within a bin, the CDF is taken to be straight.
        self.error = np.fmin(*errors) + 0.2 * histograms.mass[1:-1].max(axis=0) ** 2 + histograms.lost
        self._samples = np.arange(raw.shape[1])

    def cdf(self, log_value: float) -> Array:
        level = self._quantity.level_at(self._standard, log_value)
        under = (self._levels <= level).sum(axis=0)
        left = np.clip(under - 1, 0, len(_PROBITS) - 2)
        low, high = self._levels[left, self._samples], self._levels[left + 1, self._samples]
        share = np.nan_to_num(np.clip((level - low) / (high - low), 0.0, 1.0), nan=0.5)
        return np.select([under == 0, under == len(_PROBITS)], [0.0, 1.0], special.ndtr(_PROBITS[left] + _STEP * share))

    def log_quantiles(self, probabilities: Array) -> Array:
        """(probability, sample), for probabilities that broadcast to that."""
        place = np.clip(np.nan_to_num(special.ndtri(probabilities) - _PROBITS[0]) / _STEP, 1e-9, len(_PROBITS) - 1.001)
        left, share = place.astype(int), np.maximum(place % 1, 1e-300)
        low, high = self._levels[left, self._samples], self._levels[left + 1, self._samples]
        return self._quantity.log_value_at(self._standard, (1 - share) * low + share * high)


def _smoothed(smoother: Array, levels: Array) -> Array:
    """A level that has an infinite one within reach is left as it is."""
    finite, middle = np.isfinite(levels), np.nan_to_num(levels[len(levels) // 2], posinf=0.0, neginf=0.0)
    smooth = middle + smoother @ np.where(finite, levels - middle, 0.0)
    return np.where(np.abs(smoother) @ ~finite > 0, levels, smooth)


def _noise(residuals: Array) -> Array:
    # It is greatest in the middle, at about a fifth more than this average.
    return 1.2 * STANDARD_ERRORS * np.sqrt(REPLICATES * residuals[:, _CHECKED].var(axis=0, ddof=1).mean(axis=0))
