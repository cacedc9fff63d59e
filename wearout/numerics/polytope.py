"""A smooth map from the whole space onto the inside of a polytope, written over `ops`.

Let g be a point's distance from the centre towards a face, as a share of that face's own. The point is drawn towards
the centre by a soft maximum of 1 and of every g. That is 1 well inside, and tends to the greatest g far outside.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.linear_maps import greatest
from wearout.numerics.ops import Array, Value

_SHARPNESS = 12.0  # half way to a face, a point is moved by 2e-4 of its distance
_FARTHEST = 0.999  # a point outside is moved in to here


@dataclass(frozen=True, eq=False)
class Polytope:
    """The x at which `normals`·(x − `centre`) is under 1 for every face. Both may be tensors."""

    centre: Value  # (variables,)
    normals: Value  # (variables, faces + 1): the first is 0, and stands for the 1 of the soft maximum
    first: Value  # (faces + 1,): 1 and then zeros

    @classmethod
    def about(cls, centre: Array, faces: Array, ends: Array) -> Polytope:
        """Where `faces`·x is under `ends`, as it must be at the centre."""
        normals = faces.T / (ends - faces @ centre)
        return cls(centre, np.pad(normals, [(0, 0), (1, 0)]), np.append(1.0, np.zeros(len(ends))))

    @np.errstate(divide="ignore")  # far outside, the Jacobian underflows
    def within(self, free: Sequence[Value]) -> tuple[list[Value], Value]:
        """The point inside, and the logarithm of the map's Jacobian."""
        scores = (self._shares(free) + self.first) * _SHARPNESS
        top = greatest(scores)
        below = scores - ops.per_row(top)
        weights, ones = ops.exp(below), 0.0 * self.first + 1.0
        log_total = ops.log(ops.total(weights, ones))
        log_shrinking = ops.log((top + log_total) * (1 / _SHARPNESS))
        # Along a ray the slope of the map is this over the shrinking squared. It is a sum of positive terms.
        entropy = log_total - ops.total(weights * below, ones) * ops.exp(-log_total)
        slope = entropy * (1 / _SHARPNESS) + ops.exp(_SHARPNESS - top - log_total)
        factor = ops.exp(-log_shrinking)
        point = [(x - self.centre[i]) * factor + self.centre[i] for i, x in enumerate(free)]
        return point, ops.log(slope) - log_shrinking * (len(free) + 1.0)

    def wall(self, point: Sequence[Value]) -> Value:
        """0 inside and −inf outside, for where the map cannot be used."""
        share = greatest(self._shares(point))
        return ops.choose(0.0 * share, (share.value if isinstance(share, Jet) else share) < 1, -np.inf)

    def unbounded(self, point: Sequence[Array]) -> list[Array]:
        """The inverse of `within`, for arrays. A point outside is first moved just inside."""
        shares = self._shares(point)
        inward = 1 / np.maximum(greatest(shares) / _FARTHEST, 1.0)
        shares, stretch = shares * inward[..., None], np.ones(np.shape(inward))
        for _ in range(60):  # Newton's method rises steadily to the root of a convex function
            scores = (shares * stretch[..., None] + self.first) * _SHARPNESS
            log_total = np.logaddexp.reduce(scores, axis=-1)
            slope = (np.exp(scores - log_total[..., None]) * shares).sum(axis=-1)
            stretch = stretch + (step := (log_total / _SHARPNESS - stretch) / (1 - slope))
            if not np.any(np.abs(step) > 1e-14 * stretch):
                break
        return [(x - self.centre[i]) * (inward * stretch) + self.centre[i] for i, x in enumerate(point)]

    def _shares(self, point: Sequence[Value]) -> Value:
        first, *rest = (ops.per_row(x - self.centre[i]) * self.normals[i] for i, x in enumerate(point))
        return sum(rest, first)
