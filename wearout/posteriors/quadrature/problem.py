"""A scale family's model and its data together: the unnormalised log posterior that the fast paths work on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array

_CHUNK = 40_000  # terms evaluated at once: bounds memory, and keeps the work in the processor's cache
# How far u may go towards wide and narrow scatter. Past the second, times differ by less than their rounding.
_WIDEST, _NARROWEST = 60.0, 27.0


@dataclass(frozen=True, eq=False)
class Problem:
    model: ShapeScaleModel
    rows: Rows
    condensed: Rows | None = None  # fewer rows with the same likelihood, for large data
    log_offset: float = 0.0  # the full log-likelihood less the condensed one
    wide: bool = False  # whether the box is 1000 times wider at each end

    @property
    def family(self) -> ScaleFamily:
        return self.model.family

    @property
    def working_rows(self) -> Rows:
        return self.condensed or self.rows

    @cached_property
    def log_box(self) -> tuple[float, float]:
        low, high = self.rows.log_box
        extra = BOX_MARGIN if self.wide else 0.0
        return float(low) - extra, float(high) + extra

    @property
    def v_limits(self) -> tuple[float, float]:
        return self.log_box if self.model.boxed else (-np.inf, np.inf)

    @property
    def u_limits(self) -> tuple[float, float]:
        return (-_WIDEST, _NARROWEST) if self.family.narrowing > 0 else (-_NARROWEST, _WIDEST)

    @cached_property
    def noise(self) -> float:
        """Rounding error in the log density from terms that cancel."""
        return 2e-15 * float(self.rows.failures)

    @cached_property
    def _likelihood(self) -> LogDensity:
        return self.family.likelihood(self.working_rows)

    def log_density(self, u: Array, v: Array) -> Array:
        """Likelihood times prior, the box aside. `u` and `v` are two-dimensional, with the same number of rows."""
        step = max(1, _CHUNK // (max(u.shape[1], v.shape[1]) * max(1, self.family.work(self.working_rows))))
        if step >= len(u):
            return self._log_density(u, v)
        return np.concatenate([self._log_density(u[i : i + step], v[i : i + step]) for i in range(0, len(u), step)])

    def _log_density(self, u: Array, v: Array) -> Array:
        return self._likelihood(u, v) + (self.model.log_prior(u, v) + self.log_offset)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_likelihood"}
