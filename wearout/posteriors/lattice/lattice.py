"""Points and weights for a posterior with one peak, by the trapezoid rule, which converges geometrically.

The first variable is cut into slices. Each has a lattice of its own in the others, centred and scaled to the density
there, so that the slices widen as lives scatter more. Steps lengthen away from the middle, to reach far tails.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from wearout.models.parameters import SHAPE
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.free_density import FreeDensity
from wearout.posteriors.lattice.peaks import Peaks, peaks_near

# Distances are in standard deviations, before the steps lengthen.
_EVEN = 4.0  # about how far the steps stay even
_SLICE_STEP, _SLICE_REACH = 0.45, 22.0
_STEPS = {1: 0.3, 2: 0.65, 3: 0.75, 4: 0.9}  # within a slice, by its dimension
_FIRST_RADIUS, _RING_WIDTH, _MOST_RINGS = 4.0, 1.0, 11
_SLICE_DEPTH, _RING_DEPTH = 55.0, 22.0  # in log mass. Means need the first, since the widest slices rule them
_MOST_POINTS = 1_200_000
_TURNS = 64


@dataclass(frozen=True, eq=False)
class Lattice:
    density: FreeDensity
    fineness: float  # how many times shorter its steps are than the usual
    slices: Peaks
    variables: Array  # (variables, points)
    log_weight: Array  # likelihood × prior × volume
    cell: NDArray[np.intp]  # twice the slice, plus the point's colour on a chequerboard
    rim: Mask  # the outermost ring of each slice, and the slices at both ends
    radius: Array  # of each slice, in its own standard deviations
    is_deep: bool  # whether the slices go on until nothing is left

    @classmethod
    def about(cls, density: FreeDensity, mode: Array, root: Array, fineness: float = 1.0) -> Lattice | None:
        """None if the density has no clear peak in each slice, or needs too many points."""
        if not (cut := _slices(density, mode, root, _SLICE_STEP / fineness)):
            return None
        slices, log_volume = cut
        size, count = len(mode) - 1, len(log_volume)
        # Turning each slice its own way keeps the values of any one quantity from falling in step.
        roots = slices.root @ _turns(size)[np.arange(count) % _TURNS]
        parts, last_ring, growing = [], np.zeros(count, int), np.arange(count)
        log_mass = slices.height + log_volume
        total, top = 0, log_mass.max()
        for ring, (offsets, log_share, colour) in enumerate(_rings(size, _STEPS[size] / fineness)):
            if (total := total + len(growing) * len(colour)) > _MOST_POINTS:
                return None
            variables = np.hstack([*(slices.centre[growing, :, None] + roots[growing] @ offsets)])
            logs = density.at_many(variables).reshape(len(growing), -1) + log_volume[growing, None] + log_share
            cells = (2 * growing[:, None] + colour).ravel()
            parts.append((variables, logs.ravel(), cells, np.full(logs.size, ring)))
            last_ring[growing] = ring
            if ring and not len(growing := growing[logs.max(axis=1) > top - _RING_DEPTH]):
                break
        variables, log_weight, cell, rings = (np.hstack(column) for column in zip(*parts, strict=True))
        last_ring[[0, -1]] = 0
        radius = _EVEN * np.sinh((_FIRST_RADIUS + _RING_WIDTH * last_ring) / _EVEN)
        is_deep = bool(log_mass[[0, -1]].max() < top - _SLICE_DEPTH / 2)
        rim = rings >= last_ring[cell // 2]
        return cls(density, fineness, slices, variables, log_weight, cell, rim, radius, is_deep)

    @property
    def size(self) -> int:
        return len(self.log_weight)

    @cached_property
    def log_total(self) -> float:
        top = self.log_weight.max()
        return float(top + np.log(np.exp(self.log_weight - top).sum()))

    def error_of(self, terms: Array) -> float:
        """Of a sum over the points: how far every other slice would move it, or the points of one colour."""
        white, black = np.bincount(self.cell, terms, 2 * len(self.radius)).reshape(-1, 2).T
        both = white + black
        return float(abs(both[::2].sum() - both[1::2].sum()) + np.linalg.norm(white - black))

    def covers(self, variables: Array) -> Mask:
        """Whether each point of an array (variables, points) lies within the lattice."""
        places = self.slices.centre[:, 0]
        nearest = np.abs(variables[0] - places[:, None]).argmin(axis=0)
        offsets = (variables.T - self.slices.centre[nearest])[:, 1:, None]
        distances = np.linalg.norm(np.linalg.solve(self.slices.root[nearest, 1:], offsets)[..., 0], axis=1)
        return (variables[0] > places[0]) & (variables[0] < places[-1]) & (distances < self.radius[nearest])


def _slices(density: FreeDensity, mode: Array, root: Array, step: float) -> tuple[Peaks, Array] | None:
    """The peak in each slice that matters, and the log volume of a unit step there."""
    reach = int(_SLICE_REACH / step)
    places, lower = step * np.arange(-reach, reach + 1) / _EVEN, np.linalg.cholesky(root @ root.T)
    shift = lower[0, 0] * _EVEN * np.sinh(places)
    # The other variables move and widen in proportion to the scatter of log life.
    model = density.model
    power = -getattr(model.family, "narrowing", 0) * (model.parameters[model.free[0]] == SHAPE)
    growth = np.clip(power * shift, -30.0, 100.0)
    centres = mode + np.outer(np.expm1(growth) / power if power else shift, lower[:, 0] / lower[0, 0])
    centres[:, 0] = mode[0] + shift
    heights = density.at_many(centres.T)
    hopeful = _run_about(heights > heights[reach] - 6 * _SLICE_DEPTH, reach, 1)
    guess = np.exp(growth[hopeful])[:, None, None] * lower[:, 1:]
    peaks = peaks_near(density.at_many, centres[hopeful], guess, 4 * _SLICE_DEPTH)

    log_volume = np.linalg.slogdet(peaks.root[:, 1:])[1] + np.log(step * lower[0, 0] * np.cosh(places[hopeful]))
    log_mass, middle = peaks.height + log_volume, reach - hopeful.start
    kept = _run_about(log_mass > log_mass[middle] - _SLICE_DEPTH, middle, 1)
    clear = _run_about(peaks.found, middle, 0)
    kept = slice(max(kept.start, clear.start), min(kept.stop, clear.stop))
    if not (peaks.found[middle] and kept.start < middle < kept.stop - 1):
        return None
    return Peaks(peaks.centre[kept], peaks.root[kept], peaks.height[kept], peaks.found[kept]), log_volume[kept]


def _run_about(holds: Mask, middle: int, margin: int) -> slice:
    """The unbroken run of places about the middle at which something holds, and a margin at each end."""
    breaks = np.flatnonzero(~holds)
    start, stop = breaks[breaks < middle].max(initial=-1) + 1, breaks[breaks > middle].min(initial=len(holds))
    return slice(max(start - margin, 0), min(stop + margin, len(holds)))


def _rings(size: int, step: float) -> Iterator[tuple[Array, Array, NDArray[np.intp]]]:
    return (_ring(size, step, ring) for ring in range(_MOST_RINGS))


def _ring(size: int, step: float, ring: int) -> tuple[Array, Array, NDArray[np.intp]]:
    """The points (directions, points) of one shell of a cubic lattice, their log volumes and their colours."""
    outer = _FIRST_RADIUS + _RING_WIDTH * ring
    line = np.arange(-(reach := int(outer / step) + 1), reach + 1)
    off_centre = 0.4 * np.sin(1.0 + np.arange(size))
    squares = reduce(np.add.outer, [(step * (line + each)) ** 2 for each in off_centre])
    index = np.array(np.nonzero((squares <= outer**2) & (squares > (ring > 0) * (outer - _RING_WIDTH) ** 2))) - reach
    points = step * (index + off_centre[:, None])
    x = np.linalg.norm(points, axis=0) / _EVEN
    stretch = np.sinh(x) / x
    return points * stretch, np.log(step**size * np.cosh(x) * stretch ** (size - 1)), index.sum(axis=0) % 2


@cache
def _turns(size: int) -> Array:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((_TURNS, size, size)))[0]
