"""The Birnbaum–Saunders family: (√(t/β) − √(β/t))/α is standard normal, with shape α and scale β."""

from __future__ import annotations

from collections.abc import Callable
from math import comb, prod
from weakref import WeakKeyDictionary

import numpy as np

from wearout.models.families.birnbaum_saunders_complete import CompleteSamples, expected_variances
from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import Conjugacy, Reduction, ScaleFamily
from wearout.models.rows import Cause, Group, Rows
from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Normal


class BirnbaumSaunders(ScaleFamily):
    name = "bs"
    title = "Birnbaum–Saunders"
    standard = Normal()
    priors = ("reference", "inverse-gamma", "ranges")
    usual_shapes = (0.1, 2.0)
    needs_box = True  # the likelihood levels off along scale ∝ shape² and scale ∝ 1/shape²
    one_mode_up_to = 2.0  # up to here the density of log life is log-concave
    shape_is_inner = True  # at a large shape those two ridges give the scale two modes
    pymc_lines = (
        (
            "up, down = pt.sqrt(t / scale), pt.sqrt(scale / t)",
            "return pm.logp(pm.Normal.dist(), (up - down) / shape) + pt.log((up + down) / (2 * shape * t))",
        ),
        ("return log_normal_cdf((pt.sqrt(scale / t) - pt.sqrt(t / scale)) / shape)",),
    )

    def standardise(self, x: Value, u: Value) -> Value:
        return ops.sinh(0.5 * x) * (2 * ops.exp(-u))

    def unstandardise(self, z: Value, u: Value) -> Value:
        return 2 * ops.arcsinh(0.5 * z * ops.exp(u))

    def log_slope(self, x: Value, u: Value) -> Value:
        return ops.log_cosh(0.5 * x) - u

    def gap(self, x: Value, step: Value, u: Value) -> Value:
        return 4 * ops.sinh(0.25 * step) * ops.exp(self.log_slope(x + 0.5 * step, u))

    def log_moment(self, order: int, u: Value) -> Value:
        # Life/scale and its inverse are alike in law, so the moment is E[cosh(order·x)], a polynomial in (αZ)².
        excess = 0.0 * u
        for k in range(1, order + 1):
            normal_moment = prod(range(1, 2 * k, 2))
            excess = excess + order / (order + k) * comb(order + k, 2 * k) * normal_moment * ops.exp(2 * k * u)
        return ops.log1p(excess)

    def timed_part(self, timed: Group) -> LogDensity:
        units = timed.units
        centre, excess = self.moment_summary(timed)
        log_time, count = _fewer_terms(timed)
        relative = np.exp(log_time - centre[..., None])
        constant = units * (1.5 * timed.mean_log_time - 0.5 * centre + ops.LOG_2 + ops.LOG_ROOT_2PI)

        def log_likelihood(u: Value, v: Value) -> Value:
            shift = v - centre
            half = ops.sinh(0.5 * shift)
            half_q = units * excess + 2 * units * (1 + excess) * half * half
            slopes = ops.total_log_plus(ops.exp(shift), relative, count)
            return slopes - 0.5 * units * shift - half_q * ops.exp(-2 * u) - (units * u + constant)

        return log_likelihood

    def work(self, rows: Rows) -> int:
        return rows.size if rows.late else rows.size - rows.timed.count.shape[-1] + min(rows.timed.count.shape[-1], 24)

    def reduction(self, rows: Rows, prior: Conjugacy) -> Reduction | None:
        if not np.all(rows.complete) or prior.square_inverse_gamma is None:
            return None
        prior_order, rate = prior.square_inverse_gamma
        order = 0.5 * rows.timed.units + prior_order
        half_q = self._half_q(rows.timed)
        return lambda v: (order, 0.5 * np.log((rate + half_q(v)) / order), 2.0)

    def closed_form_peak(self, rows: Rows) -> tuple[Array, Array, Jet, Cause] | None:
        return CompleteSamples(rows).peak() if np.all(rows.complete & (rows.timed.units > 0)) else None

    def expected_variances(self, shape: Array) -> tuple[Array, Array]:
        return expected_variances(shape)

    def inner_guess(self, rows: Rows) -> Callable[[Array], Array]:
        half_q, survived, failures = self._half_q(rows.as_if_timed), rows.survived, np.maximum(rows.failures, 1)

        def guess(v: Array) -> Array:
            outlived = self.standardise(np.maximum(survived.log_time - v[..., None], 0.0), 0.0)
            squares = 2 * half_q(v) + ops.total(outlived**2, survived.count)
            return 0.5 * np.log(np.where(squares > 0, squares / failures, 1.0))

        return guess

    def _half_q(self, timed: Group) -> Callable[[Array], Array]:
        """v → ½Σ(t/β + β/t − 2)."""
        centre, excess = self.moment_summary(timed)
        return lambda v: timed.units * (excess + 2 * (1 + excess) * np.sinh(0.5 * (v - centre)) ** 2)

    @staticmethod
    def moment_summary(timed: Group) -> tuple[Array, Array]:
        """log √(sh) and √(s/h) − 1, where s is the mean and h the harmonic mean of the failure times."""
        if timed not in _SUMMARIES:
            _SUMMARIES[timed] = _moment_summary(timed)
        return _SUMMARIES[timed]


# Every estimator asks for the summary of the same rows, so it is kept for as long as they are.
_SUMMARIES: WeakKeyDictionary[Group, tuple[Array, Array]] = WeakKeyDictionary()


def _moment_summary(timed: Group) -> tuple[Array, Array]:
    offset = np.where(timed.count > 0, timed.log_time - timed.mean_log_time[..., None], 0.0)
    share = timed.count / np.maximum(timed.units, 1)[..., None]
    above, below = ops.total(np.expm1(offset), share), ops.total(np.expm1(-offset), share)
    shift = 0.5 * (np.log1p(above) - np.log1p(below))
    return timed.mean_log_time + shift, ops.total(2 * np.sinh(0.5 * (offset - shift[..., None])) ** 2, share)


def _fewer_terms(timed: Group) -> tuple[Array, Array]:
    """Log times and weights that give Σ count·log(t + β) to the last digit for every β, from fewer terms.

    As a function of log t each term is analytic within π of the real line, so a Chebyshev interpolant converges fast.
    """
    x, count = timed.log_time, timed.count
    if x.ndim > 1 or len(x) < 30:
        return x, count
    middle, half = 0.5 * (x.max() + x.min()), 0.5 * np.ptp(x) + 1e-9
    size = 2 + int(35 / np.arcsinh(np.pi / half))
    if 2 * size > len(x) or size * len(x) > 1e6:
        return x, count
    angles, degrees = np.pi * (np.arange(size) + 0.5) / size, np.arange(size)[:, None]
    moments = np.cos(degrees * np.arccos((x - middle) / half)) @ count
    return middle + half * np.cos(angles), (2 * moments @ np.cos(degrees * angles) - moments[0]) / size
