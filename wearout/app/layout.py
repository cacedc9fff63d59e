"""The frame of the page. `page.py` fills its outputs."""

from __future__ import annotations

from htmltools import HTMLDependency, Tag, TagChild, tags
from shiny import ui

from wearout.app.tabs import data
from wearout.version import __version__

TITLES = {
    "data": "Data",
    "model": "Model",
    "answers": "Answers",
    "shortcuts": "Shortcuts",
    "sampler": "Sampler",
    "take_away": "Take away",
}
# Widgets that Shiny loads unasked, with scripts that the guard's policy forbids. An empty later version displaces each.
_NOT_LOADED = ("bootstrap-datepicker", "selectize", "ionrangeslider", "strftime", "shiny-busy-indicators")


def page() -> Tag:
    # The model's controls stay beside every tab that shows what follows from them.
    side = tags.div(
        tags.section(data.sources(), id="sources", aria_label="Where the data come from"),
        tags.section(_output("structure"), _output("prior"), id="assumptions", aria_label="The model"),
        class_="side",
    )
    above: dict[str, list[TagChild]] = {name: [_output(f"{name}_controls")] for name in TITLES}
    above["data"].insert(0, tags.div(id="refused", role="alert"))
    above["sampler"].append(_output("progress", live="polite"))
    panels = [
        ui.nav_panel(f"{number}. {title}", *above[name], _output(name, "results"), value=name)
        for number, (name, title) in enumerate(TITLES.items(), 1)
    ]
    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href=f"page.css?{__version__}"),
        *(tags.script(src=f"{name}.js?{__version__}", type="module") for name in ("controls", "files")),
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


def _output(name: str, class_: str = "", live: str = "off") -> Tag:
    """By default Shiny has a screen reader say all of an output at every move of a slider."""
    return ui.output_ui(name, class_=class_, aria_live=live)
