"""What the data cannot say under each structure of field data."""

from __future__ import annotations

from math import log

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.pooling.between import BETWEEN
from wearout.models.populations.kinds import Defective, Modes
from wearout.models.quantities import BLife
from wearout.numerics.magnitudes import shown
from wearout.posteriors.posterior import Caution, Posterior

_UNSETTLED, _WORTH_A_NOTE = 0.05, 0.001  # chances that most of the defective units are yet to fail
_FEWEST_GROUPS = 4
_INDEPENDENT = (
    "The modes are taken to be independent, which no such data can test. Each mode's own lives, and those without a "
    "mode, rest on that."
)


def field_warnings(data: LifeData, posterior: Posterior) -> tuple[Caution, ...]:
    model = posterior.model
    if (chance := _chance_of_long_lives(data, posterior)) > _UNSETTLED:
        low, high = (shown(x, digits=2) for x in posterior.log_quantiles([model.quantity("fraction")], [0.05, 0.95])[0])
        message = (
            f"The data cannot tell a small fraction from a long life: with probability {chance:.2g}, most of the "
            f"defective units would outlast the oldest seen, and the fraction may be anything from {low} to {high}. "
            "R(t) within the ages seen stands; the fraction, the lives, forecasts and any burn-in rest on the "
            "family and the prior. Where defects are rare, a uniform prior on the fraction puts even their lower "
            "limits too high. Watch the units for longer, or say what you know, as in --prior 'fraction~0.001..0.05'"
        )
        return (Caution("unsettled-fraction", message),)
    if model.hierarchy and BETWEEN.name not in model.fixed:
        failing = len(np.unique(model.hierarchy.population.codes(data)[np.isfinite(data.upper)]))
        if failing < _FEWEST_GROUPS:
            where = ("no group", "only one group", "only two groups", "only three groups")[failing]
            message = (
                f"Units failed in {where}, so between and the limits for a new group rest largely on between's prior. "
                "Say what you know, as in --prior 'between~half-normal(0.3)'; `wearout sensitivity` tries several."
            )
            return (Caution("few-groups", message),)
    return ()


def field_notes(data: LifeData, posterior: Posterior) -> tuple[str, ...]:
    if isinstance(population := posterior.model.population, Modes) and population.labels[1:]:
        return (_INDEPENDENT,)
    if _WORTH_A_NOTE < (chance := _chance_of_long_lives(data, posterior)) <= _UNSETTLED:
        return (
            f"With probability {chance:.2g}, far more units are defective, and most of them outlast the oldest seen. "
            "That lifts the upper limits and the means.",
        )
    return ()


def _chance_of_long_lives(data: LifeData, posterior: Posterior) -> float:
    """That the median life of the defective units lies beyond the data; 0 where that does not arise."""
    model = posterior.model
    if not (isinstance(model.population, Defective) and model.ridge_place is not None and data.lower.any()):
        return 0.0
    oldest = max(data.lower.max(), data.upper[np.isfinite(data.upper)].max(initial=0.0))
    return 1 - float(posterior.cdf(BLife(50), [log(oldest)])[0])
