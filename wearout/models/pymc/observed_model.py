"""The PyMC model that users get: a free variable for each parameter, and the observed variable `time`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, POSITIVE, Point, Support
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.records import Records
from wearout.numerics import bounds
from wearout.numerics.ops import Value

_Transform: Any = pm.logprob.transforms.Transform
_TRANSFORMS = {POSITIVE: pm.distributions.transforms.log, FRACTION: pm.distributions.transforms.logodds}


def observed_model(
    model: Model, records: Records, limits: Sequence[tuple[float, float]], start: Point, pivot: float | None
) -> Any:
    """A fixed parameter is a pm.Data. `limits` and `start` are coordinates, and `pivot` is as in `_FromPivot`."""

    order = [*(place for place in range(len(model.names)) if place not in model.free), *model.prior_order]
    order = order if any(map(model.prior.depends_on_others, model.parameters)) else sorted(order)

    def coordinates(values: Sequence[Value]) -> Point:
        """Of values in the order in which they are made. Those that are yet to come are None."""
        made = {place: model.parameters[place].support.coordinate(x) for place, x in zip(order, values, strict=False)}
        return [made.get(place) for place in range(len(order))]

    def ends(place: int, earlier: Sequence[Value]) -> tuple[Value, Value]:
        return model.moving_limits(place, coordinates(earlier)) or limits[place]

    def log_prior(place: int) -> Callable[..., Value]:
        def log_density(value: Value, *earlier: Value) -> Value:
            point, (low, high) = coordinates([*earlier, value]), ends(place, earlier)
            density = model.log_prior_of(place, point) - model.parameters[place].support.log_jacobian(point[place])
            return pt.switch((point[place] >= low) & (point[place] <= high), density, -np.inf)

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
        for place in order:
            each = model.parameters[place]
            if place not in model.free:
                values.append(pm.Data(each.name, np.float64(model.fixed[each.name])))
                continue
            transform = _TRANSFORMS.get(each.support)
            if np.isfinite(model.moving_limits(place, start) or limits[place]).any():
                transform = _InBox(each.support, partial(ends, place), len(values))
            elif pivot is not None and each.is_life:
                transform = _FromPivot(model.fast_path.family, pivot)
            first = _inside(model, place, start, limits)
            options = {"support_point": _start(each.support.value(first)), "default_transform": transform}
            values.append(pm.CustomDist(each.name, *values, logp=log_prior(place), **options))
        pm.CustomDist("time", *values, logp=log_likelihood, random=rerun, observed=records.time, dims=records.dim)
        if (records.count > 1).any():
            # `time` stays one unit's term, so that leaving it out never leaves out a whole row.
            others = (records.count - 1.0) * log_likelihood(double(records.time), *values)
            pm.Potential("other_units", others.sum())
    return built


def _inside(model: Model, place: int, start: Point, limits: Sequence[tuple[float, float]]) -> float:
    """Each parameter's own median may together lie past an end that moves."""
    low, high = model.moving_limits(place, start) or limits[place]
    margin = min(0.01 * (high - low), 0.01)
    return float(start[place] if low < start[place] < high else np.clip(start[place], low + margin, high - margin))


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
    """A coordinate's place within its ends, on the whole line. They may depend on the parameters made before it."""

    name, ndim_supp = "boxed", 0

    def __init__(self, support: Support, ends: Callable[[Sequence[Value]], tuple[Value, Value]], earlier: int) -> None:
        self._support, self._ends_given, self._earlier = support, ends, earlier

    def _ends(self, inputs: tuple[Value, ...]) -> list[Value]:
        ends = self._ends_given(inputs[len(inputs) - self._earlier :])
        return [end if bounds.is_open(end) else double(end) for end in ends]

    def forward(self, value: Value, *inputs: Value) -> Value:
        return bounds.unbounded(self._support.coordinate(value), *self._ends(inputs))

    def backward(self, value: Value, *inputs: Value) -> Value:
        x = bounds.within(value, *self._ends(inputs))
        return pt.exp(self._support.log_value(x)) if self._support.link else x

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        ends = self._ends(inputs)
        return bounds.log_stretch(value, *ends) + self._support.log_jacobian(bounds.within(value, *ends))
