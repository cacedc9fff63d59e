"""Adaptive quadrature of many one-dimensional integrands at once, in logarithms.

Each integrand (an *owner*) is covered by panels of Gauss–Lobatto nodes. A panel is halved while its last Legendre
coefficients matter, and the cover grows outward while its ends do. Lobatto nodes include a panel's ends, so no step
can hide between two panels.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from wearout.numerics.ops import Array, Value

Index = NDArray[np.intp]
LogIntegrand = Callable[[Index, Array], Array]  # (owner of each panel, its nodes) → log f at those nodes

ORDER = 16
NODES = np.concatenate([[-1.0], legendre.Legendre.basis(ORDER - 1).deriv().roots().real, [1.0]])
TO_LEGENDRE = np.linalg.inv(legendre.legvander(NODES, ORDER - 1)).T
WEIGHTS = 2 * TO_LEGENDRE[:, 0]

_PROBES = TO_LEGENDRE[:, [ORDER - 1, ORDER - 2, ORDER // 2, ORDER // 2 - 1]]
_EPSILON = float(np.finfo(float).eps)
_HUGE = 1e300  # stands for an infinite logarithm, so that differences stay numbers
_MOST_ROUNDS = 80
_MOST_PANELS = 300  # for one owner


def nodes(left: Array, right: Array) -> Array:
    return (0.5 * (left + right))[:, None] + (0.5 * (right - left))[:, None] * NODES


def roughness(values: Array, whole: bool, kinked: Value = None) -> Array:
    """An estimate of the error in the integral over the `whole` of [−1, 1], or else over any part of it."""
    sizes = np.abs(values @ _PROBES)
    last, middle = np.maximum(sizes[..., 0], sizes[..., 1]), np.maximum(sizes[..., 2], sizes[..., 3])
    # Coefficients that fall fast promise that the unseen ones are smaller still; a kink's fall slowly.
    # The whole integral is exact to twice the degree of a partial one, so the fall counts twice.
    fall = last / (middle + 1e-300)
    share = np.minimum(0.002 + 4 * fall * fall if whole else 0.02 + fall, 1.0)
    return last * (share if kinked is None else np.where(kinked, 3.0, share))


@dataclass(frozen=True)
class Panels:
    owner: Index
    left: Array
    right: Array
    log_f: Array  # (panels, ORDER)
    serial: Index  # the order in which panels were evaluated

    @classmethod
    def between(cls, edges: Array, log_f: LogIntegrand) -> Panels:
        """Panels between the rising edges in each row. Those of no width are left out."""
        used = edges[:, 1:] > edges[:, :-1]
        return cls.evaluated(np.nonzero(used)[0], edges[:, :-1][used], edges[:, 1:][used], log_f)

    @classmethod
    def evaluated(cls, owner: Index, left: Array, right: Array, log_f: LogIntegrand, first: int = 0) -> Panels:
        values = log_f(owner, nodes(left, right)) if len(owner) else np.zeros((0, ORDER))
        return cls(owner, left, right, tidy(values), np.arange(first, first + len(owner)))

    def take(self, chosen: Value) -> Panels:
        return Panels(
            self.owner[chosen], self.left[chosen], self.right[chosen], self.log_f[chosen], self.serial[chosen]
        )

    def with_values(self, log_f: Array) -> Panels:
        return Panels(self.owner, self.left, self.right, tidy(log_f), self.serial)

    @staticmethod
    def joined(parts: list[Panels]) -> Panels:
        columns = zip(*((part.owner, part.left, part.right, part.log_f, part.serial) for part in parts), strict=True)
        return Panels(*(np.concatenate(column) for column in columns))

    def halves(self, chosen: Value) -> tuple[Index, Array, Array]:
        owner, left, right = self.owner[chosen], self.left[chosen], self.right[chosen]
        middle = 0.5 * (left + right)
        return np.concatenate([owner, owner]), np.concatenate([left, middle]), np.concatenate([middle, right])

    def cut(self, chosen: Value, places: Array) -> tuple[Index, Array, Array]:
        """The `halves` of a single owner's chosen panels, cut again at each of these places."""
        owner, left, right = self.halves(chosen)
        for place in places:
            margin = 1e-9 * (right - left)
            for at in np.flatnonzero((left + margin < place) & (place < right - margin)):
                owner, left, right = np.append(owner, 0), np.append(left, place), np.append(right, right[at])
                right[at] = place
        return owner, left, right

    @cached_property
    def nodes(self) -> Array:
        return nodes(self.left, self.right)

    @cached_property
    def divisible(self) -> NDArray[np.bool_]:
        return self.right - self.left > 200 * _EPSILON * np.abs(self.left)


def tidy(log_f: Array) -> Array:
    """Make infinities finite. NaN arises only where a vanishing density overflows, and counts as nothing."""
    return np.minimum(np.fmax(log_f, -_HUGE), _HUGE)


