"""Linear maps, centre + basis·z, under which a density is round and of a size near 1 in z."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import climb
from wearout.numerics.ops import Array

_OUTLYING = 20.0  # median absolute deviations
_ROUNDS, _STEPS = 8, 30


@dataclass(frozen=True, eq=False)
class Whitening:
    """Arrays of points have their coordinates along the last axis."""

    centre: Array
    basis: Array

    @classmethod
    def of_draws(cls, draws: Array) -> Whitening:
        """By their middle, and the covariance of all but the furthest."""
        draws = draws.reshape(-1, draws.shape[-1])
        centre = np.median(draws, axis=0)
        unit = np.median(np.abs(draws - centre), axis=0)
        scaled = (draws - centre) / (unit := np.where(unit > 0, unit, 1.0))
        near = scaled[np.abs(scaled).max(axis=1) < _OUTLYING]
        if len(near) > 2 * len(centre):
            _, sizes, axes = np.linalg.svd((near - near.mean(axis=0)) / np.sqrt(len(near)), full_matrices=False)
            if sizes[-1] > 1e-10 * sizes[0]:
                return cls(centre, unit[:, None] * ((axes.T * sizes) @ axes))
        return cls(centre, np.diag(unit))

    @classmethod
    def at_peak(cls, log_density: Callable[[Sequence[Jet]], Jet], start: Array, weight: float) -> Whitening | None:
        """By the curvature at a peak; None if none is found. It whitens as it climbs, since scales may be far apart."""
        size = len(start)
        frame, origin, height = cls(start, np.eye(size)), np.zeros((size, 1)), -np.inf
        for _ in range(_ROUNDS):

            def objective(*variables: Jet, frame: Whitening = frame) -> Jet:
                return log_density(frame.jets(variables))

            found = climb(lambda _: objective, origin, np.ones(1, bool), np.array([weight]), steps=_STEPS)
            bend = -objective(*Jet.variables(*found.point, order=2)).derivatives(2, size)[..., 0]
            if not np.isfinite(bend).all() or not (found.arrived[0] or found.height[0] > height):
                return None
            unit = np.where(np.diag(bend) == 0, 1.0, np.sqrt(np.abs(np.diag(bend))))
            sizes, axes = np.linalg.eigh(bend / unit / unit[:, None])
            root = (axes / np.sqrt(np.abs(sizes) + 1e-14)) @ axes.T / unit[:, None]
            frame, height = cls(frame.points(found.point[:, 0]), frame.basis @ root), found.height[0]
            if found.arrived[0]:
                return frame
        return None

    def points(self, working: Array) -> Array:
        return self.centre + working @ self.basis.T

    def working(self, points: Array) -> Array:
        return np.asarray(np.linalg.solve(self.basis, (points - self.centre).T).T, dtype=float)

    def jets(self, working: Sequence[Jet]) -> list[Jet]:
        """`points`, for linear jets at one point."""
        values, slopes = Jet.linear_parts(working)
        pairs = zip(self.points(values), self.basis @ slopes, strict=True)
        return [Jet(Jet.of_derivatives([value[None], row[:, None]]).terms, working[0].order) for value, row in pairs]
