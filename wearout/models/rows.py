"""Life data as the likelihood wants them: in logarithms, sorted into kinds, for one data set or a batch."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.life_data import LifeData
from wearout.numerics.ops import Array, Mask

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

    def take(self, samples: Any) -> Group:
        ratio = None if self.log_ratio is None else self.log_ratio[samples]
        return Group(
            self.log_time[samples], self.count[samples], ratio, tuple(each[samples] for each in self.condition)
        )


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays have the shape (rows,) for one data set, and (samples, rows) for a batch.

    Survivors of age 0 say nothing about life, and are left out.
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

        def merged(times: Array, kind: Mask) -> Group:
            (distinct, *under), count = merge_ties([each[kind] for each in (times, *condition)], counts[kind])
            return Group(np.log(distinct), count, None, tuple(under))

        between = begun & ~timed & ~running
        (start, end, *under), count = merge_ties(
            [each[between] for each in (lower, upper, *condition)], counts[between]
        )
        bracketed = Group(np.log(start), count, log_ratio(start, end), tuple(under))
        return cls(merged(lower, timed), merged(lower, running & begun), merged(upper, ~begun & ~running), bracketed)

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
        """The number of failures that are timed or bracketed."""
        return self.timed.units + self.bracketed.units

    @cached_property
    def failures(self) -> Array:
        return self.placed + self.found.units

    @cached_property
    def complete(self) -> NDArray[np.bool_]:
        """Whether every unit is a timed failure."""
        return self.survived.units + self.found.units + self.bracketed.units == 0

    @cached_property
    def log_largest_lower(self) -> Array:
        return _greatest([(group.log_time, group.count) for group in (self.timed, self.survived, self.bracketed)])

    @cached_property
    def log_least_upper(self) -> Array:
        return -_greatest([(-group.log_end, group.count) for group in (self.timed, self.found, self.bracketed)])

    @cached_property
    def log_box(self) -> tuple[Array, Array]:
        """The logarithms of (smallest time)/1000 and 1000·(largest time)."""
        smallest = -_greatest([(-group.log_time, group.count) for group in self.groups])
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
        return Group(
            np.concatenate([self.timed.log_time, self.found.log_time - 0.5, middle], axis=-1),
            np.concatenate([self.timed.count, self.found.count, self.bracketed.count], axis=-1),
        )


def log_ratio(lower: Array, upper: Array) -> Array:
    """log(upper/lower), to full precision however narrow or wide the interval."""
    with np.errstate(over="ignore"):
        return np.where(upper < 2 * lower, np.log1p((upper - lower) / lower), np.log(upper) - np.log(lower))


def merge_ties(columns: list[Array], counts: NDArray[np.int64]) -> tuple[list[Array], Array]:
    """The distinct rows of some columns, sorted, and the sum of the counts of each."""
    if len(counts) == 0:
        return columns, np.zeros(0)
    if len(columns) == 1 and counts.max() == 1:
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
