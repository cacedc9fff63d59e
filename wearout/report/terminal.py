"""The results of `fit` and `check`, on about one screen."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from wearout.fits.fit import Fit
from wearout.numerics.magnitudes import capitalised, listed
from wearout.posteriors.posterior import Caution
from wearout.report.answers import Block, answer_blocks
from wearout.report.console import Cell, grid, headline, printable, say
from wearout.report.field_blocks import field_blocks, field_sentences
from wearout.report.result import Result
from wearout.report.stress_blocks import stress_blocks
from wearout.report.stress_words import at_use, extrapolation_sentences, stress_sentences
from wearout.report.wording import (
    claim_sentences,
    diagnostics_line,
    figure_text,
    limit_titles,
    prior_in_words,
    signed_error,
)
from wearout.validation.check import Check
from wearout.validation.judge import Judgement
from wearout.validation.printed_rows import not_applicable, printed, told_once
from wearout.validation.verdicts import ACCURATE, ROUGH

_COLOURS = {"accurate": "green", "rough": "yellow", "poor": "red", "invalid": "bold red"}
_MOST_CONDITIONS, _MOST_GROUPS = 8, 12


def show_result(out: Console, result: Result) -> None:
    fit, summary = result.fit, result.summary
    headline(out, fit.data.describe())
    for sentence in [assumptions_line(fit), *stress_sentences(fit), *field_sentences(fit)]:
        say(out, sentence)
    out.print()
    rows = [
        [each.quantity.name, *(figure_text(each.quantity, log) for log in each.logs.values())]
        for each in summary.figures
    ]
    grid(
        out,
        ["posterior" + " at use" * bool(at_use(fit)), "median", *limit_titles(summary.level, summary.interval), "mean"],
        rows,
    )
    say(out, diagnostics_line(result), "dim")
    if distances := extrapolation_sentences(result):
        out.print()
        say(out, " ".join(distances))
    for block in [
        *stress_blocks(result, _MOST_CONDITIONS),
        *field_blocks(result, _MOST_GROUPS),
        *answer_blocks(result),
    ]:
        show_block(out, block)
    if result.check:
        show_check(out, result.check)
    show_warnings(out, result.warnings)
    if summary.notes:
        out.print()
        say(out, " ".join(summary.notes), "dim")
    if result.check:
        out.print()
        for sentence in [*claim_sentences(result.check), result.check.conclusion]:
            say(out, sentence, "bold")


def assumptions_line(fit: Fit) -> str:
    if fit.family.is_formula:
        return f"Formula: {fit.family.name}\n{capitalised(prior_in_words(fit))}."
    return f"{capitalised(fit.family.title)}, {prior_in_words(fit)}."


def show_block(out: Console, block: Block) -> None:
    out.print()
    grid(out, [block.title, *block.header[1:]], block.rows)
    for sentence in block.sentences:
        say(out, sentence, "dim")


def show_warnings(out: Console, warnings: Sequence[Caution]) -> None:
    if warnings:
        out.print()
    for each in warnings:
        say(out, each.message, "bold yellow", label=f"Warning ({each.code}): ")


def show_check(out: Console, check: Check) -> None:
    for loss in dict.fromkeys(each.loss for each in check.judgements):
        out.print()
        _show_grid(out, f"{loss.name} loss", [each for each in told_once(check.judgements) if each.loss == loss])
    legend = f"Beside each estimate is its error in posterior spreads: accurate under {ACCURATE}, rough under {ROUGH}."
    if any(map(_needs_exact, check.judgements)):
        legend += " Where the draws would mislead, the exact figure is shown, and decides."
    if any(each.exact is None for each in check.judgements):
        legend += " Each verdict allows for two Monte Carlo errors."
    if printed(check.judgements):
        say(out, legend, "dim")
    reasons: dict[tuple[str, str], dict[str, None]] = {}
    for each in printed(check.judgements):
        if each.verdict in ("undefined", "invalid") and each.reason:
            reasons.setdefault((each.verdict, each.reason), {})[each.candidate.estimator] = None
    lines: dict[str, list[str]] = {}
    for (verdict, reason), names in reasons.items():
        lines.setdefault(f"{verdict.capitalize()} ({listed(list(names))})", []).append(reason.rstrip("."))
    for subject, said in lines.items():
        say(out, f"{subject}: {'; '.join(said)}.", "dim")
    if others := not_applicable(check.judgements):
        say(out, others, "dim")


def _needs_exact(judgement: Judgement) -> bool:
    return judgement.overruled or judgement.reference.misses(judgement.target, judgement.quantity.signed)


def _show_grid(out: Console, title: str, judgements: Sequence[Judgement]) -> None:
    targets = {each.quantity: each for each in judgements}
    rows: list[list[Cell]] = [["posterior", *(figure_text(q, each.reference.log_value) for q, each in targets.items())]]
    if any(each.log_mcse is not None for each in judgements):
        errors = [figure_text(None, each.log_mcse, digits=2, missing="") for each in targets.values()]
        rows.append([Text(text, "dim") for text in ["  MC error", *errors]])
    if needed := {each.quantity for each in judgements if _needs_exact(each)}:
        figures = [figure_text(q, each.target.log_value) if q in needed else "" for q, each in targets.items()]
        rows.append(["  exact", *figures])

    # An estimator gets a further row if it has two figures for one quantity, as repeated claims may.
    lines: dict[tuple[str, int], dict[object, Judgement]] = {}
    for each in judgements:
        name = each.candidate.estimator
        repeat = sum(each.quantity in line for (other, _), line in lines.items() if other == name)
        lines.setdefault((name, repeat), {})[each.quantity] = each
    for (name, _), line in lines.items():
        if any(each.verdict != "undefined" for each in line.values()):
            rows.append([printable(name), *(_cell(line[each]) if each in line else "" for each in targets)])
    grid(out, [title, *(each.name for each in targets)], rows, right=False)


def _cell(judgement: Judgement) -> Text:
    verdict = Text(judgement.verdict, _COLOURS.get(judgement.verdict, "dim"))
    candidate = judgement.candidate
    if math.isnan(candidate.log_size):
        return verdict
    estimate = figure_text(None if candidate.invalid else judgement.quantity, candidate.log_size, candidate.sign)
    error = "" if math.isnan(judgement.error) else f" {signed_error(judgement.error)}"
    return Text.assemble(estimate, (error, "dim"), "\n", verdict)
