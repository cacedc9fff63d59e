"""A formula in positive variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from wearout.errors import InputError
from wearout.numerics.formulas.expressions import expression, symbols
from wearout.numerics.formulas.logarithms import log_of
from wearout.numerics.formulas.program import Program
from wearout.numerics.formulas.rewriting import rewritten
from wearout.numerics.formulas.syntax import FormulaError, parse
from wearout.numerics.ops import Value

_LONGEST_QUOTE = 80


@dataclass(frozen=True)
class Formula:
    """`text` is tidy, and reads back. `names` are in order of first appearance."""

    text: str
    names: tuple[str, ...]

    def log_value(self, logs: Mapping[str, Value]) -> Value:
        """Given the logarithm of each name, as an array, a jet or a tensor. NaN where the formula is negative."""
        return _program(self.text)(*(logs[name] for name in self.names))


def read_formula(text: str, what: str) -> Formula:
    """Raises InputError, with a message that starts with `what`."""
    with blaming(what, text):
        parsed = parse(text)
        _program(parsed.text)
    return Formula(parsed.text, parsed.names)


@contextmanager
def blaming(what: str, text: str) -> Iterator[None]:
    """Say which formula a fault is in."""
    try:
        yield
    except (FormulaError, RecursionError) as fault:
        quote = text.strip() if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
        cause = fault if isinstance(fault, FormulaError) else "it is too intricate. Write it more simply"
        raise InputError(f"{what} {quote!r} cannot be used: {cause}.") from None


@lru_cache(maxsize=32)
def _program(text: str) -> Program:
    parsed = parse(text)
    named = symbols(parsed.names)
    return Program(log_of(rewritten(expression(parsed.tree, named))), list(named.values()))
