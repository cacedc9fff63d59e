"""The two checks of a stress test's levels, each allowing for what the other finds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.checks.poor_law import lack_of_fit, poor_law
from wearout.fits.checks.residuals import carried
from wearout.fits.checks.shape_varies import odd_shape
from wearout.fits.checks.stress_test import StressTest
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution


@dataclass(frozen=True, eq=False)
class LevelChecks:
    test: StressTest
    warnings: tuple[Caution, ...]
    log_life: Array | None  # of each level, by the law or by what mends it; None if the likelihood has no peak

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, test: StressTest) -> LevelChecks:
        odd, trials, judged = odd_shape(test), lack_of_fit(test), test
        if odd and trials:  # a level that scatters widely may stray far from a law that holds
            trials = lack_of_fit(judged := replace(test, odd=odd.levels))
        best = max((each.peak for each in trials), key=lambda each: each.height) if trials else None
        best = best or next(iter(test.lines), None)
        return cls(test, (*poor_law(judged, trials), *([odd.warning] if odd else [])), best.log_scale if best else None)

    @property
    def residuals(self) -> LifeData | None:
        """The rows of `test.data`, with their levels' differences taken out."""
        if self.log_life is None:
            return None
        levels = self.test.levels
        return carried(self.test.data, (self.log_life - self.log_life[levels.failures.argmax()])[levels.of_row])
