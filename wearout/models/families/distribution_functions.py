"""The density, quantiles, moments and draws that users ask of a family."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.models.families.call_arguments import Call
from wearout.models.families.life_family import LifeFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.numerics.ops import Array, Value

_NEAR_ZERO = -2000.0  # a log time, at which a density has its limit or is a power of time


class DistributionFunctions(LifeFamily):
    """A family whose functions take its parameters in order or by name. All the arguments broadcast."""

    def logpdf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The logarithm of the density, which holds far into the tails.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            log f(t).

        Example:
            >>> round(float(wo.family("weibull").logpdf(3, 1, 1)), 4)
            -3.0
        """
        times, life = self._read("time", time, values, named)
        return _at_times(life.log_timed, times, -np.inf, self.log_density_at_zero(*life.point), -np.inf)

    def logsf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The logarithm of the reliability, which holds far into the tails.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            log R(t).

        Example:
            >>> round(float(wo.family("weibull").logsf(30, 2, 1)), 4)
            -900.0
        """
        times, life = self._read("time", time, values, named)
        return _at_times(life.log_survived, times, 0.0, 0.0, -np.inf)

    def logcdf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The logarithm of the fraction failed, which holds far into the tails.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            log F(t).

        Example:
            >>> round(float(wo.family("weibull").logcdf(1, 2, 1)), 4)
            -0.4587
        """
        times, life = self._read("time", time, values, named)
        return _at_times(life.log_found, times, -np.inf, -np.inf, 0.0)

    def pdf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The density.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            f(t), per unit of time.

        Example:
            >>> round(float(wo.family("weibull").pdf(1, 2, 1)), 4)
            0.7358
        """
        return np.exp(self.logpdf(time, *values, **named))

    def sf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The reliability.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            R(t), the fraction of units that outlive each age.

        Example:
            >>> round(float(wo.family("weibull").sf(1, 2, 1)), 4)
            0.3679
        """
        return np.exp(self.logsf(time, *values, **named))

    def cdf(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The fraction failed.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            F(t) = 1 − R(t).

        Example:
            >>> round(float(wo.family("weibull").cdf(1, 2, 1)), 4)
            0.6321
        """
        return np.exp(self.logcdf(time, *values, **named))

    def hazard(self, time: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The rate at which units of each age fail.

        Args:
            time: Ages.
            values, named: The parameters, in order or by name.

        Returns:
            f(t)/R(t).

        Example:
            >>> round(float(wo.family("weibull").hazard(3, 2, 1)), 4)
            6.0
        """
        times, life = self._read("time", time, values, named)
        return np.exp(_at_times(life.log_hazard, times, -np.inf, self.log_density_at_zero(*life.point), np.nan))

    def quantile(self, probability: ArrayLike | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The inverse of `cdf`.

        Args:
            probability: Fractions, from 0 to 1.
            values, named: The parameters, in order or by name.

        Returns:
            The age by which each fraction has failed.

        Example:
            >>> round(float(wo.family("weibull").quantile(0.5, 1, 1)), 4)
            0.6931
        """
        fraction, life = self._read("probability", probability, values, named)
        if not np.all((fraction >= 0) & (fraction <= 1)):
            raise InputError("A probability must lie between 0 and 1: write 0.1 for 10%.")
        log_time = life.log_time_at(life.standard.quantile(np.where((fraction > 0) & (fraction < 1), fraction, 0.5)))
        return np.exp(np.select([fraction == 0, fraction == 1], [-np.inf, np.inf], log_time))

    def moment(self, order: int | None = None, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """A moment about zero.

        Args:
            order: 0, 1, 2 and so on.
            values, named: The parameters, in order or by name.

        Returns:
            E[life^order]; infinite if the tail is too heavy for it.

        Example:
            >>> round(float(wo.family("weibull").moment(3, 1, 1)), 4)
            6.0
        """
        power, life = self._read("order", order, values, named)
        if power.ndim or not 0 <= power < np.inf or power != int(power):
            raise InputError(f"The order of a moment must be 0, 1, 2 and so on, not {str(power).removesuffix('.0')}.")
        return np.exp(life.log_moment(int(power)) if power else np.zeros(np.broadcast(*life.point).shape))

    def mean(self, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The mean life.

        Args:
            values, named: The parameters, in order or by name.

        Returns:
            E[life].

        Example:
            >>> round(float(wo.family("weibull").mean(0.5, 10)), 4)
            20.0
        """
        return self.moment(1, *values, **named)

    def variance(self, /, *values: ArrayLike, **named: ArrayLike) -> Array:
        """The variance of life.

        Args:
            values, named: The parameters, in order or by name.

        Returns:
            E[life²] − E[life]².

        Example:
            >>> round(float(wo.family("weibull").variance(1, 10)), 4)
            100.0
        """
        life = self._member(self._call(values, named))
        with np.errstate(invalid="ignore"):
            mean = np.exp(life.log_moment(1))
            return np.where(mean < np.inf, mean**2 * self.squared_variation(*life.point), np.inf)[()]

    def random(self, /, *values: Any, **named: Any) -> Array:
        """Random lives.

        Args:
            values, named: The parameters, in order or by name, and then the two below. A parameter that shares a name
                with one of those takes the keyword, unless it was given in order.
            size: How many, or the shape of the array. By default, one for each set of parameters.
            seed: A whole number, or a NumPy generator.

        Returns:
            The lives.

        Example:
            >>> wo.family("bs").random(0.5, 100, size=5, seed=1).shape
            (5,)
        """
        call = self._call(values, named)
        size, rng = call.size(), call.generator()
        return np.exp(self._member(call).log_random(rng, size))

    @np.errstate(all="ignore")
    def log_density_at_zero(self, *point: Value, **_: Value) -> Value:
        """Its limit as the time falls to 0."""
        near, nearer = (self.log_timed(np.float64(each * _NEAR_ZERO), *point) for each in (1, 2))
        return np.select([nearer > near + 1e-9, nearer < near - 1e-9], [np.inf, -np.inf], near)

    def squared_variation(self, *point: Value, **_: Value) -> Value:
        """The variance over the square of the mean."""
        life = self.at(*point)
        return np.expm1(life.log_moment(2) - 2 * life.log_moment(1))

    def _call(self, values: tuple[Any, ...], named: dict[str, Any]) -> Call:
        return Call(self.parameters, values, named)

    def _read(
        self, name: str, first: ArrayLike | None, values: tuple[ArrayLike, ...], named: dict[str, ArrayLike]
    ) -> tuple[Array, LifeDistribution]:
        """A function's first argument, which has this name, and the member that the others choose."""
        call = self._call(values, named)
        return call.first(name, first), self._member(call)

    def _member(self, call: Call) -> LifeDistribution:
        point = call.point()
        if all(each.size for each in point):
            ends = [(float(each.min()), float(each.max())) for each in point]
            self.require_distribution(dict(zip(call.names, ends, strict=True)))
        return self.at(*point)


def logarithms(shape: ArrayLike, scale: ArrayLike) -> tuple[Array, Array]:
    shapes, scales = np.asarray(shape, dtype=float), np.asarray(scale, dtype=float)
    if not all(np.all((values > 0) & np.isfinite(values)) for values in (shapes, scales)):
        raise InputError("Shape and scale must be positive, finite numbers.")
    return np.log(shapes), np.log(scales)


def _at_times(
    function: Callable[[Array], Array], time: Array, before_zero: float, at_zero: Value, at_infinity: float
) -> Array:
    with np.errstate(all="ignore"):
        values = function(np.log(time))
    return np.select([time < 0, time == 0, time == np.inf], [before_zero, at_zero, at_infinity], values)[()]
