"""Rewrites an expression, from its leaves up, so that as many of its parts as possible have a known sign."""

from __future__ import annotations

from functools import lru_cache

from sympy import Add, S

from wearout.numerics.formulas.differences import without_cancellation
from wearout.numerics.formulas.expressions import MOST_EXACT_POWER, Arctan, Exp, Expr, Log, NormalCdf
from wearout.numerics.formulas.signs import Complement, Log1p, LogarithmicMean, factors, sign
from wearout.numerics.formulas.syntax import FormulaError


@lru_cache(maxsize=5000)
def rewritten(part: Expr) -> Expr:
    if part.is_Atom:
        return part
    operands = [rewritten(each) for each in part.args]
    if part.is_Add:
        return _sum(Add(*operands))
    if part.is_Pow and operands[0] == 0 and part.exp < 0:
        raise FormulaError("it divides by 0")
    if isinstance(part, Exp):
        return _exponential(*operands)
    if isinstance(part, Log):
        return _logarithm(operands[0], rewritten(part.args[0] - 1))
    if isinstance(part, NormalCdf) and factors(operands[0])[0] < 0:
        return Complement(NormalCdf(-operands[0]))
    return part.func(*operands)


def with_zeros_shown(product: Expr) -> Expr:
    """Each difference a − b as log(a/b) times something positive. Two that vanish together then cancel."""
    number, powers = factors(product)
    for base, exponent in powers.items():
        if not sign(base) and (found := _two_terms(base)):
            base = found[2] * LogarithmicMean(*found)
        number *= base**exponent
    return number


def _sum(total: Expr) -> Expr:
    number, powers = factors(without_cancellation(total))
    for base, exponent in powers.items():
        if not sign(base) and (found := _two_terms(base)) and (side := sign(found[2])):
            first, second, log_ratio = found
            base = (first if side > 0 else -second) * Complement(Exp(-side * log_ratio))
        number *= base**exponent
    return number


def _two_terms(total: Expr) -> tuple[Expr, Expr, Expr] | None:
    """a, b and log(a/b), if this is a difference a − b of two positive terms."""
    if not total.is_Add or sorted(map(sign, total.args)) != [-1, 1]:
        return None
    negative, first = sorted(total.args, key=sign)
    number, powers = factors(-first / negative)
    if any(not sign(base) or isinstance(base, Arctan) for base in powers):
        return None
    logs = [exponent * (base.args[0] if isinstance(base, Exp) else Log(base)) for base, exponent in powers.items()]
    return first, -negative, without_cancellation(Add(*logs, 0 if number == 1 else Log(number)))


def _exponential(exponent: Expr) -> Expr:
    """exp(x), exp(−x) and exp(−2x) all become powers of one function, which is below 1 if x has a sign."""
    number = factors(exponent)[0]
    if number == 0:
        return S.One
    whole = abs(number) if number.is_Integer and abs(number) <= MOST_EXACT_POWER else 1
    whole *= -sign(exponent) or sign(number)
    return Exp(exponent / whole) ** whole


@lru_cache(maxsize=5000)
def _logarithm(argument: Expr, excess: Expr = None) -> Expr:
    """`excess` is the argument less 1."""
    number, powers = factors(argument)
    if number == 0 or sign(argument) < 0:
        raise FormulaError("it takes a logarithm, a root or a power of something that is never above 0")
    if argument == 1:
        return S.Zero
    if not all(map(sign, powers)):
        return Log(argument)
    if number != 1 or not all(isinstance(base, Exp) for base in powers):
        # Near 1 the logarithm is only as good as the distance from 1.
        excess = excess if excess is not None and sign(excess) else _sum(argument - 1)
        if sign(excess):
            return Log1p(excess) if sign(excess) > 0 else -Log1p(-excess / argument)
    if number == 1 and list(powers.values()) == [1] and not isinstance(argument, Exp):
        return Log(argument)
    logs = [n * (base.args[0] if isinstance(base, Exp) else _logarithm(base)) for base, n in powers.items()]
    return _sum(Add(*logs, _logarithm(number)))
