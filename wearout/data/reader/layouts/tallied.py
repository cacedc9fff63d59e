"""How many units each row stands for, and the survivors that a life table counts beside them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wearout.data.reader import vocabulary as v
from wearout.data.reader.cells import DASHES
from wearout.data.reader.contents import holds_fractions
from wearout.data.reader.layouts.lives import Ages, Floats, Lives, checked, joined
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import Roles, kinds
from wearout.data.reader.roles.tallies import counts_down
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import has

Rows = NDArray[np.intp]


def with_their_counts(roles: Roles, ages: Ages) -> list[Lives]:
    if "at_risk" in roles and counts_down(roles, roles["at_risk"]):
        return _from_those_left(roles, ages)
    tallied = roles.has_any("withdrawn", "at_risk", "inspected", "entrants")
    count = roles.given.get("count")
    counts = np.ones(len(ages.rows)) if count is None else _tally(roles, count, blank=roles.life_table)[ages.rows]
    own = checked(roles, Lives(ages.rows, ages.lower, ages.upper, counts), *ages.columns, count or ages.columns[0])
    if count:
        roles.said.append(f"failures counted in {count}" if tallied and not roles.status else f"counts {count}")
    elif tallied and not roles.status:
        roles.said.append("each row is one failure")
    if not tallied:
        return [own]
    survivors = np.zeros(len(counts))
    for column in [roles[role] for role in ("withdrawn", "lost") if role in roles]:
        survivors += _survivors(roles, ages, _tally(roles, column, blank=True), column).counts
        roles.said.append(f"survivors counted in {column}")
    if "withdrawn" in roles and ((ages.lower < ages.upper) & (ages.lower > 0) & (survivors > 0)).any():
        roles.said.append("who left at the end of their interval")
    if "inspected" in roles:
        column = roles["inspected"]
        roles.said.append(f"units inspected {column}")
        survivors = _survivors(roles, ages, _tally(roles, column, blank=False), column).counts - counts
        column.refuse(survivors < 0, f"is fewer than the units found failed in {count}. Correct one of them.")
    elif "at_risk" in roles:
        own, survivors = _from_those_at_risk(roles, ages, own, survivors)
    parts = [own, _survivors(roles, ages, survivors, ages.columns[0])]
    return [_with_entrants(roles, ages, joined(parts))] if "entrants" in roles else parts


def _tally(roles: Roles, column: Column, *, blank: bool) -> Floats:
    """`blank` says that an empty cell counts no units."""
    values = roles.numbers(column, whole=True).values
    return np.where(np.isin(column.cells, DASHES), 0, values) if blank else values


def _survivors(roles: Roles, ages: Ages, counts: Floats, column: Column) -> Lives:
    lives = Lives(ages.rows, ages.last_seen, np.full(len(counts), np.inf), counts)
    return checked(roles, lives, *ages.columns, column)


def _from_those_left(roles: Roles, ages: Ages) -> list[Lives]:
    """A count of the units still working at each age, which falls only as they fail."""
    column = roles["at_risk"]
    roles.said.append(f"still working {column}, each fall in it taken as failures since the row before")
    left = _survivors(roles, ages, _tally(roles, column, blank=False), column)
    order, first = _in_groups(roles, ages, left.counts)
    left, last = left.take(order), np.roll(first, -1)
    if (late := first & (left.lower > 0)).any():
        raise column.error(int(left.rows[late][0]), "does not say how many units began. Add a row for age 0.")
    later = np.flatnonzero(~first)
    failed = Lives(left.rows[later], left.lower[later - 1], left.lower[later], -np.diff(left.counts)[later - 1])
    if (rising := failed.counts < 0).any():
        raise column.error(int(failed.rows[rising][0]), "is more than were working before. Correct it.")
    return [checked(roles, failed, *ages.columns, column), left.take(np.flatnonzero(last))]


def _from_those_at_risk(roles: Roles, ages: Ages, own: Lives, withdrawn: Floats) -> tuple[Lives, Floats]:
    """The survivors of each row are those at risk who neither fail there nor reach the next."""
    column = roles["at_risk"]
    given = _survivors(roles, ages, _tally(roles, column, blank=False), column).counts
    order, first = _in_groups(roles, ages, given)
    last = np.roll(first, -1)

    def leaving(at_risk: Floats) -> Floats:
        found = np.empty(len(order))
        found[order] = (at_risk - own.counts)[order] - np.where(last, 0, np.roll(at_risk[order], -1))
        return found

    def agrees(at_risk: Floats) -> bool:
        return bool((leaving(at_risk) == withdrawn)[order[~last]].all())

    # A column may count the units that reach each row, or those left after it.
    after = given + own.counts + withdrawn
    is_after = agrees(after) != agrees(given) and agrees(after)
    is_after |= agrees(after) == agrees(given) and kinds.tallies_remaining(column)
    survivors = leaving(after if is_after else given)
    roles.said.append(f"{'left after each row' if is_after else 'at risk'} {column}")
    cure = "Correct it. If units came under watch later, give each a row, with its age then in a column named Entry."
    column.refuse(survivors < 0, f"is too few for this row's units and those at risk after it. {cure}")
    if "time" in roles and not is_after:
        _refuse_other_curve(roles, order, first, own.counts / np.maximum(given, 1))
    if "withdrawn" in roles:
        _refuse_disagreement(roles, order, first, survivors, withdrawn)
    if (survivors > withdrawn)[order[~last]].any():
        roles.said.append("units that left between two rows taken to have left at the first")
    if "time" in roles and "count" in roles and has(column.name, v.INSPECTED) and (own.lower == own.upper).all():
        roles.said.append("each failure came since the row before")
        previous = np.empty(len(order))
        previous[order] = np.where(first, 0, np.roll(own.upper[order], 1))
        own = replace(own, lower=previous)
    return own, survivors


def _in_groups(roles: Roles, ages: Ages, at_risk: Floats) -> tuple[Rows, NDArray[np.bool_]]:
    """The rows in order of time within each of the table's groups, and which of them begins one."""
    times = ages.last_seen
    others = [c for c in roles.table.columns if c not in roles.given.values() and c.labels(len(times) // 2)]
    labelled = [column for column in others if not column.holds_numbers or has(column.name, v.LABEL)]
    afresh = np.concatenate([[0], np.cumsum((np.diff(times) < 0) & (np.diff(at_risk) > 0))])
    whole = np.zeros(len(times), np.intp)
    groupings = [] if roles.groups is None else [roles.groups]
    groupings += [whole, *(column.coded[1] for column in labelled), afresh]
    ordered = []
    for groups in groupings:
        order = np.lexsort((-at_risk, times, groups))
        first = np.diff(groups[order], prepend=-1) != 0
        ordered.append((order, first))
        # Two groups, taken for one, would share a time or make the number at risk rise.
        repeated = (np.diff(times[order]) == 0) & (roles.status is None)
        if not ((np.diff(at_risk[order]) > 0) | repeated)[~first[1:]].any():
            return order, first
    return ordered[0]


def _refuse_other_curve(roles: Roles, order: Rows, first: NDArray[np.bool_], hazard: Floats) -> None:
    """A table printed at chosen times counts failures since the row before, and has lost the units that began."""
    names = ("surv", "survival", "estimate")
    for column in [c for c in roles.table.columns if c.name.lower() in names and holds_fractions(c)][:1]:
        rows = order[first]
        printed, own = roles.numbers(column).values[rows], hazard[rows]
        wrong = (np.abs(printed - (1 - own)) > 0.006) & (np.abs(printed - np.exp(-own)) > 0.006) & (printed < 1)
        problem = "does not follow from the row's failures and the number at risk, so the table leaves out some times."
        column.refuse(np.isin(np.arange(len(order)), rows[wrong]), f"{problem} Give the table with every time in it.")


def _refuse_disagreement(roles: Roles, order: Rows, first: NDArray[np.bool_], left: Floats, withdrawn: Floats) -> None:
    """R's summary of a survival curve counts withdrawals up to each row, so they may lag the number at risk by one."""
    behind = np.cumsum((left - withdrawn)[order])
    behind -= np.repeat((behind - (left - withdrawn)[order])[first], np.diff([*np.flatnonzero(first), len(order)]))
    wrong = (behind < 0) | (behind > left[order])
    if wrong.any():
        at_risk, column = roles["at_risk"], roles["withdrawn"]
        row = int(order[wrong.argmax()])
        raise Question(
            f"{column.error(row, f'does not fit the numbers at risk in {at_risk}.')} Correct one of them.",
            roles.choice(f"{at_risk} is right", at_risk=at_risk, withdrawn=NONE),
            Choice({"at_risk": NONE}, f"{column} is right, and the table holds every unit"),
        )


def _with_entrants(roles: Roles, ages: Ages, lives: Lives) -> Lives:
    """Units enter and leave in the same order. Any other pairing would give the same likelihood."""
    column = roles["entrants"]
    roles.said.append(f"entrants {column}")
    entrants = _survivors(roles, ages, _tally(roles, column, blank=True), column).counts
    groups = np.zeros(len(entrants), np.intp) if roles.groups is None else roles.groups
    times = np.where(ages.lower < ages.upper, ages.lower, ages.upper)
    order = np.lexsort((times, groups))
    last = order[np.diff(groups[order], append=-1) != 0]
    still_there = np.bincount(groups, entrants) - np.bincount(groups[lives.rows], lives.counts)
    too_few = "leaves too few entrants for the units that have left by this row. Correct it."
    column.refuse(np.isin(np.arange(len(groups)), last[still_there < 0]), too_few)
    lives = joined([lives, Lives(last, ages.last_seen[last], np.full(len(last), np.inf), still_there.astype(float))])
    exits = np.lexsort((lives.lower, groups[lives.rows]))
    entered, left = np.cumsum(entrants[order]), np.cumsum(lives.counts[exits])
    cuts = np.setdiff1d(np.union1d(entered, left), [0])
    own, entry = exits[np.searchsorted(left, cuts)], times[order[np.searchsorted(entered, cuts)]]
    column.refuse(np.isin(np.arange(len(groups)), lives.rows[own][entry > lives.lower[own]]), too_few)
    return Lives(lives.rows[own], lives.lower[own], lives.upper[own], np.diff(cuts, prepend=0).astype(float), entry)
