"""A Bayes estimate as an integral of h(g) × the posterior, with the depth to which its tails must be followed."""

from __future__ import annotations

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.losses import LogTerm, Loss
from wearout.models.quantities import Quantity
from wearout.posteriors.posterior import BayesEstimate
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.one_parameter import OneParameter
from wearout.posteriors.quadrature.two_parameters import TwoParameters
from wearout.posteriors.referee import INFINITE

_DIVERGENT = 1e-4  # an integral whose estimated relative error stays above this has not converged
_LOG_SMALLEST = -745.0  # of a float


def integrated(
    solver: TwoParameters | OneParameter,
    quantity: Quantity,
    loss: Loss,
    log_box: tuple[float, float] | None,
    inside: float,
    tolerance: float,
    span: tuple[float, ...] = (),
) -> BayesEstimate:
    """The Bayes estimate given that the quantity lies in `log_box`, which has the probability `inside`."""
    errors, is_power = [], 0 < abs(loss.growth) < np.inf
    depth = _depth(quantity, loss, log_box)

    def log_mean_of(log_term: LogTerm) -> float:
        log_mean, error = solver.log_mean(
            Integrand(
                tilt(solver.problem.family, quantity, log_term),
                depth,
                quantity,
                log_box,
                tolerance,
                is_power and quantity.power_of_scale,
                span,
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


def may_explode(quantity: Quantity, loss: Loss) -> bool:
    """Whether h could outgrow the posterior's fall, somewhere far out of sight."""
    if quantity.is_probability:
        return loss.growth < 0
    return bool(np.isinf(loss.growth) or (quantity.grows_with_narrowing and loss.growth != 0))


def tilt(family: ScaleFamily, quantity: Quantity, log_term: LogTerm) -> LogDensity:
    return lambda u, v: log_term(quantity.log_value(family.at(u, v)))
