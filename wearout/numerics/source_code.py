"""Arithmetic that writes itself down: run a function of `ops` on `Code`, and get its text in PyTensor's terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from math import isinf
from typing import Any

import numpy as np

from wearout.numerics import gamma_variable, incomplete_gamma, ops
from wearout.numerics.ops import Value

_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(8)
_LONGEST = 90  # characters, past which a part gets a line of its own

# Functions that PyTensor lacks, which a program defines if it calls them.
DEFINITIONS = {
    "log_normal_cdf": "def log_normal_cdf(z):\n    return pm.logcdf(pm.Normal.dist(), z)",
    "log_exponential_cdf": (
        'def log_exponential_cdf(z):\n    """log(1 - exp(-exp(z))), with its digits in both tails."""\n'
        "    return pt.switch(z > -40, pt.log1mexp(-pt.exp(pt.clip(z, -40, 6.5))), z)"
    ),
    "log_softplus": (
        'def log_softplus(z):\n    """log(log(1 + exp(z))), with its digits in both tails."""\n'
        "    return pt.switch(z > -40, pt.log(pt.softplus(pt.maximum(z, -40))), z)"
    ),
    "log_gamma_quantile": (
        "def log_gamma_quantile(k, p):\n"
        '    """By Newton\'s method, since PyTensor\'s own inverse has no gradient in k."""\n'
        "    cube_root = 1 - 1 / (9 * k) - pt.erfcinv(2 * p) * pt.sqrt(2 / (9 * k))  # Wilson and Hilferty's guess\n"
        "    w = pt.maximum((np.log(p) + pt.gammaln(k + 1)) / k, pt.log(k) + 3 * pt.log(pt.maximum(cube_root, 1e-9)))\n"
        "    for _ in range(4):\n"
        "        below = pt.gammainc(k, pt.exp(w))\n"
        "        w = w - pt.log(below / p) * below * pt.exp(pt.gammaln(k) + pt.exp(w) - k * w)\n"
        "    return w"
    ),
}


def literal(number: float) -> str:
    """Text that reads back as the same float."""
    number = float(number)
    return f"{'-' * (number < 0)}np.inf" if isinf(number) else repr(number).removesuffix(".0")


@dataclass(frozen=True, eq=False)
class Code:
    """`form` has a {} for each operand. One that binds less tightly than its entry of `needs` is put in brackets."""

    form: str
    operands: tuple[Value, ...] = ()
    binding: int = _ATOM
    needs: tuple[int, ...] = ()

    __array_ufunc__ = None  # makes `np.float64(2) * code` call the method here

    def __add__(self, other: Value) -> Value:
        if _is(other, 0):
            return self
        if (positive := _negated(other)) is not None:
            cancels = self.form == "{} + {}" and _same_logarithm(self.operands[1], positive)
            return self.operands[0] if cancels else _infix(self, "-", positive, _SUM)
        if self.form == "{} - {}" and _same_logarithm(self.operands[1], other):
            return self.operands[0]
        if isinstance(other, Code) and other.form == "{} - {}" and _negated(other.operands[0]) is not None:
            return self + other.operands[0] - other.operands[1]
        return (
            other + self if _negated(self) is not None and isinstance(other, Code) else _infix(self, "+", other, _SUM)
        )

    def __radd__(self, other: Value) -> Value:
        if _is(other, 0) or (positive := _negated(self)) is None:
            return self + other
        return _infix(other, "-", positive, _SUM)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return other + -self

    def __neg__(self) -> Value:
        return Code("-{}", (self,), _PRODUCT, (_PRODUCT,)) if (positive := _negated(self)) is None else positive

    def __mul__(self, other: Value) -> Value:
        if _is(other, 0) or _is(other, 1):
            return self if other else 0.0
        for first, second in ((self, other), (other, self)):
            if (positive := _negated(first)) is not None:
                return -(positive * second)
            if isinstance(first, Code) and first.form == "{} / {}" and _is(first.operands[0], 1):
                return second / first.operands[1]
        return _infix(self, "*", other, _PRODUCT) if isinstance(other, Code) else _infix(other, "*", self, _PRODUCT)

    __rmul__ = __mul__

    def __truediv__(self, other: Value) -> Value:
        if (positive := _negated(other)) is not None:
            return -(self / positive)
        return self if _is(other, 1) else _infix(self, "/", other, _PRODUCT)

    def __rtruediv__(self, other: Value) -> Value:
        if (positive := _negated(self)) is not None:
            return -(other / positive)
        return 0.0 if _is(other, 0) else -(-other / self) if other < 0 else _infix(other, "/", self, _PRODUCT)

    def __pow__(self, other: Value) -> Value:
        return self if _is(other, 1) else Code("{} ** {}", (self, other), _POWER, (_ATOM, _SIGN))

    def __abs__(self) -> Code:
        return call("pt.abs", self)

    def __lt__(self, other: Value) -> Code:
        return Code("{} < {}", (self, other), _COMPARISON, (_SUM, _SUM))

    def __gt__(self, other: Value) -> Code:
        return Code("{} > {}", (self, other), _COMPARISON, (_SUM, _SUM))

    def __le__(self, other: Value) -> Code:
        return ~(self > other)

    def __ge__(self, other: Value) -> Code:
        return ~(self < other)

    def __and__(self, other: Value) -> Code:
        return _infix(self, "&", other, _AND)

    def __or__(self, other: Value) -> Code:
        return _infix(self, "|", other, _OR)

    def __invert__(self) -> Code:
        return Code("~{}", (self,), _SIGN, (_ATOM,))

    def __bool__(self) -> bool:
        raise TypeError("A figure that is yet to be sampled is neither true nor false.")


