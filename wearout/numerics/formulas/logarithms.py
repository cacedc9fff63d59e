"""A rewritten expression in terms of its symbols' logarithms, in a form that neither overflows nor underflows."""

from __future__ import annotations

from functools import lru_cache, reduce

from sympy import Add, Mul, S

from wearout.numerics import ops
from wearout.numerics.formulas import stable_functions as stable
from wearout.numerics.formulas.expressions import Arctan, Exp, Expr, GammaCdf, Inert, Log, LogGamma, NormalCdf, Sin
from wearout.numerics.formulas.rewriting import with_zeros_shown
from wearout.numerics.formulas.signs import Complement, Log1p, LogarithmicMean, factors, product_of, sign

# What each function of the result stands for.
STEPS = {
    "exp": ops.exp,
    "log": ops.log,
    "sin": ops.sin,
    "arctan": ops.arctan,
    "log_gamma": ops.log_gamma,
    "log_ndtr": ops.log_ndtr,
    "log_gamma_cdf": ops.log_gamma_cdf,
    "log_gamma_sf": ops.log_gamma_sf,
    "larger": stable.larger,
    "log_sum": stable.log_sum,
    "softplus": stable.softplus,
    "log_softplus": stable.log_softplus,
    "log_exponential_cdf": stable.log_exponential_cdf,
    "log_logarithmic_mean": stable.log_logarithmic_mean,
    "mantissa": lambda x: x,  # marks a factor in which digits may have cancelled
}


class Step(Inert):
    """The first argument is the function's place in STEPS."""


def _step(name: str, *arguments: Expr) -> Expr:
    return Step(list(STEPS).index(name), *arguments)


@lru_cache(maxsize=5000)
def log_of(part: Expr) -> Expr:
    """In the result, each symbol stands for its own logarithm. It is NaN where the expression is negative."""
    mantissa, log_size = split(with_zeros_shown(part))
    return log_size if mantissa == 1 else log_size + _step("log", _step("mantissa", mantissa))


@lru_cache(maxsize=5000)
def split(part: Expr) -> tuple[Expr, Expr]:
    """m and L such that the expression is m·exp(L). m is ±1 if the sign is known, and is smooth through 0 if not."""
    number, powers = factors(part)
    pairs = [(_split_factor(base), exponent) for base, exponent in powers.items()]
    log_number = S.Zero if abs(number) in (0, 1) else _step("log", abs(number))
    return sign(number) * Mul(*(m**n for (m, _), n in pairs)), Add(log_number, *(n * log for (_, log), n in pairs))


def _split_factor(base: Expr) -> tuple[Expr, Expr]:
    if base.is_Add:
        mantissas, logs = zip(*map(split, base.args), strict=True)
        if set(mantissas) == {1}:
            return S.One, reduce(lambda x, y: _step("log_sum", x, y), logs)
        top = reduce(lambda x, y: _step("larger", x, y), dict.fromkeys(logs))
        total = Add(*(m if log == top else m * _step("exp", log - top) for m, log in zip(mantissas, logs, strict=True)))
        return total, top
    if isinstance(base, Log | Sin | Arctan | LogGamma):
        return value_of(base), S.Zero
    return S.One, _log_of_positive(base)


def _log_of_positive(base: Expr) -> Expr:
    if base.is_Atom:
        return base if base.is_Symbol else _step("log", base)
    if isinstance(base, Complement):
        (fraction,) = base.args
        if isinstance(fraction, Exp):
            return _step("log_exponential_cdf", log_of(-fraction.args[0]))
        if isinstance(fraction, NormalCdf):
            return _step("log_ndtr", -value_of(fraction.args[0]))
        return _step("log_gamma_sf", *map(log_of, fraction.args))
    if isinstance(base, GammaCdf):
        return _step("log_gamma_cdf", *map(log_of, base.args))
    if isinstance(base, Log1p):
        return _step("log_softplus", log_of(*base.args))
    if isinstance(base, LogarithmicMean):
        first, second, log_ratio = base.args
        return _step("log_logarithmic_mean", log_of(first), log_of(second), value_of(log_ratio))
    value = value_of(*base.args)
    return value if isinstance(base, Exp) else _step("log_ndtr", value)


@lru_cache(maxsize=5000)
def value_of(part: Expr) -> Expr:
    """The expression itself, in the same terms."""
    if part.is_Add:
        return Add(*map(value_of, part.args))
    number, powers = factors(part)
    plain = {base: n for base, n in powers.items() if _is_moderate(base, n)}
    mantissa, log_size = split(product_of({base: n for base, n in powers.items() if base not in plain}))
    result = number * mantissa * Mul(*(_moderate_value(base) ** n for base, n in plain.items()))
    return result if log_size == 0 else result * _step("exp", log_size)


def _is_moderate(base: Expr, exponent: int) -> bool:
    """Whether a factor is best taken as it is, and not through its logarithm."""
    if base.is_Add:
        return not sign(base) and not any(isinstance(each, Exp) for term in base.args for each in factors(term)[1])
    return isinstance(base, Log | Sin | Arctan | LogGamma) or (isinstance(base, Log1p) and exponent > 0)


def _moderate_value(base: Expr) -> Expr:
    if base.is_Add:
        return value_of(base)
    (argument,) = base.args
    if isinstance(base, Log):
        return log_of(argument)
    if isinstance(base, LogGamma):
        return _step("log_gamma", _step("exp", log_of(argument)))
    if not isinstance(base, Log1p):
        return _step("sin" if isinstance(base, Sin) else "arctan", value_of(argument))
    number, powers = factors(argument)
    if number == 1 and sorted(powers.values()) == [-1, 1]:
        below, above = sorted(powers, key=powers.__getitem__)
        if below == Complement(above) or above == Complement(below):  # odds, for which one step does
            return -log_of(below)
    return _step("softplus", log_of(argument))
