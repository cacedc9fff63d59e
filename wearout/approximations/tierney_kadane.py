"""Tierney and Kadane's (1986) ratio of two Laplace approximations, in the parameters' coordinates.

The mean of a signed quantity is the slope of that ratio for exp(s·g) at s = 0 (Tierney, Kass and Kadane 1989).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator, linex_lift
from wearout.approximations.evidence import Evidence
from wearout.approximations.peak import Peak
from wearout.models.losses import NEEDS_POSITIVE, Loss
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Value

_NUDGE = 2e-3  # s times the quantity's standard deviation, for a central difference


class TierneyKadane(Estimator):
    name = "tierney-kadane"
    title = "Tierney and Kadane's ratio of two Laplace approximations"

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        mode = evidence.shared(_posterior_mode)
        if quantity.signed:
            return _signed(evidence, mode, quantity, loss)
        # The two log volumes are rounded in proportion to the number of failures, and must differ by far more.
        floor = np.minimum(1e-7 * (10 + evidence.rows.failures), 0.1)
        lift = linex_lift(loss, evidence.model.log_value(quantity, mode.point), floor)
        tilted = _tilted(evidence, mode, quantity, lambda log_g, samples: loss.log_term(log_g + lift[samples]))
        sign, log_size = loss.estimate(tilted.log_volume - mode.log_volume)
        # A probability that passes 1 by no more than that rounding is 1.
        log_size, rounding = log_size - lift, 1e-13 * (10 + np.abs(mode.log_volume))
        over = log_size - quantity.log_ceiling
        log_size = np.where((over > 0) & (over < rounding), quantity.log_ceiling, log_size)
        return Estimates.of(quantity, log_size, sign, tilted.causes)


def _signed(evidence: Evidence, mode: Peak, quantity: Quantity, loss: Loss) -> Estimates:
    if (tilt := loss.signed_tilt) is None:
        return Estimates.undefined(evidence.size, NEEDS_POSITIVE)
    if tilt:
        tilted = _tilted(evidence, mode, quantity, lambda g, _: tilt * g)
        return Estimates.of(quantity, (tilted.log_volume - mode.log_volume) / tilt, undefined=tilted.causes)
    slope = (evidence.model.log_value(quantity, mode.jets) + np.zeros(evidence.size)).derivatives(1, mode.size)
    nudge = _NUDGE / np.sqrt((slope * slope[:, None] * mode.working_covariance).sum(axis=(0, 1)))
    up = _tilted(evidence, mode, quantity, lambda g, samples: nudge[samples] * g)
    down = _tilted(evidence, mode, quantity, lambda g, samples: -nudge[samples] * g)
    return Estimates.of(quantity, (up.log_volume - down.log_volume) / (2 * nudge), undefined=up.causes + down.causes)


def _tilted(evidence: Evidence, mode: Peak, quantity: Quantity, log_h: Callable[[Jet, Samples], Value]) -> Peak:
    model, peaks = evidence.model, evidence.peaks

    def tilt(point: Point, samples: Samples) -> Jet:
        return log_h(model.log_value(quantity, point), samples) + model.log_prior(*point)

    if_none = "the posterior has no peak once it is weighted by the quantity, as the loss requires"
    return peaks.mode(tilt, [peaks.start_at(mode.point)], mode.causes, if_none)


def _posterior_mode(evidence: Evidence) -> Peak:
    model, peaks, mle = evidence.model, evidence.peaks, evidence.mle
    starts = [peaks.start_at(mle.point)]
    if not mle.exists.all():
        starts = [np.where(mle.exists, starts[0], each) for each in peaks.first_guesses]
    starts += peaks.prior_starts()
    if_none = "the posterior density has no peak"
    return peaks.mode(lambda point, _: model.log_prior(*point), starts, [evidence.no_posterior], if_none)
