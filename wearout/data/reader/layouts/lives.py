"""Lives, each with the row of the table that it came from, so that a fault can name its cell."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import first_fault
from wearout.data.reader.roles import Roles
from wearout.data.reader.table import Column

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Lives:
    rows: NDArray[np.intp]
    lower: Floats
    upper: Floats
    counts: Floats
    entry: Floats | None = None

    def take(self, own: NDArray[np.intp]) -> Lives:
        entry = None if self.entry is None else self.entry[own]
        return Lives(self.rows[own], self.lower[own], self.upper[own], self.counts[own], entry)

    def describe(self) -> str:
        units, failures = self.counts.sum(), self.counts[np.isfinite(self.upper)].sum()
        return f"{units:.0f} unit{'s' * int(units != 1)}, {failures:.0f} failed"


@dataclass(frozen=True)
class Ages:
    """What each row says of a life, before it is counted, and the columns that say it."""

    rows: NDArray[np.intp]
    lower: Floats
    upper: Floats
    columns: tuple[Column, Column]

    @property
    def last_seen(self) -> Floats:
        return np.where(np.isfinite(self.upper), self.upper, self.lower)


def checked(roles: Roles, lives: Lives, lower: Column, upper: Column, count: Column) -> Lives:
    """The lives, if no row breaks a rule. The columns are those to blame."""
    if fault := first_fault(lives.lower, lives.upper, lives.counts, lives.entry):
        culprit = {"lower": lower, "upper": upper, "count": count, "entry": roles.given.get("entry", lower)}[
            fault.field
        ]
        cure = fault.cure
        if fault.field == "entry":
            cure += " Both are ages, counted from new."
            cure += " If every unit was watched from new, give --entry none." if roles.options.entry is None else ""
        raise culprit.error(int(lives.rows[fault.row]), f"{fault.problem}. {cure}")
    return lives


def joined(parts: Sequence[Lives]) -> Lives:
    if len(parts) == 1:
        return parts[0]
    names = ("rows", "lower", "upper", "counts")
    return Lives(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
