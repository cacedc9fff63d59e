"""Answers from a posterior of either method, each checked against the box and the quadrature's error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import exp, log

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.answers.forecast import Fleet
from wearout.fits.answers.requirement import Requirement
from wearout.fits.answers.results import Bound, Chance, Doubt, Forecast, Interval
from wearout.fits.summary import limit_probabilities
from wearout.models.ageing import Folded
from wearout.models.existence import example_ranges
from wearout.models.families.scale_family import LogDensity
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import as_float
from wearout.numerics.ops import Array
from wearout.numerics.quantile_search import real_quantile
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.non_monotone import FoldedPosterior
from wearout.posteriors.weighted_points import Cloud

MOST_MOVEMENT = 0.01  # when the box is widened: relative for a figure, absolute for the chance of a statement

# A posterior → the figures of an answer, on the scale on which their movement is judged; and their error.
Figuring = Callable[[Posterior], tuple[Array, float]]


@dataclass(frozen=True, eq=False)
class Adviser:
    data: LifeData
    posterior: Posterior
    exact: ExactPosterior

    def lower_bound(self, quantity: Quantity, level: float) -> Bound:
        (log_value,), doubt = self._checked(lambda posterior: _log_quantiles(posterior, quantity, [1 - level]))
        value = float(as_float(log_value))
        return Bound(f"{quantity.name} bound", doubt, quantity.name, level, value, log_value, quantity.is_probability)

    def interval(self, quantity: Quantity, level: float) -> Interval:
        family = self.exact.problem.family

        def figures(posterior: Posterior) -> tuple[Array, float]:
            logs, error = _log_quantiles(posterior, quantity, limit_probabilities(level))
            if not quantity.is_probability:
                return logs, error
            log_mean, mean_error = _log_mean(posterior, lambda u, v: quantity.log_value(family, u, v))
            return np.append(logs, log_mean), max(error, mean_error)

        logs, doubt = self._checked(figures)
        return Interval(quantity.name, doubt, level, *logs)

    def chance(self, requirement: Requirement) -> Chance:
        def figures(posterior: Posterior) -> tuple[Array, float]:
            below = _suited(posterior, requirement.quantity).cdf(requirement.quantity, [log(requirement.threshold)])
            error = posterior.solver().error if isinstance(posterior, ExactPosterior) else 0.0
            return 1 - below if requirement.above else below, error

        (value,), doubt = self._checked(figures)
        return Chance(f"P({requirement})", doubt, str(requirement), value)

    def predictive_life(self, level: float) -> Interval:
        family, sample = self.exact.problem.family, Cloud.of(self.exact).log_lives(4000)

        def log_quantile(posterior: Posterior, probability: float) -> tuple[float, float]:
            # The nearer tail is integrated, since its error is relative.
            upper, errors = probability > 0.5, []
            log_tail = family.log_survived if upper else family.log_found

            def cdf(log_time: float) -> float:
                log_mean, error = _log_mean(posterior, lambda u, v: log_tail(log_time, u, v))
                errors.append(error * exp(log_mean))
                return 1 - exp(log_mean) if upper else exp(log_mean)

            log_life, density = real_quantile(cdf, probability, sample)
            return log_life, errors[-1] / density

        def figures(posterior: Posterior) -> tuple[Array, float]:
            logs, errors = np.transpose([log_quantile(posterior, each) for each in limit_probabilities(level)])
            return logs, errors.max()

        logs, doubt = self._checked(figures)
        return Interval("life", doubt, level, *logs)

    def forecast(self, horizon: float, level: float) -> Forecast:
        running = self.data.survivors
        if not running:
            return Forecast("forecast", Doubt(False, 0.0, ""), horizon, level, 0, 0.0, 0, 0)
        cloud = Cloud.of(self.exact)
        fleet = Fleet.of(self.data, self.exact.problem.rows.survived, horizon, cloud)
        limits: dict[Posterior, tuple[int, int]] = {}

        def figures(posterior: Posterior) -> tuple[Array, float]:
            log_share, error = _log_mean(posterior, fleet.log_share_failing)
            limits[posterior] = fleet.limits(posterior, cloud, level)
            # A whole number that moves by one may have moved by a hair, so that much is always allowed.
            return np.append(log_share, np.log(np.add(limits[posterior], 1 / MOST_MOVEMENT))), error + fleet.error

        (log_share, *_), doubt = self._checked(figures)
        return Forecast("forecast", doubt, horizon, level, running, running * exp(log_share), *limits[self.posterior])

    @np.errstate(all="ignore")
    def _checked(self, figuring: Figuring) -> tuple[list[float], Doubt]:
        problem, moved = self.exact.problem, False
        figures, error = figuring(self.posterior)
        if problem.assumptions.boxed:
            held = figures if self.posterior is self.exact else figuring(self.exact)[0]
            moves = np.exp(figuring(self.exact.in_wider_box)[0] - held) - 1
            moved = bool((np.abs(moves) > MOST_MOVEMENT).any())
        return figures.tolist(), Doubt(moved, float(error), str(example_ranges(problem.assumptions, problem.rows)))


def _suited(posterior: Posterior, quantity: Quantity) -> Posterior:
    if isinstance(quantity, Folded) and isinstance(posterior, ExactPosterior):
        return FoldedPosterior(posterior, quantity)
    return posterior


def _log_quantiles(posterior: Posterior, quantity: Quantity, probabilities: Sequence[float]) -> tuple[Array, float]:
    posterior = _suited(posterior, quantity)
    if not isinstance(posterior, ExactPosterior):
        return posterior.log_quantiles([quantity], probabilities)[0], 0.0
    logs, error = posterior.log_quantiles_and_error([quantity], probabilities)
    return logs[0], error


def _log_mean(posterior: Posterior, log_probability: LogDensity) -> tuple[float, float]:
    """The logarithm of a probability's mean, and the quadrature's relative error in it."""
    if not isinstance(posterior, ExactPosterior):
        return min(posterior.log_mean(log_probability), 0.0), 0.0
    log_mean, error = posterior.log_mean_and_error(log_probability)
    return min(log_mean, 0.0), min(error, 1.0) if log_mean > -700 else 0.0
