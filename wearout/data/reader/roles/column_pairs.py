"""Ages that take two columns: inspections, a start and an end, two lists, or dates."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags, holds_tallies, is_dated, is_numbering, keys_of
from wearout.data.reader.dates import holds_day_numbers
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.table import Column, named
from wearout.data.reader.vocabulary import has, parts

_SURVIVAL = v.SURVIVAL | v.CENSOR
_FAILED = v.FAILURE | {"ttf"}
_READINGS = {"odometer", "meter", "install", "installation", "fitted"}


def time_choice(roles: Roles, column: Column) -> Choice:
    return roles.choice(f"{column} is the age at which each unit failed or was last seen", time=column)


def which_span(roles: Roles, first: Column, last: Column, rivals: list[Column]) -> Question:
    entry = roles.choice(f"both are ages, and each unit was watched only from {first} on", time=last, entry=first)
    service = roles.choice(f"they are dates or readings, and each unit was new at {first}", start=first, end=last)
    bracket = roles.choice("each unit failed at some age between the two", lower=first, upper=last)
    if kinds.is_calendar_year(first) or holds_day_numbers(first) or has(first.name, _READINGS):
        order = [service, entry, bracket]
    else:
        order = (
            [entry, service, bracket]
            if roles.status or any(map(kinds.is_status, roles.free))
            else [bracket, entry, service]
        )
    text = f"{first} and {last} may be an entry and an exit, the start and end of service, or two inspections."
    return Question(text, *order, *(time_choice(roles, rival) for rival in rivals))


def find_bounds(roles: Roles) -> bool:
    lowers, uppers = _side(roles, v.LOWER | v.START), _side(roles, v.UPPER | v.END)
    if len(lowers) != 1 or len(uppers) != 1 or lowers == uppers:
        _ask_about_twins(roles)
        return False
    (lower,), (upper,) = lowers, uppers
    spanned = has(lower.name, v.START) and not has(lower.name, {"interval", "inspection"})
    rivals = roles.numeric(lambda c: kinds.is_time(c) and not kinds.is_entry(c) and c not in (lower, upper))
    if spanned and rivals:
        if length := [each for each in rivals if np.allclose(each.values, upper.values - lower.values, equal_nan=True)]:
            for column in (lower, upper):
                roles.set_aside(column, f"{length[0]} is the time from {lower} to {upper}")
        elif all(parts(each.name) == ("age",) for each in rivals):
            raise which_span(roles, lower, upper, rivals)
        return False
    if rivals and len(lower.name) == 1:
        return False  # the L and R of a fatigue test
    if rivals:
        raise Question(
            f"The times could be {named(rivals)}, or lie between {lower} and {upper}.",
            roles.choice("each unit failed at some age between the two", lower=lower, upper=upper),
            *(time_choice(roles, rival) for rival in rivals),
        )
    if spanned and not _are_inspections(roles, lower, upper):
        raise which_span(roles, lower, upper, [])
    roles.give("the names are those of two inspections", lower=lower, upper=upper)
    return True


def _side(roles: Roles, vocabulary: frozenset[str]) -> list[Column]:
    allowed = vocabulary | v.TIME | v.VAGUE_TIME | v.TIME_UNITS | v.FAILURE | v.BOUND
    if any(parts(column.name) in (("x",), ("xl",)) for column in roles.free):
        vocabulary -= {"tl", "tr"}  # SurPyval's truncation
    return [
        column
        for column in roles.free
        if has(column.name, vocabulary)
        and set(parts(column.name)) <= allowed
        and (column.holds_numbers or not column.sample or has(column.name, {"lower", "upper"}))
        and not (has(column.name, {"to"}) and has(column.name, v.FAILURE))
    ]


def _are_inspections(roles: Roles, start: Column, end: Column) -> bool:
    others = [column for column in roles.free if column not in (start, end)]
    tallies = [c for c in others if kinds.tallies_failures(c) and (kinds.says_number_of(c) or not holds_flags(c))]
    survivors = [column for column in others if tallies and kinds.tallies_survivors(column)]
    status = any(kinds.is_status(column) for column in others if column not in tallies + survivors)
    counted = bool(tallies) or any(map(kinds.is_count, others))
    open_ended = (start.missing | end.missing).any() or np.isinf(end.values).any() or (end.values == -1).any()
    worded = any(keys_of(column, 8) & {"interval", "left"} for column in others)
    return not holds_day_numbers(start) and (worded or ((counted or open_ended) and not status))


def _ask_about_twins(roles: Roles) -> None:
    """Columns such as time1 and time2, the first of which never passes the second."""
    numbered = roles.numeric(lambda c: has(c.name, v.TIME | v.VAGUE_TIME) and has(c.name, {"0", "1", "2"}))
    if len(numbered) == 2 and parts(numbered[0].name)[:-1] == parts(numbered[1].name)[:-1]:
        first, last = sorted(numbered, key=lambda column: column.name)
        others = roles.numeric(lambda c: kinds.is_time(c) and c not in numbered and parts(c.name) != ("age",))
        if not others and not (first.values > last.values).any():
            raise which_span(roles, first, last, [last, first])


def find_lists(roles: Roles) -> bool:
    """A column of failure times beside a column of survivors' times."""
    failures, survivors = _lists(roles, v.FAILURE, _SURVIVAL), _lists(roles, _SURVIVAL, v.FAILURE)
    if sorted(parts(c.name) for c in roles.free if not (kinds.is_count(c) or has(c.name, {"n"}))) == [("f",), ("s",)]:
        failures, survivors = _lists(roles, frozenset("f"), _SURVIVAL), _lists(roles, frozenset("s"), _SURVIVAL)
    if len(survivors) != 1 or len(failures) > 1:
        return _find_either_age(roles)
    (running,) = survivors
    others = roles.numeric(lambda c: c not in failures + survivors and not (has(c.name, v.LABEL) and is_numbering(c)))
    if not failures:
        alone = not others and not any(map(kinds.named_as_status, set(roles.free) - {running}))
        if alone and has(running.name, v.SUSPENSION | {"survivors"}):
            roles.give("its name says that it lists survivors", survivor_times=running)
        return "survivor_times" in roles or _find_either_age(roles)
    (failed,) = failures
    timed = kinds.is_time(failed) or kinds.is_time(running)
    if not timed and any(kinds.is_time(c) or has(c.name, v.VAGUE_TIME) or c.holds_bins for c in roles.free):
        return False  # they count the failures and survivors at each time
    both = ~failed.missing & ~running.missing
    others = [column for column in others if not (kinds.is_count(column) or kinds.says_number_of(column))]
    if not timed and holds_tallies(failed) and holds_tallies(running) and others and both.all():
        assumes = "they count the units that failed, and those that left the test, at each"
        raise Question(
            f"{failed} and {running} may be counts. If they are two lists of times, remove {named(others)}.",
            *(roles.choice(f"{assumes} {c}", time=c, count=failed, withdrawn=running) for c in others),
        )
    per_unit = both.any() and timed and has(running.name, v.CENSOR | {"running", "working"})
    if per_unit and (len(roles.free) > 2 or both.all()):
        raise Question(
            f"{failed} and {running} may be two lists of times, or two facts about each unit. Call two lists Failures "
            "and Suspensions. For two facts, add a column with the earlier time, and a status that says which it is.",
            roles.choice(f"{failed} alone holds each unit's age, and {running} means nothing", time=failed),
        )
    roles.give("the names are those of two lists of times", failure_times=failed, survivor_times=running)
    return True


