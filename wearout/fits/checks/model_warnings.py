"""All that the data say against a fit's assumptions."""

from __future__ import annotations

from collections.abc import Sequence

from wearout.data.life_data import LifeData
from wearout.fits.checks.data_warnings import data_warnings
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.poor_fit import poor_fit
from wearout.fits.checks.prior_conflict import prior_conflict
from wearout.fits.checks.residuals import Residuals
from wearout.fits.checks.stress_test import StressTest
from wearout.fits.checks.working_family import WorkingFamily
from wearout.posteriors.posterior import Caution, Posterior


def model_warnings(data: LifeData, posterior: Posterior, of_sampler: Sequence[Caution] = ()) -> tuple[Caution, ...]:
    """Those about the data come first, and then the sampler's own."""
    if not posterior.model.stresses:
        return *data_warnings(data), *of_sampler, *prior_conflict(posterior), *poor_fit(posterior)
    test = StressTest.of(posterior.model, data, WorkingFamily.of(posterior))
    levels = LevelChecks.of(test)
    misfit = (*prior_conflict(posterior), *levels.warnings)
    # Each of those shows in the residuals too, where it would be taken for a wrong family.
    misfit = misfit or poor_fit(posterior, Residuals.of(test.model, test.data, test.levels))
    weak = [Caution("weak-slope", text) for text in test.model.weaknesses(posterior.rows)]
    return *data_warnings(data, levels), *of_sampler, *weak, *misfit
