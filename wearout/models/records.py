"""Data term by term, as ArviZ and PyMC want them: one unit's log-likelihood, and what a rerun would record."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Condition, Rows, given_entry, log_ratio, merge_ties
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value

MOST_CELLS = 25_000_000  # draws × terms, in one array
MOST_UNITS = 100_000  # that have a term each, however few the draws: the PyMC model has the same terms
_HAIR = 1e-9  # the share of a time by which a tie is broken
_CELLS_AT_ONCE = 500_000
_MOST_LEVELS = 200  # that are rerun each on its own schedule


@dataclass(frozen=True, eq=False)
class Records:
    lower: Array
    upper: Array
    count: NDArray[np.int64]
    dim: str  # "unit" or "row"
    condition: Condition = ()
    entry: Array | None = None  # if any unit entered late

    @classmethod
    def of(cls, data: LifeData, draws: int, condition: Condition = ()) -> Records:
        """Units if memory allows, or else the data's rows; tied rows are merged if even those are too many."""
        room, count, dim = MOST_CELLS // draws, data.counts, "row"
        columns = [data.lower, data.upper, *condition, *[data.entry] * bool(data.late_entries)]
        if data.units <= min(max(MOST_UNITS, len(count)), room):
            columns, count, dim = [np.repeat(each, count) for each in columns], np.ones(data.units, np.int64), "unit"
        elif len(count) > room:
            columns, total = merge_ties(columns, count)
            count = total.astype(np.int64)
        entry = columns.pop() if data.late_entries else None
        return cls(columns[0], columns[1], count, dim, tuple(columns[2:]), entry)

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @cached_property
    def time(self) -> Array:
        """When each unit failed, was found failed, or was last seen running."""
        return np.where(self.failed, self.upper, self.lower)

    @cached_property
    def rows(self) -> Rows:
        return Rows.of(LifeData.from_intervals(self.lower, self.upper, self.count, entry=self.entry), self.condition)

    def terms(self, model: Model, time: Value, point: Point) -> list[tuple[NDArray[np.intp], Value]]:
        """For each kind of record, its places and one unit's log-likelihood at each. Unwatched survivors have none."""
        timed, begun = self.lower == self.upper, self.lower > 0
        survived = ~self.failed & (self.lower > self._start)

        def life(at: NDArray[np.intp]) -> LifeDistribution:
            return model.life(point, tuple(each[at] for each in self.condition))

        kinds = {"log_timed": timed, "log_survived": survived, "log_found": self.failed & ~begun}
        places = {term: np.flatnonzero(kind) for term, kind in kinds.items()}
        found = [(at, getattr(life(at), term)(ops.log(time[at]))) for term, at in places.items() if len(at)]
        if len(at := np.flatnonzero(self.failed & begun & ~timed)):
            ratio = log_ratio(self.lower[at], self.upper[at])
            found.append((at, life(at).log_bracketed(ops.log(time[at]) - ratio, ratio)))
        for place, (at, term) in enumerate(found):
            if (late := self._start[at] > 0).any():
                log_entry = np.log(np.where(late, self._start[at], self.time[at]))
                found[place] = at, given_entry(term, life(at).log_survived(log_entry), late)
        return found

    @cached_property
    def _start(self) -> Array:
        """The age at which each unit came under watch."""
        return np.zeros(len(self.count)) if self.entry is None else self.entry

    @np.errstate(all="ignore")
    def log_likelihood(self, model: Model, point: Point) -> Array:
        """One unit's log-likelihood for each record, along a last axis added to those of the point."""
        columns, shape = _as_columns(point)
        result = np.zeros((len(columns[0]), len(self.count)))
        for some in self._batches(len(result)):
            for places, term in self.terms(model, self.time, [each[some] for each in columns]):
                result[some, places] = term
        return result.reshape(*shape, -1)

    @np.errstate(all="ignore")
    def replicate(
        self, model: Model, point: Point, rng: np.random.Generator, untied: bool = False
    ) -> tuple[Array, Any]:
        """The `time` and `failed` of new units with these parameters, each watched as the real one was.

        With `untied`, a record's rank among its replicates is uniform under a right model, however it was censored:
        a failure's watch has one end in all of them, and none ties with its `time`.
        """
        columns, shape = _as_columns(point)
        time = np.empty((len(columns[0]), len(self.count)))
        failed = np.empty(time.shape, dtype=bool)
        if untied:
            one_end, rank = self._watch_ends(rng, (1, len(self.count))), rng.random(len(self.count))
        for some in self._batches(len(time)):
            size = time[some].shape
            law = model.life([each[some] for each in columns], self.condition)
            life = np.exp(law.log_random(rng, size)) if self.entry is None else lives_past(law, self.entry, rng, size)
            end = one_end if untied else self._watch_ends(rng, size)
            seen, failed[some] = np.minimum(self._as_seen(life, end), end), (life <= end) & (life < np.inf)
            time[some] = self._untied(seen, life, rank, rng) if untied else seen
        for places, level in self._own_schedules:
            time[:, places], failed[:, places] = level.replicate(model, [each[:, 0] for each in columns], rng, untied)
        return time.reshape(*shape, -1), failed.reshape(*shape, -1)

    def _untied(self, seen: Array, life: Array, rank: Array, rng: np.random.Generator) -> Array:
        """Of the lives that would have given a unit's own record, the share `rank` falls just below its time."""
        hair, spread = _HAIR * np.maximum(self.time, np.finfo(float).tiny), rng.random(life.shape)
        shorter, longer = (
            np.minimum(seen, self.time - hair * (1 + spread)),
            np.maximum(seen, self.time + hair * (1 + spread)),
        )
        return np.select([life <= self.lower, life > self.upper], [shorter, longer], self.time + hair * (spread - rank))

    @np.errstate(all="ignore")
    def lives(self, model: Model, point: Point, rng: np.random.Generator) -> Array:
        """Uncensored lives of new units. Those past the data's last age are held just past it, and all differ.

        ArviZ's survival curves drop ties and long lives, and would then fall to 0 among the rest.
        """
        columns, shape = _as_columns(point)
        found = np.empty((len(columns[0]), len(self.count)))
        last = self.time.max() * (1 + _HAIR * np.arange(1, len(self.count) + 1))
        for some in self._batches(len(found)):
            law = model.life([each[some] for each in columns], self.condition)
            found[some] = np.minimum(np.exp(law.log_random(rng, found[some].shape)), last)
        return found.reshape(*shape, -1)

    @cached_property
    def _own_schedules(self) -> list[tuple[NDArray[np.intp], Records]]:
        """The conditions with both failures and survivors, which show when their own test was inspected and ended."""
        if not self.condition:
            return []
        level = np.unique(np.column_stack(self.condition), axis=0, return_inverse=True)[1].ravel()
        shown = np.intersect1d(level[self.failed], level[~self.failed]) if level.any() else ()
        places = [np.flatnonzero(level == each) for each in shown] if len(shown) <= _MOST_LEVELS else []
        return [(at, self._at(at)) for at in places]

    def _at(self, places: NDArray[np.intp]) -> Records:
        condition, entry = tuple(x[places] for x in self.condition), None if self.entry is None else self.entry[places]
        return Records(self.lower[places], self.upper[places], self.count[places], self.dim, condition, entry)

    def _batches(self, draws: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // len(self.count))
        return [slice(start, start + step) for start in range(0, draws, step)]

    @cached_property
    def looked_at_once(self) -> bool:
        """Whether each unit was seen at one age only, and found either failed or running."""
        placed = self.failed & ((self.lower > self._start) | (self.lower == self.upper))
        return bool(self.failed.any() and not placed.any())

    def _watch_ends(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """A survivor's age; for a failure, an age drawn from those at which the units that outlasted it left."""
        ends = np.broadcast_to(self.time, size).copy()
        for places, origin, times, watched in () if self.looked_at_once else self._withdrawals:
            start = np.append(1.0, watched)[np.searchsorted(times, self.time[places] - origin)]
            share = start * (1 - rng.random((size[0], len(start))))
            ends[:, places] = origin + np.append(times, np.inf)[np.searchsorted(-watched, -share, side="right")]
        return ends

    @cached_property
    def _withdrawals(self) -> list[tuple[NDArray[np.intp], Array, Array, Array]]:
        """For the units watched from new, and then for the rest: the failures' places, the ages at which their clocks
        start, the survivors' times by such clocks, and Kaplan and Meier's estimate of the share watched after each.
        """
        found: list[tuple[NDArray[np.intp], Array, Array, Any]] = []
        for among in (self._start == 0, self._start > 0):
            if not (among & self.failed).any():
                continue
            time, entry, count, left = self.time[among], self._start[among], self.count[among], ~self.failed[among]
            # Records close on a date, or units retire at an age: whichever makes the survivors more alike.
            by_date = not left.any() or np.ptp((time - entry)[left]) <= np.ptp(time[left])
            origin = entry if by_date else 0 * entry
            times, which = np.unique((time - origin)[left], return_inverse=True)
            leaving = np.bincount(which, count[left], len(times))
            passed, absent = (
                np.cumsum(np.bincount(np.searchsorted(times, each - origin), count, len(times) + 1)[::-1])[::-1][1:]
                for each in (time, entry)
            )
            watched = np.cumprod(1 - leaving / (leaving + passed - absent))
            found.append((np.flatnonzero(among & self.failed), origin[~left], times, watched))
        return found

    def _as_seen(self, life: Array, end: Array) -> Array:
        """Under inspection, a failure is recorded at the next inspection that the data know of."""
        inspected = self.failed & (self.lower < self.upper)
        if self.looked_at_once:
            return end
        if not inspected.any():
            return life
        looks = np.union1d(self.lower[inspected & (self.lower > self._start)], self.upper[inspected])
        later = np.append(looks, np.inf)[np.searchsorted(looks, life)]
        rounded = inspected | ~(self.lower == self.upper).any()
        return np.where(rounded & np.isfinite(later), later, life)


@np.errstate(all="ignore")
def lives_past(life: LifeDistribution, entry: Array, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
    """Random lives of units that are known to have reached these ages, which may be 0."""
    reached = np.where(entry > 0, life.log_survived(np.log(entry)), 0.0)
    score = life.standard.from_log_sf(reached - rng.standard_exponential(size))
    return np.maximum(np.exp(life.log_time_at(score)), entry)


def variable_name(name: str) -> str:
    """A parameter's name as PyMC, xarray and NetCDF all allow it. A slope's holds a column's, which may be kV/mm."""
    return re.sub(r"[/%\x00-\x1f\x7f]", lambda found: f"%{ord(found[0]):02X}", name)


def _as_columns(point: Point) -> tuple[list[Array], tuple[int, ...]]:
    arrays = np.broadcast_arrays(*point)
    return [each.reshape(-1, 1) for each in arrays], arrays[0].shape
