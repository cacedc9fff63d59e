"""The posterior of the inner parameter, at each of several values of the outer one.

With one parameter fixed, the free one is the outer, and each slice is a single point.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array, Value

Mask = NDArray[np.bool_]

_STRETCH = 3.0  # nodes are evenly spaced out to about this many widths, and ever wider apart beyond
_TERMS_AT_ONCE = 1_000_000
_STENCIL = 0.25
_IRRELEVANT = 150.0  # a slice this far below the highest, in log density, need not be located well


def stretched(low: Value, high: Value, nodes: int) -> tuple[Array, Array]:
    """Trapezoid nodes from `low` to `high`, along a new first axis and closest at 0; and their log weights."""
    start, stop = np.arcsinh(low / _STRETCH), np.arcsinh(high / _STRETCH)
    step = (stop - start) / (nodes - 1)
    t = start + np.multiply.outer(np.arange(nodes), step)
    return _STRETCH * np.sinh(t), np.log(_STRETCH * step * np.cosh(t))


@dataclass(frozen=True)
class ConditionalModes:
    """For each slice: the mode, the standard deviation there, and the log density there."""

    centre: Array
    width: Array
    height: Array
    found: Mask  # for each sample, whether the search ended well


class Slicer:
    def __init__(self, model: ShapeScaleModel, rows: Rows) -> None:
        self.model, self.rows, self.family = model, rows, model.family
        self.fixed = model.fixed_v if model.fixed_u is None else model.fixed_u
        self.scale_is_outer = self.family.shape_is_inner if self.fixed is None else model.fixed_v is None
        self._likelihood = self.family.likelihood(rows)
        self._reduction = self.family.reduction(rows, model.prior) if self.fixed is None else None

    def take(self, samples: Value) -> Slicer:
        return Slicer(self.model, self.rows.take(samples))

    def point(self, outer: Array, inner: Array) -> tuple[Array, Array]:
        """(u, v)."""
        return (inner, outer) if self.scale_is_outer else (outer, inner)

    def log_density(self, u: Array, v: Array) -> Array:
        """Likelihood times prior, the box aside. The arguments have the same length along their first axis."""
        terms = np.broadcast(u[0], v[0]).size * max(1, self.rows.size)
        step = max(1, _TERMS_AT_ONCE // terms)
        # Given as one number, a fixed parameter lets the family sum its rows once and not at every node.
        fixed_u, fixed_v = self.model.fixed_u, self.model.fixed_v
        parts = [
            self._likelihood(
                u[i : i + step] if fixed_u is None else fixed_u, v[i : i + step] if fixed_v is None else fixed_v
            )
            for i in range(0, len(u), step)
        ]
        return np.fmax(np.concatenate(parts) + self.model.log_prior(u, v), -np.inf)

    def _along(self, outer: Array, inner: Array) -> Array:
        """The log density at several inner values, which lie along the second axis."""
        return self.log_density(*self.point(outer[:, None], inner))

    def modes(self, outer: Array) -> ConditionalModes:
        if self.fixed is not None:
            centre, width = np.full(outer.shape, self.fixed), np.ones(outer.shape)
        elif self._reduction:
            order, centre, power = self._reduction(outer)
            width = np.broadcast_to(1 / (power * np.sqrt(order)), outer.shape)
        else:
            return self._searched(outer)
        return ConditionalModes(
            centre, width, self.log_density(*self.point(outer, centre)), np.ones(outer.shape[1], bool)
        )

    def nodes(self, outer: Array, count: int, depth: float) -> tuple[Array, Array, Mask]:
        """Inner nodes (outer, inner, sample) out to where the log density has fallen by `depth`, and log weights."""
        modes = self.modes(outer)
        centre, width, height = modes.centre[:, None], modes.width[:, None], modes.height[:, None]
        if self.fixed is not None:
            return centre, height, modes.found
        if self._reduction:
            z, log_weight = _gamma_nodes(self._reduction(outer[:1])[0], count, depth)
            return centre + width * z, (height + np.log(width)) + log_weight, modes.found
        normal = np.sqrt(2 * depth) * np.array([[-1.0], [1.0]])
        shortfall = np.clip(np.nan_to_num(depth / (height - self._along(outer, centre + width * normal))), 0.02, 8.0)
        # A concave log density falls at least linearly past the probe. Short of it, it may fall like a wall.
        reach = normal * np.where(shortfall > 1, shortfall, shortfall**0.25)
        z, log_weight = (np.moveaxis(each, 0, 1) for each in stretched(reach[:, 0], reach[:, 1], count))
        inner = np.ascontiguousarray(centre + width * z)
        return inner, self._along(outer, inner) + log_weight + np.log(width), modes.found

    @cached_property
    def _root_failures(self) -> Array:
        return np.sqrt(np.maximum(self.rows.failures, 1.0))

    def _start(self, outer: Array) -> tuple[Array, Array]:
        """A first guess of each slice's mode, and the longest step that is safe from there."""
        guess = self.family.inner_guess(self.rows)(outer)
        if self.scale_is_outer:
            return guess, np.ones(outer.shape)
        if (believed := self.model.prior.scale_guess(self.family, outer)) is not None:
            heights = self._along(outer, np.stack(np.broadcast_arrays(guess, believed), axis=1))
            guess = np.where(heights[:, 1] > heights[:, 0], believed, guess)
        return guess, self.family.unstandardise(1.0, outer)

    def _searched(self, outer: Array) -> ConditionalModes:
        """A damped Newton search, on finite differences."""
        x, unit = self._start(outer)
        width, best_x, best = unit / self._root_failures, x, np.full(outer.shape, -np.inf)
        stencil = _STENCIL * np.array([[-1.0], [0.0], [1.0]])
        for _ in range(40):
            below, here, above = np.moveaxis(self._along(outer, x[:, None] + width[:, None] * stencil), 1, 0)
            better = here >= best - 0.01
            best_x, best = np.where(better, x, best_x), np.where(better, here, best)
            slope, bend = (above - below) / (2 * _STENCIL), (2 * here - above - below) / _STENCIL**2
            stretch = np.where(better, np.clip(np.fmax(bend, 0.0), 1 / 4, 1e6) ** -0.5, 1.0)
            step = np.clip(slope * stretch**2 * width, -2 * unit, 2 * unit)
            usable = better & np.isfinite(step)
            x, width = np.where(usable, x + step, 0.5 * (x + best_x)), width * stretch
            done = usable & (np.abs(step) < 0.15 * width) & (np.abs(stretch - 1) < 0.2)
            hope = best + np.where(usable, np.abs(slope * stretch * step / width), 0.0)
            found = np.all(done | ~(hope > best.max(axis=0) - _IRRELEVANT), axis=0)
            if found.all():
                break
        return ConditionalModes(np.where(done, x, best_x), width, best, found)


def _gamma_nodes(order: Array, count: int, depth: float) -> tuple[Array, Array]:
    """Nodes z and log weights for the density of −√order·log(X/order), X being gamma(order)."""
    fall, root = depth / order, np.sqrt(order)
    ends = np.stack([-np.log1p(fall + np.sqrt(2 * fall)), fall + np.sqrt(2 * fall)])
    for _ in range(2):
        ends += (ends + np.expm1(-ends) - fall) / np.expm1(-ends)
    z, log_weight = stretched(ends[0] * root, ends[1] * root, count)
    return z, log_weight - order * (z / root + np.expm1(-z / root))
