"""Every closed form that applies to a fit, judged against the posterior's own Bayes estimate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import estimators_for
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.answers.use import stressed
from wearout.fits.fit import Fit
from wearout.models.losses import Loss, losses
from wearout.models.model import Model
from wearout.models.quantities import Quantity, distinct
from wearout.numerics.magnitudes import listed
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers, number, numbers, settings
from wearout.validation.judge import Candidate, Judge, Judgement
from wearout.validation.printed_rows import not_applicable, printed, told_once

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("estimator", "quantity", "loss", "estimate", "reference", "mcse", "exact", "error", "verdict", "reason")
CLAIM = "claim"

Figures = str | Mapping[str, float]  # "shape=0.5,B10=30", or the same as a mapping
OwnEstimator = Callable[[LifeData], Mapping[str, float | None]]


@dataclass(frozen=True, repr=False)
class Check:
    """Verdicts on the closed forms. Made by `wearout.check` and `wearout.check_model`.

    Attributes:
        table: A DataFrame with a row for each estimator, quantity and loss.
        conclusion: One sentence on which closed forms can be trusted.
        notes: From `check_model`: sentences on which terms counted as likelihood, and on what was not checked.
        warnings: From `check_model`: why the verdicts may be wrong, each with a `code` and a `message`. A fit keeps
            its own.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.check(fit).table.columns.tolist()[:6]
        ['estimator', 'quantity', 'loss', 'estimate', 'reference', 'mcse']
    """

    judgements: tuple[Judgement, ...]
    questions: Questions | None = field(default=None, compare=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """A row for each estimator, quantity and loss. `error` is in posterior spreads, and `verdict` is the word for
        it.

        Example:
            >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
            >>> wo.check(fit).table.loc[0, ["estimator", "quantity", "verdict"]].tolist()
            ['mle', 'shape', 'rough']
        """
        import pandas as pd

        return pd.DataFrame([each.record() for each in self.judgements], columns=list(COLUMNS))

    @property
    def conclusion(self) -> str:
        """One sentence on which closed forms can be trusted for these data.

        Example:
            >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
            >>> wo.check(fit).conclusion[:29]
            'For these data, trust lindley'
        """
        found = _conclusion([each for each in told_once(self.judgements) if each.candidate.estimator != CLAIM])
        codes = [each.code for each in self.warnings]
        return (
            f"{found.removesuffix('.')} (but heed the warning{'s' * (len(codes) > 1)} {listed(codes)})."
            if codes
            else found
        )

    def __repr__(self) -> str:
        rows = Check(tuple(printed(self.judgements))).table.drop(columns="reason")
        table = rows.to_string(index=False, float_format="{:.4g}".format) if len(rows) else ""
        warnings = [f"Warning ({each.code}): {each.message}" for each in self.warnings]
        return "\n".join(
            filter(None, [table, not_applicable(self.judgements), self.conclusion, *warnings, *self.notes])
        )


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
        model: Model,
        at: Numbers = (),
        b_life: Numbers = (10,),
        loss: str | Loss | Iterable[str | Loss] = "squared",
        guess: Figures | None = None,
        claim: Figures | Iterable[Figures] | None = None,
    ) -> Questions:
        given = [claim] if isinstance(claim, Mapping) else numbers(claim)
        pairs = [pair for each in given for pair in settings(each, "--claim B10=30").items()]
        claims = tuple((model.quantity(name), number(value, f"The claim for {name}")) for name, value in pairs)
        quantities = distinct([*model.quantities(at, b_life), *(each for each, _ in claims)])
        if model.stresses and all(map(model.is_known, quantities)):
            raise stressed(model).needs_use("Every figure that is not fixed")
        guessed = None if guess is None else model.values_by_name(guess, "--guess", "shape=0.5,scale=60")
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
    """Judge every closed form that applies against the posterior's own Bayes estimate.

    An error is measured in spreads, half the width of the central 68% interval. Under 0.1 it is accurate, under 0.5
    rough, and otherwise poor.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        at: One age or several, at which to give the reliability R(t).
        b_life: One percentage or several: 10 gives B10, the age by which 10% fail.
        loss: One or several of "squared", "precautionary", "linex:A" and "entropy:Q".
        guess: What shrinkage shrinks to, as {"shape": 0.5, "scale": 60}.
        claim: Figures from elsewhere to judge, as {"B10": 30}.
        estimators: Your own, by name. Each takes the LifeData and returns figures, as {"shape": 0.5}.

    Returns:
        A `Check`, with `table` and `conclusion`.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> table = wo.check(fit, at=[40], claim={"B10": 25}).table.set_index(["estimator", "quantity"])
        >>> table.loc[[("lindley", "R(40)"), ("claim", "B10")], "verdict"].tolist()
        ['accurate', 'poor']
    """
    if not isinstance(fit, Fit):
        raise InputError(f"check takes the result of wearout.fit or wearout.load, not {type(fit).__name__}.")
    questions = Questions.of(fit.assumptions, at, b_life, loss, guess, claim)
    return answer(fit, questions, _run_own(fit, estimators or {}))


def answer(fit: Fit, questions: Questions, own: Sequence[tuple[str, Quantity, float]] = ()) -> Check:
    model = fit.assumptions
    given = [*own, *((CLAIM, each, value) for each, value in questions.claims)]
    wanted = [each for each in questions.quantities if not model.is_known(each)]
    quantities = distinct([*wanted, *(each for _, each, _ in given)])
    evidence = Evidence.of(fit.referee, questions.guess)
    judge = Judge(fit.sampled, fit.exact, quantities)

    judgements = []
    for loss in questions.losses:
        for estimator in estimators_for(model, questions.guess):
            for each in filter(estimator.covers, wanted):
                candidate = Candidate.of(estimator.name, estimator.estimate(evidence, each, loss))
                judgements.append(judge(candidate, each, loss))
        judgements += [judge(_given(name, each, value), each, loss) for name, each, value in given]
    return Check(tuple(judgements), questions)


def _given(name: str, quantity: Quantity, value: float) -> Candidate:
    if not math.isfinite(value):
        return Candidate(name, 1.0, math.nan, reason="it gave no finite value")
    if quantity.signed:
        return Candidate(name, 1.0, value)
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
            found.append((str(name), fit.assumptions.quantity(key), math.nan if value is None else float(value)))
    return found


def _conclusion(judgements: Sequence[Judgement]) -> str:
    """An estimator is trusted for a quantity if it is accurate under every loss that has a target."""
    verdicts: dict[str, dict[str, set[str]]] = {}
    for each in judgements:
        if each.target.log_value is not None:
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
