"""Weighted points, sorted so that neighbouring scores pick neighbouring points (a discrete Rosenblatt map)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.models.parameters import Point
from wearout.numerics.ops import Array


@dataclass(frozen=True, eq=False)
class SortedPoints:
    """They are cut into equally heavy slabs along one coordinate, each slab along the next, and so on."""

    point: Point
    below: Array  # the weight up to each point
    slabs: int

    @classmethod
    def of(cls, point: Point, weight: Array, places: Sequence[int]) -> SortedPoints:
        slabs = 2 ** max(int(np.log2(len(weight)) / len(places)) - 1, 1)
        order, cell = np.arange(len(weight)), np.zeros(len(weight))
        for depth, place in enumerate(places, 1):
            order = order[np.lexsort([point[place][order], cell])]
            cell = np.floor((np.cumsum(weight[order]) - weight[order] / 2) * slabs**depth)
        return cls([each[order] for each in point], np.cumsum(weight[order]), slabs)

    def at_scores(self, scores: Array) -> Point:
        """Each score but the last is a digit of the weight that lies below the point."""
        *digits, share = special.ndtr(scores)
        for each in reversed(digits):
            share = (np.minimum(np.floor(each * self.slabs), self.slabs - 1) + share) / self.slabs
        chosen = np.minimum(np.searchsorted(self.below, share), len(self.below) - 1)
        return [each[chosen] for each in self.point]
