"""Bayes estimates by quadrature, and the rules for moments that are infinite or ruled by the far tail."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wearout.models.families.scale_family import LogDensity
from wearout.models.losses import LogTerm, Loss
from wearout.models.quantities import Life, Quantity, Shape
from wearout.models.rows import BOX_MARGIN
from wearout.posteriors.posterior import BayesEstimate
from wearout.posteriors.quadrature.density import Problem
from wearout.posteriors.quadrature.integrand import Integrand

if TYPE_CHECKING:
    from wearout.posteriors.quadrature.exact import ExactPosterior

MOST_MASS_OUTSIDE = 1e-3
MOST_SHIFT = 0.01  # of the spread
_DIVERGENT = 1e-4  # an integral whose estimated relative error stays above this has not converged
_COARSE = 1e-4
_LOG_SMALLEST = -745.0  # of a float

Estimator = Callable[[float], BayesEstimate]  # of a tolerance; 0 asks for the solver's own

INFINITE = "it is infinite"
OUTSIDE_BOX = "too much of the posterior lies far beyond the data's times"
RULED_BY_TAIL = "it depends on where the far tail is cut off"


def bayes_estimate(posterior: ExactPosterior, quantity: Quantity, loss: Loss) -> BayesEstimate:
    problem = posterior.problem
    assumptions = problem.assumptions
    if assumptions.fixed_v is not None and assumptions.is_scale(quantity):
        return BayesEstimate(assumptions.fixed_v)
    if assumptions.fixed_u is not None and isinstance(quantity, Shape):
        return BayesEstimate(assumptions.fixed_u)

    if isinstance(quantity, Life):
        if not assumptions.boxed and (assumptions.fixed or has_moments(problem, quantity, loss)):
            # With one free parameter the integral itself shows whether it converges.
            plain = _integrated(posterior, quantity, loss)
            if plain.log_value is not None:
                return plain
        return _working_moment(posterior, quantity, loss)

    if _explodes(posterior, quantity, loss):
        return BayesEstimate(None, reason=INFINITE)
    if assumptions.boxed and isinstance(quantity, Shape):
        in_box, in_wider_box = (
            partial(_integrated, each, quantity, loss, None, 1.0) for each in (posterior, posterior.in_wider_box)
        )
        return _if_stable(posterior, quantity, in_box, in_wider_box)
    return _integrated(posterior, quantity, loss)


def has_moments(problem: Problem, life: Life, loss: Loss) -> bool:
    assumptions = problem.assumptions
    ranged = assumptions.prior.ranged_life()
    own_range = ranged is not None and (life == ranged or (assumptions.is_scale(life) and assumptions.is_scale(ranged)))
    return loss.growth == 0 or (own_range and bool(np.isfinite(loss.growth)))


def _working_moment(posterior: ExactPosterior, life: Life, loss: Loss) -> BayesEstimate:
    low, high = posterior.problem.log_box
    wide_box = (low - BOX_MARGIN, high + BOX_MARGIN)
    inside, inside_wide = np.diff(posterior.cdf(life, [(low, high), wide_box]))[:, 0] if low < high else (0.0, 0.0)
    if inside < 1 - MOST_MASS_OUTSIDE:
        return BayesEstimate(None, reason=OUTSIDE_BOX)
    wider = posterior.in_wider_box
    far_tail = np.isinf(loss.growth) and wider.far_tail
    if far_tail and far_tail.ruled_by_edge(_tilt(wider, life, loss.log_term), life, wide_box[1]):
        return BayesEstimate(None, reason=RULED_BY_TAIL)
    if wider is not posterior:
        inside_wide = np.diff(wider.cdf(life, wide_box))[0]
    return _if_stable(
        posterior,
        life,
        partial(_integrated, posterior, life, loss, (low, high), inside),
        partial(_integrated, wider, life, loss, wide_box, inside_wide),
    )


def _if_stable(
    posterior: ExactPosterior, quantity: Quantity, in_box: Estimator, in_wider_box: Estimator
) -> BayesEstimate:
    """The estimate in the box, unless widening the box moves it. Few digits mostly settle that."""
    unstable = BayesEstimate(None, reason=RULED_BY_TAIL)
    for tolerance in (_COARSE, 0.0):
        held, widened = in_box(tolerance), in_wider_box(tolerance)
        if held.log_value is None or widened.log_value is None:
            return unstable
        shift = abs(np.expm1(widened.log_value - held.log_value))
        doubt = 10 * (held.relative_error + widened.relative_error)
        if shift + doubt < 1e-7:  # finer than the estimate itself is promised
            break
        allowed = MOST_SHIFT * np.exp(posterior.log_spread(quantity) - held.log_value)
        if tolerance == 0 or abs(shift - allowed) > doubt:
            if shift > max(allowed, 1e-7):
                return unstable
            break
    return held if tolerance == 0 or held.relative_error < 1e-9 else in_box(0.0)


def _integrated(
    posterior: ExactPosterior,
    quantity: Quantity,
    loss: Loss,
    log_box: tuple[float, float] | None = None,
    inside: float = 1.0,
    tolerance: float = 0.0,
) -> BayesEstimate:
    """The Bayes estimate given that the quantity lies in `log_box`, which has the probability `inside`."""
    errors, is_power = [], 0 < abs(loss.growth) < np.inf
    depth = _depth(quantity, loss, log_box)

    def log_mean_of(log_term: LogTerm) -> float:
        log_mean, error = posterior.solver().log_mean(
            Integrand(
                _tilt(posterior, quantity, log_term),
                depth,
                quantity,
                log_box,
                tolerance,
                is_power and quantity.power_of_scale,
            )
        )
        # A probability may round to 0; any other mean out of a float's reach is not known.
        known = error < 0.5 and abs(log_mean) < 1e200
        if depth == 0 and quantity.is_probability and log_mean < _LOG_SMALLEST:
            known, error = True, 0.0
        # A logarithm in the millions cannot be held to 1e-6, and then it is the logarithm that must be right.
        errors.append(error / max(1.0, abs(log_mean) / 700) if known else np.inf)
        return log_mean - np.log(inside)

    log_value = float(loss.log_bayes(log_mean_of))
    if not max(errors) < _DIVERGENT + 100 * tolerance or np.isnan(log_value):
        return BayesEstimate(None, reason=INFINITE)
    power = abs(loss.growth) if is_power else 1.0
    return BayesEstimate(min(log_value, quantity.log_ceiling), max(errors) / power, log_box)


def _depth(quantity: Quantity, loss: Loss, log_box: tuple[float, float] | None) -> float:
    """How far down its tails an integrand is followed: far enough that h cannot raise a second mode beyond."""
    if loss.growth == 0 or (quantity.is_probability and 0 < loss.growth < np.inf):
        return 0.0
    if np.isinf(loss.growth) or quantity.is_probability:
        return 40.0
    return 18 + min(abs(loss.growth), 10) * (0.5 * min(log_box[1] - log_box[0], 40) if log_box else 7.0)


def _explodes(posterior: ExactPosterior, quantity: Quantity, loss: Loss) -> bool:
    """Whether h outgrows the posterior's fall, however far out of sight that happens."""
    if quantity.is_probability:
        may = loss.growth < 0
    else:
        may = np.isinf(loss.growth) or (quantity.grows_with_narrowing and loss.growth != 0)
    return bool(may and posterior.far_tail and posterior.far_tail.diverges(_tilt(posterior, quantity, loss.log_term)))


def _tilt(posterior: ExactPosterior, quantity: Quantity, log_term: LogTerm) -> LogDensity:
    return lambda u, v: log_term(quantity.log_value(posterior.problem.family, u, v))
