"""Life tables: a row for each time, with how many failed, left the test, or were at risk."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import Floats, holds_flags, holds_fractions, holds_tallies, known
from wearout.data.reader.questions import Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import has, parts
from wearout.errors import InputError


def set_estimates_aside(roles: Roles) -> None:
    """The survival curve and its limits, which software prints beside a life table, are no times."""
    if roles.numeric(kinds.tallies_at_risk):
        for column in roles.numeric(lambda c: has(c.name, v.WORKED_OUT | {"survival"}) and holds_fractions(c)):
            roles.set_aside(column, "it is an estimate from the life table")


def rough_times(roles: Roles) -> Floats:
    """The time of each row that `Column.values` holds; for bins, which have no one time, their order."""
    if "time" in roles and not roles["time"].holds_bins:
        own = roles["time"].values
        return np.where(np.isnan(own), roles["last_seen"].values, own) if "last_seen" in roles else own
    if "lower" in roles:
        return np.where(roles["lower"].values > 0, roles["lower"].values, 0.0)
    return np.arange(len(roles.table.columns[0].values), dtype=float)


def drops(roles: Roles, column: Column) -> Floats:
    """How far a column falls to the next row. A row that starts the times afresh, for another group, has no figure."""
    return np.where(np.diff(rough_times(roles)) >= 0, -np.diff(column.values), np.nan)


def falls_by(roles: Roles, column: Column, leaving: Floats) -> bool:
    """Whether a column could be the number at risk, before or after each row's units leave."""
    fall = drops(roles, column)
    return bool((fall > 0).any()) and not ((fall < leaving[:-1]).any() and (fall < leaving[1:]).any())


def counts_down(roles: Roles, column: Column) -> bool:
    """Whether a column with no tally of failures beside it counts the survivors at each time, and not those at risk."""
    if "time" not in roles or roles.status or roles.has_any("count", "withdrawn"):
        return False
    from_new = bool((roles["time"].values == 0).any())
    return from_new or (kinds.tallies_remaining(column) and bool((drops(roles, column) != 1).any()))


def find_life_table(roles: Roles) -> None:
    if not roles.has_any("time", "lower") or roles.has_any("status", "last_seen"):
        return
    failures = roles.given.get("count") or (_failure_tally(roles) if roles.open("count") else None)
    if failures is None or not (kinds.tallies_failures(failures) or _has_partner(roles, failures)):
        return
    others = [c for c in roles.free if c is not failures and kinds.is_status(c) and not kinds.tallies_survivors(c)]
    others = [c for c in others if not (has(c.name, v.RUNNING_TOTAL) or (kinds.says_number_of(c) and holds_tallies(c)))]
    if roles.open("status") and others:
        return
    if roles.options.failed is not None:
        if "count" in roles or set(known(failures)) <= {0, 1, 2}:
            return
        raise InputError(
            f"--failed has no column, as {failures} counts the failures at each time. Leave it out, "
            f"or add --status {roles.table.key(failures)!r} if its numbers are codes and each row is one unit."
        )
    if "count" not in roles:
        roles.give("it counts the failures at each time", count=failures)
    roles.life_table = True
    _find_withdrawals(roles, failures)
    _find_at_risk(roles, failures)


def _failure_tally(roles: Roles) -> Column | None:
    found = roles.numeric(kinds.tallies_failures)
    found = [column for column in found if kinds.says_number_of(column)] or found
    if len(found) > 1 and all(map(kinds.says_number_of, found)) and not all(map(holds_flags, found)):
        alone = not any(kinds.is_status(c) and not kinds.tallies_survivors(c) for c in roles.free if c not in found)
        if alone:
            raise Question(
                f"{named(found)} may each count failures. To fit them together, add them up in one column. "
                "To fit one failure mode, add the others to a column of Suspensions.",
                *(
                    roles.choice(f"{column} counts them all, and the rest add no units", count=column)
                    for column in found
                ),
            )
    if len(found) != 1:
        return None
    (column,) = found
    tally, partnered = kinds.says_number_of(column), _has_partner(roles, column)
    withdrawals = roles.numeric(lambda c: c is not column and kinds.tallies_withdrawals(c))
    if set(known(column)) <= {0, 1} and not column.hidden:
        if tally or any(map(kinds.says_number_of, withdrawals)):
            return column if partnered or "lower" in roles or roles["time"].holds_bins else None
        # As a status, 0 is a survivor. As a tally, it is a row that is there for its withdrawals.
        counted = [each for each in withdrawals if not holds_flags(each)]
        return column if counted and not ((column.values == 0) & (counted[0].values == 0)).any() else None
    times = rough_times(roles)
    beyond_codes = known(column).max(initial=0) > 3 and len(np.unique(times)) == len(times)
    worded = has(column.name, v.FAILURE - {"failure"} | {"cracked"})
    return column if tally or (partnered and not column.hidden) or (beyond_codes and worded) else None


