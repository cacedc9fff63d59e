"""A function of (u, v), recorded with its numbers set apart, so that one compiled model serves every setting."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wearout.models.families.life_family import LogDensity
from wearout.numerics import ops
from wearout.numerics.ops import Value

_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sinh", "arcsinh", "log_gamma", "log_ndtr", "log_cosh", "log1mexp")


@dataclass(frozen=True)
class Expression:
    """A tree of operations. Its leaves are "u", "v", and "number" with a place in the list of numbers."""

    operation: str
    operands: tuple[Expression, ...] = ()
    place: int = 0

    def __call__(self, u: Value, v: Value, numbers: Sequence[Value]) -> Value:
        if not self.operands:
            return numbers[self.place] if self.operation == "number" else {"u": u, "v": v}[self.operation]
        function = getattr(ops if self.operation in _FUNCTIONS else operator, self.operation)
        return function(*(operand(u, v, numbers) for operand in self.operands))


def record(function: LogDensity, numbers: list[float]) -> Expression:
    """The expression of a function written over `ops`. Its numbers are added to the list."""
    u, v = _Recorder(Expression("u"), numbers), _Recorder(Expression("v"), numbers)
    return u.expression_of(function(u, v))


def _binary(operation: str, reflected: bool = False) -> Callable[[_Recorder, Value], _Recorder]:
    def method(self: _Recorder, other: Value) -> _Recorder:
        return self.apply(operation, *((other, self) if reflected else (self, other)))

    return method


@dataclass(frozen=True)
class _Recorder:
    expression: Expression
    numbers: list[float] = field(repr=False)

    __array_ufunc__ = None  # makes `NumPy number * recorder` call the recorder's method

    def expression_of(self, value: Value) -> Expression:
        if isinstance(value, _Recorder):
            return value.expression
        self.numbers.append(float(value))
        return Expression("number", place=len(self.numbers) - 1)

    def apply(self, operation: str, *operands: Value) -> _Recorder:
        return _Recorder(Expression(operation, tuple(self.expression_of(each) for each in operands)), self.numbers)

    def __neg__(self) -> _Recorder:
        return self.apply("neg", self)

    __add__, __radd__ = _binary("add"), _binary("add", reflected=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", reflected=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", reflected=True)
    __truediv__, __rtruediv__ = _binary("truediv"), _binary("truediv", reflected=True)


for _name in _FUNCTIONS:
    getattr(ops, _name).register(_Recorder, lambda x, name=_name: x.apply(name, x))
