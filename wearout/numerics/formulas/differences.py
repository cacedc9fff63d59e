"""Rewrites a difference as a sum of terms of one sign, in which no digits can cancel.

For instance, with g = exp(−x): 1 − (1 − a)·g is (1 − g) + a·g, and 1 − g has a stable form of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import factorial, prod
from typing import Any

from sympy import QQ, Add, Mul, S
from sympy.polys.rings import ring

from wearout.numerics.formulas.expressions import Exp, Expr, GammaCdf, size
from wearout.numerics.formulas.signs import Complement, Powers, factors, is_fraction, product_of, sign

_MOST_TERMS, _MOST_UNKNOWNS = 60, 12
_MOST_SERIES_TERMS = 5


class _TooLargeError(Exception):
    """Multiplying out would give too many terms to be of use."""


def without_cancellation(total: Expr) -> Expr:
    """An equal product, whose one remaining sum has terms of one sign if that can be had, and else few terms."""
    common, rest = common_factor(total)
    forms = [(S.One, rest)]
    with suppress(_TooLargeError):
        for form in _other_forms(rest) if rest.is_Add and not sign(rest) else ():
            forms.append(common_factor(form))
            if form == 0 or _is_settled(forms[-1][1]):
                return common * Mul(*forms[-1])
    # A form that has a fraction or its complement as a factor is right where that vanishes.
    forms = [form for form in forms if not _opens_a_complement(rest, form[1])]
    best = min(forms, key=lambda form: (-_fractions_in(form[0]), size(form[1])))
    return common * Mul(*best)


def common_factor(total: Expr) -> tuple[Expr, Expr]:
    """What all the terms share, with their common denominator; and the sum of what is left of them."""
    terms = [factors(each) for each in Add.make_args(total)]
    bases = dict.fromkeys(base for _, powers in terms for base in powers)
    least = {base: min(powers.get(base, 0) for _, powers in terms) for base in bases}
    left = (n * product_of({base: powers.get(base, 0) - least[base] for base in bases}) for n, powers in terms)
    return product_of(least), Add(*left)


def _is_settled(rest: Expr) -> bool:
    return bool(sign(rest)) or not rest.is_Add


def _opens_a_complement(before: Expr, after: Expr) -> bool:
    """Whether some 1 − g has become a difference again. One of just two terms has a stable form of its own."""
    return len(Add.make_args(after)) > 2 and not before.atoms(Complement) <= after.atoms(Complement)


def _fractions_in(product: Expr) -> int:
    return sum(n for base, n in factors(product)[1].items() if isinstance(base, Complement) or is_fraction(base))


def _other_forms(total: Expr) -> Iterator[Expr]:
    polynomial = _Polynomials(total, keep_complements=False)
    yield polynomial.expression(expanded := polynomial.of(total))
    yield (bernstein := polynomial.expression(polynomial.in_bernstein_form(expanded)))
    # Lindley's distribution and its kin take the first terms of the series of exp(x) from it.
    common, rest = common_factor(bernstein)
    for g in polynomial.fractions:
        if isinstance(g, Exp) and rest.is_Add and any(each.get(Complement(g)) for each in _powers(rest)):
            x = -g.args[0]
            for length in range(2, _MOST_SERIES_TERMS + 1):
                series = Add(*(g * x**k / factorial(k) for k in range(1, length)), GammaCdf(length, x))
                shared, left = common_factor(_with(rest, Complement(g), series))
                kept = _Polynomials(left, keep_complements=True)
                if sign(found := kept.expression(kept.of(left))):
                    yield Add(*(common * shared * each for each in Add.make_args(found)))


def _powers(total: Expr) -> list[Powers]:
    return [factors(each)[1] for each in Add.make_args(total)]


def _with(total: Expr, factor: Expr, series: Expr) -> Expr:
    """The sum, with the series in the place of one power of this factor wherever a term has it."""
    terms = []
    for term, powers in zip(Add.make_args(total), _powers(total), strict=True):
        terms += [term / factor * each for each in series.args] if factor in powers else [term]
    return Add(*terms)


class _Polynomials:
    """Polynomials in all that is not a sum, a product or a whole power in some expression."""

    def __init__(self, total: Expr, keep_complements: bool) -> None:
        self._keep_complements = keep_complements
        found = list(dict.fromkeys(self._unknowns(total)))
        if len(found) > _MOST_UNKNOWNS:
            raise _TooLargeError
        self.fractions = [] if keep_complements else list(filter(is_fraction, found))
        self._all = [*found, *map(Complement, self.fractions)]
        self._ring, *variables = ring([f"g{place}" for place in range(len(self._all))], QQ)
        self._variable = dict(zip(self._all, variables, strict=True))

    def _parts(self, part: Expr) -> tuple[Expr, ...]:
        if part.is_Pow:
            return (part.base,) if part.exp > 0 else ()
        is_open = part.is_Add or part.is_Mul or (isinstance(part, Complement) and not self._keep_complements)
        return part.args if is_open else ()

    def _unknowns(self, part: Expr) -> Iterator[Expr]:
        for each in (parts := self._parts(part)):
            yield from self._unknowns(each)
        if not (parts or part.is_Rational):
            yield part

    def of(self, part: Expr) -> Any:
        if part.is_Rational:
            return self._ring(QQ(part.p, part.q))
        if not (parts := [self.of(each) for each in self._parts(part)]):
            return self._variable[part]
        if part.is_Add:
            return _small(sum(parts))
        if isinstance(part, Complement):
            return 1 - parts[0]
        result = self._ring.one
        for each in parts * int(part.exp) if part.is_Pow else parts:
            result = _small(result * each)
        return result

    def in_bernstein_form(self, polynomial: Any) -> Any:
        """Each term is brought to one degree in each fraction g, by powers of g + (1 − g)."""
        places = [self._all.index(g) for g in self.fractions]
        degrees = [max((powers[place] for powers in polynomial), default=0) for place in places]
        if prod(degree + 1 for degree in degrees) > _MOST_TERMS:
            raise _TooLargeError
        ones, result = [self._variable[g] + self._variable[Complement(g)] for g in self.fractions], self._ring.zero
        for powers, coefficient in polynomial.terms():
            raised = (one ** (degree - powers[place]) for one, degree, place in zip(ones, degrees, places, strict=True))
            result += self._ring({powers: coefficient}) * prod(raised)
        return _small(result)

    def expression(self, polynomial: Any) -> Expr:
        return polynomial.as_expr(*self._all)


def _small(polynomial: Any) -> Any:
    if len(polynomial) > _MOST_TERMS:
        raise _TooLargeError
    return polynomial
