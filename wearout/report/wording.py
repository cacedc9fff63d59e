"""Figures and diagnostics as text, the same on the terminal and on the page."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import capitalised, shown
from wearout.report import rounding
from wearout.report.result import Result
from wearout.validation.check import CLAIM, Check
from wearout.validation.judge import Judgement


def figure_text(
    quantity: Quantity | None, log_size: float | None, sign: float = 1.0, digits: int = 4, missing: str = "none"
) -> str:
    if log_size is None:
        return missing
    return quantity.shown(log_size, digits) if quantity and sign > 0 else shown(log_size, sign, digits)


def signed_error(error: float) -> str:
    size = abs(error)
    return f"{error:+z.2f}" if size < 10 else f"{error:+.0f}" if size < 1e4 else f"{error:+.0e}"


def prior_in_words(fit: Fit) -> str:
    return f"{fit.prior.kind} prior: {fit.assumptions.describe(means=True)}"


def claim_sentences(check: Check) -> list[str]:
    """The verdict on each claim, under each loss. The concluding sentence is about the closed forms alone."""
    return list(dict.fromkeys(_on_claim(each) for each in check.judgements if each.candidate.estimator == CLAIM))


def _on_claim(judgement: Judgement) -> str:
    claim, quantity, loss = judgement.candidate, judgement.quantity, judgement.loss.name
    figure = rounding.given(claim.log_size) if quantity.signed else rounding.given_log(claim.log_size, claim.sign)
    subject = f"The claim {quantity.name} = {figure}"
    if judgement.verdict == "no-target":
        return f"{subject} cannot be judged under {loss} loss, as {judgement.reason}."
    if claim.invalid:
        return f"{subject} is invalid: {claim.reason}."
    return f"{subject} is {judgement.verdict} under {loss} loss, where the posterior gives {_target(judgement)}."


def _target(judgement: Judgement) -> str:
    """The figure that the verdict was reached against, rounded to a tenth of a spread or finer, as verdicts are."""
    claim, quantity = judgement.candidate, judgement.quantity
    log_target = (judgement.target if judgement.overruled else judgement.reference).log_value
    if log_target is None or not 0 < abs(judgement.error) < math.inf:
        return figure_text(quantity, log_target)
    low, high = sorted([claim.log_size, log_target])
    # The error is the gap in spreads, so the two give the spread.
    log_width = float(quantity.log_spread(low, high)) + math.log(2) - math.log(abs(judgement.error))
    if not quantity.signed:
        return rounding.alone(log_target, log_width=log_width, is_probability=quantity.is_probability)
    return rounding.alone(math.log(abs(log_target)), log_target, log_width=log_width) if log_target else "0"


def with_limits(logs: Mapping[str, Any], text: Callable[..., str]) -> str:
    """A median, with its limits on a second line."""
    return f"{text(logs['median'])}\n{text(logs['lower'], digits=3)} – {text(logs['upper'], digits=3)}"


def limit_titles(level: float, interval: str = EQUAL_TAILED) -> tuple[str, str]:
    if interval == HPD:
        return f"{100 * level:.8g}% HPD from", "to"
    return f"{50 * (1 - level):.6g}%", f"{50 * (1 + level):.8g}%"


def diagnostics_line(result: Result) -> str:
    fit, found = result.fit, result.summary.diagnostics
    if not fit.sampled:
        promise = fit.referee.promise
        assert promise
        error = max(found["quadrature_error"] or 0.0, 1e-12)
        return f"{capitalised(promise.method)}: {promise.measure} about {error:.0e}{promise.unit}."
    r_hat = "unknown" if found["r_hat"] is None else f"{found['r_hat']:.3f}"
    ess = min(found["ess_bulk"] or 0, found["ess_tail"] or 0)
    chains, draws = fit.log_draws[0].shape
    return (
        f"NUTS, {chains} × {draws:,} draws, seed {fit.seed}: "
        f"R-hat {r_hat}, ESS {ess:,.0f}, divergences {found['divergences']:.0f}."
    )
