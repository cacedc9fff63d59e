"""A coarse look at the whole plane, for integrands that fall away from the posterior's bulk and then rise for ever."""

from __future__ import annotations

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.posteriors.quadrature.two_parameters import TwoParameters

_SWEEP = np.linspace(-1.0, 1.0, 49)
_OFFSETS = np.sinh(np.linspace(-14.0, 14.0, 29))  # from the mode, in its widths


class FarTail:
    def __init__(self, solver: TwoParameters) -> None:
        self._problem = problem = solver.problem
        low, centre, high = solver.shape_quantiles(np.array([0.16, 0.5, 0.84]))
        width = 0.5 * (high - low) + 1e-12
        reach = np.arcsinh(np.ptp(problem.u_limits) / width)
        self._u = np.unique(np.clip(centre + width * np.sinh(reach * _SWEEP), *problem.u_limits))[:, None]
        modes = solver.slicer.modes(self._u[:, 0])
        self._v_limits = problem.v_limits_at(self._u)
        self._v = np.clip(modes.centre[:, None] + modes.width[:, None] * _OFFSETS, *self._v_limits)
        self._log_width = np.log(modes.width)[:, None]
        self._log_density = problem.log_density(self._u, self._v)

    def _heights(self, log_density: Array, log_h: Array) -> Array:
        return np.where(log_density > -1e200, log_density + log_h + self._log_width, np.nan)

    def diverges(self, log_h: LogDensity) -> bool:
        """Whether h × density is highest at an open edge of all that a float can reach."""
        heights = self._heights(self._log_density, log_h(self._u, self._v))
        if np.isnan(heights).all():
            return False
        i, j = np.unravel_index(np.nanargmax(heights), heights.shape)
        beyond = np.pad(np.isnan(heights), ((0, 0), (1, 1)), constant_values=not self._problem.model.boxed)
        return bool(heights[i, j] == np.inf or i in (0, len(heights) - 1) or beyond[i, j] or beyond[i, j + 2])

    def ruled_by_edge(self, log_h: LogDensity, life: Quantity, log_edge: float) -> bool:
        """Whether h × density is far higher near the largest value allowed to a life than anywhere in the bulk."""
        problem, family = self._problem, self._problem.family
        at_edge = np.clip(life.log_scale_at(family.unscaled(self._u), log_edge), *self._v_limits)
        allowed = life.level(family.at(self._u, at_edge)) <= log_edge + 1e-6
        edge = self._heights(problem.log_density(self._u, at_edge), log_h(self._u, at_edge))[allowed]
        base = self._heights(self._log_density, 0.0 * self._v)
        in_bulk = (base > np.nanmax(base) - 8) & (life.level(family.at(self._u, self._v)) <= log_edge - 3)
        bulk = (base + log_h(self._u, self._v))[in_bulk]
        return bool(np.fmax.reduce(edge, initial=-np.inf) > bulk.max(initial=-np.inf) + 10)
