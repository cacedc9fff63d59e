"""Maximum likelihood."""

from __future__ import annotations

from wearout.approximations.estimator import PlugIn, PointEstimate
from wearout.approximations.evidence import Evidence


class MaximumLikelihood(PlugIn):
    name = "mle"
    title = "maximum likelihood"

    def point(self, evidence: Evidence) -> PointEstimate:
        return PointEstimate(evidence.mle.point, evidence.mle.causes)
