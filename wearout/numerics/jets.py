"""Truncated Taylor series in any number of variables, which give exact derivatives of anything written over `ops`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations_with_replacement, product
from math import factorial, prod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.numerics import elementary as ops
from wearout.numerics.elementary import Array, Value

# A term's key packs its degree and each variable's power into three bits apiece, so keys add as terms multiply.
Terms = dict[int, Value]
_DEGREE = 7


def monomial(*powers: int) -> int:
    """The key of the term with these powers of the variables."""
    return sum(power * (1 + (8 << 3 * place)) for place, power in enumerate(powers))


class Jet:
    """A function near a point: `terms[monomial(i, j)]` multiplies dx^i·dy^j, up to total degree `order` (at most 3).

    Terms that are zero are left out, so a function of few of the variables costs little.
    """

    __slots__ = ("order", "terms")
    __array_ufunc__ = None  # makes `array * jet` call the jet's method

    def __init__(self, terms: Terms, order: int) -> None:
        self.terms = terms
        self.order = order

    @classmethod
    def variables(cls, *point: ArrayLike, order: int = 3) -> tuple[Jet, ...]:
        """The independent variables, at this point."""
        return tuple(
            cls({0: np.asarray(x, dtype=float), 1 + (8 << 3 * place): 1.0}, order) for place, x in enumerate(point)
        )

    @classmethod
    def of(cls, value: Value, order: int = 3) -> Jet:
        """`value` itself if it is a jet, else a constant."""
        return value if isinstance(value, Jet) else cls({0: np.asarray(value, dtype=float)}, order)

    @classmethod
    def of_derivatives(cls, derivatives: Sequence[Array]) -> Jet:
        """From the value, the gradient and so on, each as `derivatives` gives it."""
        terms = {0: derivatives[0]}
        for degree, each in enumerate(derivatives[1:], 1):
            terms |= {key: each[index] / factor for index, key, factor in _distinct_entries(degree, len(each))}
        return cls(terms, len(derivatives) - 1)

    @staticmethod
    def linear_parts(jets: Sequence[Jet]) -> tuple[Array, Array]:
        """The values and the square matrix of slopes, of jets at one point that have no higher terms."""
        keys = [0, *(key for _, key, _ in _distinct_entries(1, len(jets)))]
        if any(each.terms.keys() - keys for each in jets):
            raise ValueError("These jets are not linear in as many variables as there are jets.")
        parts = np.array([[np.asarray(each.terms.get(key, 0.0)).item() for key in keys] for each in jets])
        return parts[:, 0], parts[:, 1:]

    @property
    def value(self) -> Array:
        return self.terms[0]

    def derivative(self, *times: int) -> Array:
        """The partial derivative, so many times in each variable."""
        term = self.terms.get(monomial(*times), 0.0) * prod(map(factorial, times))
        return np.broadcast_to(term, np.shape(self.value))

    def derivatives(self, degree: int, size: int) -> Array:
        """All those of one degree in `size` variables, with a first axis for each degree: 2 gives the Hessian."""
        entries = _entries(degree, size)
        found = np.zeros((len(entries), *np.shape(self.value)))
        for place, (key, factor) in enumerate(entries):
            if key in self.terms:
                found[place] = self.terms[key] if factor == 1 else factor * self.terms[key]
        return found.reshape((size,) * degree + found.shape[1:])

    def truncated(self, order: int) -> Jet:
        """Without the derivatives past this order, which saves work."""
        return Jet({key: term for key, term in self.terms.items() if key & _DEGREE <= order}, order)

    def map(self, function: Callable[[Value], Value]) -> Jet:
        """Apply a linear function to every term."""
        return Jet({power: function(term) for power, term in self.terms.items()}, self.order)

    def compose(self, derivatives: Sequence[Value]) -> Jet:
        """f(self), given f and its first three derivatives at `self.value`."""
        step = Jet({power: term for power, term in self.terms.items() if power}, self.order)
        result = step * derivatives[1] + derivatives[0]
        step_power = step
        for degree in range(2, self.order + 1):
            step_power = step_power * step
            result = result + step_power * (derivatives[degree] / factorial(degree))
        return result

    def __add__(self, other: Value) -> Jet:
        terms = dict(self.terms)
        for power, term in (other.terms if isinstance(other, Jet) else {0: other}).items():
            terms[power] = terms[power] + term if power in terms else term
        return Jet(terms, self.order)

    def __mul__(self, other: Value) -> Jet:
        if not isinstance(other, Jet):
            return self.map(lambda term: term * other)
        terms: Terms = {}
        partners: dict[int, list[tuple[int, Value]]] = {}  # with many variables, most pairs are past the order
        for first, left in self.terms.items():
            if (room := self.order - (first & _DEGREE)) not in partners:
                partners[room] = [each for each in other.terms.items() if each[0] & _DEGREE <= room]
            for second, right in partners[room]:
                key = first + second
                terms[key] = terms[key] + left * right if key in terms else left * right
        return Jet(terms, self.order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Value) -> Jet:
        return self + -other

    def __rsub__(self, other: Value) -> Jet:
        return -self + other

    def __truediv__(self, other: Value) -> Jet:
        return self * (1.0 / other)

    def __rtruediv__(self, other: Value) -> Jet:
        inverse = 1 / self.value
        square = inverse * inverse
        return self.compose([inverse, -square, 2 * square * inverse, -6 * square * square]) * other

    def __lt__(self, other: Value) -> Value:
        return self.value < other

    def __gt__(self, other: Value) -> Value:
        return self.value > other


def value_of(x: Value) -> Value:
    """A jet without its derivatives; anything else as it is."""
    return x.value if isinstance(x, Jet) else x


@cache
def _entries(degree: int, size: int) -> list[tuple[int, int]]:
    """For each entry of an array of derivatives: its term's key, and the factor from the term to the derivative."""
    powers = [[index.count(place) for place in range(size)] for index in product(range(size), repeat=degree)]
    return [(monomial(*each), prod(map(factorial, each))) for each in powers]


