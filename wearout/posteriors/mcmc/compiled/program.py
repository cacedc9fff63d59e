"""A PyMC model's log density and gradient as a flat list of arithmetic, which can be kept as JSON."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple


class UnsupportedGraphError(Exception):
    """The model holds an operation that a program cannot express."""


class Step(NamedTuple):
    """One operation on the results of earlier steps. Every value is a float64; truth is 1 or 0."""

    operation: str  # "constant", "free", "column", "element", "spread", "sum", or a PyTensor scalar operation
    operands: tuple[int, ...] = ()
    argument: float = 0  # the constant, or the number of the free variable or of the data vector
    rows: int | None = None  # if the step is taken for each row: the number of a data vector of that length


@dataclass(frozen=True)
class Program:
    data: tuple[str, ...]  # the names of the data vectors
    steps: tuple[Step, ...]
    log_density: int
    gradient: tuple[int, ...]
    stored: dict[str, int]  # what the sampler keeps of each draw

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Program:
        parts = json.loads(text)
        steps = tuple(Step(name, tuple(operands), *rest) for name, operands, *rest in parts["steps"])
        return cls(tuple(parts["data"]), steps, parts["log_density"], tuple(parts["gradient"]), parts["stored"])


def program_of(model: Any) -> Program:
    """PyMC's log density and PyTensor's gradient of it, for a model of scalar variables and vectors of data."""
    from wearout.models.pymc.tensor_ops import pytensor

    terms = model.logp(sum=False)
    log_density = sum(terms[1:], terms[0])
    stored = model.replace_rvs_by_values(model.deterministics)
    reader = _Reader(model)
    places = [reader.place(each) for each in (log_density, *pytensor.grad(log_density, model.value_vars))]
    kept = {each.name: reader.place(value) for each, value in zip(model.deterministics, stored, strict=True)}
    return Program(reader.names, tuple(reader.steps), places[0], tuple(places[1:]), kept)


class _Reader:
    """Turns PyTensor variables into steps. Equal steps are taken once."""

    def __init__(self, model: Any) -> None:
        self.names = tuple(each.name for each in model.data_vars)
        self.steps: list[Step] = []
        self._numbered: dict[Step, int] = {}
        self._places = {each: self._add(Step("free", argument=axis)) for axis, each in enumerate(model.value_vars)}
        dims = [model.named_vars_to_dims[name] for name in self.names]
        for slot, each in enumerate(model.data_vars):
            self._places[each] = self._add(Step("column", argument=slot, rows=dims.index(dims[slot])))

    def place(self, wanted: Any) -> int:
        waiting = [wanted]  # a stack, since a gradient's graph is deeper than Python's recursion allows
        while waiting:
            variable = waiting[-1]
            inputs = variable.owner.inputs if variable.owner and variable not in self._places else ()
            if missing := [each for each in inputs if each not in self._places]:
                waiting.extend(missing)
            elif waiting.pop() not in self._places:
                self._places[variable] = self._read(variable, tuple(self._places[each] for each in inputs))
        return self._places[wanted]

    def _read(self, variable: Any, operands: tuple[int, ...]) -> int:
        if variable.owner is None:
            return self._add(Step("constant", argument=float(variable.data.item())))
        op, kind = variable.owner.op, type(variable.owner.op).__name__
        rows = next((self.steps[each].rows for each in operands if self.steps[each].rows is not None), None)
        if kind in ("DimShuffle", "DisconnectedGrad", "ViewOp", "ScalarFromTensor"):
            return operands[0]
        if kind == "Sum":
            return operands[0] if rows is None else self._add(Step("sum", operands))
        if kind == "Subtensor" and variable.ndim == 0 and self.steps[operands[0]].operation == "column":
            return self._add(Step("element", operands[1:], self.steps[operands[0]].argument))
        if kind != "Elemwise":
            raise UnsupportedGraphError(str(op))
        name = type(op.scalar_op).__name__.lower()
        if name in ("cast", "identity"):  # only whole numbers are ever cast to integers
            return operands[0]
        if name == "second":
            return operands[1] if rows is None else self._add(Step("spread", operands[1:], rows=rows))
        return self._add(Step(name, operands, rows=rows))

    def _add(self, step: Step) -> int:
        if step not in self._numbered:
            self._numbered[step] = len(self.steps)
            self.steps.append(step)
        return self._numbered[step]
