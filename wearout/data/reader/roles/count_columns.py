"""Columns that count the units in each row, by their names."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import (
    all_differ,
    holds_tallies,
    is_numbering,
    known,
    often_one,
)
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import has, parts
from wearout.errors import InputError

WEIGHT = {"weight", "weights", "wt", "wts", "wgt", "w"}
ASSUMES_COUNT = "{} is the number of units that each row stands for"
_FREQUENCY = {"freq", "frequency"}


def find_named_counts(roles: Roles) -> None:
    if "failure_times" in roles and roles.open("count"):
        _find_counts_of_lists(roles)
    if not roles.open("count") or ("failure_times" in roles and "withdrawn" in roles):
        return
    counts = [column for column in roles.free if kinds.is_count(column)] or roles.numeric(_is_vague_count)
    counts = counts or roles.numeric(lambda c: has(c.name, v.FAILURE) and _tallies_failed_rows(c))
    _refuse_running_totals(roles, counts)
    if len(counts) > 1 or any(_may_count_nothing(roles, column) for column in counts):
        counted = [roles.choice(ASSUMES_COUNT.format(column), count=column) for column in counts]
        single = Choice({"count": NONE}, "each row is one unit")
        unlikely = is_one_row_a_unit(roles) or all(has(column.name, _FREQUENCY) for column in counts)
        text = f"{named(counts)} may hold the number of units in each row."
        raise Question(text, *([single, *counted] if unlikely else [*counted, single]))
    if counts:
        roles.give("its name is that of a count", count=counts[0])


def _refuse_running_totals(roles: Roles, counts: list[Column]) -> None:
    """Failures so far, or a share of them, where nothing else counts the units or tells their fate."""
    failures = roles.numeric(lambda c: has(c.name, v.FAILURE) and (kinds.says_number_of(c) or has(c.name, {"far"})))
    alone = [column for column in failures if not any(map(kinds.is_status, set(roles.free) - {column}))]
    for column in counts or alone:
        if has(column.name, v.RUNNING_TOTAL) or "%" in column.name:
            raise InputError(
                f"{column} does not count the units in its own row. Add a column that does, and name it with --count."
            )


def _find_counts_of_lists(roles: Roles) -> None:
    """Each list may have its own counts. Those of the survivors take the role of withdrawals."""
    lists = {"count": roles["failure_times"], "withdrawn": roles["survivor_times"]}
    counts = [c for c in roles.free if kinds.is_count(c) or (has(c.name, v.NUMBER_OF) and not is_numbering(c))]
    counts = [column for column in counts if column.holds_numbers and not has(column.name, v.LABEL - {"no", "number"})]
    own = {"count": v.FAILURE, "withdrawn": v.SURVIVAL | v.CENSOR}
    found = {role: column for column in counts for role in lists if has(column.name, own[role])}
    if len(counts) == 2 and len(found) < 2:
        found = dict(zip(sorted(lists, key=lambda role: lists[role].number), counts, strict=True))
    elif not found and (lists["count"].missing != lists["withdrawn"].missing).any():
        found = {role: c for c in counts for role in lists if (c.missing == lists[role].missing).all()}
    found = {role: column for role, column in found.items() if roles.open(role)}
    roles.give("it counts the units at each time in its list", **found)
    roles.life_table = bool(found)


def _is_vague_count(column: Column) -> bool:
    name = set(parts(column.name))
    vague = bool(name - {"no", "of", "in", "state"}) and name <= v.VAGUE_COUNT
    numbering = is_numbering(column) and not name & {"units", "items", "parts"}
    return vague and not numbering and (holds_tallies(column) or not name & WEIGHT) and not is_body_weight(column)


def is_body_weight(column: Column) -> bool:
    """A weight of a few dozen on each of very many rows weighs the unit, and not the row."""
    singular = parts(column.name) in (("weight",), ("wt",))
    return singular and len(column.cells) > 20 and known(column).min(initial=np.inf) > 5


def _tallies_failed_rows(column: Column) -> bool:
    """Such as "Number failed", beside a status."""
    return kinds.tallies_failures(column) and kinds.says_number_of(column) and known(column).max(initial=0) > 1


def _may_count_nothing(roles: Roles, column: Column) -> bool:
    values = known(column)
    if has(column.name, _FREQUENCY):  # of loading, in hertz
        return len(values) > 3 and values.min() > 1 and len(np.unique(values)) <= min(2, len(values) / 3)
    if kinds.is_count(column):
        return False
    if has(column.name, v.FAILURE):  # of earlier repairs
        return bool((values == 0).any())
    serial = all_differ(column) and len(values) > 5 and parts(column.name) in (("number",), ("num",))
    return serial or (has(column.name, WEIGHT) and not often_one(column)) or _names_units(roles, again=True)


def is_wide(roles: Roles) -> bool:
    return len(roles.numeric(lambda c: not (kinds.is_index(c) or kinds.is_status(c) or v.is_stress_name(c.name)))) > 3


def _names_units(roles: Roles, *, again: bool = False) -> bool:
    """Whether a column names each unit; with `again`, whether the units have several rows each."""
    names = [column for column in roles.free if has(column.name, v.UNIT_NAME) and not has(column.name, v.GROUP)]
    sizes = [(len(set(column.sample)), len(column.sample)) for column in names]
    return any(units > 3 and not (again and (units > 0.8 * rows or len(roles.free) < 4)) for units, rows in sizes)


def is_one_row_a_unit(roles: Roles) -> bool:
    """Whether the table has the look of a register of units, with facts about each, and not of a tally."""
    return _names_units(roles) or is_wide(roles) or len(roles.free) > 4
