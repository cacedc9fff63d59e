"""What a row of life data may not hold. Arrays and files are held to the same rules."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_UNITS = 10**15  # below 2**53, so sums of counts stay exact as floats

Field = Literal["lower", "upper", "count", "entry"]


class Fault(NamedTuple):
    row: int
    field: Field
    problem: str  # continues a sentence whose subject is the value
    cure: str


def first_fault(
    lower: NDArray[np.float64],
    upper: NDArray[np.float64],
    counts: NDArray[np.float64],
    entry: NDArray[np.float64] | None = None,
) -> Fault | None:
    """The earliest row that breaks a rule, if any does."""
    give_age = "Give the unit's age, or remove the row."
    give_count = "Give the number of units that the row stands for."
    with np.errstate(invalid="ignore", over="ignore"):
        too_many = np.cumsum(counts) > MAX_UNITS
    rules: list[tuple[NDArray[np.bool_], Field, str, str]] = [
        (np.isnan(lower), "lower", "is not a number", give_age),
        (lower < 0, "lower", "is negative", "A time is an age; mark survivors with a status, not a sign."),
        (np.isinf(lower), "lower", "is infinite", "For a survivor, give the age that it has reached."),
        (np.isnan(upper), "upper", "is not a number", "A survivor's upper time is inf."),
        (upper < lower, "upper", "is below the lower time", "Correct or swap the two times."),
        (
            (upper == 0) & (counts != 0),
            "upper",
            "is a failure at time 0, which no life distribution allows",
            "Remove units that were dead on arrival, or give the time by which they had failed.",
        ),
        (~np.isfinite(counts), "count", "is not a count", give_count),
        (counts < 0, "count", "is negative", give_count),
        (counts != np.floor(counts), "count", "is not a whole number", give_count),
        (too_many, "count", f"takes the total past {MAX_UNITS:.0e} units", give_count),
    ]
    if entry is not None:
        give_entry = "Give the age at which the unit came under watch, or 0 if it was watched from new."
        found_failed = (lower == 0) & np.isfinite(upper)
        late = np.where(found_failed, entry >= upper, entry > lower) & (entry > 0)
        rules += [
            (~np.isfinite(entry), "entry", "is not an age", give_entry),
            (entry < 0, "entry", "is negative", give_entry),
            (late, "entry", "is an entry after the unit was last seen working", "Correct the entry or the time."),
        ]
    found = [Fault(int(rule[0].argmax()), *rule[1:]) for rule in rules if rule[0].any()]
    return min(found, key=lambda fault: fault.row, default=None)


def quoted(text: object, limit: int = 40) -> str:
    """A user's text, shortened and with control characters spelled out, to stand in a message."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[: limit - 1] + "…")


def listed(texts: Iterable[object], most: int = 6) -> str:
    """The first few of a user's texts, quoted."""
    entries = list(texts)
    more = f" and {len(entries) - most} more" if len(entries) > most else ""
    return ", ".join(quoted(entry) for entry in entries[:most]) + more


def printable(text: str) -> str:
    """On one line, with each control character as its escape."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
