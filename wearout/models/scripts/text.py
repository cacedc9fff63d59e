"""Names, comments and arrays in a program. A user's words reach it only as a string or a comment, never as code."""

from __future__ import annotations

import builtins
import keyword
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from wearout.data.faults import printable
from wearout.numerics.ops import Array
from wearout.numerics.source_code import DEFINITIONS, literal

WIDTH = 116  # inside the model's block
_LONGEST_LIST = 2000  # Python compiles a longer one slowly
_RESERVED = {
    *("az", "np", "pm", "pt", "model", "idata", "start", "coords", "t", "z", "rows", "stretch", "own"),
    *("log_pdf", "log_sf", "log_f", "log_R", "log_stretch", "tested", "effects", "score", "ratio"),
    *("failures", "survivors", "found", "inspected", "entries", "mode", "group", "inside"),
    *DEFINITIONS,
    *keyword.kwlist,
    *dir(builtins),
}


class Names:
    """Hands out names, each once."""

    def __init__(self, taken: Iterable[str] = (), spelling: Callable[[str], str] = str) -> None:
        self._taken, self._spelling = set(taken), spelling

    @classmethod
    def identifiers(cls) -> Names:
        return cls(_RESERVED, _identifier)

    def new(self, wanted: str) -> str:
        stem = self._spelling(wanted)
        name = next(
            each for number in count(1) if (each := f"{stem}_{number}" if number > 1 else stem) not in self._taken
        )
        self._taken.add(name)
        return name

    def series(self, stem: str) -> Iterator[str]:
        return (self.new(f"{stem}{number}") for number in count(1))


def _identifier(name: str) -> str:
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", name))[:40]
    return plain if plain[:1].isalpha() else f"x_{plain}".rstrip("_")


def string(text: str) -> str:
    """A literal, between double quotes if it can be."""
    found = repr(text)
    return found if '"' in text or "'" in text else f'"{found[1:-1]}"'


def comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)]


def array(values: Array) -> list[str]:
    """The lines of an expression. An array of integers stays one."""
    words, kind = list(map(literal, values.tolist())), "int" if values.dtype.kind in "iu" else "float"
    if len(words) > _LONGEST_LIST:
        return ['np.array("""', *_rows_of(words, " "), f'""".split(), dtype={kind})']
    ending = "]" + ", dtype=float" * (kind == "float" and not any("." in each or "e" in each for each in words)) + ")"
    if len(whole := f"np.array([{', '.join(words)}{ending}") < WIDTH - 20:
        return [whole]
    return ["np.array([", *(f"    {line}," for line in _rows_of(words, ", ")), ending]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]


def _rows_of(words: list[str], separator: str) -> list[str]:
    step = max(1, (WIDTH - 6) // (max(map(len, words)) + len(separator)))
    return [separator.join(words[start : start + step]) for start in range(0, len(words), step)]
