"""Every closed form that applies to a fit, judged against the posterior's own Bayes estimate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import estimators_for
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fit import Fit, Numbers
from wearout.models.families.scale_family import Family
from wearout.models.losses import Loss, losses
from wearout.models.quantities import Quantity, distinct, quantity, standard_quantities
from wearout.numerics.magnitudes import as_float, listed
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, Posterior, log_spread
from wearout.short_form import number, numbers, parameters, settings
from wearout.validation.verdicts import VERDICTS, error_in_spreads, verdict_codes

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("estimator", "quantity", "loss", "estimate", "reference", "mcse", "exact", "error", "verdict", "reason")
CLAIM = "claim"

Figures = str | Mapping[str, float]  # "shape=0.5,B10=30", or the same as a mapping
OwnEstimator = Callable[[LifeData], Mapping[str, float | None]]


@dataclass(frozen=True)
class Candidate:
    """One estimate that awaits its verdict. It is undefined if `log_size` is NaN and it is not `invalid`."""

    estimator: str
    sign: float
    log_size: float
    invalid: bool = False
    reason: str | None = None


@dataclass(frozen=True)
class Judgement:
    candidate: Candidate
    quantity: Quantity
    loss: Loss
    reference: BayesEstimate
    exact: BayesEstimate
    log_mcse: float | None  # None under the exact method
    error: float  # NaN if there is no estimate or no target
    verdict: str
    reason: str | None
    overruled: bool = False  # whether the quadrature gave another verdict than the draws

    @property
    def logs(self) -> dict[str, float | None]:
        """The logarithms of the sizes of the four figures."""
        estimate = None if math.isnan(self.candidate.log_size) else self.candidate.log_size
        names = ("estimate", "reference", "mcse", "exact")
        return dict(zip(names, (estimate, self.reference.log_value, self.log_mcse, self.exact.log_value), strict=True))

    def record(self) -> dict[str, Any]:
        figures = {name: math.nan if log is None else float(as_float(log)) for name, log in self.logs.items()}
        figures["estimate"] *= self.candidate.sign
        names = {"estimator": self.candidate.estimator, "quantity": self.quantity.name, "loss": self.loss.name}
        return {**names, **figures, "error": self.error, "verdict": self.verdict, "reason": self.reason}


@dataclass(frozen=True, repr=False)
class Check:
    """Made by `wearout.check`."""

    judgements: tuple[Judgement, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each estimator, quantity and loss."""
        import pandas as pd

        return pd.DataFrame([each.record() for each in self.judgements], columns=list(COLUMNS))

    @property
    def conclusion(self) -> str:
        """One sentence on which closed forms can be trusted for these data."""
        return _conclusion([each for each in self.judgements if each.candidate.estimator != CLAIM])

    def __repr__(self) -> str:
        table = self.table.drop(columns="reason").to_string(index=False, float_format="{:.4g}".format)
        return f"{table}\n{self.conclusion}"


@dataclass(frozen=True)
class Questions:
    """What a check is asked, read and validated before any posterior is computed."""

    quantities: tuple[Quantity, ...]
    losses: tuple[Loss, ...]
    guess: dict[str, float] | None
    claims: tuple[tuple[Quantity, float], ...]

    @classmethod
    def of(
        cls,
        family: Family,
        at: Numbers = (),
        b_life: Numbers = (10,),
        loss: str | Loss | Iterable[str | Loss] = "squared",
        guess: Figures | None = None,
        claim: Figures | Iterable[Figures] | None = None,
    ) -> Questions:
        given = [claim] if isinstance(claim, Mapping) else numbers(claim)
        pairs = [pair for each in given for pair in settings(each, "--claim B10=30").items()]
        claims = tuple((quantity(name, family), number(value, f"The claim for {name}")) for name, value in pairs)
        quantities = distinct([*standard_quantities(family, at, b_life), *(each for each, _ in claims)])
        guessed = None if guess is None else parameters(guess, "--guess", "shape=0.5,scale=60")
        return cls(quantities, losses(loss), guessed, claims)


def check(
    fit: Fit,
    at: Numbers = (),
    b_life: Numbers = (10,),
    *,
    loss: str | Loss | Iterable[str | Loss] = "squared",
    guess: Figures | None = None,
    claim: Figures | None = None,
    estimators: Mapping[str, OwnEstimator] | None = None,
) -> Check:
    """Judge the family's closed forms against a fit.

    `guess` is what the shrinkage estimators shrink to, and `claim` holds figures from elsewhere, as {"B10": 30}.
    `estimators` adds your own, by name: each takes the LifeData and returns figures, as {"shape": 0.5}.
    """
    if not isinstance(fit, Fit):
        raise InputError(f"check takes the result of wearout.fit or wearout.load, not {type(fit).__name__}.")
    questions = Questions.of(fit.family, at, b_life, loss, guess, claim)
    return answer(fit, questions, _run_own(fit, estimators or {}))


def answer(fit: Fit, questions: Questions, own: Sequence[tuple[str, Quantity, float]] = ()) -> Check:
    assumptions = fit.assumptions
    given = [*own, *((CLAIM, each, value) for each, value in questions.claims)]
    wanted = [each for each in questions.quantities if not assumptions.is_known(each)]
    quantities = distinct([*wanted, *(each for _, each, _ in given)])
    evidence = Evidence(assumptions, fit.exact.problem.working_rows.take(None), questions.guess)
    judge = _Judge(fit, quantities)

    judgements = []
    for loss in questions.losses:
        for estimator in estimators_for(assumptions, questions.guess):
            for each in filter(estimator.covers, wanted):
                found = estimator.estimate(evidence, each, loss)
                sign, log_size = float(found.sign[0]), float(found.log_size[0])
                candidate = Candidate(estimator.name, sign, log_size, bool(found.invalid[0]), found.reason(0))
                judgements.append(judge(candidate, each, loss))
        judgements += [judge(_given(name, each, value), each, loss) for name, each, value in given]
    return Check(tuple(judgements))


