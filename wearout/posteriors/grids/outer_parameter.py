"""The stretch of the outer parameter that matters to each sample's posterior, and to each mean that is wanted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.models.rows import BOX_MARGIN
from wearout.numerics.ops import Array, Value
from wearout.posteriors.grids.inner_parameter import Slicer, stretched
from wearout.posteriors.grids.moment_rules import Moment
from wearout.posteriors.quadrature.problem import Problem

_SWEEP = np.linspace(0.0, 1.0, 21)[:, None]
_PAST_THE_BOX = 5.0  # the box's edge is smoothed, which takes nodes on both sides of it
_DEPTH = 13.0  # in log density


@dataclass(frozen=True)
class Span:
    centre: Array
    width: Array
    low: Array
    high: Array

    def take(self, samples: Value) -> Span:
        return Span(self.centre[samples], self.width[samples], self.low[samples], self.high[samples])

    def nodes(self, count: int, widening: float) -> tuple[Array, Array]:
        low, high = (widening * (end - self.centre) / self.width for end in (self.low, self.high))
        z, log_weight = stretched(low, high, count)
        return self.centre + self.width * z, log_weight + np.log(self.width)


def find_span(slicer: Slicer, moments: Sequence[Moment]) -> Span:
    """Sweep the outer parameter, again and more closely for the samples whose peak was not where it was sought."""
    centre, width, least, most = _first_guess(slicer)
    low, high, active = np.empty_like(centre), np.empty_like(centre), np.arange(len(centre))
    for _ in range(12):
        middle, unit = centre[active], width[active]
        start, stop = np.arcsinh((least[active] - middle) / unit), np.arcsinh((most[active] - middle) / unit)
        x = middle + unit * np.sinh(start + (stop - start) * _SWEEP)
        modes = slicer.modes(x)
        heights = np.fmax(modes.height + np.log(modes.width), -np.inf)
        centre[active], width[active] = _core(x, heights, middle)
        again = (np.abs(centre[active] - middle) > 2 * width[active]) | (width[active] < 0.4 * unit)

        u, v = slicer.point(x, modes.centre)
        tilted = [heights + tilt for moment in moments for tilt in moment.tilts(u, v)]
        falls = np.min([_falls(each) for each in (heights, *tilted)], axis=0)
        ends = _crossings(x, falls, np.sqrt(2 * _DEPTH))
        low[active], high[active] = np.where(np.isnan(ends), x[[0, -1]], ends)
        if not again.any():
            break
        active, slicer, moments = active[again], slicer.take(again), [moment.take(again) for moment in moments]
    return Span(np.clip(centre, low, high), width, low, high)


def _first_guess(slicer: Slicer) -> tuple[Array, Array, Array, Array]:
    """The centre and the width of the outer parameter's posterior, roughly, and its limits."""
    model, family, rows = slicer.model, slicer.family, slicer.rows
    width = 1 / np.sqrt(np.maximum(rows.failures, 1.0))
    u = family.shape_guess(rows) if model.fixed_u is None else np.full(width.shape, model.fixed_u)
    if not slicer.scale_is_outer:
        least, most = Problem(model, rows).u_limits
        return u, width, np.maximum(u - 25, least), np.minimum(u + 25, most)
    v, unit = family.scale_guess(rows)(u), family.unstandardise(1.0, u)
    if model.boxed:
        low, high = rows.log_box
        return v, unit * width, low - BOX_MARGIN - _PAST_THE_BOX, high + BOX_MARGIN + _PAST_THE_BOX
    return v, unit * width, v - 60 * (1 + unit), v + 60 * (1 + unit)


def _falls(heights: Array) -> Array:
    """How far each height is below the greatest, as the deviation at which a normal density has fallen as far."""
    return np.sqrt(2 * np.fmin(np.fmax.reduce(heights, axis=0) - heights, 1e3))


def _crossings(x: Array, falls: Array, fall: float) -> Array:
    """The outermost places, left and right, where `falls` passes `fall`; NaN on a side where it never does."""
    within, samples, last = falls < fall, np.arange(x.shape[1]), len(x) - 1
    inside = np.stack([within.argmax(axis=0), last - within[::-1].argmax(axis=0)])
    outside = np.clip(inside + np.array([[-1], [1]]), 0, last)
    near, far = falls[inside, samples], falls[outside, samples]
    # In logarithms, so that a fall that steepens towards the outer node is not taken to begin at once.
    share = np.log((1 + fall) / (1 + near)) / np.log((1 + far) / (1 + near))
    return x[inside, samples] + share * (x[outside, samples] - x[inside, samples])


def _core(x: Array, heights: Array, otherwise: Array) -> tuple[Array, Array]:
    """The centre and width of the normal density that matches the steeper flank, where nodes are needed most."""
    falls = _falls(heights)
    near, far = _crossings(x, falls, 1.0), _crossings(x, falls, 3.0)
    widths = np.fmin(np.abs(far - near) / 2, np.inf)
    left = widths[0] < widths[1]
    width = np.clip(widths.min(axis=0), 1e-12, 1.0)
    centre = np.where(left, near[0] + width, near[1] - width)
    return np.where(np.isfinite(centre), centre, otherwise), width
