"""Before every unit is taken as failed: whether a column, a remark or a colour may say otherwise."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from wearout.data.faults import listed, quoted
from wearout.data.reader import dates
from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags, holds_tallies, is_sorted, key, keys_of
from wearout.data.reader.grid import STORED_NUMBER
from wearout.data.reader.options import NONE
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.roles import kinds
from wearout.data.reader.roles.assignment import Roles
from wearout.data.reader.roles.tallies import rough_times
from wearout.data.reader.status import failed_choices
from wearout.data.reader.table import Column, named, thinned
from wearout.data.reader.vocabulary import FATE_OF, Fate, has, parts

ALL_FAILED = Choice({"status": NONE}, "every unit failed")
_NO_DIGITS = str.maketrans("-_'", "   ", "0123456789")
_TAKEN_OFF = re.compile(r"\b(removed|retired|stopped|terminated|discontinued|taken off)")
_TOLD_SURVIVORS = re.compile(
    r"\b(suspended|censored|survived|survivors|still running|run-?outs?|unfailed|did not fail)\b", re.I
)


def shows_survivors(roles: Roles) -> bool:
    """Whether the ages themselves tell the survivors, so that no status need."""
    if "start" in roles:
        return bool(dates.undated(roles["end"]).any()) or has(roles["end"].name, v.FAILURE)
    if "lower" in roles:
        upper = roles.numbers(roles["upper"], marks=True)
        return bool((~np.isfinite(upper.values) | (upper.values == -1)).any())
    if "time" not in roles or "last_seen" in roles:
        return True
    if roles["time"].holds_bins:
        return any(cell[0] in ">≥" or cell.endswith(("+", "inf)", "inf]")) for cell in roles["time"].sample)
    return bool(roles.numbers(roles["time"], marks=True).above.any())


def ask_about_hidden_status(roles: Roles) -> None:
    if roles.status or not roles.open("status") or roles.has_any("withdrawn", "at_risk", "inspected", "entrants"):
        return
    if shows_survivors(roles):
        return
    if "start" in roles and has(roles["end"].name, v.LAST_SEEN | v.WITHDRAWN):
        text = (
            f"Nothing says which units had failed by {roles['end']}. Add a column that does, and name it with --status."
        )
        raise Question(text, ALL_FAILED)
    asked = not roles.declined.isdisjoint({"withdrawn", "at_risk", "inspected"})
    free = [
        c
        for c in roles.free
        if not (asked and holds_tallies(c) and not (kinds.is_status(c) and _holds_codes(c)) and not holds_flags(c))
    ]
    if doubts := {column: doubt for column in free if (doubt := doubt_about(column))}:
        raise _which_status(roles, doubts)
    for line, text in roles.table.remarks.items() if roles.options.run_out is None else []:
        if _TOLD_SURVIVORS.search(text) and re.search("[1-9]", text):
            problem = f"line {line} speaks of survivors ({quoted(text, 60)}), but no row is marked as one."
            raise Question(f"{problem} Add them as rows like 500+.", ALL_FAILED)
    _look_at_styles(roles)


def _which_status(roles: Roles, doubts: dict[Column, str]) -> Question:
    last = {column: _labels_at_the_end(roles, column) for column in doubts}
    ages = max(column.number for role, column in roles.given.items() if role != "by")
    first, *others = sorted(
        doubts, key=lambda c: (not last[c], not holds_flags(c), c.number != ages + 1, c.number != ages - 1)
    )
    choices = []
    if has(first.name, v.UPPER | v.END) and first.holds_numbers and "time" in roles and roles.options.time is None:
        assumes = f"each unit failed between the two, or survived if {first} has no time"
        return Question(
            f"{first} {doubts[first]}.", roles.choice(assumes, lower=roles["time"], upper=first), ALL_FAILED
        )
    coded = not first.holds_dates and (not first.holds_numbers or _holds_codes(first))
    for choice in failed_choices(first)[:3] if coded else []:
        choices.append(replace(choice, keywords={"status": roles.table.key(first), **choice.keywords}))
    choices.sort(key=lambda choice: key(choice.keywords["failed"]) in last[first])
    if holds_flags(first) and holds_tallies(first) and is_sorted(rough_times(roles)) and "start" not in roles:
        assumes = f"each row is a failure, and {first} counts survivors taken off then"
        choices += [roles.choice(assumes, withdrawn=first)] if "0" in keys_of(first) else []
    choices += [roles.choice(f"{c} tells which units failed", status=c) for c in others[:3] if c.labels(4)]
    text = f"No column is clearly the status, but {first} {doubts[first]}."
    text += f" {named(others, 4)} could be too." if others else ""
    text += "" if coded else " If some units survived, add a column that says which: --status and --failed name it."
    # Two words that say nothing of failing, in no telling order, are more often two groups.
    groups = doubts[first].startswith("holds only") and not (last[first] or holds_flags(first) or "f" in keys_of(first))
    return Question(text, *([ALL_FAILED, *choices] if groups else [*choices, ALL_FAILED]))


def _holds_codes(column: Column) -> bool:
    keys = keys_of(column, 4)
    return len(keys) == 2 or not keys.isdisjoint({"", "0", "1"})


def _labels_at_the_end(roles: Roles, column: Column) -> set[str]:
    """The keys that occur only at the largest time, as that of the survivors does when a test stops."""
    times = rough_times(roles)
    keys = np.array([key(cell.removeprefix(STORED_NUMBER)) for cell in thinned(column.cells).tolist()])
    top = times == np.nanmax(times, initial=-np.inf)
    return set(keys[top].tolist()) - set(keys[~top].tolist()) if len(set(keys.tolist())) == 2 else set()


def _look_at_styles(roles: Roles) -> None:
    for column in [roles[role] for role in ("time", "end") if role in roles and roles[role].styles]:
        looks = [column.styles.get(line, "plain") for line in column.lines.tolist()]
        striped = len(looks) > 5 and len(set(looks[::2])) == len(set(looks[1::2])) == 1
        if len(set(looks)) > 1 and not striped:
            look, rows = Counter(looks).most_common()[-1]
            message = (
                f"{rows} of the {len(looks)} times in {column} stand out ({look}, first on line "
                f"{column.lines[looks.index(look)]}), and every unit was taken as failed. If colour or type marks "
                "survivors, add a Status column with F and S; if not, give --status none."
            )
            roles.doubts.append(("styled-times", message))


def _telling_word(column: Column) -> str:
    """A cell that speaks of a unit's fate, in a column of notes or the like."""
    text = "\n".join(column.cells.tolist()).lower()
    labels = set(text.split("\n"))
    notes = has(column.name, v.NOTES) or not column.name
    for label in sorted(labels & (FATE_OF.keys() | {"+", "*"})) if len(labels) > 1 else []:
        everyday = len(label) < 3 or label in ("left", "right", "good")
        if not everyday or (notes and FATE_OF.get(label, Fate.SURVIVED) == Fate.SURVIVED):
            return label
    # Serial numbers, however many, come down to a few distinct words.
    wording = "\n".join(dict.fromkeys(text.translate(_NO_DIGITS).split("\n")))
    hint = v.SURVIVOR_HINT.search(wording) or (notes and _TAKEN_OFF.search(wording))
    return wording[hint.start() :].partition("\n")[0] if hint else ""


