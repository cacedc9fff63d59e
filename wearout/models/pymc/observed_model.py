"""The PyMC model that users get: a free variable for each parameter, and the observed variable `time`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, POSITIVE, Point
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.records import Records
from wearout.numerics import ops
from wearout.numerics.ops import Value

_Transform: Any = pm.logprob.transforms.Transform
_TRANSFORMS = {POSITIVE: pm.distributions.transforms.log, FRACTION: pm.distributions.transforms.logodds}


def observed_model(
    model: Model, records: Records, limits: Sequence[tuple[float, float]], start: Point, pivot: float | None
) -> Any:
    """A fixed parameter is a pm.Data. `limits` and `start` are coordinates, and `pivot` is as in `_FromPivot`."""

    def coordinates(values: Sequence[Value]) -> Point:
        return [each.support.coordinate(value) for each, value in zip(model.parameters, values, strict=False)]

    def log_prior(place: int) -> Callable[..., Value]:
        def log_density(value: Value, *earlier: Value) -> Value:
            point, (low, high) = coordinates([*earlier, value]), limits[place]
            density = model.log_prior_of(place, point) - model.parameters[place].support.log_jacobian(point[-1])
            return pt.switch((point[-1] > low) & (point[-1] < high), density, -np.inf)

        return log_density

    def log_likelihood(time: Value, *values: Value) -> Value:
        terms = pt.zeros_like(time)
        for places, term in records.terms(model, time, coordinates(values)):
            terms = pt.set_subtensor(terms[places], term)
        return terms

    def rerun(*values: Value, rng: np.random.Generator, size: Any) -> Value:
        return records.replicate(model, [np.asarray(each).item() for each in coordinates(values)], rng)[0]

    with pm.Model(coords={records.dim: np.arange(len(records.count))}, model=None) as built:
        values: list[Value] = []
        for place, each in enumerate(model.parameters):
            if place not in model.free:
                values.append(pm.Data(each.name, np.float64(model.fixed[each.name])))
                continue
            transform = _TRANSFORMS.get(each.support)
            if np.isfinite(limits[place][0]):
                transform = _InBox(*limits[place])
            elif pivot is not None and each.is_life:
                transform = _FromPivot(model.fast_path.family, pivot)
            options = {"support_point": _start(each.support.value(start[place])), "default_transform": transform}
            values.append(pm.CustomDist(each.name, *values, logp=log_prior(place), **options))
        pm.CustomDist("time", *values, logp=log_likelihood, random=rerun, observed=records.time, dims=records.dim)
        if (records.count > 1).any():
            # `time` stays one unit's term, so that leaving it out never leaves out a whole row.
            others = (records.count - 1.0) * log_likelihood(double(records.time), *values)
            pm.Potential("other_units", others.sum())
    return built


def _start(value: float) -> Any:
    return lambda *_: double(value)


class _FromPivot(_Transform):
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


class _InBox(_Transform):
    """The logit of log scale's place in its box."""

    name, ndim_supp = "boxed", 0

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high

    def _log_scale(self, value: Value) -> Value:
        return self._low + (self._high - self._low) * pt.sigmoid(value)

    def forward(self, value: Value, *inputs: Value) -> Value:
        return pt.log(pt.log(value) - self._low) - pt.log(self._high - pt.log(value))

    def backward(self, value: Value, *inputs: Value) -> Value:
        return pt.exp(self._log_scale(value))

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return self._log_scale(value) + np.log((self._high - self._low) / 4) - 2 * ops.log_cosh(0.5 * value)
