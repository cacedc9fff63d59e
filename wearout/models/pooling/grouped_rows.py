"""Each group's log-likelihood, as a function of its own log ratio: how much longer its lives are than is typical."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from wearout.models.parameters import Point
from wearout.models.rows import KINDS, Rows
from wearout.models.units import stretched
from wearout.numerics import ops
from wearout.numerics.jets import Jet, value_of
from wearout.numerics.ops import Array, Value

_STRETCH = 3.0  # nodes are evenly spaced out to about this many widths
_CELLS_AT_ONCE = 200_000


def ungrouped(rows: Rows) -> Rows:
    """The same rows without their last condition, which is the group."""
    return Rows(*(replace(each, condition=each.condition[:-1]) for each in rows.groups))


def shifted_life(typical: Any, point: Point, condition: tuple[Array, ...], log_ratio: Value) -> Any:
    """The life of a group under these stresses, given the typical group's point."""
    family = typical.family
    log_factor = log_ratio + typical.log_stretch(point, condition) if condition else log_ratio
    return family.at(*stretched(family, point[: len(family.parameters)], log_factor))


class GroupedRows:
    """One data set, or a batch of one. A point is the typical group's, and the groups lie along a last axis."""

    def __init__(self, typical: Any, rows: Rows, size: int) -> None:
        rows = rows.take(0) if rows.batch_shape else rows
        self.typical, self.size, self.rows, self._kinds = typical, size, rows.size, []
        for kind, own in zip(KINDS, rows.groups, strict=True):
            if own:
                own = own.take(np.argsort(own.condition[-1], kind="stable"))
                group = own.condition[-1].astype(np.intp)
                self._kinds.append((kind, own, group, *np.unique(group, return_index=True)))

    def log_likelihoods(self, point: Point, log_ratio: Value) -> Value:
        by_row, total = [ops.per_row(each) for each in point], 0.0 * log_ratio
        for kind, own, group, present, starts in self._kinds:
            shift = _mapped(log_ratio, lambda x, at=group: np.broadcast_to(x, (*np.shape(x)[:-1], self.size))[..., at])
            terms = own.log_terms(shifted_life(self.typical, by_row, own.condition[:-1], shift), kind)

            def by_group(term: Array, count: Array = own.count, at: Any = present, starts: Any = starts) -> Array:
                sums = np.zeros((*np.shape(term)[:-1], self.size))
                sums[..., at] = np.add.reduceat(term * count, starts, axis=-1)
                return sums

            total = total + _mapped(terms, by_group)
        return total

    @np.errstate(all="ignore")
    def peaks(self, point: Point, log_between: Array) -> tuple[Array, Array]:
        """The likeliest log ratio of each group given all else, and the width about it."""
        precision = np.exp(-2 * np.asarray(log_between))[..., None]
        x = np.zeros((*np.broadcast_shapes(np.shape(log_between), *map(np.shape, point)), self.size))
        low, high, last = np.full(x.shape, -np.inf), np.full(x.shape, np.inf), np.full(x.shape, np.inf)
        for _ in range(80):
            jet = self.log_likelihoods(point, Jet.variables(x, order=2)[0])
            slope, bend = jet.derivative(1) - precision * x, np.fmax(-jet.derivative(2), 0.0) + precision
            rises = ~(slope < 0)  # only lives that are far too short overflow
            low, high, step = np.where(rises, x, low), np.where(rises, high, x), slope / bend
            if (settled := np.abs(slope * step) < 1e-8).all():
                break
            # Up a Weibull's wall Newton's steps stay short, so those that do not shrink give way to bisection.
            reach = 0.5 + np.abs(x)
            quick = (np.abs(step) < np.minimum(0.7 * last, reach)) & (x + step > low) & (x + step < high)
            cautious = np.where(np.isfinite(high - low), 0.5 * (low + high) - x, np.where(rises, reach, -reach))
            step = np.where(quick | settled, step, cautious)
            x, last = x + step, np.abs(step)
        return x, bend**-0.5

    @np.errstate(all="ignore")
    def log_marginal(self, point: Point, log_between: Value, step: float, reach: float) -> Value:
        """The log-likelihood with the groups' ratios integrated out, on nodes `step` widths apart about their peaks."""
        centre, width = self.peaks([value_of(each) for each in point], value_of(log_between))
        side = int(np.ceil(_STRETCH * np.arcsinh(reach / _STRETCH) / step))
        places = (step / _STRETCH * np.arange(-side, side + 1)).reshape(-1, *[1] * centre.ndim)
        nodes, log_weights = centre + width * _STRETCH * np.sinh(places), np.log(width * step * np.cosh(places))
        w, at_once = ops.per_row(log_between), max(1, _CELLS_AT_ONCE // max(self.rows * centre[..., 0].size, 1))

        def log_terms(some: slice, point: Point, w: Value) -> Value:
            log_normal = ops.exp(-2 * w) * (-0.5 * nodes[some] ** 2) - w - ops.LOG_ROOT_2PI
            return log_normal + self.log_likelihoods(point, nodes[some]) + log_weights[some]

        top, total = log_terms(slice(side, side + 1), [value_of(each) for each in point], value_of(w))[0], 0.0
        for start in range(0, len(nodes), at_once):
            logs = log_terms(slice(start, start + at_once), point, w) - top
            # Where a term vanishes its derivatives may overflow.
            terms = ops.exp(ops.choose(logs, value_of(logs) > -100, -np.inf))
            total = total + _mapped(terms, lambda term: term.sum(axis=0))
        return _mapped(ops.log(total) + top, lambda term: term.sum(axis=-1))


def _mapped(value: Value, function: Any) -> Value:
    return value.map(function) if isinstance(value, Jet) else function(value)


def stratified_normals(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Standard normal draws, one from each of as many equally likely stretches, in a random order."""
    size = int(np.prod(shape))
    return special.ndtri((rng.permutation(size) + rng.random(size).clip(1e-9, 1 - 1e-9)) / size).reshape(shape)
