"""Reading and writing the short text forms of arguments, such as `shape=0.5,scale=1`."""

from __future__ import annotations

import math
import os
import re
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wearout.errors import InputError

Numbers = float | Iterable[float]

# The part of a name such as slope[Temp (K), oven=2] that is a user's text, and no syntax.
BRACKETED = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """The parts between the matches of a pattern, which is not looked for within square brackets."""
    masked = re.sub(BRACKETED, lambda found: "_" * len(found[0]), text)
    edges = [0, *(edge for found in re.finditer(separator, masked) for edge in found.span()), len(text)]
    return [text[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def number(value: Any, what: str) -> float:
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{what} must be a finite number, written like 2.5 or 1e6, not {value!r}.")
    return result


def positive(value: Any, what: str) -> float:
    result = number(value, what)
    if result <= 0:
        raise InputError(f"{what} must be above 0, not {result:g}.")
    return result


def fraction(value: Any, what: str) -> float:
    result = number(value, what)
    if not 0 < result < 1:
        raise InputError(f"{what} must lie between 0 and 1, not {result:g}: write 0.9 for 90%.")
    return result


def whole(value: Any, what: str, least: int) -> int:
    result = number(value, what)
    if result != int(result) or result < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}.")
    return value if isinstance(value, int) else int(result)


def numbers(values: Any) -> list[Any]:
    """A list, whether none, one or several values were given."""
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def settings(given: str | Mapping[str, Any], example: str) -> dict[str, Any]:
    """The pairs of `name=value,name=value`, with names in lower case. A mapping passes through."""
    if isinstance(given, Mapping):
        return {str(name).lower(): value for name, value in given.items()}
    pairs: dict[str, Any] = {}
    for part in filter(str.strip, split_outside_brackets(str(given), ",")):
        name, *rest = split_outside_brackets(part, "=")
        name, value = name.strip(), "=".join(rest).strip()
        if not (name and value):
            raise InputError(f"Cannot read {part.strip()!r} in {given!r}. Write it like this: {example}")
        if name.lower() in pairs:
            raise InputError(f"{given!r} gives {name!r} twice. Give it once.")
        pairs[name.lower()] = value
    return pairs


def written(value: float) -> str:
    """The shortest text that reads back as the same number."""
    short = f"{value:g}"
    return short if float(short) == value else repr(float(value))


def shell_line(words: Sequence[str]) -> str:
    """A command as it is typed on this system."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
