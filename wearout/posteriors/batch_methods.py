"""Which way a batch of samples takes to its posteriors: grids or shared points, and the referee for what is left."""

from __future__ import annotations

import numpy as np

from wearout.errors import NoPosteriorError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.posteriors.batch_figures import Asked, BatchPosterior, one_sample, referee_table
from wearout.posteriors.grids.grid_ladder import on_grids
from wearout.posteriors.methods import referee_of
from wearout.posteriors.shared_points.point_ladder import on_shared_points


def has_grids(model: Model) -> bool:
    return bool(model.fast_path) and getattr(model.prior, "classical", True)


@np.errstate(all="ignore")  # far tails overflow as a matter of course, and a NaN leaves its sample unsettled
def batch_posterior(model: Model, rows: Rows, asked: Asked, near: Point | None = None) -> BatchPosterior:
    """Each quantity must be uncertain. `near` is a point that most of the posteriors are near, if one is known."""
    model = model.for_rows(rows)
    exists = model.passes_theorem(rows)
    table, settled = asked.blank_table(len(exists)), ~exists
    if exists.any():
        some, chosen = rows.take(np.flatnonzero(exists)), exists.copy()
        # A grid can hold the box only if the scale is its outer parameter.
        if has_grids(model) and (not model.boxed or model.fast_path.family.shape_is_inner):
            table[..., chosen], settled[chosen] = on_grids(model.fast_path, some, asked)
        elif not has_grids(model):
            table[..., chosen], settled[chosen], exists[chosen] = on_shared_points(model, some, asked, near)
    for sample in np.flatnonzero(~settled).tolist():
        try:
            referee = referee_of(model, one_sample(rows, sample))
        except NoPosteriorError:
            table[..., sample], exists[sample] = np.nan, False
        else:
            assert referee
            table[..., sample] = referee_table(referee, asked)
    return BatchPosterior.of(asked, table, exists, ~settled)
