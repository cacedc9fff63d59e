"""Answers from a posterior of either method, each checked against the box and the referee's error."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, inf

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.answers.field_fleets import EventualFleet, FailuresByMode, PooledFleet
from wearout.fits.answers.forecast import Fleet
from wearout.fits.answers.new_life import NewLife, log_mean_probability
from wearout.fits.answers.requirement import Requirement
from wearout.fits.answers.results import Bound, Chance, Doubt, Forecast, Interval
from wearout.fits.answers.stressed_fleet import StressedFleet
from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.fits.summary import leaning_on_box, limit_probabilities, log_limits_and_error, wide_prior
from wearout.models.populations.kinds import Modes
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import NEGLIGIBLE
from wearout.posteriors.importance.ladder_posterior import LIMIT_ERROR, MEAN_ERROR
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.weighted_points import WeightedPoints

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

    def interval(self, quantity: Quantity, level: float, interval: str = EQUAL_TAILED) -> Interval:
        model = self.posterior.model

        def figures(posterior: Posterior) -> tuple[Array, float]:
            (logs,), error = log_limits_and_error(posterior, [quantity], level, interval)
            if not quantity.is_probability:
                return logs, error
            log_mean, mean_error = log_mean_probability(posterior, lambda *point: model.log_value(quantity, point))
            return np.append(logs, log_mean), max(error, mean_error)

        logs, doubt = self._checked(figures, interval)
        return Interval(quantity.name, doubt, level, *logs, interval=interval)

    def chance(self, requirement: Requirement) -> Chance:
        def figures(posterior: Posterior) -> tuple[Array, float]:
            below = posterior.cdf(requirement.quantity, [requirement.log_threshold])
            return 1 - below if requirement.above else below, posterior.cdf_error(requirement.quantity)

        (value,), doubt = self._checked(figures)
        return Chance(f"P({requirement})", doubt, str(requirement), value)

    def predictive_life(self, level: float, interval: str = EQUAL_TAILED) -> Interval:
        points = self.referee.weighted_points()

        def figures(posterior: Posterior) -> tuple[Array, float]:
            life = NewLife(posterior, points)
            if interval != HPD:
                return life.log_quantiles(np.array(limit_probabilities(level)))
            limits, ((log_median,), error) = life.shortest(level), life.log_quantiles(np.array([0.5]))
            return np.array([limits.log_lower, log_median, limits.log_upper]), max(error, limits.error)

        logs, doubt = self._checked(figures, interval)
        return Interval("life", doubt, level, *logs, interval=interval)

    def forecast(self, horizon: float, level: float, as_tested: bool = False) -> Forecast:
        """With no end to the horizon, it counts the defective units."""
        running, name = self.data.survivors, "forecast as tested" if as_tested else "forecast"
        name = "still to fail" if horizon == inf else name
        if not running:
            none = Forecast(name, Doubt(False, 0.0, ""), horizon, level, 0, 0.0, 0, 0, as_tested=as_tested)
            return replace(none, median=0) if horizon == inf else none
        points = self.referee.weighted_points()
        model, fleet = points.model, self._fleet(horizon, points, as_tested)
        limits: dict[Posterior, tuple[int, int]] = {}

        def figures(posterior: Posterior) -> tuple[Array, float]:
            log_share, error = log_mean_probability(posterior, fleet.log_share_failing, seek=bool(model.population))
            if model.stresses or model.population:  # a mean is allowed five times the error of a limit
                error *= LIMIT_ERROR / MEAN_ERROR
            limits[posterior] = fleet.limits(posterior, points, level)
            # A whole number that moves by one may have moved by a hair, so that much is always allowed.
            return np.append(log_share, np.log(np.add(limits[posterior], 1 / MOST_MOVEMENT))), error + fleet.error

        (log_share, *_), doubt = self._checked(figures)
        mean = running * exp(log_share)
        found = Forecast(name, doubt, horizon, level, running, mean, *limits[self.posterior], as_tested=as_tested)
        if horizon == inf:
            return replace(found, median=fleet.limits(self.posterior, points, 0.0)[0])
        return self._by_mode(found, fleet, model.population) if isinstance(model.population, Modes) else found

    def _fleet(self, horizon: float, points: WeightedPoints, as_tested: bool) -> Fleet:
        if points.model.hierarchy or points.model.stresses:
            kind = PooledFleet if points.model.hierarchy else StressedFleet
            return kind.of_test(self.data, horizon, points, as_tested)
        return (EventualFleet if horizon == inf else Fleet).of(self.data, self.referee.rows.survived, horizon, points)

    def _by_mode(self, whole: Forecast, fleet: Fleet, modes: Modes) -> Forecast:
        split, found = FailuresByMode(fleet, self.posterior.weighted_points()), {}
        for place, (label, share) in enumerate(zip(modes.labels, split.shares().tolist(), strict=True)):
            lower, upper = split.limits(place, whole.level)
            found[label] = replace(whole, name=f"forecast[{label}]", mean=share * whole.mean, lower=lower, upper=upper)
        return replace(whole, by_mode=found)

    def limits(self, quantities: Sequence[Quantity], level: float, interval: str) -> tuple[Array, list[Doubt]]:
        """A row for each quantity, of its lower limit, its median and its upper limit; and the doubt about each."""
        referee, rows, doubts = self.referee, [], []
        for each in quantities:
            logs, error = log_limits_and_error(self.posterior, [each], level, interval)
            moved = referee.in_wider_box is not referee and leaning_on_box(
                referee, [each], level, interval, log_limits_and_error(referee, [each], level, interval)[0]
            )
            rows.append(logs[0])
            doubts.append(self._doubt(bool(moved), error))
        return np.array(rows), doubts

    @np.errstate(all="ignore")
    def _checked(self, figuring: Figuring, interval: str = EQUAL_TAILED) -> tuple[list[float], Doubt]:
        referee, moved = self.referee, False
        figures, error = figuring(self.posterior)
        if referee.in_wider_box is not referee:
            held = figures if self.posterior is referee else figuring(referee)[0]
            wide = figuring(referee.in_wider_box)[0]
            moves = np.exp(wide - held) - 1
            if interval == HPD and max(held[0], wide[0]) < held[2] + np.log(NEGLIGIBLE):
                moves[0] = 0.0  # the lower limit is as good as 0 in both
            moved = bool((np.abs(moves) > MOST_MOVEMENT).any())
        return figures.tolist(), self._doubt(moved, error)

    def _doubt(self, moved: bool, error: float) -> Doubt:
        return Doubt(moved, float(error), self._cure if moved else "", self.referee.promise)

    @cached_property
    def _cure(self) -> str:
        return wide_prior(self.referee)


def _log_quantiles(posterior: Posterior, quantity: Quantity, probabilities: Sequence[float]) -> tuple[Array, float]:
    logs, error = posterior.log_quantiles_and_error([quantity], probabilities)
    return logs[0], error
