"""An expression as a flat list of steps, which runs on arrays, jets and tensors without SymPy."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from wearout.numerics import ops
from wearout.numerics.formulas.expressions import Expr
from wearout.numerics.formulas.logarithms import STEPS, Step
from wearout.numerics.formulas.stable_functions import whole_power
from wearout.numerics.formulas.syntax import FormulaError
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Mask, Value

_MOST_STEPS = 1500
_CANCELLED = 1e-7  # of the terms of a difference: what is left of it then has under nine digits


class Program:
    """A function of the symbols' logarithms. The first symbol is taken to have the most values, and is used last.

    If it `broadcasts`, the result has the shape of all the arguments, even of those that it does not depend on.
    """

    def __init__(self, expression: Expr, symbols: Sequence[Expr], broadcasts: bool = True) -> None:
        self._size = len(symbols)
        self._places = {each: place for place, each in enumerate(symbols)}
        # For each value: the constant that it is, if any, and what it depends on: 1 for the others, 2 for the first.
        self._constants: list[Value] = [None] * self._size
        self._depends = [2, *[1] * (self._size - 1)][: self._size]
        self._steps: list[tuple[int, Callable[..., Value], tuple[int, ...]]] = []
        self._differences: list[int] = []
        with np.errstate(all="ignore"):
            self._result = self._place(expression)
        for place, symbol in enumerate(symbols) if broadcasts else ():
            if not expression.has(symbol):
                self._result = self._applied(_broadcast, self._result, place)

    def __call__(self, *logs: Value) -> Value:
        return self._run(logs)[self._result]

    @property
    def may_cancel(self) -> bool:
        """Whether it holds a difference that could not be rewritten."""
        return bool(self._differences)

    def with_doubt(self, *logs: Value) -> tuple[Value, Mask]:
        """Of arrays or jets: the result, and where such a difference has lost most of its digits."""
        values = self._run(logs)
        return values[self._result], self._cancelled(values)

    def is_spoilt(self, *logs: Value) -> Mask:
        """Of arrays: the same places, and those at which some step is infinite."""
        values = self._run(logs)
        return reduce(np.logical_or, map(np.isinf, values), self._cancelled(values))

    def _cancelled(self, values: list[Value]) -> Mask:
        lost = (np.abs(value_of(values[place])) < _CANCELLED for place in self._differences)
        return reduce(np.logical_or, lost, np.False_)  # type: ignore[arg-type]

    def _run(self, logs: Sequence[Value]) -> list[Value]:
        values = [np.float64(each) if isinstance(each, int | float) else each for each in logs]
        values += self._constants[self._size :]
        for place, function, operands in self._steps:
            values[place] = function(*[values[each] for each in operands])
        return values

    def _place(self, part: Expr) -> int:
        if part not in self._places:
            self._places[part] = self._new_place(part)
        return self._places[part]

    def _new_place(self, part: Expr) -> int:
        if part.is_Atom:
            return self._added(np.float64(part), 0)
        if isinstance(part, Step):
            name = list(STEPS)[part.args[0]]
            place = self._applied(STEPS[name], *map(self._place, part.args[1:]))
            if name == "mantissa" and self._depends[place] & 2:
                self._differences.append(place)
            return place
        places = sorted(map(self._place, part.args), key=self._depends.__getitem__)
        if part.is_Pow:
            return self._applied(whole_power, *map(self._place, part.args))
        return reduce(lambda x, y: self._applied(operator.add if part.is_Add else operator.mul, y, x), places)

    def _applied(self, function: Callable[..., Value], *operands: int) -> int:
        if not (depends := reduce(operator.or_, (self._depends[each] for each in operands))):
            return self._added(np.float64(function(*(self._constants[each] for each in operands))), 0)
        if len(self._steps) == _MOST_STEPS:
            raise FormulaError("it is too intricate. Write it more simply")
        self._steps.append((place := self._added(None, depends), function, operands))
        return place

    def _added(self, constant: Value, depends: int) -> int:
        self._constants.append(constant)
        self._depends.append(depends)
        return len(self._depends) - 1


def _broadcast(value: Value, like: Value) -> Value:
    return ops.choose(like, np.False_, 0.0) + value
