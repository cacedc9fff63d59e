"""The log-likelihood of a batch, in coordinates in which it is easy to climb.

x is the log shape. y is the standardised life z at an anchor time among the failures. Unlike the log scale, y is
free of the unit of time, is nearly independent of x, and stays put along the ridges on which a maximum can run off.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.approximations.estimates import Cause, Mask, any_applies
from wearout.approximations.peak import Peak
from wearout.models.existence import ends_meet
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import Assumptions
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Climb, Samples, climb
from wearout.numerics.ops import Array, Value

Tilt = Callable[[Jet, Jet, Samples], Value]  # a term added to the log-likelihood, of (u, v) for these samples
Start = tuple[Array, Array]


class Surface:
    def __init__(self, assumptions: Assumptions, rows: Rows) -> None:
        self.assumptions, self.family, self.rows = assumptions, assumptions.family, rows
        self.size = rows.batch_shape[0]
        self.free = (assumptions.fixed_u is None, assumptions.fixed_v is None)
        self.anchor = _anchor(rows) if assumptions.fixed_v is None else np.full(self.size, assumptions.fixed_v)
        self.centred = Rows(*(replace(each, log_time=each.log_time - self.anchor[:, None]) for each in rows.groups))

    def maximum_likelihood(self) -> Peak:
        # Each family's log-likelihood is concave in the two coefficients of z, so a peak is the only one.
        causes = _obstacles_to_mle(self.assumptions, self.rows)
        found = self.climb(None, self.first_guesses, ~any_applies(causes, self.size))
        rising = "the likelihood levels off without a peak, so there is no maximum-likelihood estimate"
        causes += [(found.levelled, rising), (~found.arrived, "no maximum of the likelihood could be found")]
        return self.peak(None, found, causes, order=3)

    def mode(self, tilt: Tilt, starts: Sequence[Start], causes: Sequence[Cause], if_none: str) -> Peak:
        """The peak of the log-likelihood plus `tilt`, for the samples that `causes` leave."""
        found = self.climb(tilt, starts, ~any_applies(causes, self.size))
        return self.peak(tilt, found, [*causes, (~found.arrived, if_none)], order=2)

    def start_at(self, u: Array, v: Array) -> Start:
        return u, self.family.standardise(self.anchor - v, u)

    @cached_property
    def first_guesses(self) -> list[Start]:
        family, rows = self.family, self.centred
        if self.assumptions.fixed_u is not None:
            u = np.full(self.size, self.assumptions.fixed_u)
        else:
            # Newton's steps are sure on the side of too much scatter, so the guess must not be too narrow.
            reach = np.maximum(np.maximum(rows.log_largest_lower, -rows.log_least_upper), 1e-300)
            narrowest = np.log(6 / family.standardise(reach, 0.0))
            u = family.narrowing * np.minimum(family.narrowing * family.shape_guess(rows), narrowest)
        y = family.standardise(-family.scale_guess(rows)(u), u)
        if family.needs_box and not self.free[0]:
            # At a fixed, large shape there can be a peak towards each of the likelihood's two ridges.
            return [(u, y), (u, y - 1.5), (u, y + 1.5)]
        return [(u, y)]

    def climb(self, tilt: Tilt | None, starts: Sequence[Start], wanted: Mask) -> Climb:
        """The highest of the peaks that the starts lead to."""

        def objective(samples: Samples) -> Callable[[Array, Array], Jet]:
            log_density = self._log_density(tilt, samples)
            return lambda x, y: log_density(*self._point(x, y, order=2))

        best, *others = (climb(objective, x, y, self.free, wanted, 1 + self.rows.failures) for x, y in starts)
        for other in others:
            higher = other.height > best.height
            best = Climb(**{name: np.where(higher, each, vars(best)[name]) for name, each in vars(other).items()})
        return best

    def peak(self, tilt: Tilt | None, found: Climb, causes: Sequence[Cause], order: int) -> Peak:
        u, offset = self._point(found.x, found.y, order)
        log_density = self._log_density(tilt, np.arange(self.size))(u, offset)
        log_stretch = Jet.of(-self.family.log_slope(-offset, u) if self.free[1] else 0.0)
        return Peak(log_density, u, offset + self.anchor, log_stretch, self.free, tuple(causes))

    def _point(self, x: Array, y: Array, order: int) -> tuple[Jet, Jet]:
        """u, and v less the anchor."""
        u, z = Jet.variables(x, y, order)
        if not self.free[0]:
            u = Jet.of(x, order)
        return u, -self.family.unstandardise(z, u) if self.free[1] else Jet.of(np.zeros_like(x), order)

    def _log_density(self, tilt: Tilt | None, samples: Samples) -> Callable[[Jet, Jet], Jet]:
        likelihood = self.family.likelihood(self.centred if len(samples) == self.size else self.centred.take(samples))
        if tilt is None:
            return likelihood
        return lambda u, offset: likelihood(u, offset) + tilt(u, offset + self.anchor[samples], samples)


def _anchor(rows: Rows) -> Array:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    ends = np.where(np.isfinite([lower, upper]), [lower, upper], [upper, lower])
    middle = np.nan_to_num(0.5 * (ends[0] + ends[1]), nan=0.0)
    return np.where(rows.timed.units > 0, rows.timed.mean_log_time, middle)


def _obstacles_to_mle(assumptions: Assumptions, rows: Rows) -> list[Cause]:
    lower, upper = rows.log_largest_lower, rows.log_least_upper
    if (v := assumptions.fixed_v) is not None:
        explained = ((lower <= v) | ends_meet(lower, v)) & ((v <= upper) | ends_meet(upper, v))
        found = [(explained, "lives all equal to the fixed scale would explain the data")]
    else:
        found = [
            (rows.failures == 0, "no unit has failed"),
            (lower == -np.inf, "every unit had failed when first seen"),
        ]
        if assumptions.fixed_u is None:
            found.append(((lower <= upper) | ends_meet(upper, lower), "one common lifetime would explain every unit"))
    return [(mask, f"{cause}, so there is no maximum-likelihood estimate") for mask, cause in found]
