"""All that the data say against a fit's assumptions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.fits.checks.data_warnings import data_warnings
from wearout.fits.checks.field_advice import structures_to_try
from wearout.fits.checks.field_checks import field_warnings
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.poor_fit import poor_fit
from wearout.fits.checks.prior_conflict import prior_conflict
from wearout.fits.checks.residuals import Residuals
from wearout.fits.checks.stress_test import StressTest
from wearout.fits.checks.tied_maximum import tied_maximum
from wearout.fits.checks.working_family import WorkingFamily
from wearout.models.populations.kinds import Population
from wearout.posteriors.posterior import Caution, Posterior

_DRAWS = 3  # at which pooled groups are checked as one population; a fault must show at most of them


def model_warnings(data: LifeData, posterior: Posterior, of_sampler: Sequence[Caution] = ()) -> tuple[Caution, ...]:
    """Those about the data come first, and then the sampler's own."""
    model = posterior.model
    if model.hierarchy:
        of_data, misfit = _of_groups(data, posterior)
    elif posterior.factors and model.population:
        of_data, misfit = data_warnings(data, None, model.population), _of_modes(posterior, model.population)
    else:
        of_data, misfit = _of_one_life(data, posterior, model.population)
    advised = (
        replace(each, message=each.message + structures_to_try(data, model, posterior.working_rows))
        if each.code == "poor-fit"
        else each
        for each in misfit
    )
    return *of_data, *of_sampler, *advised, *field_warnings(data, posterior)


def _of_one_life(
    data: LifeData, posterior: Posterior, population: Population | None
) -> tuple[Sequence[Caution], Sequence[Caution]]:
    if not posterior.model.stresses:
        return data_warnings(data, None, population), (*prior_conflict(posterior), *poor_fit(posterior))
    test = StressTest.of(posterior.model, data, WorkingFamily.of(posterior))
    levels = LevelChecks.of(test)
    misfit = (*prior_conflict(posterior), *levels.warnings)
    # Each of those shows in the residuals too, where it would be taken for a wrong family.
    misfit = misfit or poor_fit(posterior, Residuals.of(test.model, test.data, test.levels))
    weak = [Caution("weak-slope", text) for text in test.model.weaknesses(posterior.rows)]
    return data_warnings(data, levels, population), (*weak, *misfit)


def _of_modes(posterior: Posterior, modes: Population) -> list[Caution]:
    return [
        replace(each, message=f"For the mode {quoted(label)}: {each.message}")
        for label, own in zip(modes.labels, posterior.factors, strict=True)
        for each in (*prior_conflict(own), *poor_fit(own))
    ]


def _of_groups(data: LifeData, posterior: Posterior) -> tuple[Sequence[Caution], Sequence[Caution]]:
    from wearout.fits.checks.one_group import as_one_group  # only draws need it
    from wearout.posteriors.mcmc.sampled import SampledPosterior

    assert isinstance(posterior, SampledPosterior)
    population, found = posterior.model.population, dict[str, list[Caution]]()
    for draw in range(_DRAWS):
        carried = as_one_group(data, posterior, (draw + 1) * posterior.point[0].size // _DRAWS - 1)
        of_data, misfit = _of_one_life(*carried, population)
        for each in {each.code: each for each in (*of_data, *misfit) if each.code != "tied-maximum"}.values():
            found.setdefault(each.code, []).append(each)
    kept = [each[0] for each in found.values() if 2 * len(each) > _DRAWS]
    told = (
        replace(each, message=f"With each life carried to the typical group: {each.message}")
        if each.code == "poor-fit"
        else each
        for each in kept
    )
    return (*(Caution(*each) for each in data.source.doubts), *tied_maximum(data, posterior.model.stresses)), [*told]
