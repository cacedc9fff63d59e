"""A shape and a scale for each level of a stress test, whatever the fit's family."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.families.life_family import LifeFamily
from wearout.models.families.lognormal import Lognormal
from wearout.models.families.weibull import Weibull
from wearout.models.life_distribution import LifeDistribution
from wearout.models.parameters import SCALE, SHAPE
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, Posterior

_DRAWS = 32
_NARROWEST = 1e-7  # of an interval in log time, so that the scores at its ends differ


@dataclass(frozen=True, eq=False)
class Bent(LifeDistribution):
    """One member of any family, with log life moved by v and drawn in by a factor exp(u), as a Weibull's is."""

    member: LifeDistribution
    log_median: float

    def _own(self, log_time: Value) -> Value:
        u, v = self.point
        return self.log_median + (log_time - v) * ops.exp(u)

    def log_timed(self, log_time: Value) -> Value:
        own = self._own(log_time)
        return self.member.log_timed(own) + own + self.point[0] - log_time

    def log_survived(self, log_time: Value) -> Value:
        return self.member.log_survived(self._own(log_time))

    def log_found(self, log_time: Value) -> Value:
        return self.member.log_found(self._own(log_time))

    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        low, high = (self.score(each) for each in (log_time, log_time + np.maximum(log_ratio, _NARROWEST)))
        return self.standard.log_between(low, high, high - low)

    def log_time_at(self, score: Value) -> Value:
        u, v = self.point
        return v + (self.member.log_time_at(score) - self.log_median) * ops.exp(-u)


@dataclass(frozen=True)
class WorkingFamily:
    """A shape and a scale for any fit: its family's own, or those of one member that is moved and bent."""

    family: LifeFamily
    member: LifeDistribution | None = None
    log_median: float = 0.0

    @classmethod
    def of(cls, posterior: Posterior) -> WorkingFamily:
        model = posterior.model
        if model.family.parameters == (SHAPE, SCALE) and not model.family.is_formula:
            return cls(model.family)
        if len(model.family.parameters) == 1:
            member = model.family.at(0.0)
        else:
            draws = posterior.draws(_DRAWS, np.random.default_rng(0))
            likelihood = model.likelihood(posterior.working_rows)
            best = np.argmax(np.fmax([likelihood(*point) for point in zip(*draws, strict=True)], -np.inf))
            member = model.life([each[best] for each in draws])
        return cls(Weibull(), member, float(member.log_time_at(member.standard.quantile(0.5))))

    @property
    def is_stable(self) -> bool:
        """Birnbaum–Saunders is not: its likelihood has ridges, and two modes in a level's scale."""
        return not getattr(self.family, "needs_box", False)

    def at(self, u: Value, v: Value) -> LifeDistribution:
        return Bent((u, v), self.member, self.log_median) if self.member else self.family.at(u, v)

    def log_life(self, u: float, probability: Value = 0.5) -> Array:
        """The log age by which this share has failed, where v is 0."""
        life = self.at(np.asarray(u), 0.0)
        return np.asarray(life.log_time_at(life.standard.quantile(np.asarray(probability))))

    def scatter(self, u: float) -> float:
        """The spread of log life."""
        return 0.5 * float(np.ptp(self.log_life(u, SPREAD_PROBABILITIES)))


RIVALS = WorkingFamily(Weibull()), WorkingFamily(Lognormal())
