"""Columns of dates to days."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.data.reader.cells import DATE, MISSING
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import FATE_OF, Fate
from wearout.errors import InputError

_EPOCH = dt.datetime(1899, 12, 30)  # day 0 of a spreadsheet
_MONTHS = ("jan", "feb", "mar mär", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez")
_MONTH_OF = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_THREE_NUMBERS = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d+)")
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")
_COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
# What databases write for "not yet": the last day of 2099, 2999, 4712 or 9999, a day of the year 9999, or zeros.
_OPEN_END = re.compile(
    r"((2099|2199|2999|4712)-12-31|(31[./]12|12/31)[./](2099|2199|2999|4712)|9999[-/.]\d\d?[-/.]\d\d?"
    r"|\d\d?[-/.]\d\d?[-/.]9999|0000-00-00|00[./]00[./]0000|99991231|2958465)([T ].*)?"
)


def undated(column: Column) -> NDArray[np.bool_]:
    """The rows that give no date."""
    labels, codes = column.coded
    return np.array(list(map(_is_no_date, labels)))[codes]


def _is_no_date(label: str) -> bool:
    return label in MISSING or FATE_OF.get(label.lower()) == Fate.SURVIVED or bool(_OPEN_END.fullmatch(label))


def holds_day_numbers(column: Column) -> bool:
    """Whether the cells could be a spreadsheet's day numbers, or dates like 20240131."""
    cells = [cell for cell in column.sample if not _OPEN_END.fullmatch(cell)]
    return bool(cells) and all(_SERIAL.fullmatch(cell) or _COMPACT.fullmatch(cell) for cell in cells)


def settle_order(columns: list[Column]) -> str:
    """Whether the day or the month comes first, by the dates that can be read only one way."""
    proof: dict[str, tuple[Column, int]] = {}
    doubtful = None
    for column in columns:
        for code, label in enumerate(column.coded[0]):
            date = DATE.fullmatch(label)
            if not (date and (parts := _THREE_NUMBERS.fullmatch(date["day"]))):
                continue
            first, second = int(parts[1]), int(parts[3])
            if parts[2] == "-" and len(parts[4]) < 4:
                raise _which_order(column, code, "may start or end with the year.", "dmy", "mdy", "ymd")
            if max(first, second) > 12:
                proof.setdefault("dmy" if first > 12 else "mdy", (column, code))
            elif first != second:
                doubtful = doubtful or (column, code)
    if len(proof) == 2:
        (one, one_code), (column, code) = proof.values()
        other = quoted(one.coded[0][one_code])
        problem = f"has day and month in another order than {other}. Write all dates like 2024-01-31."
        raise column.error(column.coded[1] == code, problem)
    if doubtful and not proof:
        raise _which_order(*doubtful, "may be day/month or month/day, and no other date tells.", "dmy", "mdy")
    return next(iter(proof), "dmy")


def _which_order(column: Column, code: int, problem: str, *orders: str) -> Question:
    fields = {"d": "day", "m": "month", "y": "year"}
    return Question(
        str(column.error(column.coded[1] == code, problem)),
        *(Choice({"date_order": order}, f"dates run {', '.join(map(fields.__getitem__, order))}") for order in orders),
    )


def days(column: Column, order: str) -> NDArray[np.float64]:
    """Days since a fixed date; NaN for an empty cell, a word such as "running", or 9999-12-31."""
    labels, codes = column.coded
    values = np.full(len(labels), np.nan)
    for code, label in enumerate(labels):
        if not _is_no_date(label):
            try:
                values[code] = _day(label, order)
            except (ValueError, OverflowError):
                raise column.error(codes == code, "is not a date. Write it like 2024-01-31.") from None
    return values[codes]


def cutoff_day(text: str) -> float:
    try:
        return _since_epoch(dt.datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise InputError(f"--as-of: {quoted(text)} is not a date like 2024-01-31.") from None


def _since_epoch(moment: dt.datetime) -> float:
    if moment.tzinfo is not None:
        moment = moment.astimezone(dt.UTC).replace(tzinfo=None)
    return (moment - _EPOCH) / dt.timedelta(days=1)


def _day(text: str, order: str) -> float:
    if _SERIAL.fullmatch(text):
        return float(text.replace(",", "."))
    date = DATE.fullmatch(text)
    if date is None:
        if not _COMPACT.fullmatch(text):
            raise ValueError(text)
        return _since_epoch(dt.datetime.fromisoformat(text))
    numbers = re.findall(r"\d+", date["day"])
    if date["mark"]:
        fields = dict(zip("ymd" if len(numbers[0]) == 4 else order, map(int, numbers), strict=True))
    else:
        month = next(number for name, number in _MONTH_OF.items() if name in date["day"].lower())
        fields = dict(zip("dy", map(int, numbers), strict=True), m=month)
    year = fields["y"] + (0 if fields["y"] > 99 else 2000 if fields["y"] < 69 else 1900)
    if not 1800 < year < 2200:
        raise ValueError(text)
    hour, _, rest = (date["clock"] or "0:00").partition(":")
    hours = int(hour) % 12 + 12 * (date["half"].lower() == "pm") if date["half"] else int(hour)
    zone = (date["zone"] or "").upper().replace("UTC", "Z")
    iso = f"{year}-{fields['m']:02}-{fields['d']:02}T{hours:02}:{rest}{zone}"
    return _since_epoch(dt.datetime.fromisoformat(iso))
