"""One time for each row, or for each entry of two lists."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags
from wearout.data.reader.layouts.lives import Ages, Floats, Lives, Mask, checked
from wearout.data.reader.numbers import Numbers
from wearout.data.reader.questions import Question
from wearout.data.reader.roles import Roles
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import Fate, has


def at_one_time(roles: Roles) -> Ages:
    column, status = roles["time"], roles.status
    passed_over = f" (passed over {named(roles.passed_over)})" if roles.passed_over else ""
    roles.said.append("every number is a time" if roles.table.wrapped else f"time {column}{passed_over}")
    time = _in_either_column(roles) if "last_seen" in roles else roles.numbers(column, marks=True)
    rows = _rows_of_this_sample(roles)
    column.refuse(np.isnan(time.values) & rows, "is not a time. Give the unit's age, or remove the row.")
    _refuse_total(column, time.values)
    survived, before = time.above, time.below
    if status:
        roles.said.append(status.reading)
        clash = (survived & ~status.survived) | (before & status.survived)
        column.refuse(clash, f"disagrees with the status in {status.column}. Correct one of them.")
        between = status.fates == Fate.FAILED_BETWEEN
        status.column.refuse(between, "needs two times. Name their columns with --lower and --upper.")
        survived, before = status.survived, before | (status.fates == Fate.FAILED_BEFORE)
    elif survived.any() and "last_seen" not in roles:
        roles.said.append("survivors marked + or >")
    elif not roles.has_any("last_seen", "withdrawn", "at_risk", "inspected", "entrants") and not roles.options.run_out:
        roles.said.append("no status column, so every unit failed")
    if "inspected" in roles or str(roles.options.left).lower() == "all":
        roles.said.append("each failure came at some time before its own")
        before = ~survived
    if roles.options.time is None and has(column.name, {"inspection", "inspected"}) and not (before | survived).all():
        raise Question(
            f"Failures found at {column} happened some time before it. If the same units were inspected each time, "
            "add a column with the previous inspection, and give --lower and --upper.",
            roles.choice("each unit was inspected only once", left="all"),
            roles.choice("the times are near enough to be taken as exact", time=column),
        )
    lower = np.where(before & (time.values > 0) & np.isfinite(time.values), 0, time.values)
    return Ages(np.flatnonzero(rows), lower[rows], np.where(survived, np.inf, time.values)[rows], (column, column))


def _rows_of_this_sample(roles: Roles) -> Mask:
    """Every row, unless the time is the shorter of several samples side by side."""
    column = roles["time"]
    alone = roles.options.time is not None and len(roles.given) == 1 and column.cells[-1] == "" and column.sample
    if not (alone and all(each.holds_numbers and not holds_flags(each) for each in roles.table.columns)):
        return np.ones(len(column.cells), bool)
    rows = np.maximum.accumulate((column.cells != "")[::-1])[::-1]
    roles.said.append(f"down to {column.place} {column.lines[rows][-1]}")
    return rows


def _in_either_column(roles: Roles) -> Numbers:
    """The age from the first column, and where that is empty from the second, which only survivors use."""
    first, second = roles["time"], roles["last_seen"]
    own, other = roles.numbers(first).values, roles.numbers(second).values
    elsewhere = np.isnan(own)
    roles.said.append(f"or {second} where that is empty" + ("" if roles.status else ", for a survivor"))
    survived = roles.status.survived if roles.status else elsewhere
    if roles.status and (has(first.name, v.FAILURE) or (survived == elsewhere).any()):
        problem = f"does not fit the status in {roles.status.column}: a failure has its age here, and a survivor none."
        first.refuse(survived != elsewhere, f"{problem} Correct the row.")
    return Numbers(np.where(elsewhere, other, own), survived, np.zeros(len(own), bool))


def _refuse_total(column: Column, times: Floats) -> None:
    """A spreadsheet's SUM under the column would pass for one very long life."""
    above = times[:-1]
    towers = len(above) > 5 and times[-1] > 2.5 * above.max() > 0
    if towers and np.isclose(times[-1], above.sum(), rtol=1e-9, atol=0):
        raise column.error(len(above), "is the sum of the times above it. Remove the row of totals.")


def side_by_side(roles: Roles) -> list[Lives]:
    sides = {side: roles[f"{side}_times"] for side in ("failure", "survivor") if f"{side}_times" in roles}
    roles.said += [f"{side} times {column}" for side, column in sides.items()]
    filled = np.sum([~column.missing for column in sides.values()], axis=0)
    sides["survivor"].refuse(filled == 0, "leaves the row without a time. Give one, or remove the row.")
    counted = _counts_of_lists(roles, filled > 1)
    roles.said += [roles.status.reading] if roles.status else []
    parts = []
    for side, column in sides.items():
        time = roles.numbers(column, marks=side == "survivor")
        if (filled > 1).any():  # in lists that share rows, NA may pad the end but not stand for a time
            inside = np.maximum.accumulate(~column.missing[::-1])[::-1]
            lost = inside & column.missing & (column.cells != "") & (column.cells != "-")
            column.refuse(lost, "is not a time. Give the unit's age, or empty the cell.")
        column.refuse(time.below, "is no survivor's time. Remove the mark.")
        if status := roles.status:
            clash = ~column.missing & (status.survived != (side == "survivor"))
            column.refuse(clash, f"disagrees with {status.column}. Correct one of them.")
        rows = np.flatnonzero(~column.missing)
        upper = time.values if side == "failure" else np.full_like(time.values, np.inf)
        count = counted.get(side)
        counts = np.ones(len(upper)) if count is None else roles.numbers(count, whole=True).values
        lives = Lives(rows, time.values[rows], upper[rows], counts[rows])
        parts.append(checked(roles, lives, column, column, count or column))
    return parts


def _counts_of_lists(roles: Roles, shared: Mask) -> dict[str, Column]:
    count, withdrawn = roles.given.get("count"), roles.given.get("withdrawn")
    own = count is not None and (withdrawn is not None or roles.life_table)
    if count and not own and "failure_times" in roles and shared.any():
        absent = count.missing
        own = bool(
            (absent == roles["failure_times"].missing).all() and (absent != roles["survivor_times"].missing).any()
        )
        count.refuse(shared & (not own), "may count either time in its row. Give each list its own counts.")
    if count and not own:
        roles.said.append(f"counts {count}")
        return {"failure": count, "survivor": count}
    counted = {side: column for side, column in (("failure", count), ("survivor", withdrawn)) if column}
    for side, column in counted.items():
        roles.said.append(f"{side} counts {column}")
        if times := roles.given.get(f"{side}_times"):
            stray = times.missing & (roles.numbers(column, whole=True).values > 0)
            column.refuse(stray, f"counts units that have no time in {times}. Give one, or empty the cell.")
    return counted
