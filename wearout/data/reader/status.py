"""What the values of one status column mean."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import listed, quoted
from wearout.data.reader import vocabulary as v
from wearout.data.reader.cells import is_number
from wearout.data.reader.contents import key
from wearout.data.reader.options import NONE, FailedValues
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import FATE_OF, Fate, has, parts
from wearout.errors import InputError

BLANK = "blank"  # how --failed names an empty cell
_WAYS_TO_FAIL = {"broke", "broken", "cracked", "bruch", "fracture", "fractured"}  # each may be one mode among several
_CENSORED = {word for word in FATE_OF if has(word, v.SUSPENSION | v.CENSOR | {"right", "left", "interval"})}
_MOST_NAMED = 12


@dataclass(frozen=True)
class Status:
    column: Column
    fates: NDArray[np.int8]
    reading: str

    @property
    def survived(self) -> NDArray[np.bool_]:
        return self.fates == Fate.SURVIVED


class _UnclearError(Exception):
    """The words do not say which values mean failed."""


def is_mode(column: Column) -> bool:
    coded = has(column.name, v.FAILURE) and has(column.name, {"type", "code", "description", "category"})
    flags = {key(label) for label in column.labels(4)} if coded else set()
    return column.holds_modes or has(column.name, v.MODE) or (coded and not (flags and flags <= v.YES | v.NO))


def interpret(
    column: Column, failed: FailedValues | None = None, left: FailedValues | None = None, *, one_failed: bool = False
) -> Status:
    """The fate of each row. `one_failed` says that convention makes 1 the failure, where the name does not."""
    column.refuse_spreadsheet_errors()
    labels, codes = column.coded
    keys = [key(label) for label in labels]
    before = set() if left is None or str(left).lower() == NONE else _told(column, keys, left, "--left")
    try:
        if failed is None:
            meaning = _by_words(column, keys, set(keys) - before, one_failed)
        else:
            meaning = _as_told(column, keys, _told(column, keys, failed, "--failed"), None if left is None else before)
    except _UnclearError as unclear:
        raise Question(str(unclear), *failed_choices(column, None if left is None else before)) from None
    meaning |= dict.fromkeys(before, Fate.FAILED_BEFORE)
    fates = np.array([meaning[entry] for entry in keys], np.int8)
    shown = {entry: label or BLANK for entry, label in zip(keys[::-1], labels[::-1], strict=True)}
    side_of = {entry: "survivor" if meaning[entry] == Fate.SURVIVED else "failed" for entry in shown}
    side_of |= dict.fromkeys(before, "found failed")
    sides = [
        f"{side} = {listed(values, 4)}"
        for side in ("failed", "found failed", "survivor")
        if (values := sorted(shown[entry] for entry in shown if side_of[entry] == side))
    ]
    return Status(column, fates[codes], f"status {column} ({'; '.join(sides)})")


def _error(column: Column, keys: list[str], entry: str, problem: str) -> InputError:
    return column.error(column.coded[1] == keys.index(entry), problem)


def _by_words(column: Column, keys: list[str], present: set[str], one_failed: bool) -> dict[str, Fate]:
    known = dict(FATE_OF)
    if has(column.name, v.CENSOR) or present >= {"l", "r"} or present >= {"i", "r"}:
        known |= v.CENSORING_LETTERS
    if has(column.name, v.CENSOR | v.SUSPENSION):
        known["none"] = Fate.FAILED  # no censoring
    if {"c", "s"} <= present and "f" not in present:
        del known["c"]  # C may be "complete"
    if present - {"complete", "uncensored"} <= _CENSORED | {"incomplete"} and (
        len(present) > 1 or has(column.name, v.CENSOR)
    ):
        known |= {
            "complete": Fate.FAILED,
            "incomplete": Fate.SURVIVED,
        }  # beside Failed, it is the test that is complete
    flags = present & (v.YES | v.NO)
    if present == {"f"} and has(column.name, v.FAILURE) and not has(column.name, v.SURVIVAL | v.STATUS):
        raise _UnclearError(f"F in {column} may mean failed or false.")
    if flags == {"f"}:
        flags = set()  # F is "false" only beside T
    legend = _legend(column.name)
    if legend and len(present - legend.keys()) == 1 == len(legend) and "" not in present:
        other = Fate.FAILED if Fate.SURVIVED in legend.values() else Fate.SURVIVED
        return dict.fromkeys(present, other) | legend
    if flags - legend.keys() and not is_mode(column):
        known |= _flag_fates(column, present, legend, one_failed)
    known |= legend
    if is_mode(column) and (not present <= known.keys() or "suspension" in present):
        return _modes(column, keys, present)
    for label, entry in zip(column.coded[0], keys, strict=True):
        head = key(re.split(r" [-–] |: | \(", label)[0])  # as in "Failed - bearing"
        if entry not in known and len(head) > 2 and head in FATE_OF and "?" not in label:
            known[entry] = FATE_OF[head]
        if entry in present and entry not in known:
            problem = "gives no status." if entry == "" else "is not a known status."
            raise _UnclearError(f"{_error(column, keys, entry, problem)} Correct it, or say which values mean failed.")
    return known


def _legend(name: str) -> dict[str, Fate]:
    """The codes that a name like "Status (0 = failed)" spells out."""
    pairs = re.findall(r"\b(\d) ?(?:[=:]|if) ?([^\d,;/()\[\]]+)", name)
    pairs = pairs or [pair[::-1] for pair in re.findall(r"([^\d,;/()\[\]]+)= ?(\d)\b", name)]
    return {code: FATE_OF[key(word)] for code, word in pairs if key(word) in FATE_OF}


def _flag_fates(column: Column, codes: set[str], legend: dict[str, Fate], one_failed: bool) -> dict[str, Fate]:
    """Whether 1, yes and true mean failed. Only the column's name can tell."""
    name, flags = set(parts(column.name)), codes & (v.YES | v.NO)
    digits = bool(flags & {"0", "1"})
    says_failed = one_failed or bool(name & v.FAILURE)
    says_survived = bool(name & v.SURVIVAL) or (not digits and bool(name & v.CENSOR))
    bare = re.sub(r"yes\W*no|no\W*yes|1\W*yes|0\W*no", "", column.name.lower())
    twisted = legend or "=" in bare or has(bare, {"not", "non", "no", "left", "interval", "pass", "ok"})
    says_survived = says_survived or name == {"in", "service"}
    if not (says_failed or says_survived) and name & v.EVENT and name <= v.EVENT | v.PLAIN | {"occurred"}:
        says_failed = True
    other_codes = any(is_number(code) for code in codes - flags)
    if says_failed == says_survived or twisted or other_codes or (digits and name & v.CENSOR):
        values = listed(sorted(column.coded[0]))
        raise _UnclearError(f"The status in {column} is {values}, and tools differ on which of these is a failure.")
    yes, no = (Fate.FAILED, Fate.SURVIVED) if says_failed else (Fate.SURVIVED, Fate.FAILED)
    return {flag: yes if flag in v.YES else no for flag in flags}


