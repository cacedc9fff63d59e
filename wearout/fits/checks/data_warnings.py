"""What the data say against one population of independent lives, whatever the family and the prior."""

from __future__ import annotations

from wearout.data.life_data import LifeData
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.tied_maximum import tied_maximum
from wearout.posteriors.posterior import Caution


def data_warnings(data: LifeData, under: LevelChecks | None = None) -> tuple[Caution, ...]:
    stresses = under.test.stresses if under else None
    found = [Caution(code, message) for code, message in data.source.doubts] + list(tied_maximum(data, stresses))
    if names := [name for name in data.columns if not stresses or name not in stresses.columns]:
        # These load the reader's vocabulary, which data from arrays seldom need.
        from wearout.fits.checks.mixed_population import mixed_population
        from wearout.fits.checks.repeated_units import repeated_units

        found += [*repeated_units(data, names), *mixed_population(data, names, under)]
    return tuple(found)
