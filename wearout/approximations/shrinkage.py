"""Shrinkage of Lindley's estimate towards a guess: K·lindley + (1 − K)·guess, for each parameter."""

from __future__ import annotations

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import Evidence
from wearout.approximations.lindley import Lindley
from wearout.models.losses import Loss
from wearout.models.parameters import POSITIVE
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array


class Shrinkage(Estimator):
    """Salman and Taha's (2017) weight, the asymptotic variance of the maximum-likelihood estimate."""

    name = "shrinkage"
    title = "Lindley shrunk towards the guess, with the variance of the MLE as its weight"
    needs_guess = True

    def weight(self, parameter: Quantity, guess: float, gap: Array, variance: Array) -> tuple[Array, list[Cause]]:
        """K, and where it has no value. `gap` (lindley − guess) and `variance` are in units of the guess."""
        weight = variance * guess * guess
        units = "; it carries the unit of time, squared" if parameter.is_life else ""
        return weight, [(weight > 1, f"the weight, the variance of the MLE of {parameter.name}, is past 1{units}")]

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        model = evidence.model
        if model.stresses:
            return Estimates.undefined(evidence.size, "it is made for one population, and has no weight for a slope")
        if model.population:
            return Estimates.undefined(evidence.size, "it is made for one population")
        if any(each.support != POSITIVE for each in model.parameters):
            return Estimates.undefined(evidence.size, "it is made for parameters that may be any positive number")
        if quantity in model.parameter_quantities:
            return evidence.shared(self._shrunk, quantity, loss)
        shrunk = [evidence.shared(self._shrunk, parameter, loss) for parameter in model.parameter_quantities]
        invalid = np.logical_or.reduce([each.invalid for each in shrunk])
        log_size = np.where(invalid, np.nan, model.log_value(quantity, [each.log_size for each in shrunk]))
        names = listed([f"the {name}" for name in model.names], "or")
        impossible = [(invalid, f"{names} that would be put in is impossible")]
        return Estimates.of(
            quantity, log_size, undefined=[gap for each in shrunk for gap in each.gaps], impossible=impossible
        )

    def _shrunk(self, evidence: Evidence, parameter: Quantity, loss: Loss) -> Estimates:
        if known := evidence.model.fixed.get(parameter.name):
            return Estimates.of(parameter, np.full(evidence.size, np.log(known)))
        guess = evidence.guess.get(parameter.name)
        if guess is None:
            return Estimates.undefined(evidence.size, f"it needs a guess of {parameter.name} (--guess)")
        lindley = Lindley().estimate(evidence, parameter, loss)
        ratio = lindley.sign * np.exp(lindley.log_size - np.log(guess))
        place = evidence.model.names.index(parameter.name)
        mle = np.exp(evidence.mle.point[place] - np.log(guess))
        variance = evidence.shared(_log_variances)[place] * mle * mle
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
    """The coordinates' asymptotic variances: from the expected information if there is a formula, else observed."""
    mle, rows, fast = evidence.mle, evidence.rows, evidence.model.fast_path
    observed = np.diagonal(mle.covariance, axis1=1, axis2=2).T
    if expected := fast and fast.family.expected_variances(np.exp(mle.point[0])):
        return np.where(rows.complete, np.stack(expected) / rows.timed.units, observed)
    return observed