def _modes(column: Column, keys: list[str], present: set[str]) -> dict[str, Fate]:
    """In a failure-mode column, a word marks the survivors and every other word is a way to fail."""
    markers = {e for e in present if e == "none" or (len(e) > 1 and FATE_OF.get(e) == Fate.SURVIVED)} - {"right"}
    if len(markers) > 1:
        markers -= {"suspension"}  # also a part of a vehicle
    if not markers:
        values = listed(label or BLANK for label in column.coded[0])
        raise _UnclearError(f"No word in {column} marks survivors: it holds {values}.")
    for entry in dict.fromkeys(keys):
        if entry in present - markers and _may_have_survived(entry, markers):
            error = _error(column, keys, entry, "may be a failure mode or a survivor.")
            raise _UnclearError(f"{error} Correct it, or list the failure modes.")
    return {entry: Fate.SURVIVED if entry in markers else Fate.FAILED for entry in keys}


def _may_have_survived(entry: str, markers: Collection[str] = ()) -> bool:
    doubtful = entry in ("", "s", "0", "no", "none", "unknown") or has(
        entry, v.WITHDRAWN | {"ok", "retired", "complete", "completed", "finished"}
    )
    misspelt = difflib.get_close_matches(entry, [*markers, "suspended", "censored"], 1, 0.8)
    return bool(doubtful or misspelt or v.SURVIVOR_HINT.search(entry))


def may_mark_survivors(column: Column) -> bool:
    return any(_may_have_survived(e) or FATE_OF.get(e) == Fate.SURVIVED for e in map(key, column.coded[0]))


def told_keys(values: FailedValues, keys: Collection[str]) -> set[str]:
    """The keys that a flag's values stand for."""
    if isinstance(values, str):
        texts = [values] if key(values) in keys and not is_number(values) else values.split(",")
    else:
        texts = [str(value) for value in np.atleast_1d(np.asarray(values, object))]
    told, present = {key(text.strip()) for text in texts}, set(keys)
    if BLANK in told - present:
        told = told - {BLANK} | {""}
    for pair in ({"1", "true"}, {"0", "false"}):
        if told & pair and present & pair:
            told = told - pair | (pair & present)
    return told