def call(function: str, *operands: Value) -> Code:
    return Code(f"{function}({', '.join(['{}'] * len(operands))})", operands)


def written(value: Value, names: Iterator[str]) -> tuple[list[str], str]:
    """Assignments to some of these names, for the parts that are long or are used twice; and then the expression."""
    order, uses = _in_order(value)
    lines, texts = list[str](), dict[int, tuple[str, int]]()

    def text_of(part: Value, needs: int = 0) -> str:
        text, binding = texts[id(part)] if isinstance(part, Code) else (literal(part), _SIGN if part < 0 else _ATOM)
        return f"({text})" if binding < needs else text

    for part in order:
        needs = part.needs or [0] * len(part.operands)
        text = part.form.format(*map(text_of, part.operands, needs)) if part.operands else part.form
        texts[id(part)] = text, part.binding
        if part is not value and len(text) > (_LONGEST if uses[id(part)] == 1 else 20) / 1.5:
            lines.append(f"{(name := next(names))} = {text}")
            texts[id(part)] = name, _ATOM
    return lines, text_of(value)


def named_in_code(name: str) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Has a function written as one call of this name, and not step by step."""

    def decorate(function: Callable[..., Value]) -> Callable[..., Value]:
        @wraps(function)
        def either(*operands: Value) -> Value:
            return call(name, *operands) if Code in map(type, operands) else function(*operands)

        return either

    return decorate


def _in_order(value: Value) -> tuple[list[Code], dict[int, int]]:
    """Each part after its operands, and how often each is used. A formula may be too deep for recursion."""
    order, uses, waiting = list[Code](), dict[int, int](), [(value, False)] * isinstance(value, Code)
    while waiting:
        part, is_ready = waiting.pop()
        if is_ready:
            order.append(part)
            continue
        uses[id(part)] = uses.get(id(part), 0) + 1
        if uses[id(part)] == 1:
            waiting += [(part, True), *((each, False) for each in reversed(part.operands) if isinstance(each, Code))]
    return order, uses


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Code) and bool(value == number)


def _infix(left: Value, sign: str, right: Value, binding: int) -> Code:
    return Code(f"{{}} {sign} {{}}", (left, right), binding, (binding, binding + (sign not in "+*")))


def _negated(value: Value) -> Value:
    """x, if the value is written as -x; else None."""
    if isinstance(value, Code):
        return value.operands[0] if value.form == "-{}" else None
    return -value if value < 0 else None


def _argument(value: Value, function: str) -> Value:
    return value.operands[0] if isinstance(value, Code) and value.form == f"{function}({{}})" else None


def _same_logarithm(first: Value, second: Value) -> bool:
    """Whether both are the logarithm of one name."""
    one, other = _argument(first, "pt.log"), _argument(second, "pt.log")
    return one is not None and other is not None and not one.operands and one.form == other.form


def _exp(x: Value) -> Value:
    """With the logarithms taken out, so that a program speaks of the parameters themselves."""
    if not isinstance(x, Code):
        return float(np.exp(x))
    if (inside := _argument(x, "pt.log")) is not None:
        return inside
    if (inside := _argument(_negated(x), "pt.log")) is not None:
        return 1 / inside
    if x.form == "{} * {}" and (inside := _argument(x.operands[1], "pt.log")) is not None:
        return inside ** x.operands[0]
    if x.form in ("{} + {}", "{} - {}") and (inside := _argument(x.operands[0], "pt.log")) is not None:
        other = x.operands[1]
        if not isinstance(other, Code) or _argument(other, "pt.log") is not None:
            return inside * _exp(other) if "+" in x.form else inside / _exp(other)
    return call("pt.exp", x)


def _log(x: Code) -> Value:
    return call("pt.log", x) if (inside := _argument(x, "pt.exp")) is None else inside


def _choose(chosen: Value, condition: Value, otherwise: Value) -> Value:
    return (
        call("pt.switch", condition, chosen, otherwise)
        if isinstance(condition, Code)
        else [otherwise, chosen][bool(condition)]
    )


def _calling(function: str) -> Callable[..., Code]:
    return lambda *operands: call(function, *operands)


_PLAIN: Sequence[str] = ("expm1", "log1p", "sin", "arctan", "sinh", "arcsinh", "log1mexp")
_FUNCTIONS: dict[str, Any] = {name: _calling(f"pt.{name}") for name in _PLAIN} | {
    "exp": _exp,
    "log": _log,
    "log_gamma": _calling("pt.gammaln"),
    "log_ndtr": _calling("log_normal_cdf"),
    "log_expit": lambda x: -call("pt.softplus", -x),
    "log_cosh": lambda x: call("pt.logaddexp", x, -x) - ops.LOG_2,
    "choose": _choose,
}
for _name, _function in _FUNCTIONS.items():
    getattr(ops, _name).register(Code, _function)


@incomplete_gamma.log_gamma_tail.register(Code)
def _log_gamma_tail(kind: Value, u: Value, w: Value, upper: bool) -> Value:
    return _log(call("pt.gammaincc" if upper else "pt.gammainc", _exp(u), _exp(w)))


@gamma_variable.at_score.register(Code)
def _gamma_at_score(u: Value, wanted: Value) -> Value:
    return call("log_gamma_quantile", _exp(u), float(f"{-np.expm1(-np.exp(wanted)):.14g}"))
