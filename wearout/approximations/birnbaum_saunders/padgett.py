"""Padgett's (1980) estimate of Birnbaum–Saunders reliability by Student's t.

It is the posterior mean when the scale is known. Otherwise an estimate of the scale is put in.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from wearout.approximations.birnbaum_saunders.complete_samples import BS, complete
from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import Evidence
from wearout.models.families.birnbaum_saunders_complete import CompleteSamples
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity, Reliability
from wearout.numerics.ops import Array


def _by_roots(samples: CompleteSamples) -> Array:
    roots = np.sqrt(samples.relative)
    return np.log(samples.mean(roots) / samples.mean(1 / roots))


def _by_median(samples: CompleteSamples) -> Array:
    if not samples.timed:
        return np.full_like(samples.units, np.nan)
    order = np.argsort(samples.relative, axis=1)
    lives, counts = (np.take_along_axis(each, order, axis=1) for each in (samples.relative, samples.timed.count))
    past_half = 2 * counts.cumsum(axis=1) - samples.units[:, None]
    middle = np.stack([(past_half >= 0).argmax(axis=1), (past_half > 0).argmax(axis=1)], axis=1)
    return np.log(np.take_along_axis(lives, middle, axis=1)).mean(axis=1)  # Padgett's: geometric, for an even n


# Each gives log(scale/√(sh)), beside the words for that scale.
SCALES: dict[str, tuple[Callable[[CompleteSamples], Array], str]] = {
    "moments": (lambda samples: np.zeros_like(samples.units), "√(mean × harmonic mean)"),
    "roots": (_by_roots, "Σ√t / Σ(1/√t)"),
    "geometric": (lambda samples: samples.timed.mean_log_time - samples.log_centre, "the geometric mean"),
    "median": (_by_median, "the sample median"),
    "mle": (lambda samples: samples.likeliest_shift, "the maximum-likelihood estimate"),
}


class Padgett(Estimator):
    """The same figure under every loss: Padgett derives it for squared loss alone."""

    family = BS

    def __init__(self, scale: str = "moments") -> None:
        self.shift_of, words = SCALES[scale]
        self.name = "padgett" if scale == "moments" else f"padgett-{scale}"
        self.title = f"Padgett's Student's t, with {words} for an unknown scale"

    def covers(self, quantity: Quantity) -> bool:
        return isinstance(quantity, Reliability)

    def shift(self, evidence: Evidence) -> Array:
        v = evidence.model.fast_path.fixed_v
        return self.shift_of(complete(evidence)) if v is None else v - complete(evidence).log_centre

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        prior, samples = evidence.model.fast_path.prior, complete(evidence)
        if evidence.model.fast_path.fixed_shape:
            return Estimates.undefined(evidence.size, "it averages over the shape, which is fixed here")
        if prior.square_inverse_gamma is None:
            return Estimates.undefined(evidence.size, "it needs an inverse-gamma prior or the reference prior")
        prior_shape, prior_scale = prior.square_inverse_gamma
        shift = evidence.shared(self.shift)
        freedom = 2 * prior_shape + samples.units
        square = (2 * prior_scale + samples.units * samples.squared_shape(shift)) / freedom
        level = quantity.level(BS.at(0.5 * np.log(square), samples.log_centre + shift))
        causes = [samples.censored, samples.tied(square)]
        return Estimates.of(quantity, _log_student_cdf(freedom, level), undefined=causes)


def _log_student_cdf(freedom: Array, t: Array) -> Array:
    tail = special.stdtr(freedom, -np.abs(t))
    result = np.where(t > 0, np.log1p(-tail), np.log(tail))
    if np.any(far := (t < 0) & (tail < 1e-290)):
        # The tail is the density times a series in 1/t², and t² is over 1,300 here.
        n, inverse = freedom[far], 1 / t[far] ** 2
        series, term = np.ones_like(n), np.ones_like(n)
        for k in range(8):
            term = -term * (2 * k + 1) * n * inverse / (n + 2 * k + 2)
            series = series + term
        log_ratio = 2 * np.log(-t[far]) - np.log(n)
        log_power = -0.5 * (n - 1) * np.logaddexp(0.0, log_ratio) - 0.5 * log_ratio
        result[far] = log_power - np.log(n) - special.betaln(n / 2, 0.5) + np.log(series)
    return result
