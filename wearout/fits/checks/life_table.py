"""Failures observed and expected in spans of age, given the units that were at risk in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.life_distribution import LifeDistribution
from wearout.models.rows import Group, Rows
from wearout.numerics.ops import Array

_MARKS = 128  # rows of one kind are merged between this many marks in count, and as many in log time


@dataclass(frozen=True, eq=False)
class Histories:
    """Each row's units lived to `start`. The first `failed` rows then failed by `end`, which may be the same age."""

    log_start: Array
    log_end: Array
    count: Array
    failed: int

    @classmethod
    def of(cls, rows: Rows) -> Histories:
        timed, survived, found = (_merged(group) for group in (rows.timed, rows.survived, rows.found))
        early, late = _unrounded(timed) if timed is rows.timed else (timed.log_time, timed.log_time)
        starts = [early, np.full(len(found.count), -np.inf), rows.bracketed.log_time, survived.log_time]
        ends = [late, found.log_time, rows.bracketed.log_end, survived.log_time]
        count = np.concatenate([group.count for group in (timed, found, rows.bracketed, survived)])
        return cls(np.concatenate(starts), np.concatenate(ends), count, len(count) - len(survived.count))


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Under one life distribution, spans of age in which about as many failures are expected."""

    log_ages: Array  # the end of each span
    observed: Array
    expected: Array

    @classmethod
    def of(cls, histories: Histories, life: LifeDistribution, spans: int) -> LifeTable:
        start, end = (
            np.where(ages > -np.inf, -life.log_survived(ages), 0.0) for ages in (histories.log_start, histories.log_end)
        )
        tally = _Tally(histories, np.minimum(start, 1e200), np.minimum(end, 1e200))
        known = np.unique(np.concatenate([[0.0], tally.start, tally.end]))
        edges = known[np.unique(np.linspace(0, len(known) - 1, 2 * spans).round().astype(int))]
        grid = expected = np.zeros(0)
        for _ in range(2):
            grid, expected = np.append(grid, edges), np.append(expected, tally.up_to(edges)[1])
            edges = np.interp(np.linspace(0, expected.max(), spans + 1)[1:], np.sort(expected), np.sort(grid))
        edges[-1] = known[-1]
        log_ages = life.log_time_at(life.standard.from_log_sf(-edges))
        return cls(log_ages, *(np.diff(each, prepend=0.0) for each in tally.up_to(edges)))


class _Tally:
    """Ages are measured by the cumulative hazard, so a unit is expected to fail once for each step of 1 at risk."""

    def __init__(self, histories: Histories, start: Array, end: Array) -> None:
        self.start, self.end, self._count = start, end, histories.count
        failed = np.arange(len(start)) < histories.failed
        self._vague = failed & (end > start)
        self._sharp = failed & ~self._vague

    def up_to(self, edges: Array) -> tuple[Array, Array]:
        """The failures observed and expected. One within an interval is shared out over it, as the model would."""
        count, column = self._count, edges[:, None]
        start, width = self.start[self._vague], (self.end - self.start)[self._vague]
        into, whole = np.clip(column - start, 0.0, width), -np.expm1(-width)
        share = -np.expm1(-into) / whole
        observed = (self.start[self._sharp] <= column) @ count[self._sharp] + share @ count[self._vague]
        at_risk_within = share - into * (np.exp(-width) / whole)
        return observed, np.minimum(self.start, column) @ count + at_risk_within @ count[self._vague]


def _merged(group: Group) -> Group:
    """Neighbouring rows at their mean log time, if there are many. Times are sorted."""
    x, count = group.log_time, group.count
    if len(x) <= 2 * _MARKS:
        return group
    steps = np.arange(_MARKS) / _MARKS
    marks = [np.searchsorted(x, x[0] + steps * (x[-1] - x[0])), np.searchsorted(np.cumsum(count), steps * group.units)]
    starts = np.unique(np.concatenate(marks))
    units = np.add.reduceat(count, starts)
    return Group(np.add.reduceat(count * x, starts) / units, units)


def _unrounded(timed: Group) -> tuple[Array, Array]:
    """Failures that share a time were rounded to it: they may lie up to half way to the nearest other time."""
    if len(timed.count) < 2:
        return timed.log_time, timed.log_time
    steps = np.diff(timed.log_time)
    nearest = np.minimum(np.append(np.expm1(steps), 1.0), np.append(1.0, -np.expm1(-steps)))
    half = np.where(timed.count > 1, 0.5 * np.minimum(nearest, 1.0), 0.0)
    return timed.log_time + np.log1p(-half), timed.log_time + np.log1p(half)
