"""What a number format, such as `[Red]">"0` or `[mm]:ss`, makes of a value."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from wearout.data.reader.cells import NUMBER, UNITS, tidy
from wearout.data.reader.workbooks.looks import Look

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|(?P<padding>[_*].)|\[(?P<elapsed>h+|m+|s+)\]|\[(?P<bracket>[^\]]*)\]'
    r"|(?P<digits>general|standard|@|\.?[0#?](?:[0#?,./]|e[-+](?=[0#?]))*)"
    r"|(?P<half>am/pm|a/p)|(?P<field>y+|m+|d+|h+|s+)|(?P<end>;)|(?P<plain>.)",
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"(<=|>=|<>|[<>=])\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", re.IGNORECASE)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_COLOUR = re.compile(r"((light|dark) )?(black|white|grey|red|orange|yellow|green|cyan|blue|purple|magenta)|color ?\d+")
_PALETTE = dict(enumerate(("black", "white", "red", "green", "blue", "yellow", "magenta", "cyan"), 1))
_MARK = re.compile(r"(?<![-=<>])(?:(?P<above>>=?|[≥≧⩾])|(?:<=?|[≤≦⩽]))(?![-<>])")
_PLUS = re.compile(r"\+(?!/?-|\s*\d)")  # not a tolerance
_UNIT = re.compile(rf"({UNITS}|(?-i:s))\.?", re.IGNORECASE)
_FIELDS = {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}

Tokens = list[tuple[str, str]]
Condition = tuple[Callable[[float, float], bool], float]


@dataclass(frozen=True)
class Section:
    """How some values are shown. A format has up to four sections, for signs or conditions and for text."""

    before: str = ""  # ">" or "<"
    after: str = ""  # "+"
    word: str = ""  # shown in the place of the number
    unit: str = ""  # written beside the number
    date: bool = False
    duration: str = ""  # the unit of the first field of a clock
    wraps: bool = False  # that field starts again at 24 hours or 60 minutes
    scale: str = ""  # such as "in thousands"
    extra: str = ""  # other text that is shown
    colour: str = ""
    look: str = ""


class Style:
    """A number format with a font and a fill."""

    def __init__(self, code: str = "General", look: Look | None = None, *, from_1904: bool = False) -> None:
        self.from_1904 = from_1904
        rules, text = _parse(code)
        self.rules = [(condition, _dressed(section, look or Look())) for condition, section in rules]
        self.text = _dressed(text, look or Look())
        self.plain = self.text == Section() and all(section == Section() for _, section in self.rules)

    def section(self, value: float) -> Section:
        for condition, section in self.rules:
            if condition is None or condition[0](value, condition[1]):
                return section
        return Section()


def _dressed(section: Section, look: Look) -> Section:
    parts = [
        str(look._replace(colour=section.colour or look.colour)),
        section.extra and f"shown with {section.extra!r}",
    ]
    return replace(section, look=", ".join(filter(None, parts)))


@lru_cache(maxsize=512)
def _parse(code: str) -> tuple[list[tuple[Condition | None, Section]], Section]:
    """The sections for numbers, each with the condition under which it holds, and the section for text."""
    parts: list[Tokens] = [[]]
    for token in _TOKEN.finditer(tidy(code[:1000])):
        kind = token.lastgroup or ""
        if kind == "end":
            parts.append([])
        elif kind != "padding":
            parts[-1].append(("text" if kind in ("quoted", "escaped", "plain") else kind, token[kind]))
    text = _section(parts.pop()) if len(parts) > 3 or ("digits", "@") in parts[-1] else Section()
    conditions = [_condition(tokens) for tokens in parts]
    # In 0+;0- the plus is a sign.
    signed = len(parts) > 1 and not any(conditions) and "-" in _literals(parts[1])[1]
    sections = [_section(tokens, signed=signed) for tokens in parts]
    if len(parts) > 1:
        conditions[0] = conditions[0] or (operator.gt if len(parts) > 2 else operator.ge, 0)
    if len(parts) > 2:
        conditions[1] = conditions[1] or (operator.lt, 0)
    # "Failed";;"Running" shows words for codes. Beside digits, a word such as "nil" only dresses a number.
    if any(kind not in ("text", "bracket") for tokens in parts for kind, _ in tokens):
        sections = [s if NUMBER.fullmatch(s.word) else replace(s, word="", extra=s.word or s.extra) for s in sections]
    return list(zip(conditions, sections, strict=True)), text


def _condition(tokens: Tokens) -> Condition | None:
    found = (_CONDITION.fullmatch(text.strip()) for kind, text in tokens if kind == "bracket")
    return next(((_TESTS[match[1]], float(match[2])) for match in found if match), None)


def _literals(tokens: Tokens) -> tuple[str, str]:
    """The text before the number, and the text after it."""
    at = [index for index, (kind, _) in enumerate(tokens) if kind not in ("text", "bracket")] or [len(tokens)]
    before, after = ("".join(t for kind, t in part if kind == "text") for part in (tokens[: at[0]], tokens[at[-1] :]))
    return before, after


def _section(tokens: Tokens, *, signed: bool = False) -> Section:
    brackets = [text.lower() for kind, text in tokens if kind == "bracket"]
    colour = next(filter(_COLOUR.fullmatch, brackets), "")
    if colour.startswith("color"):
        colour = _PALETTE.get(int(colour[5:]), f"colour {int(colour[5:])}")
    digits = [text for kind, text in tokens if kind == "digits"]
    fields = [(kind, text.lower()) for kind, text in tokens if kind in ("field", "elapsed")]
    if next((kind for kind, _ in tokens if kind in ("digits", "field", "elapsed")), "") == "digits":
        # Then the h of `0.0 h` is a unit and no field.
        tokens, fields = [("text" if kind == "field" else kind, text) for kind, text in tokens], []
    before, after = _literals(tokens)
    if not digits and not fields:
        word = " ".join(before.split())
        return Section(word=word if any(map(str.isalnum, word)) else "", colour=colour)
    mark = None if ">" in after else _MARK.search(before)  # <500> is bracketed
    plus = not signed and _PLUS.search(after) is not None
    section = Section(("<", ">")[bool(mark["above"])] if mark else "", "+" if plus else "", colour=colour)
    if fields:
        return _clock(section, fields)
    rest = f"{_MARK.sub('', before) if mark else before} {after.replace('+', '') if plus else after}".strip(" +-")
    if "%" in rest:
        section = replace(section, scale="as percentages")
    elif commas := len(digits[-1]) - len(digits[-1].rstrip(",")):
        section = replace(section, scale=f"in {('thousands', 'millions', 'billions')[min(commas, 3) - 1]}")
    return replace(section, unit=rest) if _UNIT.fullmatch(rest) else replace(section, extra=rest[:20])


def _clock(section: Section, fields: Tokens) -> Section:
    order = "".join(text[0] for _, text in fields)
    if elapsed := [text for kind, text in fields if kind == "elapsed"]:
        return replace(section, duration=_FIELDS[elapsed[0][0]])
    if re.fullmatch(r"dh(ms?)?|h(ms?)?|ms|s", order) and max(len(text) for _, text in fields) < 3:
        return replace(section, duration=_FIELDS[order[0]], wraps=True)
    return replace(section, date=True)
