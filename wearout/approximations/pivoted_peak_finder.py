"""The fast path to a scale family's peaks, in variables in which they are easy to climb.

One is the log shape. The other is the standardised life z at an anchor time among the failures. Unlike the log scale,
z is free of the unit of time, is nearly independent of the shape, and stays put along the ridges on which a maximum
can run off. The log-likelihood is concave in the two coefficients of z, so a peak is the only one.
With late entry it need not be, and the climbs start from several places.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.approximations.peak import Peak
from wearout.approximations.peak_finder import PeakFinder
from wearout.models.existence import mle_obstacles
from wearout.models.families.life_family import LogDensity
from wearout.models.parameters import Point
from wearout.models.rows import Cause, Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Normal

_SWEEP = np.sinh(np.concatenate([np.linspace(-2.6, 3.0, 15), np.arange(4.0, 20.0)]))


class PivotedPeakFinder(PeakFinder):
    """Its relative point is u, and v less the anchor."""

    model: ShapeScaleModel

    def __init__(self, model: ShapeScaleModel, rows: Rows) -> None:
        super().__init__(model, rows)
        self.family, self.confined = model.family, () if model.fixed_shape else (0,)
        # With late entry a normal z can run off in proportion to the shape. In asinh z, that ridge is straight.
        self._stretched = rows.late and isinstance(self.family.standard, Normal) and not model.fixed_scale

    def maximum_likelihood(self) -> Peak:
        if self.model.fixed or not (found := self.family.closed_form_peak(self.rows)):
            return super().maximum_likelihood()
        u, v, log_likelihood, cause = found
        return Peak(log_likelihood, Jet.variables(u, v), Jet.of(0.0), 2, (cause,))

    def start_at(self, point: Point) -> Array:
        u, v = point
        return self._start(u, self.family.standardise(self._anchor - v, u))

    def _start(self, u: Array, z: Array) -> Array:
        return super().start_at([u, np.arcsinh(z) if self._stretched else z])

    @cached_property
    def first_guesses(self) -> list[Array]:
        family, rows = self.family, self._centred
        if self.model.fixed_u is not None:
            u = np.full(self.size, self.model.fixed_u)
        else:
            # Newton's steps are sure on the side of too much scatter, so the guess must not be too narrow.
            reach = np.maximum(np.maximum(rows.log_largest_lower, -rows.log_least_upper), 1e-300)
            narrowest = np.log(6 / family.standardise(reach, 0.0))
            u = family.narrowing * np.minimum(family.narrowing * family.shape_guess(rows), narrowest)
        z = family.standardise(-family.scale_guess(rows)(u), u)
        # At a fixed, large shape there can be a peak towards each of the likelihood's two ridges.
        shifts = (0.0, -1.5, 1.5) if family.needs_box and self.model.fixed_shape else (0.0,)
        guesses = [self._start(u, z + shift) for shift in shifts]
        return guesses + self._late_guesses(u) if self.rows.late else guesses

    def _late_guesses(self, usual_u: Array) -> list[Array]:
        """The likeliest z of a sweep, at the usual shape and at wider ones: on both ridges, if there are two."""
        family, likelihood = self.family, self.family.likelihood(self._centred)
        guesses = []
        for widening in (0.0,) if self.model.fixed_shape else (0.0, 1.5, 4.0):
            u = usual_u - family.narrowing * widening
            if self.model.fixed_scale:
                guesses += [u[None]] * (widening > 0)
                continue
            heights = np.fmax([likelihood(u, -family.unstandardise(z, u)) for z in _SWEEP], -np.inf)
            sides = (_SWEEP < 0, _SWEEP >= 0) if family.needs_box else (np.isfinite(_SWEEP),)
            guesses += [self._start(u, _SWEEP[side][heights[side].argmax(axis=0)]) for side in sides]
        return guesses

    def prior_start(self) -> Array:
        model, grid = self.model, np.linspace(-30, 30, 601)
        likeliest = grid[np.nanargmax(model.prior.log_shape_density(grid))] if model.prior.proper_in_shape else 0.0
        likeliest = (model.prior.shape_bulk() or [likeliest])[0]
        u = np.full(self.size, likeliest if model.fixed_u is None else model.fixed_u)
        v = model.prior.scale_guess(self.family, u)
        return self.start_at([u, self.family.scale_guess(self.rows)(u) if v is None else v])

    @cached_property
    def _anchor(self) -> Array:
        return _anchor(self.rows) if self.model.fixed_v is None else np.full(self.size, self.model.fixed_v)

    @cached_property
    def _centred(self) -> Rows:
        return Rows(*(replace(each, log_time=each.log_time - self._anchor[:, None]) for each in self.rows.groups))

    def _obstacles(self) -> list[Cause]:
        return mle_obstacles(self.rows, self.model.fixed_u, self.model.fixed_v)

    def _relative_point(self, variables: Sequence[Jet]) -> Point:
        if self._stretched:
            variables = [*variables[:-1], ops.sinh(variables[-1])]
        if not self.model.fixed:
            u, z = variables
            return u, -self.family.unstandardise(z, u)
        (free,) = variables
        constant = Jet.of(np.full(free.value.shape, self.model.fixed_u or 0.0), free.order)
        return (free, constant) if self.model.fixed_scale else (constant, -self.family.unstandardise(free, constant))

    def _point(self, relative: Point, samples: Samples | slice) -> Point:
        u, offset = relative
        return u, offset + self._anchor[samples]

    def _likelihood(self, samples: Samples) -> LogDensity:
        return self.family.likelihood(self._centred if len(samples) == self.size else self._centred.take(samples))

    def _log_jacobian(self, relative: Point) -> Value:
        u, offset = relative
        stretch = ops.log_cosh(ops.arcsinh(self.family.standardise(-offset, u))) if self._stretched else 0.0
        return 0.0 if self.model.fixed_scale else stretch - self.family.log_slope(-offset, u)


def _anchor(rows: Rows) -> Array:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    ends = np.where(np.isfinite([lower, upper]), [lower, upper], [upper, lower])
    middle = np.nan_to_num(0.5 * (ends[0] + ends[1]), nan=0.0)
    return np.where(rows.timed.units > 0, rows.timed.mean_log_time, middle)
