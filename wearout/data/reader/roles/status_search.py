"""Which column tells failures from survivors by its name or its words."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from wearout.data.faults import quoted
from wearout.data.reader import dates
from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags, holds_tallies, is_sorted, keys_of, known
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.hidden_status import ALL_FAILED, doubt_about, shows_survivors
from wearout.data.reader.roles.tallies import rough_times
from wearout.data.reader.status import Status, interpret, is_mode, may_mark_survivors, told_keys
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import FATE_OF, Fate, has, parts
from wearout.errors import InputError

# Beside a time with one of these names, convention makes 1 the failure.
_ONE_FAILED = {"delta": {"time", "t", "x", "duration"}, "e": {"time", "t", "duration"}, "fustat": {"futime", "time"}}


def find_status(roles: Roles) -> None:
    options = roles.options
    if "status" in roles.declined and options.failed is not None:
        raise InputError("--failed has no column under --status none. Give one or the other.")
    if "status" in roles:
        roles.status = _interpret(roles, roles["status"])
    elif roles.open("status") and not roles.life_table:
        roles.status = _search(roles) or _failure_dates(roles)
        if roles.status:
            reason = "its name says so" if kinds.named_as_status(roles.status.column) else "its cells say so"
            roles.give(f"it tells failures from survivors: {reason}", status=roles.status.column)
    if roles.status is None and str(options.left).lower() not in (NONE, "all"):
        raise InputError("--left names a value of the status, and there is no status. Name its column with --status.")
    if roles.status and "by" in roles:
        _refuse_parting_survivors(roles["by"], roles.status)


def _interpret(roles: Roles, column: Column) -> Status:
    left = None if str(roles.options.left).lower() == "all" else roles.options.left
    try:
        return interpret(column, roles.options.failed, left, one_failed=_is_conventional(roles, column))
    except Question as question:
        if "status" in roles or roles.options.failed is not None:
            raise
        raise Question(question.text, *question.choices[:6], *_other_uses(roles, column)) from None


def _is_conventional(roles: Roles, column: Column) -> bool:
    times = _ONE_FAILED.get(column.name.lower(), ())
    return (
        "time" in roles
        and roles["time"].name.lower() in times
        and keys_of(column, 3) <= {"0", "1"}
        and holds_flags(column)
    )


def _other_uses(roles: Roles, column: Column) -> list[Choice]:
    """What a column that looks like a status may be instead."""
    if is_mode(column):
        return [ALL_FAILED] if "" in keys_of(column) or not keys_of(column) else []
    if not holds_tallies(column) or not is_sorted(rough_times(roles)):
        return []
    if kinds.tallies_failures(column) and not holds_flags(column):
        return [roles.choice(f"{column} counts the failures at each time", count=column)]
    if has(column.name, v.WITHDRAWN | v.LOST) or (kinds.tallies_withdrawals(column) and not holds_flags(column)):
        return [roles.choice(f"each row is a failure, and {column} counts survivors taken off then", withdrawn=column)]
    return []


def _search(roles: Roles) -> Status | None:
    """The status, if a column gives one. Columns that give one must agree."""
    # Grouping by a column must not hide that it also marks the survivors.
    by = [roles["by"]] if "by" in roles else []
    columns = roles.free + [c for c in by if keys_of(c) & (v.SURVIVAL | {"s"}) or kinds.named_as_status(c)]
    if (told := roles.parts.get("modes")) and (may_mark_survivors(told) or roles.options.failed is not None):
        columns.append(told)
    plain = [column for column in columns if kinds.is_status(column) or _is_conventional(roles, column)]
    modes = [column for column in columns if is_mode(column) and column not in plain]
    if roles.options.failed is not None:
        return _as_told(roles, plain, modes, columns)
    plain = _nearest_first(roles, [column for column in plain if not _is_no_code(column)])
    if "survivor_times" in roles and not any(map(kinds.named_as_status, plain)):
        return None
    read: list[Status] = []
    unread: list[tuple[Column, InputError]] = []
    for column in plain + modes:
        try:
            read.append(_interpret(roles, column))
        except InputError as refusal:
            unread.append((column, refusal))
    if read:
        return _agreed(roles, read, [(column, error) for column, error in unread if column in plain])
    if not plain and (not unread or shows_survivors(roles) or _failure_dates(roles)):
        return None
    if len(plain) > 1:
        raise _which_column(roles, f"More than one column could be the status: {named(plain)}.", plain)
    raise unread[0][1]


def _is_no_code(column: Column) -> bool:
    """Numbers that tally or measure, under a name such as Censored or Survival."""
    levels = set(known(column).tolist())
    many = len(levels) > 12 or any(level % 1 for level in levels if np.isfinite(level))
    tally = kinds.tallies_survivors(column) or (kinds.tallies_failures(column) and kinds.says_number_of(column))
    return (
        column.holds_numbers
        and not holds_flags(column)
        and (many or (tally and levels > set() and levels != {0, 1, 2}))
    )


def _nearest_first(roles: Roles, columns: list[Column]) -> list[Column]:
    ages = max(column.number for role, column in roles.given.items() if role not in ("by", "count"))
    return sorted(columns, key=lambda column: column.number != ages + 1)


def _which_column(roles: Roles, text: str, columns: list[Column]) -> Question:
    return Question(text, *(roles.choice(f"{column} tells which units failed", status=column) for column in columns))


def _agreed(roles: Roles, read: list[Status], unread: list[tuple[Column, InputError]]) -> Status:
    first = read[0]
    for other in read[1:]:
        if (differ := first.survived != other.survived).any():
            row = int(differ.argmax())
            error = first.column.error(row, f"disagrees with {quoted(other.column.text(row))} in {other.column}.")
            raise _which_column(roles, str(error), [status.column for status in read])
    rivals = [column for column, _ in unread if _could_overrule(column, first)] + _status_of_this_time(roles, first)
    if rivals:
        rivals = _nearest_first(roles, list(dict.fromkeys([first.column, *rivals])))
        raise _which_column(roles, f"More than one column could be the status: {named(rivals)}.", rivals)
    # Left and interval say more than failed does.
    best = max(read, key=lambda status: bool((status.fates > Fate.SURVIVED).any()))
    for status in read:
        if status is not best and not is_mode(status.column):
            roles.set_aside(status.column, f"it agrees with {best.column}")
    return best


def _status_of_this_time(roles: Roles, found: Status) -> list[Column]:
    """Where each of several times has its own status after it, the one that was found may be another time's."""
    at = {column.number: column for column in roles.free}
    before, after = at.get(found.column.number - 1), at.get(roles["time"].number + 1) if "time" in roles else None
    of_another = before is not None and "time" in before.name.lower() and before.holds_numbers
    return [after] if of_another and after is not None and after is not found.column and holds_flags(after) else []


