"""What the user has said about a file."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from wearout.data.faults import quoted
from wearout.errors import InputError
from wearout.short_form import numbers

ColumnKey = str | int  # a column's name, or its number counted from 1
FailedValues = str | float | Sequence[str | float]

NONE = "none"  # says that no column has the role
OPTIONAL_ROLES = ("status", "count", "entry", "withdrawn", "at_risk", "inspected")
ROLES = ("time", "lower", "upper", "start", "end", *OPTIONAL_ROLES, "by")


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


@dataclass(frozen=True)
class Options:
    time: ColumnKey | None = None
    status: ColumnKey | None = None
    failed: FailedValues | None = None
    left: FailedValues | None = None
    run_out: float | None = None
    count: ColumnKey | None = None
    withdrawn: ColumnKey | None = None
    at_risk: ColumnKey | None = None
    inspected: ColumnKey | None = None
    entry: ColumnKey | None = None
    lower: ColumnKey | None = None
    upper: ColumnKey | None = None
    sheet: str | int | None = None
    start: ColumnKey | None = None
    end: ColumnKey | None = None
    as_of: str | dt.date | None = None
    date_order: str | None = None
    decimal: str | None = None
    by: ColumnKey | None = None
    stress: Sequence[ColumnKey] = ()
    modes: ColumnKey | None = None
    pool: ColumnKey | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stress", tuple(numbers(self.stress)))
        for name in ("decimal", "date_order"):
            if isinstance(text := getattr(self, name), str):
                object.__setattr__(self, name, {".": "point", ",": "comma"}.get(text, text.lower()))
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is point or comma, not {quoted(self.decimal)}.")
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"--date-order is dmy, mdy or ymd, not {quoted(self.date_order)}.")
        if self.run_out is not None and not (isinstance(self.run_out, Real) and 0 < self.run_out < math.inf):
            raise InputError(
                f"--run-out is the age at which the test stopped, such as 1e7, not {quoted(self.run_out)}."
            )
        ways = [(self.time,), (self.lower, self.upper), (self.start, self.end)]
        if sum(any(key is not None for key in way) for way in ways) > 1:
            raise InputError("Give the ages one way: --time, or --lower and --upper, or --start and --end.")

    @property
    def declined(self) -> set[str]:
        """The roles that no column has, by the user's word."""
        return {role for role in OPTIONAL_ROLES if str(getattr(self, role)).lower() == NONE} - self._unsaid

    @property
    def columns(self) -> dict[str, ColumnKey]:
        """The columns that were named, by role."""
        return {role: getattr(self, role) for role in ROLES if role not in self._unsaid | self.declined}

    @property
    def _unsaid(self) -> set[str]:
        return {role for role in ROLES if getattr(self, role) is None}
