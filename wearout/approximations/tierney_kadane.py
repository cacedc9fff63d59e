"""Tierney and Kadane's (1986) ratio of two Laplace approximations, in log shape and log scale."""

from __future__ import annotations

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator, linex_lift
from wearout.approximations.evidence import Evidence
from wearout.approximations.peak import Peak
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Samples


class TierneyKadane(Estimator):
    name = "tierney-kadane"
    title = "Tierney and Kadane's ratio of two Laplace approximations"

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        family, surface = evidence.family, evidence.surface
        mode = evidence.shared(_posterior_mode)
        # The two log volumes are rounded in proportion to the number of failures, and must differ by far more.
        floor = np.minimum(1e-7 * (10 + evidence.rows.failures), 0.1)
        lift = linex_lift(loss, quantity.log_value(family, mode.u, mode.v), floor)

        def tilt(u: Jet, v: Jet, samples: Samples) -> Jet:
            log_g = quantity.log_value(family, u, v) + lift[samples]
            return loss.log_term(log_g) + evidence.assumptions.log_prior(u, v)

        if_none = "the posterior has no peak once it is weighted by the quantity, as the loss requires"
        tilted = surface.mode(tilt, [surface.start_at(mode.u, mode.v)], mode.causes, if_none)
        sign, log_size = loss.estimate(tilted.log_volume - mode.log_volume)
        return Estimates.of(quantity, log_size - lift, sign, tilted.causes)


def _posterior_mode(evidence: Evidence) -> Peak:
    assumptions, surface, mle = evidence.assumptions, evidence.surface, evidence.mle
    starts = [surface.start_at(mle.u, mle.v)]
    if not mle.exists.all():
        starts = [tuple(np.where(mle.exists, starts[0], each)) for each in surface.first_guesses]
    if assumptions.prior.proper_in_shape or assumptions.prior.proper_in_scale:
        # A prior that is at odds with the data can raise a peak of its own, far from theirs.
        u = np.full(evidence.size, _likeliest_prior_u(evidence))
        v = assumptions.prior.scale_guess(evidence.family, u)
        starts.append(surface.start_at(u, evidence.family.scale_guess(evidence.rows)(u) if v is None else v))

    def prior(u: Jet, v: Jet, samples: Samples) -> Jet:
        return assumptions.log_prior(u, v)

    return surface.mode(prior, starts, [evidence.no_posterior], "the posterior density has no peak")


def _likeliest_prior_u(evidence: Evidence) -> float:
    assumptions = evidence.assumptions
    if assumptions.fixed_u is not None:
        return assumptions.fixed_u
    if assumptions.flat_in_shape:
        return 0.0
    grid = np.linspace(-30, 30, 601)
    return float(grid[np.argmax(assumptions.prior.log_shape_density(grid))])
