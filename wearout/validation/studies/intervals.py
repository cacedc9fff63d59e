"""How often each kind of interval holds the truth, and how long it is."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy import special

from wearout.approximations.evidence import Evidence
from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.models.quantities import Quantity
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.batch_figures import BatchPosterior
from wearout.validation.studies.tally import Mean, Tally

WALD, LOG_WALD = "wald", "log-wald"
INTERVALS = EQUAL_TAILED, HPD, WALD, LOG_WALD


def interval_tallies(
    posterior: BatchPosterior, evidence: Evidence, quantity: Quantity, log_truth: float, level: float, log_unit: float
) -> dict[str, Tally]:
    """By the kind of interval. Lengths are tallied in the unit given."""
    cdf, (equal_tailed, shortest, below, _) = posterior.cdf[quantity], posterior.intervals[quantity]
    found = {
        EQUAL_TAILED: (posterior.exists, np.abs(cdf - 0.5) <= level / 2, equal_tailed),
        HPD: (posterior.exists, (cdf >= below) & (cdf <= below + level), shortest),
        **_wald(evidence, quantity, log_truth, level),
    }
    return {
        kind: _tally(defined & np.isfinite(log_truth), covers, np.exp(log_length - log_unit))
        for kind, (defined, covers, log_length) in found.items()
    }


def _wald(
    evidence: Evidence, quantity: Quantity, log_truth: float, level: float
) -> dict[str, tuple[Mask, Mask, Array]]:
    """ĝ ± z·se, and the same on the scale of log g, by the delta method. As in the papers, neither is cut at 0 or 1."""
    mle = evidence.mle
    log_g = Jet.of(evidence.model.log_value(quantity, [each.truncated(1) for each in mle.jets]), 1)
    log_g = log_g + np.zeros(evidence.size)
    slope = log_g.derivatives(1, mle.size)
    reach = special.ndtri((1 + level) / 2) * np.sqrt((slope * slope[:, None] * mle.working_covariance).sum(axis=(0, 1)))
    defined, gap = mle.exists & np.isfinite(log_g.value + reach), log_truth - log_g.value
    if quantity.signed:
        return {WALD: (defined, np.abs(gap) <= reach, np.log(2 * reach))}
    return {
        WALD: (defined, np.abs(np.expm1(gap)) <= reach, log_g.value + np.log(2 * reach)),
        LOG_WALD: (defined, np.abs(gap) <= reach, log_g.value + reach + np.log(-np.expm1(-2 * reach))),
    }


def _tally(defined: Mask, covers: Mask, length: Array) -> Tally:
    bounded = defined & (length < 1e150)  # so that its square is a float
    masks = {"defined": defined, "covered": covers & defined, "unbounded": defined & ~bounded}
    counts = {name: int(np.count_nonzero(mask)) for name, mask in masks.items()}
    return Tally(Counter(samples=len(defined), **counts), {"length": Mean.of(length[bounded])})
