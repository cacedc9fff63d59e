"""A study as CSV, and as LaTeX tables."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from wearout.output import PathLike, write_text
from wearout.report import study_plan
from wearout.report.console import printable
from wearout.report.spreadsheet import write_csv
from wearout.report.study import (
    by_design,
    design_title,
    has_levels,
    interval_notes,
    plan_parts,
    printed_estimates,
    printed_intervals,
    study_title,
)
from wearout.report.study_figures import share_text, with_error
from wearout.validation.studies.plan import POSTERIOR
from wearout.validation.studies.result import Record, Study

_ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "–": "--", "−": "-", "[": "{[}", "]": "{]}", "*": "{*}",
}  # fmt: skip
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_ESCAPES |= {
    unicodedata.lookup(f"greek {case} letter {name.lower().replace('lambda', 'lamda')}"): f"$\\{name}$"
    for case, names in (("small", f"{_GREEK} omega"), ("capital", _CAPITALS))
    for name in names.split()
}
_FIGURES = ("average", "bias", "mse", "mape")
_ESTIMATES = ("Quantity", "Estimator", "Used", "Average", "Bias", "MSE", "MAPE", "Accurate")
_INTERVALS = ("Quantity", "Interval", "Used", "Coverage", "Mean length")
_INTERVAL_FIELDS = ("samples", "used", "coverage", "coverage_mcse", "length", "length_mcse", "unbounded")
_BRACKETS = "Brackets hold the Monte Carlo error of the last digits."


def write_study_csv(path: PathLike, study: Study) -> None:
    """The rows of estimates and then those of coverage, each leaving the other's columns empty.

    A quantity's row of coverage also has its intervals, in columns such as `hpd_length`. An accelerated test's
    levels and precision come last.
    """
    records = study.records()
    for coverage, intervals in zip(
        *(by_design(study.records(part)) for part in ("coverage", "intervals")), strict=True
    ):
        for row in coverage:
            own = [each for each in intervals if each["quantity"] == row["quantity"]]
            columns = {f"{each['interval']}_{name}": each[name] for each in own for name in _INTERVAL_FIELDS}
            records.append({**row, **{name.replace("-", "_"): value for name, value in columns.items()}})
    records += study.records("levels") + study.records("precision")
    write_csv(path, list(dict.fromkeys(name for record in records for name in record)), records)


def write_study_latex(path: PathLike, study: Study) -> None:
    write_text(path, latex_table(study))


def latex_table(study: Study) -> str:
    title, level = _text(study_title(study)), study.settings["level"]
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        *(_plan_tables(study, title) if has_levels(study) else ()),
        *_table(f"{title}. {_BRACKETS} Accurate is a share of all samples.", _ESTIMATES, _estimate_lines(study)),
        *_table(f"{title}. Intervals at level {level:g}. {_BRACKETS}", _INTERVALS, _interval_lines(study)),
    ]
    return "\n".join([*lines, r"\endgroup", ""])


def _plan_tables(study: Study, title: str) -> list[str]:
    levels, precision, words = [], [], ""
    for design, own_levels, own_precision in plan_parts(study):
        levels += _heading(design_title(design), len(study_plan.LEVELS))
        levels += [_plain_line(study_plan.level_cells(row)) for row in own_levels]
        levels.append(_note(study_plan.posterior_words(design), len(study_plan.LEVELS)))
        if own_precision:
            precision += _heading(design_title(design), len(study_plan.PRECISION))
            precision += [_plain_line(study_plan.precision_cells(row)) for row in own_precision]
            words = study_plan.precision_title(own_precision[0])
    caption = f"{title}. {_text(study_plan.stress_words(study.settings))}"
    tables = _table(f"{caption} {study_plan.KEY} {_BRACKETS}", list(map(str.capitalize, study_plan.LEVELS)), levels, 1)
    header = list(map(str.capitalize, study_plan.PRECISION))
    return tables + (_table(f"{caption} {words}", header, precision, 1) if precision else [])


def _plain_line(cells: Sequence[str]) -> str:
    return _line(*map(_text, cells))


def _table(caption: str, header: Sequence[str], body: Iterable[str], labels: int = 2) -> list[str]:
    top = [r"\toprule", _line(*header)]
    return [
        rf"\begin{{longtable}}{{{'l' * labels}{'r' * (len(header) - labels)}}}",
        rf"\caption{{{caption}}} \\",
        *[*top, r"\endfirsthead"],
        *[*top, r"\midrule", r"\endhead"],
        *body,
        r"\bottomrule",
        r"\end{longtable}",
    ]


def _estimate_lines(study: Study) -> Iterator[str]:
    for rows in by_design(study.records()):
        for loss in dict.fromkeys(row["loss"] for row in rows):
            printed, idle = printed_estimates([row for row in rows if row["loss"] == loss])
            yield from _heading(f"{design_title(rows[0])}; {loss} loss", len(_ESTIMATES))
            yield from map(_estimate_line, printed)
            yield from [_note(idle, len(_ESTIMATES))] if idle else []


def _estimate_line(row: Record) -> str:
    first = row["estimator"] == POSTERIOR
    names = _text(row["quantity"]) if first else "", _text(row["estimator"])
    figures = [_number(row, name) for name in _FIGURES]
    return _line(*names, str(row["used"]), *figures, "" if first else _text(share_text(row["share_accurate"])))


def _interval_lines(study: Study) -> Iterator[str]:
    for rows in printed_intervals(study):
        yield from _heading(design_title(rows[0]), len(_INTERVALS))
        for quantity, group in groupby(rows, itemgetter("quantity")):
            for place, row in enumerate(group):
                names = "" if place else _text(quantity), _text(row["interval"])
                yield _line(*names, str(row["used"]), _number(row, "coverage"), _number(row, "length"))
        yield from (_note(each, len(_INTERVALS)) for each in interval_notes(rows, study.settings["reps"]))


def _heading(title: str, columns: int) -> list[str]:
    return [r"\midrule", rf"\multicolumn{{{columns}}}{{l}}{{\emph{{{_text(title)}}}}} \\*"]


def _note(text: str, columns: int) -> str:
    return rf"\multicolumn{{{columns}}}{{p{{{columns / 10:g}\linewidth}}}}{{{_text(text)}}} \\"


def _line(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def _text(text: str) -> str:
    text = printable(text).replace("\n", " ")
    return text.translate(str.maketrans(_ESCAPES)).replace(" --", " -{}-")  # TeX would set --fix with a dash


def _number(row: Record, name: str) -> str:
    text = with_error(row[name], row[f"{name}_mcse"])
    return "--" if text == "-" else "$" + re.sub(r"e(.+)", lambda power: rf"\times10^{{{int(power[1])}}}", text) + "$"
