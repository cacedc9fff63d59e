"""The PyMC model that users get: a free variable for each parameter, and the observed variable `time`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.pooling.between import BETWEEN
from wearout.models.pooling.grouped_rows import ungrouped
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.pymc.variables import Variables, camel_case, lone_variable
from wearout.models.records import Records, variable_name
from wearout.numerics.ops import Value


def observed_model(
    model: Model, records: Records, limits: Sequence[tuple[float, float]], start: Point, pivot: float | None
) -> Any:
    """A fixed parameter is a pm.Data. `limits` and `start` are coordinates, and `pivot` is as in `FromPivot`."""
    pooled, parts = model.hierarchy, model.population if model.arrays else None
    plain, rows = (pooled.typical, ungrouped(records.rows)) if pooled else (model, records.rows)
    made, size = Variables(plain, rows, limits[: len(plain.names)], start[: len(plain.names)], pivot), len(plain.names)

    def point(values: Sequence[Value]) -> Point:
        own = made.point(dict(enumerate(values[:size])))
        return [*own, 0.0, 0.0, values[-1]] if pooled else own

    def log_likelihood(time: Value, *values: Value) -> Value:
        terms = pt.zeros_like(time)
        for places, term in records.terms(model, time, point(values)):
            terms = pt.set_subtensor(terms[places], term)
        return terms

    def rerun(*values: Value, rng: np.random.Generator, size: Any) -> Value:
        if np.isnan(drawn := np.concatenate([np.ravel(each) for each in point(values)])).any():
            raise InputError(
                f"Lives cannot be drawn from a prior that is not proper ({model.describe()}). "
                "Fit again with a proper prior, such as a range for each parameter."
            )
        return records.replicate(model, drawn.tolist(), rng)[0]

    coords = {records.dim: np.arange(len(records.count))} | ({parts.part: parts.labels} if parts else {})
    with pm.Model(coords=coords, model=None) as built:
        made.make(model.names)
        values = [made.values[place] for place in range(size)]
        if pooled:
            values.append(_log_ratios(pooled))
        elif parts:
            for name, places in model.arrays.items():
                each = pt.stack([values[place] for place in places])
                pm.Deterministic(variable_name(name), each, dims=parts.part)
        is_censored = bool(np.any(records.lower < records.upper))
        options = {"dims": records.dim, "shape": records.time.shape}
        options |= {"class_name": "Censored" * is_censored + model.adjective + camel_case(model.family.title)}
        options |= {"signature": f"{'(),' * size}(g)->()"} if pooled else {}
        pm.CustomDist("time", *values, logp=log_likelihood, random=rerun, observed=records.time, **options)
        if (records.count > 1).any():
            # `time` stays one unit's term, so that leaving it out never leaves out a whole row.
            others = (records.count - 1.0) * log_likelihood(double(records.time), *values)
            pm.Potential("other_units", others.sum())
    for each in built.basic_RVs:
        if None not in each.type.shape:
            each.__class__ = _OfKnownShape
    return built


class _OfKnownShape(pt.TensorVariable):  # type: ignore[name-defined]
    """For its graph PyMC evaluates each variable's shape, which would draw it, as an improper prior does not allow."""

    @property
    def shape(self) -> Value:
        return pt.constant(np.array(self.type.shape, dtype=np.int64))


def _log_ratios(pooled: Any) -> Value:
    """Makes between, and each group's ratio from a standard normal `score`, as is usual for small groups."""
    place, part = pooled.latent.start - 1, pooled.population.part
    if place in pooled.free:
        between = lone_variable(BETWEEN.name, pooled.prior.marginal(BETWEEN, pooled.family), pooled.family)
    else:
        between = pm.Data(BETWEEN.name, np.float64(pooled.fixed[BETWEEN.name]))
    pm.Deterministic(pooled.names[place + 1], pt.exp(between * pm.Normal("new_score")))
    log_ratios = between * pm.Normal("score", dims=part)
    pm.Deterministic(next(iter(pooled.arrays)), pt.exp(log_ratios), dims=part)
    return log_ratios
