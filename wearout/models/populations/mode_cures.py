"""The least prior that gives every mode a posterior."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from wearout.models import priors
from wearout.models.parameters import SHAPE
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.routed import marginals_of, prior_of
from wearout.models.rows import Rows


def prior_for_modes(factors: Sequence[tuple[Any, Rows]], labels: Sequence[str], faulty: Collection[int] | None) -> str:
    """As the shell takes it. The other modes keep what they have; with `faulty` None, all get every range."""
    offered = []
    for place, (model, rows) in enumerate(factors):
        own = list(marginals_of(model.prior))
        if faulty is None or place in faulty:
            own = _enough(model, rows, least=faulty is not None)
        offered += [replace(each, name=f"{each.name}[{labels[place]}]") for each in own]
    return shlex.quote(str(prior_of(offered)))


def _enough(model: Any, rows: Rows, least: bool) -> list[Marginal]:
    whole = list(marginals_of(priors.prior(" ".join(shlex.split(model.suggested_prior(rows))))))
    of_shape = [each for each in whole if each.name == SHAPE.name]
    if least and of_shape and not marginals_of(model.prior):
        trial = replace(model, prior=prior_of(of_shape))
        if trial.obstacles(rows) is not None and trial.passes_theorem(rows) and not trial.boxed:
            return of_shape
    return whole
