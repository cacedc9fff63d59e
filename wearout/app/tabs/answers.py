"""The Answers tab: sentences, the plot that supports them, and the tables, each with its own warnings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from htmltools import Tag, TagChild, TagList, tags

import wearout as wo
from wearout.app import controls, display
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.posteriors.posterior import Caution
from wearout.report import page_stress, page_text
from wearout.report.answers import answer_blocks
from wearout.report.field_blocks import field_blocks, field_sentences
from wearout.report.page_layout import every_answer
from wearout.report.page_marks import marked_paper
from wearout.report.plots.canvas import percent
from wearout.report.result import Result
from wearout.report.stress_blocks import stress_blocks

_OF_THE_PLOT = {"poor-fit", "poor-law", "shape-varies", "shared-shape", "mixed-population"}
_OF_THE_TABLE = {"unstable-mean"}
_MOST_ROWS = 32  # of tested conditions, or of groups


def own_controls(choices: Choices) -> Tag:
    levels = {f"{level:g}": percent(level) for level in (0.5, 0.8, 0.9, 0.95, 0.99)}
    return tags.div(
        controls.text_box(choices, "b_life", "B-lives, in %", "like 1, 10"),
        controls.text_box(choices, "at", "R(t) at the ages", "like 5000"),
        controls.text_box(choices, "require", "A requirement", "like B10>2000"),
        controls.text_box(choices, "forecast", "Forecast ahead", "like 1000"),
        controls.menu(choices, "level", "Credible level", levels),
        controls.menu(choices, "interval", "Limits are", {EQUAL_TAILED: "equal-tailed", HPD: "shortest"}),
        class_="fields",
    )


def results(bench: Bench, choices: Choices) -> TagChild:
    with bench.result(choices) as result:
        of_asked = result.answers.warnings
        of_plot, of_table = ([x for x in result.warnings if x.code in codes] for codes in (_OF_THE_PLOT, _OF_THE_TABLE))
        # Any other warning concerns every figure, so it stands by the sentences.
        general = [each for each in result.warnings if each not in (*of_plot, *of_table)]
        said = tags.div(
            display.use_hint(result.fit),
            display.sentences(every_answer(result)),
            display.note(f"Each range in brackets holds with {percent(result.summary.level)} probability."),
            display.cautions(general),
            *map(display.note, [*field_sentences(result.fit), *page_stress.scope(result), page_text.basis(result)]),
        )
        first, *others = _pictures(result, of_plot)
        blocks = answer_blocks(result)
        asked = (display.table(each, of_asked if each is blocks[-1] else ()) for each in blocks)
        posterior = display.table(page_text.posterior_table(result), of_table)
        return TagList(
            display.side_by_side(said, first, posterior, tags.div(*asked) if blocks else None, *others),
            *map(display.table, [*field_blocks(result, _MOST_ROWS), *stress_blocks(result, _MOST_ROWS)]),
        )


def _pictures(result: Result, warnings: Sequence[Caution]) -> list[Tag]:
    fit, level, model = result.fit, result.summary.level, result.fit.assumptions
    is_plain = not (model.stresses or model.population)
    paper = partial(marked_paper, result) if is_plain else partial(wo.plots.probability, fit, level=level)
    words = "If the model suits the data, the points follow its curve. A band is for the curve, and is equal-tailed."
    pictures = [display.picture(paper, words, warnings)]
    if model.hierarchy:
        forest = partial(wo.plots.forest, fit, level=level, interval=result.summary.interval)
        pictures.append(display.picture(forest, "Pooling draws each group towards the rest."))
    for column in model.stresses.columns if model.stresses else ():
        against = partial(wo.plots.life_stress, fit, stress=column, level=level)
        pictures.append(display.picture(against, f"Life against {column}."))
    return pictures
