"""A source as the reader sees it: its first rows, each column's role, and the life data or what stands in their way."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

import wearout as wo
from wearout.app.origin import Origin
from wearout.data.life_data import LifeData
from wearout.data.reader.options import ROLES, Options
from wearout.data.reader.sources import load
from wearout.data.reader.table import Table
from wearout.errors import InputError
from wearout.short_form import number, written

MOST_ROWS = 50  # that are shown
_OF_THE_TABLE = ("sheet", "decimal")
_OF_AN_EXAMPLE = {
    "age": "the age at failure, or so far",
    "status": "whether the unit has failed",
    "lower": "the age at which it was last seen working",
    "upper": "the age at which it was found failed; empty for a survivor",
    "count": "the number of units in the row",
    "entry": "the age at which it came under watch",
}


@dataclass(frozen=True)
class ShownColumn:
    name: str
    cells: tuple[str, ...]
    role: str = ""  # empty while the file cannot be read
    reason: str = ""
    key: str = ""  # by which a flag names it; empty if its role cannot be changed
    said: tuple[str, ...] = ()  # the keywords by which the user has named it


@dataclass(frozen=True, eq=False)
class Reading:
    columns: tuple[ShownColumn, ...]
    rows: int
    data: LifeData | None
    error: InputError | None = None


def read(origin: Origin, pairs: tuple[tuple[str, Any], ...]) -> Reading:
    if origin.content is None:
        return _of_example(wo.example(origin.name))
    data, error, table = None, None, None
    try:
        data = wo.read(origin.stream(), **read_keywords(pairs))
    except InputError as refusal:
        error = refusal
    # A keyword that is at fault must not hide the table in which it can be mended.
    for kept in (dict(pairs), [name for name, _ in pairs if name in _OF_THE_TABLE], ()):
        with suppress(InputError):
            table = table or load(origin.stream(), Options(**read_keywords(tuple(x for x in pairs if x[0] in kept))))[1]
    if not (table and table.columns):
        return Reading((), 0, data, error)
    return Reading(_shown(table, data, dict(pairs)), len(table.columns[0].cells), data, error)


def read_keywords(pairs: tuple[tuple[str, Any], ...]) -> dict[str, Any]:
    return {name: number(value, "--run-out") if name == "run_out" else value for name, value in pairs}


def _shown(table: Table, data: LifeData | None, keywords: Mapping[str, Any]) -> tuple[ShownColumn, ...]:
    named = {name: key for name, key in keywords.items() if name in ROLES}
    roles = {each.number: each for each in data.source.roles} if data else {}
    # Columns that were stacked into one list are not those of the file.
    is_as_saved = all(each.number in roles and roles[each.number].name.startswith(each.name) for each in table.columns)
    found = []
    for column in table.columns:
        cells = tuple(column.text(row) for row in range(min(MOST_ROWS, len(column.cells))))
        said = tuple(role for role, key in named.items() if column in table.matching(key))
        name, role, reason = column.name or f"column {column.number}", next(iter(said), ""), ""
        if is_as_saved:
            name, role, reason = (getattr(roles[column.number], each) for each in ("name", "role", "reason"))
        elif data:
            role, reason = role or "stacked", "the columns were joined into one list, as the line above says"
        found.append(ShownColumn(name, cells, role, reason, table.key(column), said))
    return tuple(found)


def _of_example(data: LifeData) -> Reading:
    def cells(values: Any) -> tuple[str, ...]:
        first = values[:MOST_ROWS].tolist()
        return tuple(x if isinstance(x, str) else written(x).replace("inf", "").replace("nan", "") for x in first)

    lives = dict(data.to_frame().items())
    if ((failed := data.upper == data.lower) | np.isinf(data.upper)).all():  # as most people would write it
        lives = {"age": data.lower, "status": np.where(failed, "failed", "running"), "count": data.counts}
    columns = [ShownColumn(name, cells(x), reason=_OF_AN_EXAMPLE[name]) for name, x in lives.items()]
    columns += [ShownColumn(name, cells(x), reason="for the model to use") for name, x in data.columns.items()]
    return Reading(tuple(columns), len(data.counts), data)
