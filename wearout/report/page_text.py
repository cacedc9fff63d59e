"""The sentences and tables of the HTML report, as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence

from wearout.fits.fit import Fit
from wearout.fits.run import HPD
from wearout.fits.summary import Figure
from wearout.models.quantities import BLife, MeanLife, Reliability
from wearout.numerics.magnitudes import capitalised, listed
from wearout.report import rounding
from wearout.report.answers import Block
from wearout.report.plots.canvas import percent, time_unit
from wearout.report.plots.conditions import differs_by_condition
from wearout.report.result import Result
from wearout.report.rounding import Rounded
from wearout.report.stress_words import at_use
from wearout.report.wording import figure_text, limit_titles, prior_in_words, signed_error
from wearout.validation.judge import Judgement
from wearout.validation.printed_rows import not_applicable, printed


def plain_answers(result: Result) -> list[tuple[str, str]]:
    """For each B-life, each R(t) and the mean life: a sentence with its limits, and a remark that explains them."""
    fit, population = result.fit, result.fit.assumptions.population
    failing, every = population.units if population else ("units", "units")

    answers = []
    for figure in sorted(result.summary.figures, key=lambda each: each.quantity == MeanLife()):
        quantity = figure.quantity
        if not isinstance(quantity, BLife | Reliability | MeanLife):
            continue
        found, named, subject = rounded_figure(figure), "", quantity.name
        if isinstance(quantity, BLife):
            sentence = f"{rounding.given(quantity.percent)}% of {failing} fail by {found.about(age_words(fit, '{}'))}"
            named = f"That age is {quantity.name}."
        elif isinstance(quantity, Reliability):
            age = age_words(fit, rounding.given(quantity.time))
            sentence = f"{capitalised(found.about())} of {every} outlast {age}"
        else:
            subject = f"The mean life{f' of {failing}' * (failing != 'units')}"
            sentence = f"{subject} is {found.about(length_words(fit, '{}'))}"
            # Else it seems to contradict the warning that no mean is given.
            named = "That is the posterior median of mttf." * (figure.mean.log_value is None)
        if figure.log_median == math.inf:
            sentence, named = f"{subject} is more likely infinite than not{found.limits}", ""
        elif figure.log_upper == math.inf:
            named += " It may be infinite."
        answers.append((f"{sentence}{where_words(fit)}.", f"{named} {in_range(found, result.summary.level)}".strip()))
    return answers


def rounded_figure(figure: Figure) -> Rounded:
    rule = rounding.shares if figure.quantity.is_probability else rounding.sizes
    return rule(figure.log_median, figure.log_lower, figure.log_upper)


def in_range(found: Rounded, level: float) -> str:
    """What the limits in a sentence's brackets mean, if it has any."""
    return range_remark(level) if found.limits else ""


def range_remark(level: float) -> str:
    return f"The range holds with {percent(level)} probability."


def count_remark(found: Rounded, level: float) -> str:
    """A count cannot be split, so its limits hold more than their share."""
    return f"{'The range' if found.limits else 'That'} holds with at least {percent(level)} probability."


def where_words(fit: Fit) -> str:
    """The use condition, which ends each sentence about a life, since it may be quoted alone."""
    return f",{where}" if (where := at_use(fit)) else ""


def age_words(fit: Fit, text: str) -> str:
    return f"{text} {unit}" if (unit := _unit(fit)) else f"age {text}"


def length_words(fit: Fit, text: str) -> str:
    return f"{text} {_unit(fit)}".strip()


def _unit(fit: Fit) -> str:
    return time_unit(fit).replace("millions of", "million")


def basis(result: Result) -> str:
    fit = result.fit
    limits = ", and the limits are the shortest (HPD)" * (result.summary.interval == HPD)
    lives = f"lives with {fit.family.name}" if fit.family.is_formula else f"{fit.family.title} lives"
    return f"The figures are posterior medians{limits}. They assume {lives}, and the {prior_in_words(fit)}."


