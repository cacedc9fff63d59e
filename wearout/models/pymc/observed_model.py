"""The PyMC model that users get: free variables `shape` and `scale`, and the observed variable `time`."""

from __future__ import annotations

from typing import Any

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.quantities import Scale, Shape
from wearout.models.records import Records
from wearout.numerics import ops
from wearout.numerics.ops import Value
from wearout.posteriors.mcmc.compiled.coordinates import pivot
from wearout.posteriors.posterior import SPREAD_PROBABILITIES
from wearout.posteriors.quadrature.conditional_modes import CrestFinder
from wearout.posteriors.quadrature.density import Problem
from wearout.posteriors.quadrature.exact import ExactPosterior


def model_of(data: LifeData, exact: ExactPosterior, draws: int = 4000) -> Any:
    """A fixed parameter is a pm.Data. `time` has the same terms as the `idata` of a fit with so many draws."""
    problem, records = exact.problem, Records.of(data, draws)
    assumptions, family = problem.assumptions, problem.family
    (u_low, u_middle, u_high), (_, v_middle, _) = exact.log_quantiles(
        [Shape(), Scale()], [SPREAD_PROBABILITIES[0], 0.5, SPREAD_PROBABILITIES[1]]
    )

    def log_shape_prior(shape: Value) -> Value:
        u = pt.log(shape)
        return pt.switch(shape > 0, assumptions.prior.log_shape_density(u) - u, -np.inf)

    def log_scale_prior(scale: Value, shape: Value) -> Value:
        v, (low, high) = pt.log(scale), problem.v_limits
        density = assumptions.prior.log_scale_density(family, pt.log(shape), v) - v
        return pt.switch((v > low) & (v < high), density, -np.inf)

    def log_likelihood(time: Value, shape: Value, scale: Value) -> Value:
        terms = pt.zeros_like(time)
        for places, term in records.terms(family, time, pt.log(shape), pt.log(scale)):
            terms = pt.set_subtensor(terms[places], term)
        return terms

    def rerun(shape: Value, scale: Value, rng: np.random.Generator, size: Any) -> Value:
        return records.replicate(family, np.log(shape).item(), np.log(scale).item(), rng)[0]

    with pm.Model(coords={records.dim: np.arange(len(records.count))}, model=None) as model:
        if assumptions.fixed_shape:
            shape = pm.Data("shape", np.float64(assumptions.fixed_shape))
        else:
            start, logarithm = _start(u_middle), pm.distributions.transforms.log
            shape = pm.CustomDist("shape", logp=log_shape_prior, support_point=start, default_transform=logarithm)
        if assumptions.fixed_scale:
            scale = pm.Data("scale", np.float64(assumptions.fixed_scale))
        else:
            start = _start(v_middle)
            transform = _InBox(problem) if assumptions.boxed else _FromPivot(problem, u_low, u_high)
            scale = pm.CustomDist(
                "scale", shape, logp=log_scale_prior, support_point=start, default_transform=transform
            )
        pm.CustomDist("time", shape, scale, logp=log_likelihood, random=rerun, observed=records.time, dims=records.dim)
        if (records.count > 1).any():
            # `time` stays one unit's term, so that leaving it out never leaves out a whole row.
            others = (records.count - 1.0) * log_likelihood(double(records.time), shape, scale)
            pm.Potential("other_units", others.sum())
    return model


def _start(log_value: float) -> Any:
    return lambda *_: double(np.exp(log_value))


class _FromPivot(pm.logprob.transforms.Transform):
    """Log scale, measured from the age about which it turns as the shape varies, in units of the lives' scatter.

    For Weibull this is minus the log cumulative hazard at that age, which is nearly independent of the shape.
    """

    name, ndim_supp = "pivoted", 0

    @np.errstate(all="ignore")
    def __init__(self, problem: Problem, u_low: float, u_high: float) -> None:
        u = np.array([u_low, u_high])
        self._family = problem.family
        self._pivot = pivot(problem.family, u, CrestFinder(problem)(u).centre)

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


class _InBox(pm.logprob.transforms.Transform):
    """The logit of log scale's place in its box."""

    name, ndim_supp = "boxed", 0

    def __init__(self, problem: Problem) -> None:
        self._low, self._high = problem.log_box

    def _log_scale(self, value: Value) -> Value:
        return self._low + (self._high - self._low) * pt.sigmoid(value)

    def forward(self, value: Value, *inputs: Value) -> Value:
        return pt.log(pt.log(value) - self._low) - pt.log(self._high - pt.log(value))

    def backward(self, value: Value, *inputs: Value) -> Value:
        return pt.exp(self._log_scale(value))

    def log_jac_det(self, value: Value, *inputs: Value) -> Value:
        return self._log_scale(value) + np.log((self._high - self._low) / 4) - 2 * ops.log_cosh(0.5 * value)
