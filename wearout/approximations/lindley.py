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
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array


class Lindley(Estimator):
    name = "lindley"
    title = "Lindley's expansion about the maximum likelihood"

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        return evidence.shared(_expand, quantity, loss)


class LindleyLog(Lindley):
    name = "lindley-log"
    title = "Lindley's expansion in log shape and log scale, which comes to the same figure"


def _expand(evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
    mle = evidence.mle
    log_g = evidence.shared(_log_quantity, quantity)
    lift = linex_lift(loss, log_g.value, floor=1e-30)
    log_term = loss.log_term(log_g + lift)

    # The mean of h over its value at the peak, less 1, from the derivatives of log h.
    xx, xy, yy = mle.working_covariance
    drift_x, drift_y = evidence.shared(_drift)
    d = log_term.derivative
    x, y = d(1, 0), d(0, 1)
    bend = (d(2, 0) + x * x) * xx + 2 * (d(1, 1) + x * y) * xy + (d(0, 2) + y * y) * yy
    change = x * drift_x + y * drift_y + 0.5 * bend

    negative = change < -1
    sign, log_size = loss.estimate(log_term.value + np.log1p(np.where(negative, -2 - change, change)))
    undefined = [*mle.causes, evidence.no_posterior]
    if abs(loss.growth) == 1:
        return Estimates.of(quantity, log_size, np.where(negative, -1.0, 1.0), undefined)
    impossible = [(negative, "the expansion gives a negative mean for a figure that is always positive")]
    return Estimates.of(quantity, np.where(negative, np.nan, log_size - lift), sign, undefined, impossible)


def _log_quantity(evidence: Evidence, quantity: Quantity) -> Jet:
    return quantity.log_value(evidence.family, *_point(evidence, order=2))


def _drift(evidence: Evidence) -> tuple[Array, Array]:
    """How far the posterior mean of each coordinate lies from the peak: σρ′ + ½σ(ℓ‴σ)."""
    mle = evidence.mle
    xx, xy, yy = mle.working_covariance
    prior = (Jet.of(0.0 * mle.u) + mle.log_stretch + evidence.assumptions.log_prior(*_point(evidence, 1))).derivative
    d = mle.log_density.derivative
    pull_x = prior(1, 0) + 0.5 * (d(3, 0) * xx + 2 * d(2, 1) * xy + d(1, 2) * yy)
    pull_y = prior(0, 1) + 0.5 * (d(2, 1) * xx + 2 * d(1, 2) * xy + d(0, 3) * yy)
    return xx * pull_x + xy * pull_y, xy * pull_x + yy * pull_y


def _point(evidence: Evidence, order: int) -> list[Jet]:
    """(u, v) at the peak, without the derivatives that are not needed."""
    jets = evidence.mle.u_jet, evidence.mle.v_jet
    return [Jet({power: term for power, term in jet.terms.items() if sum(power) <= order}, order) for jet in jets]
