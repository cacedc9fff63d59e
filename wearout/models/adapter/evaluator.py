"""Runs a PyTensor graph in NumPy, one operation at a time.

Compiling third derivatives takes far longer than the few thousand runs that a check needs of them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import All, Sum
from pytensor.tensor.shape import Shape
from pytensor.tensor.subtensor import IncSubtensor, Subtensor, indices_from_subtensor
from scipy import special

from wearout.numerics import ops
from wearout.numerics.ops import Value

Operation = Callable[..., Value]


def _times(left: Value, right: Value) -> Value:
    product = left * right
    return np.where(np.isnan(product) & ((left == 0) | (right == 0)), 0.0, product)


def _over(above: Value, below: Value) -> Value:
    return np.where(above == 0, 0.0, above / below)


def _product(*factors: Value) -> Value:
    return reduce(np.multiply, factors)


# In a derivative, the branch of a switch that is not taken is multiplied by 0, and may well be infinite.
_ZERO_WINS: dict[Operation, Operation] = {
    np.multiply: _times,
    _product: lambda *factors: reduce(_times, factors),
    np.divide: _over,
}
_ELEMENTWISE: dict[str, Operation] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": _product,
    "Switch": np.where,
    "Second": lambda like, value: np.full(np.broadcast(like, value).shape, value),
    "Identity": lambda x: x,
    "Softplus": lambda x: np.logaddexp(0.0, x),
    "Log1mexp": ops.log1mexp,
    "TriGamma": lambda x: special.zeta(2, x),
    "PolyGamma": special.polygamma,
}
_OF_TWO: dict[str, Operation] = {"Add": np.add, "Mul": np.multiply}


class Evaluator:
    """The outputs as a function of the inputs. What depends on no input is worked out once, and so is a repeat.

    A call redoes only what depends on the first input that is not the very object of the last call, or on a later one.
    So list the inputs that change most often last, and give each thread its turn.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any], is_derivative: bool = False) -> None:
        self._values: list[Value] = [None] * len(inputs)
        self._stages = list(range(len(inputs)))  # of each slot: the last input that it depends on, or −1
        self._slots: dict[Hashable, int] = {each: place for place, each in enumerate(inputs)}
        self._steps: list[list[tuple[int, Operation, tuple[int, ...]]]] = [[] for _ in inputs]
        self._is_derivative = is_derivative
        for node in toposort(outputs, blockers=inputs):
            self._add(node)
        self._outputs = [self._slot(each) for each in outputs]

    def __call__(self, *inputs: Value) -> list[Value]:
        values = self._values
        first = next((place for place, each in enumerate(inputs) if each is not values[place]), len(inputs))
        values[: len(inputs)] = inputs
        try:
            self._run(first)
            if self._is_derivative and any(np.isnan(values[each]).any() for each in self._outputs):
                self._steps = [[(to, _ZERO_WINS.get(do, do), of) for to, do, of in each] for each in self._steps]
                self._is_derivative = False
                self._run(0)
        except BaseException:
            values[0] = None
            raise
        return [values[each] for each in self._outputs]

    def _run(self, first: int) -> None:
        values = self._values
        for steps in self._steps[first:]:
            for slot, operation, sources in steps:
                values[slot] = operation(*[values[each] for each in sources])

    def _slot(self, variable: Any) -> int:
        if variable not in self._slots:
            if not isinstance(variable, Constant):
                raise ValueError(f"{variable} has no value")
            data = variable.data
            is_small = isinstance(data, np.ndarray) and data.size == 1
            key = (data.shape, data.dtype, data.tobytes()) if is_small else variable
            self._slots[variable] = self._slots[key] if key in self._slots else self._held(key, data, -1)
        return self._slots[variable]

    def _held(self, key: Hashable, value: Value, stage: int) -> int:
        self._slots[key] = len(self._values)
        self._values.append(value)
        self._stages.append(stage)
        return self._slots[key]

    def _step(self, key: Hashable, make: Callable[[], Operation], sources: tuple[int, ...]) -> int:
        if (key, sources) not in self._slots:
            stage, operation = max((self._stages[each] for each in sources), default=-1), make()
            value = operation(*[self._values[each] for each in sources]) if stage < 0 else None
            slot = self._held((key, sources), value, stage)
            if stage >= 0:
                self._steps[stage].append((slot, operation, sources))
        return self._slots[key, sources]

    def _add(self, node: Any) -> None:
        sources = tuple(map(self._slot, node.inputs))
        if isinstance(node.op, Shape) and None not in (shape := node.inputs[0].type.shape):
            self._held(node.outputs[0], np.array(shape, "int64"), -1)
            return
        if isinstance(node.op, Elemwise) and node.outputs[0].dtype == "float64":
            sources = tuple(
                slot if each.dtype == "float64" else self._step("double", lambda: _double, (slot,))
                for slot, each in zip(sources, node.inputs, strict=True)
            )
            if (operation := _elementwise(node)) is not None:
                self._slots[node.outputs[0]] = self._step(node.op, lambda: operation, sources)
                return
            sources = tuple(map(self._slot, node.inputs))
        slot = self._step(node.op, lambda: _operation(node), sources)
        for place, each in enumerate(node.outputs):
            self._slots[each] = slot if len(node.outputs) == 1 else self._output(slot, place)

    def _output(self, slot: int, place: int) -> int:
        return self._step(("output", place), lambda: lambda outputs: outputs[place], (slot,))