class Integrals:
    """What a set of panels says of each owner's integral."""

    def __init__(self, panels: Panels, owners: int, totals_only: bool = False) -> None:
        self.panels, self.owners = panels, owners
        owner = panels.owner
        self.top = panels.log_f.max(axis=1)
        self.heights = np.exp(panels.log_f - self.top[:, None])
        self.rough = roughness(self.heights, totals_only)

        log_size = self.top + np.log(0.5 * (panels.right - panels.left))
        largest = np.full(owners, -np.inf)
        np.maximum.at(largest, owner, log_size)
        size = np.exp(log_size - largest[owner])
        total = np.bincount(owner, size * (self.heights @ WEIGHTS), owners)
        self.log_total = largest + np.log(total)
        self.size = size / total[owner]  # turns an integral of `heights` over [−1, 1] into a share of the total

    @property
    def error(self) -> Array:
        """The estimated relative error of each total, and the absolute error of its distribution function."""
        return np.asarray(np.bincount(self.panels.owner, self.size * self.rough, self.owners), dtype=float)

    @cached_property
    def ends(self) -> tuple[Index, Index]:
        """The first and the last panel of each owner that has any."""
        order = np.lexsort((self.panels.left, self.panels.owner))
        counts = np.bincount(self.panels.owner)
        counts = counts[counts > 0]
        stops = np.cumsum(counts)
        return order[stops - counts], order[stops - 1]

    def log_beyond(self, end: int) -> Array:
        """A generous guess at the share beyond the left (0) or right (−1) end, for each owner that has panels."""
        panels, at = self.panels, self.ends[end]
        edge, inside = panels.log_f[at, end], panels.log_f[at, -2 if end else 1]
        share = edge + np.log(panels.right[at] - panels.left[at]) - self.log_total[panels.owner[at]]
        return np.where(edge <= -_HUGE, -np.inf, np.where(edge > inside, np.maximum(share, 0.0), share))


@dataclass(frozen=True)
class Accuracy:
    tolerance: float  # on each panel's error, as a share of its owner's total
    depth: float  # the cover grows until the share beyond it is under exp(−depth)
    noise: float = 0.0  # rounding error in log f, besides what its size implies
    totals_only: bool = False  # whether no distribution function will be needed
    # Set where the owners are terms of one sum: those far below this, or below the largest, need fewer digits.
    log_floor: float | None = None


def adapt(log_f: LogIntegrand, panels: Panels, low: Array, high: Array, accuracy: Accuracy) -> Integrals:
    """Refine and extend `panels` within the limits `low` and `high`, which have an entry for each owner."""
    evaluated = int(panels.serial.max(initial=-1)) + 1
    for _ in range(_MOST_ROUNDS):
        found = Integrals(panels, len(low), accuracy.totals_only)
        slack = _slack(found.log_total, accuracy)
        owner, left, right = _extensions(found, low, high, accuracy.depth - slack)
        split = found.size * found.rough > accuracy.tolerance * np.exp(slack)[panels.owner]
        if split.any():
            split &= _worth_splitting(found, accuracy.noise)
        if len(owner) == 0 and not split.any():
            break
        owner, left, right = (
            np.concatenate(pair) for pair in zip((owner, left, right), panels.halves(split), strict=True)
        )
        panels = Panels.joined([panels.take(~split), Panels.evaluated(owner, left, right, log_f, evaluated)])
        evaluated += len(owner)
    return found


def _slack(log_totals: Array, accuracy: Accuracy) -> Array:
    """The logarithm of how much more error each owner may have. Even the least keeps three digits."""
    if accuracy.log_floor is None:
        return np.zeros(len(log_totals))
    shortfall = max(accuracy.log_floor, log_totals.max()) - log_totals
    return np.fmin(np.maximum(shortfall - 2, 0.0), max(np.log(1e-3 / accuracy.tolerance), 0.0))


def _worth_splitting(found: Integrals, noise_floor: float) -> NDArray[np.bool_]:
    panels = found.panels
    fall = found.top - panels.log_f.min(axis=1)
    node_rounding = np.abs(panels.left) / (panels.right - panels.left)
    noise = noise_floor + 8 * _EPSILON * (np.abs(found.top) + node_rounding)
    only_noise = (found.rough < noise) & (fall < 100 + 1e3 * noise)
    crowded = np.bincount(panels.owner)[panels.owner] >= _MOST_PANELS
    return panels.divisible & ~only_noise & ~crowded


def _extensions(found: Integrals, low: Array, high: Array, depth: Array) -> tuple[Index, Array, Array]:
    first, last = found.ends
    owner, start, stop = found.panels.owner[first], found.panels.left[first], found.panels.right[last]
    down = (start > low[owner]) & (found.log_beyond(0) >= -depth[owner])
    up = (stop < high[owner]) & (found.log_beyond(-1) >= -depth[owner])
    span = stop - start
    return (
        np.concatenate([owner[down], owner[up]]),
        np.concatenate([np.maximum(start - span, low[owner])[down], stop[up]]),
        np.concatenate([start[down], np.minimum(stop + span, high[owner])[up]]),
    )


def clipped(panels: Panels, low: Array, high: Array, log_f: LogIntegrand) -> Panels:
    """The parts of `panels` within each owner's limits. Only those that are cut are evaluated again."""
    left, right = np.maximum(panels.left, low[panels.owner]), np.minimum(panels.right, high[panels.owner])
    kept = left < right
    whole = (left == panels.left) & (right == panels.right)
    bare = (np.bincount(panels.owner[kept], minlength=len(low)) == 0) & (low < high) & np.isfinite(high - low)
    if whole.all() and not bare.any():
        return panels
    cut = kept & ~whole
    owner = np.concatenate([panels.owner[cut], np.flatnonzero(bare)])
    fresh = Panels.evaluated(
        owner, np.concatenate([left[cut], low[bare]]), np.concatenate([right[cut], high[bare]]), log_f
    )
    return Panels.joined([panels.take(whole), fresh])


def extended(panels: Panels, edges: Array, log_f: LogIntegrand) -> Panels:
    """A single owner's panels, with more out to those of the rising `edges` that lie beyond them."""
    start, stop = panels.left.min(), panels.right.max()
    sides = np.append(edges[edges < start], start), np.append(stop, edges[edges > stop])
    more = [Panels.between(side[None], log_f) for side in sides if len(side) > 1]
    return Panels.joined([panels, *more]) if more else panels
