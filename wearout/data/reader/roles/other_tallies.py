"""Columns that may count units by what they hold, whatever they are called. Ignoring one would lose its units."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import (
    Floats,
    all_differ,
    holds_flags,
    holds_tallies,
    is_numbering,
    is_sorted,
    known,
    often_one,
)
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.count_columns import ASSUMES_COUNT, is_body_weight, is_one_row_a_unit, is_wide
from wearout.data.reader.roles.tallies import counts_down, drops, falls_by, rough_times
from wearout.data.reader.table import Column, named, thinned
from wearout.data.reader.vocabulary import has, parts

_REMOVALS = (("r",), ("ri",), ("rj",), ("r", "i"), ("r", "j"))  # as papers head a progressive scheme
_ASSUMES = {
    "count": ASSUMES_COUNT,
    "withdrawn": "{} counts working units taken off test at each row's time, besides the row's own",
    "at_risk": "{} counts the units on test, and those that do not fail are survivors",
    "inspected": "{} counts other units in each row, inspected once, some of which had failed by then",
}


def ask_about_other_tallies(roles: Roles) -> None:
    if "withdrawn" not in roles.declined and not roles.has_any("withdrawn", "failure_times") and roles.status is None:
        found = roles.numeric(lambda c: has(c.name, {"withdrawn", "withdrawals"}) and kinds.tallies_withdrawals(c))
        if len(found) == 1 and not holds_flags(found[0]):
            roles.give("it counts the units taken off test", withdrawn=found[0])
    readings = {column: _readings(roles, column) for column in roles.numeric(holds_tallies) if not column.hidden}
    readings = {column: own for column, own in readings.items() if own and own[0] not in roles.declined}
    choices = [_choice(roles, role, column) for column, own in readings.items() for role in own if roles.open(role)]
    if not choices:
        _warn_of_a_third_tally(roles)
        return
    for column in readings:
        if roles.life_table and "time" in roles and kinds.tallies_remaining(column) and roles.open("withdrawn"):
            assumes = f"each row's units were inspected once, and {column} counts those found working"
            choices.append(roles.choice(assumes, withdrawn=column, left="all"))
    none = Choice(
        {own[0]: NONE for own in readings.values()}, f"{'it counts' if len(readings) == 1 else 'they count'} no units"
    )
    text = f"{named(readings)} may count units."
    if roles.life_table and "count" in roles and (np.diff(roles["count"].values) >= 0).all():
        text += f" If {roles['count']} is a running total, no answer is right: give each row only its own failures."
    raise Question(text, *choices[:7], none)


def _warn_of_a_third_tally(roles: Roles) -> None:
    """No flag is left to ask with, and no number at risk vouches for the total."""
    if roles.life_table and "withdrawn" in roles and not roles.has_any("at_risk", "entrants", "survivor_times"):
        for column in roles.numeric(lambda c: holds_tallies(c) and known(c).any() and not kinds.is_explained(c)):
            if column.name and not (kinds.is_index(column) or roles.declined):
                message = (
                    f"{column} may count more units, and was not used. If they left the test unfailed, add them to "
                    f"{roles['withdrawn']}; if they failed in the way that is wanted, to {roles['count']}."
                )
                roles.doubts.append(("unused-counts", message))


def _choice(roles: Roles, role: str, column: Column) -> Choice:
    assumes = _ASSUMES[role].format(column)
    if role == "at_risk" and roles.status is None:
        inspected = "count" in roles and "time" in roles and kinds.tallies_inspected(column)
        assumes += "; each failure came since the row before" if inspected else ""
        if counts_down(roles, column):
            assumes = f"{column} counts the units still working, and each fall in it is failures since the row before"
        elif "count" not in roles:
            assumes += "; each row is one failure"
    if "failure_times" in roles:
        times = roles["failure_times" if role == "count" else "survivor_times"]
        assumes = f"{column} counts the units at each time in {times}"
    return roles.choice(assumes, **{role: column})


def _readings(roles: Roles, column: Column) -> list[str]:
    """The roles in which a column could count units, the likeliest first."""
    values = known(column)
    if not values.any() or (is_numbering(column) and not (kinds.tallies_survivors(column) or _says_count(column))):
        return []
    if "survivor_times" in roles:
        sides = {"count": roles.given.get("failure_times"), "withdrawn": roles["survivor_times"]}
        own = [
            r
            for r, c in sides.items()
            if c and abs(c.number - column.number) == 1 and (c.missing == column.missing).all()
        ]
        return [] if kinds.is_explained(column) else [role for role in own if role not in roles]
    if roles.has_any("at_risk", "inspected", "entrants"):
        return []
    tests = {"at_risk": _could_be_at_risk, "inspected": _could_be_inspected, "withdrawn": _could_be_withdrawals}
    found = [role for role, test in tests.items() if role not in roles and test(roles, column)]
    unnamed = found == ["withdrawn"] and not (kinds.tallies_survivors(column) or holds_flags(column))
    if "count" not in roles and (unnamed or _could_be_counts(roles, column)):
        progressive = roles.status is None and not found and "withdrawn" not in roles and _times_in_order(roles)
        found += ["count", *(["withdrawn"] if progressive else [])]
    return found


def _could_be_at_risk(roles: Roles, column: Column) -> bool:
    leaving = np.nan_to_num(roles["count"].values) if "count" in roles else np.ones(len(column.values))
    units = len(column.cells) * leaving.mean()
    if counts_down(roles, column) and falls_by(roles, column, 0 * leaving):
        return kinds.tallies_survivors(column) or not (kinds.is_explained(column) or kinds.is_index(column))
    if "start" in roles or not falls_by(roles, column, leaving) or known(column).max() <= units - leaving[0]:
        return False
    if kinds.tallies_survivors(column):
        return not kinds.tallies_withdrawals(column) and (known(column).max() > units or roles.status is None)
    steady = roles.life_table or (len(leaving) > 2 and bool((drops(roles, column) == 1).all()))
    return steady and known(column).max() > units and bool(column.name) and not kinds.is_explained(column)


def _could_be_inspected(roles: Roles, column: Column) -> bool:
    if not (roles.life_table and "time" in roles) or "withdrawn" in roles or kinds.tallies_remaining(column):
        return False
    free = kinds.tallies_survivors(column) or _says_count(column) or not kinds.is_explained(column)
    return free and not (column.values < roles["count"].values).any()


def _could_be_withdrawals(roles: Roles, column: Column) -> bool:
    if holds_flags(column) and not roles.life_table and parts(column.name) not in _REMOVALS:
        return False  # then it is asked about as a status
    if kinds.tallies_withdrawals(column) or (kinds.tallies_remaining(column) and roles.status is None):
        return True
    all_failed = roles.status is None or not roles.status.survived.any()
    if parts(column.name) in _REMOVALS:
        return all_failed and not is_wide(roles)
    if kinds.is_explained(column) or is_one_row_a_unit(roles):
        return False
    if not all_failed:
        return (column.values == 0).mean() >= 0.5 and _times_in_order(roles) and not _repeats_rows(roles)
    some_none = bool((column.values == 0).any()) or (column.cells == "").any()
    return roles.life_table or (some_none and (_times_in_order(roles) or (column.values == 0).mean() >= 0.5))


def _says_count(column: Column) -> bool:
    name = parts(column.name)
    if has(column.name, v.PERHAPS_COUNT) and set(name) <= v.PERHAPS_COUNT | v.VAGUE_COUNT | {"size"}:
        return True
    sized = "size" in name and has(column.name, {"lot", "batch", "group", "sample", "cohort"})
    of_something = name[:2] in (("number", "of"), ("no", "of")) or (len(name) > 1 and name[0] in ("n", "num"))
    of_something = of_something and not (kinds.is_time(column) or v.is_stress_name(column.name))
    return sized or of_something or (name == ("no",) and not all_differ(column))


def _could_be_counts(roles: Roles, column: Column) -> bool:
    values = known(column)
    if kinds.named_as_status(column) and not kinds.says_number_of(column):
        return False
    if values.max() == 1 or len(values) < 0.8 * len(column.values) or is_body_weight(column):
        return False
    if _swells_for_survivors(roles, column) and not (kinds.is_time(column) or v.is_stress_name(column.name)):
        return True
    if _says_count(column):
        return not (is_one_row_a_unit(roles) and ((values == 0).any() or parts(column.name) == ("no",)))
    if kinds.is_explained(column) or is_one_row_a_unit(roles) or kinds.is_index(column) or _repeats_rows(roles):
        return False
    if kinds.says_number_of(column) or parts(column.name)[:1] in (("nrep",), ("nobs",), ("reps",)):
        return True
    if holds_flags(column):  # 1 and 2 are as often two groups
        return roles.status is not None and (values == 1).mean() > 0.7 and _times_in_order(roles)
    levels, rows = np.unique(values, return_counts=True)
    if len(levels) == 1 or (rows.min() > 1 and rows.max() < 2 * rows.min()):
        return False  # groups of like size
    if (values == 1).mean() >= 0.5 or _outnumber_the_failures(roles, column):
        return True
    # Several units fail at one time only where times are coarse. A short table cannot show that, nor the contrary.
    coarse, short, in_order = _times_are_coarse(roles), len(values) <= 12, _times_in_order(roles)
    wide = values.max() > max(8, 4 * values.min())
    if coarse and in_order:
        return values.min() <= 5 or (wide and values.min() <= 100) or _times_are_a_grid(roles)
    return short and (often_one(column) or (wide and values.min() <= 10 and (coarse or in_order)))


def _by_fate(roles: Roles, column: Column) -> tuple[Floats, Floats]:
    survived = thinned(roles.status.survived) if roles.status else np.zeros(len(column.values), bool)
    return column.values[~survived], column.values[survived]


def _swells_for_survivors(roles: Roles, column: Column) -> bool:
    """Failures come singly, and survivors in their dozens."""
    failures, _ = _by_fate(roles, column)
    return _outnumber_the_failures(roles, column) and len(failures) > 1 and bool((failures == 1).mean() > 0.6)


def _outnumber_the_failures(roles: Roles, column: Column) -> bool:
    failures, survivors = _by_fate(roles, column)
    return bool(failures.size and survivors.size and np.median(survivors) >= max(8, 3 * np.median(failures)))


def _times_are_a_grid(roles: Roles) -> bool:
    steps = np.diff(rough_times(roles))
    return len(steps) > 2 and bool(np.allclose(steps, steps[0]))


def _times_are_coarse(roles: Roles) -> bool:
    """Whether the times have two digits at most, or are a few steps apart."""
    times = np.unique(rough_times(roles))
    times = times[np.isfinite(times)]
    digits = [len(f"{time:.9e}".partition("e")[0].replace(".", "").rstrip("0")) for time in times.tolist()]
    steps = np.diff(times) / np.diff(times).min(initial=np.inf)
    return max(digits, default=0) <= 2 or bool(np.allclose(steps, steps.round()) and steps.sum() <= 4 * len(times))


def _times_in_order(roles: Roles) -> bool:
    times = rough_times(roles)
    survived = thinned(roles.status.survived) if roles.status else np.zeros(len(times), bool)
    return is_sorted(times[survived]) and is_sorted(times[~survived])


def _repeats_rows(roles: Roles) -> bool:
    """Whether rows share their time, status and group, which a table of counts would have merged."""
    groups = [c for c in roles.free if not c.holds_numbers or (kinds.is_explained(c) and not kinds.is_index(c))]
    columns = [thinned(column.cells).tolist() for column in [*roles.given.values(), *roles.for_model, *groups]]
    rows = list(zip(*columns, strict=True))
    return len(rows) - len(set(rows)) > max(1, len(rows) / 25)
