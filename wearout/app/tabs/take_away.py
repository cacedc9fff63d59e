"""The Take away tab: the files, and the command and the Python lines that give the same result."""

from __future__ import annotations

import re
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from wearout.app import controls, display, parts
from wearout.app.bench import Bench, Order
from wearout.app.choices import Choices
from wearout.app.origin import rows_file
from wearout.app.reading import read_keywords
from wearout.app.tabs.shortcuts import failures_kept
from wearout.data.reader.options import flag
from wearout.errors import InputError
from wearout.fits.run import EQUAL_TAILED
from wearout.report import rerun
from wearout.report.console import printable
from wearout.report.page import write_page
from wearout.report.result import Result
from wearout.short_form import shell_line, written

# What the command assumes anyway, and so need not be told.
_USUAL = {
    "family": "weibull", "prior": "reference", "b_life": [10], "level": 0.9, "interval": EQUAL_TAILED,
    "loss": "squared", "method": "mcmc", "draws": 1000, "chains": 4,
}  # fmt: skip


def results(bench: Bench, choices: Choices) -> TagChild:
    with bench.result(choices, judge=True, draws=bool(choices["take_draws"])) as result:
        order = bench.order(choices, result.fit.method)
        origin, stem = order.origin, order.origin.stem
        has_both = bench.is_sampled(choices) and (choices["take_draws"] or not result.fit.sampled)
        where = f"Both read {origin.argument}, so run them in a folder where that name finds the file."
        return TagList(
            tags.h2("Files"),
            tags.div(
                controls.download("The report", "report", f"{stem}-report.html", "btn-primary"),
                controls.download("The saved fit", "fit", f"{stem}-fit.nc"),
                None
                if origin.path
                else controls.download(f"The data, as {printable(origin.name)}", "data", origin.name),
                controls.switch("take_draws", "From the sampler's draws", bool(choices["take_draws"]))
                if has_both
                else None,
                class_="buttons",
            ),
            display.note(
                "The report is one web page that needs nothing else. The saved fit opens with wearout.load, with "
                "ArviZ, and as DATA in any command. Both are of all the data."
            ),
            _lines("The command", shell_line(command(order, choices))),
            _lines("In Python", python(order, result)),
            display.note(where if origin.content is not None else ""),
        )


def _lines(title: str, text: str) -> Tag:
    copy = tags.button("Copy", type="button", data_copy=text, aria_label=f"Copy {title}", class_="btn btn-sm btn-light")
    # A line may break between words, but not after the hyphens of a flag.
    words = (tags.span(x) if x.startswith("--") else x for x in re.split(r"(--[a-z-]+)", printable(text)))
    return tags.div(tags.h2(title, copy), tags.pre(*words), class_="lines")


def command(order: Order, choices: Choices) -> list[str]:
    """The words of the command that writes the same report."""
    given = choices.said | order.keywords | choices.asked(judge=True) | choices.limits
    given["stress"] = [f"{column}:{law}" for column, law in order.structure.stress]
    given["use"] = [f"{column}={setting}" for column, setting in order.structure.use]
    given["report"] = f"{order.origin.stem}-report.html"
    words = ["wearout", "check", order.origin.argument]
    for name in sorted(given, key=lambda name: name in ("method", "seed", "draws", "chains", "report")):
        if given[name] != _USUAL.get(name):
            for value in given[name] if isinstance(given[name], list) else [given[name]]:
                words += [flag(name)] if value is True else [flag(name), _word(value)]
    return words


def _word(value: Any) -> str:
    return written(value) if isinstance(value, float) else str(value)


def python(order: Order, result: Result) -> str:
    keywords = read_keywords(order.reading)
    keywords = {name: list(value) if isinstance(value, tuple) else value for name, value in keywords.items()}
    arguments = [repr(order.origin.argument), *(f"{name}={value!r}" for name, value in keywords.items())]
    reading = "" if order.origin.content is None else f"wo.read({', '.join(arguments)})"
    return rerun.python_for(result, reading, printing=True)


def file_of(what: str, bench: Bench, choices: Choices) -> bytes:
    """What a download button gives."""
    data = bench.data(choices)
    if what == "data" and choices.origin:
        return choices.origin.content or b""
    if what == "part":
        part, structure = parts.part_of(data, failures_kept(data, choices) or data.failures), choices.structure
        return rows_file(part, filter(None, dict.fromkeys([*dict(structure.stress), structure.population[1]])))
    with bench.result(choices, judge=True, draws=bool(choices["take_draws"])) as result:
        line = shlex.join(command(bench.order(choices, result.fit.method), choices))
        if what == "report":
            return _written(lambda path: write_page(result, path, command=line))
        if what == "fit":
            return _written(result.fit.save)
    raise InputError(f"There is no download {what!r}.")


def _written(write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "download"))
        return path.read_bytes()
