"""The life of one new unit: the posterior's mixture of life distributions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import exp

import numpy as np
from scipy import special

from wearout.models.families.life_family import LogDensity
from wearout.numerics.ops import LOG_ROOT_2PI, Array
from wearout.numerics.quantile_search import real_quantile
from wearout.numerics.shortest_interval import Intervals, Limits, matched_densities
from wearout.numerics.shortest_of_points import shortest_of_points
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.weighted_points import WeightedPoints

_SIMULATED = 4000


@dataclass(frozen=True, eq=False)
class NewLife:
    """Lives simulated at the `points` say where each search begins."""

    posterior: Posterior
    points: WeightedPoints

    @cached_property
    def _sample(self) -> Array:
        return self.points.log_lives(_SIMULATED)

    def log_quantiles(self, probabilities: Array) -> tuple[Array, float]:
        logs, errors = np.transpose([self._log_quantile(each) for each in probabilities.tolist()])
        return logs, float(errors.max())

    def shortest(self, level: float) -> Limits:
        intervals, mixed = Intervals(level), np.random.default_rng(0).permutation(self._sample)
        rough = shortest_of_points(intervals, mixed, np.ones(_SIMULATED), 16)
        start = float(np.clip(special.logit(np.clip(rough.below / (1 - level), 0.0, 1.0)), -9.0, 9.0))
        return matched_densities(intervals, self.log_quantiles, self._curve, start)

    def _log_quantile(self, probability: float) -> tuple[float, float]:
        # The nearer tail is integrated, since its error is relative.
        model, upper, errors = self.posterior.model, probability > 0.5, []

        def cdf(log_time: float) -> float:
            def log_tail(*point: Array) -> Array:
                life = model.failing_life(point)
                return life.log_survived(log_time) if upper else life.log_found(log_time)

            log_mean, error = log_mean_probability(self.posterior, log_tail)
            errors.append(error * exp(log_mean))
            return 1 - exp(log_mean) if upper else exp(log_mean)

        log_life, density = real_quantile(cdf, probability, self._sample)
        # A stress fit's limits are promised in probability: far from its tests, that is a wide step in life.
        return log_life, errors[-1] / (1.0 if model.stresses or model.population else density)

    def _curve(self, scores: Array) -> tuple[Array, Array, float]:
        logs = self.log_quantiles(special.ndtr(scores))[0]
        log_densities, errors = np.transpose([self._log_density_of_log(each) for each in logs.tolist()])
        return logs, -0.5 * scores**2 - LOG_ROOT_2PI - log_densities, float(errors.sum())

    def _log_density_of_log(self, log_time: float) -> tuple[float, float]:
        life = self.posterior.model.failing_life
        return self.posterior.log_mean_and_error(lambda *point: life(point).log_timed(log_time) + log_time)


def log_mean_probability(posterior: Posterior, log_probability: LogDensity, seek: bool = False) -> tuple[float, float]:
    """The logarithm of a probability's mean, and the referee's relative error in it."""
    log_mean, error = (posterior.sought_log_mean_and_error if seek else posterior.log_mean_and_error)(log_probability)
    return min(log_mean, 0.0), min(error, 1.0) if log_mean > -700 else 0.0
