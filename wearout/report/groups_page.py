"""The HTML report of --by: the groups side by side, and then each one's own answers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wearout import output
from wearout.fits.summary import Figure
from wearout.models.quantities import BLife
from wearout.posteriors.posterior import Caution
from wearout.report import page_field, page_stress, page_text, rerun
from wearout.report.answers import answer_blocks
from wearout.report.block import Block
from wearout.report.field_blocks import field_blocks, field_sentences
from wearout.report.page import rendered
from wearout.report.page_figures import Image, for_a_screen, plainly
from wearout.report.page_layout import Answer, every_answer
from wearout.report.page_marks import marked_paper
from wearout.report.plots import canvas, forest
from wearout.report.result import Result
from wearout.report.side_by_side import summary_cells
from wearout.report.stress_blocks import stress_blocks
from wearout.report.stress_words import at_use
from wearout.report.wording import diagnostics_line
from wearout.validation.groups import Groups
from wearout.validation.side_by_side import Entry

_MOST_PICTURED, _MOST_ROWS = 12, 12  # groups that get pictures; and rows in a table of one group's own parts
_MOST_QUOTED = 4  # groups whose answers lead the page


@dataclass(frozen=True)
class _Section:
    title: str
    data: str
    answers: list[tuple[str, str]]
    remarks: list[str]
    warnings: tuple[Caution, ...]
    tables: list[Block]
    verdicts: list[Block]
    figures: list[Image]


def write_groups_page(groups: Groups, by: str, path: output.PathLike, command: str) -> None:
    results = {label: Result.of(each) for label, each in groups.findings.items()}
    first, pictured = next(iter(results.values())), list(results)[:_MOST_PICTURED]
    record = rerun.record(first.fit)
    sections = [_section(each, by, results.get(each.label), each.label in pictured) for each in groups.entries]
    picture = next(iter(_forest(results)), None)
    if not picture and (lone := next((each for each in sections if each.figures), None)):
        picture = lone.figures.pop(0)
        picture = replace(picture, title=f"{picture.title}, {lone.title}")
    page = rendered(
        "groups.html",
        name=first.fit.data.source.name,
        data=f"{groups.describe()}; by {by}",
        formula=first.fit.family.name if first.fit.family.is_formula else "",
        answers=_answers(groups, by, results),
        level=canvas.percent(groups.level),
        troubled=_troubled(groups),
        by=by,
        basis=page_text.basis(first),
        warnings=groups.warnings,
        table=_side_by_side(groups, by, len(results) - len(pictured)),
        picture=picture,
        sections=sections,
        recipe=rerun.with_seed(command, first.fit.seed),
        record={name: text for name, text in record.items() if "Digest" not in name},
    )
    output.write_text(path, page)


def _answers(groups: Groups, by: str, results: dict[str, Result]) -> list[Answer]:
    """The shortest-lived group and the longest-lived; or, with no lives to compare, the first groups' own answers."""
    answers, lives = [(groups.conclusion, "")] * bool(groups.conclusion), _lives(results)
    if len(lives) < 2:
        for label, result in list(results.items())[:_MOST_QUOTED]:
            answers += [(f"{by} {label}: {sentence}", remark) for sentence, remark in every_answer(result)[:1]]
        if len(results) > _MOST_QUOTED:
            answers.append((f"All {len(groups.entries):,} groups follow below.", ""))
        return answers
    shortest, *_, longest = lives
    for label, word in (shortest, "shortest"), (longest, "longest"):
        fit, life = results[label].fit, lives[label]
        length = page_text.rounded_figure(life).about(page_text.length_words(fit, "{}"))
        subject = life.quantity.name + at_use(fit)
        answers.append((f"{subject} seems {word} for {by} {label}: {length}.", ""))
    overlap = lives[shortest].log_upper >= lives[longest].log_lower
    remark = f"The two ranges {'overlap' if overlap else 'do not overlap'}."
    if len(lives) > 2:
        remark = f"The extremes of {len(lives):,} groups differ partly by chance."
    return [*answers[:-1], (answers[-1][0], remark)]


