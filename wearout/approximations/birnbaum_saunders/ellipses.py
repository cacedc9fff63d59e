"""Thonglim, Budsaba and Volodin's (2014) confidence regions for Birnbaum–Saunders, about the moment estimates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearout.approximations.birnbaum_saunders.modified_moments import Moments
from wearout.approximations.evidence import Evidence
from wearout.errors import InputError
from wearout.models.families.birnbaum_saunders_complete import expected_variances
from wearout.models.rows import any_applies
from wearout.numerics.ops import Array, Mask, Value
from wearout.short_form import fraction, whole


def _moment_variances(shape: Value) -> tuple[Array, Array]:
    square = shape * shape
    half = 1 + 0.5 * square
    return np.full(np.shape(shape), 0.5), (square / half) * ((1 + 0.75 * square) / half)


# For each model, n times the variances of the relative errors of shape and of scale.
MODELS: dict[int, Callable[[Value], tuple[Array, Array]]] = {1: _moment_variances, 2: expected_variances}


def squared_radius(level: float) -> float:
    """The quantile of χ² on two degrees of freedom."""
    return -2 * float(np.log1p(-level))


class _Region:
    shape: Value
    scale: Value
    units: Value
    level: float
    model: int
    plug_in: bool

    def _contains(self, shape: ArrayLike, scale: ArrayLike) -> Mask:
        try:
            shapes, scales = np.broadcast_arrays(np.asarray(shape, dtype=float), np.asarray(scale, dtype=float))
        except (TypeError, ValueError):
            raise InputError("Shape and scale must be numbers, or arrays of numbers that are alike in size.") from None
        if np.isnan(shapes).any() or np.isnan(scales).any():
            raise InputError("Shape and scale must be numbers, not NaN or None.")
        with np.errstate(all="ignore"):
            if self.plug_in:
                ratios, at = (shapes / self.shape, scales / self.scale), self.shape
            else:
                ratios, at = (self.shape / shapes, self.scale / scales), shapes
            variances = MODELS[self.model](at)
            distance = (ratios[0] - 1) ** 2 / variances[0] + (ratios[1] - 1) ** 2 / variances[1]
        return (self.units * distance <= squared_radius(self.level)) & (shapes > 0) & (scales > 0)


@dataclass(frozen=True)
class ConfidenceRegion(_Region):
    """The region for one data set. `shape` and `scale` are the moment estimates."""

    shape: float
    scale: float
    units: int
    level: float
    model: int
    plug_in: bool

    def contains(self, shape: ArrayLike, scale: ArrayLike) -> bool | Mask:
        """Whether a point, or each of an array of points, lies inside."""
        inside = self._contains(shape, scale)
        return inside if np.ndim(inside) else bool(inside)

    def boundary(self, points: int = 201) -> tuple[Array, Array]:
        """The shapes and scales of a closed path round the region.

        With few lives the region may have no end, and the path is then infinite. A plug-in ellipse is cut off at 0.
        """
        angle = np.linspace(0, 2 * np.pi, whole(points, "The number of points", 4))
        angle[-1] = 0.0
        radius = np.sqrt(squared_radius(self.level) / self.units)
        variances = MODELS[self.model]

        def reached(estimate: float, error: Array) -> Array:
            ratio = np.maximum(1 + radius * error, 0.0)
            with np.errstate(divide="ignore"):
                return estimate * ratio if self.plug_in else estimate / ratio

        shapes = reached(self.shape, np.cos(angle) * np.sqrt(variances(self.shape)[0]))
        at = self.shape if self.plug_in else np.minimum(shapes, 1e100)
        return shapes, reached(self.scale, np.sin(angle) * np.sqrt(variances(at)[1]))


class ConfidenceRegions(_Region):
    """One region for each sample of a batch. A sample that is not `defined` has none, and `causes` say why."""

    def __init__(self, evidence: Evidence, level: float = 0.98, model: int = 1, plug_in: bool = False) -> None:
        if model not in tuple(MODELS):
            raise InputError(
                f"There is no model {model!r}. Give 1 (the variances of the moment estimators) "
                "or 2 (the inverse of the expected information)."
            )
        if not Moments().suits(evidence.model) or evidence.model.fixed:
            raise InputError("The confidence regions are for the Birnbaum–Saunders family, with nothing fixed.")
        self.level, self.model, self.plug_in = fraction(level, "The confidence level"), int(model), bool(plug_in)
        point = evidence.shared(Moments().point)
        self.causes = point.causes
        self.defined = ~any_applies(point.causes, evidence.size)
        self.shape, self.scale = np.where(self.defined, np.exp(point.coordinates), np.nan)
        self.units = evidence.rows.timed.units

    def contains(self, shape: ArrayLike, scale: ArrayLike) -> Mask:
        """For each sample, whether its region holds the point; False where it has no region."""
        return self._contains(shape, scale)
