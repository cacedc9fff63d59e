"""A column of text to numbers.

Cells are grouped by their shape ("9.999,99+"), so that a million cells need only a few decisions.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.data.reader.cells import DURATION, INFINITE, MISSING, NUMBER, is_date, is_number
from wearout.data.reader.grid import STORED_NUMBER, Texts
from wearout.data.reader.questions import Choice, Question
from wearout.data.reader.table import Column, Table, factorise
from wearout.data.reader.vocabulary import same_unit

_TO_SHAPE = str.maketrans("12345678", "99999999")
_NO_DIGITS = str.maketrans("", "", "0123456789")
_OTHER = {".": ",", ",": "."}
_NAME_OF = {",": "comma", ".": "point"}

_VALID = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} ']\d{{3}})+|[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}})"
        rf"([{mark}]\d*)?(e[-+]?\d+)?",
        re.IGNORECASE,
    )
    for mark, other in _OTHER.items()
}


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]  # NaN where a cell is empty
    above: NDArray[np.bool_]  # written as 500+ or >500
    below: NDArray[np.bool_]  # written as <500
    note: str = ""  # what was assumed
    decimal: str | None = None  # "point" or "comma", if the cells showed which


def parse(column: Column, table: Table, decimal: str | None, *, whole: bool = False) -> Numbers:
    if decimal != "comma" and (plain := _plain(column)):
        return plain
    shapes, codes = _shapes(column)
    if any(map(DURATION.fullmatch, shapes)):
        return _durations(column)
    return _by_shape(column, table, decimal, whole, shapes, codes)


def _plain(column: Column) -> Numbers | None:
    """The usual column, of digits and of points that cannot set thousands apart, is read at once."""
    if "".join(column.sample).translate(_NO_DIGITS).strip("."):
        return None
    cells = column.cells.tolist()
    points = "".join(cells).translate(_NO_DIGITS)
    if points.strip(".") or (points and "." not in _votes([(cell, 1) for cell in column.sample])):
        return None
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return Numbers(values, np.zeros(len(cells), bool), np.zeros(len(cells), bool), decimal="point" if points else None)


def _by_shape(
    column: Column, table: Table, decimal: str | None, whole: bool, shapes: list[str], codes: NDArray[np.intp]
) -> Numbers:
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    matches = [NUMBER.fullmatch(shape.removeprefix(STORED_NUMBER)) for shape in shapes]
    typed = {
        index: match["digits"]
        for index, match in enumerate(matches)
        if match and not shapes[index].startswith(STORED_NUMBER)
    }
    votes = _votes([(digits, len(groups[index])) for index, digits in typed.items()])
    doubtful = [int(groups[index][0]) for index, digits in typed.items() if re.search("[.,]", digits)]
    note = ""
    if decimal is not None:
        mark = {"point": ".", "comma": ","}[decimal]
    elif votes or not doubtful:
        mark = max(".,", key=votes.__getitem__)
    else:
        mark, note = _settle(column, table, doubtful[0], whole)
    size = len(codes)
    numbers = Numbers(
        np.full(size, np.nan), np.zeros(size, bool), np.zeros(size, bool), note, _NAME_OF[mark] if doubtful else None
    )
    units: set[str] = set()
    for index, (shape, match, rows) in enumerate(zip(shapes, matches, groups, strict=True)):
        if INFINITE.fullmatch(shape.removeprefix(STORED_NUMBER)):
            numbers.values[rows] = -np.inf if "-" in shape else np.inf
        elif shape not in MISSING:
            own_mark = mark if index in typed else "."
            if match is None or not (":" in shape or _VALID[own_mark].fullmatch(match["digits"])):
                raise column.error(int(rows[0]), _problem(column.text(rows[0]), own_mark))
            if match["unit"]:
                units.add(same_unit(match["unit"]))
                if len(units) > 1:
                    raise column.error(int(rows[0]), "has another unit than the rows above. Use one unit.")
            start, stop = (edge + (index not in typed) for edge in match.span("digits"))
            numbers.values[rows] = _convert(column.cells[rows], start, stop, own_mark)
            if np.isnan(numbers.values[rows]).any():
                wrong = int(rows[np.isnan(numbers.values[rows]).argmax()])
                raise column.error(wrong, "has more than 59 minutes or seconds. Correct it.")
            numbers.below[rows] = (match["before"] or " ")[0] in "<≤"
            numbers.above[rows] = bool(match["after"]) or (match["before"] or " ")[0] in ">≥"
    if units:
        bare = np.array([match is not None and not match["unit"] for match in matches])[codes]
        if bare.any() and not any(same_unit(word) in units for word in re.findall(r"\w+", column.name)):
            raise column.error(~bare & ~column.missing, "has a unit and other rows do not. Use one unit.")
    return numbers


def _durations(column: Column) -> Numbers:
    """Cells such as "12 days 04:00:00", in days. Python leaves the days out below one, and pandas a clock of zero."""
    labels, codes = column.coded
    days = np.full(len(labels), np.nan)
    for code, label in enumerate(labels):
        if label in MISSING:
            continue
        whole = label if "day" in label else f"0 days {label}"
        found = DURATION.fullmatch(whole if ":" in whole else re.sub("days?", "days 0:00:00", whole))
        if found is None:
            raise column.error(codes == code, "is not a duration like '12 days 04:00:00'. Write them all one way.")
        hours, minutes, seconds = map(float, found["clock"].split(":"))
        days[code] = int(found["days"]) + (3600 * hours + 60 * minutes + seconds) / 86400
    above = np.strings.endswith(column.cells, "+")
    return Numbers(days[codes], above, np.zeros(len(codes), bool), f"{column} in days")


def _shapes(column: Column) -> tuple[list[str], NDArray[np.intp]]:
    """Every digit becomes 9, except for a 0 that starts a number: 0,125 cannot be in thousands."""
    text = "\n".join(column.cells.tolist())
    if text.count("\n") >= len(column.cells):
        text = "\n".join(cell.replace("\n", " ") for cell in column.cells.tolist())
    text = re.sub(r"0(?<![\d.,]0)(?=[.,])", "\0", text.translate(_TO_SHAPE))
    return factorise(text.replace("0", "9").replace("\0", "0").split("\n"))


def _votes(numbers: list[tuple[str, int]]) -> Counter[str]:
    """How many numbers make sense with only one of the two decimal marks."""
    votes: Counter[str] = Counter()
    for digits, rows in numbers:
        possible = [mark for mark, pattern in _VALID.items() if pattern.fullmatch(digits)]
        if len(possible) == 1:
            votes[possible[0]] += rows
    return votes


def _settle(column: Column, table: Table, row: int, whole: bool) -> tuple[str, str]:
    """The decimal mark and a note on it, where every mark in the column is like that of 1.250 or 1,250."""
    seen = "," if "," in column.text(row) else "."
    marked = [cell for cell in column.sample if seen in cell] or [column.text(row)]
    bare = [cell for cell in column.sample if cell.isdigit()]
    if whole:
        return seen if not bare and all(cell.endswith("000") for cell in marked) else _OTHER[seen], ""
    others = [cell for other in table.columns if other.holds_numbers for cell in other.sample]
    votes = _votes([(cell, 1) for cell in others])
    # 980 beside 1.250: whoever wrote that last zero would have written 980.000.
    in_thousands = bool(bare) and max(map(len, bare)) <= 3 and any(c.rstrip("+").endswith("0") for c in marked)
    if any(len(cell) > 3 for cell in bare) and seen == ".":
        mark = seen
    elif len(votes) == 1 and (table.separator or seen == ",") and not (in_thousands and seen in votes):
        mark = next(iter(votes))
    elif seen == "." and table.separator != ";" and not in_thousands:
        return seen, ""
    elif seen == "," and (table.separator == "," or (in_thousands and table.separator != ";")):
        mark = "."
    elif seen == "," and table.separator == ";" and not bare:
        mark = seen
    else:
        cell = quoted(column.text(row))
        raise Question(
            str(column.error(row, "may have a decimal mark or a thousands separator, and no other cell tells.")),
            *(
                Choice({"decimal": name}, f"{cell} has a {'decimal' if own == seen else 'thousands'} mark")
                for own, name in _NAME_OF.items()
            ),
        )
    return mark, f"{quoted(column.text(row))} has a {'decimal' if mark == seen else 'thousands'} mark"


def _convert(cells: Texts, start: int, stop: int, mark: str) -> NDArray[np.float64]:
    text = "\n".join([cell[start:stop] for cell in cells.tolist()])
    if ":" in text:  # hours:minutes:seconds, in the unit of the first field
        fields = np.array(text.replace("\n", ":").split(":"), float).reshape(len(cells), -1)
        values = fields @ 60.0 ** -np.arange(fields.shape[1])
        return np.where((fields[:, 1:] >= 60).any(axis=1), np.nan, values)
    plain = text.translate({ord(_OTHER[mark]): None, ord(" "): None, ord("'"): None, ord(mark): "."})
    return np.fromiter(map(float, plain.split("\n")), float, len(cells))


def _problem(cell: str, mark: str) -> str:
    if is_date(cell):
        return "is a date, where a number is needed. For ages from dates, give --start and --end."
    if is_number(cell):
        name = "point" if mark == "." else "comma"
        return f"is not a number with a decimal {name}. Write all numbers one way, or give --decimal."
    return "is not a number. Correct it, or remove the row; a survivor's time is written like 500+."
