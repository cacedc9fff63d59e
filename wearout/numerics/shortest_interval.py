"""The shortest interval that holds a given probability, for a distribution whose quantiles can be computed.

Figures come and go as logarithms, but it is the figure itself whose interval is short. An interval is named by its
*split*, the logit of the share of the outside probability that lies below it. Its width is least where the densities at
its ends are equal, or where one end reaches the end of the distribution. Widths are too flat there to be minimised to
six digits, so the densities are matched instead.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.numerics.magnitudes import log_spread
from wearout.numerics.ops import LOG_ROOT_2PI, Array

NEGLIGIBLE = 1e-6  # of the width: a last quantile this near to 0 or to the ceiling is taken to be there
_FARTHEST_SPLIT = 18.0  # which leaves 1.5e-8 of the outside probability in the smaller tail
_FAR_SPLIT = 12.0
_SCANNED_SPLIT, _SCAN_STEP = 3.5, 0.2  # the second is in normal scores
_STEPS = (0.02, 2.5e-3, 3e-4)  # of a derivative, in normal scores
_ROUGH = 1e-4  # the error of a derivative that calls for the next step
_SIXTH_ORDER, _FOURTH_ORDER = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60, np.array([0, 1, -8, 0, 8, -1, 0]) / 12

Quantiles = Callable[[Array], tuple[Array, float]]  # probabilities → log values, and their worst error
# Normal scores → log values, the logarithms of their slopes against the score, and the sum of those logarithms' errors.
Curve = Callable[[Array], tuple[Array, Array, float]]


@dataclass(frozen=True)
class Limits:
    log_lower: float
    log_upper: float
    below: float  # the probability below the lower limit
    error: float = 0.0


@dataclass(frozen=True)
class Intervals:
    """All those that hold `level` of one figure. A signed figure's log value is the figure itself."""

    level: float
    signed: bool = False
    log_ceiling: float = np.inf

    def below(self, split: ArrayLike) -> Array:
        return (1 - self.level) * special.expit(split)

    def scores(self, split: ArrayLike) -> Array:
        """The normal scores of the two ends, along a first axis."""
        return np.array([special.ndtri(self.below(split)), -special.ndtri(self.below(np.negative(split)))])

    def log_width(self, logs: Array) -> Array:
        width = np.log(logs[1] - logs[0]) if self.signed else log_spread(*logs) + np.log(2)
        return np.where(logs[1] == np.inf, np.inf, width)

    def imbalance(self, scores: Array, logs: Array, log_slopes: Array) -> Array:
        """The log density at the lower end less that at the upper. Where it is positive, a move down shortens."""
        log_densities = -0.5 * scores**2 - log_slopes - (0.0 if self.signed else logs)
        log_densities = np.where(np.isinf(logs), np.inf if self.signed else -logs, log_densities)
        found = np.where(logs[1] == np.inf, np.inf, log_densities[0] - log_densities[1])
        return np.clip(np.nan_to_num(found), -1e3, 1e3)

    def best_split(self, splits: Array, knots: Array, logs: Array, log_slopes: Array) -> float | None:
        """From a table of log values at the scores `knots`, and of log slopes between them. None if all are endless."""
        scores = self.scores(splits)
        between = np.interp(scores, (knots[1:] + knots[:-1]) / 2, log_slopes)
        imbalance = self.imbalance(scores, _interpolated(scores, knots, logs), between)
        rising = np.flatnonzero((imbalance[:-1] < 0) & (imbalance[1:] >= 0))
        crossings = splits[rising] - imbalance[rising] * np.diff(splits)[rising] / np.diff(imbalance)[rising]
        found = np.concatenate([crossings, splits[:1][imbalance[:1] >= 0], splits[-1:][imbalance[-1:] < 0]])
        widths = self.log_width(_interpolated(self.scores(found), knots, logs))
        return float(found[np.nanargmin(widths)]) if (widths < np.inf).any() else None

    def log_room(self, logs: Array, side: int) -> float:
        """From the lower end to 0, or from the upper end (side 1) to the ceiling, as a share of the width."""
        if self.signed:
            return np.inf
        room = self.log_width(np.array([logs[1], self.log_ceiling])) if side else logs[0]
        return -np.inf if room == -np.inf else float(room - self.log_width(logs))

    def to_the_end(self, quantiles: Quantiles, side: int, last: float | None = None) -> Limits:
        """The interval that starts from 0, or on side 1 runs to the ceiling; or else to the log value `last`."""
        (inner,), error = quantiles(np.array([1 - self.level if side else self.level]))
        if side:
            return Limits(float(inner), self.log_ceiling if last is None else last, 1 - self.level, error)
        return Limits(-np.inf if last is None else last, float(inner), 0.0, error)


def _interpolated(scores: Array, knots: Array, logs: Array) -> Array:
    """As `np.interp`, but infinite beside an infinite knot."""
    found = np.interp(scores, knots, np.clip(logs, -1e300, 1e300))
    return np.where(np.abs(found) > 1e250, np.copysign(np.inf, found), found)


