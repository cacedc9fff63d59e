"""Columns with roles to rows of (lower, upper, count, entry). Each step adds its words to the line that says how."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from wearout.data.reader.cells import DASHES
from wearout.data.reader.contents import is_dated
from wearout.data.reader.layouts import bracketed, dated, tallied, timed
from wearout.data.reader.layouts.lives import Floats, Lives, checked, joined
from wearout.data.reader.options import NONE
from wearout.data.reader.roles import Roles
from wearout.data.reader.vocabulary import same_unit, units_of
from wearout.errors import InputError

_AGES = ("time", "last_seen", "lower", "upper", "start", "end", "entry", "failure_times", "survivor_times")


def lives_of(roles: Roles) -> Lives:
    _refuse_idle_flags(roles)
    _refuse_mixed_units(roles)
    if "survivor_times" in roles:
        parts = timed.side_by_side(roles)
    else:
        if "start" in roles:
            own = dated.from_dates(roles)
        elif "lower" in roles or roles["time"].holds_bins:
            own = bracketed.between_inspections(roles)
        else:
            own = timed.at_one_time(roles)
        parts = tallied.with_their_counts(roles, own)
    lives = joined(parts)
    if "entry" in roles:
        lives = replace(lives, entry=_entry_ages(roles)[lives.rows])
        checked(roles, lives, roles["entry"], roles["entry"], roles["entry"])
    if (run_out := roles.options.run_out) is not None:
        roles.said.append(f"lives of {run_out:g} or more are survivors")
        lives = replace(lives, upper=np.where(lives.lower >= run_out, np.inf, lives.upper))
    for column in filter(None, (roles.given.get("by"), roles.parts.get("pool"))):
        column.refuse_spreadsheet_errors()
        column.refuse(column.cells == "", "names no group. Fill it in, or remove the row.")
    if "modes" in roles.parts:
        roles.parts["modes"].refuse_spreadsheet_errors()
    for column in roles.stresses:
        column.refuse_spreadsheet_errors()
        column.refuse(column.missing, "gives no stress, and every unit needs one. Fill it in, or remove the row.")
    return lives


def _refuse_idle_flags(roles: Roles) -> None:
    if "start" not in roles and roles.options.as_of is not None:
        raise InputError("--as-of is for ages that come from dates. Give --start and --end too.")
    one_time = "time" in roles and not roles["time"].holds_bins
    if not one_time and ("inspected" in roles or str(roles.options.left).lower() == "all"):
        raise InputError("--inspected and --left all are for one column of ages at inspection. Name it with --time.")
    tally = roles.given.get("at_risk") or roles.given.get("entrants")
    if tally and roles.has_any("survivor_times", "start", "entry"):
        raise InputError(
            f"The number at risk in {tally} needs one column of ages, or two of inspections, and no ages "
            f"at entry. Remove it, or give --at-risk {NONE} if the rows hold every unit without it."
        )
    if "inspected" in roles and (roles.has_any("withdrawn", "at_risk", "status") or "count" not in roles):
        raise InputError(
            "--inspected goes with --count, for the units found failed, and with no other tally or status."
        )


def _refuse_mixed_units(roles: Roles) -> None:
    ages = [roles[role] for role in _AGES if role in roles and not is_dated(roles[role])]
    for one, other in combinations(ages, 2):
        units = [{same_unit(column.unit)} if column.unit else units_of(column.name) for column in (one, other)]
        if all(units) and units[0].isdisjoint(units[1]):
            raise InputError(f"{one} and {other} are in different units. Give both in one unit.")


def _entry_ages(roles: Roles) -> Floats:
    column = roles["entry"]
    roles.said.append(f"entry {column}")
    if "failure_times" in roles:
        shared = ~roles["failure_times"].missing & ~roles["survivor_times"].missing
        column.refuse(shared, "may be the entry of either unit in its row. Give each its own row.")
    ages = dated.entry_from_dates(roles) if dated.holds_entry_dates(roles) else roles.numbers(column).values
    return np.where(np.isin(column.cells, DASHES) | (ages == -np.inf), 0.0, ages)


__all__ = ["Lives", "lives_of"]
