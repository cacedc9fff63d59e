"""Lifetimes as rows of (lower, upper, count)."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.faults import first_fault, quoted
from wearout.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Source:
    """Where data came from. Every field may hold a user's text."""

    name: str = ""
    reading: str = ""  # which columns were used, and which value meant failed
    group: str = ""  # which rows were taken, if not all


class LifeData:
    """Failures and survivors, which cannot be changed once made.

    A row stands for `count` units whose life lies between `lower` and `upper`. A timed failure has lower = upper, a
    survivor has upper = inf, and a unit found failed has lower = 0. Two data sets are equal when their rows are,
    whatever their source.

    Args:
        times: The age at which each unit failed, or was last seen running.
        failed: True or 1 for a failure, and False or 0 for a survivor. Without it, every unit failed.
        counts: How many units each row stands for. Rows with a count of 0 are dropped.
        source: Where the data came from, which the reader fills in.

    Attributes:
        lower, upper, counts: The rows, as arrays.
        units, failures, survivors: Their numbers.

    Example:
        >>> data = wo.LifeData([450, 1150, 3000], failed=[1, 1, 0], counts=[1, 2, 14])
        >>> data.units, data.failures, data.survivors
        (17, 3, 14)
    """

    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    counts: NDArray[np.int64]
    source: Source

    def __init__(
        self,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        *,
        source: Source | None = None,
    ) -> None:
        lower = _vector(times, "times")
        upper = lower if failed is None else np.where(_flags(failed, len(lower)), lower, np.inf)
        self._hold(lower, upper, counts, source, names=("times", "times"))

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        source: Source | None = None,
    ) -> LifeData:
        """Life data from inspections.

        Args:
            lower: When each unit was last seen working; 0 if it never was.
            upper: When it was found failed; inf for a survivor.
            counts, source: As for `LifeData`.

        Returns:
            The life data.

        Example:
            >>> wo.LifeData.from_intervals([0, 100, 200], [100, 200, float("inf")], [2, 5, 13]).failures
            7
        """
        data = cls.__new__(cls)
        starts = _vector(lower, "lower")
        data._hold(starts, _vector(upper, "upper", len(starts)), counts, source, names=("lower", "upper"))
        return data

    def _hold(
        self,
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        counts: ArrayLike | None,
        source: Source | None,
        names: tuple[str, str],
    ) -> None:
        weights = np.ones(len(lower)) if counts is None else _vector(counts, "counts", len(lower))
        if fault := first_fault(lower, upper, weights):
            arguments = {"lower": (names[0], lower), "upper": (names[1], upper), "count": ("counts", weights)}
            name, values = arguments[fault.field]
            raise InputError(f"{name}[{fault.row}] = {values[fault.row]:g} {fault.problem}. {fault.cure}")
        kept = weights > 0
        if not kept.any():
            raise InputError("The data hold no units. Give at least one time with a count above 0.")
        # Adding 0.0 turns -0.0 into 0.0, so that equal rows have equal digests.
        vars(self).update(
            lower=_frozen(lower[kept] + 0.0),
            upper=_frozen(upper[kept]),
            counts=_frozen(weights[kept].astype(np.int64)),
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
        columns = (self.lower.astype("<f8"), self.upper.astype("<f8"), self.counts.astype("<i8"))
        return hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table, which `wearout.read` takes back.

        Returns:
            A DataFrame with the columns lower, upper and count.

        Example:
            >>> data = wo.LifeData([450, 1150, 3000], failed=[1, 1, 0], counts=[1, 2, 14])
            >>> wo.read(data.to_frame()) == data
            True
        """
        import pandas as pd

        return pd.DataFrame({"lower": self.lower, "upper": self.upper, "count": self.counts}, copy=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        return (
            np.array_equal(self.lower, other.lower)
            and np.array_equal(self.upper, other.upper)
            and np.array_equal(self.counts, other.counts)
        )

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
        vars(self).update(state, **{name: _frozen(state[name]) for name in ("lower", "upper", "counts")})


def describe_together(parts: Sequence[LifeData]) -> str:
    """One line that says what was read, for one data set or for all the groups of a file."""
    units, failed = sum(each.units for each in parts), sum(each.failures for each in parts)
    failures = _several(failed, "failure")
    if inspected := sum(int(each.counts[np.isfinite(each.upper) & (each.lower < each.upper)].sum()) for each in parts):
        failures += f" ({inspected} found at inspection)"
    line = f"{_several(units, 'unit')}, {failures}, {_several(units - failed, 'survivor')}"
    sources = [astuple(each.source) for each in parts]
    name, reading, group = (field[0] if len(set(field)) == 1 else "" for field in zip(*sources, strict=True))
    if name:
        line = f"{name}: {line}"
    if how := ", ".join(filter(None, [group, reading])):
        line = f"{line}; {how}"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def _several(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _vector(values: ArrayLike, name: str, length: int | None = None, kinds: str = "iuf") -> NDArray[Any]:
    """`values` as floats. Text, dates and masked entries would convert to numbers that nobody meant."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Remove those rows, or fill them in.")
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = np.asarray(array.tolist())
    except ValueError:
        raise InputError(f"{name} must be a flat list with one value for each row.") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list with one value for each row, not shape {array.shape}.")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} values for {length} times. Give one for each time.")
    if array.dtype.kind not in kinds and array.size:
        plain = bool | int | float if "b" in kinds else int | float
        entries = np.asarray(values, dtype=object).tolist()
        row = next((row for row, entry in enumerate(entries) if not isinstance(entry, plain)), 0)
        wanted = "True, False, 1 or 0" if "b" in kinds else "a plain number"
        shown = array[row] if array.dtype.kind in "mM" else entries[row]
        raise InputError(
            f"{name}[{row}] = {quoted(shown)} is not {wanted}. Convert it, or give the table to wearout.read."
        )
    return array.astype(np.float64)


def _flags(failed: ArrayLike, length: int) -> NDArray[np.bool_]:
    flags = _vector(failed, "failed", length, kinds="biuf")
    unclear = (flags != 0) & (flags != 1)
    if unclear.any():
        row = int(unclear.argmax())
        raise InputError(
            f"failed[{row}] = {flags[row]:g} is not True, False, 1 or 0. "
            "Compare with the code that means failed, as in failed=(status == 2)."
        )
    return flags == 1
