"""The PyMC model that NUTS samples: prior, likelihood and Jacobian, in the coordinates of `coordinates`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from wearout.models.families.scale_family import summed
from wearout.models.pymc.tensor_ops import pm, pt, pytensor
from wearout.models.rows import Group
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.posteriors.mcmc.compiled.coordinates import KNOTS, STEP
from wearout.posteriors.mcmc.compiled.template import BOX_LOW, BOX_WIDTH, FIXED, Template

_CELLS = len(KNOTS) - 3


def sampling_model(template: Template, values: Mapping[str, Array]) -> Any:
    """Its free variables are nearly standard normal a posteriori; `u` and `v` are log shape and log scale."""
    with pm.Model(model=None) as model:
        data = {name: pm.Data(name, value, dims=f"{name.partition('_')[0]}_row") for name, value in values.items()}
        numbers = [data["numbers"][place] for place in range(len(values["numbers"]))]
        free = [pm.Flat("z0"), pm.Flat("z1")]
        first, second, log_jacobian = _mapped(template, free, data, numbers)
        u, v = (second, first) if template.scale_first else (first, second)

        pm.Potential("prior", template.prior(u, v, numbers) + log_jacobian)
        for kind in template.kinds:
            group = Group(data[f"{kind}_log_time"], data[f"{kind}_count"], data.get(f"{kind}_log_ratio"))
            pm.Potential(kind, summed(getattr(template.family, f"log_{kind}"), group)(u, v))
        pm.Deterministic("u", u)
        pm.Deterministic("v", v)
    return model


def _mapped(
    template: Template, free: list[Value], data: Mapping[str, Value], numbers: list[Value]
) -> tuple[Value, Value, Value]:
    """The first parameter, the second, and the logarithm of the Jacobian, up to a constant."""
    outer = _Spline(free[0])
    first, log_jacobian = outer.through([data["first"][outer.cell + i] for i in range(4)])
    if template.boxed:
        log_norm = ops.log_cosh(0.5 * first) + ops.LOG_2
        first = numbers[BOX_LOW] + numbers[BOX_WIDTH] * pt.exp(0.5 * first - log_norm)  # the inverse of the logit
        log_jacobian -= 2 * log_norm
    if template.fixed:
        # On a line NUTS turns back too soon. A spare standard normal, which touches nothing, doubles the ESS.
        return first, numbers[FIXED], log_jacobian - 0.5 * free[1] * free[1]

    inner = _Spline(free[1])
    corner = outer.cell * len(KNOTS) + inner.cell
    columns = [[data["second"][corner + (i * len(KNOTS) + j)] for i in range(4)] for j in range(4)]
    second, log_slope = inner.through([outer.within(column)[0] for column in columns])
    origin, unit = template.origin(first, None, numbers), template.unit(first, None, numbers)
    return first, origin + unit * second, log_jacobian + log_slope + pt.log(unit)


class _Spline:
    """A cubic B-spline on KNOTS, at one place. Four control points bear on it, from the one numbered `cell`."""

    def __init__(self, x: Value) -> None:
        position = (x - KNOTS[1]) / STEP
        held = pt.switch(position > 0, pt.switch(position < _CELLS, position, _CELLS), 0)  # in range even for NaN
        start = pt.floor(pytensor.gradient.disconnected_grad(held))
        start = pt.switch(start < _CELLS, start, _CELLS - 1)
        self.cell, self._t, self._beyond = start.astype("int64"), held - start, position - held

    def within(self, points: Sequence[Value]) -> tuple[Value, Value]:
        """The value and the slope, held still past the last knots. Differences keep the digits of close points."""
        t, (a, b, c) = self._t, (points[i + 1] - points[i] for i in range(3))
        linear, square, cubic = (a + b) / 2, (b - a) / 2, (a - 2 * b + c) / 6
        value = points[1] + (square / 3 + t * (linear + t * (square + t * cubic)))
        return value, linear + t * (2 * square + 3 * t * cubic)

    def through(self, points: Sequence[Value]) -> tuple[Value, Value]:
        """The value and the logarithm of the slope, carried on in a straight line past the last knots."""
        value, slope = self.within(points)
        return value + self._beyond * slope, pt.log(slope)
