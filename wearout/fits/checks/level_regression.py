"""Peaks of the likelihood where each level's log scale and log shape are linear in some coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.fits.checks.working_family import WorkingFamily
from wearout.models.rows import KINDS, Rows
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array

_STEPS, _HALVINGS = 80, 12
_SETTLED = 2e-3  # the gain that a step promises: a level with no failure has no peak, but soon has nothing to gain
_LONGEST = 1.0, 5.0  # steps in log shape and in log scale


@dataclass(frozen=True, eq=False)
class Peak:
    """Arrays have an entry for each level."""

    family: WorkingFamily
    log_shape: Array
    log_scale: Array
    heights: Array
    arrived: bool = False

    @property
    def height(self) -> float:
        return float(self.heights.sum())

    @property
    def scatter(self) -> float:
        """The spread of log life, at a typical level."""
        return self.family.scatter(float(np.median(self.log_shape)))


@dataclass(frozen=True, eq=False)
class LevelRegression:
    """A design has a row for each level, and a column for each way in which the levels may move."""

    rows: Rows  # whose one condition is the number of the level
    size: int

    @np.errstate(all="ignore")
    def peak(self, start: Peak, of_scale: Array, of_shape: Array, tilt: Array | float = 0.0) -> Peak:
        """By Newton's method. `tilt` × log shape is added to each level's log-likelihood."""
        point, designs = np.array([start.log_shape, start.log_scale]), (of_shape, of_scale)
        family = start.family
        here = self._derivatives(family, point, tilt)
        for _ in range(_STEPS):
            if not np.isfinite(here).all():
                break
            step, gain = _newton_step(here, designs)
            if gain < _SETTLED / 100:
                return Peak(family, point[0], point[1], here[0], arrived=True)
            for _ in range(_HALVINGS):
                there = self._derivatives(family, point + step, tilt)
                if np.isfinite(there).all() and there[0].sum() >= here[0].sum():
                    point, here = point + step, there
                    break
                step /= 2
            else:
                return Peak(family, point[0], point[1], here[0], arrived=gain < 100 * _SETTLED)
            if gain < _SETTLED:
                return Peak(family, point[0], point[1], here[0], arrived=True)
        return Peak(family, point[0], point[1], here[0])

    def _derivatives(self, family: WorkingFamily, point: Array, tilt: Array | float) -> Array:
        """For each level: its log-likelihood, the slopes in u and in v, and then uu, uv and vv."""
        found = np.zeros((6, self.size))
        found[0], found[1] = tilt * point[0], tilt
        for kind, group in zip(KINDS, self.rows.groups, strict=True):
            if group:
                level = group.condition[0].astype(np.intp)
                jet = group.log_terms(family.at(*Jet.variables(*point[:, level], order=2)), kind)
                for place, times in enumerate([(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]):
                    found[place] += np.bincount(level, jet.derivative(*times) * group.count, self.size)
        return found


def _newton_step(derivatives: Array, designs: tuple[Array, Array]) -> tuple[Array, float]:
    """The step in each level's u and v, and the gain that it promises."""
    (_, u, v, uu, uv, vv), (a, b) = derivatives, designs
    slope, across = np.concatenate([u @ a, v @ b]), (a.T * uv) @ b
    bend = -np.block([[(a.T * uu) @ a, across], [across.T, (b.T * vv) @ b]])
    unit = np.sqrt(np.abs(np.diag(bend))) + 1e-4
    # With each eigenvalue made positive, the step leads uphill; and it goes nowhere along columns that repeat others.
    values, vectors = np.linalg.eigh(bend / unit / unit[:, None])
    change = vectors @ (slope / unit @ vectors / (np.abs(values) + 1e-9)) / unit
    step = np.array([a @ change[: a.shape[1]], b @ change[a.shape[1] :]])
    return step / max(1.0, *(np.abs(step).max(axis=1) / _LONGEST)), 0.5 * float(slope @ change)
