"""What can be told of an expression from its form alone, given that every symbol is positive."""

from __future__ import annotations

from functools import cmp_to_key, lru_cache
from math import prod

from sympy import Basic, Mul, S

from wearout.numerics.formulas.expressions import Arctan, Exp, Expr, GammaCdf, Inert, NormalCdf

Powers = dict[Expr, int]


class Complement(Inert):
    """1 − x, for an x that `is_fraction`. Each kind of x has a way to it that loses no digits."""


class Log1p(Inert):
    """log(1 + x), for a positive x."""


class LogarithmicMean(Inert):
    """(a − b)/d, of a, b and d = log(a/b)."""


@lru_cache(maxsize=20_000)
def sign(part: Expr) -> int:
    """+1 or −1, or 0 if it may be either."""
    if part.is_Rational:
        return (part.p > 0) - (part.p < 0)
    if part.is_Atom or isinstance(part, Exp | NormalCdf | GammaCdf | Complement | Log1p | LogarithmicMean):
        return 1
    if part.is_Mul:
        return prod(map(sign, part.args))
    if part.is_Pow:
        return sign(part.base) if part.exp % 2 else 1
    if part.is_Add:
        signs = set(map(sign, part.args))
        return signs.pop() if len(signs) == 1 else 0
    return sign(part.args[0]) if isinstance(part, Arctan) else 0


def is_fraction(part: Expr) -> bool:
    """Whether it is a function whose value lies between 0 and 1."""
    return isinstance(part, NormalCdf | GammaCdf) or (isinstance(part, Exp) and sign(part.args[0]) < 0)


def factors(product: Expr) -> tuple[Expr, Powers]:
    """A number, and the whole power of each other factor. Sums that differ by a number come out alike."""
    number, powers = S.One, Powers()
    for each in Mul.make_args(product):
        base, exponent = each.args if each.is_Pow else (each, 1)
        if base.is_Add:
            content, base = base.primitive()
            if (sign(base) or _leading_sign(base)) < 0:
                content, base = -content, -base
            number *= content**exponent
        if base.is_Rational:
            number *= base**exponent
        else:
            powers[base] = powers.get(base, 0) + int(exponent)
    return number, {base: exponent for base, exponent in powers.items() if exponent}


def _leading_sign(total: Expr) -> int:
    terms = {rest: number for number, rest in (each.as_coeff_Mul() for each in total.args)}
    return sign(terms[min(terms, key=cmp_to_key(Basic.compare))])


def product_of(powers: Powers) -> Expr:
    return Mul(*(base**exponent for base, exponent in powers.items()))
