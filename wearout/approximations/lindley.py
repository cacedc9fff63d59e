"""Lindley's (1980) expansion of a posterior mean about the maximum likelihood.

The expansion is the 1/n term of the posterior mean, so it is the same in all coordinates, provided that the prior
carries its Jacobian. It is worked out in those of the `Peak`. In the Weibull papers' (rate, shape), its terms
would cancel badly when times are far from 1.
"""

from __future__ import annotations

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator, linex_lift
from wearout.approximations.evidence import Evidence
from wearout.models.losses import NEEDS_POSITIVE, Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array

_NEGATIVE = "the expansion gives a negative mean for a figure that is always positive"
OUTSIDE_PRIOR = "the maximum-likelihood estimate lies outside the range that the prior allows"


class Lindley(Estimator):
    name = "lindley"
    title = "Lindley's expansion about the maximum likelihood"

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        return evidence.shared(_expand, quantity, loss)


class LindleyLog(Lindley):
    name = "lindley-log"
    title = "Lindley's expansion in the parameters' logarithms, which comes to the same figure"


def _expand(evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
    mle = evidence.mle
    log_g, undefined = evidence.shared(_log_quantity, quantity), [*mle.causes, evidence.no_posterior]
    undefined.append((evidence.model.outside_prior(mle.point), OUTSIDE_PRIOR))
    if quantity.signed:
        return _expand_signed(evidence, quantity, loss, log_g, undefined)
    lift = linex_lift(loss, log_g.value, floor=1e-30)
    log_term = loss.log_term(log_g + lift)
    change = _change(evidence, log_term, of_logarithm=True)
    negative = change < -1
    sign, log_size = loss.estimate(log_term.value + np.log1p(np.where(negative, -2 - change, change)))
    if abs(loss.growth) == 1:
        return Estimates.of(quantity, log_size, np.where(negative, -1.0, 1.0), undefined)
    impossible = [(negative, _NEGATIVE)]
    return Estimates.of(quantity, np.where(negative, np.nan, log_size - lift), sign, undefined, impossible)


def _expand_signed(evidence: Evidence, quantity: Quantity, loss: Loss, g: Jet, undefined: list[Cause]) -> Estimates:
    if (tilt := loss.signed_tilt) is None:
        return Estimates.undefined(evidence.size, NEEDS_POSITIVE)
    if tilt == 0:
        return Estimates.of(quantity, g.value + _change(evidence, g, of_logarithm=False), undefined=undefined)
    change = _change(evidence, tilt * g, of_logarithm=True)
    return Estimates.of(quantity, g.value + np.log1p(change) / tilt, 1.0, undefined, [(change <= -1, _NEGATIVE)])


def _change(evidence: Evidence, jet: Jet, of_logarithm: bool) -> Array:
    """The mean of h less its value at the peak. Given log h, that over the value at the peak."""
    mle = evidence.mle
    slope, bend = jet.derivatives(1, mle.size), jet.derivatives(2, mle.size)
    if of_logarithm:
        bend = bend + slope * slope[:, None]
    return (slope * evidence.shared(_drift)).sum(axis=0) + 0.5 * (bend * mle.working_covariance).sum(axis=(0, 1))


def _log_quantity(evidence: Evidence, quantity: Quantity) -> Jet:
    log_g = evidence.model.log_value(quantity, [each.truncated(2) for each in evidence.mle.jets])
    return log_g + np.zeros(evidence.size)


def _drift(evidence: Evidence) -> Array:
    """How far the posterior mean of each working variable lies from the peak: σρ′ + ½σ(ℓ‴σ)."""
    mle, covariance = evidence.mle, evidence.mle.working_covariance
    log_prior = evidence.model.log_prior(*(each.truncated(1) for each in mle.jets))
    slope = (mle.log_jacobian + np.zeros(evidence.size) + log_prior).derivatives(1, mle.size)
    pull = slope + 0.5 * (mle.log_density.derivatives(3, mle.size) * covariance).sum(axis=(1, 2))
    return (covariance * pull).sum(axis=1)
