"""Sums over a grid of (outer, inner, sample), and smoothed cuts across it.

The trapezoid rule converges very fast, but only for smooth integrands. So a cut, such as "B10 is under 100", is
replaced by a step a few cells wide whose first five moments are those of the sharp one.

Every sum is made in three views: of the whole grid, of every other node, and without the outermost nodes.
The first is the answer, and the others show its error.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from wearout.numerics.ops import Array, Value, arcsinh

_REACH = 2.6  # cells, from the middle of the step to each of its ends
_FLAT = 1e-13  # a level that differs by less than this share from node to node is constant


def _step_coefficients() -> list[float]:
    """Of x, x³, x⁵ and so on: the integral of (1 − x²)³ times the even quartic that cancels its moments."""
    x = Polynomial([0.0, 1.0])
    bases = [(1 - x**2) ** 3 * x**power for power in (0, 2, 4)]
    moments = [[(base * x**power).integ(lbnd=-1)(1) for base in bases] for power in (0, 2, 4)]
    shares = np.linalg.solve(moments, [1.0, 0.0, 0.0])
    return ((1 - x**2) ** 3 * Polynomial(shares)(x**2)).integ().coef[1::2].tolist()


_STEP = _step_coefficients()


def odd_step(x: Value) -> Value:
    """Rises from −½ at x = −1 to ½ at x = 1. Overwrites its argument."""
    x.clip(-1.0, 1.0, out=x)
    square = x * x
    result = square * _STEP[-1]
    for coefficient in _STEP[-2:0:-1]:
        result += coefficient
        result *= square
    result += _STEP[0]
    result *= x
    return result


def thinned(values: Value) -> Value:
    return values[::2, ::2]


def total(values: Value, factor: Value = None) -> Value:
    return values.sum(axis=(0, 1)) if factor is None else np.einsum("abs,abs->s", values, factor)


@dataclass(frozen=True)
class Gate:
    """How much each node counts: in the whole grid, in the thinned one, and by a sharp cut."""

    fine: Array
    coarse: Array
    sharp: Value

    def both(self, other: Gate | None) -> Gate:
        if other is None:
            return self
        return Gate(self.fine * other.fine, self.coarse * other.coarse, self.sharp & other.sharp)


def in_views(terms: Array, gate: Gate | None) -> Array:
    """The three sums, as (view, sample). The thinned one is not scaled up: only ratios are used."""
    if gate:
        return _views(terms * gate.fine, thinned(terms) * gate.coarse)
    return _views(terms, thinned(terms))


def _views(whole: Array, half: Array) -> Array:
    everything = total(whole)
    inner_rim = whole[1:-1, 0].sum(axis=0) + whole[1:-1, -1].sum(axis=0) if whole.shape[1] > 1 else 0.0
    return np.stack([everything, total(half), everything - whole[0].sum(axis=0) - whole[-1].sum(axis=0) - inner_rim])


def log_cut_views(log_terms: Array, margin: Array) -> Array:
    """The logarithms of the three sums over where `margin` is positive, for a cut across the outer axis.

    Each line of nodes is taken to be geometric where it is cut. That is exact on a plateau, however wide the cells.
    """
    log_terms = np.maximum(log_terms, -1e6)
    top = np.where(margin > 0, log_terms, -np.inf).max(axis=(0, 1))
    log_terms -= top
    return top + np.log(_views(_cut(log_terms, margin), _cut(thinned(log_terms), thinned(margin))))


def _cut(log_terms: Array, margin: Array) -> Array:
    inside = np.broadcast_to(margin > 0, log_terms.shape)
    terms, margin = np.exp(np.minimum(log_terms, 0.0)) * inside, np.broadcast_to(margin, log_terms.shape)
    before, *line = np.nonzero(inside[1:] != inside[:-1])
    leaves = inside[before, *line]
    last, beyond = (before + ~leaves, *line), (before + leaves, *line)
    share = margin[last] / (margin[last] - margin[beyond])
    rise = np.clip(log_terms[beyond] - log_terms[last], -200.0, 200.0)
    rise[np.abs(rise) < 1e-4] = 1e-4
    np.add.at(terms, last, terms[last] * (np.exp(rise * share) / rise + 1 / np.expm1(-rise)))
    return terms


@dataclass(frozen=True)
class Mesh:
    u: Array
    v: Array
    log_weight: Array  # the greatest is 0
    log_top: Array  # what was taken from the log weights to make it so
    log_step: Array  # (outer, sample): the outer rule's part in them

    @cached_property
    def weight(self) -> Array:
        return np.exp(self.log_weight)

    @cached_property
    def single(self) -> tuple[Value, Value]:
        """The weights of the whole grid and of the thinned one, in single precision and adding up to 1."""
        whole, half = self.weight.astype(np.float32), thinned(self.weight).astype(np.float32)
        return whole / total(whole), half / total(half)

    @cached_property
    def mass(self) -> Array:
        return in_views(self.weight, None)

    @cached_property
    def peak(self) -> tuple[Value, Value, Value]:
        """The index of the heaviest node in each sample's median slice, and those of its four neighbours."""
        samples = np.arange(self.weight.shape[2])
        below = self.weight.sum(axis=1).cumsum(axis=0)
        outer = (below < 0.5 * below[-1]).sum(axis=0)
        inner = self.weight[outer, :, samples].argmax(axis=1)
        down, across = np.array([[0, -1, 1, 0, 0], [0, 0, 0, -1, 1]])[..., None]
        last = np.array(self.weight.shape) - 1
        return (outer + down).clip(0, last[0]), (inner + across).clip(0, last[1]), samples

    @cached_property
    def marginal(self) -> Mesh:
        """The inner parameter summed out, for figures that do not depend on it."""
        middle = self.weight.shape[1] // 2
        u, v = (each if each.shape[1] == 1 else each[:, middle : middle + 1] for each in (self.u, self.v))
        return Mesh(u, v, np.log(self.weight.sum(axis=1, keepdims=True)), self.log_top, self.log_step)


