"""The life of a unit that may be one that never fails: F(t) = fraction·F₀(t)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.families.life_family import LifeFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value


@dataclass(frozen=True, eq=False)
class DefectiveLife(LifeDistribution):
    """Its point is the family's own, and then the logit of the fraction."""

    family: LifeFamily

    @property
    def defective(self) -> LifeDistribution:
        return self.family.at(*self.point[:-1])

    @property
    def log_fraction(self) -> Value:
        return ops.log_expit(self.point[-1])

    def log_timed(self, log_time: Value) -> Value:
        return self.defective.log_timed(log_time) + self.log_fraction

    def log_found(self, log_time: Value) -> Value:
        return self.defective.log_found(log_time) + self.log_fraction

    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        return self.defective.log_bracketed(log_time, log_ratio) + self.log_fraction

    @np.errstate(divide="ignore")
    def log_survived(self, log_time: Value) -> Value:
        return ops.log1mexp(self.log_found(log_time))

    @np.errstate(all="ignore")
    def score_gap(self, log_time: Value, step: Value) -> Value:
        """Once nearly all the defective have failed, two scores are equal to the last digit."""
        log_survived = self.log_survived(log_time)
        added = -ops.log1mexp(np.minimum(self.log_bracketed(log_time, step) - log_survived, 0.0))
        return np.log1p(added / -log_survived)

    @np.errstate(all="ignore")
    def log_time_at(self, score: Value) -> Value:
        """Infinite for a larger share than can ever fail."""
        own, log_share = self.defective, self.standard.log_cdf(np.asarray(score)) - self.log_fraction
        reached = log_share < 0
        log_time = own.log_time_at(own.standard.from_log_sf(ops.log1mexp(np.where(reached, log_share, -1.0))))
        return np.where(reached, log_time, np.inf)

    def log_moment(self, order: int) -> Value:
        return np.inf + 0.0 * self.log_fraction

    @np.errstate(all="ignore")
    def chance_of_failing(self, log_age: Array) -> Array:
        """That a unit which has reached this age, which may be 0, is defective, and so will still fail."""
        odds = self.point[-1] + np.where(np.isneginf(log_age), 0.0, self.defective.log_survived(log_age))
        return np.exp(ops.log_expit(odds))