class _Judge:
    def __init__(self, fit: Fit, quantities: Sequence[Quantity]) -> None:
        self._fit = fit
        self._spreads = {each: _log_spreads(each, quantities) for each in {fit.posterior, fit.exact}}
        self._references: dict[tuple[Quantity, Loss], BayesEstimate] = {}

    def __call__(self, candidate: Candidate, quantity: Quantity, loss: Loss) -> Judgement:
        fit, exact = self._fit, self._fit.exact.bayes(quantity, loss)
        if (quantity, loss) not in self._references:
            self._references[quantity, loss] = fit.posterior.bayes(quantity, loss)
        reference = self._references[quantity, loss]
        error, verdict = self._against(candidate, reference, self._spreads[fit.posterior][quantity])
        exact_error, exact_verdict = self._against(candidate, exact, self._spreads[fit.exact][quantity])

        reason = candidate.reason
        if overruled := exact_verdict != verdict:
            reason = f"quadrature decides: against the draws alone it would be {verdict}"
            error, verdict = exact_error, exact_verdict
        elif verdict == "no-target":
            reason = f"the posterior has no such moment: {exact.reason}"
        log_mcse = None
        if fit.sampled and reference.log_value is not None:
            log_mcse = reference.log_value + math.log(reference.relative_error) if reference.relative_error else -np.inf
        return Judgement(candidate, quantity, loss, reference, exact, log_mcse, error, verdict, reason, overruled)

    @staticmethod
    def _against(candidate: Candidate, target: BayesEstimate, spread: float) -> tuple[float, str]:
        log_target = math.nan if target.log_value is None else target.log_value
        error = error_in_spreads(candidate.sign, candidate.log_size, log_target, spread)
        defined = candidate.invalid or not math.isnan(candidate.log_size)
        return float(error), VERDICTS[int(verdict_codes(defined, candidate.invalid, error))]


def _log_spreads(posterior: Posterior, quantities: Sequence[Quantity]) -> dict[Quantity, float]:
    low, high = posterior.log_quantiles(quantities, SPREAD_PROBABILITIES).T
    return dict(zip(quantities, log_spread(low, high).tolist(), strict=True))


def _given(name: str, quantity: Quantity, value: float) -> Candidate:
    if not math.isfinite(value):
        return Candidate(name, 1.0, math.nan, reason="it gave no finite value")
    log_size = math.log(abs(value)) if value else -math.inf
    bounded = quantity.is_probability
    if value < 0 or (value == 0 and not bounded) or log_size > quantity.log_ceiling:
        allowed = "lie between 0 and 1" if bounded else "be above 0"
        return Candidate(name, math.copysign(1.0, value), log_size, True, f"{quantity.name} must {allowed}")
    return Candidate(name, 1.0, log_size)


def _run_own(fit: Fit, estimators: Mapping[str, OwnEstimator]) -> list[tuple[str, Quantity, float]]:
    form = 'Write estimators={"mine": function}, where function(data) returns figures such as {"shape": 0.5}.'
    if not isinstance(estimators, Mapping) or not all(map(callable, estimators.values())):
        raise InputError(f"estimators must map names to functions. {form}")
    taken = {CLAIM, *(each.name for each in estimators_for(fit.assumptions, {"shape": 1.0, "scale": 1.0}))}
    found = []
    for name, function in estimators.items():
        if name in taken:
            raise InputError(f"{name!r} is the name of one of wearout's own rows. Call your estimator something else.")
        figures = function(fit.data)
        if not isinstance(figures, Mapping):
            raise InputError(f"The estimator {name!r} returned {type(figures).__name__}, not a mapping. {form}")
        for key, value in figures.items():
            found.append((str(name), quantity(key, fit.family), math.nan if value is None else float(value)))
    return found


def _conclusion(judgements: Sequence[Judgement]) -> str:
    """An estimator is trusted for a quantity if it is accurate under every loss that has a target."""
    verdicts: dict[str, dict[str, set[str]]] = {}
    for each in judgements:
        if each.exact.log_value is not None:
            verdicts.setdefault(each.candidate.estimator, {}).setdefault(each.quantity.name, set()).add(each.verdict)
    judged = list(dict.fromkeys(name for by_quantity in verdicts.values() for name in by_quantity))
    unjudged = [name for name in dict.fromkeys(each.quantity.name for each in judgements) if name not in judged]

    groups: dict[tuple[str, ...], list[str]] = {}
    for estimator, by_quantity in verdicts.items():
        if good := tuple(name for name, found in by_quantity.items() if found == {"accurate"}):
            groups.setdefault(good, []).append(estimator)
    if not groups:
        return "For these data no closed form can be trusted: use the posterior's medians and limits."

    def scope(good: tuple[str, ...]) -> str:
        return "every figure" if len(good) == len(judged) > 1 and not unjudged else listed(good)

    ranked = sorted(groups.items(), key=lambda group: -len(group[0]))
    parts = [f"{listed(names)} for {scope(good)}" for good, names in ranked]
    if untrusted := [name for name in judged if not any(name in good for good in groups)] + unjudged:
        parts.append(f"none for {listed(untrusted)}")
    return f"For these data, trust {'; '.join(parts)}."
