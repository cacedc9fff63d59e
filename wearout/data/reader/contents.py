"""What a column holds, whatever it is called. Long columns are judged on a sample of their rows."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wearout.data.reader import vocabulary as v
from wearout.data.reader.cells import MISSING, words
from wearout.data.reader.dates import holds_day_numbers
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import FATE_OF, has

Floats = NDArray[np.float64]

_MOST_LABELS = 300
_NUMBERED = re.compile(r"(\D*)(\d{1,15})\.?", re.ASCII)


def key(label: str) -> str:
    """A label without its case, accents and punctuation; 1.0 and 1 are the same code."""
    if label in MISSING:
        return "none" if label == "None" else ""
    try:
        return f"{float(label.replace(',', '.')):.15g}"
    except ValueError:
        plain = " ".join(words(label.lower()))
        humped = " ".join(words(label))  # as in RightCensored
        return humped if humped in FATE_OF else plain or label


def keys_of(column: Column, most: int = _MOST_LABELS) -> set[str]:
    return {key(label) for label in column.labels(most)}


def keys_pass(column: Column, most: int, test: Callable[[set[str]], bool]) -> bool:
    """Whether a column has a few keys besides the empty one, which pass. Most columns fail on their sample."""
    some = set(column.sample)
    return (
        len(some) <= most
        and test(set(map(key, some)) - {""})
        and bool(keys := keys_of(column, most) - {""})
        and test(keys)
    )


def known(column: Column) -> Floats:
    return column.values[~np.isnan(column.values)]


def holds_flags(column: Column) -> bool:
    """Whether a column holds only yes-or-no codes."""
    return keys_pass(column, 12, lambda keys: keys <= v.YES | v.NO or keys <= {"1", "2"} or keys <= {"-1", "0", "1"})


def holds_tallies(column: Column) -> bool:
    """Whether every number is one that could count something."""
    values = known(column)
    return column.holds_numbers and bool((np.isfinite(values) & (values >= 0) & (values == np.floor(values))).all())


def holds_fractions(column: Column) -> bool:
    """Whether the numbers could be probabilities, and no flags."""
    values = known(column)
    return bool(values.size and values.min() >= 0 and values.max() <= 1 and (values % 1).any())


def is_dated(column: Column) -> bool:
    named = has(column.name, v.DATED)
    return column.holds_dates or (named and (holds_day_numbers(column) or not column.sample or column.hidden))


def is_numbering(column: Column) -> bool:
    """Whether the cells run 1, 2, 3 or S7, S8, S9."""
    head = [_NUMBERED.fullmatch(column.text(row)) for row in range(min(len(column.cells), 1000))]
    found = list(filter(None, head))
    if len(head) < 3 or len(found) < len(head) or len({each[1] for each in found}) > 1:
        return False
    return bool((np.diff([int(each[2]) for each in found]) == 1).all())


def all_differ(column: Column) -> bool:
    return len(set(column.sample)) == len(column.sample)


def is_sorted(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def often_one(column: Column) -> bool:
    return int((column.values == 1).sum()) >= max(2, len(known(column)) / 3)


def chance_of_lying_below(low: Floats, high: Floats) -> float:
    """How often `low` would lie at or below `high` in every row, were its rows shuffled. 1 if it does not now."""
    both = ~np.isnan(low) & ~np.isnan(high)
    low, high = low[both], high[both]
    if (low > high).any():
        return 1.0
    # From the largest down, each value takes one of the rows high enough for it that are still free.
    placed = np.arange(len(low))
    high_enough = len(low) - np.searchsorted(np.sort(high), np.sort(low)[::-1])
    return float(np.prod((high_enough - placed) / (len(low) - placed)))
