"""The distribution functions of a family with a shape and a scale, whose signatures name those two."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wearout.models.families.distribution_functions import DistributionFunctions
from wearout.numerics.ops import Array

Method = TypeVar("Method", bound=Callable[..., Any])


def _documented(method: Method) -> Method:
    text = getattr(DistributionFunctions, method.__name__).__doc__ or ""
    method.__doc__ = text.replace("values, named: The parameters,", "shape, scale: Positive numbers or arrays,")
    return method


# mypy: disable-error-code="override"
class ShapeScaleFunctions(DistributionFunctions):
    """Each is the general function.

    Example:
        >>> round(float(wo.family("weibull").sf(time=1, shape=2, scale=1)), 4)
        0.3679
    """

    @_documented
    def logpdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().logpdf(time, shape, scale)

    @_documented
    def logsf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().logsf(time, shape, scale)

    @_documented
    def logcdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().logcdf(time, shape, scale)

    @_documented
    def pdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().pdf(time, shape, scale)

    @_documented
    def sf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().sf(time, shape, scale)

    @_documented
    def cdf(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().cdf(time, shape, scale)

    @_documented
    def hazard(self, time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().hazard(time, shape, scale)

    @_documented
    def quantile(self, probability: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().quantile(probability, shape, scale)

    @_documented
    def moment(self, order: int, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().moment(order, shape, scale)

    @_documented
    def mean(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().mean(shape, scale)

    @_documented
    def variance(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        return super().variance(shape, scale)

    @_documented
    def random(
        self,
        shape: ArrayLike,
        scale: ArrayLike,
        size: int | tuple[int, ...] | None = None,
        *,
        seed: int | np.random.Generator | None = None,
    ) -> Array:
        return super().random(shape, scale, size, seed=seed)
