"""Life data as the likelihood wants them: in logarithms, sorted into kinds, for one data set or a batch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.life_data import LifeData
from wearout.numerics import ops
from wearout.numerics.ops import Array, Mask, Value

BOX_MARGIN = float(np.log(1000))
KINDS = ("timed", "survived", "found", "bracketed")  # a life distribution has a method log_<kind> for each

Cause = tuple[Mask, str]  # the samples of a batch to which a reason applies
Condition = tuple[Array, ...]  # whatever a structure lets life depend on, such as stresses: an array for each


@dataclass(frozen=True, eq=False)
class Group:
    """Rows of one kind, along the last axis. In a batch, rows with a count of 0 fill out the shorter samples."""

    log_time: Array
    count: Array
    log_ratio: Array | None = None  # log(upper/lower) of bracketed rows, whose `log_time` is the lower end
    condition: Condition = ()
    # log(time/entry age), if any unit of the data entered late: inf for a row that was watched from new.
    # Unlike the entry age's own logarithm, it keeps its digits however briefly a unit was watched.
    log_watched: Array | None = None

    def __bool__(self) -> bool:
        return self.count.shape[-1] > 0

    @cached_property
    def units(self) -> Array:
        return self.count.sum(axis=-1)

    @property
    def log_end(self) -> Array:
        return self.log_time if self.log_ratio is None else self.log_time + self.log_ratio

    @property
    def ages(self) -> tuple[Array, ...]:
        """What a unit's term in the likelihood takes."""
        return (self.log_time,) if self.log_ratio is None else (self.log_time, self.log_ratio)

    @cached_property
    def mean_log_time(self) -> Array:
        return (self.count * self.log_time).sum(axis=-1) / np.maximum(self.units, 1)

    @cached_property
    def watched(self) -> Array:
        """`log_watched`, for any data."""
        return np.broadcast_to(np.inf, self.count.shape) if self.log_watched is None else self.log_watched

    @cached_property
    def seen_working(self) -> Array:
        """The counts of the rows whose units were watched for a while before `log_time`; 0 for the others."""
        return self.count if self.log_watched is None else np.where(self.log_watched > 0, self.count, 0.0)

    def take(self, samples: Any) -> Group:
        ratio, watched = (None if each is None else each[samples] for each in (self.log_ratio, self.log_watched))
        condition = tuple(each[samples] for each in self.condition)
        return Group(self.log_time[samples], self.count[samples], ratio, condition, watched)

    def only(self, chosen: Mask) -> Group:
        """These rows. In a batch, one that another sample needs stays, with a count of 0."""
        used = (chosen & (self.count > 0)).any(axis=tuple(range(chosen.ndim - 1)))
        return replace(self, count=np.where(chosen, self.count, 0.0)).take((..., used))

    def regardless_of_entry(self) -> Group:
        """One data set's rows, sorted, with those that differ only in their entry merged."""
        if self.log_watched is None:
            return self
        (log_time, *ratio), count = merge_ties(list(self.ages), self.count)
        return Group(log_time, count, ratio[0] if ratio else None)

    def log_terms(self, life: Any, kind: str) -> Value:
        """One unit's log-likelihood for each row, under a life distribution."""
        terms = getattr(life, f"log_{kind}")(*self.ages)
        if not (late := np.isfinite(self.watched)).any():
            return terms
        return given_entry(terms, life.log_survived(self.log_time - np.where(late, self.watched, 0.0)), late)


