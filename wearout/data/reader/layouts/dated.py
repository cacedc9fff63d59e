"""Lives from the dates, or the meter readings, at which they began and ended."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import dates
from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import is_dated
from wearout.data.reader.layouts.lives import Ages, Floats
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import Roles
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import Fate, has


def from_dates(roles: Roles) -> Ages:
    first, last = roles["start"], roles["end"]
    start, end = _moments(roles, first), _moments(roles, last)
    roles.said.append(f"{'days' if _in_days(roles) else 'time'} from {first} to {last}")
    first.refuse(np.isnan(start), "gives no start. Fill it in, or remove the row.")
    unended = survived = np.isnan(end)
    if status := roles.status:
        roles.said.append(status.reading)
        status.column.refuse(status.fates > Fate.SURVIVED, "needs ages in --lower and --upper, not dates.")
        last.refuse(unended & ~status.survived, f"gives no end for a failure in {status.column}. Fill it in.")
        survived = status.survived
    else:
        roles.said.append(f"failed = has a date in {last}")
    if "last_seen" in roles and unended.any():
        end = np.where(unended, _moments(roles, roles["last_seen"]), end)
        roles.said.append(f"survivors to {roles['last_seen']}")
    if (as_of := roles.options.as_of) is not None:
        cutoff = dates.cutoff_day(str(as_of))
        # Failures counted for longer than the survivors would make lives look short.
        late = "is a failure after the date of --as-of. Give the date on which the data were taken."
        last.refuse(~survived & (end >= np.floor(cutoff) + 1), late)
        end = np.where(np.isnan(end), cutoff, end)
        roles.said.append(f"survivors to {as_of}")
    if np.isnan(end).any():
        error = last.error(np.isnan(end), "leaves a survivor's age unknown. Fill it in.")
        assumes = "the data were taken on that date, when every unit with no end was still running"
        choice = Choice({"as_of": "YYYY-MM-DD"}, assumes, stand_in={"as_of": "2199-01-01"})
        raise Question(str(error), choice) if _in_days(roles) else error
    first.refuse(end < start, "is later than the end of this unit's service. Correct one of them.")
    ages = end - start
    return Ages(np.arange(len(ages)), ages, np.where(survived, np.inf, ages), (first, last))


def holds_entry_dates(roles: Roles) -> bool:
    column = roles["entry"]
    return "start" in roles and _in_days(roles) and (is_dated(column) or dates.holds_day_numbers(column))


def entry_from_dates(roles: Roles) -> Floats:
    """A unit that was put in after its record began was watched from new."""
    return np.maximum(_moments(roles, roles["entry"]) - _moments(roles, roles["start"]), 0.0)


def _dated_columns(roles: Roles) -> list[Column]:
    return [roles[role] for role in ("start", "end", "last_seen", "entry") if role in roles]


def _in_days(roles: Roles) -> bool:
    first = roles["start"]
    day_numbers = dates.holds_day_numbers(first) and (has(first.name, v.DATED) or roles.options.as_of)
    return bool(day_numbers) or any(column.holds_dates for column in _dated_columns(roles))


def _moments(roles: Roles, column: Column) -> Floats:
    if not _in_days(roles):
        return roles.numbers(column).values
    column.refuse_spreadsheet_errors()
    if roles.date_order is None:
        roles.date_order = roles.options.date_order or dates.settle_order(_dated_columns(roles))
    return dates.days(column, roles.date_order)
