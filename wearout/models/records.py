"""Data term by term, as ArviZ and PyMC want them: one unit's log-likelihood, and what a rerun would record."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Condition, log_ratio, merge_ties
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value

MOST_UNITS = 3000  # up to here there is a term for each unit, and past it one for each row
MOST_CELLS = 25_000_000  # draws × terms, in one array
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Records:
    lower: Array
    upper: Array
    count: NDArray[np.int64]
    dim: str  # "unit" or "row"
    condition: Condition = ()

    @classmethod
    def of(cls, data: LifeData, draws: int, condition: Condition = ()) -> Records:
        """Units if they are few, or else the data's rows; tied rows are merged if even those are too many."""
        room, columns, count, dim = MOST_CELLS // draws, [data.lower, data.upper, *condition], data.counts, "row"
        if data.units <= min(MOST_UNITS, room):
            columns, count, dim = [np.repeat(each, count) for each in columns], np.ones(data.units, np.int64), "unit"
        elif len(count) > room:
            columns, total = merge_ties(columns, count)
            count = total.astype(np.int64)
        return cls(columns[0], columns[1], count, dim, tuple(columns[2:]))

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @cached_property
    def time(self) -> Array:
        """When each unit failed, was found failed, or was last seen running."""
        return np.where(self.failed, self.upper, self.lower)

    def terms(self, model: Model, time: Value, point: Point) -> list[tuple[NDArray[np.intp], Value]]:
        """For each kind of record, its places and one unit's log-likelihood at each. Survivors of age 0 have none."""
        timed, begun = self.lower == self.upper, self.lower > 0

        def life(at: NDArray[np.intp]) -> LifeDistribution:
            return model.life(point, tuple(each[at] for each in self.condition))

        kinds = {"log_timed": timed, "log_survived": ~self.failed & begun, "log_found": self.failed & ~begun}
        places = {term: np.flatnonzero(kind) for term, kind in kinds.items()}
        found = [(at, getattr(life(at), term)(ops.log(time[at]))) for term, at in places.items() if len(at)]
        if len(at := np.flatnonzero(self.failed & begun & ~timed)):
            ratio = log_ratio(self.lower[at], self.upper[at])
            found.append((at, life(at).log_bracketed(ops.log(time[at]) - ratio, ratio)))
        return found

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
    def replicate(self, model: Model, point: Point, rng: np.random.Generator) -> tuple[Array, Any]:
        """The `time` and `failed` of new units with these parameters, each watched as the real one was."""
        columns, shape = _as_columns(point)
        time = np.empty((len(columns[0]), len(self.count)))
        failed = np.empty(time.shape, dtype=bool)
        for some in self._batches(len(time)):
            size = time[some].shape
            life = np.exp(model.life([each[some] for each in columns], self.condition).log_random(rng, size))
            end = self._watch_ends(rng, size)
            time[some], failed[some] = np.minimum(self._as_seen(life, end), end), life <= end
        return time.reshape(*shape, -1), failed.reshape(*shape, -1)

    def _batches(self, draws: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // len(self.count))
        return [slice(start, start + step) for start in range(0, draws, step)]

    @cached_property
    def _looked_at_once(self) -> bool:
        """Whether each unit was seen at one age only, and found either failed or running."""
        return bool(self.failed.any() and not (self.failed & (self.lower > 0)).any())

    def _watch_ends(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """A survivor's age; for a failure, an age drawn from those at which the units that outlasted it left."""
        ends = np.broadcast_to(self.time, size).copy()
        if not self._looked_at_once:
            ages, watched = self._withdrawals
            start = np.append(1.0, watched)[np.searchsorted(ages, self.time[self.failed])]
            share = start * (1 - rng.random((size[0], len(start))))
            ends[:, self.failed] = np.append(ages, np.inf)[np.searchsorted(-watched, -share, side="right")]
        return ends

    @cached_property
    def _withdrawals(self) -> tuple[Array, Array]:
        """Survivors' ages, and Kaplan and Meier's estimate of the share still watched after each."""
        ages, which = np.unique(self.time[~self.failed], return_inverse=True)
        leaving = np.bincount(which, self.count[~self.failed], len(ages))
        passed = np.bincount(np.searchsorted(ages, self.time), self.count, len(ages) + 1)
        return ages, np.cumprod(1 - leaving / (leaving + np.cumsum(passed[::-1])[::-1][1:]))

    def _as_seen(self, life: Array, end: Array) -> Array:
        """Under inspection, a failure is recorded at the next inspection that the data know of."""
        inspected = self.failed & (self.lower < self.upper)
        if self._looked_at_once:
            return end
        if not inspected.any():
            return life
        looks = np.unique([self.lower[inspected], self.upper[inspected]])
        later = np.append(looks, np.inf)[np.searchsorted(looks, life)]
        rounded = inspected | ~(self.lower == self.upper).any()
        return np.where(rounded & np.isfinite(later), later, life)


def _as_columns(point: Point) -> tuple[list[Array], tuple[int, ...]]:
    arrays = np.broadcast_arrays(*point)
    return [each.reshape(-1, 1) for each in arrays], arrays[0].shape
