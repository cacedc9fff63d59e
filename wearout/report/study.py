"""A study on the terminal, and as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from math import isnan, nan
from operator import itemgetter
from typing import Any

from rich.console import Console

from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.models.losses import NEEDS_POSITIVE
from wearout.numerics.magnitudes import listed
from wearout.report import study_plan
from wearout.report.console import grid, say
from wearout.report.study_figures import share_text, size_text, with_error
from wearout.validation.studies.plan import POSTERIOR
from wearout.validation.studies.result import TRUE, Record, Study

_KEY = (
    "Average, MSE and MAPE are against the truth, over the samples on which the estimator gave a number; a bracket "
    "holds the Monte Carlo error of the last digits. Error is the mean distance from each sample's own exact "
    "posterior, in spreads, and accurate is how often that is under 0.1, among the samples that have such a target. "
    "Wald's interval is the MLE ± z standard errors from the observed information, and log-wald is that on a log scale."
)
_SAME_FIGURE = {"lindley-log": "lindley"}
_GAPS = {"undefined": "is undefined", "invalid": "is impossible"}


def study_document(study: Study) -> dict[str, Any]:
    parts = ("designs", "rows", "coverage", "intervals", *(("levels", "precision") if has_levels(study) else ()))
    return {
        **study.settings,
        "interval": study.interval or EQUAL_TAILED,
        **{part: study.records(part) for part in parts},
    }


def has_levels(study: Study) -> bool:
    return "stress" in study.settings


def plan_parts(study: Study) -> Iterator[tuple[Record, list[Record], list[Record]]]:
    """For each design, its own record and those of its levels and of its precision."""
    designs = study.records("designs")
    levels, precision = (by_design(study.records(part)) or [[]] * len(designs) for part in ("levels", "precision"))
    return zip(designs, levels, precision, strict=True)


def by_design(records: Sequence[Record]) -> list[list[Record]]:
    def design(record: Record) -> list[Any]:
        return [*_truth(record).values(), *map(record.get, ("n", "censoring", "late_entry"))]

    return [list(group) for _, group in groupby(records, design)]


def _truth(record: Record) -> dict[str, float]:
    return {name.removeprefix(TRUE): value for name, value in record.items() if name.startswith(TRUE)}


def design_title(record: Record) -> str:
    truth = ", ".join(f"{name} {value:g}" for name, value in _truth(record).items())
    # A long progressive scheme is shown as it may be typed, with 0x29 for so many zeros.
    scheme = re.sub(
        r"(?<=[:,])(\d+)(?:,\1\b){3,}", lambda run: f"{run[1]}x{run[0].count(',') + 1}", record["censoring"]
    )
    title = f"{truth}, n = {record['n']}, {scheme}"
    return title if record.get("late_entry", "none") == "none" else f"{title}, late entry {record['late_entry']}"


def study_title(study: Study) -> str:
    settings = study.settings
    family, prior = study.family, settings["prior"]
    title = f"Study of {family.name}" if family.is_formula else f"{family.title} study"
    parts = [f"{title}: prior {prior}" if "~" in prior or prior.startswith("density=") else f"{title}: {prior} prior"]
    parts += [f"{name} fixed at {value:g}" for name, value in settings["fixed"].items()]
    parts += [f"guessed {name} {value:g}" for name, value in settings["guess"].items()]
    return f"{', '.join(parts)}, {settings['reps']:,} samples of each design, seed {settings['seed']}"


def printed_estimates(rows: Sequence[Record]) -> tuple[list[Record], str]:
    """The rows of one design and loss that get a line each; and one sentence on the estimators that gave nothing."""
    names = {row["estimator"] for row in rows}
    rows = [row for row in rows if _SAME_FIGURE.get(row["estimator"]) not in names]
    idle: dict[str, str | None] = {row["estimator"]: row["reason"] for row in reversed(rows)}
    for row in rows:
        if row["undefined"] < row["samples"] or row["estimator"] == POSTERIOR:
            idle.pop(row["estimator"], None)
    by_reason: dict[str | None, list[str]] = {}
    for name in dict.fromkeys(row["estimator"] for row in rows if row["estimator"] in idle):
        by_reason.setdefault(idle[name], []).append(name)
    sentence = " ".join(
        f"{'None' if place else 'No estimate'} from {listed(names)}: {(reason or 'it has no value').rstrip('.')}."
        for place, (reason, names) in enumerate(by_reason.items())
    )
    return [row for row in rows if row["estimator"] not in idle], sentence


def printed_intervals(study: Study) -> list[list[Record]]:
    """For each design, those of the kind of posterior interval that was asked for, and the MLE's."""
    other = {EQUAL_TAILED: HPD, HPD: EQUAL_TAILED}.get(study.interval or "")
    return by_design([each for each in study.records("intervals") if each["interval"] != other])


