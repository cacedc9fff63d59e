"""The density, quantiles, moments and draws that users ask of a family with a shape and a scale."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.numerics.ops import Array, Value


class DistributionFunctions(LifeFamily):
    """All the arguments broadcast."""

    def logpdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The logarithm of the density, which holds far into the tails.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            log f(t).

        Example:
            >>> round(float(wo.family("weibull").logpdf(3, 1, 1)), 4)
            -3.0
        """
        life = self._member(shape, scale)
        return _at_times(life.log_timed, time, -np.inf, self.log_density_at_zero(*life.point), -np.inf)

    def logsf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The logarithm of the reliability, which holds far into the tails.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            log R(t).

        Example:
            >>> round(float(wo.family("weibull").logsf(30, 2, 1)), 4)
            -900.0
        """
        return _at_times(self._member(shape, scale).log_survived, time, 0.0, 0.0, -np.inf)

    def logcdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The logarithm of the fraction failed, which holds far into the tails.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            log F(t).

        Example:
            >>> round(float(wo.family("weibull").logcdf(1, 2, 1)), 4)
            -0.4587
        """
        return _at_times(self._member(shape, scale).log_found, time, -np.inf, -np.inf, 0.0)

    def pdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The density.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            f(t), per unit of time.

        Example:
            >>> round(float(wo.family("weibull").pdf(1, 2, 1)), 4)
            0.7358
        """
        return np.exp(self.logpdf(time, shape, scale))

    def sf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The reliability.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            R(t), the fraction of units that outlive each age.

        Example:
            >>> round(float(wo.family("weibull").sf(1, 2, 1)), 4)
            0.3679
        """
        return np.exp(self.logsf(time, shape, scale))

    def cdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The fraction failed.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            F(t) = 1 − R(t).

        Example:
            >>> round(float(wo.family("weibull").cdf(1, 2, 1)), 4)
            0.6321
        """
        return np.exp(self.logcdf(time, shape, scale))

    def hazard(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The rate at which units of each age fail.

        Args:
            time: Ages.
            shape, scale: Positive numbers or arrays.

        Returns:
            f(t)/R(t).

        Example:
            >>> round(float(wo.family("weibull").hazard(3, 2, 1)), 4)
            6.0
        """
        life = self._member(shape, scale)
        return np.exp(_at_times(life.log_hazard, time, -np.inf, self.log_density_at_zero(*life.point), np.nan))

    def quantile(self, probability: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The inverse of `cdf`.

        Args:
            probability: Fractions, from 0 to 1.
            shape, scale: Positive numbers or arrays.

        Returns:
            The age by which each fraction has failed.

        Example:
            >>> round(float(wo.family("weibull").quantile(0.5, 1, 1)), 4)
            0.6931
        """
        fraction = np.asarray(probability, dtype=float)
        if not np.all((fraction >= 0) & (fraction <= 1)):
            raise InputError("A probability must lie between 0 and 1: write 0.1 for 10%.")
        life = self._member(shape, scale)
        with np.errstate(divide="ignore"):
            return np.exp(life.log_time_at(life.standard.quantile(fraction)))

    def moment(self, order: int, shape: ArrayLike, scale: ArrayLike) -> Array:
        """A moment about zero.

        Args:
            order: 0, 1, 2 and so on.
            shape, scale: Positive numbers or arrays.

        Returns:
            E[life^order].

        Example:
            >>> round(float(wo.family("weibull").moment(3, 1, 1)), 4)
            6.0
        """
        if order < 0 or order != int(order):
            raise InputError(f"The order of a moment must be 0, 1, 2 and so on, not {order}.")
        return np.exp(self._member(shape, scale).log_moment(int(order)))

    def mean(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The mean life.

        Args:
            shape, scale: Positive numbers or arrays.

        Returns:
            E[life].

        Example:
            >>> round(float(wo.family("weibull").mean(0.5, 10)), 4)
            20.0
        """
        return self.moment(1, shape, scale)

    def variance(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The variance of life.

        Args:
            shape, scale: Positive numbers or arrays.

        Returns:
            E[life²] − E[life]².

        Example:
            >>> round(float(wo.family("weibull").variance(1, 10)), 4)
            100.0
        """
        unscaled = self._member(shape, 1.0)
        return self.mean(shape, scale) ** 2 * np.expm1(unscaled.log_moment(2) - 2 * unscaled.log_moment(1))

    def random(
        self,
        shape: ArrayLike,
        scale: ArrayLike,
        size: int | tuple[int, ...] | None = None,
        *,
        seed: int | np.random.Generator | None = None,
    ) -> Array:
        """Random lives.

        Args:
            shape, scale: Positive numbers or arrays.
            size: How many, or the shape of the array. By default, one for each shape and scale.
            seed: A whole number, or a NumPy generator.

        Returns:
            The lives.

        Example:
            >>> wo.family("bs").random(0.5, 100, size=5, seed=1).shape
            (5,)
        """
        life = self._member(shape, scale)
        size = np.broadcast(*life.point).shape if size is None else size
        return np.exp(life.log_random(np.random.default_rng(seed), size))

    def log_density_at_zero(self, u: Array, v: Array) -> Value:
        return -np.inf

    def _member(self, shape: ArrayLike, scale: ArrayLike) -> LifeDistribution:
        return self.at(*logarithms(shape, scale))


def logarithms(shape: ArrayLike, scale: ArrayLike) -> tuple[Array, Array]:
    shapes, scales = np.asarray(shape, dtype=float), np.asarray(scale, dtype=float)
    if not all(np.all((values > 0) & np.isfinite(values)) for values in (shapes, scales)):
        raise InputError("Shape and scale must be positive, finite numbers.")
    return np.log(shapes), np.log(scales)


def _at_times(
    function: Callable[[Array], Array], time: ArrayLike, before_zero: float, at_zero: Value, at_infinity: float
) -> Array:
    time = np.asarray(time, dtype=float)
    with np.errstate(all="ignore"):
        values = function(np.log(time))
    return np.select([time < 0, time == 0, time == np.inf], [before_zero, at_zero, at_infinity], values)[()]
