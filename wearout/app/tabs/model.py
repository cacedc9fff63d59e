"""The model's controls, and the Model tab: the prior and the posterior, drawn together."""

from __future__ import annotations

from htmltools import Tag, TagChild, TagList, tags

import wearout as wo
from wearout.app import controls, display
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.app.offers import LAWS, PAPERS, Columns, Priors, paper_sliders
from wearout.models.families import FAMILIES
from wearout.numerics.magnitudes import capitalised
from wearout.report import page_text
from wearout.report.console import printable
from wearout.report.wording import prior_in_words

_OF_A_RATE = " A prior on the rate depends on the unit of time, so the first figures may not suit your data."
_PAPER_WORDS = {
    "inverse-gamma": "The square of the shape is inverse-gamma (Padgett 1980).",
    "gamma": "The rate is gamma. This needs a known shape, such as shape=1." + _OF_A_RATE,
    "gamma-exponential": "The shape is exponential with mean lambda. Given it, the rate is gamma with order xi."
    + _OF_A_RATE,
}
_SHOWN_ANYWAY = 3  # columns that could be stresses; more are folded away


def structure_controls(columns: Columns, choices: Choices) -> TagChild:
    families = {name: capitalised(each.title) for name, each in FAMILIES.items()} | {"formula": "A formula…"}
    hint = "In t, as cdf=… or sf=…; other names are parameters."
    return TagList(
        controls.menu(choices, "family", "Family", families),
        controls.text_box(choices, "formula", "Formula", hint=hint) if choices["family"] == "formula" else None,
        _population_menu(columns, choices),
        _stress_controls(columns, choices),
        controls.text_box(choices, "fix", "Known parameters", "such as shape=2"),
    )


def _population_menu(columns: Columns, choices: Choices) -> Tag | None:
    options = {"defective.": "Only a fraction can fail"} if columns.defective else {}
    options |= {f"modes.{name}": f"Failure modes, in {name}" for name in columns.modes}
    options |= {f"pool.{name}": f"Pooled groups, in {name}" for name in columns.pools}
    if not (options or choices["population"]):
        return None
    return controls.menu(choices, "population", "Population", {"": "All units alike", **options})


def _stress_controls(columns: Columns, choices: Choices) -> TagChild:
    chosen, rows = choices.under("stress"), {}
    for name in dict.fromkeys([*columns.laws, *chosen]):
        laws = {"": "Not a stress"} | {law: LAWS[law] for law in columns.laws.get(name, ())}
        use = (
            controls.text_box(choices, f"use.{name}", "In use", aria_label=printable(f"{name} in use"))
            if name in chosen
            else None
        )
        rows[name] = tags.div(
            controls.menu(choices, f"stress.{name}", f"Stress law for {name}", laws), use, class_="pair"
        )
    if len(rows) <= _SHOWN_ANYWAY:
        return TagList(*rows.values())
    return tags.details(tags.summary("Stresses"), *rows.values(), open=bool(chosen))


def prior_controls(offered: Priors, choices: Choices) -> TagChild:
    kind = choices["prior"]
    papers = {each: f"Papers: {each}" for each in PAPERS if each in offered.papers or each == kind}
    kinds = {
        "reference": "Reference: let the data speak",
        "ranges": "Ranges that I know",
        **papers,
        "written": "Written out",
    }
    parts: list[TagChild] = []
    if kind == "ranges" and offered.ranges:
        for each in offered.ranges:
            heading = controls.switch(each.switch, printable(each.name), each.is_on(choices))
            parts.append(controls.sliders(choices, heading, each.low, each.high))
        at_use = " Lives are at use." * bool(choices.structure.use)
        parts.append(display.note(f"You are 99% sure of each range that is ticked.{at_use}"))
    elif kind in PAPERS:
        parts += [controls.sliders(choices, tags.span(each.label), each) for each in paper_sliders(kind)]
        parts.append(display.note(_PAPER_WORDS[kind]))
    elif kind == "written":
        hint = "By name, or a joint density such as density=1/scale."
        parts.append(controls.text_box(choices, "written", "The prior", "shape~gamma(2,1), B10~1000..10000", hint))
    return TagList(controls.one_of("prior", "Prior", kinds, kind), *parts)


def results(bench: Bench, choices: Choices) -> TagChild:
    """The picture alone, which must keep up with a slider."""
    with bench.fit(choices) as fit:
        caption = "A posterior that looks like its prior has learnt little from the data."
        return display.picture(lambda: wo.plots.prior_posterior(fit), caption)


def figures(bench: Bench, choices: Choices) -> TagChild:
    """What stands beside the picture. A half-typed question on another tab does not disturb it."""
    with bench.result(choices.changed(dict.fromkeys(("b_life", "at", "require", "forecast")))) as result:
        answers = page_text.plain_answers(result)
        of_means = [each for each in result.warnings if each.code == "unstable-mean"]
        return TagList(
            display.sentences(answers[:1]) if answers else display.use_hint(result.fit),
            display.cautions(each for each in result.warnings if each not in of_means),
            display.note(f"The {prior_in_words(result.fit)}."),
            display.table(page_text.posterior_table(result), of_means),
            display.note("Other programs call the shape β and the scale η." * (result.fit.family.name == "weibull")),
        )