def _lists(roles: Roles, own: frozenset[str], other: frozenset[str]) -> list[Column]:
    return [
        column
        for column in roles.free
        if has(column.name, own)
        and not has(column.name, other)
        and (column.holds_numbers or not column.sample)
        and not (is_dated(column) or kinds.is_count(column) or has(column.name, v.MODE | {"number", "n", "no", "num"}))
        and not (holds_flags(column) and not column.missing.any())
    ]


def _find_either_age(roles: Roles) -> bool:
    """One row for each unit, with its age in one column if it failed and in another if it did not."""
    ages = roles.numeric(lambda c: not (is_dated(c) or holds_flags(c) or kinds.is_entry(c) or c.hidden))
    if any(kinds.is_time(c) and not c.missing.any() and not has(c.name, v.LAST_SEEN | {"age"}) for c in ages):
        return False
    timed = [column for column in ages if kinds.is_time(column) or has(column.name, v.LAST_SEEN | v.FAILURE)]
    for pair in combinations(timed, 2):
        failed, running = sorted(pair, key=lambda c: (not has(c.name, _FAILED), has(c.name, v.LAST_SEEN | _SURVIVAL)))
        in_turn = bool((failed.missing != running.missing).all())
        by_name = has(failed.name, _FAILED) and (
            has(running.name, v.LAST_SEEN | _SURVIVAL) or (in_turn and not has(running.name, _FAILED))
        )
        by_status = in_turn and any(map(kinds.is_status, set(roles.free) - {*pair}))
        units = {frozenset(v.units_of(column.name)) for column in pair} - {frozenset()}
        if len(units) < 2 and failed.missing.any() and (by_status or (by_name and kinds.is_time(failed))):
            roles.give("each unit has its age in one of the two", time=failed, last_seen=running)
            return True
    return False


def find_dates(roles: Roles) -> bool:
    pairs = date_pairs(roles)
    if len(pairs) > 1:
        dated = [column for column in roles.free if is_dated(column)]
        raise Question(f"Which of {named(dated)} begin and end each life?", *date_choices(roles))
    for start, end in pairs:
        roles.give("the two dates begin and end each life", start=start, end=end)
    return bool(pairs)


def date_choices(roles: Roles) -> list[Choice]:
    return [
        roles.choice(f"each life runs from {one} to {other}", start=one, end=other) for one, other in date_pairs(roles)
    ]


def date_pairs(roles: Roles) -> list[tuple[Column, Column]]:
    """The dates that could begin and end each life."""
    dated = [column for column in roles.free if is_dated(column)]
    ends = [c for c in dated if has(c.name, v.FAILURE)] or [c for c in dated if has(c.name, v.ENDED)]
    ends = ends or [column for column in dated if has(column.name, v.LAST_SEEN)]
    starts = [column for column in dated if column not in ends and has(column.name, v.INSTALLED)]
    starts = [column for column in starts if not is_entry_date(column)] or starts
    if len(dated) == 2 and not any(column.name for column in dated):
        starts, ends = dated[:1], dated[1:]
    pairs = [(one, other) for one in starts or dated for other in ends or dated if one is not other]
    if len(pairs) == 1 and not ends:  # nothing says that the other date ends the life
        pairs.append(pairs[0][::-1])
    return sorted(pairs, key=lambda pair: pair[0].number > pair[1].number)


def is_entry_date(column: Column) -> bool:
    watched = has(column.name, {"observation", "records", "record", "monitoring", "study", "seen", "observed"})
    return has(column.name, v.ENTRY) or (watched and has(column.name, v.START | {"first", "since"}))


def find_last_seen(roles: Roles) -> None:
    if "start" in roles:
        seen = [c for c in roles.free if is_dated(c) and has(c.name, v.LAST_SEEN | _SURVIVAL) and not is_entry_date(c)]
        if len(seen) == 1:
            roles.give("it dates the survivors", last_seen=seen[0])
