"""Data term by term, as ArviZ and PyMC want them: one unit's log-likelihood, and what a rerun would record."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.life_data import LifeData
from wearout.models.families.scale_family import Family
from wearout.models.rows import log_ratio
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

    @classmethod
    def of(cls, data: LifeData, draws: int) -> Records:
        """Units if they are few, or else the data's rows; tied rows are merged if even those are too many."""
        room = MOST_CELLS // draws
        if data.units <= min(MOST_UNITS, room):
            lower, upper = np.repeat(data.lower, data.counts), np.repeat(data.upper, data.counts)
            return cls(lower, upper, np.ones(data.units, dtype=np.int64), "unit")
        if len(data.counts) <= room:
            return cls(data.lower, data.upper, data.counts, "row")
        order = np.lexsort((data.upper, data.lower))
        lower, upper = data.lower[order], data.upper[order]
        starts = np.flatnonzero(np.append(True, (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])))
        return cls(lower[starts], upper[starts], np.add.reduceat(data.counts[order], starts), "row")

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @cached_property
    def time(self) -> Array:
        """When each unit failed, was found failed, or was last seen running."""
        return np.where(self.failed, self.upper, self.lower)

    def terms(self, family: Family, time: Value, u: Value, v: Value) -> list[tuple[NDArray[np.intp], Value]]:
        """For each kind of record, its places and one unit's log-likelihood at each. Survivors of age 0 have none."""
        timed, begun = self.lower == self.upper, self.lower > 0
        kinds = [(timed, family.log_timed), (~self.failed & begun, family.log_survived)]
        kinds.append((self.failed & ~begun, family.log_found))
        found = [(at, term(ops.log(time[at]), u, v)) for kind, term in kinds if len(at := np.flatnonzero(kind))]
        if len(at := np.flatnonzero(self.failed & begun & ~timed)):
            ratio = log_ratio(self.lower[at], self.upper[at])
            found.append((at, family.log_bracketed(ops.log(time[at]) - ratio, ratio, u, v)))
        return found

    @np.errstate(all="ignore")
    def log_likelihood(self, family: Family, u: ArrayLike, v: ArrayLike) -> Array:
        """One unit's log-likelihood for each record, along a last axis added to those of u and v."""
        us, vs = np.broadcast_arrays(u, v)
        result = np.zeros((us.size, len(self.count)))
        for some in self._batches(us.size):
            for places, term in self.terms(family, self.time, us.reshape(-1, 1)[some], vs.reshape(-1, 1)[some]):
                result[some, places] = term
        return result.reshape(*us.shape, -1)

    @np.errstate(all="ignore")
    def replicate(self, family: Family, u: ArrayLike, v: ArrayLike, rng: np.random.Generator) -> tuple[Array, Any]:
        """The `time` and `failed` of new units with these parameters, each watched as the real one was."""
        us, vs = np.broadcast_arrays(u, v)
        time = np.empty((us.size, len(self.count)))
        failed = np.empty(time.shape, dtype=bool)
        for some in self._batches(us.size):
            size = time[some].shape
            z = family.standard.random(rng, size)
            life = np.exp(vs.reshape(-1, 1)[some] + family.unstandardise(z, us.reshape(-1, 1)[some]))
            end = self._watch_ends(rng, size)
            time[some], failed[some] = np.minimum(self._as_seen(life, end), end), life <= end
        return time.reshape(*us.shape, -1), failed.reshape(*us.shape, -1)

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


def row_log_likelihood(family: Family, data: LifeData, u: ArrayLike, v: ArrayLike) -> Array:
    """The log-likelihood of one unit of each of the data's rows, along a last axis added to those of u and v."""
    return Records(data.lower, data.upper, data.counts, "row").log_likelihood(family, u, v)
