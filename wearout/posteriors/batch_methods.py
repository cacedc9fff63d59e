"""Which way a batch of samples takes to its posteriors: grids or shared points, and the referee for what is left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.errors import InputError, NoPosteriorError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.posteriors.batch_figures import (
    INTERVAL_FIGURES,
    Asked,
    BatchPosterior,
    one_sample,
    referee_intervals,
    referee_table,
)
from wearout.posteriors.grids.grid_ladder import on_grids
from wearout.posteriors.methods import referee_of
from wearout.posteriors.shared_points.point_ladder import on_shared_points

MOST_SHARING = 250  # samples that share their points: enough to repay them, and few enough to bound the memory


def is_classical(model: Model) -> bool:
    """Whether it is a scale family under a prior for which theorems say what exists."""
    return bool(model.fast_path) and model.prior.classical


def _has_grids(model: Model) -> bool:
    """A mean life that is infinite at some shapes is large in a sliver next to them, which no grid would see."""
    return is_classical(model) and bool(np.isfinite(model.fast_path.family.log_moment(1, np.arange(-3.0, 4.0))).all())


@np.errstate(all="ignore")  # far tails overflow as a matter of course, and a NaN leaves its sample unsettled
def batch_posterior(model: Model, rows: Rows, asked: Asked, near: Point | None = None) -> BatchPosterior:
    """Each quantity must be uncertain. `near` is a point that most of the posteriors are near, if one is known."""
    model = model.for_rows(rows)
    exists = model.passes_theorem(rows)
    if model.stresses and not model.proper and model.obstacles(rows) is None:
        # The theorem cannot clear these samples, but it still refuses some, as it would in a fit.
        exists = np.array([model.passes_theorem(one_sample(rows, sample)) for sample in range(len(exists))])
    table, settled = asked.blank_table(len(exists)), ~exists
    chosen = np.flatnonzero(exists)
    parts = np.array_split(chosen, -(-len(chosen) // MOST_SHARING)) if len(chosen) else []
    has_intervals = np.zeros_like(exists)
    if not _has_grids(model):
        for some in parts:
            table[..., some], settled[some], exists[some] = on_shared_points(model, rows.take(some), asked, near)
    elif model.boxed and not model.fast_path.family.shape_is_inner:
        # A grid can hold the box only if the scale is its outer parameter. The referee is slow to give intervals.
        for some in parts:
            found, has_intervals[some], _ = on_shared_points(model, rows.take(some), replace(asked, losses=()), near)
            table[:, -INTERVAL_FIGURES:, some] = found[:, -INTERVAL_FIGURES:]
    elif parts:
        table[..., chosen], settled[chosen] = on_grids(model.fast_path, rows.take(chosen), asked)
    for sample in np.flatnonzero(~settled).tolist():
        try:
            referee = referee_of(model, one_sample(rows, sample))
        except (NoPosteriorError, InputError):  # a fit would refuse these data
            table[..., sample], exists[sample] = np.nan, False
            continue
        assert referee
        table[:, :-INTERVAL_FIGURES, sample] = referee_table(referee, asked)
        if not has_intervals[sample]:
            table[:, -INTERVAL_FIGURES:, sample] = referee_intervals(referee, asked)
    return BatchPosterior.of(asked, table, exists, ~settled)
