"""A function of (u, v), recorded with its numbers set apart, so that one compiled model serves every setting."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wearout.models.families.scale_family import LogDensity
from wearout.numerics import ops
from wearout.numerics.ops import Value

_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sinh", "arcsinh", "log_gamma", "log_ndtr", "log_cosh", "log1mexp")


@dataclass(frozen=True)
class Formula:
    """A tree of operations. Its leaves are "u", "v", and "number" with a place in the list of numbers."""

    operation: str
    operands: tuple[Formula, ...] = ()
    place: int = 0

    def __call__(self, u: Value, v: Value, numbers: Sequence[Value]) -> Value:
        if not self.operands:
            return numbers[self.place] if self.operation == "number" else {"u": u, "v": v}[self.operation]
        function = getattr(ops if self.operation in _FUNCTIONS else operator, self.operation)
        return function(*(operand(u, v, numbers) for operand in self.operands))


def record(function: LogDensity, numbers: list[float]) -> Formula:
    """The formula of a function written over `ops`. Its numbers are added to the list."""
    u, v = _Recorder(Formula("u"), numbers), _Recorder(Formula("v"), numbers)
    return u.formula_of(function(u, v))


def _binary(operation: str, reflected: bool = False) -> Callable[[_Recorder, Value], _Recorder]:
    def method(self: _Recorder, other: Value) -> _Recorder:
        return self.apply(operation, *((other, self) if reflected else (self, other)))

    return method


@dataclass(frozen=True)
class _Recorder:
    formula: Formula
    numbers: list[float] = field(repr=False)

    __array_ufunc__ = None  # makes `NumPy number * recorder` call the recorder's method

    def formula_of(self, value: Value) -> Formula:
        if isinstance(value, _Recorder):
            return value.formula
        self.numbers.append(float(value))
        return Formula("number", place=len(self.numbers) - 1)

    def apply(self, operation: str, *operands: Value) -> _Recorder:
        return _Recorder(Formula(operation, tuple(self.formula_of(each) for each in operands)), self.numbers)

    def __neg__(self) -> _Recorder:
        return self.apply("neg", self)

    __add__, __radd__ = _binary("add"), _binary("add", reflected=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", reflected=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", reflected=True)
    __truediv__, __rtruediv__ = _binary("truediv"), _binary("truediv", reflected=True)


for _name in _FUNCTIONS:
    getattr(ops, _name).register(_Recorder, lambda x, name=_name: x.apply(name, x))
