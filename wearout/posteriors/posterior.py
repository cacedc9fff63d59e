"""The questions that every posterior answers, whichever method computed it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from wearout.models.families.scale_family import LogDensity
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array

# Spread, the yardstick of errors, is half the distance between these two quantiles.
SPREAD_PROBABILITIES = (0.15865525393145707, 0.8413447460685429)


@dataclass(frozen=True)
class BayesEstimate:
    """A posterior's estimate of one quantity under one loss."""

    log_value: float | None  # None if the moment behind it is infinite or unstable
    relative_error: float = 0.0  # Monte Carlo standard error, or the quadrature's own estimate, over the value
    log_box: tuple[float, float] | None = None  # set for a working moment: the quantity is held within these
    reason: str | None = None  # why there is no value

    def misses(self, exact: BayesEstimate) -> bool:
        """Whether this average of draws is off by more than a tenth, and by more than its error admits."""
        if self.log_value is None or exact.log_value is None:
            return self.log_value is None and exact.log_value is not None
        return abs(self.log_value - exact.log_value) > max(0.1, np.log1p(4.5 * self.relative_error))


@dataclass(frozen=True)
class Caution:
    """A warning that goes with a result: one plain sentence and a cure."""

    code: str
    message: str


class Posterior(Protocol):
    def log_quantiles(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> Array:
        """Logarithms of quantiles, a row for each quantity."""

    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        """The probability that the quantity is at most each value."""

    def log_mean(self, log_function: LogDensity) -> float:
        """log E[f], given log f as a function of arrays (u, v). f is bounded, as a probability is."""

    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate: ...

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """`size` values of (u, v)."""


def log_spread(log_low: ArrayLike, log_high: ArrayLike) -> Array:
    """log((high − low)/2)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.log(-np.expm1(np.subtract(log_low, log_high)))
        return np.where(np.equal(log_low, log_high), -np.inf, log_high + gap - np.log(2))
