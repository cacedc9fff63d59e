"""A posterior known through its draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from wearout import stack
from wearout.models.families.life_family import LogDensity
from wearout.models.losses import NEEDS_POSITIVE, LogTerm, Loss
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import Intervals, Limits
from wearout.numerics.shortest_of_points import shortest_of_points
from wearout.posteriors.posterior import BayesEstimate, Caution, Posterior
from wearout.posteriors.referee import OUTSIDE_BOX, RULED_BY_TAIL, Referee
from wearout.posteriors.weighted_points import WeightedPoints

_HUGE = 1e300
_MANY_DRAWS, _MOST_IN_ONE = 400, 0.05
_BATCHES = 16  # runs of draws that are taken to be independent
_NUDGE = 1e-3  # of a Monte Carlo error: the step of the delta method's derivative
_quietly = np.errstate(all="ignore")


@dataclass(frozen=True, eq=False, repr=False)
class SampledPosterior(Posterior):
    """Each coordinate of `point`, and each of `statistics`, has the shape (chains, draws).

    The referee, if there is one, says which moments exist.
    """

    model: Model
    rows: Rows
    referee: Referee | None
    point: tuple[Array, ...]
    statistics: Mapping[str, NDArray[Any]]
    diagnostics: Mapping[str, float | None]
    warnings: tuple[Caution, ...]
    _estimates: dict[tuple[Quantity, Loss], BayesEstimate] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for array in (*self.point, *self.statistics.values()):
            array.flags.writeable = False

    @_quietly
    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        standard, wanted = self.model.life(self.point).standard, np.atleast_1d(np.asarray(probabilities, dtype=float))
        found = []
        for each in quantities:
            # An infinite level would make its neighbours' interpolation NaN.
            levels = np.quantile(np.clip(self.model.level(each, self.point), -_HUGE, _HUGE), wanted)
            found.append(each.log_value_at(standard, np.where(np.abs(levels) == _HUGE, levels * np.inf, levels)))
        return np.array(found), 0.0

    @_quietly
    def find_shortest(self, quantity: Quantity, intervals: Intervals) -> Limits:
        """Quantiles of the draws. A referee says which, since draws alone place an interval far less surely."""
        size = self.point[0].size
        if not self.referee:
            logs = self._log_values(quantity).ravel()
            return replace(shortest_of_points(intervals, logs, np.ones(size), min(_BATCHES, size)), error=0.0)
        exact = self.referee.shortest(quantity, intervals.level)
        wanted = np.clip([exact.below, exact.below + intervals.level], 0.0, 1.0)
        beyond_the_draws = np.minimum(wanted, 1 - wanted) * size < 1
        own = self.log_quantiles([quantity], wanted)[0]
        lower, upper = np.sort(np.where(beyond_the_draws, [exact.log_lower, exact.log_upper], own)).tolist()
        return Limits(lower, upper, exact.below)

    @_quietly
    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        logs = np.sort(self._log_values(quantity), axis=None)
        return np.searchsorted(logs, np.asarray(log_values, dtype=float), side="right") / logs.size

    @_quietly
    def log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        columns = [each.reshape(-1, 1) for each in self.point]
        return _log_mean(np.broadcast_to(log_function(*columns), columns[0].shape)), 0.0

    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        if (quantity, loss) not in self._estimates:
            self._estimates[quantity, loss] = self._averaged(quantity, loss)
        return self._estimates[quantity, loss]

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        """Each draw is used once before any is used again."""
        chosen = np.resize(rng.permutation(self.point[0].size), size)
        return tuple(each.ravel()[chosen] for each in self.point)

    def weighted_points(self) -> WeightedPoints:
        return WeightedPoints.of_draws(self.model, self.point)

    def _log_values(self, quantity: Quantity) -> Array:
        return self.model.log_value(quantity, self.point)

    @_quietly
    def _averaged(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        referee = self.referee.bayes(quantity, loss) if self.referee else BayesEstimate(0.0)
        if referee.log_value is None:
            return referee
        logs = self._log_values(quantity)
        low, high = referee.log_box or (-np.inf, np.inf)
        if not (inside := (logs >= low) & (logs <= high)).any():
            return BayesEstimate(None, reason=OUTSIDE_BOX)
        if logs.min() == logs.max():
            return BayesEstimate(float(logs.min()), 0.0, referee.log_box)
        if quantity.signed:
            is_unsteady = not self.referee and _signed_is_ruled_by_few(logs, loss)
            return BayesEstimate(None, reason=RULED_BY_TAIL) if is_unsteady else _signed_estimate(logs, loss)

        means: dict[LogTerm, tuple[float, float]] = {}

        def estimate(nudge: float) -> float:
            def log_mean_of(log_term: LogTerm) -> float:
                if log_term not in means:
                    means[log_term] = _log_mean_and_error(log_term(logs), inside)
                return means[log_term][0] + nudge * means[log_term][1]

            return float(loss.log_bayes(log_mean_of))

        log_value = estimate(0.0)
        if not log_value < np.inf:
            return BayesEstimate(None, reason=RULED_BY_TAIL)
        if not self.referee and _ruled_by_few(loss.log_term(logs)):
            return BayesEstimate(None, reason=RULED_BY_TAIL)
        error = float(np.nan_to_num(abs(estimate(-_NUDGE) - log_value) / _NUDGE))
        return BayesEstimate(min(log_value, quantity.log_ceiling), error, referee.log_box)


def _ruled_by_few(log_terms: Array) -> bool:
    """Whether one draw among many holds so much of a mean that another run would give quite another figure."""
    return log_terms.size >= _MANY_DRAWS and bool(special.softmax(log_terms, axis=None).max() > _MOST_IN_ONE)


def _signed_is_ruled_by_few(values: Array, loss: Loss) -> bool:
    if (tilt := loss.signed_tilt) is None:
        return False
    return _ruled_by_few(tilt * values if tilt else np.log(np.abs(values - np.median(values))))


def _signed_estimate(values: Array, loss: Loss) -> BayesEstimate:
    if (tilt := loss.signed_tilt) is None:
        return BayesEstimate(None, reason=NEEDS_POSITIVE)
    if tilt == 0:
        return BayesEstimate(float(values.mean()), float(values.std()) * stack.mcse_of_mean(values / values.std()))
    log_mean, error = _log_mean_and_error(tilt * values, np.ones(values.shape, bool))
    return BayesEstimate(log_mean / tilt, error / abs(tilt))


def _log_mean(logs: Array) -> float:
    top = logs.max()
    return float(top + np.log1p(np.mean(np.expm1(logs - top)))) if np.isfinite(top) else float(top)


def _log_mean_and_error(logs: Array, inside: NDArray[np.bool_]) -> tuple[float, float]:
    """The logarithm of the mean over the draws inside, and its Monte Carlo error as a ratio of two means."""
    log_mean = _log_mean(logs[inside])
    influence = np.where(inside, np.expm1(logs - log_mean), 0.0) / inside.mean()
    size = float(np.abs(influence).max())  # ArviZ takes a series that varies by less than 1e-15 for a constant
    return log_mean, size * stack.mcse_of_mean(influence / size) if 0 < size < np.inf else 0.0
