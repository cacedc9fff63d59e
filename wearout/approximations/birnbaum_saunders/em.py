"""Phaphan's (2017) EM algorithm. A life is inverse Gaussian, or its length-biased twin, with even odds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.approximations.birnbaum_saunders.complete_samples import BS, complete
from wearout.approximations.birnbaum_saunders.modified_moments import point_at
from wearout.approximations.estimator import PlugIn, PointEstimate
from wearout.approximations.evidence import Evidence
from wearout.models.families.birnbaum_saunders_complete import CompleteSamples
from wearout.numerics.ops import Array

_MOST_ROUNDS = 5000


class ExpectationMaximisation(PlugIn):
    name = "em"
    title = "Phaphan's EM algorithm, which arrives at the maximum likelihood"
    family = BS

    def point(self, evidence: Evidence) -> PointEstimate:
        samples, model = complete(evidence), evidence.model.fast_path
        shift = np.zeros(evidence.size)
        moving = ~samples.censored[0] & (model.fixed_scale is None)
        for _ in range(_MOST_ROUNDS):
            if not moving.any():
                break
            step = np.where(moving, _one_round(samples, shift, model.fixed_shape) - shift, 0.0)
            shift = shift + step
            moving &= np.abs(step) > 1e-13
        point = point_at(evidence, shift)
        causes = [*point.causes, (moving, f"the iteration had not settled after {_MOST_ROUNDS} rounds")]
        if model.fixed_shape:  # only then can the likelihood have two peaks
            astray = ~(np.abs(point.coordinates[1] - evidence.mle.point[1]) < 1e-7)
            causes.append((astray, "the iteration stops short of the likelihood's highest peak"))
        return replace(point, causes=causes)


def _one_round(samples: CompleteSamples, shift: Array, fixed_shape: float | None) -> Array:
    # E-step: a life is of the length-biased kind with probability t/(t + β).
    lean = 2 * samples.mean(samples.weights(shift)) - 1
    # M-step: the score is a quadratic in the scale, whose positive root is written in logarithms.
    ratio = 1 + samples.excess
    if fixed_shape:
        return np.arcsinh(lean * fixed_shape * fixed_shape / (2 * ratio))
    return np.arctanh(lean) - np.arcsinh(lean / (ratio * np.sqrt(1 - lean * lean)))
