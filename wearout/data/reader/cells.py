"""What the text of one cell looks like."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache

UNITS = (
    "h|hr|hrs|hour|hours|std|min|mins|minute|minutes|sec|secs|seconds|ms|d|day|days|week|weeks|month|months"
    "|yr|yrs|year|years|km|mi|miles|cycle|cycles|kcycles|rev|revs"
)
NUMBER = re.compile(
    r"(?P<before>[<>]=?|[≤≥])? ?"
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?"
    r"|\d+:\d\d(?::\d\d(?:\.\d+)?)?)"
    rf" ?(?P<unit>{UNITS}|(?-i:s))?\.? ?(?P<after>\+)?",
    re.IGNORECASE | re.ASCII,
)
INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
# As pandas writes a Timedelta, and Python a timedelta.
DURATION = re.compile(r"(?P<days>\d+) days?,? (?P<clock>\d{1,2}:\d\d:\d\d(?:\.\d+)?)(?P<after>\+)?", re.ASCII)
_EDGE = r"\d+(?:[.,]\d+)*(?:e\+?\d+)?"
_BINS = (
    re.compile(rf"({_EDGE}) ?(?:[-–—] ?<?|to|bis|\.\.) ?({_EDGE})(?: ?(?:{UNITS}))?", re.IGNORECASE | re.ASCII),
    re.compile(rf"[(\[] ?(-inf|{_EDGE})(?:, | ?; ?|,) ?(inf|{_EDGE}) ?[)\]]", re.IGNORECASE | re.ASCII),
)
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|N/B|[^\s\d#]+0?[!?]|##+)|Err:\d{3}")
_MONTH_NAME = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"
    r"(?P<day>\d{1,4}(?P<mark>[-/.])\d{1,2}(?P=mark)(?:\d{4}|\d{1,2})"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH_NAME}[-/, ]*(?:\d{{4}}|\d\d)"
    rf"|{_MONTH_NAME}[- ]\d{{1,2}}(?:st|nd|rd|th)?[-, ]+(?:\d{{4}}|\d\d))"
    r"(?:[T, ]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[ap]m)?"
    r" ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_SPOILT_NUMBER = re.compile(r"[-+~(]?\d[\d.,]*[^\s\d]{0,2}[\d.,]*\)?|#[A-Z/0]+[!?]?|-?inf(inity)?|nan|n/a", re.I)
DASHES = ("", "-", "--", "'--", "–", "—", ".")  # these say that there is nothing, where NA says that it is not known
MISSING = (*DASHES, "*", "NA", "N/A", "n/a", "na", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N")

# Only look-alikes are mapped. Compatibility normalisation would also turn 10² into 102.
_LOOK_ALIKES = (
    {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F) if chr(code - 0xFEE0) not in ',;|"'}
    | dict.fromkeys([0xA0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
    | dict.fromkeys([0x00, 0x1A, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")
    | {0x2212: "-", 0x2019: "'"}
)
_LOOK_ALIKE = re.compile(f"[{''.join(map(chr, _LOOK_ALIKES))}]")


def tidy(text: str) -> str:
    """`text` with accents composed, and odd spaces and full-width letters made plain."""
    return _LOOK_ALIKE.sub(lambda found: _LOOK_ALIKES[ord(found[0])], unicodedata.normalize("NFC", text))


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a name or a label, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFD", spaced.casefold())
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return tuple(re.findall(r"[^\W\d_]+|\d+", bare))


def is_date(cell: str) -> bool:
    return DATE.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or INFINITE.fullmatch(cell) or DURATION.fullmatch(cell)) and not is_date(cell)


def is_spreadsheet_error(cell: str) -> bool:
    """Whether a cell is #N/A, #REF! or the like, and so hides its value."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def bin_edges(cell: str) -> tuple[str, str] | None:
    """The two ends of a bin such as 0-100 or (0, 100]."""
    found = next(filter(None, (pattern.fullmatch(cell) for pattern in _BINS)), None)
    return (found[1], found[2]) if found else None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a spoilt attempt at one, and so is no column name."""
    plain = NUMBER.fullmatch(cell) or is_date(cell) or DURATION.fullmatch(cell)
    return bool(plain or _SPOILT_NUMBER.fullmatch(cell) or bin_edges(cell))


def rough_number(cell: str) -> float:
    """A cell's number, or NaN, well enough to judge what its column is. `numbers.parse` reads it for the fit."""
    try:
        return float(cell)
    except ValueError:
        pass
    if duration := DURATION.fullmatch(cell):
        return float(duration["days"])
    if not (found := NUMBER.fullmatch(cell)):
        return math.nan
    digits = re.sub("[ ']", "", found["digits"]).partition(":")[0]
    if not re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", digits) and digits.rfind(",") > digits.rfind("."):
        digits = digits.replace(".", "").replace(",", ".")
    try:
        return float(digits.replace("." if digits.count(".") > 1 else ",", ""))
    except ValueError:
        return math.nan