def _told(column: Column, keys: list[str], values: FailedValues, flag: str) -> set[str]:
    told = told_keys(values, keys)
    for entry in sorted(told - set(keys)):
        # A sample may have no failures, or none that was found failed.
        lacks_failures = len(set(keys)) == 1 and (entry in FATE_OF or entry in v.YES | v.NO or entry.isdigit())
        if not lacks_failures:
            holds = listed(column.coded[0])
            raise InputError(f"{flag}: no cell in {column} is {quoted(entry or BLANK)}. It holds {holds}.")
    return told


def _as_told(column: Column, keys: list[str], told: set[str], before: set[str] | None) -> dict[str, Fate]:
    """`before` is None where nothing has been said of units that were found failed."""
    if before and told & before:
        raise InputError(f"--failed and --left both name {listed(sorted(told & before))}. Give each its own values.")
    rest = [entry for entry in dict.fromkeys(keys) if entry not in told | (before or set())]
    one_mode = is_mode(column) or all(entry in _WAYS_TO_FAIL or entry not in FATE_OF for entry in told)
    for entry in rest:
        if entry == "" and len(rest) > 1 and not is_mode(column):
            raise _error(column, keys, entry, "gives no status. Fill it in, or remove the row.")
        if entry == "-1" and before is None and (len(rest) > 1 or told == {"0"}):
            raise Question(
                str(_error(column, keys, entry, "marks a unit that was found failed in some tools.")),
                Choice({"left": "-1"}, "those units failed at some time before their own"),
                Choice({"left": NONE}, "they are survivors"),
            )
        stray = entry not in ("", "-1") and len(rest) > 1 and all(map(is_number, told)) and not entry.isdigit()
        mere_letter = entry == "f" and ("t" in keys or is_mode(column) or len(set(keys)) == 1)
        other_mode = one_mode and entry in _WAYS_TO_FAIL
        if stray or (FATE_OF.get(entry, Fate.SURVIVED) != Fate.SURVIVED and not (mere_letter or other_mode)):
            raise _error(
                column, keys, entry, "would count as a survivor. Correct it, or add it to --failed if it failed."
            )
    kinds = {e: FATE_OF[e] for e in told if FATE_OF.get(e, Fate.SURVIVED) != Fate.SURVIVED}
    return dict.fromkeys(rest, Fate.SURVIVED) | dict.fromkeys(told, Fate.FAILED) | kinds


def failed_choices(column: Column, before: set[str] | None = None) -> list[Choice]:
    """The values that could mean failed, the likeliest first."""
    labels = column.labels(_MOST_NAMED)
    shown = {key(label): label if key(label) else BLANK for label in labels[::-1] if key(label) not in (before or ())}
    choices = []
    for told, left in _readings(column, sorted(shown), may_be_left=before is None):
        try:
            _as_told(column, list(map(key, labels)), set(told), set(left) or before)
        except InputError:
            continue
        sides = {"failures": told, "units found failed": left, "survivors": sorted(shown.keys() - {*told, *left})}
        said = [f"{side} are {listed(map(shown.get, own), _MOST_NAMED)}" for side, own in sides.items() if own]
        values = {"failed": told, "left": left}
        keywords = {name: ",".join(shown[e].replace(",", " ") for e in own) for name, own in values.items() if own}
        choices.append(Choice(keywords, "; ".join(said) + ("" if sides["survivors"] else ", and none survived")))
    unlisted = Choice({"failed": "VALUE"}, "VALUE marks a failure, and all else a survivor", {"status": NONE})
    return choices or [unlisted]


def _readings(column: Column, keys: list[str], *, may_be_left: bool) -> list[tuple[list[str], list[str]]]:
    """Pairs of the keys that mean failed and those that mean found failed."""
    if "-1" in keys and "0" in keys and set(keys) <= {"-1", "0", "1"} and may_be_left:
        return [(["0"], ["-1"]), (["1"], ["-1"]) if "1" in keys else (["-1"], [])]  # SurPyval's coding comes first
    known = [entry for entry in keys if FATE_OF.get(entry, Fate.SURVIVED) != Fate.SURVIVED]
    unknown = [entry for entry in keys if entry not in FATE_OF]
    likely = [entry for entry in unknown if not _may_have_survived(entry)]
    if len(keys) == 2 and len(unknown) == 2:
        # SurPyval's c is 0 for a failure. Elsewhere the higher code, or the yes, usually is.
        order = sorted(keys, key=lambda entry: (entry in likely, entry in v.YES and entry != "1", entry))
        single = [[entry] for entry in (order if column.name == "c" else order[::-1])]
        sets = [keys, *single] if is_mode(column) and likely == keys else single
    else:
        sets = [known + likely, known, *([*known, entry] for entry in unknown), known + unknown]
    distinct = dict.fromkeys(tuple(sorted(each)) for each in sets if each)
    return [(list(each), []) for each in distinct]
