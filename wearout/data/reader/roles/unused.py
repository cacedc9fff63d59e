"""The columns that are left over: why each is unused, and how `LifeData` keeps it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import TEXT, Columns, Unparsed
from wearout.data.reader import numbers
from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_tallies, is_dated, known
from wearout.data.reader.grid import STORED_NUMBER
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.count_columns import WEIGHT, is_body_weight
from wearout.data.reader.status import is_mode
from wearout.data.reader.table import Column, Table
from wearout.data.reader.vocabulary import has, parts
from wearout.data.source import STRESS, UNUSED, ColumnRole
from wearout.errors import InputError

_OF_A_WEIGHT = {"case", "sample", "sampling", "survey", "design", "row", "obs", "frequency", "freq", "prob", "inverse"}
_WEIGHTS = {"sw", "ipw", "iptw", "ipcw", "pweight", "aweight", "fweight", "sampwt", "gewichtung"}


def account_for_the_rest(roles: Roles) -> None:
    for column in roles.free:
        if _weighs_rows(column) and "count" not in roles.declined:
            message = (
                f"{column} holds weights that are not whole numbers of units, and the fit leaves them out. If they "
                "undo unequal sampling, the figures describe the sample and not the population. For numbers of units, "
                "make them whole and name them with --count; if they weigh something else, give --count none."
            )
            roles.doubts.append(("unused-weights", message))
        roles.set_aside(column, _why_unused(roles, column))


def _weighs_rows(column: Column) -> bool:
    name = set(parts(column.name))
    named = (name & WEIGHT and name <= WEIGHT | _OF_A_WEIGHT) or name & _WEIGHTS
    return bool(named) and column.holds_numbers and not holds_tallies(column) and not is_body_weight(column)


def _why_unused(roles: Roles, column: Column) -> str:
    reasons = {
        "it is empty": lambda: not column.sample,
        "its values cannot be seen": lambda: column.hidden,
        f"it could be the time, and was passed over for {roles.given.get('time')}": lambda: column in roles.passed_over,
        "it holds weights that are not whole": lambda: _weighs_rows(column),
        "it has one value throughout": lambda: len(column.cells) > 1 and len(column.labels(1)) == 1,
        "it names a stress": lambda: v.is_stress_name(column.name),
        "it numbers the rows": lambda: kinds.is_index(column),
        "it names the units": lambda: has(column.name, v.UNIT_NAME) and not has(column.name, v.GROUP),
        "it holds dates, and the ages come from other columns": lambda: is_dated(column),
        "it names failure modes, and every mode counts as a failure": lambda: is_mode(column) and "status" in roles,
        "it holds labels or remarks": lambda: not known(column).size or not column.holds_numbers,
    }
    return next((reason for reason, holds in reasons.items() if holds()), "its numbers are no times, counts or entries")


@dataclass(frozen=True)
class _KeptColumn(Unparsed):
    column: Column
    separator: str
    decimal: str | None

    def take(self, rows: NDArray[np.intp]) -> Unparsed:
        return _KeptColumn(self.column.take(rows), self.separator, self.decimal)

    def parsed(self) -> NDArray[Any]:
        """Numbers if every filled cell is plainly one, and otherwise the text as it stands."""
        column = self.column
        padded = any(
            len(cell) > 15 or (cell[0] == "0" and cell[1:2].isdigit()) for cell in column.sample if cell.isdigit()
        )
        if column.holds_numbers and not padded:
            try:
                found = numbers.parse(column, Table([], self.separator), self.decimal)
                if not (found.above | found.below).any():
                    return found.values
            except InputError:
                pass
        return np.array([cell.removeprefix(STORED_NUMBER) for cell in column.cells.tolist()], TEXT)


def _name(table: Table, column: Column) -> str:
    if sum(other.name == column.name for other in table.columns) == 1 and column.name:
        return column.name
    return f"{column.name} (column {column.number})" if column.name else f"column {column.number}"


def unused_columns(roles: Roles) -> list[Column]:
    return [column for column in roles.table.columns if column not in (*roles.given.values(), *roles.for_model)]


def kept_columns(roles: Roles) -> Columns:
    """The unused columns, and those used ones that say more than the lives do: groups, stresses and modes."""
    telling = [column for role, column in roles.given.items() if role == "by" or (role == "status" and is_mode(column))]
    table, kept = roles.table, unused_columns(roles) + telling + roles.for_model
    decimal = roles.options.decimal or _decimal_of_the_times(roles)
    return Columns({_name(table, c): _KeptColumn(c, table.separator, decimal) for c in table.columns if c in kept})


def _decimal_of_the_times(roles: Roles) -> str | None:
    marks = {found.decimal for found in roles.parsed.values()} - {None}
    return marks.pop() if len(marks) == 1 else None


def column_roles(roles: Roles) -> tuple[ColumnRole, ...]:
    role_of = {column: role for role, column in (roles.parts | roles.given).items()} | dict.fromkeys(
        roles.stresses, STRESS
    )
    return tuple(
        ColumnRole(_name(roles.table, column), column.number, role_of.get(column, UNUSED), roles.reasons[column])
        for column in roles.table.columns
    )
