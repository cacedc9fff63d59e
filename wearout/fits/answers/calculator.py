"""Answers from a posterior of either method, each checked against the box and the referee's error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import exp

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.answers.forecast import Fleet
from wearout.fits.answers.requirement import Requirement
from wearout.fits.answers.results import Bound, Chance, Doubt, Forecast, Interval
from wearout.fits.summary import limit_probabilities
from wearout.models.families.life_family import LogDensity
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.numerics.quantile_search import real_quantile
from wearout.posteriors.posterior import Posterior

MOST_MOVEMENT = 0.01  # when the box is widened: relative for a figure, absolute for the chance of a statement

# A posterior → the figures of an answer, on the scale on which their movement is judged; and their error.
Figuring = Callable[[Posterior], tuple[Array, float]]


@dataclass(frozen=True, eq=False)
class Calculator:
    """`posterior` gives the figures, and `referee`, which may be the same, what can be said against them."""

    data: LifeData
    posterior: Posterior
    referee: Posterior

    def lower_bound(self, quantity: Quantity, level: float) -> Bound:
        (log_value,), doubt = self._checked(lambda posterior: _log_quantiles(posterior, quantity, [1 - level]))
        value = float(quantity.value(log_value))
        return Bound(f"{quantity.name} bound", doubt, quantity.name, level, value, log_value, quantity.is_probability)

    def interval(self, quantity: Quantity, level: float) -> Interval:
        model = self.posterior.model

        def figures(posterior: Posterior) -> tuple[Array, float]:
            logs, error = _log_quantiles(posterior, quantity, limit_probabilities(level))
            if not quantity.is_probability:
                return logs, error
            log_mean, mean_error = _log_mean(posterior, lambda *point: model.log_value(quantity, point))
            return np.append(logs, log_mean), max(error, mean_error)

        logs, doubt = self._checked(figures)
        return Interval(quantity.name, doubt, level, *logs)

    def chance(self, requirement: Requirement) -> Chance:
        def figures(posterior: Posterior) -> tuple[Array, float]:
            below = posterior.cdf(requirement.quantity, [requirement.log_threshold])
            return 1 - below if requirement.above else below, posterior.cdf_error(requirement.quantity)

        (value,), doubt = self._checked(figures)
        return Chance(f"P({requirement})", doubt, str(requirement), value)

    def predictive_life(self, level: float) -> Interval:
        model, sample = self.posterior.model, self.referee.weighted_points().log_lives(4000)

        def log_quantile(posterior: Posterior, probability: float) -> tuple[float, float]:
            # The nearer tail is integrated, since its error is relative.
            upper, errors = probability > 0.5, []

            def log_tail(log_time: float, *point: Array) -> Array:
                life = model.life(point)
                return life.log_survived(log_time) if upper else life.log_found(log_time)

            def cdf(log_time: float) -> float:
                log_mean, error = _log_mean(posterior, partial(log_tail, log_time))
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
        points = self.referee.weighted_points()
        fleet = Fleet.of(self.data, self.referee.rows.survived, horizon, points)
        limits: dict[Posterior, tuple[int, int]] = {}

        def figures(posterior: Posterior) -> tuple[Array, float]:
            log_share, error = _log_mean(posterior, fleet.log_share_failing)
            limits[posterior] = fleet.limits(posterior, points, level)
            # A whole number that moves by one may have moved by a hair, so that much is always allowed.
            return np.append(log_share, np.log(np.add(limits[posterior], 1 / MOST_MOVEMENT))), error + fleet.error

        (log_share, *_), doubt = self._checked(figures)
        return Forecast("forecast", doubt, horizon, level, running, running * exp(log_share), *limits[self.posterior])

    @np.errstate(all="ignore")
    def _checked(self, figuring: Figuring) -> tuple[list[float], Doubt]:
        referee, moved = self.referee, False
        figures, error = figuring(self.posterior)
        if referee.in_wider_box is not referee:
            held = figures if self.posterior is referee else figuring(referee)[0]
            moves = np.exp(figuring(referee.in_wider_box)[0] - held) - 1
            moved = bool((np.abs(moves) > MOST_MOVEMENT).any())
        return figures.tolist(), Doubt(
            moved, float(error), referee.model.suggested_prior(referee.rows), referee.promise
        )


def _log_quantiles(posterior: Posterior, quantity: Quantity, probabilities: Sequence[float]) -> tuple[Array, float]:
    logs, error = posterior.log_quantiles_and_error([quantity], probabilities)
    return logs[0], error


def _log_mean(posterior: Posterior, log_probability: LogDensity) -> tuple[float, float]:
    """The logarithm of a probability's mean, and the referee's relative error in it."""
    log_mean, error = posterior.log_mean_and_error(log_probability)
    return min(log_mean, 0.0), min(error, 1.0) if log_mean > -700 else 0.0
