"""Transforms under which PyMC samples a variable well. Each reads what it needs from the variable's last inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import log
from typing import Any

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.parameters import FRACTION, POSITIVE, Support
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.numerics import bounds, ops
from wearout.numerics.ops import Value

_Transform: Any = pm.logprob.transforms.Transform
PLAIN = {POSITIVE: pm.distributions.transforms.log, FRACTION: pm.distributions.transforms.logodds}


class FromMedian(_Transform):
    """Of a lognormal variable whose median moves with others: its logarithm less that median's."""

    name, ndim_supp = "relative", 0

    def forward(self, value: Value, *inputs: Value) -> Value:
        return pt.log(value) - inputs[-2]

    def backward(self, value: Value, *inputs: Value) -> Value:
        return pt.exp(value + inputs[-2])

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return value + inputs[-2]


class Stepped(_Transform):
    """A variable in units of `step`."""

    name, ndim_supp = "stepped", 0

    def __init__(self, step: float) -> None:
        self._step = step

    def forward(self, value: Value, *inputs: Value) -> Value:
        return value / double(self._step)

    def backward(self, value: Value, *inputs: Value) -> Value:
        return value * double(self._step)

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return pt.zeros_like(value) + double(log(self._step))


class Centred(_Transform):
    """A coordinate less a centre, squeezed between two ends only as it nears them. `centre` gives all three."""

    name, ndim_supp = "centred", 0

    def __init__(self, support: Support, centre: Callable[[Sequence[Value]], tuple[Value, Value, Value]]) -> None:
        self._support, self._centre = support, centre

    def _mapped(self, value: Value, inputs: Sequence[Value]) -> tuple[Value, Value]:
        centre, low, high = self._centre(inputs)
        x = value + centre
        if bounds.is_open(low):
            return x, 0.0
        log_slope = ops.log_expit(x - low) + ops.log_expit(high - x) + ops.log1mexp(low - high)
        return low - ops.log_expit(low - x) + ops.log_expit(high - x), log_slope

    def forward(self, value: Value, *inputs: Value) -> Value:
        (centre, low, high), x = self._centre(inputs), self._support.coordinate(value)
        return (x if bounds.is_open(low) else x + ops.log1mexp(low - x) - ops.log1mexp(x - high)) - centre

    def backward(self, value: Value, *inputs: Value) -> Value:
        return _value(self._support, self._mapped(value, inputs)[0])

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        x, log_slope = self._mapped(value, inputs)
        return log_slope + self._support.log_jacobian(x) + pt.zeros_like(value)


class FromPivot(_Transform):
    """Log scale, measured from the age about which it turns as the shape varies, in units of the lives' scatter.

    For Weibull this is minus the log cumulative hazard at that age, which is nearly independent of the shape.
    """

    name, ndim_supp = "pivoted", 0

    def __init__(self, family: ScaleFamily, pivot: float) -> None:
        self._family, self._pivot = family, pivot

    def _unit(self, inputs: tuple[Value, ...]) -> Value:
        return self._family.unstandardise(1.0, pt.log(inputs[-1]))

    def _log_scale(self, value: Value, inputs: tuple[Value, ...]) -> Value:
        return self._pivot + self._unit(inputs) * value

    def forward(self, value: Value, *inputs: Value) -> Value:
        return (pt.log(value) - self._pivot) / self._unit(inputs)

    def backward(self, value: Value, *inputs: Value) -> Value:
        return pt.exp(self._log_scale(value, inputs))

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return self._log_scale(value, inputs) + pt.log(self._unit(inputs))


class InBox(_Transform):
    """A coordinate's place within its ends, on the whole line. They may depend on the parameters made before it."""

    name, ndim_supp = "boxed", 0

    def __init__(self, support: Support, ends: Callable[[Sequence[Value]], tuple[Value, Value]]) -> None:
        self._support, self._ends_given = support, ends

    def _ends(self, inputs: tuple[Value, ...]) -> list[Value]:
        return [end if bounds.is_open(end) else double(end) for end in self._ends_given(inputs)]

    def forward(self, value: Value, *inputs: Value) -> Value:
        return bounds.unbounded(self._support.coordinate(value), *self._ends(inputs))

    def backward(self, value: Value, *inputs: Value) -> Value:
        return _value(self._support, bounds.within(value, *self._ends(inputs)))

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        ends = self._ends(inputs)
        return bounds.log_stretch(value, *ends) + self._support.log_jacobian(bounds.within(value, *ends))


def _value(support: Support, coordinate: Value) -> Value:
    return pt.exp(support.log_value(coordinate)) if support.link else coordinate
