"""The distribution of one quantity over a mesh: its CDF, and the two quantiles that give the spread."""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.numerics.ops import Array, Value
from wearout.posteriors.grids.trapezoid_sums import Contours, Gate, Mesh, odd_step, thinned, total

_SIDES = np.array([[-1.0], [1.0]])  # the probits of SPREAD_PROBABILITIES
_FARTHEST = 70.0  # no bent level is larger
_CLOSE = 0.02  # in probits: one more secant step from this near leaves an error of about 0.002


class Distribution:
    def __init__(self, mesh: Mesh, contours: Contours, gate: Gate | None) -> None:
        self._contours = contours
        fine, coarse = mesh.single
        if gate:
            fine, coarse = fine * gate.fine.astype(np.float32), coarse * gate.coarse.astype(np.float32)
            fine, coarse = fine / total(fine), coarse / total(coarse)
        self._fine = fine, contours.height, contours.per_reach
        self._coarse = coarse, thinned(contours.height).copy(), 0.5 * thinned(contours.per_reach)

    def cdf(self, level: Array) -> tuple[Array, Array]:
        """The CDF, and how far the thinned grid's is from it."""
        height = self._contours.bent(level)
        below = _below(height, *self._fine)
        return np.clip(below, 0.0, 1.0), np.abs(_below(height, *self._coarse) - below)

    def spread_levels(self) -> tuple[Array, Array]:
        """The two levels, and how far the thinned grid's CDF is from the whole one's there."""
        heights, slope = self._from_moments()
        below = np.array([_below(height, *self._fine) for height in heights])
        doubt = np.abs([_below(height, *self._coarse) for height in heights] - below).max(axis=0)
        miss, active = _probit(below) - _SIDES, np.arange(heights.shape[1])
        low, high = np.full(heights.shape, -_FARTHEST), np.full(heights.shape, _FARTHEST)
        for _ in range(20):
            far = np.abs(miss[:, active]).max(axis=0) > _CLOSE
            if not (active := active[far]).size:
                break
            low, high = np.where(miss < 0, heights, low), np.where(miss > 0, heights, high)
            ahead = heights - np.clip(miss, -1.0, 1.0) * slope
            step = (np.where((ahead >= low) & (ahead <= high), ahead, 0.5 * (low + high)) - heights)[:, active]
            heights[:, active] += step
            parts = [part[..., active] for part in self._fine]
            now = _probit(np.array([_below(height, *parts) for height in heights[:, active]])) - _SIDES
            secant = np.nan_to_num(step / (now - miss[:, active]), nan=0.0)
            slope[:, active] *= np.clip(np.where(secant > 0, secant / slope[:, active], 1.0), 0.2, 3.0)
            miss[:, active] = now
        doubt[active] = np.maximum(doubt[active], np.abs(miss[:, active]).max(axis=0))  # the search did not end
        return self._contours.straightened(heights - miss * slope), doubt

    def _from_moments(self) -> tuple[Array, Array]:
        """Cornish and Fisher's guess of the two quantiles, and of their slopes against the probit."""
        weight, height, _ = self._coarse
        centred = height - (mean := total(weight, height))
        squares = centred * centred
        weighted = weight * squares
        deviation = np.sqrt(total(weighted).astype(float))
        skew = np.clip(total(weighted, centred) / deviation**3, -1.0, 1.0)
        excess = np.clip(total(weighted, squares) / deviation**4 - 3, -1.0, 2.0)
        return mean + _SIDES * deviation * (1 - excess / 12 + skew**2 / 12), deviation * (1 + _SIDES * skew / 3)


def _below(height: Array, weight: Value, heights: Value, per_reach: Value) -> Array:
    distance = height.astype(np.float32) - heights
    distance *= per_reach
    return 0.5 + total(weight, odd_step(distance)).astype(float)


def _probit(probability: Array) -> Array:
    return special.ndtri(np.clip(probability, 1e-4, 1 - 1e-4))
