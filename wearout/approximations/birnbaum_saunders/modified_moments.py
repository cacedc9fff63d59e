"""The modified moment estimator for Birnbaum–Saunders, which matches the means of t and of 1/t."""

from __future__ import annotations

import numpy as np

from wearout.approximations.estimator import PlugIn, Point
from wearout.approximations.evidence import Evidence
from wearout.models.families.birnbaum_saunders_complete import BS
from wearout.numerics.ops import Array


class Moments(PlugIn):
    name = "moments"
    title = "modified moments, from the mean and the harmonic mean"
    family = BS

    def point(self, evidence: Evidence) -> Point:
        return point_at(evidence, np.zeros(evidence.size))


def point_at(evidence: Evidence, shift: Array) -> Point:
    """The scale √(sh)·exp(shift) and the likeliest shape there, except where a parameter is fixed."""
    samples, assumptions = evidence.complete, evidence.assumptions
    if assumptions.fixed_v is not None:
        shift = assumptions.fixed_v - samples.log_centre
    v = samples.log_centre + shift
    if assumptions.fixed_u is not None:
        return Point(np.full(evidence.size, assumptions.fixed_u), v, [samples.censored])
    square = samples.squared_shape(shift)
    return Point(0.5 * np.log(square), v, [samples.censored, samples.tied(square)])
