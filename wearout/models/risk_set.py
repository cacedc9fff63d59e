"""The number of units under watch at each age, in sums of positive terms alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.models.rows import Group
from wearout.numerics.ops import Array


@dataclass(frozen=True, eq=False)
class RiskSet:
    """Rows that are at risk for `length` in log age, up to `log_end`; none of them before `log_first`."""

    log_first: float
    log_end: Array
    length: Array
    count: Array
    from_new: Group  # the units that were also at risk from new up to `log_first`, as one row of survivors or none

    @classmethod
    def of(cls, lived: Group) -> RiskSet:
        """From one data set's stretches of life under watch."""
        new = np.isinf(lived.watched)
        first = float((lived.log_time - np.where(new, 0.0, lived.watched)).min())
        earlier = Group(np.array([first]), lived.count[new].sum(keepdims=True), log_watched=np.array([np.inf]))
        length = np.where(new, lived.log_time - first, lived.watched)
        return cls(first, lived.log_time, length, lived.count, earlier.take(earlier.count > 0))

    def pieces(self, edges: Array) -> tuple[NDArray[np.intp], Array, Array, Array]:
        """Cut at rising edges, which begin at `log_first`: each piece's bin, middle, length and count × length."""
        start, size = self.log_end - self.length, len(edges)
        first, last = (np.maximum(np.searchsorted(edges, each, side="right") - 1, 0) for each in (start, self.log_end))
        cut = first < last
        to, count, end = last[cut], self.count[cut], self.log_end[cut]
        head = self.length.copy()
        head[cut] = edges[first[cut] + 1] - start[cut]
        right_across = np.cumsum(np.bincount(first[cut] + 1, count, size) - np.bincount(to, count, size))[:-1]

        cell = np.concatenate([first, to, np.arange(size - 1)])
        length = np.concatenate([head, end - edges[to], np.diff(edges)])
        middle = np.concatenate([start, edges[to], edges[:-1]]) + length / 2
        mass = length * np.concatenate([self.count, count, right_across])
        kept = mass > 0
        return cell[kept], middle[kept], length[kept], mass[kept]
