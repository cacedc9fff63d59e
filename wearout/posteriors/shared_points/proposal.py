"""The density from which the shared points are drawn: a core that learns, and guards along the samples' ridges."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wearout.numerics.normal_mixture import Mixture, fitted_mixture
from wearout.numerics.ops import Array
from wearout.posteriors.shared_points.batch_survey import BatchSurvey

REPLICATES = 8  # independent sets of points, whose disagreement shows the error
_GUARDS_SHARE = 0.15
_GUARD_WIDTH, _CORE_WIDTH = 1.8, 1.06
_MOST_GUARDS = 100
_LEAST_LOG_SHARE = -18.0  # a station with less of every integral needs no guard
_COVERED = 2.0  # for each variable: how far a guard's log density at a station may be under that of the station's own
_TEACHING_POINTS = 3000


@dataclass(frozen=True, eq=False)
class Proposal:
    guards: Mixture
    core: Mixture | None = None

    @classmethod
    def guarding(cls, survey: BatchSurvey, log_shares: Array, core: Mixture | None = None) -> Proposal:
        """`log_shares` says how much each of the survey's stations matters. One guard serves all that it covers."""
        means, roots = _stretches(survey)
        log_shares = np.maximum(log_shares, log_shares[survey.ridges.previous])
        wanted = np.flatnonzero((log_shares > _LEAST_LOG_SHARE) & (np.abs(roots).sum(axis=(1, 2)) > 0))
        log_volumes = np.linalg.slogdet(roots)[1]
        wanted = wanted[np.isfinite(log_volumes[wanted])]
        # The wide go first, since they cover more; and the heavy, in case there are not guards enough.
        wanted = wanted[np.argsort(-(log_volumes + log_shares / 2)[wanted], kind="stable")]
        chosen: list[int] = []
        needs = []
        while len(wanted) and len(chosen) < _MOST_GUARDS:
            guard = wanted[0]
            offsets = np.linalg.solve(_GUARD_WIDTH * roots[guard], (means[wanted] - means[guard]).T)
            shortfall = 0.5 * (offsets**2).sum(axis=0) + np.maximum(log_volumes[guard] - log_volumes[wanted], 0.0)
            # Little is lost where a light station is visited less often.
            covered = shortfall < _COVERED + 0.5 * len(offsets) - 0.15 * log_shares[wanted]
            chosen.append(guard)
            needs.append(np.exp(log_shares[wanted[covered]] / 4).sum() ** 0.5)
            wanted = wanted[~covered]
        return cls(Mixture(np.divide(needs, sum(needs)), means[chosen], _GUARD_WIDTH * roots[chosen]), core)

    def points(self, size: int, serial: int) -> tuple[Array, Array]:
        """About `size` points (variables, points), the replicates one after another; and their log density."""
        mixture = self.guards
        if core := self.core:
            wider = Mixture((1 - _GUARDS_SHARE) * core.weights, core.means, _CORE_WIDTH * core.roots)
            mixture = wider.joined(replace(mixture, weights=_GUARDS_SHARE * mixture.weights))
        variables, used = mixture.sobol_points(size // REPLICATES, REPLICATES, np.random.default_rng(serial))
        return variables, used.log_pdf(variables)

    def taught(self, variables: Array, weight: Array, components: int) -> Proposal:
        """With a core that is fitted to these weighted points."""
        if not weight.sum() > 0:
            return self
        marks = (np.arange(_TEACHING_POINTS) + 0.5) / _TEACHING_POINTS
        chosen, counts = np.unique(np.searchsorted(np.cumsum(weight), marks * weight.sum()), return_counts=True)
        components = max(1, min(components, len(chosen) // 30))
        return replace(self, core=fitted_mixture(variables[:, chosen], counts / len(marks), components, self.core))


def _stretches(survey: BatchSurvey) -> tuple[Array, Array]:
    """For the stretch of ridge that leads to each station, the centre and the root of a normal density about it."""
    far = survey.ridges.stations
    near = far.take(survey.ridges.previous)
    chord = far.point - near.point
    columns = np.concatenate([0.7 * near.root, 0.7 * far.root, 0.6 * chord[..., None]], axis=2)
    roots = np.swapaxes(np.linalg.qr(columns.swapaxes(1, 2), mode="r"), 1, 2)
    return near.point + chord / 2, roots * (survey.ridges.lengths > 0)[:, None, None]
