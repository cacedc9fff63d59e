"""Which column, if any, holds the age at which each unit came under watch."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import (
    Floats,
    all_differ,
    chance_of_lying_below,
    holds_flags,
    holds_tallies,
    is_dated,
    is_sorted,
    keys_of,
    known,
)
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.column_pairs import is_entry_date, which_span
from wearout.data.reader.roles.count_columns import is_one_row_a_unit
from wearout.data.reader.roles.tallies import rough_times
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import has
from wearout.errors import InputError

_SURPRISING = 0.02  # that a column lies below the times in every row, by chance


def find_entry(roles: Roles) -> None:
    _look_for_right_truncation(roles)
    if roles.open("entry") and "start" in roles:
        for column in [each for each in roles.free if is_dated(each) and is_entry_date(each)][:1]:
            roles.give("it dates the start of each unit's record", entry=column)
    if roles.open("entry") and "entrants" not in roles:
        _find_ages_at_entry(roles)


def _find_ages_at_entry(roles: Roles) -> None:
    exits = _exits(roles)
    by_name = roles.numeric(lambda column: kinds.is_entry(column) and (known(column).any() or column.hidden))
    guessed = [roles["time"]] if "time" in roles and roles.options.time is None else []
    if len(by_name) == len(guessed) == 1 and all(map(kinds.is_calendar_year, by_name + guessed)):
        raise which_span(roles, by_name[0], guessed[0], [])
    by_name = [c for c in by_name if not (kinds.is_calendar_year(c) and (c.values > exits).mean() > 0.5)]
    if len(by_name) == 1 and not _may_be_something_else(roles, by_name[0], exits):
        roles.give("its name is that of an age at entry", entry=by_name[0])
        return
    others = roles.numeric(lambda column: column not in by_name and _lies_below(column, exits))
    found = by_name or [column for column in others if _could_be_entry(roles, column, exits, len(others))]
    if len(found) == len(guessed) == 1 and kinds.hints_at_entry(found[0]) and has(guessed[0].name, v.ENDED):
        raise which_span(roles, found[0], guessed[0], [])
    if found:
        assumes = "each unit was watched only from that age on, and units that failed before it are not in the file"
        raise Question(
            f"{named(found)} may be the age at which each unit came under watch (left truncation).",
            *(roles.choice(assumes, entry=column) for column in found),
            Choice({"entry": NONE}, "every unit was watched from new"),
        )


def _exits(roles: Roles) -> Floats:
    if "lower" in roles:
        lower = rough_times(roles)
        return np.where(lower > 0, lower, roles["upper"].values)
    if "survivor_times" in roles:
        return np.fmin(roles["survivor_times"].values, roles.given.get("failure_times", roles["survivor_times"]).values)
    timed = "time" in roles and not roles["time"].holds_bins
    return rough_times(roles) if timed else np.full(len(roles.table.columns[0].values), np.nan)


def _may_be_something_else(roles: Roles, column: Column, exits: Floats) -> bool:
    """A patient's age beside the days of follow-up, a year, or the number of an entry in a log."""
    values = known(column)
    if not values.size or values.min() <= 0 or (column.values > exits).any() or "lower" in roles:
        return False
    if chance_of_lying_below(column.values, exits) < _SURPRISING:
        return False
    logged = len(values) > 3 and holds_tallies(column) and all_differ(column) and is_sorted(column.values)
    other_clock = has(column.name, {"age"}) and not any(has(c.name, {"age"}) for c in roles.given.values())
    unitless = not v.units_of(column.name) and not has(column.name, {"time", "truncation"})
    return unitless and (kinds.is_calendar_year(column) or other_clock or (logged and not is_sorted(exits)))


def _lies_below(column: Column, exits: Floats) -> bool:
    values = known(column)
    ages = values.size and values.min() >= 0 and values.max() > 0 and np.isfinite(exits).any()
    coded = holds_flags(column) or kinds.is_index(column) or is_dated(column) or kinds.is_calendar_year(column)
    return bool(ages and not coded and not (column.values > exits).any() and (column.values == exits).mean() < 0.3)


def _could_be_entry(roles: Roles, column: Column, exits: Floats, tried: int) -> bool:
    if kinds.hints_at_entry(column):
        return True
    told = v.LABEL | v.MEASURE | v.OTHER_TIME | v.WORKED_OUT | v.FAILURE
    if has(column.name, told) or v.is_stress_name(column.name) or kinds.tallies_survivors(column):
        return False
    if (column.missing & (column.cells != "")).any():
        return False  # NA for those to whom something never happened
    late = column.values > 0
    shares = column.values[late] / exits[late]
    in_step = late.all() and is_sorted(column.values[np.argsort(exits, kind="stable")])
    if in_step or late.sum() < 2 or np.ptp(shares) < 0.02 * shares.max():
        return False  # the same time in another unit, or a figure worked out from it
    chance = chance_of_lying_below(column.values, exits)
    if is_one_row_a_unit(roles) or (kinds.is_explained(column) and not kinds.is_time(column)):
        return bool(chance < _SURPRISING / tried and np.median(shares) > 0.1)
    of_like_size = np.median(shares) > 0.05 and column.values[late].max() > 10
    return chance < _SURPRISING or bool(of_like_size and (chance < 0.25 or not late.all()))


def _look_for_right_truncation(roles: Roles) -> None:
    for column in roles.free:
        truncates = has(column.name, {"truncation", "truncated", "trunc"})
        if truncates and any("right" in entry for entry in keys_of(column, 6)) and roles.open("entry"):
            raise InputError(f"{column} speaks of right truncation, which wearout cannot allow for.")
        if ((truncates and has(column.name, {"right"})) or column.name == "tr") and np.isfinite(column.values).any():
            message = (
                f"{column} looks like right truncation, which the fit does not allow for. If units are in the file "
                "only because they failed by then, the lives come out too short."
            )
            roles.doubts.append(("right-truncation", message))
            roles.set_aside(column, "wearout cannot allow for right truncation")
