"""A referee made of ever larger weighted samples. Each question takes the smallest whose replicates agree on it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.models.families.life_family import LogDensity
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import Intervals, Limits
from wearout.numerics.shortest_of_points import shortest_of_points
from wearout.posteriors.importance.replicates import REPLICATES, Replicates, standard_error
from wearout.posteriors.importance.weighted_sample import SIZES
from wearout.posteriors.posterior import BayesEstimate, Promise
from wearout.posteriors.referee import RULED_BY_TAIL, Box, Referee
from wearout.posteriors.weighted_points import WeightedPoints

LIMIT_ERROR, MEAN_ERROR = 1e-3, 5e-3  # in probability, and in spreads

_ERROR_UNIT = " in probability for a limit, or five times that in spreads for a mean"
_STANDARD_ERRORS = 3.5  # in a stated error: more than a normal's 3, since they are themselves estimated
_CHECKED = np.linspace(0.025, 0.975, 20)  # the probabilities at which a distribution's error is measured
SCORES = np.linspace(-6.0, 6.0, 2401)
_KNOTS = special.ndtr(SCORES)  # those at which it is kept
_HUGE = 1e300  # stands for infinity, so that interpolation stays a number
_HOPELESS = 0.1  # in spreads: a mean with more error than this could not tell an accurate estimate from a rough one

_quietly = np.errstate(all="ignore")


@dataclass(frozen=True, eq=False)
class Marginal:
    quantiles: Array  # at _KNOTS
    error: float
    step: int = 0  # of the sample that gave it

    def distance_from(self, other: Marginal) -> float:
        """The greatest difference in probability."""
        own, others = (np.interp(self.quantiles, each.quantiles, _KNOTS) for each in (self, other))
        return float(np.abs(own - others).max())


class LadderPosterior(Referee):
    promise = Promise("quasi-Monte Carlo integration", "error", LIMIT_ERROR, _ERROR_UNIT)
    caution = 1.5

    def __init__(self, model: Model, rows: Rows) -> None:
        super().__init__(model, rows)
        self._marginals: dict[Quantity, Marginal] = {}
        self._integrals: dict[tuple[Quantity, Loss, Box | None, bool], BayesEstimate] = {}

    @abstractmethod
    def sample(self, step: int) -> Replicates:
        """With about `SIZES[step]` points in each replicate."""

    @property
    @abstractmethod
    def unseen_share(self) -> float:
        """About how much of the posterior lies where no sample goes."""

    @abstractmethod
    def _log_values(self, sample: Any, quantity: Quantity) -> Array: ...

    @abstractmethod
    def _diverges(self, log_h: Callable[[Point], Array]) -> bool:
        """Whether the mean of h is infinite, or lies beyond the samples."""

    @abstractmethod
    def _tilted(self, log_h: Callable[[Any], Array]) -> Iterator[Replicates]:
        """Ever larger samples for the mean of h, which is a function of a sample."""

    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        found = [self._marginal(each) for each in quantities]
        scores = special.ndtri(np.atleast_1d(probabilities))
        logs = np.array([np.interp(scores, SCORES, each.quantiles) for each in found])
        return np.where(np.abs(logs) > 1e250, np.copysign(np.inf, logs), logs), max(each.error for each in found)

    @_quietly
    def find_shortest(self, quantity: Quantity, intervals: Intervals) -> Limits:
        for sample in self._ladder():
            found = shortest_of_points(intervals, self._log_values(sample, quantity), sample.weight, REPLICATES)
            if found.error <= max(LIMIT_ERROR - self.unseen_share, LIMIT_ERROR / 2):
                break
        return replace(found, error=min(found.error + self.unseen_share, 1.0))

    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        quantiles = self._marginal(quantity).quantiles
        return special.ndtr(np.interp(np.asarray(log_values, dtype=float), quantiles, SCORES, -np.inf, np.inf))

    @_quietly
    def rough_cdf(self, quantity: Quantity, log_value: float) -> float:
        return float(self.sample(1).weight @ (self._log_values(self.sample(1), quantity) <= log_value))

    def cdf_error(self, quantity: Quantity) -> float:
        return self._marginal(quantity).error

    @_quietly
    def log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        # Always the same sample, so that a search over functions sees a smooth curve.
        return _log_mean(self.sample(1), log_function)

    @_quietly
    def sought_log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        for sample in chain([self.sample(1)], islice(self._tilted(partial(_logs_at, log_function)), 1, 4)):
            if (found := _log_mean(sample, log_function))[1] <= MEAN_ERROR:
                break
        return found

    def mean_error(self, quantity: Quantity, estimate: BayesEstimate) -> float:
        return self._in_spreads(quantity, estimate) * LIMIT_ERROR / MEAN_ERROR

    def integrated(
        self, quantity: Quantity, loss: Loss, log_box: Box | None = None, inside: float = 1.0, tolerance: float = 0.0
    ) -> BayesEstimate:
        if (key := (quantity, loss, log_box, tolerance > 0)) not in self._integrals:
            self._integrals[key] = self._integrated(*key)
        return self._integrals[key]

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        sample = next((each for each in self._ladder() if each.weight @ each.weight < 0.1 / size), None)
        sample = sample or self.sample(len(SIZES) - 1)
        chosen = rng.choice(len(sample.weight), size, p=sample.weight)
        return tuple(each[chosen] for each in sample.point)

    def weighted_points(self) -> WeightedPoints:
        return WeightedPoints.above(1e-10, self.model, self.sample(0).point, self.sample(0).weight)

    def _ladder(self) -> Iterator[Replicates]:
        return map(self.sample, range(len(SIZES)))

    @_quietly
    def _marginal(self, quantity: Quantity) -> Marginal:
        if quantity not in self._marginals:
            self._marginals[quantity] = self._find_marginal(quantity)
        return self._marginals[quantity]

    def _find_marginal(self, quantity: Quantity) -> Marginal:
        for step, sample in enumerate(self._ladder()):  # noqa: B007
            found = self._marginal_of(self._log_values(sample, quantity), sample.weight)
            if found.error <= max(LIMIT_ERROR - self.unseen_share, LIMIT_ERROR / 2):
                break
        return Marginal(found.quantiles, min(found.error + self.unseen_share, 1.0), step)

    def _marginal_of(self, log_values: Array, weight: Array) -> Marginal:
        return marginal_of(log_values, weight)

    def _integrated(self, quantity: Quantity, loss: Loss, log_box: Box | None, coarse: bool) -> BayesEstimate:
        low, high = log_box or (-np.inf, np.inf)

        def log_h(log_g: Array) -> Array:
            if not quantity.signed:
                return np.where((log_g >= low) & (log_g <= high), loss.log_term(log_g), -np.inf)
            return loss.signed_tilt * log_g if loss.signed_tilt else np.log(np.abs(log_g))

        if not log_box and self._diverges(lambda point: log_h(self.model.log_value(quantity, point))):
            return BayesEstimate(None, reason=RULED_BY_TAIL)
        tilted = self._tilted(lambda sample: log_h(self._log_values(sample, quantity)))
        # The sample that gave the quantity's limits costs nothing more.
        plain = dict.fromkeys([self.sample(0), self.sample(self._marginal(quantity).step)])
        for sample in chain(plain, islice(tilted, 1 if coarse else None)):
            estimates = _estimates(sample, self._log_values(sample, quantity), quantity, loss, (low, high))
            if not np.isfinite(estimates).all():
                return BayesEstimate(None, reason=RULED_BY_TAIL)
            log_value = min(float(estimates[0]), quantity.log_ceiling)
            found = BayesEstimate(log_value, _STANDARD_ERRORS * standard_error(estimates), log_box)
            # The error falls at best in proportion to the size, so a larger sample may be of no use.
            room = max(SIZES[-1] * REPLICATES / len(sample.weight), 1.0)
            error = self._in_spreads(quantity, found)
            # The smallest sample may miss a heavy tail, and then understates its own error too.
            allowed = MEAN_ERROR / (2 if sample is self.sample(0) else 1)
            if error <= allowed or (sample not in plain and room < 8 and error > 2 * room * MEAN_ERROR):
                break
        return BayesEstimate(None, reason=RULED_BY_TAIL) if error > _HOPELESS and not coarse else found

    @_quietly
    def _in_spreads(self, quantity: Quantity, estimate: BayesEstimate) -> float:
        if estimate.log_value is None or estimate.relative_error < 1e-9:
            return 0.0
        log_unit = 0.0 if quantity.signed else estimate.log_value
        return float(np.fmin(estimate.relative_error * np.exp(log_unit - self.log_spread(quantity)), 5.0))


def _logs_at(log_function: LogDensity, sample: Replicates) -> Array:
    return np.fmax(log_function(*(each[:, None] for each in sample.point))[:, 0], -np.inf)


def _log_mean(sample: Replicates, log_function: LogDensity) -> tuple[float, float]:
    estimates = sample.log_means(_logs_at(log_function, sample))
    return float(estimates[0]), float(np.nan_to_num(_STANDARD_ERRORS * standard_error(estimates)))


def marginal_of(log_values: Array, weight: Array) -> Marginal:
    known = np.flatnonzero(~np.isnan(log_values))
    order = known[np.argsort(log_values[known])]
    values, shares = np.clip(log_values[order], -_HUGE, _HUGE), weight[order]
    below = np.cumsum(shares) - shares / 2
    # Each replicate's weight under each of the checked quantiles, less its due: the errors' first-order terms.
    cells = np.searchsorted(np.interp(_CHECKED, below, values), values) * REPLICATES + order * REPLICATES // len(weight)
    sums = np.bincount(cells, shares, (len(_CHECKED) + 1) * REPLICATES).reshape(-1, REPLICATES).cumsum(axis=0)
    residuals = sums - sums.sum(axis=1, keepdims=True) * sums[-1] / sums[-1].sum()
    error = _STANDARD_ERRORS * np.sqrt(REPLICATES * residuals.var(axis=1, ddof=1).max())
    return Marginal(np.interp(_KNOTS, below, values), float(error + max(1 - shares.sum(), 0.0)))


def _estimates(sample: Replicates, log_g: Array, quantity: Quantity, loss: Loss, log_box: Box) -> Array:
    """From all the replicates, and then without each in turn."""
    inside = (log_g >= log_box[0]) & (log_g <= log_box[1])
    if not quantity.signed:
        return loss.log_bayes(lambda log_term: sample.log_means(log_term(log_g), inside))
    if tilt := loss.signed_tilt:
        return sample.log_means(tilt * log_g, inside) / tilt
    return sample.means(np.where(inside, log_g, 0.0))
