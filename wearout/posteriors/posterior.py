"""The questions that every posterior answers, whichever method computed it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wearout.models.families.life_family import LogDensity
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import Intervals, Limits, shortest_interval
from wearout.posteriors.weighted_points import WeightedPoints

# Spread, the yardstick of errors, is half the distance between these two quantiles.
SPREAD_PROBABILITIES = (0.15865525393145707, 0.8413447460685429)


@dataclass(frozen=True)
class BayesEstimate:
    """A posterior's estimate of one quantity under one loss."""

    log_value: float | None  # None if the moment behind it is infinite or unstable
    relative_error: float = 0.0  # Monte Carlo standard error, or the referee's own estimate; that of `log_value`
    log_box: tuple[float, float] | None = None  # set for a working moment: the quantity is held within these
    reason: str | None = None  # why there is no value

    def misses(self, exact: BayesEstimate, signed: bool = False) -> bool:
        """Whether this average of draws is off by more than a tenth, and by more than its error admits."""
        if self.log_value is None or exact.log_value is None:
            return self.log_value is None and exact.log_value is not None
        if signed:
            return abs(self.log_value - exact.log_value) > max(0.1 * abs(exact.log_value), 4.5 * self.relative_error)
        return abs(self.log_value - exact.log_value) > max(0.1, np.log1p(4.5 * self.relative_error))


@dataclass(frozen=True)
class Caution:
    """A warning that goes with a result: one plain sentence and a cure."""

    code: str
    message: str


@dataclass(frozen=True)
class Promise:
    """The accuracy that a referee aims at, and the words for it."""

    method: str
    measure: str
    limit: float
    unit: str = ""  # words to follow a figure of the error

    def broken_by(self, error: float) -> str:
        """An error over the limit, as text; with a second digit, rounded up, where one would not show that it is."""
        ratio = error / self.limit
        return f"{np.ceil(10 * ratio) / 10 * self.limit:.1e}" if ratio < 1.5 else f"{error:.0e}"


class Posterior(ABC):
    """Figures go in and come out as log values, as in `Quantity`. Errors are a referee's, and 0 for MCMC draws."""

    model: Model
    rows: Rows
    promise: Promise | None = None
    notes: tuple[str, ...] = ()  # standing facts, for a footnote
    density_step = 0.1  # of the interquartile range: a CDF made of points has no finer detail

    @abstractmethod
    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        """A row of quantiles for each quantity, and the worst error among them."""

    @abstractmethod
    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        """The probability that the quantity is at most each value."""

    @abstractmethod
    def log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        """log E[f] and its relative error, given log f as a function of arrays. f is bounded, as a probability is."""

    @abstractmethod
    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate: ...

    @abstractmethod
    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        """`size` values of each coordinate."""

    @abstractmethod
    def weighted_points(self) -> WeightedPoints: ...

    def log_quantiles(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> Array:
        return self.log_quantiles_and_error(quantities, probabilities)[0]

    def log_mean(self, log_function: LogDensity) -> float:
        return self.log_mean_and_error(log_function)[0]

    def sought_log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        """As `log_mean_and_error`, with more work where f is large only in a tail. It need not be smooth in f."""
        return self.log_mean_and_error(log_function)

    def log_spread(self, quantity: Quantity) -> float:
        return float(quantity.log_spread(*self.log_quantiles([quantity], SPREAD_PROBABILITIES)[0]))

    def shortest(self, quantity: Quantity, level: float) -> Limits:
        """The shortest interval that holds `level` of the quantity itself, not of its logarithm."""
        if (known := self.model.known_log_value(quantity)) is not None:
            return Limits(known, known, (1 - level) / 2)
        if (quantity, level) not in self._shortest:
            intervals = Intervals(level, quantity.signed, quantity.log_ceiling)
            found = self.find_shortest(quantity, intervals)
            if found.log_lower == -np.inf:  # a prior's bound may be negligible beside the width, but it is known
                found = replace(found, log_lower=self._log_range(quantity)[0])
            self._shortest[quantity, level] = found
        return self._shortest[quantity, level]

    @cached_property
    def _shortest(self) -> dict[tuple[Quantity, float], Limits]:
        return {}

    def find_shortest(self, quantity: Quantity, intervals: Intervals) -> Limits:
        """This way differences the quantiles, so a posterior that is made of points needs another."""

        def quantiles(probabilities: Array) -> tuple[Array, float]:
            logs, error = self.log_quantiles_and_error([quantity], probabilities)
            return logs[0], error

        return shortest_interval(intervals, quantiles)

    def median_point(self) -> list[float]:
        """Each parameter's coordinate at its own median."""
        model = self.model
        medians = self.log_quantiles(model.parameter_quantities, [0.5])[:, 0]
        return [float(each.support.from_log_value(log)) for each, log in zip(model.parameters, medians, strict=True)]

    def rough_cdf(self, quantity: Quantity, log_value: float) -> float:
        """`cdf` at one value, to within about 0.005, where that is much quicker."""
        return float(self.cdf(quantity, [log_value])[0])

    def cdf_error(self, quantity: Quantity) -> float:
        return 0.0

    def mean_error(self, quantity: Quantity, estimate: BayesEstimate) -> float:
        """An estimate's error, in the measure of the `promise`."""
        return 0.0

    @property
    def in_wider_box(self) -> Posterior:
        """The posterior with the box 1000 times wider at each end; this one if that is the same, or cannot be had."""
        return self

    @property
    def factors(self) -> Sequence[Posterior]:
        """The posteriors of the model's own `factors`, where they are known apart."""
        return ()

    @property
    def working_rows(self) -> Rows:
        """The data, or fewer rows that have the same likelihood across this posterior."""
        return self.rows

    @np.errstate(all="ignore")
    def density_of_log(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        """The marginal density of a quantity's log value, by a fourth-order difference of its CDF."""
        at = np.asarray(log_values, dtype=float)
        low, high = self.log_quantiles([quantity], [0.25, 0.75])[0]
        room = np.abs(quantity.log_ceiling - at) * min(self.density_step / 0.3, 0.2)
        step = np.minimum(self.density_step * (high - low), room) + 1e-300
        # The density may stop short at an end of a prior's range, so the difference stays within it.
        first, last = self._log_range(quantity)
        centre = np.clip(at, first + 2 * step, last - 2 * step)
        far_left, left, right, far_right = self.cdf(quantity, centre + np.multiply.outer([-2, -1, 1, 2], step))
        slope = (far_right - right - left + far_left) / (3 * step)
        density = (8 * (right - left) - (far_right - far_left)) / (12 * step) + slope * ((at - centre) / step)
        return np.where((at < first) | (at > last), 0.0, np.maximum(density, 0.0))

    def _log_range(self, quantity: Quantity) -> tuple[float, float]:
        """The ends that the prior sets to a parameter."""
        if quantity.name not in self.model.names:
            return -np.inf, np.inf
        place = self.model.names.index(quantity.name)
        support, (low, high) = self.model.parameters[place].support, self.model.limits(self.rows)[place]
        return float(support.log_value(low)), float(support.log_value(high)) if high < np.inf else np.inf
