"""What a lifetime family must define, and everything that follows from it.

Throughout the models, u is log(shape), v is log(scale), and x is log(time/scale).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.models.families.standard import Standard
from wearout.models.rows import Group, Rows
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value

if TYPE_CHECKING:
    from wearout.models.priors import Prior
    from wearout.models.quantities import Quantity

LogDensity = Callable[[Value, Value], Value]  # of (u, v)
# Outer parameter → (a, c, p) such that a·exp(−p·(inner − c)) is gamma(a) a posteriori; a is the same everywhere.
Reduction = Callable[[Array], tuple[Value, Array, Value]]


class Family(ABC):
    """A life whose standardised logarithm, z = standardise(x, u), has a standard distribution."""

    name: str
    title: str
    standard: Standard
    priors: tuple[str, ...] = ("reference", "ranges")
    scale_meaning: str = "the median life"
    usual_shapes: tuple[float, float]  # offered as a starting point for a `ranges` prior
    narrowing: int = -1  # +1 if lives scatter less as the shape grows, −1 if more
    needs_box: bool = False  # whether a flat prior on log scale must be cut off to give a posterior
    one_mode_up_to: float = np.inf  # the largest shape at which the likelihood has one mode in the scale
    own_quantities: tuple[Quantity, ...] = ()
    # A batch is integrated over an inner parameter, which has one mode given the outer one. By default it is v.
    shape_is_inner: bool = False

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

    def log_hazard(self, log_time: Value, u: Value, v: Value) -> Array:
        x = log_time - v
        return self.standard.log_hazard(self.standardise(x, u)) + self.log_slope(x, u) - log_time

    def likelihood(self, rows: Rows) -> LogDensity:
        """The log-likelihood as a function of (u, v), whose last axes broadcast against a batch's."""
        parts = self.right_censored_parts(rows)
        if rows.found:
            parts.append(summed(self.log_found, rows.found))
        if rows.bracketed:
            parts.append(summed(self.log_bracketed, rows.bracketed))

        def log_likelihood(u: Value, v: Value) -> Value:
            terms = [part(u, v) for part in parts] or [0.0 * u + 0.0 * v]
            return sum(terms[1:], terms[0])

        return log_likelihood

    def right_censored_parts(self, rows: Rows) -> list[LogDensity]:
        """The terms for timed failures and survivors. A family may override this with something faster."""
        timed = [self.timed_part(rows.timed)] if rows.timed else []
        return timed + ([summed(self.log_survived, rows.survived)] if rows.survived else [])

    def timed_part(self, timed: Group) -> LogDensity:
        return summed(self.log_timed, timed)

    def work(self, rows: Rows) -> int:
        """About how many terms the likelihood takes at each point."""
        return rows.size

    def gamma_conditional(self, rows: Rows, prior: Prior) -> Callable[[Array], tuple[float, Array]] | None:
        """u → (a, c) such that, given u, a·exp(−shape·(v − c)) is gamma(a) a posteriori; None if there is none."""
        return None

    def reduction(self, rows: Rows, prior: Prior) -> Reduction | None:
        """The inner parameter's posterior in closed form, for a batch; None if there is none."""
        return None

    def inner_guess(self, rows: Rows) -> Callable[[Array], Array]:
        """A function of the outer parameter that gives an inner one near the likelihood's crest."""
        return self.scale_guess(rows)

    def scale_guess(self, rows: Rows) -> Callable[[Array], Array]:
        """A function of u that gives a v near the likelihood's crest."""
        failed = rows.as_if_timed
        units = failed.units + rows.survived.units
        fraction = (failed.units + 0.5) / (units + 1)
        anchor = np.where(failed.units > 0, failed.mean_log_time, rows.survived.mean_log_time)
        return lambda u: anchor - self.unstandardise(self.standard.quantile(fraction / 2), u)

    def shape_guess(self, rows: Rows) -> Array:
        """A rough u, from the scatter of the failures and of the survivors that outlive them."""
        failed, survived = rows.as_if_timed, rows.survived
        centre = failed.mean_log_time[..., None]
        squares = ops.total((failed.log_time - centre) ** 2, failed.count)
        beyond = ops.total(np.maximum(survived.log_time - centre, 0) ** 2, survived.count)
        variance = squares / np.maximum(failed.units, 1) + beyond / np.maximum(failed.units + survived.units, 1)
        return -self.narrowing * 0.5 * np.log(np.where((variance > 1e-24) & (failed.units > 0), variance, 1.0))

    def logpdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return self._at_times(self.log_timed, time, shape, scale, -np.inf, -np.inf, density=True)

    def logsf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return self._at_times(self.log_survived, time, shape, scale, 0.0, -np.inf)

    def logcdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return self._at_times(self.log_found, time, shape, scale, -np.inf, 0.0)

    def pdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return np.exp(self.logpdf(time, shape, scale))

    def sf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The reliability R(t)."""
        return np.exp(self.logsf(time, shape, scale))

    def cdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return np.exp(self.logcdf(time, shape, scale))

    def hazard(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return np.exp(self._at_times(self.log_hazard, time, shape, scale, -np.inf, np.nan, density=True))

    def quantile(self, probability: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The time by which this fraction of units has failed."""
        fraction = np.asarray(probability, dtype=float)
        if not np.all((fraction >= 0) & (fraction <= 1)):
            raise InputError("A probability must lie between 0 and 1: write 0.1 for 10%.")
        u, v = logarithms(shape, scale)
        with np.errstate(divide="ignore"):
            return np.exp(v + self.unstandardise(self.standard.quantile(fraction), u))

    def moment(self, order: int, shape: ArrayLike, scale: ArrayLike) -> Array:
        """E[life^order], for a whole order of 0 or more."""
        if order < 0 or order != int(order):
            raise InputError(f"The order of a moment must be 0, 1, 2 and so on, not {order}.")
        u, v = logarithms(shape, scale)
        return np.exp(order * v + self.log_moment(int(order), u))

    def mean(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        return self.moment(1, shape, scale)

    def variance(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        u, _ = logarithms(shape, scale)
        return self.mean(shape, scale) ** 2 * np.expm1(self.log_moment(2, u) - 2 * self.log_moment(1, u))

    def random(
        self,
        shape: ArrayLike,
        scale: ArrayLike,
        size: int | tuple[int, ...] | None = None,
        *,
        seed: int | np.random.Generator | None = None,
    ) -> Array:
        u, v = logarithms(shape, scale)
        z = self.standard.random(np.random.default_rng(seed), np.broadcast(u, v).shape if size is None else size)
        return np.exp(v + self.unstandardise(z, u))

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return -np.inf

    def _at_times(
        self,
        function: Callable[[Array, Array, Array], Array],
        time: ArrayLike,
        shape: ArrayLike,
        scale: ArrayLike,
        before_zero: float,
        at_infinity: float,
        density: bool = False,
    ) -> Array:
        u, v = logarithms(shape, scale)
        time = np.asarray(time, dtype=float)
        with np.errstate(all="ignore"):
            values = function(np.log(time), u, v)
        at_zero = self.log_density_at_zero(u, v) if density else before_zero
        ends = [before_zero, at_zero, at_infinity]
        return np.select([time < 0, time == 0, time == np.inf], ends, values)[()]

    def __repr__(self) -> str:
        return f"<the {self.title} family>"

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(type(self))


def summed(term: Callable[..., Value], group: Group) -> LogDensity:
    """The sum of a one-unit log-likelihood over a group's rows."""
    columns = [group.log_time] if group.log_ratio is None else [group.log_time, group.log_ratio]
    return lambda u, v: ops.total(term(*columns, ops.per_row(u), ops.per_row(v)), group.count)


def logarithms(shape: ArrayLike, scale: ArrayLike) -> tuple[Array, Array]:
    shapes, scales = np.asarray(shape, dtype=float), np.asarray(scale, dtype=float)
    if not all(np.all((values > 0) & np.isfinite(values)) for values in (shapes, scales)):
        raise InputError("Shape and scale must be positive, finite numbers.")
    return np.log(shapes), np.log(scales)
