"""The Weibull of known shape, whose rate has a gamma posterior (Srivastava, Singh and Kumar 2019)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import Evidence
from wearout.models.families.weibull import Exposure, Rate, Weibull
from wearout.models.losses import Linex, LogTerm, Loss
from wearout.models.quantities import Life, Quantity, Reliability, Shape
from wearout.models.rows import Cause
from wearout.numerics.ops import Array

_INFINITE = "the posterior mean that this loss needs is infinite"


@dataclass(frozen=True, eq=False)
class _RatePosterior:
    """At the log shape `u`, the rate times exp(`log_exposure`) is gamma with this order and a unit rate."""

    u: float
    order: Array
    log_exposure: Array
    causes: list[Cause]


class Conjugate(Estimator):
    name = "conjugate"
    title = "the gamma posterior of the rate, for a known shape"
    family = Weibull()

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        u, prior = evidence.model.fast_path.fixed_u, evidence.model.fast_path.prior
        if u is None:
            return Estimates.undefined(evidence.size, "it needs a known shape (--fix shape=X)")
        if not prior.rate_is_gamma:
            return Estimates.undefined(evidence.size, "it needs a gamma prior or the reference prior")
        posterior = evidence.shared(_rate_posterior, u)
        if quantity == Shape():
            return Estimates.of(quantity, np.full(evidence.size, u), undefined=posterior.causes)
        if isinstance(loss, Linex):
            log_size, causes = _linex_estimate(posterior, quantity, loss)
        else:
            log_size, causes = _power_estimate(posterior, quantity, loss.growth)
        return Estimates.of(quantity, log_size, undefined=posterior.causes + causes)


def _rate_posterior(evidence: Evidence, u: float) -> _RatePosterior:
    rows, prior = evidence.rows, evidence.model.fast_path.prior
    order, log_rate = prior.rate_gamma(u)
    log_exposure = np.logaddexp(Exposure(rows.timed, rows.survived).log_total(np.exp(u)), log_rate)
    inspected = (rows.failures > rows.timed.units, "it needs the time of every failure")
    return _RatePosterior(u, order + rows.timed.units, log_exposure, [inspected, evidence.no_posterior])


def _power_estimate(posterior: _RatePosterior, quantity: Quantity, power: float) -> tuple[Array, list[Cause]]:
    """log E[g^power]/power."""
    order, shape = posterior.order, np.exp(posterior.u)
    if isinstance(quantity, Reliability):
        log_reach = shape * np.log(quantity.time) - posterior.log_exposure + np.log(abs(power))
        log_mean, causes = _log_laplace_transform(order, log_reach, power)
        return log_mean / power, causes
    exponent = -1 / shape if isinstance(quantity, Life) else 1.0  # g is proportional to this power of the rate
    at_unit_gamma = quantity.log_value(Conjugate.family.at(posterior.u, posterior.log_exposure / shape))
    step = exponent * power
    log_ratio = np.log(special.poch(order, step))  # keeps its digits at a large order, but can overflow
    log_ratio = np.where(np.abs(log_ratio) < 600, log_ratio, special.gammaln(order + step) - special.gammaln(order))
    return at_unit_gamma + log_ratio / power, [(order + step <= 0, _INFINITE)]


def _log_laplace_transform(order: Array, log_size: Array, sign: float) -> tuple[Array, list[Cause]]:
    """log E[exp(−c·G)], where G is gamma with a unit rate, and c has this sign and size."""
    if sign > 0:
        return -order * np.logaddexp(0.0, log_size), []
    return -order * np.log1p(-np.exp(log_size)), [(log_size >= 0, _INFINITE)]


def _linex_estimate(posterior: _RatePosterior, quantity: Quantity, loss: Linex) -> tuple[Array, list[Cause]]:
    if quantity == Rate():
        log_reach = np.log(abs(loss.a)) - posterior.log_exposure
        log_mean, causes = _log_laplace_transform(posterior.order, log_reach, loss.a)
        mean = np.log(posterior.order) - posterior.log_exposure
        return np.where(log_reach < -40, mean, loss.estimate(log_mean)[1]), causes
    if isinstance(quantity, Life) and loss.a < 0:
        return np.full_like(posterior.order, np.nan), [(np.ones(len(posterior.order), bool), _INFINITE)]
    coarse, fine = (_integrated(posterior, quantity, loss, nodes) for nodes in (300, 500))
    return fine, [(~(np.abs(coarse - fine) < 1e-6), "its integral over the rate does not settle")]


def _integrated(posterior: _RatePosterior, quantity: Quantity, loss: Loss, nodes: int) -> Array:
    """No formula gives this mean, so sum over a grid of log G that closes in on the integrand's mass."""
    order, fractions = posterior.order[:, None], np.linspace(0, 1, nodes)

    def log_integral(log_term: LogTerm) -> Array:
        low, high = np.full_like(order, -2000.0), np.full_like(order, 700.0)
        for _ in range(4):
            spacing = (high - low) / (nodes - 1)
            grid = low + (high - low) * fractions
            v = (posterior.log_exposure[:, None] - np.log(order) - grid) * np.exp(-posterior.u)
            terms = log_term(quantity.log_value(Conjugate.family.at(posterior.u, v))) + order * (grid - np.expm1(grid))
            heavy = terms >= terms.max(axis=1, keepdims=True) - 40
            low = grid.min(axis=1, where=heavy, initial=np.inf, keepdims=True) - spacing
            high = grid.max(axis=1, where=heavy, initial=-np.inf, keepdims=True) + spacing
        return special.logsumexp(terms, axis=1) + np.log(spacing[:, 0])

    log_total = log_integral(np.zeros_like)
    return loss.log_bayes(lambda log_term: log_integral(log_term) - log_total)
