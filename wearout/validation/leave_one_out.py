"""PSIS leave-one-out, one unit at a time: a row's elpd is that of one of its units, and counts as often as they do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from wearout import stack
from wearout.data.life_data import LifeData
from wearout.fits.fit import Fit
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import KINDS, Group, Rows
from wearout.numerics.ops import Array

_MOST_SMOOTHED = 400  # rows of one kind; between these the elpd is interpolated
_ROWS_AT_ONCE = 200
_LITTLE_VARIANCE = 1e-3
_SUSPECTS = 6  # rows of one kind that are tried for being indispensable, besides any that stand alone


@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    elpd: Array
    pareto_k: Array
    count: Array
    k_limit: float  # above this, the draws are too few to trust a row's elpd

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, fit: Fit) -> LeaveOneOut:
        """Rows are in the order of `Rows.groups`, which is the same for every family and law."""
        model, rows, draws = fit.assumptions, fit.referee.rows, fit.log_draws
        if rows.has_conditions:
            rows = _in_one_order(model, fit.data)
        size, groups = draws[0].size, rows.groups
        relative_ess = min((fit.sampled.diagnostics["ess_bulk"] or size) / size, 1.0) if fit.sampled else 1.0
        parts = [_of_group(model, kind, group, draws, relative_ess) for kind, group in zip(KINDS, groups, strict=True)]
        elpd, k = np.concatenate(parts, axis=1)
        count = np.concatenate([group.count for group in groups])
        return cls(elpd, np.where(_indispensable(model, rows), np.inf, k), count, min(1 - 1 / np.log10(size), 0.7))

    def total(self, less: LeaveOneOut | None = None) -> tuple[float, float]:
        """The elpd of all the units, or its difference from another's, and the standard error."""
        with np.errstate(invalid="ignore"):
            each = self.elpd - less.elpd if less else self.elpd
            total = each @ self.count
            return float(total), float(np.sqrt((each - total / max(self.count.sum(), 1)) ** 2 @ self.count))

    @property
    def doubtful_units(self) -> int:
        return int(self.count[self.pareto_k > self.k_limit].sum())


def _in_one_order(model: Model, data: LifeData) -> Rows:
    """Rows that tie in time are sorted by their x, whose order depends on the law. Here the data's order decides."""
    x = np.column_stack(model.conditions(data))
    _, first, level = np.unique(x, axis=0, return_index=True, return_inverse=True)
    rows = Rows.of(data, (first[level.ravel()].astype(float),))
    return Rows(*(replace(each, condition=tuple(x[each.condition[0].astype(np.intp)].T)) for each in rows.groups))


def _of_group(model: Model, kind: str, group: Group, draws: Point, relative_ess: float) -> Array:
    """The elpd and the Pareto k of each row."""

    def terms(some: Group, point: Point) -> Array:
        return some.log_terms(model.life(point, some.condition), kind)

    x, by_row = group.log_time, [each[..., None] for each in draws]
    if len(x) > _MOST_SMOOTHED and (group.log_watched is not None or group.condition):
        return _mostly_expanded(lambda some, point: terms(group.take(some), point), len(x), draws, relative_ess)
    chosen = np.arange(len(x))
    if len(x) > _MOST_SMOOTHED and group.log_ratio is None:
        # Evenly in time and evenly in rank, with the most extreme rows, which are the influential ones.
        steps, ends = np.linspace(0.0, 1.0, _MOST_SMOOTHED // 2), np.arange(10)
        evenly = np.searchsorted(x, x[0] + steps[:-1] * (x[-1] - x[0]))
        chosen = np.unique(np.concatenate([evenly, (steps * (len(x) - 1)).astype(int), ends, len(x) - 1 - ends]))
    found = np.zeros((2, len(chosen)))
    for start in range(0, len(chosen), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        found[:, some] = stack.pointwise_elpd(terms(group.take(chosen[some]), by_row), relative_ess)
    if len(chosen) == len(x):
        return found
    # With so many rows the elpd differs from the log-likelihood at the centre by little, and smoothly.
    central = terms(group, [np.median(each) for each in draws])
    elpd = central + np.interp(x, x[chosen], found[0] - central[chosen])
    return np.array([elpd, found[1][np.searchsorted(chosen, np.arange(len(x)))]])


def _mostly_expanded(terms: Callable[[Any, Point], Array], size: int, draws: Point, relative_ess: float) -> Array:
    """The same for many rows with entry ages or conditions, which lie along no one line to interpolate on.

    Where a unit's term varies little over the posterior, its elpd is the term's mean less half its variance.
    """
    flat = np.array([each.ravel() for each in draws])
    values, vectors = np.linalg.eigh(np.cov(flat, bias=True).reshape(len(flat), -1))
    steps = vectors * np.sqrt(len(flat) * np.maximum(values, 0.0))
    # These points have the draws' mean and covariance.
    points = flat.mean(axis=1, keepdims=True) + np.hstack([steps, -steps])
    near = np.array([terms(slice(None), list(point)) for point in points.T])
    variance = np.nan_to_num(near.var(axis=0), nan=np.inf)
    found = np.array([near.mean(axis=0) - 0.5 * variance, np.full(size, -np.inf)])
    chosen = np.argsort(-variance)[: max(_MOST_SMOOTHED, np.count_nonzero(variance > _LITTLE_VARIANCE))]
    for start in range(0, len(chosen), _ROWS_AT_ONCE):
        some = chosen[start : start + _ROWS_AT_ONCE]
        found[:, some] = stack.pointwise_elpd(terms(some, [each[..., None] for each in draws]), relative_ess)
    return found


def _indispensable(model: Model, rows: Rows) -> Array:
    """1 for a row without one of whose units there is no posterior, which no draws can reveal."""
    marks = []
    for kind in KINDS:
        group = getattr(rows, kind)
        size = len(group.count)
        mark = np.zeros(size)
        for row in _suspects(group):
            fewer = replace(group, count=group.count - (np.arange(size) == row))
            mark[row] = not model.passes_theorem(
                replace(rows, **{kind: fewer.only(fewer.count > 0) if model.population else fewer})
            )
        marks.append(mark)
    return np.concatenate(marks)


def _suspects(group: Group) -> set[int]:
    size = len(group.count)
    if size <= 4:
        return set(range(size))
    # Existence turns on how many rows there are of a kind, and on the first and last of them.
    # With late entry, that goes for the rows that were seen working too.
    working = np.flatnonzero(group.seen_working)
    found = {0, size - 1, *working[:1], *working[-1:]}
    if group.condition:
        # It also turns on a unit that alone sets a slope, or alone lies off the line. Its leverage is then 1.
        design = np.column_stack([*group.condition, group.log_time])
        design = np.column_stack([np.ones(size), (design - design.mean(axis=0)) / (np.ptp(design, axis=0) + 1e-300)])
        leverage = np.sum(linalg.orth(design * np.sqrt(group.count)[:, None], 1e-9) ** 2, axis=1) / group.count
        found |= {*np.argsort(-leverage)[:_SUSPECTS], *np.flatnonzero(leverage > 0.99)}
    return found
