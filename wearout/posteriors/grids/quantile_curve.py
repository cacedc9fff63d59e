"""A quantity's quantiles between a few that a grid gave: its level is a smooth function of their probit."""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, arcsinh
from wearout.numerics.standard_distributions import Standard

_UNIT = 3.0  # in half the distance between the quantiles at ±1: beyond it, levels are taken on a log scale


class QuantileCurve:
    """A rising cubic between each two knots, and a straight line beyond the last."""

    def __init__(self, probits: Array, levels: Array, quantity: Quantity, standard: Standard) -> None:
        self._quantity, self._standard = quantity, standard
        inner = len(levels) // 2 - 1
        low, high = levels[inner], levels[-1 - inner]
        self._middle, self._unit = (low + high) / 2, _UNIT * (high - low) / 2 + 1e-300
        # Single precision is twice as fast, and ample for a place between two knots.
        self._probits = probits.astype(np.float32, order="C")
        heights = arcsinh(((levels - self._middle) / self._unit).clip(-1e30, 1e30).astype(np.float32, order="C"))
        gaps = np.diff(self._probits, axis=0)
        chords = np.diff(heights, axis=0) / gaps
        slopes = (gaps[1:] * chords[:-1] + gaps[:-1] * chords[1:]) / (gaps[1:] + gaps[:-1])
        slopes = np.minimum(slopes, 3 * np.minimum(chords[1:], chords[:-1]))
        ends = np.maximum(2 * chords[[0, -1]] - slopes[[0, -1]], 0.0)
        slopes = np.vstack([ends[0], slopes, ends[1]])
        # Each piece's start, and its coefficients from the constant up.
        self._pieces = np.zeros((5, len(probits) + 1, len(low)), np.float32)
        self._pieces[:3, 1:] = self._probits, heights, slopes
        self._pieces[:3, 0] = self._pieces[:3, 1]
        self._pieces[3, 1:-1] = (3 * chords - 2 * slopes[:-1] - slopes[1:]) / gaps
        self._pieces[4, 1:-1] = (slopes[:-1] + slopes[1:] - 2 * chords) / gaps**2

    def log_quantiles(self, probabilities: Array) -> Array:
        probit, samples = special.ndtri(probabilities).astype(np.float32), len(self._middle)
        piece = (probit > self._probits[:, None]).sum(axis=0, dtype=np.int8).astype(int) * samples + np.arange(samples)
        start, height, slope, square, cube = (each.take(piece, mode="clip") for each in self._pieces)
        x = probit - start
        growth = np.exp(height + x * (slope + x * (square + x * cube)))
        level = self._middle + self._unit / 2 * (growth - 1 / growth)  # NumPy's sinh is several times slower
        return self._quantity.log_value_at(self._standard, level)
