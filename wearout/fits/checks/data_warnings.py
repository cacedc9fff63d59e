"""What the data say against one population of independent lives, whatever the family and the prior."""

from __future__ import annotations

from collections.abc import Collection

from wearout.data.life_data import LifeData
from wearout.fits.checks.tied_maximum import tied_maximum
from wearout.posteriors.posterior import Caution


def data_warnings(data: LifeData, used: Collection[str] = ()) -> tuple[Caution, ...]:
    """`used` names the columns that the model takes into account."""
    found = [Caution(code, message) for code, message in data.source.doubts] + list(tied_maximum(data))
    if names := [name for name in data.columns if name not in used]:
        # These load the reader's vocabulary, which data from arrays seldom need.
        from wearout.fits.checks.mixed_population import mixed_population
        from wearout.fits.checks.repeated_units import repeated_units

        found += [*repeated_units(data, names), *mixed_population(data, names)]
    return tuple(found)
