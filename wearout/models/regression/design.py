"""A regression's rows as one table, for one data set or a batch."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from wearout.models.rows import Rows
from wearout.numerics.ops import Array, Mask

_DESIGNS: WeakKeyDictionary[Rows, Design] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Design:
    """Arrays are (…, rows), and `x` is (…, rows, slopes). A row with a count of 0 only fills out a batch."""

    x: Array
    count: Array
    low: Array  # the log age up to which the unit was watched working, or −inf
    high: Array  # that by which it had failed, or inf
    timed: Mask
    watched: Array  # as in `Group`

    @classmethod
    def of(cls, rows: Rows) -> Design:
        if rows not in _DESIGNS:
            _DESIGNS[rows] = cls._made(rows)
        return _DESIGNS[rows]

    @classmethod
    def _made(cls, rows: Rows) -> Design:
        timed, survived, found, bracketed = groups = rows.groups
        slopes = max(len(each.condition) for each in groups)

        def column(*parts: Array | float) -> Array:
            pairs = zip(parts, groups, strict=True)
            return np.concatenate([np.broadcast_to(part, each.count.shape) for part, each in pairs], axis=-1)

        x = [column(*(each.condition[j] if each else 0.0 for each in groups)) for j in range(slopes)]
        start = np.where(bracketed.watched > 0, bracketed.log_time, -np.inf)
        return cls(
            np.stack(x, axis=-1),
            column(*(each.count for each in groups)),
            column(timed.log_time, survived.log_time, -np.inf, start),
            column(timed.log_time, np.inf, found.log_time, bracketed.log_end),
            column(1.0, 0.0, 0.0, 0.0) > 0,
            column(*(each.watched for each in groups)),
        )

    @cached_property
    def used(self) -> Mask:
        return self.count > 0

    @cached_property
    def failed(self) -> Mask:
        return self.used & (self.high < np.inf)

    @cached_property
    def placed(self) -> Mask:
        return self.failed & (self.low > -np.inf)

    @cached_property
    def middle(self) -> Array:
        """Of the tested conditions, each row counted once: (…, slopes)."""
        return self.mean(self.used)

    @cached_property
    def spread(self) -> Array:
        """The farthest that each x lies from its middle, or 1 if it does not vary."""
        far = np.max(np.abs(self.x - self.middle[..., None, :]), axis=-2, where=self.used[..., None], initial=0.0)
        return np.where(far > 1e-14 * np.abs(self.middle), far, 1.0)

    @cached_property
    def standard(self) -> Array:
        """A column of ones, and then each x between −1 and 1. It depends on neither the origin nor the units."""
        x = (self.x - self.middle[..., None, :]) / self.spread[..., None, :]
        return np.concatenate([np.ones((*x.shape[:-1], 1)), x], axis=-1)

    @cached_property
    def to_coefficients(self) -> Array:
        """The matrix that takes the coefficients of `standard` to the intercept at the origin and the slopes."""
        size = self.x.shape[-1] + 1
        matrix = np.zeros((*self.count.shape[:-1], size, size))
        matrix[..., 0, 0], matrix[..., 0, 1:] = 1.0, -self.middle / self.spread
        matrix[..., range(1, size), range(1, size)] = 1 / self.spread
        return matrix

    def mean(self, weight: Array | Mask) -> Array:
        return (self.x * weight[..., None]).sum(axis=-2) / np.maximum(weight.sum(axis=-1, keepdims=True), 1e-300)

    def sample(self, index: tuple[int, ...]) -> Design:
        """One data set of a batch, without its filling."""
        return Design(*(getattr(self, each.name)[index][self.used[index]] for each in fields(self)))

    def without(self, chosen: Mask) -> Design:
        return replace(self, count=np.where(chosen, 0.0, self.count))
