"""Proper priors to offer where the user's own will not do."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from math import inf, log

import numpy as np

from wearout.models.parameters import SHAPE, Parameter
from wearout.models.priors.independent import Independent
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Range
from wearout.models.priors.prior_base import Prior


def wide_range(parameter: Parameter, coordinate: float) -> Marginal:
    """A range about this coordinate, for the user to edit."""
    if parameter.support.low == -inf:
        ends = round(coordinate) - 10.0, round(coordinate) + 10.0
    elif parameter.support.high < inf:
        ends = 0.01, 0.99
    else:
        decade = min(max(round(coordinate / log(10)), -298), 298)
        ends = float(f"1e{decade - 2}"), float(f"1e{decade + 2}")
    return Marginal(parameter.name, Range(ends))


def kept_marginals(prior: Prior, proper: bool, tied: bool) -> dict[Parameter, Marginal]:
    """The user's proper priors, but for those whose tails may be at fault.

    They are if there is one for every parameter. And `tied` lives favour ever less scatter, which a range can check.
    """

    def is_safe(each: Marginal) -> bool:
        if each.distribution.is_normal:
            return True
        if tied and each.parameter and not each.parameter.is_life:
            return bool(np.isfinite(each.level_ends).all()) or (each.bounded and each.parameter != SHAPE)
        return each.bounded or not proper

    given = prior.marginals if isinstance(prior, Independent) else ()
    return {each.parameter: each for each in given if each.parameter and each.proper and is_safe(each)}


def as_argument(offered: Mapping[Parameter, Marginal], kept: Mapping[Parameter, Marginal]) -> str:
    """As the shell takes it."""
    return shlex.quote(str(Independent(tuple(kept.get(name, each) for name, each in offered.items()))))
