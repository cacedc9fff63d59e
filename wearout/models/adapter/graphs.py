"""Copies of a user's PyTensor graphs that are fit to differentiate. The originals are never touched."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.logprob.utils import CheckParameterValue
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile import SharedVariable
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.random.type import RandomType

from wearout.models.adapter.gamma_slopes import GammaSlope, incomplete_gamma
from wearout.quieting import quiet

_SHORT = ("float16", "float32")


@contextmanager
def uncompiled() -> Iterator[None]:
    """PyTensor in double precision, with no call on a compiler, even to fold a constant."""
    with quiet(), pytensor.config.change_flags(cxx="", mode="FAST_COMPILE", floatX="float64"):
        yield


def is_random(graph: Any) -> bool:
    """Whether it draws random numbers, as a minibatch or a simulator does."""
    return any(isinstance(each.type, RandomType) for each in ancestors([graph]))


def has_loop(graphs: Sequence[Any]) -> bool:
    """Whether they hold a scan or a series, such as the incomplete beta function's slope. Python runs those slowly."""
    operations = (getattr(node.op, "scalar_op", node.op) for node in toposort(graphs))
    return any(type(each).__name__ in ("Scan", "ScalarLoop") for each in operations)


def depends_on(graphs: Sequence[Any], variable: Any) -> bool:
    return any(each is variable for each in ancestors(graphs))


def stabilised(graph: Any, replacements: Mapping[Any, Any]) -> Any:
    """A copy, rewritten as PyMC does before it takes a gradient: log(sigmoid(x)) then keeps its digits."""
    return rewrite_pregrad(copied([graph], replacements)[0])


def copied(graphs: Sequence[Any], replacements: Mapping[Any, Any]) -> list[Any]:
    """Copies in double precision, with data as constants and with inner graphs written out."""
    made = _copied(graphs, {old: _like(old, new) for old, new in replacements.items()})
    if any(hasattr(each.type, "dims") for each in ancestors(made)):
        return [rewrite_graph(each, include=("lower_xtensor", "canonicalize")) for each in made]
    return made


def _like(old: Any, new: Any) -> Any:
    """A variable of `pymc.dims` has names for its dimensions."""
    if not hasattr(old.type, "dims") or hasattr(new.type, "dims"):
        return new
    from pytensor.xtensor import as_xtensor

    return as_xtensor(new, dims=old.type.dims)


def _copied(graphs: Sequence[Any], replacements: Mapping[Any, Any]) -> list[Any]:
    made = dict(replacements)

    def copy_of(variable: Any) -> Any:
        if variable not in made:
            made[variable] = _constant(variable)
        return made[variable]

    for node in toposort(graphs, blockers=list(replacements)):
        outputs = _applied(node, [copy_of(each) for each in node.inputs])
        made |= {old: new for old, new in zip(node.outputs, outputs, strict=True) if old not in replacements}
    return [copy_of(each) for each in graphs]


def _constant(variable: Any) -> Any:
    """PyTensor 2 holds 2.0 as a float32, and would take its logarithm to seven digits."""
    if not isinstance(variable.type, pt.TensorType) or not isinstance(variable, SharedVariable | Constant):
        return variable
    value = variable.get_value() if isinstance(variable, SharedVariable) else variable.data
    return pt.constant(np.asarray(value, "float64" if variable.type.dtype in _SHORT else variable.type.dtype))


def _applied(node: Any, inputs: list[Any]) -> list[Any]:
    op = node.op
    if isinstance(op, ViewOp):  # such as `zero_grad`, which would hide a true slope
        return inputs
    if isinstance(op, CheckParameterValue):
        return [pt.switch(pt.all([pt.all(each) for each in inputs[1:]]), inputs[0], -np.inf)]
    if isinstance(op, OpFromGraph) and not any(isinstance(each.type, RandomType) for each in inputs):
        inner = op.fgraph.unfreeze() if hasattr(op.fgraph, "unfreeze") else op.fgraph  # frozen since PyTensor 3
        return _copied(inner.outputs, dict(zip(inner.inputs, inputs, strict=True)))
    name = type(getattr(op, "scalar_op", op)).__name__
    if isinstance(op, Elemwise) and name in ("GammaInc", "GammaIncC") and _varies(inputs[0]):
        return [incomplete_gamma(inputs[0], inputs[1], upper=name == "GammaIncC")]
    if name == "LogGammaTail":  # that of `fit.model`, with its two slopes
        return [GammaSlope(op.upper, times)(*inputs) for times in ((0, 0), (1, 0), (0, 1))]
    if isinstance(op, Elemwise) and node.outputs[0].dtype in _SHORT:
        if name == "Cast":
            return [inputs[0].astype("float64")]
        inputs = [each.astype("float64") for each in inputs]
    if hasattr(op, "inner_inputs"):  # a loop, whose inner graph keeps its types
        inputs = [_as_before(new, old) for new, old in zip(inputs, node.inputs, strict=True)]
        return list(node.clone_with_new_inputs(inputs, clone_inner_graph=True).outputs)
    return list(node.clone_with_new_inputs(inputs, strict=False).outputs)


def _varies(variable: Any) -> bool:
    return any(each.owner is None and not isinstance(each, Constant) for each in ancestors([variable]))


def _as_before(new: Any, old: Any) -> Any:
    return new.astype(old.dtype) if isinstance(old.type, pt.TensorType) else new
