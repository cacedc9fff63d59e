"""How many of the units still running will fail within a further time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import exp, log

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.ageing import log_added_hazard
from wearout.models.families.life_family import LogDensity
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Group, merge_ties
from wearout.numerics.gauss_rules import gauss_rules
from wearout.numerics.ops import Array
from wearout.numerics.poisson_binomial import probability_at_most
from wearout.numerics.quantile_search import whole_quantile
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.weighted_points import WeightedPoints

_CHUNK = 40_000  # terms evaluated at once
_RULE_SIZES = (8, 12, 16, 24, 32, 48, 64, 128)
_PROBES = 6


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units still running, in groups of one age, and the further time that each will run."""

    model: Model
    log_age: Array
    units: Array
    log_horizon: float
    running: int
    error: float = 0.0  # relative, in the expected failures, from merging ages

    @classmethod
    def of(cls, data: LifeData, survived: Group, horizon: float, points: WeightedPoints) -> Fleet:
        """Many ages are replaced by a few that give the same expected failures across the posterior."""
        new = float(data.counts[np.isinf(data.upper) & (data.lower == 0)].sum())
        if data.late_entries:  # a unit that has only just entered is no part of the likelihood, but it may fail
            running = np.isinf(data.upper) & (data.lower > 0)
            (ages,), units = merge_ties([data.lower[running]], data.counts[running])
            survived = Group(np.log(ages), units)

        def aged(log_age: Array, units: Array) -> Fleet:
            if new:
                log_age, units = np.append(log_age, -np.inf), np.append(units, new)
            return cls(points.model, log_age, units, log(horizon), data.survivors)

        best = full = aged(survived.log_time, survived.count)
        if len(survived.count) <= 2 * _RULE_SIZES[0]:
            return full
        point = points.sample(_PROBES)
        wanted = full.expected(*point)
        for rule in gauss_rules(survived.log_time, survived.count, _RULE_SIZES):
            fewer = aged(*rule)
            best = replace(fewer, error=float(np.abs(fewer.expected(*point) - wanted).sum() / (wanted.sum() + 1e-300)))
            if best.error < 1e-8:
                return best
        return full if len(full.units) <= 2 * _RULE_SIZES[-1] else best

    @np.errstate(all="ignore")
    def _over(self, point: Sequence[Array], reduce: Callable[[Array], Array]) -> Array:
        """A figure for each point, made from every group's chance of failing."""
        arrays, parts, step = np.broadcast_arrays(*point), [], max(1, _CHUNK // len(self.units))
        columns = [each.reshape(-1, 1) for each in arrays]
        for i in range(0, arrays[0].size, step):
            parts.append(reduce(self.chances([each[i : i + step] for each in columns])))
        return np.concatenate(parts).reshape(arrays[0].shape)

    @np.errstate(all="ignore")
    def chances(self, point: Point) -> Array:
        """Of failing: a row for each point, whose coordinates are columns, and a column for each group."""
        return -np.expm1(-np.exp(np.fmin(self._log_added_hazard(point), 10.0)))

    def _log_added_hazard(self, point: Point) -> Array:
        return log_added_hazard(self.model.life(point), self.log_age, self.log_horizon)

    def expected(self, *point: Array) -> Array:
        return self._over(point, lambda chances: chances @ self.units)

    @np.errstate(divide="ignore")
    def log_share_failing(self, *point: Array) -> Array:
        return np.log(self.expected(*point) / self.running)

    def _log_at_most(self, count: int) -> LogDensity:
        return lambda *point: self._over(point, lambda chances: np.log(probability_at_most(count, self.units, chances)))

    def _cdf(self, posterior: Posterior, probabilities: Sequence[float]) -> Callable[[int], float]:
        """Of the number of failures. It must be right near these probabilities."""
        return lambda count: exp(posterior.log_mean(self._log_at_most(count)))

    def limits(self, posterior: Posterior, points: WeightedPoints, level: float) -> tuple[int, int]:
        """Equal-tailed limits of the posterior predictive distribution."""
        point = points.sample(4000)
        mean = self.expected(*point)
        variance = self._over(point, lambda chances: (chances * (1 - chances)) @ self.units)
        sample = np.maximum(np.random.default_rng(0).normal(mean, np.sqrt(variance)).round(), 0.0)
        probabilities = (1 - level) / 2, (1 + level) / 2
        cdf = self._cdf(posterior, probabilities)
        lower, upper = (whole_quantile(cdf, each, sample, self.running) for each in probabilities)
        return lower, upper
