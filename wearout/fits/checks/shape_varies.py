"""Whether the levels of a stress test share one shape.

Each level has a scale of its own here, so a poor law is no cause for alarm. For complete lognormal lives the test is
Bartlett's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from wearout.data.faults import printable
from wearout.fits.checks.bands import Bands
from wearout.fits.checks.group_tests import Codes
from wearout.fits.checks.level_regression import Peak
from wearout.fits.checks.residuals import rows_of
from wearout.fits.checks.stress_advice import flag_text
from wearout.fits.checks.stress_test import StressTest, basis, indicators
from wearout.fits.checks.working_family import WorkingFamily
from wearout.models.stresses.levels import Levels
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.posterior import Caution

ALARM = 0.01  # shared among the ways of grouping the levels
PLAIN = 1.25  # a ratio of scatters; less is not worth a warning, however sure
_FEWEST_SPARE = 2  # failures in a band, beyond those that its scales can pass through
_FINE_BANDS = 16
_MOST_SUSPECTS = 8


@dataclass(frozen=True, eq=False)
class OddShape:
    levels: Mask  # those of the band at fault
    warning: Caution


def odd_shape(test: StressTest) -> OddShape | None:
    groupings = [each for each in (_Shapes.of(test, bands) for bands in test.groupings) if each]
    for shapes in sorted(groupings, key=lambda each: each.chance):
        if shapes.chance < ALARM / len(groupings) and (found := shapes.odd_one()):
            (band, words), (first, *others) = found, shapes.bands.terms
            cure = "Leave out a level at which units failed in another way"
            if not (others or first.law):
                cure = f"Fit each group on its own with --by {flag_text(first.column)}"
            message = (
                f"The levels do not share one shape: {words}. The fit gives all the same scatter, on which early lives "
                f"such as B10 depend most. {cure}, or keep only those most like the condition of use."
            )
            return OddShape(shapes.bands.of_level == band, Caution("shape-varies", message))
    return None


@dataclass(frozen=True, eq=False)
class _Shapes:
    """The part of a test whose bands have failures enough to show their shapes."""

    test: StressTest
    bands: Bands  # of the whole test
    band: Codes  # of each level of this part
    of_scale: Array
    starts: list[Peak]

    @classmethod
    def of(cls, whole: StressTest, bands: Bands) -> _Shapes | None:
        of_scale = _free_scales(whole, bands)
        shows = _shows_a_shape(whole, bands, of_scale)
        if shows.sum() < 2 or not whole.lines:
            return None
        kept, data = shows[bands.of_level], rows_of(whole.data, np.flatnonzero(shows[bands.of_row]))
        test = whole if kept.all() else replace(whole, data=data, levels=Levels.of(whole.stresses, data))
        starts = [replace(each, log_shape=each.log_shape[kept], log_scale=each.log_scale[kept]) for each in whole.lines]
        return cls(test, bands, bands.of_level[kept], of_scale[kept], starts)

    @cached_property
    def _spent(self) -> Array:
        """The failures that each level spends on the scales, as n − 1 does in a variance."""
        return np.sum(basis(self.of_scale * np.sqrt(_placed(self.test))[:, None]) ** 2, axis=1)

    def _peak(self, start: Peak, of_shape: Array) -> Peak:
        """Of the likelihood times the scatter for each failure spent, which is how families can be compared."""
        family, u = start.family, self._middle[start.family]
        low, high = np.log([family.scatter(u - 0.1), family.scatter(u + 0.1)])
        tilt = self._spent * (high - low) / 0.2
        peak = self.test.regression.peak(start, self.of_scale, of_shape, tilt)
        return replace(peak, heights=peak.heights - tilt * u + self._spent * (low + high) / 2)

    @cached_property
    def _middle(self) -> dict[WorkingFamily, float]:
        return {each.family: float(each.log_shape[0]) for each in self.starts}

    @cached_property
    def _common(self) -> list[Peak]:
        peaks = (self._peak(each, np.ones((len(self.band), 1))) for each in self.starts)
        return [each for each in peaks if each.arrived]

    def _gain(self, of_shape: Array) -> tuple[float, Peak]:
        peak = max((self._peak(each, of_shape) for each in self._common), key=lambda each: each.height)
        return peak.height - max(each.height for each in self._common), peak

    @cached_property
    def _spare(self) -> Array:
        return np.bincount(self.band, _placed(self.test) - self._spent, len(self.bands)).astype(float)

    @cached_property
    def chance(self) -> float:
        present = np.unique(self.band)
        if not self._common:
            return 1.0
        spare = self._spare[present]
        excess = (np.sum(1 / spare) - 1 / spare.sum()) / (3 * (len(present) - 1))
        gain = self._gain(indicators(self.band))[0]
        return float(special.chdtrc(len(present) - 1, max(2 * gain, 0.0) / (1 + excess)))

    def odd_one(self) -> tuple[int, str] | None:
        """The band whose shape differs most surely from the others', if it does so plainly."""
        present, own = np.unique(self.band), self._gain(indicators(self.band))[1]
        shapes = np.bincount(self.band, own.log_shape)[present] / np.bincount(self.band)[present]
        spare = self._spare[present]
        order = np.argsort(-spare * (shapes - np.average(shapes, weights=spare)) ** 2, kind="stable")
        suspects = present[order[: 1 if len(present) == 2 else _MOST_SUSPECTS]].tolist()
        found = [(*self._gain(indicators(self.band == band)), band) for band in suspects]
        found.sort(key=lambda each: -each[0])
        for gain, peak, band in found:
            here, there = (
                peak.family.scatter(peak.log_shape[(self.band == band) == side][0]) for side in (True, False)
            )
            if gain >= min(5.0, found[0][0]) and max(here / there, there / here) > PLAIN:
                rest = [each for each in present.tolist() if each != band]
                others = "the others" if rest[1:] else printable(self.bands.words(rest[0]))
                ratio = f"{max(here / there, there / here):,.1f} times {'more' if here > there else 'less'}"
                return band, f"at {printable(self.bands.words(band))} log life scatters {ratio} than at {others}"
        return None