def _as_told(roles: Roles, plain: list[Column], modes: list[Column], columns: list[Column]) -> Status:
    failed = roles.options.failed
    assert failed is not None
    holding = [column for column in plain + modes if told_keys(failed, keys_of(column)) & keys_of(column)]
    likely = [column for column in holding if column in plain] or holding or plain or modes
    likely = likely or [column for column in columns if doubt_about(column)] or list(filter(holds_flags, columns))
    if not likely:
        raise InputError("--failed needs to know its column. Name it with --status.")
    if len(likely) > 1:
        raise _which_column(roles, "--failed needs to know its column.", _nearest_first(roles, likely))
    status = _interpret(roles, likely[0])
    for column in plain if status.column in modes else []:
        with suppress(Question):
            clash = ~status.survived & interpret(column).survived
            status.column.refuse(clash, f"is no failure by {column}. Correct one of them.")
    return status


def _failure_dates(roles: Roles) -> Status | None:
    """Beside a column of ages, a failure date tells which units failed."""
    for column in roles.free if "time" in roles else []:
        if has(column.name, v.FAILURE) and (column.holds_dates or has(column.name, {"date"})):
            column.refuse_spreadsheet_errors()
            if (undated := dates.undated(column)).any():
                return Status(column, undated.astype(np.int8), f"failed = has a date in {column}")
    return None


def _refuse_parting_survivors(by: Column, status: Status) -> None:
    codes, survived = by.coded[1], status.survived
    parted = survived.any() and not survived.all() and not np.intersect1d(codes[survived], codes[~survived]).size
    if parted and (by is status.column or is_mode(by)):
        raise InputError(
            f"--by {by} would fit the failures without the survivors, and make lives look short. Group by another "
            f"column. To fit one failure mode, with the others as survivors, give --status {by} --failed MODE instead."
        )


def _could_overrule(column: Column, status: Status) -> bool:
    """Whether a status column that cannot be read might tell another story than the one that can."""
    if not column.sample:
        return False
    certain = kinds.named_as_status(status.column) and set(parts(column.name)) - v.PLAIN - v.CENSOR - {"status"}
    if certain and not keys_of(column) & FATE_OF.keys():
        return False  # such as a State that holds Texas
    codes = column.coded[1]
    return bool(np.intersect1d(codes[status.survived], codes[~status.survived]).size) or (
        len(np.unique(status.survived)) == 1 < len(keys_of(column))
    )
