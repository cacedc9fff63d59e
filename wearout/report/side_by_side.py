"""Groups, priors or families side by side: on the terminal, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rich.console import Console

from wearout.fits.answers.results import Answers
from wearout.fits.run import HPD
from wearout.models.quantities import MeanLife
from wearout.numerics.magnitudes import capitalised, listed
from wearout.report.answers import count_text, size_text
from wearout.report.console import grid, headline, printable, say
from wearout.report.json_output import caution_records, data_record, result_document
from wearout.report.result import Result
from wearout.report.terminal import assumptions_line, show_check, show_warnings
from wearout.report.wording import diagnostics_line, prior_in_words
from wearout.validation.comparison import LEAST_DIFFERENCE, LEAST_STANDARD_ERRORS, Comparison
from wearout.validation.groups import Groups
from wearout.validation.sensitivity import Sensitivity
from wearout.validation.side_by_side import Entry, Findings, SideBySide


def show_groups(out: Console, groups: Groups, by: str) -> None:
    headline(out, f"{groups.describe()}; by {by}".replace("\n", " "))
    say(out, assumptions_line(next(iter(groups.fits.values()))))
    counts = {
        each.label: {"units": f"{each.data.units:,}", "failures": f"{each.data.failures:,}"} for each in groups.entries
    }
    _show_table(out, groups, by, counts)
    for label, each in groups.findings.items():
        if each.check:
            out.print()
            say(out, each.check.conclusion, "bold", label=_label(label))
            show_check(out, each.check)
    _show_remarks(out, groups)


def show_sensitivity(out: Console, sensitivity: Sensitivity) -> None:
    headline(out, sensitivity.describe())
    numbers = {each.label: f"prior {number}" for number, each in enumerate(sensitivity.entries, 1)}
    if (family := next(iter(sensitivity.fits.values())).family).is_formula:
        say(out, f"Formula: {family.name}")
    for label, number in numbers.items():
        fit = sensitivity.fits.get(label)
        say(out, assumptions_line(fit).split("\n")[-1] if fit else label, "bold", label=f"{number}: ")
    _show_table(out, sensitivity, "", {}, numbers)
    _show_remarks(out, sensitivity, numbers)


def show_comparison(out: Console, comparison: Comparison) -> None:
    headline(out, comparison.describe())
    numbers, fits = comparison.short_names, comparison.fits
    for fit in (fit for label, fit in fits.items() if label not in numbers):
        say(out, assumptions_line(fit))
    for label, number in numbers.items():
        words = f"{label}, {prior_in_words(fits[label])}." if label in fits else label
        say(out, words, label=f"{capitalised(number)}: ")
    scores = {
        name: {
            "elpd": f"{score.elpd:,.1f}\n± {score.se:,.1f}",
            "behind best": f"{-score.elpd_diff:z,.1f}\n± {score.diff_se:,.1f}" if score.rank > 1 else "",
            "Pareto k": f"{score.pareto_k:z.2f}" if score.pareto_k > -math.inf else "",
        }
        for name, score in comparison.scores.items()
    }
    parameters = [name for fit in comparison.fits.values() for name in fit.assumptions.names]
    _show_table(out, comparison, "family", scores, numbers, parameters)  # they mean different things in each
    legend = (
        "elpd scores how well each unit is predicted from the others (PSIS-LOO; ± one standard error). "
        f"A gap counts if it is over {LEAST_DIFFERENCE:g}, and over {LEAST_STANDARD_ERRORS:g} standard errors."
    )
    say(out, legend, "dim")
    _show_remarks(out, comparison, numbers)


def _show_table(
    out: Console,
    fits: SideBySide,
    title: str,
    leading: Mapping[str, Mapping[str, str]],
    names: Mapping[str, str] | None = None,
    hidden: Sequence[str] | None = None,
) -> None:
    cells = {each.label: {**leading.get(each.label, {}), **_cells(each.findings, hidden)} for each in fits.entries}
    header = sorted((list(row) for row in cells.values()), key=len)[-1]
    rows = [[(names or {}).get(label, label), *(row.get(name, "") for name in header)] for label, row in cells.items()]
    for entry, row in zip(fits.entries, rows, strict=True):
        row[0] = row[0].replace("\n", " ")
        if entry.refusal:
            row[1 + len(cells[entry.label])] = "no posterior"
    out.print()
    grid(out, [title, *header], rows)
    first = next(iter(fits.findings.values()))
    shortest = fits.interval == HPD
    legend = f"Medians, with {100 * fits.level:.8g}% {'HPD ' * shortest}limits beneath."
    if first.answers.forecast:
        legend += f" The forecast is the mean number of failures{', with equal-tailed limits' * shortest}."
    legend += " A bound is one-sided, at the same level." * bool(first.answers.lower_bounds)
    say(out, legend, "dim")


def _cells(findings: Findings | None, hidden: Sequence[str] | None) -> dict[str, str]:
    if not findings:
        return {}
    model = findings.fit.assumptions
    if hidden is None:  # left to the CSV and the JSON, so that a row fits the screen
        hidden = [each.name for each in (*model.own_quantities, MeanLife())]
    cells = {
        each.quantity.name: _with_limits(each.logs, each.quantity.shown)
        for each in findings.summary.figures
        if each.quantity.name not in hidden and not model.is_known(each.quantity)
    }
    return cells | _answer_cells(findings.answers)


def _answer_cells(answers: Answers) -> dict[str, str]:
    intervals = [*answers.hazards, *answers.missions, answers.predictive_life]
    cells = {each.name: size_text(each.log_value, each.is_probability) for each in answers.lower_bounds}
    cells |= {
        each.name: _with_limits(each.logs, partial(size_text, is_probability=each.is_probability))
        for each in intervals
        if each
    }
    cells |= {each.name: each.text for each in answers.requirements}
    if forecast := answers.forecast:
        cells[forecast.name] = f"{count_text(forecast.mean)}\n{forecast.lower:,} – {forecast.upper:,}"
    return cells


def _with_limits(logs: Mapping[str, Any], shown: Callable[[float], str]) -> str:
    return "{}\n{} – {}".format(*(shown(logs[part]) for part in ("median", "lower", "upper")))


def _show_remarks(out: Console, fits: SideBySide, names: Mapping[str, str] | None = None) -> None:
    """Each remark once, with all that it concerns. No mean is shown, so none is warned of."""
    remarks: dict[tuple[str, str, str], list[str]] = {}
    for entry in fits.entries:
        name = (names or {}).get(entry.label, entry.label)
        if entry.refusal:
            remarks.setdefault(("No posterior", "bold red", str(entry.refusal)), []).append(name)
        if found := entry.findings:
            for each in found.summary.warnings:
                if each.code != "unstable-mean":
                    remarks.setdefault((f"Warning ({each.code})", "bold yellow", each.message), []).append(name)
            if found.fit.sampled:
                say(out, diagnostics_line(Result.of(found)), "dim", label=_label(name))
    if remarks:
        out.print()
    for (kind, style, message), concerned in remarks.items():
        say(out, message, style, label=_label(f"{kind} for {listed(concerned)}"))
    show_warnings(out, fits.warnings)
    if fits.conclusion:
        out.print()
        say(out, fits.conclusion, "bold")


def _label(text: str) -> str:
    return f"{printable(text)}: "


def groups_document(groups: Groups, by: str) -> dict[str, Any]:
    outlives = groups.outlives and {
        **dict(zip(("first", "second"), groups.fits, strict=True)),
        "probability": groups.outlives.value,
    }
    return {"by": by, **_document(groups, "groups"), "outlives": outlives}


def sensitivity_document(sensitivity: Sensitivity) -> dict[str, Any]:
    return {"data": data_record(sensitivity.entries[0].data), **_document(sensitivity, "priors")}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    data = data_record(comparison.entries[0].data)
    return {"data": data, **_document(comparison, "families"), "contenders": comparison.contenders}


def _document(fits: SideBySide, key: str) -> dict[str, Any]:
    def record(entry: Entry) -> dict[str, Any]:
        own = result_document(Result.of(entry.findings)) if entry.findings else {"data": data_record(entry.data)}
        reason = entry.refusal.reason if entry.refusal else None
        return {fits.heading: entry.label, **fits.leading_cells(entry), **own, "reason": reason}

    return {
        "level": fits.level,
        "interval": fits.interval,
        key: [record(each) for each in fits.entries],
        "warnings": caution_records(fits.warnings),
        "conclusion": fits.conclusion or None,
    }
