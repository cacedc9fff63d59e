"""Groups, priors or families side by side: on the terminal, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rich.console import Console

from wearout.fits.answers.results import Answers
from wearout.fits.run import HPD
from wearout.models.pooling.between import TYPICAL
from wearout.models.populations.kinds import Defective
from wearout.models.quantities import MeanLife
from wearout.numerics.magnitudes import capitalised, listed
from wearout.report.answers import count_text, size_text
from wearout.report.console import grid, headline, printable, say
from wearout.report.field_blocks import field_cells, field_sentences
from wearout.report.json_output import caution_records, data_record, result_document
from wearout.report.result import Result
from wearout.report.stress_blocks import conditions_block
from wearout.report.stress_words import extrapolation_sentences, plain_number, stress_sentences
from wearout.report.terminal import assumptions_line, show_block, show_check, show_warnings
from wearout.report.wording import diagnostics_line, prior_in_words
from wearout.validation.comparison import LEAST_DIFFERENCE, LEAST_STANDARD_ERRORS, Comparison
from wearout.validation.groups import Groups
from wearout.validation.sensitivity import Sensitivity
from wearout.validation.side_by_side import Entry, Findings, SideBySide

_MOST_CONDITIONS = 6


def show_groups(out: Console, groups: Groups, by: str) -> None:
    headline(out, f"{groups.describe()}; by {by}".replace("\n", " "))
    say(out, assumptions_line(next(iter(groups.fits.values()))))
    _show_laws(out, groups)
    counts = {
        each.label: {"units": f"{each.data.units:,}", "failures": f"{each.data.failures:,}"} for each in groups.entries
    }
    _show_table(out, groups, by, counts)
    _show_stress(out, groups.findings)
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
    _show_laws(out, sensitivity)
    _show_table(out, sensitivity, "", {}, numbers)
    _show_stress(out, sensitivity.findings, numbers)
    _show_remarks(out, sensitivity, numbers)


def show_comparison(out: Console, comparison: Comparison) -> None:
    headline(out, comparison.describe())
    _show_candidates(out, comparison)
    numbers = comparison.short_names
    scores = {
        name: {
            "elpd": f"{score.elpd:,.1f}\n± {score.se:,.1f}",
            "behind best": f"{-score.elpd_diff:z,.1f}\n± {score.diff_se:,.1f}" if score.rank > 1 else "",
            "Pareto k": f"{score.pareto_k:z.2f}" if score.pareto_k > -math.inf else "",
        }
        for name, score in comparison.scores.items()
    }
    parameters = [name for fit in comparison.fits.values() for name in fit.assumptions.names if name != "fraction"]
    title = f"family, {comparison.variant}" if comparison.has_laws else "family"
    _show_table(out, comparison, title, scores, numbers, parameters)  # they mean different things in each
    legend = (
        "elpd scores how well each unit is predicted from the others (PSIS-LOO; ± one standard error). "
        f"A gap counts if it is over {LEAST_DIFFERENCE:g}, and over {LEAST_STANDARD_ERRORS:g} standard errors."
    )
    say(out, legend, "dim")
    _show_stress(out, dict([next(iter(comparison.findings.items()))]), numbers)
    _show_remarks(out, comparison, numbers, comparison.listed)


def _show_candidates(out: Console, comparison: Comparison) -> None:
    """Each family with its prior: once, unless the prior differs from one law to another."""
    numbers, fits, candidates = comparison.short_names, comparison.fits, comparison.candidates
    lines: dict[tuple[str, str], None] = {}
    for label in [*(each for each in fits if each not in numbers), *numbers]:
        family, fit = candidates[label].family, fits.get(label)
        alike = len({str(each.prior) for each in fits.values() if each.family.name == family}) < 2
        if label in numbers:
            name = numbers[label].partition(",")[0] if alike else numbers[label]
            if fit or not any(each.family.name == family for each in fits.values()):
                lines[f"{capitalised(name)}: ", f"{family}, {prior_in_words(fit)}." if fit else family] = None
        else:
            lines["" if alike else _label(label), assumptions_line(fits[label])] = None
    for name, words in lines:
        say(out, words, label=name)
    sentences = [stress_sentences(each) for each in fits.values()]
    for sentence in dict.fromkeys([each for own in sentences for each in own[:-1]] + sentences[0][-1:]):
        say(out, sentence)
    for sentence in dict.fromkeys(each for fit in fits.values() for each in field_sentences(fit)):
        say(out, sentence, label="Where it says defective: " * (comparison.variant != "law"))


def _show_laws(out: Console, fits: SideBySide) -> None:
    first, meanings = (
        next(iter(fits.fits.values())),
        dict.fromkeys(x for each in fits.fits.values() for x in field_sentences(each)),
    )
    for sentence in [*stress_sentences(first), *list(meanings)[:3]]:
        say(out, sentence)


def _show_stress(out: Console, findings: Mapping[str, Findings], names: Mapping[str, str] | None = None) -> None:
    """How far each fit's use is from its tests; with no use, its lives at the tested conditions."""
    for label, each in findings.items():
        name = (names or {}).get(label, label)
        if each.stress and not each.stress.stresses.has_use:
            show_block(out, replace(conditions_block(each.stress, _MOST_CONDITIONS), title=f"{name}: tested at"))
        remarks = [remark for found in each.answers.stresses_for for remark in found.remarks]
        if said := dict.fromkeys([*extrapolation_sentences(Result.of(each)), *remarks]):
            say(out, " ".join(said), "dim", label=_label(name))


