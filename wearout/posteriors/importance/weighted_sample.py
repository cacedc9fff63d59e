"""Ever larger importance samples, each from a proposal that has learnt from the one before.

The proposal is a mixture of normal densities in two parts. Its core is fitted to the last sample. Its guards sit along
the surveyed ridges and keep some points however little they weigh, so that no tail is lost for never being visited.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import special

from wearout.models.parameters import Point
from wearout.numerics.normal_mixture import Mixture, fitted_mixture, square_root
from wearout.numerics.ops import Array
from wearout.posteriors.importance.replicates import REPLICATES, Replicates
from wearout.posteriors.survey import Survey

_TRIALS = (256, 256, 512)  # points in a replicate, of the samples that only teach the proposal
SIZES = (1024, 4096, 16384, 32768, 65536)  # and of those that give answers
_GUARDS_SHARE = 0.15
_MODE_WIDTHS = (1.1, 2.0, 4.0)
_CORE_WIDTH = 1.06
_GOOD_EFFICIENCY = 0.7
_MOST_COMPONENTS = 24
_TEACHING_POINTS = 4000

Tilt = Callable[["WeightedSample"], Array]  # log h at a sample's points


@dataclass(frozen=True, eq=False)
class WeightedSample(Replicates):
    survey: Survey
    variables: Array  # (variables, points): the replicates, one after another
    log_weight: Array  # likelihood × prior, over the proposal
    core: Mixture | None
    guards: Mixture
    log_density: Callable[[Array], Array]  # of many points, for the samples that follow from this one

    @classmethod
    def drawn(
        cls,
        survey: Survey,
        log_density: Callable[[Array], Array],
        core: Mixture | None,
        guards: Mixture,
        size: int,
        serial: int,
    ) -> WeightedSample:
        proposal = guards
        if core:
            wider = Mixture((1 - _GUARDS_SHARE) * core.weights, core.means, _CORE_WIDTH * core.roots)
            proposal = wider.joined(replace(guards, weights=_GUARDS_SHARE * guards.weights))
        variables, used = proposal.sobol_points(size, REPLICATES, np.random.default_rng(serial))
        return cls(survey, variables, log_density(variables) - used.log_pdf(variables), core, guards, log_density)

    @cached_property
    def point(self) -> Point:  # type: ignore[override]
        return np.broadcast_arrays(*self.survey.density.point(self.variables))

    @cached_property
    def centre_and_root(self) -> tuple[Array, Array]:
        """The normal density of the variables that is most like the bulk of the posterior."""
        bulk = self.weight > 0
        for each in self.variables:
            low, high = np.quantile(each, [0.005, 0.995], weights=self.weight, method="inverted_cdf")
            bulk &= (each >= low) & (each <= high)
        normal = fitted_mixture(self.variables[:, bulk], self.weight[bulk], 1, None)
        return normal.means[0], normal.roots[0]

    def next(self, size: int, serial: int, tilt: Tilt | None) -> WeightedSample:
        """With a tilt, the proposal aims at the posterior and at h × the posterior in equal parts."""
        weight = self.weight
        if tilt:
            weight = (weight + special.softmax(np.fmax(self.log_weight + tilt(self), -1e300))) / 2
        effective = 1 / (weight @ weight)
        components = len(self.core.weights) if self.core else 1
        if self.core and effective < _GOOD_EFFICIENCY * len(weight):
            components = max(components, min(2 * components + 1, _MOST_COMPONENTS, int(effective / 30)))
        # Thinning in proportion to weight keeps the heavy points, which are the ones that have something to teach.
        marks = (np.arange(_TEACHING_POINTS) + 0.5) / _TEACHING_POINTS
        chosen, counts = np.unique(np.searchsorted(np.cumsum(weight), marks), return_counts=True)
        points, shares = self.variables[:, chosen], counts / _TEACHING_POINTS
        needs = np.sqrt(self.guards.memberships(points) @ shares)
        guards = replace(self.guards, weights=0.7 * needs / needs.sum() + 0.3 / len(needs))
        return self.drawn(
            self.survey, self.log_density, fitted_mixture(points, shares, components, self.core), guards, size, serial
        )


def first_sample(survey: Survey) -> WeightedSample:
    sample = WeightedSample.drawn(survey, survey.density.at_many, None, guards_of(survey), _TRIALS[0], 0)
    for serial, size in enumerate([*_TRIALS[1:], SIZES[0]], 1):
        sample = sample.next(size, serial, None)
    return sample


def tilted_samples(sample: WeightedSample, tilt: Tilt) -> Iterator[WeightedSample]:
    """Ever larger samples for one mean."""
    sample = sample.next(SIZES[0], 10, tilt)
    for serial, size in enumerate(SIZES, 11):
        yield (sample := sample.next(size, serial, tilt))


def guards_of(survey: Survey) -> Mixture:
    parts = [(each.log_mass, each.point, width * each.root) for each in survey.modes for width in _MODE_WIDTHS]
    for ridge in survey.ridges:
        for near, far in pairwise(ridge.stations):
            chord = far.point - near.point
            root = square_root(np.column_stack([near.root, far.root, 0.6 * chord]))
            log_mass = max(near.log_mass, far.log_mass) + np.log(abs(chord[ridge.axis]))
            parts.append((log_mass, near.point + chord / 2, root))
    log_masses, means, roots = (np.array(column) for column in zip(*parts, strict=True))
    return Mixture(0.8 * special.softmax(log_masses / 2) + 0.2 / len(parts), means, roots)