@cache
def _distinct_entries(degree: int, size: int) -> list[tuple[tuple[int, ...], int, int]]:
    """The same for one entry of each term, with its index."""
    indices = list(combinations_with_replacement(range(size), degree))
    powers = [[index.count(place) for place in range(size)] for index in indices]
    return [(index, monomial(*each), prod(map(factorial, each))) for index, each in zip(indices, powers, strict=True)]


def _log_derivatives(value: Array, slope: Array) -> list[Array]:
    return [value, slope, -slope * slope, 2 * slope * slope * slope]


@ops.exp.register
def _exp(x: Jet) -> Jet:
    return x.compose([np.exp(x.value)] * 4)


@ops.expm1.register
def _expm1(x: Jet) -> Jet:
    return x.compose([np.expm1(x.value)] + [np.exp(x.value)] * 3)


@ops.log.register
def _log(x: Jet) -> Jet:
    return x.compose(_log_derivatives(np.log(x.value), 1 / x.value))


@ops.log1p.register
def _log1p(x: Jet) -> Jet:
    return x.compose(_log_derivatives(np.log1p(x.value), 1 / (1 + x.value)))


@ops.sin.register
def _sin(x: Jet) -> Jet:
    sine, cosine = np.sin(x.value), np.cos(x.value)
    return x.compose([sine, cosine, -sine, -cosine])


@ops.arctan.register
def _arctan(x: Jet) -> Jet:
    cosine = 1 / np.hypot(1, x.value)
    sine = np.sin(angle := np.arctan(x.value))
    return x.compose([angle, cosine**2, -2 * sine * cosine**3, (8 * sine**2 - 2) * cosine**4])


@ops.sinh.register
def _sinh(x: Jet) -> Jet:
    return x.compose([np.sinh(x.value), np.cosh(x.value)] * 2)


@ops.arcsinh.register
def _arcsinh(x: Jet) -> Jet:
    slope = 1 / np.hypot(1, x.value)
    tanh = x.value * slope
    return x.compose([np.arcsinh(x.value), slope, -tanh * slope**2, (3 * tanh**2 - 1) * slope**3])


@ops.log_gamma.register
def _log_gamma(x: Jet) -> Jet:
    return x.compose([special.gammaln(x.value)] + [special.polygamma(n, x.value) for n in range(3)])


@ops.log_ndtr.register
def _log_ndtr(x: Jet) -> Jet:
    z = x.value
    slope = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
    bend = -slope * (z + slope)
    return x.compose([special.log_ndtr(z), slope, bend, -bend * (z + 2 * slope) - slope])


@ops.log_expit.register
def _log_expit(x: Jet) -> Jet:
    above, below = special.expit(x.value), special.expit(-x.value)
    return x.compose([special.log_expit(x.value), below, -above * below, above * below * (above - below)])


@ops.log_cosh.register
def _log_cosh(x: Jet) -> Jet:
    tanh = np.tanh(x.value)
    bend = 1 - tanh * tanh
    return x.compose([ops.log_cosh(x.value), tanh, bend, -2 * tanh * bend])


@ops.log1mexp.register
def _log1mexp(x: Jet) -> Jet:
    slope = -1 / np.expm1(-x.value)
    bend = slope * (1 - slope)
    return x.compose([ops.log1mexp(x.value), slope, bend, bend * (1 - 2 * slope)])


@ops.choose.register
def _choose(chosen: Jet, condition: Value, otherwise: Value) -> Jet:
    first, second = chosen.terms, Jet.of(otherwise).terms
    terms = {power: np.where(condition, first.get(power, 0.0), second.get(power, 0.0)) for power in first | second}
    return Jet(terms, chosen.order)


@ops.per_row.register
def _per_row(x: Jet) -> Jet:
    return x.map(ops.per_row)


@ops.total.register
def _total(terms: Jet, counts: Value) -> Jet:
    shape = np.broadcast_shapes(np.shape(terms.value), np.shape(counts))
    return terms.map(lambda term: ops.total(np.broadcast_to(term, shape), counts))


@ops.total_log_plus.register
def _total_log_plus(x: Jet, offsets: Array, counts: Array) -> Jet:
    sums = offsets + x.value[..., None]
    derivatives, power = [ops.total(np.log(sums), counts)], np.ones(1)
    for factor in (1, -1, 2)[: x.order]:
        power = power / sums
        derivatives.append(factor * ops.total(power, counts))
    return x.compose(derivatives)
