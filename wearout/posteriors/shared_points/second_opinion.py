"""A scale family's referee sees further than the ridges do. It is asked about the means that could depend on that."""

from __future__ import annotations

import numpy as np

from wearout.errors import WearoutError
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.batch_figures import Asked, one_sample
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.shared_points.mean_rules import is_steep


def confirm_means(model: ShapeScaleModel, rows: Rows, asked: Asked, table: Array, settled: Mask) -> None:
    """Blank the estimates that explode out of sight. A sample is no longer settled if a null one may be finite."""
    means = [
        (quantity, loss, estimates)
        for quantity, figures in zip(asked.log_values, table, strict=True)
        for loss, estimates in zip(asked.losses, figures[2:], strict=False)
    ]
    for sample in np.flatnonzero(settled).tolist():
        doubtful = [each for each in means if _in_doubt(model, each[0], each[1], np.isnan(each[2][sample]))]
        try:
            referee = ExactPosterior.of(model, one_sample(rows, sample)) if doubtful else None
        except WearoutError:
            settled[sample] = False
            continue
        for quantity, loss, estimates in doubtful:
            if referee and referee.explodes(quantity, loss):
                estimates[sample] = np.nan
            elif referee and not quantity.is_life and loss.growth == np.inf:
                # Where h just cancels a prior's tail, only the integral itself shows that it has no end.
                found = referee.bayes(quantity, loss).log_value
                estimates[sample] = np.nan if found is None else found
            elif np.isnan(estimates[sample]):
                settled[sample] = False
                break


def _in_doubt(model: ShapeScaleModel, quantity: Quantity, loss: Loss, null: bool) -> bool:
    if quantity.is_life:  # the referee gives the plain mean in place of the working one, if it can tell that it exists
        return null and not model.boxed and (not model.prior.classical or model.has_moments(quantity, loss))
    return null or is_steep(quantity, loss)
