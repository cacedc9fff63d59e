"""The peaks of a user's PyMC model, sought in variables that its draws make round and of a size near 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.approximations.peak import Peak
from wearout.approximations.peak_finder import PeakFinder, Tilt
from wearout.models.adapter.adapted_model import AdaptedModel
from wearout.models.parameters import Point
from wearout.models.rows import Cause
from wearout.numerics.jets import Jet
from wearout.numerics.magnitudes import listed
from wearout.numerics.maximiser import Climb, Samples, highest, unsurpassed
from wearout.numerics.ops import Array, Value
from wearout.numerics.whitening import Whitening

_TRIED = 100  # draws, among which the searches' starts are chosen
_LEAST_FALL = 1e-3  # of the log-likelihood, one standard error from its peak; a normal one falls by a half
_SINGULAR = 1e-10  # the least curvature, as a share of the greatest
_NUDGE = 1e-3
_APART = 1e-2  # in standard deviations of the draws: two climbs that end further apart have found two peaks
_RIVAL = np.log(1000)  # a peak that is lower than the highest by more than this is passed over


class AdaptedPeakFinder(PeakFinder):
    """The draws, with the shape (chains, draws, coordinates), say only where to look: no peak depends on them."""

    model: AdaptedModel

    def __init__(self, model: AdaptedModel, draws: Array) -> None:
        super().__init__(model, model.counted_rows.take(None))
        self._draws, self._frame = draws.reshape(-1, draws.shape[-1]), Whitening.of_draws(draws)
        self.has_rival_peaks = False  # set by a search from several starts

    def maximum_likelihood(self) -> Peak:
        causes = self._obstacles()
        climbs = self._climbs(None, self.first_guesses, causes)
        found = unsurpassed(highest(climbs), climbs, self._weight)
        if not causes and (reason := self._why_no_maximum(found, climbs)):
            causes, found = [(np.ones(1, bool), reason)], replace(found, arrived=np.zeros(1, bool))
        return self._peak(None, found, causes, order=3)

    def start_at(self, point: Point) -> Array:
        return self._frame.working(np.ravel(point))[:, None]

    @cached_property
    def first_guesses(self) -> list[Array]:
        """The best draw of each half of the chains, two draws far out on opposite sides, and the initial point."""
        density, guesses = self.model.density, []
        for part in np.array_split(self._draws, 2):
            tried = part[:: 1 + len(part) // _TRIED]
            heights = density.likelihood.values(tried) + density.prior.values(tried)
            guesses.append(tried[np.argmax(np.fmax(heights, -np.inf))])
        working = self._frame.working(self._draws)
        along = working @ working[np.argmax((working**2).sum(axis=1))]
        furthest = self._draws[[along.argmin(), along.argmax()]]
        return [self.start_at(list(each)) for each in (*guesses, *furthest, density.start)]

    def prior_starts(self) -> list[Array]:
        return self.first_guesses

    def _point(self, relative: Point, samples: Samples | slice) -> Point:
        return self._frame.jets(relative)

    def _log_jacobian(self, relative: Point) -> Value:
        return 0.0  # a constant, which cancels

    def _climb(self, tilt: Tilt | None, starts: Sequence[Array], causes: Sequence[Cause]) -> Climb:
        climbs = self._climbs(tilt, list({each.tobytes(): each for each in starts}.values()), causes)
        self.has_rival_peaks |= bool(_rivals(highest(climbs), climbs, _RIVAL))
        return highest(climbs)

    def _why_no_maximum(self, found: Climb, climbs: Sequence[Climb]) -> str:
        none = "so there is no maximum-likelihood estimate"
        if found.arrived[0] and _rivals(found, climbs, 1e-6):
            return "the likelihood has several peaks of the same height, so no one maximum-likelihood estimate"
        end = found if found.arrived[0] else max(climbs, key=lambda each: each.height[0])
        level = self._level_directions(end) if np.isfinite(end.height[0]) else None
        if found.arrived[0] and level is None:
            return ""
        if level is not None:
            names = self._names_along(level)
            return (
                f"the likelihood levels off along {names} without a peak: it is highest at infinity or on a boundary "
                f"of what the prior allows, or the data cannot tell the values apart, {none}"
            )
        names = self._names_along(end.point)
        return (
            f"the likelihood has no smooth peak: it rises along {names} to a boundary, to a corner or without limit, "
            "so there is no maximum-likelihood estimate to expand about"
        )

    def _level_directions(self, end: Climb) -> Array | None:
        """Those in which the likelihood does not fall away. Rounding can make a ridge's far end look like a peak."""
        working = end.point
        size, likelihood = len(working), self.model.density.likelihood
        jet = likelihood(self._point(Jet.variables(*working, order=2), slice(None)))
        if not np.isfinite(bend := -jet.derivatives(2, size)[..., 0]).all():
            return None
        sizes, axes = np.linalg.eigh(bend)

        def changes(steps: Array) -> Array:
            """On each side, for each column of steps."""
            ends = self._frame.points(np.array([(working + side * steps).T for side in (-1, 1)]))
            return np.abs(likelihood.values(ends)[..., 0] - jet.value)

        if _is_singular(bend) or end.levelled[0]:
            level = np.abs(sizes) <= max(np.abs(sizes).min(), _SINGULAR * np.abs(sizes).max())
            # The curvature is 0 beside a corner too, but there the least step tells.
            if not end.arrived[0] and not (changes(_NUDGE * axes[:, level]) < _NUDGE**2).all():
                return None
        else:
            far = changes(axes / np.sqrt(np.abs(sizes)))  # a standard error away
            level = (far < _LEAST_FALL).any(axis=0) | (np.abs(sizes) < 1e-8) & ~np.isfinite(far).all(axis=0)
        return np.asarray(axes[:, level]) if level.any() else None

    def _names_along(self, directions: Array) -> str:
        """The free variables that move most, for their spread, along these directions of the working variables."""
        moves = np.abs(self._frame.basis @ directions.reshape(len(directions), -1)).max(axis=1)
        moves /= np.linalg.norm(self._frame.basis, axis=1)
        owners = zip(self.model.density.owners, moves >= 0.1 * moves.max(), strict=True)
        return listed(list(dict.fromkeys(name for name, moved in owners if moved)))


def _rivals(best: Climb, climbs: Sequence[Climb], margin: float) -> list[Climb]:
    """The other peaks that are about as high."""
    near = [each for each in climbs if each.arrived[0] and each.height[0] > best.height[0] - margin]
    return [each for each in near if np.abs(each.point - best.point).max() > _APART]


def _is_singular(bend: Array) -> bool:
    unit = np.sqrt(np.abs(np.diag(bend))) + 1e-150
    return bool(np.abs(np.linalg.eigvalsh(bend / unit / unit[:, None])).min() < _SINGULAR)