def _troubled(groups: Groups) -> dict[str, list[tuple[int, str]]]:
    """For each warning's code, the groups that have it: the number of each one's section, and its label."""
    found: dict[str, list[tuple[int, str]]] = {}
    for number, each in enumerate(groups.entries, 1):
        for code in ["no posterior"] if each.refusal else dict.fromkeys(x.code for x in _told(each)):
            found.setdefault(code, []).append((number, each.label))
    return found


def _lives(results: dict[str, Result]) -> dict[str, Figure]:
    """Each group's first B-life, the shortest first."""
    figures = {
        label: found
        for label, result in results.items()
        if (found := next((each for each in result.summary.figures if isinstance(each.quantity, BLife)), None))
    }
    return dict(sorted(figures.items(), key=lambda each: each[1].log_median))


def _side_by_side(groups: Groups, by: str, unpictured: int) -> Block:
    cells = [summary_cells(each.findings, None) for each in groups.entries]
    names = list(dict.fromkeys(name for row in sorted(cells, key=len, reverse=True) for name in row))
    rows = tuple(
        (
            each.label,
            f"{each.data.failures:,} of {each.data.units:,}",
            *(row.get(name, "") for name in names),
            "no posterior" if each.refusal else "\n".join(dict.fromkeys(x.code for x in _told(each))),
        )
        for each, row in zip(groups.entries, cells, strict=True)
    )
    legend = (
        f"Medians, with {canvas.percent(groups.level)} {groups.interval} limits beneath. Each group is fitted apart."
    )
    legend += f" Only the first {_MOST_PICTURED} have pictures below." * bool(unpictured)
    return Block("", (by, "failed", *names, "warnings"), rows, (legend,))


def _told(entry: Entry) -> list[Caution]:
    """That table shows no mean."""
    return [each for each in entry.cautions(tested=False) if each.code != "unstable-mean"]


@plainly()
def _forest(results: dict[str, Result]) -> list[Image]:
    if len(figures := _lives(results)) < 2:
        return []
    labels, fit = list(figures), next(iter(results.values())).fit
    name, half = figures[labels[0]].quantity.name, forest.MOST_ROWS // 2
    if len(labels) > forest.MOST_ROWS:  # the answer names both ends
        labels = [*labels[:half], *labels[-half:]]
    logs = np.array([(figures[x].log_lower, figures[x].log_median, figures[x].log_upper) for x in labels])
    ax = forest.rows_axes(None, [canvas.short_name(each) for each in labels], logs)
    forest.draw_limits(ax, dict(enumerate(logs)), 0.0, name, forest.POOLED)
    ax.set_xlabel(canvas.time_label(fit, name), **canvas.AS_TEXT)
    canvas.entitle(ax, fit, f"{name} of each group")
    caption = "Medians with their limits, the shortest life first."
    caption += f" These are the {half} at each end, of {len(figures):,} groups." * (len(labels) < len(figures))
    return [Image.of(for_a_screen(canvas.figure_of(ax)), "The groups", caption)]


def _section(entry: Entry, by: str, result: Result | None, pictured: bool) -> _Section:
    title, data = f"{by}: {entry.label}", f"{entry.data.units:,} units, of which {entry.data.failures:,} failed."
    if not result:
        return _Section(title, data, [], [], (Caution("no posterior", str(entry.refusal)),), [], [], [])
    answers = every_answer(result)
    remarks = [*field_sentences(result.fit), *page_stress.scope(result), diagnostics_line(result)]
    remarks += [result.check.conclusion, *page_text.verdict_notes(result)] if result.check else []
    tables = [page_text.posterior_table(result), *stress_blocks(result, _MOST_ROWS), *field_blocks(result, _MOST_ROWS)]
    tables, verdicts = [*tables, *answer_blocks(result)], page_text.verdict_tables(result)
    return _Section(
        title, data, answers, remarks, result.warnings, tables, verdicts, _pictures(result) if pictured else []
    )


@plainly()
def _pictures(result: Result) -> list[Image]:
    if result.field or result.stress:
        return [*page_field.field_figures(result), *page_stress.stress_figures(result)[:1]]
    figure = marked_paper(result)
    return [Image.of(figure, "Probability plot", "If the family suits the data, the points follow the line.")]
