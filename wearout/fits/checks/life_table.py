"""Failures observed and expected in spans of age, given the units that were at risk in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.life_distribution import LifeDistribution
from wearout.models.risk_set import RiskSet
from wearout.models.rows import Group, Rows, joined
from wearout.numerics.ops import Array

_MARKS = 128  # rows of one kind are merged between this many marks in count, and as many in log time


@dataclass(frozen=True, eq=False)
class Histories:
    """Each row's units lived from `entry` to `start`. The first `failed` rows then failed by `end`, maybe at once."""

    log_entry: Array
    log_start: Array
    log_end: Array
    count: Array
    failed: int

    @classmethod
    def of(cls, rows: Rows, rounded: bool = True) -> Histories:
        """With late entry, survivors stand for all the time under watch, and failures enter at their lower times.

        If `rounded`, failures that share a time are taken to lie about it.
        """
        each_time, bracketed = rows.timed.regardless_of_entry(), rows.bracketed.regardless_of_entry()
        timed, found = _merged(each_time), _merged(rows.found)
        survived = _at_risk(rows.lived) if rows.late else _merged(rows.survived)
        early, late = _unrounded(timed) if rounded and timed is each_time else (timed.log_time, timed.log_time)
        new = np.full(len(found.count), -np.inf)
        entry = np.concatenate([timed.log_time, new, bracketed.log_time, survived.log_time - survived.watched])
        start = np.concatenate([early, new, bracketed.log_time, survived.log_time])
        end = np.concatenate([late, found.log_time, bracketed.log_end, survived.log_time])
        count = np.concatenate([group.count for group in (timed, found, bracketed, survived)])
        entry = entry if rows.late else np.full(len(count), -np.inf)
        return cls(entry, start, end, count, len(count) - len(survived.count))


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Under one life distribution, spans of age in which about as many failures are expected."""

    log_first: float  # the earliest entry
    log_ages: Array  # the end of each span
    observed: Array
    expected: Array

    @classmethod
    def of(cls, histories: Histories, life: LifeDistribution, spans: int) -> LifeTable:
        ages = np.array([histories.log_entry, histories.log_start, histories.log_end])
        hazards = np.minimum(np.where(ages > -np.inf, -life.log_survived(ages), 0.0), 1e200)
        tally, known = _Tally(histories, *hazards), np.unique(hazards)
        edges = known[np.unique(np.linspace(0, len(known) - 1, 2 * spans).round().astype(int))]
        grid = expected = np.zeros(0)
        for _ in range(2):
            grid, expected = np.append(grid, edges), np.append(expected, tally.up_to(edges)[1])
            edges = np.interp(np.linspace(0, expected.max(), spans + 1)[1:], np.sort(expected), np.sort(grid))
        edges[-1] = known[-1]
        log_ages = life.log_time_at(life.standard.from_log_sf(-edges))
        return cls(float(ages.min()), log_ages, *(np.diff(each, prepend=0.0) for each in tally.up_to(edges)))


class _Tally:
    """Ages are measured by the cumulative hazard, so a unit is expected to fail once for each step of 1 at risk."""

    def __init__(self, histories: Histories, entry: Array, start: Array, end: Array) -> None:
        self.entry, self.start, self.end, self._count = entry, start, end, histories.count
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
        at_risk = np.minimum(self.start, column) - np.minimum(self.entry, column)
        return observed, at_risk @ count + at_risk_within @ count[self._vague]


def _at_risk(lived: Group) -> Group:
    """The same rows; or, if there are many, the mean number at risk between marks."""
    if len(lived.count) <= 4 * _MARKS:
        return lived
    risk, steps = RiskSet.of(lived), np.arange(_MARKS) / _MARKS
    even = risk.log_first + steps * (lived.log_time.max() - risk.log_first)
    edges = np.unique([even, *(np.quantile(ages, steps) for ages in (risk.log_end, risk.log_end - risk.length))])
    edges = np.append(risk.log_first, edges[(edges > risk.log_first) & (edges < lived.log_time.max())])
    cell, _, _, mass = risk.pieces(edges)
    ends = np.append(edges[1:], lived.log_time.max())
    lengths = np.maximum(ends - edges, 1e-300)
    return joined([risk.from_new, Group(ends, np.bincount(cell, mass, len(edges)) / lengths, log_watched=lengths)])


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