class Contours:
    """A level over a mesh, bent by an inverse sinh so that it changes at a like pace in the core and the tails."""

    def __init__(self, mesh: Mesh, level: Array) -> None:
        near = level[mesh.peak]
        self._middle = near[0]
        self._unit = 8 * np.abs(near - self._middle).max(axis=0) + _FLAT * np.abs(self._middle) + 1e-300
        self.height = self.bent(level)
        squares = _differences(self.height) ** 2
        if level.shape[1] > 1:
            squares += _differences(self.height.swapaxes(0, 1)).swapaxes(0, 1) ** 2
        squares += 1e-20
        self.per_reach = (2 / _REACH) / np.sqrt(squares, out=squares)

    def bent(self, level: Array) -> Value:
        # Single precision is twice as fast, and ample for telling which side of a cut a node is on.
        scaled = ((level - self._middle) * (1 / self._unit)).astype(np.float32)
        return arcsinh(scaled.clip(-1e30, 1e30, out=scaled))

    def straightened(self, height: Array, samples: Value = ...) -> Array:
        return self._middle[samples] + self._unit[samples] * np.sinh(height)

    def between(self, limits: Array, level: Array) -> Gate:
        low, high = limits
        ends = [((self.bent(end) - self.height) * self.per_reach).astype(float) for end in (low, high)]
        coarse = odd_step(0.5 * thinned(ends[1])) - odd_step(0.5 * thinned(ends[0]))
        return Gate(odd_step(ends[1]) - odd_step(ends[0]), coarse, (level >= low) & (level <= high))


def _differences(values: Value) -> Value:
    """The change over two cells of the first axis."""
    change = np.empty_like(values)
    np.subtract(values[2:], values[:-2], out=change[1:-1])
    change[0], change[-1] = 2 * (values[1] - values[0]), 2 * (values[-1] - values[-2])
    return change