def _free_scales(test: StressTest, bands: Bands) -> Array:
    """A scale for each level; or, if they are seldom repeated, a curve with as many steps as the failures can spare."""
    terms = test.stresses.terms
    if len(test.levels) <= min(64, test.data.units / 2):
        return np.eye(len(test.levels))
    x = [test.x(each) for each in terms if each.law]
    products = [first * second for place, first in enumerate(x) for second in x[place:]]
    steps = min(_FINE_BANDS, test.failures // 8)
    fine = [indicators(Bands.of([each], test.levels, steps).of_level) for each in terms if steps > 1]
    return np.hstack([test.law, indicators(bands.of_level), *products, *fine])


def _placed(test: StressTest) -> Array:
    """Each level's failures that have a time, or an interval that starts past their entry."""
    data = test.data
    placed = np.isfinite(data.upper) & (data.lower > data.entry)
    return np.bincount(test.levels.of_row, data.counts * placed).astype(float)


def _shows_a_shape(test: StressTest, bands: Bands, of_scale: Array) -> Mask:
    """Failures that tie were rounded, and say nothing of a scatter that is finer than the rounding."""
    rows, band, placed = test.regression.rows, bands.of_level, _placed(test)
    timed, bracketed = (
        np.bincount(band[group.condition[0].astype(np.intp)], minlength=len(bands))
        for group in (rows.timed, rows.bracketed)
    )
    spent = np.array([basis(of_scale[(band == each) & (placed > 0)]).shape[1] for each in range(len(bands))])
    return np.where(bracketed > 0, np.bincount(band, placed), timed) >= spent + _FEWEST_SPARE
