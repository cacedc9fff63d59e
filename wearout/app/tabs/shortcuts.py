"""The Shortcuts tab: each closed form under the posterior density, on all of the data or on a part."""

from __future__ import annotations

import math
from dataclasses import replace

from htmltools import Tag, TagChild, TagList, tags

import wearout as wo
from wearout.app import controls, display, parts
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.app.offers import Slider
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fitting import NeedsSamplingError
from wearout.report import page_text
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
    every, kept = str(data.failures), str(failures_kept(data, choices) or data.failures)
    slider = Slider("part", "", every, tuple(map(str, parts.sizes(data))))
    heading = tags.span("Use ", tags.output(kept, data_shows="part"), f" of the {data.failures:,} failures")
    track = tags.div(controls.thumb(slider, kept, "Failures used"), class_="track")
    loss = controls.text_box(choices, "loss", "Loss")
    loss.children[1].attrs["list"] = "losses"  # type: ignore[union-attr]
    return tags.div(
        tags.div(heading, track, class_="field part") if slider.stops[1:] else None,
        loss,
        tags.datalist(*(tags.option(value=each) for each in _LOSSES), id="losses"),
        controls.text_box(choices, "claim", "A figure to judge", "such as B10=3137"),
        controls.text_box(choices, "guess", "Shrinkage's guess", "such as shape=2"),
        class_="fields",
    )


def results(bench: Bench, choices: Choices) -> TagChild:
    failures = failures_kept(bench.data(choices), choices)
    try:
        with bench.result(
            choices.changed({"require": None, "forecast": None}), judge=True, failures=failures
        ) as result:
            return TagList(_part(result, choices) if failures else None, _judged(result, choices["quantity"]))
    except NeedsSamplingError:
        if failures:
            raise InputError(
                "This model needs the sampler, which takes all of the data. Move the slider back."
            ) from None
        raise


def _part(result: Result, choices: Choices) -> Tag:
    assert choices.origin
    data = result.fit.data
    words = f"This tab alone uses a random part: {data.units:,} units, of which {data.failures:,} failed."
    rows = controls.download("Download these rows", "part", f"{choices.origin.stem}-{data.failures}.csv", "btn-link")
    return tags.p(words, rows, class_="note")


def _judged(result: Result, wanted: str) -> TagChild:
    assert result.check
    check, judgements = result.check, result.check.judgements
    names = list(dict.fromkeys(each.quantity.name for each in judgements))
    measured = [each.quantity.name for each in judgements if not math.isnan(each.error)]
    chosen = wanted if wanted in names else next(iter([*measured, *names]), "")
    offered = {name: name for name in dict.fromkeys([*names[:_MOST_QUANTITIES], chosen])}
    own, others = (
        replace(
            result, check=replace(check, judgements=tuple(x for x in judgements if (x.quantity.name == chosen) == same))
        )
        for same in (True, False)
    )
    drawn = display.picture(lambda: wo.plots.closed_forms(result.fit, check, quantity=chosen), _ERRORS)
    return TagList(
        controls.one_of("quantity", "Draw", offered, chosen, "in-a-row"),
        display.side_by_side(
            drawn,
            tags.div(
                display.sentences((sentence, "") for sentence, _ in verdict_answers(result)),
                *map(display.table, page_text.verdict_tables(own)),
                display.cautions(result.warnings),
            ),
        ),
        tags.div(*map(display.table, page_text.verdict_tables(others)), class_="verdicts"),
        *map(display.note, page_text.verdict_notes(result)),
    )
