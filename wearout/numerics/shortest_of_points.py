"""The shortest interval of a distribution that is known through weighted points.

The shortest window over the points themselves errs as the cube root of their number. So the slope of the log values
against their normal scores, which is constant for a lognormal, is smoothed by local quadratics, and the densities
that it gives are matched. Leaving out each replicate in turn shows the error, and chooses how much to smooth.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.numerics.ops import LOG_ROOT_2PI, Array
from wearout.numerics.shortest_interval import NEGLIGIBLE, Intervals, Limits, log_slopes_between

_SCORES = np.linspace(-6.5, 6.5, 261)
_SPLITS = np.linspace(-11.5, 11.5, 461)
_FEWEST_IN_CELL, _FEWEST_CELLS = 8, 6
_BANDWIDTHS = (1.0, 2.0, 4.0, 8.0, 14.0)  # in cells
_STANDARD_ERRORS = 3.5  # in a stated error
_STEEPEST_RISE = 1.5  # a tail whose probability grows by no higher power of the distance is taken to reach the end
_HUGE = 1e300


@dataclass(frozen=True, eq=False)
class _Table:
    """Some of the log values, and their normal scores: among all the points, and then without each replicate."""

    logs: Array
    scores: Array

    def log_slopes(self, bandwidth: float) -> Array:
        """Between the values, a row for each row of scores."""
        raw = np.array([log_slopes_between(row, self.logs) for row in self.scores])
        raw = np.where(np.abs(raw) < 690, raw, raw[0])
        usable, middles = np.abs(raw[0]) < 690, (self.scores[0, 1:] + self.scores[0, :-1]) / 2
        if usable.sum() < _FEWEST_CELLS:
            return raw
        cells, at = np.arange(usable.sum()), middles[usable]
        kernel = np.exp(-0.25 * ((cells - cells[:, None]) / bandwidth) ** 2)  # the square roots of the weights
        design = kernel[..., None] * (at - at[:, None])[..., None] ** np.arange(3)
        raw[:, usable] = raw[:, usable] @ (np.linalg.pinv(design)[:, 0] * kernel).T
        return raw


@np.errstate(all="ignore")
def shortest_of_points(intervals: Intervals, log_values: Array, weight: Array, replicates: int) -> Limits:
    """The points are independent replicates of one size, one after another. The error is in probability."""
    known = np.flatnonzero(~np.isnan(log_values) & (weight > 0))
    order = known[np.argsort(log_values[known])]
    logs, shares = log_values[order], weight[order] / weight[order].sum()
    below = np.cumsum(shares) - shares / 2

    def quantiles(probabilities: Array) -> tuple[Array, float]:
        found = np.interp(probabilities, below, np.clip(logs, -_HUGE, _HUGE))
        return np.where(np.abs(found) > 1e250, np.copysign(np.inf, found), found), 0.0

    if logs[0] == logs[-1]:
        return Limits(float(logs[0]), float(logs[0]), float(intervals.below(0.0)))
    table = _table(logs, shares, order * replicates // len(weight), replicates)
    if (found := _best(intervals, table)) is None:
        return intervals.to_the_end(quantiles, 1)
    split, error, log_slopes = found
    under = float(intervals.below(split))
    ends, side = quantiles(np.array([under, under + intervals.level]))[0], int(split > 0)
    if abs(split) < _SPLITS[-1]:
        return Limits(float(ends[0]), float(ends[1]), under, error)
    reaches = intervals.log_room(ends, side) < np.log(NEGLIGIBLE) or _rises_slowly(intervals, table, log_slopes, side)
    return replace(intervals.to_the_end(quantiles, side, None if reaches else float(ends[side])), error=error)


def _table(logs: Array, shares: Array, replicate: NDArray[np.intp], replicates: int) -> _Table:
    scores = special.ndtri(np.minimum(np.cumsum(shares) - shares / 2, 1.0))
    wanted = np.searchsorted(scores, _SCORES).clip(0, max(int(np.searchsorted(scores, 7.0)) - 1, 1))
    places = [int(wanted[0])]
    for each in wanted.tolist():
        if min(each - places[-1], wanted[-1] - each) >= _FEWEST_IN_CELL:
            places.append(each)
    places.append(int(wanted[-1]))
    cells = np.searchsorted(places, np.arange(len(logs))) * replicates + replicate
    sums = np.bincount(cells, shares, (len(places) + 1) * replicates).reshape(-1, replicates).cumsum(axis=0)
    total = sums.sum(axis=1)
    kept = np.vstack([total, total - sums.T])
    probabilities = (kept[:, :-1] - shares[places] / 2) / kept[:, -1:]
    return _Table(logs[places], np.maximum.accumulate(special.ndtri(probabilities.clip(1e-15, 1 - 1e-15)), axis=1))


def _best(intervals: Intervals, table: _Table) -> tuple[float, float, Array] | None:
    """The split, its error and the log slopes, at the bandwidth that errs least. None if every interval is endless."""
    tried: list[tuple[float, float]] = []
    best = None
    for bandwidth in _BANDWIDTHS:
        log_slopes = table.log_slopes(bandwidth)
        rows = zip(table.scores, log_slopes, strict=True)
        found = [intervals.best_split(_SPLITS, knots, table.logs, slopes) for knots, slopes in rows]
        if found[0] is None:
            return None
        splits = np.array([found[0] if each is None else each for each in found])
        # The probability, among all the points, below the ends that each row arrives at.
        pairs = zip(intervals.scores(splits).T, table.scores, strict=True)
        reached = special.ndtr([np.interp(ends, own, table.scores[0]) for ends, own in pairs])[1:]
        noise, below = float(np.sqrt((len(reached) - 1) * reached.var(axis=0).max())), float(intervals.below(found[0]))
        # Smoothing's bias shows against less smoothing: the last step in full, and the others beyond their noise.
        gaps = [abs(below - other) - 2 * other_noise * (place > 0) for place, (other, other_noise) in enumerate(tried)]
        error = _STANDARD_ERRORS * noise + max(gaps, default=noise)
        tried.insert(0, (below, noise))
        if best is None or error <= best[1]:
            best = found[0], error, log_slopes[0]
    return best


def _rises_slowly(intervals: Intervals, table: _Table, log_slopes: Array, side: int) -> bool:
    """Whether the density stays high as the figure nears 0, or on side 1 its ceiling."""
    if intervals.signed or (side and intervals.log_ceiling == np.inf):
        return False
    knots = table.scores[0]
    middles = (knots[1:] + knots[:-1]) / 2
    score = np.clip(intervals.scores(_SPLITS[-side])[side], middles[0], middles[-1])
    log_power = -0.5 * score**2 - LOG_ROOT_2PI - special.log_ndtr(-abs(score)) - np.interp(score, middles, log_slopes)
    if side:
        log_power += np.log(intervals.log_ceiling - np.interp(score, knots, table.logs))
    return bool(log_power < np.log(_STEEPEST_RISE))
