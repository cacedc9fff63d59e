"""The roles that have been given so far, with their reasons."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import without_unit
from wearout.data.reader import numbers
from wearout.data.reader.cells import words
from wearout.data.reader.options import ColumnKey, Options, flag
from wearout.data.reader.questions import Choice
from wearout.data.reader.status import Status
from wearout.data.reader.table import Column, Table, named
from wearout.errors import InputError

Parsed = dict[tuple[Column, str | None, bool], numbers.Numbers]


@dataclass
class Roles:
    """A role is a keyword of `wearout.read`, or failure_times, survivor_times, last_seen, lost or entrants."""

    table: Table
    options: Options
    parsed: Parsed  # outlives these roles, so that following an answer parses no column again
    given: dict[str, Column] = field(default_factory=dict)
    stresses: list[Column] = field(default_factory=list)
    parts: dict[str, Column] = field(default_factory=dict)  # those that --modes and --pool name
    reasons: dict[Column, str] = field(default_factory=dict)
    passed_over: list[Column] = field(default_factory=list)  # they could have been the time
    status: Status | None = None
    life_table: bool = False  # the counts are of failures, and other columns count the survivors
    date_order: str | None = None
    said: list[str] = field(default_factory=list)  # clauses of the line that says what was read
    notes: list[str] = field(default_factory=list)  # those that end it
    doubts: list[tuple[str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.free = list(self.table.columns)
        self.declined = self.options.declined

    def __contains__(self, role: str) -> bool:
        return role in self.given

    def __getitem__(self, role: str) -> Column:
        return self.given[role]

    def has_any(self, *roles: str) -> bool:
        return not self.given.keys().isdisjoint(roles)

    def open(self, role: str) -> bool:
        return role not in self.given and role not in self.declined

    def give(self, reason: str, **columns: Column) -> None:
        self.given.update(columns)
        for column in columns.values():
            self.set_aside(column, reason)

    def set_aside(self, column: Column, reason: str) -> None:
        """Take a column from the free ones. Unless it is given a role, it is unused."""
        self.reasons[column] = reason
        self.free = [each for each in self.free if each is not column]

    def numeric(self, test: Callable[[Column], object] = lambda column: True) -> list[Column]:
        return [column for column in self.free if test(column) and column.holds_numbers]

    def take_named(self) -> None:
        for role, name in self.options.columns.items():
            column = self.table.find(name, flag(role))
            if twice := [other for other, taken in self.given.items() if taken is column]:
                raise InputError(f"{flag(twice[0])} and {flag(role)} both name {column}. Each needs its own column.")
            self.give(f"{flag(role)} names it", **{role: column})
        for name in self.options.stress:
            column = self._for_the_model(name, "stress")
            self.stresses += [column] * (column not in self.stresses)
        for role in ("modes", "pool"):
            if (key := getattr(self.options, role)) is not None:
                self.parts[role] = self._for_the_model(key, role)
        for first, second in (("lower", "upper"), ("start", "end")):
            if (first in self) != (second in self):
                raise InputError(f"--{first} and --{second} go together. The columns are {named(self.table.columns)}.")

    def _for_the_model(self, name: ColumnKey, role: str) -> Column:
        """Set aside a column that the model will use. The modes may be the status too."""
        bare = [c for c in self.table.columns if words(without_unit(c.name)) == words(str(name)) != ()]
        column = bare[0] if len(bare) == 1 and not self.table.matching(name) else self.table.find(name, flag(role))
        twice = [other for other, taken in self.given.items() if taken is column]
        if twice and (twice[0], role) != ("status", "modes"):
            raise InputError(f"{flag(twice[0])} and {flag(role)} both name {column}. Each needs its own column.")
        self.set_aside(column, f"{flag(role)} names it")
        return column

    @property
    def for_model(self) -> list[Column]:
        return [*self.stresses, *self.parts.values()]

    @property
    def groups(self) -> NDArray[np.intp] | None:
        """Each row's group, if --by, --pool or the stresses part the rows."""
        parting = [each for each in (self.given.get("by"), *self.stresses, self.parts.get("pool")) if each]
        if len(parting) < 2:
            return parting[0].coded[1] if parting else None
        return np.unique([each.coded[1] for each in parting], axis=1, return_inverse=True)[1].ravel()

    def choice(self, assumes: str, **keywords: Column | str) -> Choice:
        keys = {name: self.table.key(each) if isinstance(each, Column) else each for name, each in keywords.items()}
        return Choice(keys, assumes)

    def numbers(self, column: Column, *, marks: bool = False, whole: bool = False) -> numbers.Numbers:
        key = (column, self.options.decimal, whole)
        if whole and column.merged:
            raise InputError(column.merged[min(column.merged)])
        if key not in self.parsed:
            column.refuse_spreadsheet_errors()
            self.parsed[key] = numbers.parse(column, self.table, self.options.decimal, whole=whole)
        found = self.parsed[key]
        if found.note and found.note not in self.notes:
            self.notes.append(found.note)
        if not marks:
            column.refuse(found.above | found.below, "is not a plain number. Remove the mark.")
        return found
