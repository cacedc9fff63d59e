"""A fit's draws as ArviZ takes them, by either method, without PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout import stack
from wearout.fits.fit import Fit
from wearout.fits.storage import settings_of
from wearout.models.records import MOST_CELLS, Records, row_log_likelihood
from wearout.numerics.magnitudes import as_float

__all__ = ["inference_data", "row_log_likelihood"]

_DRAWS = ("chain", "draw")


def inference_data(fit: Fit) -> Any:
    """An InferenceData under ArviZ 0.23, and a DataTree under ArviZ 1. The observed variable is `time`."""
    u, v = fit.log_draws
    records, attributes = Records.of(fit.data, u.size), settings_of(fit)
    each, each_draw = (records.dim,), (*_DRAWS, records.dim)
    groups = {
        "posterior": _dataset(_DRAWS, {"shape": as_float(u), "scale": as_float(v)}),
        "observed_data": _dataset(each, _recorded(fit, records.time, records.failed)),
        "constant_data": _dataset(each, {"lower": records.lower, "upper": records.upper, "count": records.count}),
    }
    if fit.sampled:
        groups["sample_stats"] = _dataset(_DRAWS, fit.sampled.statistics)
    if records.dim == "row":
        attributes["weights"] = "Each term is that of one unit of a row: weight it by constant_data's count."
    if u.size * len(records.count) > MOST_CELLS:
        attributes["left_out"] = (
            f"log_likelihood and posterior_predictive, which would each hold over {MOST_CELLS:,} numbers. "
            "wearout.compare gives the leave-one-out score of data of any size."
        )
    else:
        time, failed = records.replicate(fit.family, u, v, np.random.default_rng([fit.seed, 1]))
        groups["log_likelihood"] = _dataset(each_draw, {"time": records.log_likelihood(fit.family, u, v)})
        groups["posterior_predictive"] = _dataset(each_draw, _recorded(fit, time, failed))
    return stack.container(groups, attributes)


def _recorded(fit: Fit, time: Any, failed: Any) -> dict[str, Any]:
    return {"time": time, "failed": failed.astype(np.int8)} if fit.data.survivors else {"time": time}


def _dataset(dims: tuple[str, ...], arrays: Mapping[str, Any]) -> Any:
    import xarray as xr

    sizes = zip(dims, next(iter(arrays.values())).shape, strict=True)
    # What the fit itself holds is read-only, and is copied so that users may change theirs.
    variables = {name: (dims, np.require(array, requirements="W")) for name, array in arrays.items()}
    return xr.Dataset(variables, coords={dim: np.arange(size) for dim, size in sizes})
