"""One estimate against the posterior's own Bayes estimate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, Posterior
from wearout.posteriors.referee import Referee
from wearout.validation.verdicts import VERDICTS, error_in_spreads, signed_error_in_spreads, verdict_codes

_ALLOWANCE = 2.0  # Monte Carlo errors, for which an estimate is not blamed where no referee can overrule the draws


@dataclass(frozen=True)
class Candidate:
    """One estimate that awaits its verdict. It is undefined if `log_size` is NaN and it is not `invalid`."""

    estimator: str
    sign: float
    log_size: float
    invalid: bool = False
    reason: str | None = None

    @classmethod
    def of(cls, estimator: str, found: Estimates) -> Candidate:
        """From a batch of one sample."""
        return cls(estimator, float(found.sign[0]), float(found.log_size[0]), bool(found.invalid[0]), found.reason(0))


@dataclass(frozen=True)
class Judgement:
    candidate: Candidate
    quantity: Quantity
    loss: Loss
    reference: BayesEstimate
    exact: BayesEstimate | None  # None if the model has no referee
    log_mcse: float | None  # None under the exact method
    error: float  # NaN if there is no estimate or no target
    verdict: str
    reason: str | None
    overruled: bool = False  # whether the referee gave another verdict than the draws

    @property
    def target(self) -> BayesEstimate:
        """The figure that has the last word."""
        return self.exact or self.reference

    @property
    def logs(self) -> dict[str, float | None]:
        """The log values of the sizes of the four figures."""
        estimate = None if math.isnan(self.candidate.log_size) else self.candidate.log_size
        mcse = math.exp(self.log_mcse) if self.quantity.signed and self.log_mcse is not None else self.log_mcse
        figures = (estimate, self.reference.log_value, mcse, self.exact.log_value if self.exact else None)
        return dict(zip(("estimate", "reference", "mcse", "exact"), figures, strict=True))

    def record(self) -> dict[str, Any]:
        figures = {
            name: math.nan if log is None else float(self.quantity.value(log)) for name, log in self.logs.items()
        }
        figures["estimate"] *= self.candidate.sign
        names = {"estimator": self.candidate.estimator, "quantity": self.quantity.name, "loss": self.loss.name}
        return {**names, **figures, "error": self.error, "verdict": self.verdict, "reason": self.reason}


class Judge:
    """Give it the draws, the referee, or both."""

    def __init__(self, sampled: Posterior | None, referee: Referee | None, quantities: Sequence[Quantity]) -> None:
        self._posteriors = [each for each in (sampled, referee) if each]
        self._sampled, self._referee = sampled, referee
        self._spreads = {each: _log_spreads(each, quantities) for each in self._posteriors}

    def __call__(self, candidate: Candidate, quantity: Quantity, loss: Loss) -> Judgement:
        shown, deciding = self._posteriors[0], self._posteriors[-1]
        reference, target = shown.bayes(quantity, loss), deciding.bayes(quantity, loss)
        log_mcse = None
        if self._sampled and reference.log_value is not None:
            log_unit = 0.0 if quantity.signed else reference.log_value
            log_mcse = log_unit + math.log(reference.relative_error) if reference.relative_error else -np.inf

        error = _error(candidate, quantity, reference, self._spreads[shown][quantity])
        verdict, reason, overruled = _verdict(candidate, error), candidate.reason, False
        if self._referee:
            exact_error = _error(candidate, quantity, target, self._spreads[deciding][quantity])
            if overruled := (decided := _verdict(candidate, exact_error)) != verdict:
                reason = f"{self._referee.promise.method} decides: against the draws alone it would be {verdict}"
                error, verdict = exact_error, decided
        elif log_mcse is not None and not math.isnan(error):
            allowance = _ALLOWANCE * math.exp(min(log_mcse - self._spreads[shown][quantity], 700.0))
            if (allowed := _verdict(candidate, max(abs(error) - allowance, 0.0))) != verdict:
                reason = f"Monte Carlo error is allowed for: if the draws' figure is exact, it is {verdict}"
                verdict = allowed
        if verdict == "no-target" and not overruled:
            reason = f"the posterior has no such moment: {target.reason}"
        exact = target if self._referee else None
        return Judgement(candidate, quantity, loss, reference, exact, log_mcse, error, verdict, reason, overruled)


def _error(candidate: Candidate, quantity: Quantity, target: BayesEstimate, log_spread: float) -> float:
    log_target = math.nan if target.log_value is None else target.log_value
    if quantity.signed:
        return signed_error_in_spreads(candidate.log_size, log_target, log_spread)
    return float(error_in_spreads(candidate.sign, candidate.log_size, log_target, log_spread))


def _verdict(candidate: Candidate, error: float) -> str:
    defined = candidate.invalid or not math.isnan(candidate.log_size)
    return VERDICTS[int(verdict_codes(defined, candidate.invalid, np.asarray(error)))]


def _log_spreads(posterior: Posterior, quantities: Sequence[Quantity]) -> dict[Quantity, float]:
    ends = posterior.log_quantiles(quantities, SPREAD_PROBABILITIES)
    return {each: float(each.log_spread(*pair)) for each, pair in zip(quantities, ends, strict=True)}