def _has_partner(roles: Roles, failures: Column) -> bool:
    """Whether another column counts the units that did not fail."""
    others = roles.numeric(lambda c: c is not failures and holds_tallies(c))
    leaving = np.nan_to_num(failures.values)
    return roles.has_any("withdrawn", "at_risk", "inspected") or any(
        kinds.tallies_survivors(c) or (len(leaving) > 2 and not kinds.is_explained(c) and falls_by(roles, c, leaving))
        for c in others
    )


def _find_withdrawals(roles: Roles, failures: Column) -> None:
    lettered = {("c",), ("w",), ("ci",), ("wi",), ("cj",)} if len(failures.name) < 4 else set()
    found = roles.numeric(lambda c: kinds.tallies_withdrawals(c) or (parts(c.name) in lettered and holds_tallies(c)))
    for total in [column for column in found if has(column.name, {"removed", "total"})]:
        others = [column for column in [*found, roles.given.get("withdrawn")] if column and column is not total]
        own = sum(np.nan_to_num(column.values) for column in others)
        if others and any(np.array_equal(total.values, own + extra) for extra in (0, failures.values)):
            roles.set_aside(total, "it is the sum of other columns")
            found.remove(total)
    if not roles.open("withdrawn"):
        return
    if len(found) > 2:
        raise InputError(f"{named(found)} may each count units that left the test. Add them up in one column.")
    roles.give("it counts the units that left the test", **dict(zip(("withdrawn", "lost"), found, strict=False)))


def _find_at_risk(roles: Roles, failures: Column) -> None:
    if roles.has_any("at_risk", "inspected"):
        return
    names = (("entrance",), ("entrants",), ("n", "enter"), ("n", "entry"))
    if entrants := roles.numeric(lambda c: parts(c.name) in names and holds_tallies(c) and known(c).any()):
        roles.give("it counts the units that came under watch", entrants=entrants[0])
        for column in roles.numeric(kinds.tallies_at_risk):
            roles.set_aside(column, "it follows from the entrants and those that left")
        return
    leaving = np.nansum([roles[role].values for role in ("count", "withdrawn", "lost") if role in roles], axis=0)
    for column in roles.numeric(holds_tallies) if roles.open("at_risk") else []:
        fall = drops(roles, column)
        steps = ~np.isnan(fall)
        exact = steps.sum() > 1 and any((fall == each)[steps].all() for each in (leaving[:-1], leaving[1:]))
        falling = falls_by(roles, column, np.nan_to_num(failures.values))
        if kinds.tallies_at_risk(column) and (falling or has(column.name, {"risk"})):
            roles.give("it counts the units at risk", at_risk=column)
            return
        if exact and falling and not (kinds.tallies_inspected(column) or kinds.is_index(column) or not column.name):
            roles.give("it falls by just the units that leave, as the number at risk does", at_risk=column)
            return
    for column in roles.numeric(kinds.tallies_inspected)[:1] if roles.open("inspected") else []:
        afresh = not falls_by(roles, column, np.nan_to_num(failures.values)) and len(column.cells) > 1
        if (
            afresh
            and has(column.name, {"inspected", "examined", "checked"})
            and not roles.has_any("withdrawn", "lower")
        ):
            roles.give("it counts other units at each age, each inspected once", inspected=column)
