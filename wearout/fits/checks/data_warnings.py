"""What the data say against one population of independent lives, whatever the family and the prior."""

from __future__ import annotations

from wearout.data.life_data import LifeData
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.tied_maximum import tied_maximum
from wearout.models.populations.kinds import Population
from wearout.posteriors.posterior import Caution


def data_warnings(
    data: LifeData, under: LevelChecks | None = None, population: Population | None = None
) -> tuple[Caution, ...]:
    stresses = under.test.stresses if under else None
    found = [Caution(code, message) for code, message in data.source.doubts] + list(tied_maximum(data, stresses))
    used = {*(stresses.columns if stresses else ()), *([population.column] if population else ())}
    if names := [name for name in data.columns if name not in used]:
        # These load the reader's vocabulary, which data from arrays seldom need.
        from wearout.fits.checks.mixed_population import mixed_population
        from wearout.fits.checks.repeated_units import repeated_units

        found += [*repeated_units(data, names), *mixed_population(data, names, under, population)]
    return tuple(found)
