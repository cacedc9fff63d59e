"""The life of a unit that fails at the first of several independent modes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce

import numpy as np
from scipy import special

from wearout.models.families.life_family import LifeFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.numerics import ops
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Array, Value

# Integrals over age are cut into panels where each mode's cumulative hazard passes these marks. No mode then changes
# much within a panel, however unlike their shapes.
_HAZARDS = np.array([1e-5, 1e-3, 0.03, 0.3, 1.2, 4.0, 12.0, 36.0])
_SHARES_OF_HAZARD = np.array([1e-10, 1e-5, 5e-4, 0.007, 0.04, 0.15, 0.4, 1.0])
_EVEN_PANELS, _BELOW, _LONGEST = 9, 12.0, 20.0  # for a mean: about the first median, in log age
_POINTS_AT_ONCE = 512  # keeps the work in the processor's cache
_MANY = 5000  # so many points are those of a sample, which need fewer digits


@dataclass(frozen=True, eq=False)
class CompetingLife(LifeDistribution):
    """Its point is each mode's own in turn. With a `cause` for each row, a density is that of failing by that mode."""

    family: LifeFamily
    cause: Array | None = None

    @cached_property
    def modes(self) -> list[LifeDistribution]:
        size = len(self.family.parameters)
        return [self.family.at(*self.point[start : start + size]) for start in range(0, len(self.point), size)]

    def log_survived(self, log_time: Value) -> Value:
        first, *rest = (each.log_survived(log_time) for each in self.modes)
        return sum(rest, first)

    def log_timed(self, log_time: Value) -> Value:
        first, *rest = densities = self._log_densities(log_time)
        if self.cause is None:
            return reduce(_log_sum, densities)
        for place, each in enumerate(rest, 1):
            first = ops.choose(each, self.cause == place, first)
        return first

    def log_hazard(self, log_time: Value) -> Value:
        return reduce(np.logaddexp, (each.log_hazard(log_time) for each in self.modes))

    def log_time_guess(self) -> Value:
        return reduce(
            np.fmin, (each.log_time_guess() if each.is_numerical else _log_age(each, 0.7) for each in self.modes)
        )

    @np.errstate(all="ignore")
    def log_moment(self, order: int) -> Value:
        """∫ order·t^(order−1)·R dt. Where every mode has a long tail, the general rule takes over."""
        if self._order():
            plain = replace(self, point=[value_of(each) for each in self.point], cause=None)
            found, settled = self._log_moment_on(plain._edges_for_mean(), order, 8)
            return found if settled.all() else super().log_moment(order)
        plain, (_, *point), size = self._flattened(0.0)
        logs, nodes = np.empty(len(point[0])), 3 if len(point[0]) > _MANY else 8
        for some, life in replace(plain, point=point)._in_batches():
            found, settled = life._log_moment_on(life._edges_for_mean(), order, nodes)
            logs[some] = np.where(settled, found, np.nan)
        if (left := np.isnan(logs)).any():
            logs[left] = LifeDistribution.log_moment(CompetingLife([each[left] for each in point], self.family), order)
        return logs.reshape(size)

    @np.errstate(all="ignore")
    def shares(self, log_age: Value, log_end: Value) -> Array:
        """Of the units of one age that fail by another, the share of each mode, along a new first axis."""
        start, end, *point = np.broadcast_arrays(log_age, log_end, *self.point)
        found, nodes = np.empty((len(self.modes), start.size)), 3 if start.size > _MANY else 12
        for some, life in CompetingLife([each.ravel() for each in point], self.family)._in_batches():
            found[:, some] = life._shares(start.ravel()[some], end.ravel()[some], nodes)
        return found.reshape(-1, *start.shape)

    def _log_densities(self, log_time: Value) -> list[Value]:
        alive = [each.log_survived(log_time) for each in self.modes]
        return [sum(alive[:i] + alive[i + 1 :], each.log_timed(log_time)) for i, each in enumerate(self.modes)]

    def _in_batches(self) -> Iterator[tuple[slice, CompetingLife]]:
        for start in range(0, len(self.point[0]), _POINTS_AT_ONCE):
            some = slice(start, start + _POINTS_AT_ONCE)
            yield some, CompetingLife([each[some] for each in self.point], self.family)

    def _edges_for_mean(self) -> Array:
        size = np.broadcast_shapes(*map(np.shape, self.point))
        hazards = _HAZARDS.reshape(-1, *[1] * len(size))
        marks = np.array([np.broadcast_to(_log_age(each, hazards), (len(hazards), *size)) for each in self.modes])
        first, last = marks[:, 3].min(axis=0) - _BELOW, marks[:, -1].min(axis=0)
        even = np.linspace(first, last, _EVEN_PANELS + 1)
        return np.sort(np.concatenate([even, np.clip(marks.reshape(-1, *size), first, last)]), axis=0)

    def _log_moment_on(self, edges: Array, order: int, nodes: int) -> tuple[Value, Array]:
        """The integral, and where it can be trusted."""
        x, weight = _nodes(edges, nodes)
        logs = self.log_survived(x) + order * x
        top = value_of(logs).max(axis=0)
        terms = ops.exp(logs - top) * (order * weight)
        total = terms.map(lambda term: term.sum(axis=0)) if self._order() else terms.sum(axis=0)
        settled = (value_of(logs)[-1] < top - 18) & (edges[-1] - edges[0] < _BELOW + _LONGEST)
        return ops.log(total + np.exp(order * edges[0] - top)) + top, settled

    def _shares(self, start: Array, end: Array, nodes: int) -> Array:
        before = [np.where(np.isneginf(start), 0.0, -each.log_survived(start)) for each in self.modes]
        added = np.minimum(-self.log_survived(end) - sum(before), _HAZARDS[-1]) * _SHARES_OF_HAZARD[:, None]
        marks = np.vstack([_log_age(each, own + added) for each, own in zip(self.modes, before, strict=True)])
        x, weight = _nodes(np.sort(np.vstack([np.clip(marks, start, end), end]), axis=0), nodes)
        logs = np.fmax(np.array(self._log_densities(x)) + x + np.log(weight), -np.inf)
        found = np.exp(logs - logs.max(axis=(0, 1))).sum(axis=1)
        # Where next to nothing fails, or all fails at once, the hazards at one age decide.
        at_once = np.array([each.log_hazard(np.where(added[-1] > 1, start, end)) + 0 * end for each in self.modes])
        found = np.where(found.sum(axis=0) > 0, found, special.softmax(np.nan_to_num(at_once), axis=0))
        return found / found.sum(axis=0)


def _log_age(life: LifeDistribution, hazard: Value) -> Array:
    """At which the cumulative hazard is this."""
    return life.log_time_at(life.standard.from_log_sf(-np.asarray(hazard)))


def _log_sum(first: Value, second: Value) -> Value:
    if isinstance(first, np.ndarray | float):
        return np.logaddexp(first, second)
    larger = first > second
    return ops.choose(first, larger, second) + ops.log1p(ops.exp(ops.choose(second - first, larger, first - second)))


_legendre = cache(np.polynomial.legendre.leggauss)


def _nodes(edges: Array, count: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on the panels between edges, all along the first axis."""
    x, weight = (each.reshape(-1, *[1] * (edges.ndim - 1)) for each in _legendre(count))
    half = 0.5 * np.diff(edges, axis=0)[:, None]
    nodes = edges[:-1, None] + half * (1 + x)
    return nodes.reshape(-1, *edges.shape[1:]), (half * weight).reshape(-1, *edges.shape[1:])