def doubt_about(column: Column) -> str:
    if column.holds_dates:
        ends = has(column.name, v.ENDED | v.SURVIVAL | v.CENSOR) and dates.undated(column).any()
        return "is empty for some units" if ends else ""
    if has(column.name, v.UPPER | v.END - {"to"}) and (column.missing.any() or "inf" in column.sample):
        return "has no time for some units"
    telling = v.AT_RISK - {"risk"} | v.INSPECTED | v.REMAINING | v.WITHDRAWN | v.SURVIVAL | v.CENSOR
    if column.holds_numbers and has(column.name, telling) and not has(column.name, v.RUNNING_TOTAL):
        return "may tell of survivors"
    if not column.holds_numbers and (word := _telling_word(column)):
        return f"holds {quoted(word)}"
    keys = keys_of(column, 12)
    described = len(parts(column.name)) > 1 and has(column.name, {"type"}) and not has(column.name, {"data"})
    if "f" in keys and keys <= {"f", "s", "c"} and len(keys) > 1:
        return f"holds only {listed(column.coded[0])}"
    if (
        has(column.name, v.LABEL)
        or parts(column.name) in [(each,) for each in v.REPAIRABLE]
        or described
        or v.is_time_name(column.name)
        or "time" in column.name.lower()
    ):
        return ""
    few = len(keys) == 2 and not (column.holds_numbers and keys.isdisjoint({"", "0"})) and (len(column.cells) > 2)
    lettered = len(keys) <= 4 and "f" in keys and len(keys) > 1
    if few or lettered or (holds_flags(column) and (len(keys) > 1 or not column.name)):
        return f"holds only {listed(label or 'blank' for label in column.coded[0])}"
    return ""
