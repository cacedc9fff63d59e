"""Solves an equation in which the unknown stands once, by undoing each operation in turn."""

from __future__ import annotations

from sympy import Rational

from wearout.numerics.formulas.expressions import Exp, Expr, Log, power
from wearout.numerics.formulas.rewriting import rewritten
from wearout.numerics.formulas.signs import sign
from wearout.numerics.formulas.syntax import FormulaError


def solved(side: Expr, unknown: Expr, other_side: Expr) -> Expr:
    """The unknown at which the two sides are equal. Raises FormulaError if it cannot be had in this way."""
    while side != unknown:
        inner, *more = (each for each in side.args if each.has(unknown))
        others = [each for each in side.args if each != inner]
        if more:
            raise FormulaError("the unknown stands twice")
        if side.is_Add:
            other_side = other_side - side.func(*others)
        elif side.is_Mul:
            other_side = other_side / side.func(*others)
        elif side.is_Pow and (side.exp == -1 or sign(rewritten(inner)) > 0):
            other_side = power(other_side, Rational(1, side.exp))
        elif isinstance(side, Exp | Log):
            other_side = Log(other_side) if isinstance(side, Exp) else Exp(other_side)
        else:
            raise FormulaError("it has no inverse here")
        side = inner
    return other_side
