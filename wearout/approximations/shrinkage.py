"""Shrinkage of Lindley's estimate towards a guess: K·lindley + (1 − K)·guess, for shape and for scale."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.approximations.estimates import Cause, Estimates
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import Evidence
from wearout.approximations.lindley import Lindley
from wearout.models.families.birnbaum_saunders_complete import BS, expected_variances
from wearout.models.families.scale_family import Family
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.numerics.ops import Array

_PARAMETERS = (Shape(), Scale())
# For the families whose complete samples have a formula.
_EXPECTED_VARIANCES: dict[Family, Callable[[Array], tuple[Array, Array]]] = {BS: expected_variances}


class Shrinkage(Estimator):
    """Salman and Taha's (2017) weight, the asymptotic variance of the maximum-likelihood estimate."""

    name = "shrinkage"
    title = "Lindley shrunk towards the guess, with the variance of the MLE as its weight"
    needs_guess = True

    def weight(self, parameter: Quantity, guess: float, gap: Array, variance: Array) -> tuple[Array, list[Cause]]:
        """K, and where it has no value. `gap` (lindley − guess) and `variance` are in units of the guess."""
        weight = variance * guess * guess
        units = "; it carries the unit of time, squared" if parameter == Scale() else ""
        return weight, [(weight > 1, f"the weight, the variance of the MLE of {parameter.name}, is past 1{units}")]

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        if quantity in _PARAMETERS:
            return evidence.shared(self._shrunk, quantity, loss)
        shape, scale = (evidence.shared(self._shrunk, parameter, loss) for parameter in _PARAMETERS)
        invalid = shape.invalid | scale.invalid
        log_size = np.where(invalid, np.nan, quantity.log_value(evidence.family, shape.log_size, scale.log_size))
        impossible = [(invalid, "the shape or the scale that would be put in is impossible")]
        return Estimates.of(quantity, log_size, undefined=shape.gaps + scale.gaps, impossible=impossible)

    def _shrunk(self, evidence: Evidence, parameter: Quantity, loss: Loss) -> Estimates:
        if known := evidence.assumptions.fixed.get(parameter.name):
            return Estimates.of(parameter, np.full(evidence.size, np.log(known)))
        guess = evidence.guess.get(parameter.name)
        if guess is None:
            return Estimates.undefined(evidence.size, f"it needs a guess of {parameter.name} (--guess)")
        lindley = Lindley().estimate(evidence, parameter, loss)
        ratio = lindley.sign * np.exp(lindley.log_size - np.log(guess))
        mle = np.exp(parameter.log_value(evidence.family, evidence.mle.u, evidence.mle.v) - np.log(guess))
        variance = evidence.shared(_log_variances)[_PARAMETERS.index(parameter)] * mle * mle
        weight, causes = self.weight(parameter, guess, ratio - 1, variance)
        shrunk = weight * ratio + (1 - weight)
        impossible = [(lindley.invalid & np.isnan(ratio), f"Lindley's estimate of {parameter.name} is no real number")]
        log_size = np.log(np.abs(shrunk)) + np.log(guess)
        return Estimates.of(parameter, log_size, np.sign(shrunk), lindley.gaps + causes, impossible)


class ThompsonShrinkage(Shrinkage):
    """Thompson's (1968) weight, d²/(d² + variance) with d = lindley − guess, which is free of units."""

    name = "shrinkage-thompson"
    title = "Lindley shrunk towards the guess, less so the further they lie apart"

    def weight(self, parameter: Quantity, guess: float, gap: Array, variance: Array) -> tuple[Array, list[Cause]]:
        return 1 / (1 + variance / (gap * gap)), []


def _log_variances(evidence: Evidence) -> Array:
    """The asymptotic variances of u and of v: from the expected information if there is a formula, else observed."""
    mle, rows = evidence.mle, evidence.rows
    observed = np.stack([mle.covariance[:, 0, 0], mle.covariance[:, 1, 1]])
    if formula := _EXPECTED_VARIANCES.get(evidence.family):
        return np.where(rows.complete, np.stack(formula(np.exp(mle.u))) / rows.timed.units, observed)
    return observed
