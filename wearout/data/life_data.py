"""Lifetimes as rows of (lower, upper, count)."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.arguments import aligned, failure_flags, frozen, vector
from wearout.data.columns import Columns
from wearout.data.faults import counted, first_fault, printable
from wearout.data.source import Source
from wearout.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ARRAYS = ("lower", "upper", "counts", "entry")


class LifeData:
    """Failures and survivors, which cannot be changed once made.

    A row stands for `count` units whose life lies between `lower` and `upper`. A timed failure has lower = upper, a
    survivor has upper = inf, and a unit found failed has lower = 0. Two data sets are equal when their rows are,
    whatever their source and their other columns. Series are paired by their labels, if they have the same ones.

    Args:
        times: The age at which each unit failed, or was last seen running.
        failed: True or 1 for a failure, and False or 0 for a survivor. Without it, every unit failed.
        counts: How many units each row stands for. Rows with a count of 0 are dropped.
        entry: The age at which each unit came under watch. Without it, every unit was watched from new.
        columns: Other facts about each row, such as {"celsius": [...]}: numbers or text.
        source: Where the data came from, which the reader fills in.

    Attributes:
        lower, upper, counts, entry: The rows, as arrays. A unit found failed has its entry age as its lower time.
        columns: The other columns by name, as arrays of floats or of text.
        units, failures, survivors, late_entries: Their numbers.

    Example:
        >>> data = wo.LifeData([450, 1150, 3000], failed=[1, 1, 0], counts=[1, 2, 14])
        >>> data.units, data.failures, data.survivors
        (17, 3, 14)
    """

    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    counts: NDArray[np.int64]
    entry: NDArray[np.float64]
    columns: Columns
    source: Source

    def __init__(
        self,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        source: Source | None = None,
    ) -> None:
        times, failed, counts, entry, others = _paired(columns, times=times, failed=failed, counts=counts, entry=entry)
        lower = vector(times, "times")
        upper = lower if failed is None else np.where(failure_flags(failed, len(lower)), lower, np.inf)
        self._hold(lower, upper, counts, entry, others, source, names=("times", "times"))

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        source: Source | None = None,
    ) -> LifeData:
        """Life data from inspections.

        Args:
            lower: When each unit was last seen working; 0 if it never was.
            upper: When it was found failed; inf for a survivor.
            counts, entry, columns, source: As for `LifeData`.

        Returns:
            The life data.

        Example:
            >>> wo.LifeData.from_intervals([0, 100, 200], [100, 200, float("inf")], [2, 5, 13]).failures
            7
        """
        data = cls.__new__(cls)
        lower, upper, counts, entry, others = _paired(columns, lower=lower, upper=upper, counts=counts, entry=entry)
        starts = vector(lower, "lower")
        data._hold(starts, vector(upper, "upper", len(starts)), counts, entry, others, source, names=("lower", "upper"))
        return data

    def _hold(
        self,
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        counts: ArrayLike | None,
        entry: ArrayLike | None,
        columns: Mapping[str, ArrayLike],
        source: Source | None,
        names: tuple[str, str],
    ) -> None:
        weights = np.ones(len(lower)) if counts is None else vector(counts, "counts", len(lower))
        ages = None if entry is None else vector(entry, "entry", len(lower))
        if fault := first_fault(lower, upper, weights, ages):
            arguments: dict[str, Any] = {
                "lower": (names[0], lower),
                "upper": (names[1], upper),
                "count": ("counts", weights),
                "entry": ("entry", ages),
            }
            name, values = arguments[fault.field]
            raise InputError(f"{name}[{fault.row}] = {values[fault.row]:g} {fault.problem}. {fault.cure}")
        kept = weights > 0
        if not kept.any():
            raise InputError("The data hold no units. Give at least one time with a count above 0.")
        others = Columns.of(columns, len(lower))
        # Adding 0.0 turns -0.0 into 0.0, so that equal rows have equal digests.
        vars(self).update(
            lower=frozen((lower if ages is None else np.maximum(lower, ages))[kept] + 0.0),
            upper=frozen(upper[kept]),
            counts=frozen(weights[kept].astype(np.int64)),
            entry=frozen(np.zeros(np.count_nonzero(kept)) if ages is None else ages[kept] + 0.0),
            columns=others if kept.all() else others.take(np.flatnonzero(kept)),
            source=source or Source(),
        )

    @cached_property
    def units(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.counts[np.isfinite(self.upper)].sum())

    @property
    def survivors(self) -> int:
        return self.units - self.failures

    @cached_property
    def late_entries(self) -> int:
        return int(self.counts[self.entry > 0].sum())

    def describe(self) -> str:
        """What was read.

        Returns:
            One line of text.

        Example:
            >>> data = wo.LifeData([450, 1150, 3000], failed=[1, 1, 0], counts=[1, 2, 14])
            >>> data.describe()
            '17 units, 3 failures, 14 survivors'
        """
        return describe_together([self])

    def digest(self) -> str:
        """A fingerprint of the rows, in order, which is the same on every platform.

        Returns:
            Their SHA-256, as hex.

        Example:
            >>> wo.LifeData([1, 2]).digest() == wo.LifeData([1.0, 2.0], failed=[1, 1]).digest()
            True
        """
        columns = [each.astype("<i8" if name == "count" else "<f8") for name, each in self._rows.items()]
        return hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table, which `wearout.read` takes back.

        Returns:
            A DataFrame with the columns lower, upper and count, and entry if any unit entered late.

        Example:
            >>> data = wo.LifeData([450, 1150, 3000], failed=[1, 1, 0], counts=[1, 2, 14])
            >>> wo.read(data.to_frame()) == data
            True
        """
        import pandas as pd

        return pd.DataFrame(self._rows, copy=True)

    @property
    def _rows(self) -> dict[str, NDArray[Any]]:
        late = {"entry": self.entry} if self.late_entries else {}
        return {"lower": self.lower, "upper": self.upper, "count": self.counts, **late}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in _ARRAYS)

    def __hash__(self) -> int:
        return hash(self.digest())

    def __repr__(self) -> str:
        return f"<LifeData {self.describe()}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("LifeData cannot be changed; make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("LifeData cannot be changed; make a new one.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying make arrays writable again.
        state = {"entry": np.zeros(len(state["lower"])), "columns": Columns({}), **state}  # older pickles lack these
        vars(self).update(state, **{name: frozen(state[name]) for name in _ARRAYS})


def with_roles(data: LifeData, role: str, columns: Collection[str]) -> LifeData:
    """The same data, which no longer describe these columns as unused."""
    if (source := data.source.with_roles(role, columns)) == data.source:
        return data
    same = copy(data)
    vars(same)["source"] = source
    return same


def _paired(columns: Mapping[str, ArrayLike] | None, **arguments: Any) -> list[Any]:
    """The arguments in one order of rows, and then the columns."""
    if columns is None or isinstance(columns, Columns):
        return [*aligned(arguments), columns or {}]
    if not hasattr(columns, "items"):
        raise InputError('columns takes names with their values, such as {"celsius": [40, 60, 80]}.')
    found = aligned(arguments | {f"columns[{name!r}]": values for name, values in columns.items()})
    return [*found[: len(arguments)], dict(zip(columns, found[len(arguments) :], strict=True))]


def describe_together(parts: Sequence[LifeData]) -> str:
    """One line that says what was read, for one data set or for all the groups of a file."""
    units, failed = sum(each.units for each in parts), sum(each.failures for each in parts)
    failures = counted(failed, "failure")
    if inspected := sum(int(each.counts[np.isfinite(each.upper) & (each.lower < each.upper)].sum()) for each in parts):
        failures += f" ({inspected} found at inspection)"
    line = f"{counted(units, 'unit')}, {failures}, {counted(units - failed, 'survivor')}"
    if late := sum(each.late_entries for each in parts):
        line += f", {late} entered late"
    sources = [(each.source.name, each.source.reading, each.source.group) for each in parts]
    name, reading, group = (field[0] if len(set(field)) == 1 else "" for field in zip(*sources, strict=True))
    if name:
        line = f"{name}: {line}"
    if how := ", ".join(filter(None, [group, reading])):
        line = f"{line}; {how}"
    return printable(line)
