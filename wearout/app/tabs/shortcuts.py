"""The Shortcuts tab: each closed form under the posterior density, on all of the data or on a part."""

from __future__ import annotations

import math
from dataclasses import replace

from htmltools import Tag, TagChild, TagList, tags

import wearout as wo
from wearout.app import controls, display, parts
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.report import page_text
from wearout.report.block import Block
from wearout.report.page_layout import verdict_answers
from wearout.report.result import Result
from wearout.validation.verdicts import ACCURATE, ROUGH

_LOSSES = ("squared", "precautionary", "linex:1", "linex:-1", "entropy:1", "entropy:-1")
_MOST_QUANTITIES = 12
_ERRORS = (
    "An error is the distance from the posterior's own estimate, in spreads: half the width of the central 68% "
    f"interval. Under {ACCURATE} is accurate, under {ROUGH} is rough, and the rest are poor."
)


def failures_kept(data: LifeData, choices: Choices) -> int | None:
    """None for all of the data."""
    wanted = int(choices["part"]) if choices["part"].isdecimal() else data.failures
    return next((size for size in parts.sizes(data)[:-1] if size >= wanted), None)


def own_controls(data: LifeData, choices: Choices) -> Tag:
    kept, stops = failures_kept(data, choices) or data.failures, [str(each) for each in parts.sizes(data)]
    heading = tags.span("Use ", tags.output(f"{kept:,}", data_shows="part"), f" of the {data.failures:,} failures")
    track = tags.div(controls.thumb("part", stops, str(kept), "Failures used"), class_="track")
    return tags.div(
        tags.div(heading, track, class_="field part") if stops[1:] else None,
        controls.text_box(choices, "loss", "Loss", list="losses"),
        tags.datalist(*(tags.option(value=each) for each in _LOSSES), id="losses"),
        controls.text_box(choices, "claim", "A figure to judge", "such as B10=3137"),
        controls.text_box(choices, "guess", "Shrinkage's guess", "such as shape=2"),
        class_="fields",
    )


def results(bench: Bench, choices: Choices) -> TagChild:
    choices = choices.changed({"require": None, "forecast": None})
    with bench.result(choices, judge=True) as whole:
        chosen = _chosen(whole, choices["quantity"])
        if not (failures := failures_kept(whole.fit.data, choices)):
            return _judged(whole, chosen)
    if whole.fit.sampled:
        raise InputError("This model needs the sampler, which takes all of the data. Move the slider back.")
    with bench.result(choices, judge=True, failures=failures) as result:
        return TagList(_part(result, choices), _judged(result, chosen, whole))


def _chosen(whole: Result, wanted: str) -> str:
    """By default, the quantity on which Lindley's approximation does worst with all of the data."""
    judgements = whole.check.judgements if whole.check else ()
    if any(each.quantity.name == wanted for each in judgements):
        return wanted
    measured = [each for each in judgements if not math.isnan(each.error)]
    worst = max(measured, key=lambda x: (x.candidate.estimator == "lindley", abs(x.error)), default=judgements[0])
    return worst.quantity.name


def _part(result: Result, choices: Choices) -> Tag:
    assert choices.origin
    data = result.fit.data
    words = f"This tab alone uses a random part: {data.units:,} units, of which {data.failures:,} failed."
    rows = controls.download("Download these rows", "part", f"{choices.origin.stem}-{data.failures}.csv", "btn-link")
    return tags.p(words, rows, class_="note")


def _judged(result: Result, chosen: str, whole: Result | None = None) -> TagChild:
    """`whole` is the result of all the data, if this is that of a part."""
    assert result.check
    names = list(dict.fromkeys(each.quantity.name for each in result.check.judgements))
    offered = {name: name for name in dict.fromkeys([*names[:_MOST_QUANTITIES], chosen])}
    drawn = display.picture(lambda: wo.plots.closed_forms(result.fit, result.check, quantity=chosen), _ERRORS)
    own = _tables(result, {chosen})
    if whole:
        own = [_beside(each, _tables(whole, {chosen}), whole.fit.data.failures) for each in own]
    return TagList(
        controls.one_of("quantity", "Draw", offered, chosen, "in-a-row"),
        display.side_by_side(
            drawn,
            tags.div(
                display.sentences((sentence, "") for sentence, _ in verdict_answers(result)),
                *map(display.table, own),
                display.cautions(result.warnings),
            ),
        ),
        tags.div(*map(display.table, _tables(result, set(names) - {chosen})), class_="verdicts"),
        *map(display.note, page_text.verdict_notes(result)),
    )


def _tables(result: Result, quantities: set[str]) -> list[Block]:
    assert result.check
    kept = tuple(each for each in result.check.judgements if each.quantity.name in quantities)
    return page_text.verdict_tables(replace(result, check=replace(result.check, judgements=kept)))


def _beside(table: Block, of_whole: list[Block], failures: int) -> Block:
    """With a further column for each one's error on all of the data."""
    errors = {row[0]: row[each.header.index("error")] for each in of_whole for row in each.rows}
    rows = tuple((*row, errors.get(row[0], "")) for row in table.rows)
    return replace(table, header=(*table.header, f"error with all {failures:,}"), rows=rows)
