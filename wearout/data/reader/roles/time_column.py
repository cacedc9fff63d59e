"""Which one column holds the ages."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import (
    holds_flags,
    holds_fractions,
    holds_tallies,
    is_dated,
    is_numbering,
    known,
    often_one,
)
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.column_pairs import date_choices, find_dates, time_choice
from wearout.data.reader.table import Column, named, thinned
from wearout.data.reader.vocabulary import has, parts
from wearout.errors import InputError

# What survival software calls the life. Beside a status, these go before other columns with a time in their name.
_CONVENTIONAL = {
    ("time",), ("futime",), ("stime",), ("surv", "time"), ("survival", "time"), ("duration",), ("lifetime",), ("ttf",),
    ("time", "to", "failure"), ("time", "to", "event"), ("follow", "up", "time"), ("t",),
}  # fmt: skip
_MANY_OTHERS = 3


def find_time(roles: Roles) -> None:
    by_name = roles.numeric(lambda column: kinds.is_time(column) and not kinds.is_entry(column))
    by_name = _without_starts(by_name)
    if not by_name and find_dates(roles):
        return
    if by_name:
        by_name += roles.numeric(lambda c: c not in by_name and has(c.name, {"lower", "upper"}))
        vague = roles.numeric(
            lambda column: not kinds.is_time(column) and column not in by_name and _is_vague_time(column)
        )
        seen = [column for column in by_name if not column.hidden] or by_name
        times, reason = _among_named(roles, seen, vague)
        roles.passed_over = [column for column in by_name + vague if column not in times]
    elif times := [c for c in roles.free if kinds.is_time(c) and not kinds.is_entry(c)]:
        reason = "its name is that of a time"
    else:
        times, reason = _unnamed_times(roles), "no other column could hold the times"
    if times and _is_bare_age(times[0]) and _is_human(times[0]) and (dated := date_choices(roles)):
        text = f"The life could be {named(times)}, or the time between two dates."
        raise Question(text, *dated[:4], *(time_choice(roles, column) for column in times))
    if len(times) == 1:
        roles.give(reason, time=times[0])
    elif times:
        headless = "" if times[0].name else " If each line is really one number, give --decimal comma or point."
        text = f"More than one column could hold the times: {named(times)}.{headless}"
        raise Question(text, *_as_inspections(roles, times), *(time_choice(roles, column) for column in times))
    else:
        raise InputError(
            f"No column clearly holds the times; there are {named(roles.table.columns)}. If one holds each unit's age, "
            "name it with --time. If two hold the dates on which each life began and ended, give --start and --end."
        )


def _without_starts(columns: list[Column]) -> list[Column]:
    """An age at the start, which lies below another column throughout, is not the life."""
    return [c for c in columns if not (kinds.hints_at_entry(c) and any((c.values < o.values).all() for o in columns))]


def _as_inspections(roles: Roles, times: list[Column]) -> list[Choice]:
    """Two columns, of which the first takes up where the second left off."""
    return [
        roles.choice("each unit failed at some age between the two", lower=low, upper=high)
        for low, high in pairwise(roles.numeric())
        if high in times and len(low.values) > 2 and (low.values[1:] == high.values[:-1]).mean() > 0.6
    ]


def _among_named(roles: Roles, by_name: list[Column], vague: list[Column]) -> tuple[list[Column], str]:
    """The columns that could each be the life, the likeliest first, and the reason if that leaves one."""
    entries = roles.numeric(kinds.is_entry)
    after_entry = [c for c in by_name + vague for entry in entries[:1] if (entry.values > c.values).mean() < 0.1]
    ages = [column for column in by_name if _is_bare_age(column)]
    plain = [column for column in by_name if column not in ages]
    if usual := _conventional(roles, by_name, vague):
        times, reason = [usual], "survival software gives the life this name"
    elif plain:
        times, reason = plain + [c for c in vague if has(c.name, v.SPELL)] + ages, "its name is that of a time"
    else:
        others = [] if after_entry else _rivals_of_an_age(roles, ages + vague)
        months = [c for c in vague if parts(c.name) == ("month",) and known(c).max(initial=0) <= 12]
        vague = vague if _is_human(ages[0]) else [column for column in vague if column not in months]
        times, reason = vague + ages + others, "no other column could hold the times"
    if after_entry and times[0] not in after_entry:
        times = after_entry + [column for column in times if column not in after_entry]
    return times, reason


def _conventional(roles: Roles, by_name: list[Column], vague: list[Column]) -> Column | None:
    status = [c for c in roles.free if kinds.is_status(c) or (parts(c.name) in (("e",), ("c",)) and holds_flags(c))]
    usual = [column for column in by_name + vague if parts(column.name) in _CONVENTIONAL]
    rivals = [column for column in by_name if column not in usual and not _is_bare_age(column)]
    if not usual and not rivals:  # such as rfstime, beside the patient's age
        usual = [column for column in vague if _ends_in_time(column)]
        status = [each for each in status if usual and each.number == usual[0].number + 1]
    if len(usual) != 1 or not status or (rivals and usual[0] in vague):
        return None
    many = len([column for column in roles.free if column.name]) - len(rivals) - 2 >= _MANY_OTHERS
    life_words = v.TIME | v.TIME_UNITS | v.OF_THE_LIFE | v.FAILURE
    as_in_r = many and usual[0].name in ("time", "futime")
    return usual[0] if as_in_r or not any(set(parts(rival.name)) <= life_words for rival in rivals) else None


def _is_bare_age(column: Column) -> bool:
    """An age that may be the patient's, or the part's when it was fitted."""
    return has(column.name, {"age"}) and not has(column.name, v.TIME - {"age"} | v.FAILURE | v.ENDED | v.LAST_SEEN)


def _ends_in_time(column: Column) -> bool:
    return any(word.endswith("time") for word in parts(column.name)) and not has(column.name, v.OTHER_TIME)


def _is_vague_time(column: Column) -> bool:
    named_so = has(column.name, v.VAGUE_TIME - {"x", "y", "d", "h"} | v.SPELL) or _ends_in_time(column)
    other = has(column.name, v.LABEL | v.OTHER_TIME) or v.is_stress_name(column.name) or kinds.is_entry(column)
    return named_so and not other and _could_be_ages(column)


def _could_be_ages(column: Column) -> bool:
    values = known(column)
    calendar = has(column.name, {"year", "yr"}) and kinds.is_calendar_year(column)
    probability = has(column.name, {"survival", "surv"}) and holds_fractions(column)
    return not (holds_flags(column) or is_dated(column) or calendar or probability or (values < 0).any())


def _is_human(age: Column) -> bool:
    years = known(age)
    return bool(years.size and np.median(years) >= 18 and years.max() <= 120)


def _rivals_of_an_age(roles: Roles, timed: list[Column]) -> list[Column]:
    """Beside what may be a person's age, any column of many positive numbers that nothing explains may be the life."""
    ages = [column for column in timed if parts(column.name) == ("age",)]
    in_months = len(roles.free) > 6 and any(known(column).max(initial=0) <= 1200 for column in ages)
    if not (in_months or any(map(_is_human, ages))):
        return []
    return roles.numeric(
        lambda c: (
            c not in timed
            and not (kinds.is_explained(c) or _is_tally(c) or has(c.name, v.VAGUE_COUNT) or kinds.is_index(c))
            and bool(c.name)
            and not often_one(c)
            and _could_be_ages(c)
            and known(c).max(initial=0) > 2 * known(c).min(initial=np.inf)
            and len(np.unique(c.values)) > min(len(c.values) / 2, 20)
        )
    )


