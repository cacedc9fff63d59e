"""The top of a likelihood or of a posterior density, and its shape there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.models.rows import Cause, any_applies
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import eliminated
from wearout.numerics.ops import Array, Mask


@dataclass(frozen=True, eq=False)
class Peak:
    """The jets are in the `size` working variables of the search. Figures are NaN for a sample that has no peak."""

    log_density: Jet
    jets: tuple[Jet, ...]  # each parameter's coordinate
    log_jacobian: Jet  # of the free coordinates, with respect to the working variables
    size: int
    causes: tuple[Cause, ...]  # why a sample has no peak

    @cached_property
    def exists(self) -> Mask:
        return ~any_applies(self.causes, len(self.log_density.value))

    @cached_property
    def point(self) -> tuple[Array, ...]:
        return tuple(np.where(self.exists, each.value, np.nan) for each in self.jets)

    @property
    def working_covariance(self) -> Array:
        """The inverse of minus the Hessian, with the shape (size, size, samples)."""
        return self._inverse_and_pivots[0]

    @cached_property
    def covariance(self) -> Array:
        """The same for the coordinates, with the shape (samples, parameters, parameters); 0 for a fixed one."""
        slopes = np.array([(each + 0.0 * self.log_density.value).derivatives(1, self.size) for each in self.jets])
        return np.einsum("ais,ijs,bjs->sab", slopes, self.working_covariance, slopes)

    @property
    def log_volume(self) -> Array:
        """Laplace's approximation to the log of the density's integral over the coordinates, less a constant."""
        return self.log_density.value - 0.5 * np.log(self._inverse_and_pivots[1]).sum(axis=0) + self.log_jacobian.value

    @cached_property
    @np.errstate(all="ignore")
    def _inverse_and_pivots(self) -> tuple[Array, Array]:
        bend = -self.log_density.derivatives(2, self.size)
        return eliminated(bend, np.broadcast_to(np.eye(self.size)[..., None], bend.shape))
