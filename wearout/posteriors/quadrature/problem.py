"""A scale family's model and its data together: the unnormalised log posterior that the fast paths work on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.parameters import SCALE, SHAPE
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array

_CHUNK = 40_000  # terms evaluated at once: bounds memory, and keeps the work in the processor's cache
# How far u may go towards wide and narrow scatter. Past the second, times differ by less than their rounding.
_WIDEST, _NARROWEST = 60.0, 27.0
_CUT = 650.0  # how far v may go from the data, if the density is cut off: nearly all that a float can hold


@dataclass(frozen=True, eq=False)
class Problem:
    model: ShapeScaleModel
    rows: Rows
    condensed: Rows | None = None  # fewer rows with the same likelihood, for large data
    log_offset: float = 0.0  # the full log-likelihood less the condensed one
    wide: bool = False  # whether the box is 1000 times wider at each end
    cut: str = ""  # if the density never falls away, and is cut off far out: the way in which it does not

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

    @cached_property
    def v_limits(self) -> tuple[float, float]:
        """Those that hold at every u."""
        if self.cuts_v:
            return float(self.rows.log_middle) - _CUT, float(self.rows.log_middle) + _CUT
        return self.log_box if self.model.boxed else self.model.prior.ends(SCALE)

    def v_limits_at(self, u: Array) -> Array:
        """A row of the least v at each u, and a row of the greatest."""
        return np.array([end + 0.0 * u for end in self.model.moving_limits(1, [u]) or self.v_limits])

    @property
    def cuts_v(self) -> bool:
        model = self.model
        return bool(self.cut) and not (model.boxed or model.fixed_scale or model.prior.proper_in_scale)

    @cached_property
    def walled(self) -> bool:
        """Whether v has an end: the box's, the prior's or the cut's."""
        return bool(np.isfinite(self.v_limits_at(np.zeros(1))).any())

    @cached_property
    def u_limits(self) -> tuple[float, float]:
        return self.traceable_u if self.cut else self._within_prior(_WIDEST, _NARROWEST)

    @cached_property
    def traceable_u(self) -> tuple[float, float]:
        """The limits within which a life and the scale, far apart as they may be, keep each other's digits."""
        wide = _WIDEST if self.family.unstandardise(1.0, -self.family.narrowing * _WIDEST) < 1e7 else 16.0
        return self._within_prior(wide, _NARROWEST - 2)

    def _within_prior(self, wide: float, narrow: float) -> tuple[float, float]:
        low, high = (-wide, narrow) if self.family.narrowing > 0 else (-narrow, wide)
        least, most = self.model.prior.ends(SHAPE)
        if not max(low, least) < min(high, most):
            raise InputError(
                f"The prior allows no shape from {np.exp(low):.0e} to {np.exp(high):.0e}. Check its figures."
            )
        return max(low, least), min(high, most)

    @property
    def open_u(self) -> tuple[bool, bool]:
        """Whether the prior goes on past each of `u_limits`."""
        (low, high), (least, most) = self.u_limits, self.model.prior.ends(SHAPE)
        return low > least, high < most

    @property
    def leaks_u(self) -> tuple[bool, bool]:
        """Whether what lies past each of `u_limits` counts as error."""
        return (False, False) if self.cut else self.open_u

    @cached_property
    def noise(self) -> float:
        """Rounding error in the log density from terms that cancel."""
        return 2e-15 * float(self.rows.failures)

    @cached_property
    def log_likelihood(self) -> LogDensity:
        return self.family.likelihood(self.working_rows)

    def log_density(self, u: Array, v: Array) -> Array:
        """Likelihood times prior, their limits aside. `u` and `v` are two-dimensional, with the same number of rows."""
        step = max(1, _CHUNK // (max(u.shape[1], v.shape[1]) * max(1, self.family.work(self.working_rows))))
        if step >= len(u):
            return self._log_density(u, v)
        return np.concatenate([self._log_density(u[i : i + step], v[i : i + step]) for i in range(0, len(u), step)])

    def _log_density(self, u: Array, v: Array) -> Array:
        return self.log_likelihood(u, v) + (self.model.log_prior(u, v) + self.log_offset)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "log_likelihood"}
