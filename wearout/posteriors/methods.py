"""Which way to its posterior a model gets."""

from __future__ import annotations

import numpy as np

from wearout.errors import NoPosteriorError
from wearout.models.model import Model
from wearout.models.rows import Rows
from wearout.numerics.ops import Mask
from wearout.posteriors.importance.importance_posterior import MOST_PARAMETERS, ImportancePosterior
from wearout.posteriors.importance.line_posterior import LinePosterior
from wearout.posteriors.lattice.lattice_posterior import LatticePosterior
from wearout.posteriors.product_posterior import ProductPosterior
from wearout.posteriors.quadrature import reach
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.referee import Referee
from wearout.posteriors.survey import Survey


def referee_of(model: Model, rows: Rows) -> Referee | None:
    """None for a model with too many parameters. Raises NoPosteriorError if a referee finds that there is none."""
    model.require_distribution()
    if model.fast_path:
        return ExactPosterior.of(model.fast_path, rows)
    if model.factors(rows):
        return _product(model, rows)
    if len(model.free) > MOST_PARAMETERS or model.hierarchy:
        return None
    if len(model.free) == 1:
        return LinePosterior.of(model, rows)
    return (LatticePosterior if model.stresses else ImportancePosterior).of(model, rows)


def _product(model: Model, rows: Rows) -> Referee | None:
    found, refusals = [], {}
    for place, (factor, own) in enumerate(model.factors(rows)):
        try:
            found.append(referee_of(factor, own))
        except NoPosteriorError as refusal:
            refusals[place] = refusal
    if refusals:
        raise model.refusal_of_factors(refusals, rows)
    return ProductPosterior(model, rows, list(filter(None, found))) if all(found) else None


def has_posterior(model: Model, rows: Rows) -> Mask:
    """For each sample of a batch, whether its posterior is proper."""
    if model.fast_path:
        return reach.has_posterior(model.fast_path, rows)
    if model.proper or model.obstacles(rows) is not None:
        return model.passes_theorem(rows)
    return np.array([_survives_survey(model, rows.take(sample)) for sample in range(*rows.batch_shape)])


def _survives_survey(model: Model, rows: Rows) -> bool:
    try:
        Survey.of(model, rows)
    except NoPosteriorError:
        return False
    return True
