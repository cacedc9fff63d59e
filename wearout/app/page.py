"""One open page: what its user does, and which outputs follow. Shiny makes one for each tab of the browser.

All that is entered lives in one `Choices`, and all that is shown is worked out from it.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import Session, reactive
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from wearout.app import display, offers
from wearout.app.bench import Bench, NoDataError
from wearout.app.choices import Choices
from wearout.app.newest import in_thread
from wearout.app.origin import Likeness, Origin
from wearout.app.outputs import NOT_NOW, Outputs
from wearout.app.sampler_button import SamplerButton
from wearout.app.tabs import answers, data, model, sampler, shortcuts, take_away
from wearout.errors import WearoutError
from wearout.report.console import printable

Draw = Callable[[Any, Choices], TagChild]

_RESULTS = {
    "model": model.results,
    "answers": answers.results,
    "shortcuts": shortcuts.results,
    "sampler": sampler.results,
    "take_away": take_away.results,
}
_LONGEST_FIELD = 5000


class Page:
    def __init__(self, session: Session, origin: Origin | None) -> None:
        self._session, self._bench = session, Bench()
        self._choices = reactive.Value(Choices(origin, origin.fields if origin else {}))
        self._named = origin
        self._earlier: list[tuple[Likeness, Mapping[str, str]]] = []  # data that were open before, with their fields
        self._redrawn = reactive.Value(0)  # counts the changes that the controls do not show by themselves
        self._seen = reactive.Value(0)  # the number of the browser's last message
        self._outputs, self._sampler = Outputs(session, self._choices), SamplerButton(self._bench)
        self._downloads = session.dynamic_route("download", self._download)  # type: ignore[arg-type]
        session.on_ended(self._sampler.abandon)

        @reactive.effect(priority=1)
        @reactive.event(session.input.did)
        async def heed() -> None:
            message = session.input.did()
            self._seen.set(message["number"])
            if isinstance(error := display.outcome(partial(self._heed, message)), Exception):
                await session.send_custom_message("refused", {"words": printable(str(error))})

        self._show_controls()
        self._show_results()
        self._outputs.show("progress", lambda: sampler.progress(self._sampler.progress()))
        self._outputs.show("state", self._state)

    def _heed(self, message: Mapping[str, Any]) -> None:
        choices, action = self._choices(), message.get("action")
        if "example" in message:
            self._open(Origin.example(message["example"]))
        elif "content" in message:
            self._open(Origin.sent(_text(message["name"]), message["content"]))
        elif "updates" in message:
            updates = {_text(key): None if x is None else _text(x) for key, x in message["updates"].items()}
            self._choices.set((choices.with_every_range() if message.get("cure") else choices).changed(updates))
            if self._sampler.progress().error:  # which was about other settings
                self._sampler.stop()
        elif action == "reset" and choices.origin:
            self._choices.set(Choices(choices.origin, choices.origin.fields))
        elif action == "named" and self._named:
            self._open(self._named)
        elif action == "sample":
            self._sampler.start(choices)
        elif action == "stop":
            self._sampler.stop()
        if message.get("redraw"):
            self._redrawn.set(self._redrawn() + 1)

    def _open(self, origin: Origin) -> None:
        """Settings stay with their data: a prior for lives of 10 would ruin the figures for lives of 10,000."""
        if (before := self._choices()).origin:
            self._earlier.insert(0, (before.origin.likeness, before.fields))
        known = (each for each in self._earlier if each[0].resembles(origin.likeness))
        likeness, fields = next(known, (origin.likeness, origin.fields))
        is_carried = bool(fields) and likeness != origin.likeness
        self._sampler.stop()
        self._choices.set(Choices(origin, fields).changed({"carried": "yes" if is_carried else None}))

    async def _download(self, request: Request) -> Response:
        job = partial(take_away.file_of, request.query_params.get("what", ""), self._bench, self._choices())
        if isinstance(found := await in_thread(partial(display.outcome, job)), Exception):
            return PlainTextResponse(printable(str(found)), 409 if isinstance(found, WearoutError) else 500)
        return Response(found, media_type="application/octet-stream", headers={"Cache-Control": "no-store"})

    def _show_controls(self) -> None:
        """Controls are drawn anew only when what they offer changes, so that none is pulled from under a hand."""
        bench, following, watching = self._bench, self._outputs.following, self._outputs.watching
        reading = following("data", lambda now: now.reading, bench.reading)
        columns = following("structure", lambda now: now.reading, lambda now: offers.columns_of(bench.data(now)))
        priors = following("prior", lambda now: (now.reading, now.structure), bench.priors)

        def with_data(draw: Draw) -> Draw:
            return lambda found, choices: draw(found.data, choices) if getattr(found, "data", None) else None

        self._draw("data", _table, reading)
        self._draw("loaded", _loaded, reading)
        self._draw("structure", _structure, columns, watching(lambda now: now["family"] == "formula"))
        self._draw("prior", _prior, priors, watching(lambda now: now["prior"]))
        self._draw("answers_controls", with_data(lambda _, choices: answers.own_controls(choices)), reading)
        self._draw("shortcuts_controls", with_data(shortcuts.own_controls), reading)
        self._draw("sampler_controls", with_data(lambda _, choices: sampler.own_controls(choices)), reading)

    def _draw(self, name: str, draw: Draw, found: Callable[[], Any], *also: Callable[[], object]) -> None:
        def content() -> TagChild:
            self._redrawn()
            for each in also:
                each()
            with reactive.isolate():
                choices, seen = self._choices(), self._seen()
            return tags.div(None if found() is None else draw(found(), choices), data_seen=str(seen))

        self._outputs.show(name, content)

    def _show_results(self) -> None:
        def when_open(tab: str, after: str = "") -> Callable[[Choices], object]:
            def key(choices: Choices) -> object:
                is_due = self._session.input.tab() == tab and not (after and after in self._outputs.busy())
                return (choices, self._sampler.finished()) if is_due else NOT_NOW

            return key

        following = self._outputs.following
        found = {tab: following(tab, when_open(tab), partial(job, self._bench)) for tab, job in _RESULTS.items()}
        for tab, each in found.items():
            self._outputs.show(tab, partial(_or_its_fault, each))
        # The checks behind the warnings can take seconds, so these figures wait until the picture has caught up.
        figures = following("figures", when_open("model", after="model"), partial(model.figures, self._bench))

        def beside_the_picture() -> TagChild:
            is_old_fault = isinstance(figures(), Exception) and self._outputs.busy() & {"model", "figures"}
            return None if is_old_fault or isinstance(found["model"](), Exception) else _or_its_fault(figures)

        self._outputs.show("figures", beside_the_picture)

    def _state(self) -> Tag:
        """For the style sheet, which dims what is out of date, and for the scripts."""
        state = {"seen": self._seen(), "tab": self._session.input.tab(), "downloads": self._downloads}
        busy = [*sorted(self._outputs.busy()), *["sampling"] * bool(self._sampler.progress().stage)]
        return tags.span(data_busy=" ".join(busy), data_state=json.dumps(state), hidden=True)


def _or_its_fault(found: Callable[[], Any]) -> TagChild:
    return display.fault(shown) if isinstance(shown := found(), Exception) else shown


def _table(found: Any, choices: Choices) -> TagChild:
    if isinstance(found, Exception):
        return data.welcome() if isinstance(found, NoDataError) else display.fault(found)
    return data.shown(found, choices)


def _loaded(found: Any, choices: Choices) -> TagChild:
    if not choices.origin:
        return None
    name, read = choices.origin.name, getattr(found, "data", None)
    counts = read.describe().removeprefix(f"{name}: ").partition("; ")[0] if read else "not read yet"
    return printable(f"{name}: {counts}")


def _structure(found: Any, choices: Choices) -> TagChild:
    """A column of the model's may be why the file cannot be read, so its control stays."""
    if isinstance(found, offers.Columns):
        return model.structure_controls(found, choices)
    has_columns = choices.structure.stress or choices["population"]
    return model.structure_controls(offers.NO_COLUMNS, choices) if has_columns else None


def _prior(found: Any, choices: Choices) -> TagChild:
    if isinstance(found, NoDataError):
        return None
    return model.prior_controls(found if isinstance(found, offers.Priors) else offers.NO_PRIORS, choices)


def _text(value: object) -> str:
    """A browser may send half of a character, which nothing can encode."""
    return str(value)[:_LONGEST_FIELD].encode(errors="replace").decode()
