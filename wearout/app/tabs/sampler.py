"""The Sampler tab: PyMC's run, its progress, and ArviZ's diagnostics."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from htmltools import Tag, TagChild, TagList, tags

import wearout as wo
from wearout import stack
from wearout.app import controls, display
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.fits.fit import Fit
from wearout.quieting import quiet
from wearout.report import page_text
from wearout.report.block import Block

_OF_THE_SAMPLER = {"not-converged", "methods-disagree"}
_ARVIZ = {"r_hat": ".3f", "ess_bulk": ",.0f", "ess_tail": ",.0f"}
_MOST_ROWS = 24


@dataclass(frozen=True)
class Progress:
    stage: str = ""  # empty unless it is running
    share: float | None = None
    error: Exception | None = None


def own_controls(choices: Choices) -> Tag:
    return tags.div(
        controls.text_box(choices, "draws", "Draws in each chain"),
        controls.text_box(choices, "chains", "Chains"),
        controls.text_box(choices, "seed", "Seed"),
        tags.div(
            controls.action("Run the sampler", "sample"),
            controls.action("Stop", "stop", "btn-outline-primary"),
            class_="field buttons",
        ),
        class_="fields",
    )


def progress(found: Progress) -> TagChild:
    if not found.stage:
        return display.fault(found.error) if found.error else None
    bar = tags.progress(
        value=None if found.share is None else f"{found.share:.2f}", aria_label="The sampler's progress"
    )
    return tags.div(tags.p(f"{found.stage}… You can use the other tabs meanwhile."), bar, class_="notice running")


def results(bench: Bench, choices: Choices) -> TagChild:
    if not bench.is_sampled(choices):
        return display.note(
            "There are no draws for this model and these settings yet. The sampler is PyMC's NUTS. It is a second, "
            "independent way to the posterior, and the only way for pooled groups and for many parameters. "
            "The first run of each kind of model compiles it, which can take a minute."
        )
    with bench.result(choices.changed({"require": None, "forecast": None}), draws=True) as result:
        fit = result.fit
        faults = [each for each in result.warnings if each.code in _OF_THE_SAMPLER]
        verdict = "Do not trust these draws." if faults else "The draws pass every check of the sampler."
        posterior = replace(page_text.posterior_table(result), sentences=result.summary.notes)
        ranks = "If the chains agree, each one's ranks are spread evenly."
        return TagList(
            display.sentences([(verdict, "")]),
            display.side_by_side(
                display.table(replace(page_text.diagnostics_table(result), title="The run"), faults),
                display.table(_by_arviz(fit)),
                display.picture(
                    partial(wo.plots.trace, fit), "Healthy chains overlap, with no drift and no flat stretch."
                ),
                display.picture(partial(wo.plots.rank, fit), ranks) if fit.run.chains > 1 else None,
                display.table(
                    replace(posterior, title=f"{posterior.title}, from the draws"),
                    [each for each in result.warnings if each not in faults],
                ),
            ),
        )


def _by_arviz(fit: Fit) -> Block:
    draws = fit.idata
    with quiet():
        found = stack.library("arviz").summary(draws, kind="diagnostics", round_to="none")
    found = found.dropna(subset=list(_ARVIZ), how="all").sort_values("ess_bulk", kind="stable")
    rows = tuple(
        (str(name), *(format(float(row[column]), form).replace("nan", "unknown") for column, form in _ARVIZ.items()))
        for name, row in found.head(_MOST_ROWS).iterrows()
    )
    key = "r_hat compares the chains, and 1 is ideal. ess is the number of independent draws that these are worth."
    cut = f" Those with the fewest are shown, {_MOST_ROWS} of {len(found):,}." * (len(found) > _MOST_ROWS)
    return Block("ArviZ's summary", ("", *_ARVIZ), rows, (key + cut,))
