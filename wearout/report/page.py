"""The HTML report: one file that needs nothing else, with the answer first."""

from __future__ import annotations

from importlib import resources
from typing import Any

import jinja2

from wearout import output
from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED
from wearout.report import page_field, page_stress, page_text, rerun
from wearout.report.answers import answer_blocks
from wearout.report.console import printable
from wearout.report.field_blocks import field_blocks, field_sentences
from wearout.report.page_asked import asked_answers
from wearout.report.page_figures import chain_figures, posterior_figures
from wearout.report.plots.canvas import require_fit
from wearout.report.plots.verdicts import require_check_of
from wearout.report.result import Result
from wearout.report.stress_blocks import stress_blocks
from wearout.report.wording import claim_sentences
from wearout.short_form import Numbers
from wearout.validation.check import Check
from wearout.validation.verdicts import ACCURATE, ROUGH, VERDICTS

_FIELD_TITLES = {"modes": "Failure modes", "defective": "The defective fraction", "pool": "The groups"}
_MOST_LEVELS, _MOST_LONE = 32, 12  # rows of the tested conditions: fewer where each has under two units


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
    fit, population = result.fit, result.fit.assumptions.population
    lone = result.stress and fit.data.units < 2 * len(result.stress.levels)
    by_stress, of_field = (
        stress_blocks(result, _MOST_LONE if lone else _MOST_LEVELS),
        field_blocks(result, _MOST_LEVELS),
    )
    of_parts = of_field if population and population.part else []
    lives, of_structure = page_text.plain_answers(result), page_field.field_answers(result)
    return rendered(
        "page.html",
        bool(result.stress or result.field),
        name=fit.data.source.name,
        data=fit.data.describe(),
        formula=fit.family.name if fit.family.is_formula else "",
        answers=[*asked_answers(result), *(lives if of_parts else [*of_structure, *lives])],
        slopes=[*of_structure * bool(of_parts), *page_stress.slope_answers(result)],
        scope=[*field_sentences(fit), *page_stress.scope(result)],
        field_title=_FIELD_TITLES[population.keyword] if population else "",
        field_figures=page_field.field_figures(result),
        stress_figures=page_stress.stress_figures(result),
        basis=page_text.basis(result),
        warnings=result.warnings,
        levels=[*of_parts, *by_stress[1:]],
        tables=[page_text.posterior_table(result), *by_stress[:1], *of_field[len(of_parts) :], *answer_blocks(result)],
        check=result.check,
        claims=claim_sentences(result.check) if result.check else [],
        verdict_tables=page_text.verdict_tables(result),
        verdict_notes=page_text.verdict_notes(result),
        accurate=ACCURATE,
        rough=ROUGH,
        figures=posterior_figures(result),
        diagnostics=page_text.diagnostics_table(result),
        chain_figures=chain_figures(fit),
        recipe=rerun.python_for(result) if command is None else rerun.with_seed(command, fit.seed),
        record=rerun.record(fit),
    )
