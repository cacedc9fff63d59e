"""The PyMC model that users get: a free variable for each parameter, and the observed variable `time`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, POSITIVE, Point, Support
from wearout.models.pooling.between import BETWEEN
from wearout.models.pooling.grouped_rows import ungrouped
from wearout.models.pymc.centring import Centring
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.records import Records, variable_name
from wearout.numerics import bounds
from wearout.numerics.ops import Value

_Transform: Any = pm.logprob.transforms.Transform
_TRANSFORMS = {POSITIVE: pm.distributions.transforms.log, FRACTION: pm.distributions.transforms.logodds}


def observed_model(
    model: Model, records: Records, limits: Sequence[tuple[float, float]], start: Point, pivot: float | None
) -> Any:
    """A fixed parameter is a pm.Data. `limits` and `start` are coordinates, and `pivot` is as in `_FromPivot`."""
    pooled, parts = model.hierarchy, model.population if model.arrays else None
    plain, rows = (pooled.typical, ungrouped(records.rows)) if pooled else (model, records.rows)
    bounded = [place for place in plain.free if np.isfinite(plain.moving_limits(place, start) or limits[place]).any()]
    made = _Variables(plain, limits, Centring.of(plain, rows, bounded) if model.stresses else None)

    def point(values: Sequence[Value]) -> Point:
        own = made.coordinates(values)
        return [*own, 0.0, 0.0, values[-1]] if pooled else own

    def log_likelihood(time: Value, *values: Value) -> Value:
        terms = pt.zeros_like(time)
        for places, term in records.terms(model, time, point(values)):
            terms = pt.set_subtensor(terms[places], term)
        return terms

    def rerun(*values: Value, rng: np.random.Generator, size: Any) -> Value:
        return records.replicate(model, np.concatenate([np.ravel(each) for each in point(values)]).tolist(), rng)[0]

    coords = {records.dim: np.arange(len(records.count))} | ({parts.part: parts.labels} if parts else {})
    with pm.Model(coords=coords, model=None) as built:
        values = made.made(model.names, bounded, start, pivot)
        if pooled:
            values.append(_log_ratios(pooled, start))
        elif parts:
            for name, places in model.arrays.items():
                each = pt.stack([values[made.order.index(place)] for place in places])
                pm.Deterministic(variable_name(name), each, dims=parts.part)
        options = {"signature": f"{'(),' * (len(values) - 1)}(g)->()"} if pooled else {}
        pm.CustomDist(
            "time", *values, logp=log_likelihood, random=rerun, observed=records.time, dims=records.dim, **options
        )
        if (records.count > 1).any():
            # `time` stays one unit's term, so that leaving it out never leaves out a whole row.
            others = (records.count - 1.0) * log_likelihood(double(records.time), *values)
            pm.Potential("other_units", others.sum())
    return built


def _log_ratios(pooled: Any, start: Point) -> Value:
    """Makes between, and each group's ratio from a standard normal `score`, as is usual for small groups."""
    place, ends, part = pooled.latent.start - 1, pooled.prior.ends(BETWEEN), pooled.population.part

    def log_density(value: Value) -> Value:
        w = pt.log(value)
        density = pooled.prior.log_density(BETWEEN, pooled.family, {BETWEEN.name: w}) - w
        return pt.switch((w >= ends[0]) & (w <= ends[1]), density, -np.inf)

    if place in pooled.free:
        transform = _InBox(POSITIVE, lambda _: ends, 0) if np.isfinite(ends).any() else _TRANSFORMS[POSITIVE]
        options = {"support_point": _start(np.exp(start[place])), "default_transform": transform}
        between = pm.CustomDist(BETWEEN.name, logp=log_density, **options)
    else:
        between = pm.Data(BETWEEN.name, np.float64(pooled.fixed[BETWEEN.name]))
    pm.Deterministic(pooled.names[place + 1], pt.exp(between * pm.Normal("new_score")))
    log_ratios = between * pm.Normal("score", dims=part)
    pm.Deterministic(next(iter(pooled.arrays)), pt.exp(log_ratios), dims=part)
    return log_ratios


class _Variables:
    """The order in which the parameters are made, and each one's prior given those before it."""

    def __init__(self, model: Model, limits: Sequence[tuple[float, float]], centring: Centring | None) -> None:
        self._model, self._limits, self._centring = model, limits, centring
        fixed = [place for place in range(len(model.names)) if place not in model.free]
        self.order = [*fixed, *(centring.order if centring else model.prior_order)]
        if not (centring or any(map(model.prior.depends_on_others, model.parameters))):
            self.order.sort()

    def made(self, names: Sequence[str], bounded: Sequence[int], start: Point, pivot: float | None) -> list[Value]:
        """The variables, in their order, within the PyMC model that is being built."""
        model, values = self._model, list[Value]()
        for place in self.order:
            each, name = model.parameters[place], variable_name(names[place])
            if place not in model.free:
                values.append(pm.Data(name, np.float64(model.fixed[each.name])))
                continue
            transform = _TRANSFORMS.get(each.support)
            if place in bounded:
                transform = _InBox(each.support, partial(self.ends, place), len(values))
            elif self._centring:
                transform = self._centring.transform(place, partial(self.from_inputs, len(values))) or transform
            elif pivot is not None and each.is_life:
                transform = _FromPivot(model.fast_path.family, pivot)
            first = _inside(model, place, start, self._limits)
            options = {"support_point": _start(each.support.value(first)), "default_transform": transform}
            values.append(pm.CustomDist(name, *values, logp=self.log_prior(place), **options))
        return values

    def coordinates(self, values: Sequence[Value]) -> Point:
        """Of values in the order in which they are made. Those that are yet to come are None."""
        pairs = zip(self.order, values, strict=False)
        made = {place: self._model.parameters[place].support.coordinate(x) for place, x in pairs}
        return [made.get(place) for place in range(len(self.order))]

    def from_inputs(self, earlier: int, inputs: Sequence[Value]) -> Point:
        return self.coordinates(inputs[len(inputs) - earlier :])

    def ends(self, place: int, earlier: Sequence[Value]) -> tuple[Value, Value]:
        return self._model.moving_limits(place, self.coordinates(earlier)) or self._limits[place]

    def log_prior(self, place: int) -> Callable[..., Value]:
        model, is_last = self._model, place == self.order[-1]
        # A joint density goes with the last slope, which is not made last.
        joint = model.prior_order[-1]
        waits = joint >= len(model.family.parameters) and model.prior.depends_on_others(model.parameters[joint])
        own = [joint] * is_last if self._centring and waits else [place]

        def log_density(value: Value, *earlier: Value) -> Value:
            point, (low, high) = self.coordinates([*earlier, value]), self.ends(place, earlier)
            log_jacobian = model.parameters[place].support.log_jacobian(point[place])
            density = sum(model.log_prior_of(each, point) for each in own) - log_jacobian
            allowed = (point[place] >= low) & (point[place] <= high)
            if self._centring and model.boxed and is_last:
                allowed &= self._centring.inside(point)
            return pt.switch(allowed, density, -np.inf)

        return log_density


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
