"""The exact distribution of a quantity that is not monotone in the scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearout.models.ageing import AgeingQuantity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.numerics.panels import ORDER
from wearout.posteriors.quadrature.conditionals import Slices
from wearout.posteriors.quadrature.two_parameters import TwoParameters

_REACHES = 10 * 4.0 ** np.arange(14)  # in widths of a slice
_TURNING_AGES = (2.0, -6.0)  # beyond these standardised ages, the standard distribution's own hazard rules
_SCAN = np.linspace(0.0, 1.0, 129)[:, None]
_ZOOM = np.linspace(0.0, 1.0, 17)[:, None]


class NonMonotone(TwoParameters):
    """For one quantity alone. Each slice is cut into pieces on which the quantity is monotone."""

    @np.errstate(all="ignore")
    def __init__(self, plain: TwoParameters, quantity: AgeingQuantity) -> None:
        super().__init__(plain.slicer, plain.outer, plain.slices)
        self._quantity, self._ends = quantity, _piece_ends(quantity, self.problem.family, self.slices)
        self._end_levels = quantity.level(self.problem.family.at(self.slices.u, self._ends))
        self._end_cdf = self.slices.cdf_and_pdf(self._ends)[0]
        self._rises = np.diff(self._end_levels, axis=0) > 0
        # Finer panels cannot better the rounding of a crossing, which counts where a slice is narrow and far off.
        rounding = 1e-14 * (1 + np.abs(self.slices.modes.centre - quantity.log_ages[0])) / self.slices.modes.width
        self._least_rough += (np.minimum(rounding, 1e-3) * self._weights).reshape(-1, ORDER).sum(axis=1)

    def _split(self, chosen: NDArray[np.bool_], *places: Array) -> TwoParameters:
        return NonMonotone(super()._split(chosen, *places), self._quantity)

    def _conditional(self, quantities: Sequence[Quantity], levels: Array, nudge: Array) -> tuple[Array, Array]:
        assert list(quantities) == [self._quantity]
        nudge = nudge + 1e-13 * np.abs(levels)
        at, nudged = self._crossings(np.stack([levels, levels + nudge])[..., None, None])
        cdf, pdf = self.slices.cdf_and_pdf(at)
        below = np.where(self._rises, cdf - self._end_cdf[:-1], self._end_cdf[1:] - cdf).sum(axis=-2)
        return below, np.fmax(pdf * np.abs(nudged - at), 0.0).sum(axis=-2) @ self._weights / nudge

    def _crossings(self, levels: Array) -> Array:
        """The v at which each piece of each slice passes each level; its nearer end if it does not."""
        short = (self._end_levels[:-1] <= levels) == self._rises, (self._end_levels[1:] <= levels) == self._rises
        found = np.where(short[1], self._ends[1:], self._ends[:-1])
        inside = short[0] & ~short[1]
        low, high, u, level, rises = (
            np.broadcast_to(each, inside.shape)[inside]
            for each in (self._ends[:-1], self._ends[1:], self.slices.u, levels, self._rises)
        )
        for _ in range(52):
            middle = 0.5 * (low + high)
            before = (self._quantity.level(self.problem.family.at(u, middle)) <= level) == rises
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        found[inside] = 0.5 * (low + high)
        return found


def _support(slices: Slices) -> tuple[Array, Array]:
    """For each slice, a least and a greatest v with no probability to speak of beyond them."""
    v = slices.modes.centre + slices.modes.width * np.stack([-_REACHES, _REACHES], axis=1)[..., None]
    cdf = slices.cdf_and_pdf(v)[0]
    nearest = (np.abs(cdf - cdf[-1]) < 1e-14).argmax(axis=0)
    low, high = np.take_along_axis(v, nearest[None], axis=0)[0]
    return low, high


def _piece_ends(quantity: AgeingQuantity, family: ScaleFamily, slices: Slices) -> Array:
    """Rising values of v, a column for each slice: the far left, every turn, and the far right as often as needed."""
    (first, last), u = quantity.log_ages, slices.u
    start, stop = first - family.unstandardise(_TURNING_AGES[0], u), last - family.unstandardise(_TURNING_AGES[1], u)
    grid = start + (stop - start) * _SCAN
    values = quantity.level(family.at(u, grid))
    steps = np.diff(values, axis=0)
    steps = np.where(np.abs(steps) > 1e-12 * np.abs(values[1:]), np.sign(steps), 0.0)
    turning = steps[1:] * steps[:-1] < 0
    place, owner = np.nonzero(turning)

    low, high = grid[place, owner], grid[place + 2, owner]
    for _ in range(7 if len(owner) else 0):
        near = low + (high - low) * _ZOOM
        best = np.clip(np.argmax(steps[place, owner] * quantity.level(family.at(u[owner], near)), axis=0), 1, 15)
        low, high = (near[best + side, np.arange(len(owner))] for side in (-1, 1))

    least, greatest = _support(slices)
    ends = np.tile(greatest, (turning.sum(axis=0).max() + 2, 1))
    ends[0] = least
    ends[np.cumsum(turning, axis=0)[place, owner], owner] = 0.5 * (low + high)
    return np.clip(ends, least, greatest)