def log_slopes_between(knots: Array, logs: Array) -> Array:
    """Where the values do not rise, a probability sits on one value, and the density is as good as infinite."""
    slopes = np.diff(logs) / np.diff(knots)
    return np.log(np.clip(np.nan_to_num(slopes), 1e-300, 1e300))


@np.errstate(all="ignore")
def shortest_interval(intervals: Intervals, quantiles: Quantiles) -> Limits:
    """The error is that of the log values. Of several modes, one interval takes in as many as make it shortest."""
    splits = np.linspace(-_SCANNED_SPLIT, _SCANNED_SPLIT, 361)
    reach = min(float(intervals.scores(_SCANNED_SPLIT)[1]), 7.0)
    knots = np.linspace(-reach, reach, 2 * int(reach / _SCAN_STEP) + 1)
    logs, error = quantiles(special.ndtr(knots))
    if logs[0] == logs[-1]:
        return Limits(float(logs[0]), float(logs[0]), float(intervals.below(0.0)), error)
    start = intervals.best_split(splits, knots, logs, log_slopes_between(knots, logs))
    if start is None:  # of the intervals that have no end, this one lies within all the others
        return intervals.to_the_end(quantiles, 1)
    return matched_densities(intervals, quantiles, _differenced(quantiles), start)


def _differenced(quantiles: Quantiles) -> Curve:
    def at(scores: Array, step: float) -> Array:
        """Rows of log values, slopes and the slopes' relative errors."""
        around = scores[:, None] + step * np.arange(-3, 4)
        logs = quantiles(np.minimum(special.ndtr(around), 1 - 1e-16).ravel())[0].reshape(around.shape)
        fine, coarse = ((logs - logs[:, 3:4]) @ rule / step for rule in (_SIXTH_ORDER, _FOURTH_ORDER))
        return np.array([logs[:, 3], fine, np.fmin(np.abs(coarse / fine - 1), 1.0)])

    def curve(scores: Array) -> tuple[Array, Array, float]:
        found = at(scores, _STEPS[0])
        for step in _STEPS[1:]:  # beside a gap between modes, a kink or an infinite tail, the quantiles turn sharply
            if (rough := found[2] > _ROUGH).any():
                finer = at(scores[rough], step)
                found[:, rough] = np.where(finer[2] <= found[2, rough], finer, found[:, rough])
        logs, slopes, errors = found
        return logs, np.log(np.where(np.isnan(slopes), np.inf, np.maximum(slopes, 0.0))), float(errors.sum())

    return curve


@np.errstate(all="ignore")
def matched_densities(intervals: Intervals, quantiles: Quantiles, curve: Curve, start: float) -> Limits:
    """The least width that lies downhill from the split `start`."""
    from scipy.optimize import brentq

    @cache
    def ends(split: float) -> tuple[Array, Array, float]:
        return curve(intervals.scores(split))

    def imbalance(split: float) -> float:
        return float(intervals.imbalance(intervals.scores(split), *ends(split)[:2]))

    side, step = int(imbalance(start) < 0), 0.03
    near = far = start
    while (imbalance(far) < 0) == side:
        logs, last = ends(far)[0], far == (2 * side - 1) * _FARTHEST_SPLIT
        if intervals.log_room(logs, side) < np.log(NEGLIGIBLE if last else NEGLIGIBLE / 1000):
            return intervals.to_the_end(quantiles, side)
        if last:  # a bound of the distribution, if the quantiles have stopped moving
            found = intervals.to_the_end(quantiles, side, float(logs[side]))
            return replace(found, error=min(found.error + float(np.exp(ends(far)[1][side])), 1.0))
        step = max(min(4 * step, 5.0), 2.5 * (abs(far) >= _SCANNED_SPLIT and abs(imbalance(far)) > 0.5))
        near, far = far, float(np.clip(far + (2 * side - 1) * step, -_FARTHEST_SPLIT, _FARTHEST_SPLIT))

    split = brentq(imbalance, near, far, xtol=5e-8)
    below, scores, (_, log_slopes, doubt) = float(intervals.below(split)), intervals.scores(split), ends(split)
    logs, error = quantiles(np.array([below, below + intervals.level]))
    # The densities' error moves the split, the split moves the probabilities, and they move the ends.
    shift = min(doubt * abs((far - near) / (imbalance(far) - imbalance(near))), 1.0) * below * special.expit(-split)
    moves = shift * np.exp(log_slopes + 0.5 * scores**2 + LOG_ROOT_2PI) / np.maximum(1.0, np.abs(logs) / 700)
    error, side = float(np.fmin(error + np.nan_to_num(moves).max(), 1.0)), int(split > 0)
    if error > NEGLIGIBLE and abs(split) > _FAR_SPLIT and intervals.log_room(logs, side) < np.log(NEGLIGIBLE):
        return intervals.to_the_end(quantiles, side)  # its own digits are unsure, and of no account
    return Limits(float(logs[0]), float(logs[1]), below, error)
