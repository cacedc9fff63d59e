"""The top of a likelihood or of a posterior density, and its shape there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.approximations.estimates import Cause, Mask, any_applies
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import Free, curvature
from wearout.numerics.ops import Array


@dataclass(frozen=True, eq=False)
class Peak:
    """All four jets are in working coordinates (x, y), where x is u and y takes the place of v.

    Figures are NaN for a sample that has no peak.
    """

    log_density: Jet
    u_jet: Jet
    v_jet: Jet
    log_stretch: Jet  # log |dv/dy|
    free: Free
    causes: tuple[Cause, ...]  # why a sample has no peak

    @cached_property
    def exists(self) -> Mask:
        return ~any_applies(self.causes, len(self.log_density.value))

    @cached_property
    def u(self) -> Array:
        return np.where(self.exists, self.u_jet.value, np.nan)

    @cached_property
    def v(self) -> Array:
        return np.where(self.exists, self.v_jet.value, np.nan)

    @cached_property
    def working_covariance(self) -> tuple[Array, Array, Array]:
        """The entries xx, xy and yy of the inverse of minus the Hessian; 0 for a fixed parameter."""
        xx, xy, yy = curvature(self.log_density, self.free)
        with np.errstate(all="ignore"):
            determinant = xx * yy - xy * xy
            return self.free[0] * yy / determinant, -xy / determinant, self.free[1] * xx / determinant

    @cached_property
    def covariance(self) -> Array:
        """The same for (u, v), with the shape (samples, 2, 2)."""
        xx, xy, yy = self.working_covariance
        along_x, along_y = self.v_jet.derivative(1, 0), self.v_jet.derivative(0, 1)
        uv = along_x * xx + along_y * xy
        vv = along_x * uv + along_y * (along_x * xy + along_y * yy)
        return np.stack([xx, uv, uv, vv], axis=-1).reshape(-1, 2, 2)

    @property
    def log_volume(self) -> Array:
        """Laplace's approximation to the log of the density's integral over (u, v), less a constant."""
        xx, xy, yy = curvature(self.log_density, self.free)
        return self.log_density.value - 0.5 * np.log(xx * yy - xy * xy) + self.log_stretch.value