def given_entry(terms: Value, log_survived: Value, late: Mask) -> Value:
    """Units' log-likelihoods, given that those that were `late` had lived to their entry, where R is as given."""
    return terms - ops.choose(log_survived, late, 0.0)


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays have the shape (rows,) for one data set, and (samples, rows) for a batch.

    Survivors that were never watched, being of age 0 or of their entry age, say nothing about life and are left out.
    A unit that entered late and was found failed is bracketed, from its entry.
    """

    timed: Group
    survived: Group
    found: Group  # failed some time before `log_time`
    bracketed: Group

    @classmethod
    def of(cls, data: LifeData, condition: Condition = ()) -> Rows:
        """One data set, with tied rows merged. `condition` has an entry for each of its rows."""
        lower, upper, counts = data.lower, data.upper, data.counts
        timed, running, begun = lower == upper, np.isinf(upper), lower > 0
        survived = running & (lower > data.entry)
        entry = [data.entry] if data.late_entries and data.entry[survived | ~running].any() else []

        def merged(kind: Mask, times: list[Array], entry: list[Array]) -> Group:
            (start, *rest), count = merge_ties([each[kind] for each in (*times, *entry, *condition)], counts[kind])
            ratio = log_ratio(start, rest.pop(0)) if len(times) > 1 else None
            watched = log_ratio(rest.pop(0), start) if entry else None
            return Group(np.log(start), count, ratio, tuple(rest), watched)

        return cls(
            merged(timed, [lower], entry),
            merged(survived, [lower], entry),
            merged(~begun & ~running, [upper], []),
            merged(begun & ~timed & ~running, [lower, upper], entry),
        )

    @classmethod
    def batch(cls, times: ArrayLike, failed: ArrayLike = True, counts: ArrayLike = 1.0) -> Rows:
        """Right-censored samples, one along each last axis. Times must be positive; nothing is checked."""
        log_time, is_failure, count = np.broadcast_arrays(np.log(times), failed, np.asarray(counts, dtype=float))

        def kind(chosen: NDArray[np.bool_]) -> Group:
            used = (chosen & (count > 0)).reshape(-1, chosen.shape[-1]).any(axis=0)
            return Group(log_time[..., used], np.where(chosen, count, 0.0)[..., used])

        none = log_time[..., :0]
        is_failure = is_failure.astype(bool)
        return cls(kind(is_failure), kind(~is_failure), Group(none, none), Group(none, none, none))

    @property
    def groups(self) -> tuple[Group, Group, Group, Group]:
        return self.timed, self.survived, self.found, self.bracketed

    @property
    def has_conditions(self) -> bool:
        return bool(self.timed.condition)

    @property
    def late(self) -> bool:
        """Whether any unit entered late."""
        return self.timed.log_watched is not None

    @cached_property
    def lived(self) -> Group:
        """The stretches of life that were watched, one for each row that has a lower time. They end at `log_time`."""
        return joined([self.timed, self.survived, self.bracketed])

    @cached_property
    def entries(self) -> Group:
        """The ages at which one data set's late units came under watch."""
        late = self.lived.only(np.isfinite(self.lived.watched))
        return Group(late.log_time - late.watched, late.count)

    @cached_property
    def none_from_new(self) -> Mask:
        """Whether units entered late, and none was both watched from new and known to have lived a while."""
        if not self.late:
            return np.zeros(self.batch_shape, bool)
        return ~np.any(np.isinf(self.lived.watched) & (self.lived.count > 0), axis=-1)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.timed.count.shape[:-1]

    @property
    def size(self) -> int:
        """The number of rows in each sample."""
        return sum(group.count.shape[-1] for group in self.groups)

    def take(self, samples: Any) -> Rows:
        """Index the batch axis. `take(None)` turns one data set into a batch of one."""
        return replace(self, **{field.name: getattr(self, field.name).take(samples) for field in fields(self)})

    @cached_property
    def placed(self) -> Array:
        """The number of failures that are timed, or bracketed from an age past their entry."""
        return self.timed.units + self.bracketed.seen_working.sum(axis=-1)

    @cached_property
    def failures(self) -> Array:
        return self.timed.units + self.bracketed.units + self.found.units

    @cached_property
    def complete(self) -> NDArray[np.bool_]:
        """Whether every unit is a timed failure, watched from new."""
        return (self.survived.units + self.found.units + self.bracketed.units == 0) & (not self.late)

    @cached_property
    def log_largest_lower(self) -> Array:
        """Of the greatest age up to which a unit was watched working."""
        return _greatest([(each.log_time, each.seen_working) for each in (self.timed, self.survived, self.bracketed)])

    @cached_property
    def log_least_upper(self) -> Array:
        return -_greatest([(-group.log_end, group.count) for group in (self.timed, self.found, self.bracketed)])

    @cached_property
    def log_box(self) -> tuple[Array, Array]:
        """The logarithms of (smallest time)/1000 and 1000·(largest time). An entry age is no such time."""
        starts = [(-self.bracketed.log_time, self.bracketed.seen_working)]
        smallest = -_greatest(starts + [(-group.log_end, group.count) for group in self.groups])
        largest = _greatest([(group.log_end, group.count) for group in self.groups])
        return smallest - BOX_MARGIN, largest + BOX_MARGIN

    @property
    def log_middle(self) -> Array:
        """Half way between the smallest and the largest log time; 0 if there is no time at all."""
        low, high = (np.where(np.isfinite(end), end, 0.0) for end in self.log_box)
        return 0.5 * (low + high)

    @cached_property
    def as_if_timed(self) -> Group:
        """Every failure at one plausible time, for first guesses."""
        middle = (self.bracketed.log_time + self.bracketed.log_end) / 2
        watched = self.bracketed.watched + (middle - self.bracketed.log_time) if self.late else None
        found = Group(self.found.log_time - 0.5, self.found.count)
        return joined([self.timed, found, Group(middle, self.bracketed.count, log_watched=watched)])


