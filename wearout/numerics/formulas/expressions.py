"""A formula's tree as a SymPy expression, built from its constructors alone.

The functions here have derivatives and no other rules. SymPy's own would work out 9^9^9 exactly, and never finish.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import sympy
from sympy import Function, Rational, pi

from wearout.numerics.formulas.syntax import FormulaError, Node

Expr: TypeAlias = Any

MOST_EXACT_POWER = 12  # a larger one is exp(power × log base), and is never multiplied out
_MOST_NODES, _MOST_BITS, _MOST_POWER = 1000, 2000, 200


class Inert(Function):
    """A function that SymPy never tries to evaluate."""

    is_number = False


class Exp(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        return self


class Log(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / self.args[0]


class Sin(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        return Sin(pi / 2 - self.args[0])


class Arctan(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / (1 + self.args[0] ** 2)


class NormalCdf(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        return Exp(-(self.args[0] ** 2) / 2) * power(2 * pi, Rational(-1, 2))


class LogGamma(Inert):
    def fdiff(self, argindex: int = 1) -> Expr:
        raise FormulaError("gamma(…) may hold parameters, but not t")


class GammaCdf(Inert):
    """Of an order and a value."""

    def fdiff(self, argindex: int = 2) -> Expr:
        if argindex == 1:
            raise FormulaError("the first argument of gammainc may hold parameters, but not t")
        order, x = self.args
        return Exp(order * Log(x) - LogGamma(order)) * Exp(-x) / x


def power(base: Expr, exponent: Expr) -> Expr:
    if base == 0:
        raise FormulaError("it raises 0 to a power")
    if exponent.is_Integer and abs(exponent) <= MOST_EXACT_POWER:
        return base**exponent
    return Exp(exponent * Log(base))


def _divided(top: Expr, bottom: Expr) -> Expr:
    if bottom == 0:
        raise FormulaError("it divides by 0")
    return top / bottom


def _root_two_times(x: Expr) -> Expr:
    return x * power(Rational(2), Rational(1, 2))


_BUILDERS: dict[str, Callable[..., Expr]] = {
    "+": lambda x, y: x + y,
    "-": lambda x, y: x - y,
    "*": lambda x, y: x * y,
    "/": _divided,
    "^": power,
    "exp": Exp,
    "log": Log,
    "sqrt": lambda x: power(x, Rational(1, 2)),
    "expm1": lambda x: Exp(x) - 1,
    "log1p": lambda x: Log(1 + x),
    "sinh": lambda x: (Exp(x) - Exp(-x)) / 2,
    "cosh": lambda x: (Exp(x) + Exp(-x)) / 2,
    "tanh": lambda x: 2 / (1 + Exp(-2 * x)) - 1,
    "sin": Sin,
    "cos": lambda x: Sin(pi / 2 - x),
    "atan": Arctan,
    "Phi": NormalCdf,
    "erf": lambda x: 2 * NormalCdf(_root_two_times(x)) - 1,
    "erfc": lambda x: 2 * NormalCdf(-_root_two_times(x)),
    "gamma": lambda x: Exp(LogGamma(x)),
    "gammainc": GammaCdf,
}


def symbols(names: tuple[str, ...]) -> dict[str, Expr]:
    """They are numbered, so that no text of the user's reaches SymPy."""
    return {name: sympy.Symbol(f"x{place}") for place, name in enumerate(names)}


def expression(node: Node, named: Mapping[str, Expr]) -> Expr:
    if node.kind == "number":
        return Rational(*Fraction(node.text).as_integer_ratio())
    if node.kind == "name":
        return named[node.text]
    if node.kind == "constant":
        return pi if node.text == "pi" else Exp(1)
    built = _BUILDERS[node.kind](*(expression(each, named) for each in node.operands))
    if size(built) > _MOST_NODES:
        raise FormulaError("it is too intricate, or holds too large a power. Write it more simply")
    return built


@lru_cache(maxsize=20_000)
def size(part: Expr) -> float:
    """The number of nodes; infinite if a number in it could make exact arithmetic slow."""
    if part.is_Rational:
        return 1 if max(part.p.bit_length(), part.q.bit_length()) < _MOST_BITS else float("inf")
    if part.is_Pow and abs(part.exp) > _MOST_POWER:
        return float("inf")
    return 1 + sum(map(size, part.args))
