"""The distribution of one quantity over a mesh: its CDF, and some of its quantiles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from wearout.numerics.ops import Array, Mask, Value
from wearout.posteriors.grids.trapezoid_sums import Contours, Gate, Mesh, odd_step, thinned, total

_SIDES = np.array([[-1.0], [1.0]])  # the probits of SPREAD_PROBABILITIES
_FARTHEST = 70.0  # no bent level is larger
_CLOSE = 0.02  # in probits: one more secant step from this near leaves an error of about 0.002
_NEAR_KNOT = 0.35  # how far a knot may be from where it is wanted, as a share of the gap to its nearest neighbour
_NEAR_LIMIT = 0.005  # in probits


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
        self._ends = heights - miss * slope
        return self._contours.straightened(self._ends), doubt

    def knots(
        self, wanted: Sequence[float], has_middle: bool, chosen: Mask, limit: float | None
    ) -> tuple[Array, Array]:
        """The probits and the levels of quantiles: near ± each probit, at ±1 as in `spread_levels`, and perhaps near 0.

        Also how far the thinned grid's probits are from those of the pair that is last but one. The pair at the
        probit `limit` is placed closely, for a tail so steep that no curve through its neighbours would find it.
        """
        some = slice(None) if chosen.mean() > 0.5 else chosen  # to pick them out costs more than a few needless sums
        parts, heights = [part[..., some] for part in self._fine], [self._ends[:, some]]
        probits, gaps = [_SIDES + 0 * heights[0]], np.diff([1.0, *wanted, np.inf])
        slope = (heights[0][1] - heights[0][0]) / 2 + 0 * _SIDES
        for aim, gap in zip(wanted, np.minimum(gaps[:-1], gaps[1:]), strict=True):
            near = _NEAR_LIMIT if aim == limit else _NEAR_KNOT * gap
            height, probit = _sought(parts, _SIDES * aim, near, heights[-1], probits[-1], slope)
            slope = (height - heights[-1]) / (probit - probits[-1])
            heights, probits = [*heights, height], [*probits, probit]
        coarse = [part[..., some] for part in self._coarse]
        doubt = np.abs(_far_probit(np.array([_below(height, *coarse) for height in heights[-2]])) - probits[-2])
        sides = np.array([probits, heights])
        knots = np.concatenate([sides[:, ::-1, 0], sides[:, :, 1]], axis=1)
        if has_middle:
            middle = heights[0].mean(axis=0)
            knots = np.insert(knots, len(heights), [_probit(_below(middle, *parts)).clip(-0.9, 0.9), middle], axis=1)
        knots[1] = self._contours.straightened(knots[1], some)
        return (knots[..., chosen], doubt[:, chosen]) if isinstance(some, slice) else (knots, doubt)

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


def _sought(
    parts: list[Value], aim: Array, near: float, known: Array, probits: Array, slope: Array
) -> tuple[Array, Array]:
    """Heights whose probits are near the two aims, and those probits, going outwards from two that are known."""
    heights = known + (aim - probits) * slope
    found = _far_probit(np.array([_below(height, *parts) for height in heights]))
    inner, inner_probits, outer = known, probits, _SIDES * _FARTHEST
    for _ in range(12):
        off = np.abs(found - aim) > near
        if not (active := np.flatnonzero(off.any(axis=0))).size:
            return heights, found
        short = (found - aim) * _SIDES < 0
        ahead = heights + (aim - found) * (heights - inner) / (found - inner_probits)
        inner, inner_probits = np.where(short, heights, inner), np.where(short, found, inner_probits)
        outer = np.where(short, outer, heights)
        reach = np.minimum(np.abs(outer - inner) * 0.8, 4 * np.abs(heights - known))
        move = np.where((ahead - inner) * _SIDES > 0, np.minimum(np.abs(ahead - inner), reach), reach / 2)
        heights = np.where(off, inner + _SIDES * move, heights)
        some = [part[..., active] for part in parts]
        found[:, active] = _far_probit(np.array([_below(height, *some) for height in heights[:, active]]))
    return heights, np.where(np.abs(found - aim) > near, aim, found)  # the CDF may jump past the knot


def _far_probit(probability: Array) -> Array:
    return special.ndtri(np.clip(probability, 1e-6, 1 - 1e-6))


def _below(height: Array, weight: Value, heights: Value, per_reach: Value) -> Array:
    distance = height.astype(np.float32) - heights
    distance *= per_reach
    return 0.5 + total(weight, odd_step(distance)).astype(float)


def _probit(probability: Array) -> Array:
    return special.ndtri(np.clip(probability, 1e-4, 1 - 1e-4))
