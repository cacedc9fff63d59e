"""The regularised incomplete gamma functions P(a, x) and Q = 1 − P, from logarithms to logarithms.

SciPy's underflow in the tails, lose digits past an order of 1e5, and have no derivatives in the order. Here P is a
series where x is small. Elsewhere the smaller tail is the density at x, times an integral over the distance y from
log x. Both are written over the elementary functions, so that jets differentiate them.

Throughout, u is log a and w is log x.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch
from itertools import product

import numpy as np
from scipy import special

from wearout.numerics import elementary as ops
from wearout.numerics.elementary import Array, Value
from wearout.numerics.jets import Jet, monomial, value_of

SERIES_END = ops.LOG_2  # of w
POWERS = np.arange(1.0, 24.0)
COEFFICIENTS = (-1) ** POWERS / special.factorial(POWERS)
NODES, WEIGHTS = special.roots_sh_legendre(32)
DEPTH = 37.0  # the integral ends where the logarithm of its integrand has fallen by this
LEAST_U = -70.0  # below this, Q is in proportion to the order
LARGEST_U = 250.0  # above this, the logarithm of the smaller tail is
LARGEST_W = 300.0  # above this, the integral is in proportion to 1/x
_LARGE_U = float(np.log(15))  # from here up, Stirling's series is good to the last digit
_SCIPY_US = (-20.0, 6.0)  # between these, SciPy is right and is quicker
_AT_ONCE = 1000  # elements: keeps their nodes in the processor's cache


def log_gamma_cdf(log_order: Value, log_x: Value) -> Value:
    """log P(order, x): the logarithm of the distribution function of a gamma variable of scale 1."""
    return log_gamma_tail(_richer(log_order, log_x), log_order, log_x, False)


def log_gamma_sf(log_order: Value, log_x: Value) -> Value:
    """log Q(order, x): the logarithm of its survival function."""
    return log_gamma_tail(_richer(log_order, log_x), log_order, log_x, True)


def log_gamma_density(u: Value, w: Value) -> Value:
    """log(x^a·exp(−x)/Γ(a)), the log density of the logarithm of that variable, with no large terms that cancel."""
    large = u > _LARGE_U
    if isinstance(large, bool | np.bool_ | np.ndarray) and not np.any(large):
        return _plain_density(u, w)
    high = ops.choose(u, large, _LARGE_U)
    inverse = ops.exp(-high)
    s = inverse * inverse
    stirling = inverse * (1 / 12 + s * (-1 / 360 + s * (1 / 1260 + s * (-1 / 1680 + s / 1188))))
    by_stirling = 0.5 * high - ops.LOG_ROOT_2PI - stirling - ops.exp(high) * exp_excess(w - high)
    return ops.choose(by_stirling, large, _plain_density(_at_most(u, _LARGE_U), w))


@singledispatch
@np.errstate(all="ignore")
def log_gamma_tail(kind: Value, u: Value, w: Value, upper: bool) -> Value:
    """log Q if `upper`, else log P. `kind` is the one of u and w whose type picks the implementation."""
    u, w = np.broadcast_arrays(np.asarray(u, dtype=float), np.asarray(w, dtype=float))
    shape, u, w = u.shape, u.ravel(), w.ravel()
    found = np.full(len(u), np.nan)
    usual = (u > _SCIPY_US[0]) & (u < _SCIPY_US[1]) & (w > SERIES_END) & (w < 6.3)
    order, x = np.exp(u[usual]), np.exp(w[usual])
    above, small = x > order, np.empty(len(x))
    small[above], small[~above] = special.gammaincc(order[above], x[above]), special.gammainc(order[~above], x[~above])
    found[usual] = np.where(above == upper, np.log(small), np.log1p(-small))
    usual[usual] = small > 1e-290
    for method, chosen in _shares(w, ~usual, 10 * _AT_ONCE):
        found[chosen] = method(u[chosen], w[chosen], upper)
    return found.reshape(shape)[()]


@log_gamma_tail.register
@np.errstate(all="ignore")
def _with_derivatives(kind: Jet, u: Value, w: Value, upper: bool) -> Jet:
    """Expand in u and w alone, and then put in their own expansions: the work does not grow with the variables."""
    plain = np.broadcast_arrays(*(np.asarray(value_of(each), dtype=float) for each in (u, w)))
    flat = [each.ravel() for each in plain]
    degrees = [range(kind.order + 1 if isinstance(each, Jet) else 1) for each in (u, w)]
    terms = {powers: np.zeros(len(flat[0])) for powers in product(*degrees) if sum(powers) <= kind.order}
    for method, chosen in _shares(flat[1], np.True_, _AT_ONCE):
        variables = Jet.variables(flat[0][chosen], flat[1][chosen], order=kind.order)
        some = [new if isinstance(old, Jet) else new.value for new, old in zip(variables, (u, w), strict=True)]
        local = Jet.of(method(*some, upper))
        for powers, term in terms.items():
            term[chosen] = local.terms.get(monomial(*powers), 0.0)
    first, second = (_powers_of_step(Jet.of(each), kind.order) for each in (u, w))
    found = Jet({}, kind.order)
    for (i, j), term in terms.items():
        found = found + first[i] * second[j] * term.reshape(plain[0].shape)
    return found


def _by_series(u: Value, w: Value, upper: bool) -> Value:
    tiny = (u < LEAST_U) & (w > -1e14)
    a = ops.exp(_within(ops.choose(u, _not(tiny), LEAST_U) if upper else u, -745.0, 690.0))
    if isinstance(a, np.ndarray) and isinstance(w, np.ndarray):
        x, total = np.exp(w), np.zeros(len(w))
        largest = x.max()
        for power, coefficient in zip(POWERS[::-1], COEFFICIENTS[::-1], strict=True):
            if abs(coefficient) * largest ** (power - 1) > 1e-18:
                total += coefficient / (a + power)
                total *= x
    else:
        total = ops.total(ops.exp(ops.per_row(w) * POWERS) * (1 / (ops.per_row(a) + POWERS)), COEFFICIENTS)
    log_lower = a * w - log_factorial(a) + ops.log1p(a * total)
    return _complement(log_lower) + ops.choose(u - LEAST_U, tiny, 0.0) if upper else log_lower


def _by_integral(u: Value, w: Value, upper: bool) -> Value:
    held, over = _within(u, LEAST_U, LARGEST_U), _at_least(u - LARGEST_U, 0.0)
    w, apart = _at_most(w - over, 1e4), value_of(w) != value_of(u)
    log_small = (log_gamma_density(held, w) + _log_integral(held, w)) * ops.exp(over * apart)
    log_small = log_small + _at_most(u - LEAST_U, 0.0)
    return ops.choose(log_small, w > held if upper else _not(w > held), _complement(log_small))


def _log_integral(u: Value, w: Value) -> Value:
    """log ∫ exp(−|x − a|·y − x·(exp(±y) − 1 ∓ y)) dy from 0 up, with the upper signs where x exceeds a."""
    held = _within(w, -LARGEST_W, LARGEST_W)
    above = value_of(w) > value_of(u)
    sign = 2.0 * above - 1.0
    a, x = ops.exp(u), ops.exp(held)
    distance = -ops.expm1(sign * (u - held)) * (x * above + a * (1.0 - above))
    end = _end_of_integral(value_of(a), value_of(x), value_of(distance), above)
    steps = ops.per_row(end) * NODES
    y = ops.per_row(sign) * steps
    excess = exp_excess(y) if np.any(value_of(a) > 1e3) else ops.expm1(y) - y  # whose error grows as √a
    fall = ops.per_row(distance) * steps + ops.per_row(x) * excess
    return ops.log(ops.total(ops.exp(-fall), WEIGHTS)) + ops.log(end) - _at_least(w - LARGEST_W, 0.0)


def _end_of_integral(a: Value, x: Value, distance: Value, above: Value) -> Value:
    """A y at which the integrand has fallen by a little over `DEPTH`, from bounds on the exponential."""
    parabola = 2 * DEPTH / (distance + (distance * distance + 2 * DEPTH * x) ** 0.5)
    rising = ops.log1p((DEPTH + a * parabola) / x)
    half = distance - 0.5 * DEPTH
    return np.where(above, rising, 2 * DEPTH / (half + (half * half + 2 * DEPTH * a) ** 0.5))


def _plain_density(u: Value, w: Value) -> Value:
    a = ops.exp(u)
    return u + a * w - ops.exp(w) - ops.log_gamma(1 + a)


def exp_excess(y: Value) -> Value:
    """exp(y) − 1 − y."""
    near = (y < 0.01) & (y > -0.01)
    if isinstance(near, np.bool_ | np.ndarray) and not near.any():
        return ops.expm1(y) - y
    s = ops.choose(y, near, 0.0)
    series = s * s * (1 / 2 + s * (1 / 6 + s * (1 / 24 + s * (1 / 120 + s * (1 / 720 + s / 5040)))))
    return ops.choose(series, near, ops.expm1(y) - y)


def log_factorial(a: Value) -> Value:
    """log Γ(1 + a), which keeps the digits of a small a."""
    small = a < 1e-3
    s, series = ops.choose(a, small, 0.0), 0.0
    for power in range(5, 1, -1):
        series = float(special.zeta(power)) / power - s * series
    return ops.choose(s * (s * series - np.euler_gamma), small, ops.log_gamma(1 + a))


def _complement(log_probability: Value) -> Value:
    return ops.log1mexp(_at_least(log_probability, -800.0))  # from there down it is 0, and derivatives may overflow


def _at_least(x: Value, bound: float) -> Value:
    return ops.choose(x, _not(x < bound), bound)


def _at_most(x: Value, bound: float) -> Value:
    return ops.choose(x, _not(x > bound), bound)


def _within(x: Value, low: float, high: float) -> Value:
    return _at_most(_at_least(x, low), high)


def _not(condition: Value) -> Value:
    """Unlike the opposite comparison, this holds for NaN, which is then passed on."""
    return condition ^ np.True_


def _shares(w: Array, wanted: Value, series_size: int) -> list[tuple[Callable[..., Value], Value]]:
    """The places of the wanted elements, a few at a time, each with its method."""
    small = w < SERIES_END
    places = (
        (_by_series, np.flatnonzero(wanted & small), series_size),
        (_by_integral, np.flatnonzero(wanted & ~small), _AT_ONCE),
    )
    return [(method, each[i : i + size]) for method, each, size in places for i in range(0, len(each), size)]


def _powers_of_step(x: Jet, order: int) -> list[Jet]:
    step, powers = Jet({key: term for key, term in x.terms.items() if key}, order), [Jet({0: 1.0}, order)]
    for _ in range(order):
        powers.append(powers[-1] * step)
    return powers


def _richer(first: Value, second: Value) -> Value:
    """The one that is a jet or a tensor, if either is."""
    return second if isinstance(first, int | float | np.generic | np.ndarray) else first
