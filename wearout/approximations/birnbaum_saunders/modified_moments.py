"""The modified moment estimator for Birnbaum–Saunders, which matches the means of t and of 1/t."""

from __future__ import annotations

import numpy as np

from wearout.approximations.birnbaum_saunders.complete_samples import BS, complete
from wearout.approximations.estimator import PlugIn, PointEstimate
from wearout.approximations.evidence import Evidence
from wearout.numerics.ops import Array


class Moments(PlugIn):
    name = "moments"
    title = "modified moments, from the mean and the harmonic mean"
    family = BS

    def point(self, evidence: Evidence) -> PointEstimate:
        return point_at(evidence, np.zeros(evidence.size))


def point_at(evidence: Evidence, shift: Array) -> PointEstimate:
    """The scale √(sh)·exp(shift) and the likeliest shape there, except where a parameter is fixed."""
    samples, model = complete(evidence), evidence.model.fast_path
    if model.fixed_v is not None:
        shift = model.fixed_v - samples.log_centre
    v = samples.log_centre + shift
    if model.fixed_u is not None:
        return PointEstimate((np.full(evidence.size, model.fixed_u), v), [samples.censored])
    square = samples.squared_shape(shift)
    return PointEstimate((0.5 * np.log(square), v), [samples.censored, samples.tied(square)])
