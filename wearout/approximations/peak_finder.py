"""The peaks of any model's likelihood and posterior, for a batch of samples, with exact derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.approximations.peak import Peak
from wearout.models.families.life_family import LogDensity
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Cause, Rows, any_applies
from wearout.models.working_map import WorkingMap, working_map
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Climb, Samples, climb, highest, scattered_starts, unsurpassed
from wearout.numerics.ops import Array, Value

Tilt = Callable[[Point, Samples], Value]  # a term added to the log-likelihood, for these samples

_SCATTERED_STARTS = 3
_AT_AN_END = "the posterior is highest at an end of the range that the prior allows, where it has no peak"


class PeakFinder:
    """It climbs in working variables, which here are those of each sample's own `working_map`.

    A start is an array (variables, samples).
    A subclass may choose better variables, and may measure the point from an origin of its own.
    """

    confined: tuple[int, ...] = ()  # as in `climb`

    def __init__(self, model: Model, rows: Rows) -> None:
        self.model, self.rows, (self.size,) = model, rows, rows.batch_shape

    def maximum_likelihood(self) -> Peak:
        causes = self._obstacles()
        found = self._climb(None, self.first_guesses, causes)
        rising = "the likelihood levels off without a peak, so there is no maximum-likelihood estimate"
        causes += [(found.levelled, rising), (~found.arrived, "no maximum of the likelihood could be found")]
        return self._peak(None, found, causes, order=3)

    def mode(self, tilt: Tilt, starts: Sequence[Array], causes: Sequence[Cause], if_none: str) -> Peak:
        """The highest peak of the log-likelihood plus `tilt` that the starts lead to, where `causes` allow one."""
        found = self._climb(tilt, starts, causes)
        peak = self._peak(tilt, found, [*causes, (~found.arrived, if_none)], order=2)
        return replace(peak, causes=(*peak.causes, (self.model.outside_prior(peak.point), _AT_AN_END)))

    def start_at(self, point: Point) -> Array:
        whole = self.model.point(point[place] for place in self.model.free)
        return self._free_coordinates(self._map.working(whole))

    def _free_coordinates(self, point: Point) -> Array:
        return np.array([np.broadcast_to(point[place], self.size) for place in self.model.free])

    @cached_property
    def _map(self) -> WorkingMap:
        return working_map(self.model, self.rows, self.model.free, priors=False)

    @cached_property
    def first_guesses(self) -> list[Array]:
        guess, likelihood = self.start_at(self.model.first_guess(self.rows)), self._likelihood(np.arange(self.size))
        if self.model.is_costly:
            return [guess]
        return [guess, *scattered_starts(lambda *free: likelihood(*self.model.point(free)), guess, _SCATTERED_STARTS)]

    def prior_starts(self) -> list[Array]:
        """A prior that is at odds with the data can raise a peak of its own, far from theirs."""
        return [self.prior_start()] if any(map(self.model.prior.speaks_of, self.model.parameters)) else []

    def prior_start(self) -> Array:
        """Near the prior's own peak, and at the first guess in whatever the prior leaves open."""
        model, point = self.model, list(self.model.first_guess(self.rows))
        for place, each in enumerate(model.parameters):
            if place not in model.free:
                point[place] = model.fixed_point[place]
            elif model.prior.speaks_of(each):
                point[place] = model.prior.likely_coordinate(
                    each, model.family, dict(zip(model.names, point, strict=True))
                )
        return self.start_at(point)

    def _obstacles(self) -> list[Cause]:
        return self.model.mle_obstacles(self.rows)

    def _relative_point(self, variables: Sequence[Jet]) -> Point:
        return self.model.point(variables)

    def _point(self, relative: Point, samples: Samples | slice) -> Point:
        return self._map.take(samples).point(relative)

    def _likelihood(self, samples: Samples) -> LogDensity:
        """Of the relative point."""
        likelihood = self.model.likelihood(self.rows if len(samples) == self.size else self.rows.take(samples))
        return lambda *relative: likelihood(*self._point(relative, samples))

    def _log_jacobian(self, relative: Point) -> Value:
        return self._map.log_jacobian

    def _log_density(self, tilt: Tilt | None, samples: Samples) -> LogDensity:
        likelihood = self._likelihood(samples)
        if tilt is None:
            return likelihood
        return lambda *relative: likelihood(*relative) + tilt(self._point(relative, samples), samples)

    @property
    def _weight(self) -> Array:
        return 1 + self.rows.failures

    def _climb(self, tilt: Tilt | None, starts: Sequence[Array], causes: Sequence[Cause]) -> Climb:
        climbs = self._climbs(tilt, starts, causes)
        # With late entry the likelihood may have a peak, and yet rise higher along a ridge.
        return unsurpassed(highest(climbs), climbs, self._weight) if self.rows.late else highest(climbs)

    def _climbs(self, tilt: Tilt | None, starts: Sequence[Array], causes: Sequence[Cause]) -> list[Climb]:
        def objective(samples: Samples) -> Callable[..., Jet]:
            log_density = self._log_density(tilt, samples)
            return lambda *variables: log_density(*self._relative_point(variables))

        wanted = ~any_applies(causes, self.size)
        return [climb(objective, each, wanted, self._weight, self.confined) for each in starts]

    def _peak(self, tilt: Tilt | None, found: Climb, causes: Sequence[Cause], order: int) -> Peak:
        relative = self._relative_point(Jet.variables(*found.peak, order=order))
        log_density = self._log_density(tilt, np.arange(self.size))(*relative)
        jets = tuple(Jet.of(each, order) for each in self._point(relative, slice(None)))
        return Peak(log_density, jets, Jet.of(self._log_jacobian(relative), order), len(found.peak), tuple(causes))