def _double(x: Value) -> Value:
    return np.asarray(x, dtype=float)


def _elementwise(node: Any) -> Operation | None:
    """NumPy's or SciPy's own function, if there is one."""
    scalar = node.op.scalar_op
    name = type(scalar).__name__ if type(scalar).__module__.startswith("pytensor.") else ""
    if name in _OF_TWO and len(node.inputs) == 2:
        return _OF_TWO[name]
    if name in _ELEMENTWISE:
        return _ELEMENTWISE[name]
    path, count, _ = getattr(scalar, "nfunc_spec", None) or ("", 0, 0)
    home, _, function = path.rpartition(".")
    found = getattr(special if home == "scipy.special" else np, function, None)
    return found if isinstance(found, np.ufunc) and count == len(node.inputs) and found.nout == 1 else None


def _operation(node: Any) -> Operation:
    op = node.op
    if isinstance(op, Elemwise) and node.outputs[0].dtype == "bool" and (found := _elementwise(node)) is not None:
        return found
    if isinstance(op, Sum) and node.inputs[0].dtype == node.outputs[0].dtype == "float64":
        return lambda x: np.add.reduce(x, op.axis)
    if isinstance(op, All):
        return lambda x: np.logical_and.reduce(x, op.axis)
    if isinstance(op, DimShuffle):
        index = (*(None if each == "x" else slice(None) for each in op.new_order), *[0] * len(op.drop))
        order = (*op.shuffle, *op.drop)
        return lambda x: np.asarray(x).transpose(order)[index]
    if isinstance(op, Subtensor | IncSubtensor):
        places = node.inputs[1 if isinstance(op, Subtensor) else 2 :]
        if all(isinstance(each, Constant) for each in places):
            numbers: list[Any] = [int(each.data) for each in places]
            return _indexing(op, indices_from_subtensor(numbers, op.idx_list))
    return _in_python(node)


def _indexing(op: Any, index: Any) -> Operation:
    def changed(x: Value, y: Value, *_: Value) -> Value:
        x = np.array(x)
        x[index] = y if op.set_instead_of_inc else x[index] + y
        return x

    return (lambda x, *_: x[index]) if isinstance(op, Subtensor) else changed


def _in_python(node: Any) -> Operation:
    """PyTensor's own Python code for the operation."""
    if isinstance(node.op, Blockwise) and not node.op.batch_ndim(node):
        node = node.op.core_op.make_node(*node.inputs)
    node = node.clone_with_new_inputs([each.type() for each in node.inputs], clone_inner_graph=True)
    cells: dict[Any, list[Value]] = {each: [None] for each in (*node.inputs, *node.outputs)}
    thunk = node.op.make_thunk(node, cells, {each: [each in node.inputs] for each in cells}, [], impl="py")
    inputs, outputs = [cells[each] for each in node.inputs], [cells[each] for each in node.outputs]
    types = [each.dtype if type(each.type).__name__ == "TensorType" else None for each in node.inputs]

    def run(*values: Value) -> Value:
        for cell, value, dtype in zip(inputs, values, types, strict=True):
            cell[0] = value if dtype is None else np.asarray(value, dtype)
        for cell in outputs:
            cell[0] = None  # or the last result would be written over
        thunk()
        return outputs[0][0] if len(outputs) == 1 else [cell[0] for cell in outputs]

    return run
