"""A fit's draws as ArviZ takes them, by either method, without PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from wearout import stack
from wearout.fits.fit_parts import FitParts
from wearout.fits.misreadings import guard_records
from wearout.fits.named_draws import log_priors, packed, part_axis
from wearout.fits.saving import settings_of
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.records import MOST_CELLS, Records, variable_name
from wearout.models.regression.wording import settings_at, terms_and_slopes
from wearout.models.stresses.stresses import Stresses
from wearout.models.units import scaling_places
from wearout.numerics.magnitudes import listed

DRAWS = ("chain", "draw")


def inference_data(fit: FitParts, records: Records) -> Any:
    """An InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1. The observed variable is `time`."""
    groups, attributes = plain_groups(fit, records)
    if records.dim == "row":
        attributes["weights"] = "Each term is that of one unit of a row: weight it by constant_data's count."
    if reason := too_large(fit, records):
        attributes["left_out"] = reason
    else:
        rng = np.random.default_rng([fit.seed, 1])
        groups["log_likelihood"] = terms(fit, records)
        groups["posterior_predictive"] = replicates(fit.assumptions, records, fit.log_draws, rng)
        guard_records(groups, fit.assumptions, records, untied=False)
    return stack.container(groups, attributes)


def plain_groups(fit: FitParts, records: Records) -> tuple[dict[str, Any], dict[str, str]]:
    """The groups that do not grow as draws × records, and the attributes."""
    model, run, draws = fit.assumptions, fit.run, fit.log_draws
    attributes = settings_of(model, run)
    each = (records.dim,)
    known = {"lower": records.lower, "upper": records.upper, "count": records.count}
    known |= {} if records.entry is None else {"entry": records.entry}
    if stresses := model.stresses:
        attributes |= _stress_attributes(model, stresses)
        for term, own in terms_and_slopes(stresses):
            known[variable_name(f"stress[{term.column}]")] = settings_at(term, np.column_stack(records.condition[own]))
    if population := model.population:
        attributes |= {population.keyword: population.column or "true", "meaning": population.meaning}
        known |= {f"{population.part}_index": records.condition[-1].astype(int)} if population.part else {}
    groups = {
        "posterior": dataset(DRAWS, packed(model, draws), part_axis(model)),
        "log_prior": dataset(DRAWS, log_priors(model, draws), part_axis(model)),
        "observed_data": dataset(each, _recorded(records, records.time, records.failed)),
        "constant_data": dataset(each, known),
    }
    if fit.sampled and fit.sampled.statistics:
        groups["sample_stats"] = dataset(DRAWS, fit.sampled.statistics)
    return groups, attributes


def too_large(fit: FitParts, records: Records) -> str:
    """Which groups are left out, and why; empty if none is."""
    if fit.log_draws[0].size * len(records.count) <= MOST_CELLS:
        return ""
    return (
        f"log_likelihood and posterior_predictive, which would each hold over {MOST_CELLS:,} numbers. "
        "wearout.compare gives the leave-one-out score of data of any size."
    )


def terms(fit: FitParts, records: Records) -> Any:
    return dataset((*DRAWS, records.dim), {"time": records.log_likelihood(fit.assumptions, fit.log_draws)})


def replicates(model: Model, records: Records, draws: Point, rng: np.random.Generator, untied: bool = False) -> Any:
    return dataset((*DRAWS, records.dim), _recorded(records, *records.replicate(model, draws, rng, untied)))


def _stress_attributes(model: Model, stresses: Stresses) -> dict[str, str]:
    names = listed([model.names[place] for place in scaling_places(model.family)])
    which = "the use condition" if stresses.has_use else "a tested condition, since no use condition was given"
    return {
        "stress": ", ".join(f"{column}:{law}" for column, law in stresses.laws.items()),
        "condition": f"The draws of {names} are at {stresses.words(stresses.origin)}, which is {which}.",
    }


def _recorded(records: Records, time: Any, failed: Any) -> dict[str, Any]:
    return {"time": time} if records.failed.all() else {"time": time, "failed": failed.astype(np.int8)}


def dataset(dims: tuple[str, ...], arrays: Mapping[str, Any], parts: Mapping[str, list[str]] | None = None) -> Any:
    sizes = zip(dims, next(iter(arrays.values())).shape, strict=False)
    parts = parts if any(each.ndim > len(dims) for each in arrays.values()) else None
    every = (*dims, *(parts or ()))
    # What the fit itself holds is read-only, and is copied so that users may change theirs.
    variables = {name: (every[: array.ndim], np.require(array, requirements="W")) for name, array in arrays.items()}
    return xr.Dataset(variables, coords={dim: np.arange(size) for dim, size in sizes} | dict(parts or {}))
