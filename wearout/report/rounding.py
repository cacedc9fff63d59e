"""Figures for sentences, with as many digits as the posterior supports. Tables, CSV and JSON do not come here.

The rule: a median and its limits are rounded to the place of the second digit of the interval's width. So 3,092 with
limits of 1,532 and 5,292, which are 3,760 apart, is rounded to hundreds: "about 3,100 (1,500 to 5,300)". Then:

- Each figure keeps two significant digits, so the lower limit of a wide interval is never 0. A percentage also keeps
  two digits of its distance from 100. Where the interval spans 0, a limit keeps one digit, and the median needs none.
- Figures that differ get further digits until they read differently.
- A one-sided limit is rounded to the safe side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from wearout.numerics.magnitudes import shown

# Figures come from logarithms, whose last digits are noise: exp(log(2500)) must not be rounded down to 2,400.
_CLEAN = Context(prec=12, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_WIDE = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_LOG_RANGE = 1e6 * math.log(10)  # beyond it, not even the exponent has all its digits
_WHOLE, _LEAST, _MOST = Decimal(100), Decimal("0.000001"), Decimal("99.999999")  # percentages
UNKNOWN, INFINITY = "unknown", "infinity"
_MOST_GIVEN = 10  # digits: a figure with more was computed, not typed


@dataclass(frozen=True)
class Rounded:
    """A median and its limits, as text. A limit is empty on an open side, and both are if nothing is in doubt."""

    median: str
    low: str
    high: str

    @property
    def limits(self) -> str:
        """Such as " (1,500 to 5,300)"."""
        if self.low == self.high:
            return ""
        if self.low and self.high:
            return f" ({self.low} to {self.high})"
        side, end = ("at least", self.low) if self.low else ("at most", self.high)
        return f" ({side} {end})" if _is_number(end) else f" ({end})"

    def about(self, form: str = "{}") -> str:
        """Such as "about 3,100 hours (1,500 to 5,300)", if `form` is "{} hours"."""
        return f"{'about ' * _is_number(self.median)}{form.replace('{}', self.median, 1)}{self.limits}"


def sizes(log_median: float, log_low: float, log_high: float) -> Rounded:
    """Of a positive quantity, such as a life, from logarithms."""
    logs = log_median, log_low, log_high
    found = _together([_size(each) for each in logs], open_below=log_low == -math.inf)
    texts = (shown(log) if _is_vast(log) else _text(each) for log, each in zip(logs, found, strict=True))
    return _rounded(list(texts), log_low == -math.inf, log_high == math.inf)


def shares(log_median: float, log_low: float, log_high: float) -> Rounded:
    """Of a probability, from logarithms, as percentages that never claim certainty."""
    exact = [_WIDE.multiply(_size(each), _WHOLE) for each in (log_median, log_low, log_high)]
    found = _together(exact, _WHOLE, open_below=log_low == -math.inf)
    texts = [_percent_text(*each) for each in zip(exact, found, strict=True)]
    return _rounded(texts, log_low == -math.inf, False)


def numbers(median: float, low: float, high: float) -> Rounded:
    """Of a quantity that may have either sign, such as a slope."""
    found = _together([_CLEAN.create_decimal(each) for each in (median, low, high)], open_below=low == -math.inf)
    return _rounded([_text(each) for each in found], low == -math.inf, high == math.inf)


def percentages(median: float, low: float, high: float, *, of_whole: bool = False) -> Rounded:
    """Of a change in percent. A loss is `of_whole`: it cannot reach 100%."""
    exact = [_CLEAN.create_decimal(each) for each in (median, low, high)]
    found = _together(exact, _WHOLE if of_whole else None, open_below=low == -math.inf)
    texts = [f"over {_MOST}%" if of_whole and each.compare(_MOST) == 1 else f"{_text(each)}%" for each in found]
    return _rounded(texts, low == -math.inf, high == math.inf)


def counts(middle: float, low: int, high: int, most: int) -> Rounded:
    """Of a number of units, out of `most`. The limits go outwards, since they promise at least their probability."""
    place = max(0, Decimal(high - low).adjusted() - 1)

    def count(value: float, way: str) -> Decimal:
        exact = _CLEAN.create_decimal(value)
        if 0 < value < 10 and value != int(value):  # a mean
            return _at(exact, exact.adjusted() - 1, Decimal("inf"))
        return _at(exact, min(place, max(0, exact.adjusted() - 1)), way=way)

    found = count(middle, ROUND_HALF_UP), count(low, ROUND_FLOOR), count(high, ROUND_CEILING)
    return _rounded([_text(min(each, Decimal(most))) for each in found], False, False)


def alone(log_size: float, sign: float = 1.0, *, log_width: float = math.inf, is_probability: bool = False) -> str:
    """A figure that is quoted without limits: two digits, or more if the doubt about it has a small width."""
    if _is_vast(log_size):
        return shown(log_size, sign)
    exact, width = _size(log_size), _size(log_width)
    if not width:
        found = _as_given(exact)
    else:
        place = _own_place(exact, Decimal(1) if is_probability else None)
        found = _at(exact, min(place, width.adjusted() - 1) if width.is_finite() else place, width)
    if is_probability and exact.compare(_MOST.scaleb(-2)) == 1:
        return "over 0.99999999"
    return _text(found.copy_negate() if sign < 0 else found)


def at_least(log_bound: float, is_probability: bool = False) -> str:
    """A lower bound, rounded down to three digits so that it still holds. That gives away under 1% of it."""
    if not is_probability or math.isnan(log_bound):
        exact = _size(log_bound)
        return shown(log_bound) if _is_vast(log_bound) else _text(_at(exact, exact.adjusted() - 2, way=ROUND_FLOOR))
    if (exact := _WIDE.multiply(_size(log_bound), _WHOLE)) >= _MOST:
        return f"{_MOST}%"
    return f"{_text(_at(exact, min(_own_place(exact, _WHOLE), exact.adjusted() - 2), way=ROUND_FLOOR))}%"


def chance(probability: float, beside: float | None = None) -> str:
    """The probability of a statement: whole percentages, and tenths near the ends, which is all that draws can tell.

    It stays on its own side of the probability `beside`: next to 90%, 0.8996 is "89.96%".
    """
    exact = _WIDE.multiply(_CLEAN.create_decimal(probability), _WHOLE)
    mark = None if beside is None else _WIDE.multiply(_CLEAN.create_decimal(beside), _WHOLE)
    for end, side, word in (Decimal("99.9"), 1, "over"), (Decimal("0.1"), -1, "under"):
        if exact.compare(end) == side and (mark is None or mark.compare(end) != side or not 0 < exact < 100):
            return f"{word} {end}%"
    place = 0 if 5 <= exact <= 95 else -1
    while not 0 < (found := _at(exact, place)) < 100 or (mark and found.compare(mark) != exact.compare(mark)):
        place -= 1
    return f"{found:f}%"


def given(value: float) -> str:
    """A number that the user gave, with all its digits and no more."""
    return _text(_CLEAN.create_decimal(value).normalize(_CLEAN))


def given_log(log_size: float, sign: float = 1.0) -> str:
    """The same from its logarithm. A figure that was plainly computed gets four digits."""
    if _is_vast(log_size):
        return shown(log_size, sign)
    found = _as_given(_size(log_size))
    return _text(found.copy_negate() if sign < 0 else found)


def _together(exact: Sequence[Decimal], whole: Decimal | None = None, *, open_below: bool = False) -> list[Decimal]:
    """The median, the lower limit and the upper one, by the rule."""
    finite = [each for each in exact if each.is_finite()]
    if not finite or (len(finite) == len(exact) and min(finite) == max(finite)):
        return [_as_given(each) for each in exact]
    width = _WIDE.subtract(max(finite), min(finite))
    places = [_own_place(each, whole) for each in exact]
    if width:
        shared = width.adjusted() - 1
        if min(finite) < 0 < max(finite):
            places = [
                min(places[0], shared) if whole and exact[0].compare(90) == 1 else shared,
                places[1] + 1,
                places[2] + 1,
            ]
        places = [min(each, shared) for each in places]
    ways = (
        ROUND_HALF_UP,
        ROUND_FLOOR if exact[2].is_infinite() else ROUND_HALF_UP,
        ROUND_CEILING if open_below else ROUND_HALF_UP,
    )
    while True:
        found = [_at(each, place, width, way) for each, place, way in zip(exact, places, ways, strict=True)]
        ends = [end for end in (1, 2) if found[0].compare(found[end]) != exact[0].compare(exact[end])]
        if not ends or any(each.is_nan() for each in exact):
            return found
        merged = [0, *ends]
        coarsest = max(places[each] for each in merged)
        places = [place - (each in merged and place == coarsest) for each, place in enumerate(places)]


def _own_place(value: Decimal, whole: Decimal | None) -> int:
    """That of its second digit, or of the second digit of what it lacks of the whole."""
    lack = _WIDE.subtract(whole, value) if whole else value
    return min(value.adjusted(), lack.adjusted() if lack else value.adjusted()) - 1


def _at(value: Decimal, place: int, width: Decimal | None = None, way: str = ROUND_HALF_UP) -> Decimal:
    if not value.is_finite() or not value:
        return value
    found = value.quantize(Decimal((0, (1,), max(place, value.adjusted() - _CLEAN.prec + 1))), way, _WIDE)
    carried = found.adjusted() > value.adjusted() and len(found.as_tuple().digits) == 3
    if carried and width is not None and (width.is_infinite() or width.adjusted() - 1 > place):
        return found.quantize(Decimal((0, (1,), place + 1)), way, _WIDE)  # two digits of 9.96 are 10, not 10.0
    return found


def _as_given(value: Decimal) -> Decimal:
    short = value.normalize(_CLEAN)
    return short if len(short.as_tuple().digits) <= _MOST_GIVEN else _at(value, value.adjusted() - 3)


def _size(log_size: float) -> Decimal:
    return _CLEAN.exp(Decimal(math.copysign(_LOG_RANGE, log_size) if _is_vast(log_size) else log_size))


def _is_vast(log_size: float) -> bool:
    return _LOG_RANGE < abs(log_size) < math.inf


def _is_number(text: str) -> bool:
    return not text[0].isalpha()


def _rounded(texts: Sequence[str], open_below: bool, open_above: bool) -> Rounded:
    median, low, high = texts
    if low == high:
        return Rounded(median, "", "")
    return Rounded(median, "" if open_below else low, "" if open_above else high)


def _text(value: Decimal) -> str:
    if not value.is_finite():
        return UNKNOWN if value.is_nan() else f"minus {INFINITY}" if value < 0 else INFINITY
    if not value:
        return f"{value:z,f}" if value.adjusted() > -10 else "0"
    return f"{value:,f}" if -5 < value.adjusted() < 10 else f"{value:e}".replace("e+", "e")


def _percent_text(exact: Decimal, found: Decimal) -> str:
    if exact.is_nan():
        return UNKNOWN
    if exact < _LEAST:
        return f"under {_LEAST}%"
    return f"over {_MOST}%" if exact > _MOST or found >= _WHOLE else f"{found:f}%"