def interval_notes(rows: Sequence[Record], reps: int) -> Iterator[str]:
    if (samples := rows[0]["samples"]) < reps:
        yield (
            f"These intervals rest on {samples:,} of the {reps:,} samples: the rest came from a checkpoint that did "
            "not keep them. Run the study without it to have them on all."
        )
    if endless := [
        f"{row['interval']} of {row['quantity']} on {row['unbounded']:,}" for row in rows if row["unbounded"]
    ]:
        yield f"There is no mean length where an interval is unbounded: {listed(endless)} of the samples."


def show_study(out: Console, study: Study) -> None:
    say(out, study_title(study), "bold")
    say(out, f"Prior: {study.prior_words}.")
    if has_levels(study):
        say(out, study_plan.stress_words(study.settings))
    parts = by_design(study.records()), printed_intervals(study), by_design(study.records("coverage"))
    for (design, levels, precision), rows, intervals, coverage in zip(plan_parts(study), *parts, strict=True):
        out.print()
        failures = "" if design["failures"] == design["n"] else f" ({design['failures']:,.1f} failures on average)"
        say(out, design_title(design) + failures, "bold")
        if not design["prior_allows_truth"]:
            say(out, "The prior rules out these true values, so the figures show what a wrong prior costs.")
        if levels:
            _show_plan(out, design, levels, precision)
        for loss in dict.fromkeys(row["loss"] for row in rows):
            under_loss, idle = printed_estimates([row for row in rows if row["loss"] == loss])
            out.print()
            _show_estimates(out, under_loss)
            for note in filter(None, [*_notes(design, under_loss), idle]):
                say(out, note)
        out.print()
        _show_intervals(out, intervals, design["samples"])
        # The posterior's coverage has been shown, unless a checkpoint has it for more samples.
        whole = intervals[0]["samples"]
        if regions := [row for row in coverage if row["region"] != POSTERIOR or row["samples"] > whole]:
            out.print()
            _show_coverage(out, regions)
    out.print()
    say(out, f"{study_plan.KEY} {_KEY}" if has_levels(study) else _KEY, "dim")


def _show_plan(out: Console, design: Record, levels: Sequence[Record], precision: Sequence[Record]) -> None:
    out.print()
    grid(out, study_plan.LEVELS, [study_plan.level_cells(row) for row in levels])
    say(out, study_plan.posterior_words(design))
    if precision:
        out.print()
        say(out, study_plan.precision_title(precision[0]))
        grid(out, study_plan.PRECISION, [study_plan.precision_cells(row) for row in precision])


def _show_estimates(out: Console, rows: Sequence[Record]) -> None:
    lines = []
    for quantity, group in groupby(rows, itemgetter("quantity")):
        # An estimator that gave nothing at all is left to the notes.
        kept = [row for row in group if row["used"] or row["estimator"] == POSTERIOR]
        lines.append([f"true {quantity}", "", size_text(kept[0]["truth"]), *[""] * 4])
        targets = kept[0]["used"] or nan
        for row in kept:
            judged = row["estimator"] != POSTERIOR
            against_truth = [with_error(row[name], row[f"{name}_mcse"]) for name in ("average", "mse")]
            against_truth.append(_mape(row["mape"]))
            error = "-" if isnan(size := row["abs_error"]) else f"{size:.3f}" if size < 100 else f"{size:.0e}"
            against_posterior = [error, share_text(_accurate(row) / targets)] if judged else ["", ""]
            used = share_text(row["used"] / row["samples"])
            lines.append([f"  {row['estimator']}", used, *against_truth, *against_posterior])
    grid(out, [f"{rows[0]['loss']} loss", "used", "average", "MSE", "MAPE", "error", "accurate"], lines)


