"""The HTML report: one file that needs nothing else, with the answer first."""

from __future__ import annotations

from importlib import resources
from typing import Any

import jinja2

from wearout import output
from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED
from wearout.report import page_stress, page_text, rerun
from wearout.report.console import printable
from wearout.report.field_blocks import field_sentences
from wearout.report.page_figures import chain_figures
from wearout.report.page_layout import every_answer, first_screen, layout_of, verdict_answers
from wearout.report.plots.canvas import percent, require_fit
from wearout.report.plots.verdicts import require_check_of
from wearout.report.result import Result
from wearout.short_form import Numbers
from wearout.validation.check import Check
from wearout.validation.verdicts import ACCURATE, ROUGH, VERDICTS


def write_report(
    fit: Fit,
    path: output.PathLike,
    *,
    at: Numbers = (),
    b_life: Numbers = (10,),
    level: float = 0.9,
    interval: str = EQUAL_TAILED,
    check: Check | None = None,
) -> None:
    """Write the web page that --report writes: one file that needs nothing else.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        path: The file to write.
        at: One age or several, at which to give the reliability R(t).
        b_life: One percentage or several: 10 gives B10, the age by which 10% fail.
        level: The probability between the limits.
        interval: "equal-tailed", or "hpd" for the shortest limits.
        check: The result of `wearout.check` for this fit, whose verdicts are then added.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.write_report(fit, "bearings.html", at=[40], check=wo.check(fit, at=[40]))
    """
    require_fit(fit)
    if check is not None:
        require_check_of(fit, check)
    output.require_writable(path)
    write_page(Result.asking(fit, at, b_life, level, interval, check), path)


def write_page(result: Result, path: output.PathLike, *, command: str | None = None) -> None:
    """`command` is the shell line that made the result. Without one, the page gives Python that repeats it."""
    output.write_text(path, _page(result, command))


def rendered(template: str, by_condition: bool = True, **parts: Any) -> str:
    """`by_condition` is whether any table has limits beneath its medians."""
    files = resources.files("wearout.report") / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    style = "".join((files / each).read_text("utf-8") for each in ["page.css", *["stress.css"] * by_condition])
    return environment.get_template(template).render(style=style, verdicts=VERDICTS, **parts)


def _page(result: Result, command: str | None) -> str:
    fit, answers = result.fit, [*verdict_answers(result), *every_answer(result)]
    shown = first_screen(answers, [f"{each.code}: {each.message}" for each in result.warnings])
    return rendered(
        "page.html",
        bool(result.stress or result.field),
        name=fit.data.source.name,
        data=fit.data.describe(),
        formula=fit.family.name if fit.family.is_formula else "",
        answers=answers[:shown],
        further=answers[shown:],
        level=percent(result.summary.level),
        scope=[*field_sentences(fit), *page_stress.scope(result)],
        basis=page_text.basis(result),
        warnings=result.warnings,
        layout=layout_of(result),
        check=result.check,
        verdict_tables=page_text.verdict_tables(result),
        verdict_notes=page_text.verdict_notes(result),
        accurate=ACCURATE,
        rough=ROUGH,
        diagnostics=page_text.diagnostics_table(result),
        chain_figures=chain_figures(fit),
        recipe=rerun.python_for(result) if command is None else rerun.with_seed(command, fit.seed),
        record=rerun.record(fit),
    )
