"""A program as the two C functions that nutpie calls, compiled by LLVM.

nutpie's own route, through Numba, takes most of a minute on these models, and allocates an array for every step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from llvmlite import binding, ir

from wearout.posteriors.mcmc.compiled.program import Program, Step, UnsupportedGraphError

_REAL, _WHOLE = ir.DoubleType(), ir.IntType(64)
_VECTOR = _REAL.as_pointer()
_ZERO = _REAL(0.0)
_NOT_FINITE = 4  # nutpie takes a positive status for a point to turn back from

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_COMPARISONS = {"lt": "<", "gt": ">", "le": "<=", "ge": ">=", "eq": "=="}
_C_LIBRARY = {"arcsinh": "asinh"} | {
    name: name for name in ("exp", "expm1", "log", "log1p", "sinh", "cosh", "sqrt", "erfc", "floor")
}


@dataclass(frozen=True)
class Function:
    address: int
    engine: Any  # owns the code


def compiled(program: Program) -> tuple[Function, Function]:
    """The log density with its gradient, and the stored values.

    The last argument of each points to 64-bit integers: the address and the length of each data vector in turn.
    """
    module = ir.Module()
    density = _Writer(module, "density", [_WHOLE, _VECTOR, _VECTOR, _VECTOR], 1, program)
    density.finish(density.store({2: program.gradient, 3: [program.log_density]}))
    stored = _Writer(module, "stored", [_WHOLE, _WHOLE, _VECTOR, _VECTOR], 2, program)
    stored.store({3: list(program.stored.values())})
    stored.finish([])

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    parsed = binding.parse_assembly(str(module))
    parsed.verify()
    engine = binding.create_mcjit_compiler(parsed, binding.Target.from_default_triple().create_target_machine(jit=True))
    for function in parsed.functions:
        if function.is_declaration and not binding.address_of_symbol(function.name):
            raise UnsupportedGraphError(f"the C library has no {function.name}")
    engine.finalize_object()
    return Function(engine.get_function_address("density"), engine), Function(
        engine.get_function_address("stored"), engine
    )


class _Writer:
    """Writes one function. Sums over the same rows share a loop, unless one needs the result of another."""

    def __init__(self, module: Any, name: str, arguments: list[Any], point: int, program: Program) -> None:
        self._function = ir.Function(module, ir.FunctionType(_WHOLE, [*arguments, _WHOLE.as_pointer()]), name)
        self._code = ir.IRBuilder(self._function.append_basic_block())
        self._point, self._steps = self._function.args[point], program.steps
        self._values: dict[int, Any] = {}

    def store(self, outputs: dict[int, Sequence[int]]) -> list[Any]:
        """Compute steps into the arrays that these arguments point to."""
        wanted = [place for places in outputs.values() for place in places]
        needed, depth = self._ancestors(wanted), dict[int, int]()
        for place in needed:
            step = self._steps[place]
            depth[place] = max((depth[each] for each in step.operands), default=0) + (step.operation == "sum")
        for level in range(max(depth.values()) + 1):
            now = [place for place in needed if depth[place] == level and self._steps[place].rows is None]
            loops: dict[Any, list[int]] = {}
            for place in now:
                if self._steps[place].operation == "sum":
                    loops.setdefault(self._steps[self._steps[place].operands[0]].rows, []).append(place)
            for rows, sums in loops.items():
                self._loop(rows, sums)
            for place in now:
                if place not in self._values:
                    self._values[place] = self._value(self._steps[place], None)
        for argument, places in outputs.items():
            for i, place in enumerate(places):
                self._code.store(self._values[place], self._code.gep(self._function.args[argument], [_WHOLE(i)]))
        return [self._values[place] for place in wanted]

    def finish(self, must_be_finite: list[Any]) -> None:
        code = self._code
        zero_or_nan = reduce(code.fadd, [code.fmul(each, _ZERO) for each in must_be_finite], _ZERO)
        code.ret(code.select(code.fcmp_ordered("==", zero_or_nan, _ZERO), _WHOLE(0), _WHOLE(_NOT_FINITE)))

    def _ancestors(self, places: Sequence[int]) -> list[int]:
        found = set(places)
        for place in range(max(places), -1, -1):
            if place in found:
                found.update(self._steps[place].operands)
        return sorted(found)

    def _loop(self, rows: int, sums: list[int]) -> None:
        code, length, before = self._code, self._length(rows), self._code.block
        test, body, after = (self._function.append_basic_block() for _ in range(3))
        code.branch(test)
        code.position_at_end(test)
        row, totals = code.phi(_WHOLE), [code.phi(_REAL) for _ in sums]
        code.cbranch(code.icmp_unsigned("<", row, length), body, after)

        code.position_at_end(body)
        terms = [self._steps[place].operands[0] for place in sums]
        for place in self._ancestors(terms):
            if self._steps[place].rows == rows:
                self._values[place] = self._value(self._steps[place], row)
        row.add_incoming(_WHOLE(0), before)
        row.add_incoming(code.add(row, _WHOLE(1)), body)
        for total, term in zip(totals, terms, strict=True):
            total.add_incoming(_ZERO, before)
            total.add_incoming(code.fadd(total, self._values[term]), body)
        code.branch(test)
        code.position_at_end(after)
        self._values.update(zip(sums, totals, strict=True))

    def _value(self, step: Step, row: Any) -> Any:
        code, name, inputs = self._code, step.operation, [self._values[each] for each in step.operands]
        if name in _ARITHMETIC:
            return reduce(getattr(code, _ARITHMETIC[name]), inputs)
        if name in _COMPARISONS:
            return code.uitofp(code.fcmp_ordered(_COMPARISONS[name], *inputs), _REAL)
        if name in _C_LIBRARY:
            return code.call(self._c_function(_C_LIBRARY[name]), inputs)
        match name:
            case "constant":
                return _REAL(float(step.argument))
            case "free":
                return code.load(code.gep(self._point, [_WHOLE(step.argument)]))
            case "column":
                return self._element(int(step.argument), row)
            case "element":
                index = code.fptosi(inputs[0], _WHOLE)
                inside = code.icmp_unsigned("<", index, self._length(int(step.argument)))
                return self._element(int(step.argument), code.select(inside, index, _WHOLE(0)))
            case "spread":
                return inputs[0]
            case "neg":
                return code.fneg(inputs[0])
            case "sqr":
                return code.fmul(inputs[0], inputs[0])
            case "switch":
                return code.select(code.fcmp_unordered("!=", inputs[0], _ZERO), inputs[1], inputs[2])
        raise UnsupportedGraphError(name)

    def _c_function(self, name: str) -> Any:
        module = self._function.module
        return module.globals.get(name) or ir.Function(module, ir.FunctionType(_REAL, [_REAL]), name)

    def _entry(self, index: int) -> Any:
        return self._code.load(self._code.gep(self._function.args[-1], [_WHOLE(index)]))

    def _length(self, vector: int) -> Any:
        return self._entry(2 * vector + 1)

    def _element(self, vector: int, index: Any) -> Any:
        return self._code.load(self._code.gep(self._code.inttoptr(self._entry(2 * vector), _VECTOR), [index]))
