"""The closed forms, for one data set at a time. None of this imports PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

import numpy as np

from wearout.approximations.birnbaum_saunders.complete_samples import BS
from wearout.approximations.birnbaum_saunders.ellipses import ConfidenceRegion, ConfidenceRegions
from wearout.approximations.evidence import Evidence, Guess
from wearout.approximations.registry import estimator_named
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models import losses
from wearout.models.families.life_family import LifeFamily
from wearout.models.losses import Loss
from wearout.models.model import Fix, Model
from wearout.models.priors import PriorLike
from wearout.models.quantities import Quantity
from wearout.models.rows import first_reason
from wearout.models.stresses.reading import ByColumn, stresses_of
from wearout.models.structures import model_of
from wearout.short_form import positive


class NoEstimateError(InputError):
    """An estimator has no value for these data, or an impossible one.

    Attributes:
        reason: Why.
        value: The impossible figure, if there is one.

    Example:
        >>> try:
        ...     wo.mle(wo.example("fans"), "bs")
        ... except wo.NoEstimateError as error:
        ...     print(error.reason)
        the likelihood levels off without a peak, so there is no maximum-likelihood estimate
    """

    def __init__(self, message: str, reason: str = "", value: float | None = None) -> None:
        super().__init__(message)
        self.reason, self.value = reason, value


@dataclass(frozen=True)
class MaximumLikelihoodFit:
    """Standard errors come from the observed information, and are 0 for a fixed parameter.

    The figures of a shape or a scale that the family lacks are NaN.
    """

    family: str
    shape: float
    scale: float
    shape_se: float
    scale_se: float
    correlation: float
    log_likelihood: float
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)
    standard_errors: Mapping[str, float] = field(default_factory=dict, compare=False)


def estimate(
    data: LifeData,
    estimator: str,
    family: str | LifeFamily = "weibull",
    *,
    quantity: str | Quantity,
    loss: str | Loss = "squared",
    prior: PriorLike = "reference",
    fix: Fix = None,
    guess: Guess = None,
    stress: ByColumn = None,
    use: ByColumn = None,
) -> float:
    """One closed-form estimate, with no posterior computed.

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        estimator: "mle", "lindley", "tierney-kadane", "shrinkage" or "shrinkage-thompson"; for bs also "moments", "em"
            and "padgett"; for weibull also "conjugate".
        family: As for `wearout.fit`: a name, a formula, or a family of your own.
        quantity: Such as "shape", "B10" or "R(40)".
        loss: "squared", "precautionary", "linex:A" or "entropy:Q".
        prior: As for `wearout.fit`.
        fix: Known parameters, as {"shape": 2} or "shape=2".
        guess: What shrinkage shrinks to, as {"shape": 0.5, "scale": 60}.
        stress, use: As for `wearout.fit`. Lives are then at `use`, and "slope[COLUMN]" is a quantity.

    Returns:
        The estimate, as a float.

    Raises:
        NoEstimateError: If it is undefined, impossible, or too large or small for a float.

    Example:
        >>> round(wo.estimate(wo.example("bearings"), "lindley", "bs", quantity="R(40)"), 4)
        0.7879
    """
    chosen = estimator_named(estimator)
    evidence = _evidence(data, model_of(family, prior, fix, stresses_of(stress, use, _checked(data))), guess)
    wanted = evidence.model.quantity(quantity)
    estimates = chosen.estimate(evidence, wanted, losses.loss(loss))
    subject, value = f"{chosen.name} estimate of {wanted.name}", float(estimates.value[0])
    if reason := estimates.reason(0):
        raise _refusal(subject, reason, None if np.isnan(value) else value)
    if wanted.signed or (value == 0 and wanted.is_probability):  # a probability loses nothing by being rounded to 0
        return value
    return _in_range(subject, estimates.log_size[0])


def mle(
    data: LifeData,
    family: str | LifeFamily = "weibull",
    fix: Fix = None,
    *,
    stress: ByColumn = None,
    use: ByColumn = None,
) -> MaximumLikelihoodFit:
    """The maximum-likelihood fit, with standard errors from the observed information.

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        family: As for `wearout.fit`: a name, a formula, or a family of your own.
        fix: Known parameters, as {"shape": 2} or "shape=2".
        stress, use: As for `wearout.fit`. The scale is then at `use`, and is left out if there is none.

    Returns:
        A result with `shape`, `scale`, `shape_se`, `scale_se`, their `correlation`, and `log_likelihood`. `parameters`
        and `standard_errors` hold the same by name, also for slopes, and for a family that has other parameters.

    Raises:
        NoEstimateError: If the likelihood has no maximum.

    Example:
        >>> found = wo.mle(wo.example("fans"))
        >>> round(found.shape, 5), round(found.scale, 1)
        (1.05845, 26296.8)
        >>> found = wo.mle(wo.example("motorettes"), "lognormal", stress={"celsius": "arrhenius"})
        >>> round(found.parameters["slope[celsius]"], 4), round(found.standard_errors["slope[celsius]"], 4)
        (0.8553, 0.0866)
    """
    model = model_of(family, fix=fix, stresses=stresses_of(stress, use, _checked(data)))
    evidence = _evidence(data, model)
    peak = evidence.mle
    if reason := first_reason(peak.causes, 0):
        raise _refusal(f"{model.family.title} fit", reason)
    deviations, values, errors = np.sqrt(np.diag(peak.covariance[0])), {}, {}
    for each, quantity, (x,), deviation in zip(
        model.parameters, model.parameter_quantities, peak.point, deviations, strict=True
    ):
        if quantity not in model.quantities():  # a life, with no use condition
            continue
        log_value = each.support.log_value(x)
        found = (
            log_value
            if quantity.signed
            else model.fixed.get(each.name) or _in_range(f"mle estimate of {each.name}", log_value)
        )
        values[each.name], errors[each.name] = float(found), float(np.exp(each.support.log_jacobian(x)) * deviation)
    correlation = nan
    if {"shape", "scale"} <= set(values):
        pair = model.names.index("shape"), model.names.index("scale")
        product = float(np.prod(deviations[list(pair)]))
        correlation = float(peak.covariance[0][pair]) / product if product else 0.0
    with np.errstate(all="ignore"):
        height = float(model.likelihood(evidence.rows)(*peak.point)[0])
    shape, scale, shape_se, scale_se = (each.get(name, nan) for each in (values, errors) for name in ("shape", "scale"))
    return MaximumLikelihoodFit(
        model.family.name, shape, scale, shape_se, scale_se, correlation, height, values, errors
    )


def confidence_region(
    data: LifeData, level: float = 0.98, model: int = 1, *, plug_in: bool = False
) -> ConfidenceRegion:
    """A joint confidence region for the Birnbaum–Saunders shape and scale, about the moment estimates.

    Args:
        data: Complete life data.
        level: The confidence.
        model: 1 takes its variances from the moment estimators, and 2 from the expected information.
        plug_in: Take the variances at the estimates, not at each candidate point. That gives a true ellipse, which
            covers less.

    Returns:
        A region with `contains(shape, scale)` and `boundary()`.

    Raises:
        NoEstimateError: If the data are censored or have late entry, or all the lives are equal.

    Example:
        >>> wo.confidence_region(wo.example("bearings")).contains(0.5, 60)
        True
    """
    regions = ConfidenceRegions(_evidence(data, model_of(BS)), level, model, plug_in)
    if reason := first_reason(regions.causes, 0):
        raise _refusal("confidence region", reason)
    shape, scale, units = float(regions.shape[0]), float(regions.scale[0]), int(regions.units[0])
    return ConfidenceRegion(shape, scale, units, regions.level, regions.model, regions.plug_in)


def to_phaphan(shape: float, scale: float) -> tuple[float, float]:
    """Birnbaum–Saunders parameters in Phaphan's form.

    Args:
        shape, scale: α and β.

    Returns:
        (λ, θ) = (1/shape², shape²·scale).

    Example:
        >>> [round(each, 9) for each in wo.to_phaphan(0.5, 100)]
        [4.0, 25.0]
    """
    u, v = np.log([positive(shape, "The shape"), positive(scale, "The scale")])
    return _in_range("λ", -2 * u), _in_range("θ", 2 * u + v)


def from_phaphan(lambda_: float, theta: float) -> tuple[float, float]:
    """Birnbaum–Saunders parameters from Phaphan's form.

    Args:
        lambda_, theta: λ and θ.

    Returns:
        (shape, scale) = (1/√λ, λθ).

    Example:
        >>> [round(each, 9) for each in wo.from_phaphan(4, 25)]
        [0.5, 100.0]
    """
    log_lambda, log_theta = np.log([positive(lambda_, "λ"), positive(theta, "θ")])
    return _in_range("shape", -0.5 * log_lambda), _in_range("scale", log_lambda + log_theta)


def _checked(data: LifeData) -> LifeData:
    if not isinstance(data, LifeData):
        raise InputError(
            f"The data must be LifeData, not {type(data).__name__}. "
            "Use wearout.LifeData(times), wearout.read(file) or wearout.example(name)."
        )
    return data


def _evidence(data: LifeData, model: Model, guess: Guess = None) -> Evidence:
    rows = model.rows(_checked(data))
    model.require_distribution()
    return Evidence(model, rows.take(None), guess)


def _refusal(subject: str, reason: str, value: float | None = None) -> NoEstimateError:
    cause = f"There is no {subject}" if value is None else f"The {subject} is {value:g}"
    return NoEstimateError(f"{cause}: {reason}. Use the posterior itself, from wearout.fit.", reason, value)


def _in_range(subject: str, log_value: float) -> float:
    if not -708 < log_value < 709.7:
        reason = f"it is about 10^{log_value / np.log(10):.4g}, beyond the range of floating-point numbers"
        raise NoEstimateError(f"The {subject} cannot be given: {reason}. Try another unit of time.", reason)
    return float(np.exp(log_value))