def posterior_table(result: Result) -> Block:
    summary = result.summary
    rows = tuple(
        (figure.quantity.name, *(figure_text(figure.quantity, log) for log in figure.logs.values()))
        for figure in summary.figures
    )
    usual = "mttf is the mean time to failure; B10 is the age by which 10% fail; R(t) is the share that outlast age t."
    key = "; ".join([*result.fit.family.glossary, usual])
    key = capitalised(key) if result.fit.family.glossary else key
    title = "Posterior"
    if stresses := result.fit.assumptions.stresses:
        slopes = (
            "A slope is the change in log life for a step of 1 in the law's x; the table of effects says what it means."
        )
        key = f"{key} {slopes}" if stresses.has_use else slopes
        title += f", with lives{at_use(result.fit)}" * stresses.has_use
    if summary.interval == HPD:
        key += " HPD limits are the shortest for each figure itself, and not for its logarithm."
    header = ("", "median", *limit_titles(summary.level, summary.interval), "mean")
    return Block(title, header, rows, (key, *summary.notes))


def verdict_tables(result: Result) -> list[Block]:
    """A narrow table for each quantity and loss. Estimators with no value are left to `verdict_notes`."""
    groups: dict[str, list[Judgement]] = {}
    for each in printed(result.check.judgements) if result.check else ():
        if each.verdict != "undefined":
            where = " at use" * differs_by_condition(result.fit, each.quantity)
            groups.setdefault(f"{each.quantity.name}{where}, {each.loss.name} loss", []).append(each)
    return [_verdict_table(title, judgements) for title, judgements in groups.items()]


def _verdict_table(title: str, judgements: Sequence[Judgement]) -> Block:
    first = judgements[0]
    rows = [("posterior", figure_text(first.quantity, first.reference.log_value), "", "")]
    if first.log_mcse is not None:
        rows.append(("its MC error", f"±{figure_text(None, first.log_mcse, digits=2)}", "", ""))
    for each in judgements:
        found = each.candidate
        size = None if math.isnan(found.log_size) else found.log_size
        estimate = figure_text(None if found.invalid else each.quantity, size, found.sign)
        rows.append(
            (found.estimator, estimate, "" if math.isnan(each.error) else signed_error(each.error), each.verdict)
        )
    return Block(title, ("", "estimate", "error", "verdict"), tuple(rows))


def verdict_notes(result: Result) -> list[str]:
    """Every reason that a verdict carries, once."""
    concerned: dict[tuple[str, str], list[Judgement]] = {}
    for each in printed(result.check.judgements) if result.check else ():
        if each.reason:
            concerned.setdefault((each.verdict, each.reason.rstrip(".")), []).append(each)
    notes = []
    for (verdict, reason), judgements in concerned.items():
        estimators = listed(list(dict.fromkeys(each.candidate.estimator for each in judgements)))
        quantities = listed(list(dict.fromkeys(each.quantity.name for each in judgements)))
        pairs = listed(
            list(dict.fromkeys(f"{each.candidate.estimator} for {each.quantity.name}" for each in judgements))
        )
        subject = {"undefined": estimators, "no-target": quantities}.get(verdict, pairs)
        notes.append(f"{verdict.capitalize()} ({subject}): {reason}.")
    others = not_applicable(result.check.judgements) if result.check else ""
    return [*notes, others] if others else notes


def diagnostics_table(result: Result) -> Block:
    fit, found = result.fit, result.summary.diagnostics
    error = f"{max(found['quadrature_error'] or 0.0, 1e-12):.0e}"
    promise = fit.referee.promise
    rows = [(f"{capitalised(promise.measure)} of {promise.method}, estimated", error)] if promise else []
    if not fit.sampled:
        return Block(
            "", (), tuple(rows), ("The posterior was integrated numerically, so there are no chains to check.",)
        )

    def written(name: str, form: str) -> str:
        return "unknown" if found[name] is None else format(found[name], form)

    sampler = [
        ("Chains × draws", "{} × {:,}".format(*fit.log_draws[0].shape)),
        ("R-hat, worst (1 is ideal)", written("r_hat", ".3f")),
        ("Effective draws in the bulk, least", written("ess_bulk", ",.0f")),
        ("Effective draws in the tails, least", written("ess_tail", ",.0f")),
        ("Divergences", written("divergences", ",.0f")),
    ]
    checked = f"checked against {promise.method}" if promise else "has too many parameters for a second method to check"
    method = f"The posterior was sampled by NUTS, and {checked}. Any fault is among the warnings."
    return Block("", (), (*sampler, *rows), (method,))
