"""The distribution of one unit's life, at one point or at many. Every quantity is a function of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout.models.parameters import Point
from wearout.numerics import ops
from wearout.numerics.jets import Jet, value_of
from wearout.numerics.line_integrals import located_integral, log_trapezoid
from wearout.numerics.ops import Array, Value
from wearout.numerics.root_finder import rising_root
from wearout.numerics.standard_distributions import SmallestExtremeValue, Standard

_FOR_EVER = 1e9  # a log time
_NARROW = 1e-5  # in log time: across less than this, a difference of scores has fewer digits than their slope gives


@dataclass(frozen=True, eq=False)
class LifeDistribution(ABC):
    """Times go in and come out as logarithms, and broadcast against the coordinates of `point`.

    A subclass gives the density and the reliability, written over `ops` and smooth in time. All else follows from
    them, with exact derivatives, and may be overridden by closed forms.
    """

    point: Point

    @abstractmethod
    def log_timed(self, log_time: Value) -> Value:
        """The log density, per unit of time."""

    @abstractmethod
    def log_survived(self, log_time: Value) -> Value:
        """log R(t)."""

    def log_found(self, log_time: Value) -> Value:
        """log F(t): what a unit that was found failed adds to the likelihood."""
        return ops.log1mexp(self.log_survived(log_time))

    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        """The log probability of failing between a time and that time × a ratio."""
        low, high = self.score(log_time), self.score(log_time + log_ratio)
        return self.standard.log_between(low, high, self.score_gap(log_time, log_ratio))

    def log_hazard(self, log_time: Value) -> Value:
        return self.log_timed(log_time) - self.log_survived(log_time)

    @property
    def standard(self) -> Standard:
        """The distribution of `score`."""
        return SmallestExtremeValue()

    def score(self, log_time: Value) -> Value:
        """The height on probability paper, which keeps its digits in both tails. By default, log(−log R)."""
        return ops.log(-self.log_survived(log_time))

    def score_gap(self, log_time: Value, step: Value) -> Value:
        """score(log_time + step) − score(log_time), without cancellation."""
        gap = self.score(log_time + step) - self.score(log_time)
        if isinstance(step, np.ndarray | float) and np.all(step >= _NARROW):
            return gap
        return ops.choose(gap, step >= _NARROW, step * ops.exp(self._log_score_slope(log_time + 0.5 * step)))

    @property
    def is_numerical(self) -> bool:
        """Whether each quantile takes a search."""
        return type(self).log_time_at is LifeDistribution.log_time_at

    @property
    def has_numerical_mean(self) -> bool:
        """Whether each moment takes a quadrature."""
        return type(self).log_moment is LifeDistribution.log_moment

    def log_time_guess(self) -> Value:
        """Where the search for a quantile begins."""
        return 0.0

    @np.errstate(all="ignore")
    def log_time_at(self, score: Value) -> Value:
        """The inverse of `score`."""
        plain, (wanted, *point), size = self._flattened(score)

        def miss_and_slope(log_time: Array, chosen: Value) -> tuple[Array, Array]:
            some = replace(plain, point=[each[chosen] for each in point])
            return some.score(log_time) - wanted[chosen], np.exp(some._log_score_slope(log_time))

        start = np.nan_to_num(np.broadcast_to(plain.log_time_guess(), size).ravel(), posinf=0.0, neginf=0.0)
        log_time = rising_root(miss_and_slope, start).reshape(size)
        if order := self._order():
            # At the root, each step of Newton's method makes one more order of derivatives exact.
            slope = np.exp(plain._log_score_slope(log_time))
            for _ in range(order):
                log_time = log_time - (self.score(log_time) - score) / slope
        return log_time

    @np.errstate(all="ignore")
    def log_moment(self, order: int) -> Value:
        """log E[life^order]; infinite if the tail is too heavy for it."""
        plain, (_, *point), size = self._flattened(0.0)

        def log_integrand(log_time: Array, chosen: Value) -> Array:
            some = replace(plain, point=[each[chosen] for each in point])
            return some.log_timed(log_time) + (order + 1) * log_time

        flat = replace(plain, point=point)
        median = flat.log_time_at(self.standard.quantile(0.5))
        too_heavy = np.fmax(flat.log_survived(_FOR_EVER), flat.log_timed(_FOR_EVER) + (order + 1) * _FOR_EVER) > -50
        found = located_integral(log_integrand, median, np.exp(-flat._log_score_slope(median)), ~too_heavy)
        log_total, centre, width = (each.reshape(size) for each in found)
        if not self._order():
            return log_total
        moment = log_trapezoid(lambda x: self.log_timed(x) + (order + 1) * x, centre, width)
        return moment + np.where(np.isfinite(log_total), log_total - moment.value, log_total)

    def log_random(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return self.log_time_at(self.standard.random(rng, size))

    def _log_score_slope(self, log_time: Value) -> Value:
        return self.log_hazard(log_time) + log_time - self.score(log_time)

    def _order(self) -> int:
        return max((each.order for each in self.point if isinstance(each, Jet)), default=0)

    def _flattened(self, argument: Value) -> tuple[Self, list[Array], tuple[int, ...]]:
        """This without derivatives; the argument and the coordinates as vectors; and the shape that they share."""
        plain = replace(self, point=[value_of(each) for each in self.point])
        arrays = np.broadcast_arrays(argument, *plain.point)
        return plain, [each.ravel() for each in arrays], arrays[0].shape
