"""A fit's draws as ArviZ takes them, by either method, without PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout import stack
from wearout.fits.run import Run
from wearout.fits.saving import settings_of, values_by_name
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.records import MOST_CELLS, Records

_DRAWS = ("chain", "draw")


def inference_data(model: Model, run: Run, records: Records, draws: Point, statistics: Mapping[str, Any]) -> Any:
    """An InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1. The observed variable is `time`."""
    attributes = settings_of(model, run)
    each, each_draw = (records.dim,), (*_DRAWS, records.dim)
    late = {} if records.entry is None else {"entry": records.entry}
    groups = {
        "posterior": _dataset(_DRAWS, values_by_name(model, draws)),
        "observed_data": _dataset(each, _recorded(records, records.time, records.failed)),
        "constant_data": _dataset(
            each, {"lower": records.lower, "upper": records.upper, "count": records.count} | late
        ),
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


def _recorded(records: Records, time: Any, failed: Any) -> dict[str, Any]:
    return {"time": time} if records.failed.all() else {"time": time, "failed": failed.astype(np.int8)}


def _dataset(dims: tuple[str, ...], arrays: Mapping[str, Any]) -> Any:
    import xarray as xr

    sizes = zip(dims, next(iter(arrays.values())).shape, strict=True)
    # What the fit itself holds is read-only, and is copied so that users may change theirs.
    variables = {name: (dims, np.require(array, requirements="W")) for name, array in arrays.items()}
    return xr.Dataset(variables, coords={dim: np.arange(size) for dim, size in sizes})
