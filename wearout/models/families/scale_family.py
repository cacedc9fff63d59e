"""A family with a shape and a scale, which has fast paths to its posterior.

Here and in those fast paths, u is log(shape), v is log(scale), and x is log(time/scale).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from wearout.models.families.life_family import LogDensity, Member
from wearout.models.families.shape_scale_functions import ShapeScaleFunctions
from wearout.models.parameters import SCALE, SHAPE, Point
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.models.rows import Cause, Group, Rows, joined
from wearout.numerics import ops
from wearout.numerics.conditional_tails import tail_of
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Normal, Standard

# Outer parameter → (a, c, p) such that a·exp(−p·(inner − c)) is gamma(a) a posteriori; a is the same everywhere.
Reduction = Callable[[Array], tuple[Value, Array, Value]]


class Conjugacy(Protocol):
    """What a prior tells a family, so that one parameter may be integrated out. A flat prior is a limit of both."""

    @property
    def rate_is_gamma(self) -> bool:
        """Whether scale^−shape has a gamma prior at every shape."""

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        """The shape and the log rate of that prior."""

    @property
    def square_inverse_gamma(self) -> tuple[float, float] | None:
        """The shape and the scale of the inverse-gamma prior of shape², if that is all that the prior says."""


class ScaleFamily(ShapeScaleFunctions):
    """A life whose standardised logarithm, z = standardise(x, u), has a standard distribution."""

    parameters = (SHAPE, SCALE)
    standard: Standard
    priors: tuple[str, ...] = ("reference", "ranges")
    scale_meaning: str = "the median life"
    usual_shapes: tuple[float, float]  # offered as a starting point for a `ranges` prior
    narrowing: int = -1  # +1 if lives scatter less as the shape grows, −1 if more
    needs_box: bool = False  # whether a flat prior on log scale must be cut off to give a posterior
    one_mode_up_to: float = np.inf  # the largest shape at which the likelihood has one mode in the scale
    # A batch is integrated over an inner parameter, which has one mode given the outer one. By default it is v.
    shape_is_inner: bool = False
    mean_pole: float | None = None  # the u at which the mean life becomes infinite, if it does

    @abstractmethod
    def standardise(self, x: Value, u: Value) -> Value: ...

    @abstractmethod
    def unstandardise(self, z: Value, u: Value) -> Value:
        """The x at which `standardise` gives z."""

    @abstractmethod
    def log_slope(self, x: Value, u: Value) -> Value:
        """log(dz/dx)."""

    @abstractmethod
    def log_moment(self, order: int, u: Value) -> Value:
        """log E[(life/scale)^order]."""

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return Shape(), Scale(), *self.own_quantities

    @property
    def glossary(self) -> tuple[str, ...]:
        return (f"the scale is {self.scale_meaning}",)

    def at(self, *point: Value) -> ScaleMember:
        return ScaleMember(point, self)

    def unscaled(self, u: Value) -> ScaleMember:
        """The member of this shape whose scale is 1."""
        return ScaleMember((u, 0.0), self)

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return -np.inf

    def squared_variation(self, u: Array, v: Array) -> Value:
        return np.expm1(self.log_moment(2, u) - 2 * self.log_moment(1, u))

    def first_guess(self, rows: Rows) -> Point:
        u = self.shape_guess(rows)
        return u, self.scale_guess(rows)(u)

    def gap(self, x: Value, step: Value, u: Value) -> Value:
        """z(x + step) − z(x) without cancellation. A family whose z is not linear in x overrides this."""
        return self.standardise(step, u)

    def log_timed(self, log_time: Value, u: Value, v: Value) -> Value:
        x = log_time - v
        return self.standard.log_pdf(self.standardise(x, u)) + self.log_slope(x, u) - log_time

    def log_survived(self, log_time: Value, u: Value, v: Value) -> Value:
        return self.standard.log_sf(self.standardise(log_time - v, u))

    def log_found(self, log_time: Value, u: Value, v: Value) -> Value:
        return self.standard.log_cdf(self.standardise(log_time - v, u))

    def log_bracketed(self, log_time: Value, log_ratio: Value, u: Value, v: Value) -> Value:
        x = log_time - v
        low, high = self.standardise(x, u), self.standardise(x + log_ratio, u)
        return self.standard.log_between(low, high, self.gap(x, log_ratio, u))

    def log_failing(self, log_time: Value, log_ratio: Value, u: Value, v: Value) -> Value:
        """`log_bracketed`, given that the unit was working at the interval's start."""
        x = log_time - v
        low, high = self.standardise(x, u), self.standardise(x + log_ratio, u)
        return tail_of(self.standard).log_failing(low, high, self.gap(x, log_ratio, u))

    def log_hazard(self, log_time: Value, u: Value, v: Value) -> Array:
        x = log_time - v
        return self.standard.log_hazard(self.standardise(x, u)) + self.log_slope(x, u) - log_time

    def likelihood(self, rows: Rows) -> LogDensity:
        """The log-likelihood as a function of (u, v), whose last axes broadcast against a batch's."""
        parts = self.late_entry_parts(rows) if rows.late else self.right_censored_parts(rows)
        if rows.found:
            parts.append(summed(self.log_found, rows.found))
        if rows.bracketed:
            parts.append(summed(self.log_failing if rows.late else self.log_bracketed, rows.bracketed))

        def log_likelihood(u: Value, v: Value) -> Value:
            terms = [part(u, v) for part in parts] or [0.0 * u + 0.0 * v]
            return sum(terms[1:], terms[0])

        return log_likelihood

    def right_censored_parts(self, rows: Rows) -> list[LogDensity]:
        """The terms for timed failures and survivors. A family may override this with something faster."""
        timed = [self.timed_part(rows.timed)] if rows.timed else []
        return timed + ([summed(self.log_survived, rows.survived)] if rows.survived else [])

    def late_entry_parts(self, rows: Rows) -> list[LogDensity]:
        """The log hazard at each timed failure, less the hazard that each unit met from its entry to its lower time.

        That equals the usual terms less log R(entry), but has no large terms that cancel.
        """
        tail, lived = tail_of(self.standard), rows.lived
        new = lived.only(np.isinf(lived.watched))
        late = lived.only(np.isfinite(lived.watched) & (lived.watched > 0))

        def log_hazard(log_time: Array, u: Value, v: Value) -> Value:
            x = log_time - v
            return tail.log_hazard(self.standardise(x, u)) + self.log_slope(x, u) - log_time

        def log_lasted(log_time: Array, step: Array, u: Value, v: Value) -> Value:
            x = log_time - v
            low, high = self.standardise(x - step, u), self.standardise(x, u)
            return -tail.added_hazard(low, high, self.gap(x - step, step, u))

        steps = replace(late, log_ratio=np.where(late.count > 0, late.watched, 1.0))
        terms = (log_hazard, rows.timed), (self.log_survived, new), (log_lasted, steps)
        return [summed(term, group) for term, group in terms if group]

    def timed_part(self, timed: Group) -> LogDensity:
        return summed(self.log_timed, timed)

    def work(self, rows: Rows) -> int:
        """About how many terms the likelihood takes at each point."""
        return rows.size

    def gamma_conditional(self, rows: Rows, prior: Conjugacy) -> Callable[[Array], tuple[float, Array]] | None:
        """u → (a, c) such that, given u, a·exp(−shape·(v − c)) is gamma(a) a posteriori; None if there is none."""
        return None

    def reduction(self, rows: Rows, prior: Conjugacy) -> Reduction | None:
        """The inner parameter's posterior in closed form, for a batch; None if there is none."""
        return None

    def closed_form_peak(self, rows: Rows) -> tuple[Array, Array, Jet, Cause] | None:
        """The MLE of (u, v) for a batch, the log-likelihood's derivatives there, and where it fails; or None."""
        return None

    def expected_variances(self, shape: Array) -> tuple[Array, Array] | None:
        """Of u and of v, from one timed failure's expected information; None if there is no formula."""
        return None

    def inner_guess(self, rows: Rows) -> Callable[[Array], Array]:
        """A function of the outer parameter that gives an inner one near the likelihood's conditional mode."""
        return self.scale_guess(rows)

    def scale_guess(self, rows: Rows) -> Callable[[Array], Array]:
        """A function of u that gives a v near the likelihood's conditional mode."""
        failed = rows.as_if_timed
        # A survivor that was watched only briefly counts for less.
        survived = rows.survived
        units = failed.units + (
            ops.total(np.minimum(survived.watched, 1.0), survived.count) if rows.late else survived.units
        )
        fraction = (failed.units + 0.5) / (units + 1)
        anchor = np.where(failed.units > 0, failed.mean_log_time, rows.survived.mean_log_time)
        if rows.late and isinstance(self.standard, Normal) and np.all(rows.none_from_new):
            return self._matched_hazard(rows, self.standard.quantile(fraction / 2))
        return lambda u: anchor - self.unstandardise(self.standard.quantile(fraction / 2), u)

    def _matched_hazard(self, rows: Rows, least_z: Array) -> Callable[[Array], Array]:
        """The same where none was watched from new: the hazard at a middling age is that of the failures seen."""
        lived = joined([rows.as_if_timed, rows.survived])
        watched = np.where(lived.count > 0, np.minimum(lived.watched, 3.0), 0.0)
        log_rate = np.log(np.maximum(rows.failures, 0.5) / np.maximum(ops.total(watched, lived.count), 1e-30))
        anchor = ops.total(lived.log_time - watched / 2, lived.count) / np.maximum(lived.units, 1)

        def guess(u: Array) -> Array:
            z = np.ones(np.broadcast(u, anchor).shape)
            for _ in range(6):  # damped, since the slope may grow as fast as z
                hazard = np.exp(log_rate - self.log_slope(self.unstandardise(z, u), u))
                z = np.sqrt(z * hazard) if self.needs_box else hazard
            return anchor - self.unstandardise(np.maximum(z - 0.64 / z, np.minimum(least_z, -1.0)), u)

        return guess

    def shape_guess(self, rows: Rows) -> Array:
        """A rough u, from the scatter of the failures and of the survivors that outlive them."""
        failed, survived = rows.as_if_timed, rows.survived
        centre = failed.mean_log_time[..., None]
        squares = ops.total((failed.log_time - centre) ** 2, failed.count)
        beyond = ops.total(np.maximum(survived.log_time - centre, 0) ** 2, survived.count)
        variance = squares / np.maximum(failed.units, 1) + beyond / np.maximum(failed.units + survived.units, 1)
        return -self.narrowing * 0.5 * np.log(np.where((variance > 1e-24) & (failed.units > 0), variance, 1.0))


@dataclass(frozen=True, eq=False)
class ScaleMember(Member):
    """Everything in closed form."""

    family: ScaleFamily

    @property
    def standard(self) -> Standard:
        return self.family.standard

    def log_bracketed(self, log_time: Value, log_ratio: Value) -> Value:
        return self.family.log_bracketed(log_time, log_ratio, *self.point)

    def log_hazard(self, log_time: Value) -> Value:
        return self.family.log_hazard(log_time, *self.point)

    def score(self, log_time: Value) -> Value:
        u, v = self.point
        return self.family.standardise(log_time - v, u)

    def score_gap(self, log_time: Value, step: Value) -> Value:
        u, v = self.point
        return self.family.gap(log_time - v, step, u)

    def log_time_at(self, score: Value) -> Value:
        u, v = self.point
        return v + self.family.unstandardise(score, u)

    def log_moment(self, order: int) -> Value:
        u, v = self.point
        return order * v + self.family.log_moment(order, u)


def summed(term: Callable[..., Value], group: Group) -> LogDensity:
    """The sum of a one-unit log-likelihood over a group's rows."""
    return lambda u, v: ops.total(term(*group.ages, ops.per_row(u), ops.per_row(v)), group.count)
