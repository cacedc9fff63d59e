"""All that the data say against a fit's assumptions."""

from __future__ import annotations

from collections.abc import Sequence

from wearout.data.life_data import LifeData
from wearout.fits.checks.data_warnings import data_warnings
from wearout.fits.checks.poor_fit import poor_fit
from wearout.fits.checks.prior_conflict import prior_conflict
from wearout.posteriors.posterior import Caution, Posterior


def model_warnings(data: LifeData, posterior: Posterior, of_sampler: Sequence[Caution] = ()) -> tuple[Caution, ...]:
    """Those about the data come first, and then the sampler's own."""
    stresses = posterior.model.stresses
    used = stresses.columns if stresses else ()
    return *data_warnings(data, used), *of_sampler, *prior_conflict(posterior), *poor_fit(posterior)