def _mape(value: float) -> str:
    if value >= 10:
        return f"{value:.0f}×" if value < 1e4 else f"{value:.0e}×"
    return "-" if isnan(value) else f"{value:.1%}"


def _accurate(row: Record) -> int:
    return round(row["share_accurate"] * row["samples"])


def _notes(design: Record, rows: Sequence[Record]) -> Iterator[str]:
    """Every sample that is missing from a figure, and why."""

    def of_all(count: int) -> str:
        return "all samples" if count == design["samples"] else f"{count:,} of {design['samples']:,} samples"

    if design["no_posterior"] and "share_no_posterior" not in design:  # a plan's is told with its levels
        yield f"There is no posterior on {of_all(design['no_posterior'])}. A range for each parameter always gives one."
    if signed := dict.fromkeys(row["quantity"] for row in rows if row["reason"] == NEEDS_POSITIVE):
        yield f"There is no estimate of {listed(list(signed))}: {NEEDS_POSITIVE}."
        rows = [row for row in rows if row["quantity"] not in signed]
    exact = [row for row in rows if row["estimator"] == POSTERIOR]
    missing: dict[int, list[str]] = {}
    for row in (row for row in exact if row["no_target"]):
        missing.setdefault(row["no_target"], []).append(row["quantity"])
    if counts := [f"for {listed(names)} on {of_all(count)}" for count, names in missing.items()]:
        yield f"The Bayes estimate is infinite or unstable, so there is no target, {'; '.join(counts)}."
    for field, words in _GAPS.items():
        for (count, reason, quantities), names in _alike(rows, field).items():
            verb = words.replace("is ", "are ") if len(names) > 1 else words
            where = f" for {quantities}" if quantities else ""
            yield f"{listed(names)} {verb}{where} on {of_all(count)}" + (f": {reason}." if reason else ".")


def _alike(rows: Sequence[Record], field: str) -> Mapping[tuple[int, str | None, str], list[str]]:
    """The estimators that share a count, a reason and the quantities affected (none named if it is all of them)."""
    groups: dict[tuple[int, str | None, str], list[str]] = {}
    for name in dict.fromkeys(row["estimator"] for row in rows if row["estimator"] != POSTERIOR):
        own = [row for row in rows if row["estimator"] == name]
        affected: dict[tuple[int, str | None], list[str]] = {}
        for row in own:
            if row[field]:
                reason = row["reason"] if field == "undefined" else None
                affected.setdefault((row[field], reason), []).append(row["quantity"])
        for key, quantities in affected.items():
            groups.setdefault((*key, "" if len(quantities) == len(own) else listed(quantities)), []).append(name)
    return groups


def _show_intervals(out: Console, rows: Sequence[Record], reps: int) -> None:
    lines = []
    for quantity, group in groupby(rows, itemgetter("quantity")):
        for place, row in enumerate(group):
            figures = [with_error(row[name], row[f"{name}_mcse"]) for name in ("coverage", "length")]
            lines.append(
                [
                    "" if place else quantity,
                    row["interval"],
                    share_text(row["used"] / (row["samples"] or nan)),
                    *figures,
                ]
            )
    grid(out, [f"level {rows[0]['level']:g}", "interval", "used", "coverage", "mean length"], lines, labels=2)
    for note in interval_notes(rows, reps):
        say(out, note)


def _show_coverage(out: Console, rows: Sequence[Record]) -> None:
    lines = [
        [
            f"  posterior interval of {row['quantity']}" if row["region"] == POSTERIOR else f"  {row['region']}",
            share_text(row["used"] / row["samples"]),
            with_error(row["coverage"], row["coverage_mcse"]),
        ]
        for row in rows
    ]
    grid(out, [f"coverage at level {rows[0]['level']:g}", "used", "held the truth"], lines)
