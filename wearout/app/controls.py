"""The page's controls. Each names the field that it sets, and `static/controls.js` sends what the user does with it.

They are the browser's own, so they work by keyboard. Labels and values are given as plain strings, which stay text.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from htmltools import Tag, TagAttrs, TagChild, tags

from wearout.app.choices import Choices
from wearout.app.offers import Slider
from wearout.report.console import printable

Updates = Mapping[str, str | None]

BOX, MENU = "form-control form-control-sm", "form-select form-select-sm"  # Bootstrap's classes


def text_box(choices: Choices, key: str, label: str, example: str = "", hint: str = "", **attributes: str) -> Tag:
    return _labelled(label, typed(key, choices[key], placeholder=example, **attributes), hint)


def typed(key: str, value: str, **attributes: str) -> Tag:
    plain: TagAttrs = {"type": "text", "autocomplete": "off", "spellcheck": "false", "class": BOX}
    return tags.input(plain, {name.replace("_", "-"): x for name, x in attributes.items()}, data_key=key, value=value)


def menu(choices: Choices, key: str, label: str, options: Mapping[str, str]) -> Tag:
    """What has been chosen stays on offer, so that the menu never shows another choice than the one in force."""
    options = {**options, choices[key]: options.get(choices[key], choices[key])}
    entries = (tags.option(printable(text), value=x, selected=x == choices[key]) for x, text in options.items())
    return _labelled(label, tags.select(*entries, data_key=key, class_=MENU))


def one_of(key: str, legend: str, options: Mapping[str, str], chosen: str, class_: str = "") -> Tag:
    entries = (
        tags.label(tags.input(type="radio", name=key, data_key=key, value=x, checked=x == chosen), printable(text))
        for x, text in options.items()
    )
    return tags.fieldset(tags.legend(legend), *entries, class_=f"one-of {class_}".strip())


def switch(key: str, label: TagChild, is_on: bool) -> Tag:
    return tags.label(tags.input(type="checkbox", data_key=key, checked=is_on), label, class_="switch")


def button(label: TagChild, updates: Updates, class_: str = "btn-primary", **attributes: str) -> Tag:
    """Sets several fields at once."""
    found = tags.button(label, type="button", data_updates=json.dumps(updates), class_=f"btn btn-sm {class_}")
    found.attrs.update(attributes)
    return found


def action(label: str, name: str, class_: str = "btn-primary") -> Tag:
    """For what is done, and not set."""
    return tags.button(label, type="button", data_action=name, class_=f"btn btn-sm {class_}")


def download(label: str, what: str, file_name: str, class_: str = "btn-outline-primary") -> Tag:
    return tags.button(label, type="button", data_download=what, data_name=file_name, class_=f"btn btn-sm {class_}")


def go_to(label: str, tab: str) -> Tag:
    return tags.button(label, type="button", data_tab=tab, class_="btn btn-sm btn-primary")


def sliders(choices: Choices, heading: TagChild, *each: Slider) -> Tag:
    """One slider, or two on one track for the ends of a range. Each has a box that takes any number."""
    boxes = [typed(x.key, x.value(choices), aria_label=printable(x.label), inputmode="decimal") for x in each]
    track = [thumb(x.key, x.stops, x.value(choices), f"{printable(x.label)}, slider") for x in each]
    figures = tags.span(boxes[0], "to" if boxes[1:] else None, *boxes[1:], class_="figures")
    return tags.div(tags.div(heading, figures, class_="heading"), tags.div(*track, class_="track"), class_="sliders")


def thumb(key: str, stops: Sequence[str], value: str, label: str) -> Tag:
    """It stands at the stop that is nearest to the value."""
    try:
        place = min(range(len(stops)), key=lambda each: abs(float(stops[each]) - float(value)))
    except ValueError:
        place = 0
    return tags.input(
        {"aria-label": label, "aria-valuetext": value, "data-stops": " ".join(stops), "data-key": key},
        type="range",
        min="0",
        max=str(len(stops) - 1),
        value=str(place),
    )


def _labelled(label: str, control: Tag, hint: str = "") -> Tag:
    return tags.label(tags.span(printable(label)), control, tags.small(hint) if hint else None, class_="field")