def joined(groups: Sequence[Group]) -> Group:
    """The times, counts and entries of several groups, as one."""
    late = any(each.log_watched is not None for each in groups)
    return Group(
        np.concatenate([each.log_time for each in groups], axis=-1),
        np.concatenate([each.count for each in groups], axis=-1),
        log_watched=np.concatenate([each.watched for each in groups], axis=-1) if late else None,
    )


def log_ratio(lower: Array, upper: Array) -> Array:
    """log(upper/lower), to full precision however narrow or wide the interval."""
    with np.errstate(over="ignore", divide="ignore"):
        return np.where(upper < 2 * lower, np.log1p((upper - lower) / lower), np.log(upper) - np.log(lower))


def merge_ties(columns: list[Array], counts: NDArray[Any]) -> tuple[list[Array], Array]:
    """The distinct rows of some columns, sorted, and the sum of the counts of each."""
    if len(counts) == 0:
        return columns, np.zeros(0)
    if len(columns) == 1 and counts.min() == counts.max() == 1:
        columns = [np.sort(columns[0])]
    else:
        # Sorting one complex key is quicker than sorting by two.
        key = columns[0] if len(columns) == 1 else columns[0] + 1j * np.minimum(columns[1], np.finfo(float).max)
        order = np.argsort(key) if len(columns) <= 2 else np.lexsort(columns[::-1])
        columns, counts = [each[order] for each in columns], counts[order]
    differs = reduce(np.logical_or, [each[1:] != each[:-1] for each in columns])
    starts = np.flatnonzero(np.concatenate([[True], differs]))
    return [each[starts] for each in columns], np.add.reduceat(counts, starts).astype(float)


def any_applies(causes: Iterable[Cause], size: int | tuple[int, ...]) -> Mask:
    applies = np.zeros(size, bool)
    for mask, _ in causes:
        applies |= mask
    return applies


def first_reason(causes: Iterable[Cause], sample: int) -> str | None:
    return next((reason for mask, reason in causes if mask[sample]), None)


def _greatest(columns: list[tuple[Array, Array]]) -> Array:
    values = np.concatenate([value for value, _ in columns], axis=-1)
    counts = np.concatenate([count for _, count in columns], axis=-1)
    return values.max(axis=-1, where=counts > 0, initial=-np.inf)
