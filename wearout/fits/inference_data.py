"""A fit's draws as ArviZ takes them, by either method, without PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout import stack
from wearout.fits.named_draws import packed, part_axis
from wearout.fits.run import Run
from wearout.fits.saving import settings_of
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.records import MOST_CELLS, Records, variable_name
from wearout.models.regression.wording import settings_at, terms_and_slopes
from wearout.models.stresses.stresses import Stresses
from wearout.models.units import scaling_places
from wearout.numerics.magnitudes import listed

_DRAWS = ("chain", "draw")


def inference_data(model: Model, run: Run, records: Records, draws: Point, statistics: Mapping[str, Any]) -> Any:
    """An InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1. The observed variable is `time`."""
    attributes = settings_of(model, run)
    each, each_draw = (records.dim,), (*_DRAWS, records.dim)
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
        "posterior": _dataset(_DRAWS, packed(model, draws), part_axis(model)),
        "observed_data": _dataset(each, _recorded(records, records.time, records.failed)),
        "constant_data": _dataset(each, known),
    }
    if statistics:
        groups["sample_stats"] = _dataset(_DRAWS, statistics)
    if records.dim == "row":
        attributes["weights"] = "Each term is that of one unit of a row: weight it by constant_data's count."
    if draws[0].size * len(records.count) > MOST_CELLS:
        attributes["left_out"] = (
            f"log_likelihood and posterior_predictive, which would each hold over {MOST_CELLS:,} numbers. "
            "wearout.compare gives the leave-one-out score of data of any size."
        )
    else:
        time, failed = records.replicate(model, draws, np.random.default_rng([run.seed, 1]))
        groups["log_likelihood"] = _dataset(each_draw, {"time": records.log_likelihood(model, draws)})
        groups["posterior_predictive"] = _dataset(each_draw, _recorded(records, time, failed))
    return stack.container(groups, attributes)


def _stress_attributes(model: Model, stresses: Stresses) -> dict[str, str]:
    names = listed([model.names[place] for place in scaling_places(model.family)])
    which = "the use condition" if stresses.has_use else "a tested condition, since no use condition was given"
    return {
        "stress": ", ".join(f"{column}:{law}" for column, law in stresses.laws.items()),
        "condition": f"The draws of {names} are at {stresses.words(stresses.origin)}, which is {which}.",
    }


def _recorded(records: Records, time: Any, failed: Any) -> dict[str, Any]:
    return {"time": time} if records.failed.all() else {"time": time, "failed": failed.astype(np.int8)}


def _dataset(dims: tuple[str, ...], arrays: Mapping[str, Any], parts: Mapping[str, list[str]] | None = None) -> Any:
    import xarray as xr

    sizes = zip(dims, next(iter(arrays.values())).shape, strict=False)
    every = (*dims, *(parts or ()))
    # What the fit itself holds is read-only, and is copied so that users may change theirs.
    variables = {name: (every[: array.ndim], np.require(array, requirements="W")) for name, array in arrays.items()}
    return xr.Dataset(variables, coords={dim: np.arange(size) for dim, size in sizes} | dict(parts or {}))