def _show_table(
    out: Console,
    fits: SideBySide,
    title: str,
    leading: Mapping[str, Mapping[str, str]],
    names: Mapping[str, str] | None = None,
    hidden: Sequence[str] | None = None,
) -> None:
    cells = {
        each.label: {**leading.get(each.label, {}), **summary_cells(each.findings, hidden)} for each in fits.entries
    }
    # Groups may have different slopes, as those of a factor are.
    header = list(dict.fromkeys(name for row in sorted(cells.values(), key=len)[::-1] for name in row))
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
    if first.answers.forecast or first.answers.forecast_as_tested:
        legend += f" The forecast is the mean number of failures{', with equal-tailed limits' * shortest}."
    if first.answers.forecast_as_tested:
        legend += " As tested, each unit stays at its own condition; otherwise it goes on at use."
    legend += " A bound is one-sided, at the same level." * bool(first.answers.lower_bounds)
    if summary_cells(first, hidden) or not first.stress:
        say(out, legend, "dim")


def summary_cells(findings: Findings | None, hidden: Sequence[str] | None) -> dict[str, str]:
    if not findings:
        return {}
    model = findings.fit.assumptions
    if own := hidden is None:  # left to the CSV and the JSON, so that a row fits the screen
        hidden = [each.name for each in (*model.own_quantities, MeanLife())] + [f"{TYPICAL}scale"]
    whose = " of the defective" * (not own and isinstance(model.population, Defective))  # beside one population's
    cells = {
        each.quantity.name + whose * each.quantity.is_life: _with_limits(each.logs, each.quantity.shown)
        for each in findings.summary.figures
        if each.quantity.name not in hidden and not model.is_known(each.quantity)
    }
    return cells | _answer_cells(findings.answers) | (field_cells(findings.field) if own else {})


def _answer_cells(answers: Answers) -> dict[str, str]:
    intervals = [*answers.hazards, *answers.missions, answers.predictive_life]
    cells = {each.name: size_text(each.log_value, each.is_probability) for each in answers.lower_bounds}
    cells |= {
        each.name: _with_limits(each.logs, partial(size_text, is_probability=each.is_probability))
        for each in intervals
        if each
    }
    cells |= {each.name: each.text for each in answers.requirements}
    by_mode = answers.forecast.by_mode.values() if answers.forecast else ()
    for forecast in filter(None, (answers.forecast, *by_mode, answers.forecast_as_tested)):
        cells[forecast.name] = f"{count_text(forecast.mean)}\n{forecast.lower:,} – {forecast.upper:,}"
    for each in answers.stresses_for:
        cells[each.name] = "{}\n{} – {}".format(*map(plain_number, each.figures.values()))
    return cells


def _with_limits(logs: Mapping[str, Any], shown: Callable[[float], str]) -> str:
    return "{}\n{} – {}".format(*(shown(logs[part]) for part in ("median", "lower", "upper")))


def _show_remarks(
    out: Console,
    fits: SideBySide,
    names: Mapping[str, str] | None = None,
    joined: Callable[[Sequence[str]], str] = listed,
) -> None:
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
        say(out, message, style, label=_label(f"{kind} for {joined(concerned)}"))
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
    document = _document(comparison, "families")
    if comparison.has_laws:
        for entry, record in zip(comparison.entries, document["families"], strict=True):
            record |= {"family": comparison.candidates[entry.label].family, "label": entry.label}
    return {"data": data, **document, "contenders": comparison.contenders}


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
