"""The frame of the page. `page.py` fills its outputs."""

from __future__ import annotations

from htmltools import HTMLDependency, Tag, TagChild, tags
from shiny import ui

from wearout.app import display
from wearout.app.origin import Origin
from wearout.app.tabs import data
from wearout.numerics.magnitudes import capitalised
from wearout.version import __version__

# Widgets that Shiny loads unasked, with scripts that the guard's policy forbids. An empty later version displaces each.
_NOT_LOADED = ("bootstrap-datepicker", "selectize", "ionrangeslider", "strftime", "shiny-busy-indicators")


def page(named: Origin | None) -> Tag:
    # The model's controls stay beside every tab that shows what follows from them.
    side = tags.div(
        tags.section(data.sources(named), id="sources", aria_label="Where the data come from"),
        tags.section(_output("structure"), _output("prior"), id="assumptions", aria_label="The model"),
        class_="side",
    )
    bodies: dict[str, list[TagChild]] = {
        "data": [tags.div(id="refused", role="alert"), _results("data")],
        "model": [display.side_by_side(_results("model"), _results("figures"))],
        "answers": [_output("answers_controls"), _results("answers")],
        "shortcuts": [_output("shortcuts_controls"), _results("shortcuts")],
        "sampler": [_output("sampler_controls"), _output("progress", live="polite"), _results("sampler")],
        "take_away": [_results("take_away")],
    }
    panels = [
        ui.nav_panel(f"{number}. {capitalised(name.replace('_', ' '))}", *body, value=name)
        for number, (name, body) in enumerate(bodies.items(), 1)
    ]
    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href=f"page.css?{__version__}"),
        *(tags.script(src=f"{name}.js?{__version__}", type="module") for name in ("controls", "files", "outputs")),
    )
    return ui.page_fluid(
        head,
        *(HTMLDependency(name, "9999") for name in _NOT_LOADED),
        tags.header(tags.h1("wearout"), _output("loaded", live="polite")),
        tags.main(ui.navset_underline(*panels, id="tab", header=side)),
        _output("state"),
        tags.p("wearout has stopped. Start it again, and reload this page.", id="stopped", role="alert", hidden=True),
        title="wearout",
        lang="en",
    )


def _results(name: str) -> Tag:
    return _output(name, "results")


def _output(name: str, class_: str = "", live: str = "off") -> Tag:
    """By default Shiny has a screen reader say all of an output at every move of a slider."""
    return ui.output_ui(name, class_=class_, aria_live=live)
