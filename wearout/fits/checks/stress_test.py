"""A stress test with the best line that its law can draw, from which the checks of that law set out.

They compare peaks of the likelihood. No prior takes part, so one that is wrong is left to `prior-conflict`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData
from wearout.fits.checks.bands import Bands
from wearout.fits.checks.group_tests import Codes
from wearout.fits.checks.level_regression import LevelRegression, Peak
from wearout.fits.checks.residuals import carried, rows_of
from wearout.fits.checks.working_family import RIVALS, WorkingFamily
from wearout.models.model import Model
from wearout.models.parameters import SHAPE
from wearout.models.rows import Rows
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Stress, Stresses
from wearout.numerics.ops import Array, Mask

_MOST_LEVELS, _FEWEST_BANDS = 12, 4  # of one stress; past the first, neighbours are joined
_MOST_CELLS = 64
_ROWS, _FAILURES = 4000, 1000  # of each band: enough to show any plain difference
_ENOUGH_FOR_A_SHAPE = 10
_OUT_OF_THE_RUNNING = 25.0  # in log-likelihood


@dataclass(frozen=True, eq=False)
class StressTest:
    model: Model
    stresses: Stresses
    family: WorkingFamily
    data: LifeData  # all the rows, or a fixed sample of very many
    levels: Levels
    odd: Mask | None = None  # the levels that have a shape of their own

    @classmethod
    def of(cls, model: Model, data: LifeData, family: WorkingFamily) -> StressTest:
        assert model.stresses
        levels = Levels.of(model.stresses, data)
        if len(data.lower) > 5 * _ROWS:
            data = rows_of(data, _sample(Bands.of(model.stresses.terms, levels, _MOST_LEVELS), data))
            levels = Levels.of(model.stresses, data)
        return cls(model, model.stresses, family, data, levels)

    @cached_property
    def regression(self) -> LevelRegression:
        return LevelRegression(Rows.of(self.data, (self.levels.of_row.astype(float),)), len(self.levels))

    @cached_property
    def failures(self) -> int:
        return int(self.levels.failures.sum())

    @cached_property
    def _offsets(self) -> Array:
        """x for each slope, measured from the level with most failures, however far off the use condition is."""
        x = np.column_stack(self.stresses.conditions(self.levels.settings))
        return x - x[self.levels.failures.argmax()]

    @cached_property
    def law(self) -> Array:
        """The design of the fit's own line. A fixed slope has no column."""
        free = [each.name not in self.model.fixed for each in self.stresses.slopes]
        return np.column_stack([np.ones(len(self.levels)), _scaled(self._offsets[:, free])])

    @cached_property
    def of_shape(self) -> Array:
        """The design of the shape. One that is known is held so only if the failures are too few to question it."""
        if self.odd is not None:
            return indicators(self.odd)
        held = self._known_shape is not None and self.failures < self.law.shape[1] + _ENOUGH_FOR_A_SHAPE
        return np.ones((len(self.levels), int(not held)))

    @property
    def _known_shape(self) -> float | None:
        if not self.family.member:
            return float(np.log(self.model.fixed[SHAPE.name])) if SHAPE.name in self.model.fixed else None
        own = [each.name for each in self.model.family.parameters if each.name not in self.model.fixed]
        return 0.0 if len(own) == 1 else None

    @cached_property
    def lines(self) -> list[Peak]:
        """The peaks under the law, the best first. The family may be wrong too, so two rivals have their say."""
        rivals = [each for each in RIVALS if self.of_shape.size]
        own = [self.family] * (not rivals or (self.family.is_stable and self.family not in rivals))
        found = [self.regression.peak(self._start(each), self.law, self.of_shape) for each in own + rivals]
        found = sorted((each for each in found if each.arrived), key=lambda each: -each.height)
        return [each for each in found if each.height > found[0].height - _OUT_OF_THE_RUNNING]

    def best(self, of_scale: Array) -> Peak:
        """The peak with this design for the scale."""
        peaks = [self.regression.peak(each, of_scale, self.of_shape) for each in self.lines]
        return max(peaks, key=lambda each: each.height)

    def _start(self, family: WorkingFamily) -> Peak:
        log_scale, rows = self._least_squares
        u, v = map(float, family.family.first_guess(rows))
        if family.member:
            u += float(np.log(family.scatter(0.0)))
        if not self.of_shape.size:
            u = self._known_shape or 0.0
        return Peak(family, np.full(len(log_scale), u), log_scale + v, np.zeros(0))

    @property
    def failure_weights(self) -> Array:
        """Of the levels. One with no failure counts a little, so that it still sets what no other does."""
        return self.levels.failures.astype(float) + 1e-3

    @cached_property
    def _least_squares(self) -> tuple[Array, Rows]:
        """A rough log life at each level, and the rows with it taken out."""
        data, level = self.data, self.levels.of_row
        failed = np.isfinite(data.upper)
        time = np.where(failed, data.upper, data.lower)
        weights = np.where(time > 0, np.where(failed, data.counts, 0.05), 0.0)
        known = self._offsets @ [self.model.fixed.get(each.name, 0.0) for each in self.stresses.slopes]
        total = np.bincount(level, weights).astype(float)
        means = np.bincount(level, weights * np.log(np.where(time > 0, time, 1.0))) / np.maximum(total, 1e-300)
        log_life = known + projected(means - known, self.law, total)
        return log_life, Rows.of(carried(data, log_life[level]))

    def x(self, stress: Stress) -> Array:
        """One stress's own columns, centred."""
        x = np.column_stack(stress.offsets(self.levels.settings[stress.column]))
        return _scaled(x - x.mean(axis=0))

    def is_scattered(self, stress: Stress) -> bool:
        """Whether its values are too many, or too seldom repeated, to be taken as levels."""
        distinct = len(np.unique(self.levels.settings[stress.column]))
        return bool(stress.law) and distinct > max(_FEWEST_BANDS, min(_MOST_LEVELS, self.data.units / 2))

    @cached_property
    def margins(self) -> tuple[Bands, ...]:
        """For each stress, its own levels or bands."""
        few = int(np.clip(self.failures // 10, _FEWEST_BANDS, 8))
        return tuple(
            Bands.of([each], self.levels, few if self.is_scattered(each) else _MOST_LEVELS)
            for each in self.stresses.terms
        )

    @cached_property
    def cells(self) -> Bands | None:
        """The combinations of several stresses, if they are few enough to have been repeated."""
        most = min(_MOST_CELLS, self.data.units // 2)
        if len(self.stresses.terms) == 1 or len(self.levels) > most:
            return None
        return Bands.of(self.stresses.terms, self.levels, most)

    @property
    def groupings(self) -> tuple[Bands, ...]:
        return *self.margins, *([self.cells] if self.cells else [])


def indicators(codes: Codes | Mask) -> Array:
    return (codes[:, None] == np.unique(codes)).astype(float)


def basis(design: Array) -> Array:
    """Orthonormal columns that span the same."""
    if not design.size:
        return design[:, :0]
    left, sizes, _ = np.linalg.svd(design, full_matrices=False)
    return left[:, sizes > 1e-8 * sizes[0]]


def projected(values: Array, design: Array, weights: Array) -> Array:
    """The weighted least-squares fit."""
    root = np.sqrt(weights)
    return design @ np.linalg.lstsq(design * root[:, None], values * root, rcond=None)[0]


def _scaled(columns: Array) -> Array:
    return columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)


def _sample(bands: Bands, data: LifeData) -> NDArray[np.intp]:
    """Band by band, so that a small level stays whole beside a huge one."""
    band = bands.of_row
    rows, failing = np.bincount(band), np.bincount(band, np.isfinite(data.upper))
    share = np.maximum(_ROWS / rows, _FAILURES / np.maximum(failing, 1))
    return np.flatnonzero(np.random.default_rng(0).random(len(band)) < share[band])