def _is_tally(column: Column) -> bool:
    return kinds.is_count(column) or kinds.tallies_failures(column) or kinds.tallies_survivors(column)


def _unnamed_times(roles: Roles) -> list[Column]:
    """Columns of numbers that nothing else explains."""
    if bins := [column for column in roles.free if column.holds_bins and not has(column.name, v.LABEL)]:
        return bins
    numeric = roles.numeric(lambda c: not (is_dated(c) or kinds.is_count(c) or has(c.name, v.OTHER_TIME)))
    if calendar := [c for c in roles.free if is_dated(c) or (has(c.name, {"year"}) and kinds.is_calendar_year(c))]:
        # Failures counted by the calendar give no ages.
        numeric = [c for c in numeric if c not in calendar and not kinds.is_calendar_year(c)]
        numeric = [c for c in numeric if not (kinds.says_number_of(c) and _is_tally(c))]
    if len(roles.free) == 1:
        return numeric
    numeric = [
        column for column in numeric if not (holds_flags(column) or kinds.is_entry(column) or column.name == "tr")
    ]
    numeric = [column for column in numeric if (column.values == 0).sum() < max(2, len(column.values) / 5)] or numeric
    numeric = _without_starts(numeric)
    untallied = [column for column in numeric if not _is_tally(column)]
    if vague := [c for c in untallied if (has(c.name, v.VAGUE_TIME) and not has(c.name, v.LABEL)) or _is_vague_time(c)]:
        others = [c for c in untallied if c not in vague and c.name and not has(c.name, v.LABEL | v.VAGUE_COUNT)]
        others = [column for column in others if not is_numbering(column)]
        unsure = all(has(column.name, {"year", "month", "x"}) for column in vague)
        told = any(kinds.named_as_status(column) or _is_tally(column) for column in roles.free)
        return vague + (others if unsure and not told else [])
    numeric = [column for column in numeric if not has(column.name, v.LABEL)]
    numeric = [column for column in numeric if not has(column.name, v.MEASURE)] or numeric
    rest = [column for column in numeric if not is_numbering(column)]
    # Without a header, 1, 2, 3 beside whole numbers may be ages beside counts.
    if rest and any(column.name or not holds_tallies(column) for column in rest):
        numeric = rest
    cycles = [c for c in numeric if c.name == "N" and known(c).min(initial=np.inf) >= 1000]  # of an S–N curve
    return cycles + [c for c in numeric if not set(parts(c.name) or "-") <= v.VAGUE_COUNT] or numeric


def ask_about_a_better_time(roles: Roles) -> None:
    """A test that stopped at one age leaves every survivor at the top of the true time, whatever that is called."""
    if roles.options.time is not None or "time" not in roles or roles.status is None or "last_seen" in roles:
        return
    survived = thinned(roles.status.survived)

    def stopped(column: Column) -> bool:
        last, lives = column.values[survived], column.values[~survived]
        if (
            len(last) < 2
            or len(np.unique(lives)) < 3
            or not last.min() == last.max() >= lives.max()
            or lives.min() <= 0
        ):
            return False
        # By chance, the survivors of a column with few levels may all have its highest.
        return bool((column.values == last[0]).mean() ** len(last) < 0.2 and (lives == last[0]).mean() < 0.2)

    time = roles["time"]
    better = roles.numeric(lambda c: stopped(c) and (c in roles.passed_over or not kinds.is_explained(c)))
    better = [c for c in better if not (_is_tally(c) or kinds.is_status(c) or has(c.name, v.VAGUE_COUNT))]
    if better and not stopped(time):
        text = f"The times could be {time}, but every survivor is at the top of {named(better)}, as when a test stops."
        raise Question(text, *(time_choice(roles, column) for column in [*better, time]))
