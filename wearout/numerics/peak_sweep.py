"""Where the mass of many one-dimensional densities lies, found without derivatives.

A density may have several peaks, a wall, or its highest point at a limit. Each density is an *owner*, as in `panels`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.numerics.ops import Array, Value
from wearout.numerics.panels import Index, LogIntegrand, tidy

_ACROSS = np.linspace(0.0, 1.0, 31)
_MOST_PEAKS, _MOST_ZOOMS = 3, 40
_DEEPEST_PEAK = 200.0  # in logarithms, below an owner's highest
_QUARTERS = np.array([0.25, 0.5, 0.75])
_STEPS = 1.6 ** np.arange(24)  # outward from a peak
_FALLS = np.array([1.5, 9.0, 30.0])  # an edge lies at the first step that has fallen so far


@dataclass(frozen=True)
class Sweep:
    """Each array has a row for each owner."""

    main_edges: Array  # three on each side of the heaviest peak, which is the middle one
    edges: Array  # those of all the peaks, rising
    points: Array  # rising
    heights: Array

    @property
    def centre(self) -> Array:
        return self.main_edges[:, 3]

    @property
    def width(self) -> Array:
        return np.maximum((self.main_edges[:, 4] - self.main_edges[:, 2]) / 4.4, 1e-14 * (np.abs(self.centre) + 1e-3))

    @property
    def log_mass(self) -> Array:
        """To within a few tenths."""
        return special.logsumexp(self.heights + log_cells(self.points), axis=1)


def log_cells(points: Array) -> Array:
    """The logarithms of the trapezoid rule's weights along the last axis."""
    padded = np.concatenate([points[..., :1], points, points[..., -1:]], axis=-1)
    return np.log(np.maximum(0.5 * (padded[..., 2:] - padded[..., :-2]), 1e-300))


def spanning(guesses: Sequence[tuple[Value, Value]], low: Array, high: Array) -> Array:
    """Points from `low` to `high` that crowd about each guess, which is a centre and a width."""
    parts = [low[:, None], high[:, None]]
    for centre, width in guesses:
        centre, width = np.clip(centre, low, high), np.minimum(width, (high - low) / 8)
        start, stop = np.arcsinh((low - centre) / width), np.arcsinh((high - centre) / width)
        parts.append(centre[:, None] + width[:, None] * np.sinh(start[:, None] + np.outer(stop - start, _ACROSS[1:-1])))
    return np.sort(np.clip(np.hstack(parts), low[:, None], high[:, None]), axis=1)


@np.errstate(all="ignore")
def swept(log_f: LogIntegrand, grid: Array, low: Array, high: Array) -> Sweep:
    """A peak is found if the grid, which rises along each row, has a point on its slopes."""
    owners = len(grid)
    heights = tidy(log_f(np.arange(owners), grid))
    # Points that rounding alone tells apart could pass for a peak.
    for column in 1 + np.flatnonzero((twin := np.diff(grid) <= 1e-15 * np.abs(grid[:, 1:])).any(axis=0)):
        heights[:, column] = np.where(twin[:, column - 1], heights[:, column - 1], heights[:, column])
    owner, rank, place = _peaks(heights)
    ahead = np.minimum((heights[owner] == heights[owner, place, None]) & (grid[owner] >= grid[owner, place, None]), 1)
    about = np.stack(
        [np.maximum(place - 1, 0), place, np.minimum(place + ahead.sum(axis=1), grid.shape[1] - 1)], axis=1
    )
    x = _zoomed(log_f, owner, grid[owner[:, None], about], heights[owner[:, None], about])

    reach = np.outer(0.25 * (x[:, 2] - x[:, 0]), _STEPS)
    points = np.clip(
        x[:, 1:2] + np.hstack([-reach[:, ::-1], 0 * reach[:, :1], reach]), low[owner, None], high[owner, None]
    )
    values = tidy(log_f(owner, points))
    edges, mass = _edges(points, values), special.logsumexp(values + log_cells(points), axis=1)

    masses, rows = np.full((owners, _MOST_PEAKS), -np.inf), np.zeros((owners, _MOST_PEAKS), int)
    masses[owner, rank], rows[owner, rank] = mass, np.arange(len(owner))
    main = rows[np.arange(owners), masses.argmax(axis=1)]
    kept = np.isfinite(masses) & (masses >= masses.max(axis=1, keepdims=True) - _DEEPEST_PEAK)
    rows = np.where(kept, rows, main[:, None])[:, kept.any(axis=0)]
    order = np.argsort(all_points := points[rows].reshape(owners, -1), axis=1)
    all_points, all_values = (
        np.take_along_axis(each, order, 1) for each in (all_points, values[rows].reshape(owners, -1))
    )
    return Sweep(edges[main], np.sort(edges[rows].reshape(owners, -1), axis=1), all_points, all_values)


def _peaks(heights: Array) -> tuple[Index, Index, Index]:
    """The owner, the rank and the place of the highest few local maxima."""
    padded = np.pad(heights, ((0, 0), (1, 1)), constant_values=-np.inf)
    score = np.where((heights > padded[:, :-2]) & (heights >= padded[:, 2:]), heights, -np.inf)
    places = np.argsort(-score, axis=1, kind="stable")[:, :_MOST_PEAKS]
    real = np.take_along_axis(score, places, axis=1) > -1e250
    real[:, 0] = True
    owner, rank = np.nonzero(real)
    return owner, rank, places[owner, rank]


def _zoomed(log_f: LogIntegrand, owner: Index, x: Array, h: Array) -> Array:
    """Close in on each peak, held as three points, until the outer two are nearly as high as the middle one."""
    for _ in range(_MOST_ZOOMS):
        steep = h[:, 1] - h.min(axis=1) > 0.5 + 1e-9 * np.abs(h[:, 1])
        if not len(at := np.flatnonzero(steep & (x[:, 2] - x[:, 0] > 1e-14 * np.abs(x[:, 1])))):
            break
        between = (x[at, :2, None] + np.diff(x[at])[..., None] * _QUARTERS).reshape(-1, 6)
        xs, hs = (
            np.hstack([old[at, :1], new[:, :3], old[at, 1:2], new[:, 3:], old[at, 2:]])
            for old, new in ((x, between), (h, tidy(log_f(owner[at], between))))
        )
        best = np.where(np.where(xs == xs[:, 4:5], -np.inf, hs).max(axis=1) > hs[:, 4], hs.argmax(axis=1), 4)
        about = np.clip(best[:, None] + [-1, 0, 1], 0, 8)
        x[at], h[at] = np.take_along_axis(xs, about, axis=1), np.take_along_axis(hs, about, axis=1)
    return x


def _edges(points: Array, heights: Array) -> Array:
    middle, sides = len(_STEPS), []
    for side in (-1, 1):
        fallen = heights[:, middle, None, None] - heights[:, middle + side :: side, None] >= _FALLS
        steps = 1 + np.where(fallen.any(axis=1), fallen.argmax(axis=1), middle - 1)
        sides.append(np.take_along_axis(points, middle + side * steps, axis=1)[:, ::side])
    return np.hstack([sides[0], points[:, middle, None], sides[1]])
