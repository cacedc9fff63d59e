"""One open page: what its user does, and the outputs that follow. Shiny makes one for each browser tab.

All that is entered lives in one `Choices`. Each output is worked out from it in a thread, by `Newest`.
"""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from htmltools import Tag, TagChild, tags
from shiny import Session, reactive, render
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from wearout.app import display, offers
from wearout.app.bench import Bench, NoDataError
from wearout.app.choices import Choices
from wearout.app.newest import Newest, in_thread
from wearout.app.origin import Origin
from wearout.app.sampling import Sampling
from wearout.app.tabs import answers, data, model, sampler, shortcuts, take_away
from wearout.app.tabs.sampler import Progress
from wearout.errors import WearoutError
from wearout.report.console import printable

Found = TypeVar("Found")

_RESULTS = {each.__name__.rpartition(".")[2]: each.results for each in (model, answers, shortcuts, sampler, take_away)}
_LONGEST_FIELD = 5000
_NOTHING = object()


class Page:
    def __init__(self, session: Session, origin: Origin | None) -> None:
        self._session, self._bench = session, Bench()
        self._choices = reactive.Value(Choices(origin, origin.fields if origin else {}))
        self._earlier: dict[object, Mapping[str, str]] = {}  # the fields of data that were opened before
        self._redrawn = reactive.Value(0)  # counts the changes that the controls do not show by themselves
        self._sampled = reactive.Value(0)  # counts the sampler's results
        self._seen = reactive.Value(0)  # the number of the page's last message
        self._busy = reactive.Value(frozenset[str]())
        self._progress = reactive.Value(Progress())
        self._sampling: Sampling | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._downloads = session.dynamic_route("download", self._download)
        session.on_ended(lambda: self._sampling.stop() if self._sampling else None)

        @reactive.effect(priority=1)
        @reactive.event(session.input.did)
        async def heed() -> None:
            message = session.input.did()
            self._seen.set(message["number"])
            if isinstance(error := display.outcome(partial(self._heed, message)), Exception):
                await session.send_custom_message("refused", {"words": printable(str(error))})

        self._show_controls()
        for name in _RESULTS:
            self._show_results(name)
        self._output("progress", lambda: sampler.progress(self._progress()))
        self._output("state", self._state)

    # What the user does

    def _heed(self, message: Mapping[str, Any]) -> None:
        choices, action = self._choices(), message.get("action")
        if "example" in message:
            self._open(Origin.example(message["example"]))
        elif "content" in message:
            self._open(Origin.sent(_text(message["name"]), message["content"]))
        elif "updates" in message:
            stale = dict.fromkeys(
                key for key in choices.fields if message.get("fresh") and key.startswith(message["fresh"])
            )
            updates = {_text(key): None if x is None else _text(x) for key, x in message["updates"].items()}
            self._choices.set(choices.changed(stale | updates))
        elif action == "reset" and choices.origin:
            self._choices.set(Choices(choices.origin, choices.origin.fields))
        elif action in ("sample", "stop"):
            self._stop_sampling()
            if action == "sample":
                self._start_sampling(choices)
        if message.get("redraw"):
            self._redrawn.set(self._redrawn() + 1)

    def _open(self, origin: Origin) -> None:
        if (before := self._choices()).origin:
            self._earlier[before.origin.kind] = before.fields
        self._stop_sampling()
        self._choices.set(Choices(origin, self._earlier.get(origin.kind, {})))

    def _stop_sampling(self) -> None:
        if self._sampling:
            self._sampling.stop()
        self._sampling = None
        self._progress.set(Progress())

    def _start_sampling(self, choices: Choices) -> None:
        sampling = self._sampling = Sampling()
        loop = asyncio.get_running_loop()

        async def show(progress: Progress, is_last: bool = False) -> None:
            async with reactive.lock():
                if self._sampling is sampling:
                    self._sampling = None if is_last else sampling
                    self._progress.set(progress)
                    with reactive.isolate():
                        self._sampled.set(self._sampled() + is_last)
                    await reactive.flush()

        def tell(stage: str, share: float | None) -> None:
            asyncio.run_coroutine_threadsafe(show(Progress(stage, share)), loop)

        def sample() -> None:
            order = self._bench.order(choices, "mcmc")
            self._bench.keep_sampled(order, sampling.fit(self._bench.data(choices), order.keywords, tell))

        async def run() -> None:
            await show(Progress(error=await in_thread(partial(display.outcome, sample))), is_last=True)

        self._progress.set(Progress("Starting PyMC"))
        self._tasks.add(task := loop.create_task(run()))
        task.add_done_callback(self._tasks.discard)

    async def _download(self, request: Request) -> Response:
        job = partial(take_away.file_of, request.query_params.get("what", ""), self._bench, self._choices())
        if isinstance(found := await in_thread(partial(display.outcome, job)), Exception):
            return PlainTextResponse(printable(str(found)), 409 if isinstance(found, WearoutError) else 500)
        return Response(found, media_type="application/octet-stream", headers={"Cache-Control": "no-store"})

    # What is shown

    def _show_controls(self) -> None:
        """Controls are drawn anew only when what they offer changes, so that none is pulled from under a hand."""
        bench = self._bench
        reading = self._following("data", lambda c: c.reading, bench.reading)
        columns = self._following("structure", lambda c: c.reading, lambda c: offers.columns_of(bench.data(c)))
        priors = self._following("prior", lambda c: (c.reading, c.structure), bench.priors)
        family, kind = self._watching(lambda c: c["family"] == "formula"), self._watching(lambda c: c["prior"])

        def structure(choices: Choices, found: Any) -> TagChild:
            if isinstance(found, offers.Columns) or choices.structure.stress or choices["population"]:
                return model.structure_controls(
                    found if isinstance(found, offers.Columns) else offers.NO_COLUMNS, choices
                )
            return None

        def prior(choices: Choices, found: Any) -> TagChild:
            return model.prior_controls(found, choices) if isinstance(found, offers.Priors) else None

        def table(choices: Choices, found: Any) -> TagChild:
            if isinstance(found, NoDataError):
                return data.welcome()
            return display.fault(found) if isinstance(found, Exception) else found and data.shown(found, choices)

        def with_data(draw: Callable[[Any, Choices], TagChild]) -> Callable[[Choices, Any], TagChild]:
            return lambda choices, found: draw(found.data, choices) if getattr(found, "data", None) else None

        self._drawn("data", table, reading)
        self._drawn("loaded", with_data(lambda found, _: printable(found.describe().partition(";")[0])), reading)
        self._drawn("structure", structure, columns, family)
        self._drawn("prior", prior, priors, kind)
        self._drawn("answers_controls", with_data(lambda _, choices: answers.own_controls(choices)), reading)
        self._drawn("shortcuts_controls", with_data(shortcuts.own_controls), reading)
        self._drawn("sampler_controls", with_data(lambda _, choices: sampler.own_controls(choices)), reading)

    def _drawn(
        self, name: str, draw: Callable[[Choices, Any], TagChild], found: Callable[[], Any], *also: Callable[[], Any]
    ) -> None:
        def content() -> TagChild:
            for each in (*also, self._redrawn):
                each()
            with reactive.isolate():
                choices = self._choices()
            return draw(choices, found())

        self._output(name, content)

    def _show_results(self, name: str) -> None:
        def key(choices: Choices) -> object:
            return (choices, self._sampled()) if self._session.input.tab() == name else _NOTHING

        found = self._following(name, key, partial(_RESULTS[name], self._bench))
        self._output(name, lambda: display.fault(shown) if isinstance(shown := found(), Exception) else shown)

    def _following(
        self, name: str, key: Callable[[Choices], object], job: Callable[[Choices], Found]
    ) -> Callable[[], Found | Exception | None]:
        """The newest outcome of a job that is done whenever its key changes. Other data clear it at once."""
        outcome: reactive.Value[Any] = reactive.Value(None)
        last: dict[str, Any] = {"origin": None, "key": _NOTHING, "number": 0}

        async def deliver(number: int, found: Found | Exception) -> None:
            async with reactive.lock():
                outcome.set(found)
                self._mark(name, number < last["number"])
                await reactive.flush()

        newest = Newest[Found | Exception](deliver)
        self._session.on_ended(newest.forget)

        @reactive.effect
        def follow() -> None:
            choices = self._choices()
            if choices.origin is not last["origin"]:
                newest.forget()
                outcome.set(None)
                self._mark(name, False)
                last.update(origin=choices.origin, key=_NOTHING)
            if (now := key(choices)) is not _NOTHING and now != last["key"]:
                last.update(key=now, number=newest.ask(partial(display.outcome, partial(job, choices))))
                self._mark(name, True)

        return outcome

    def _watching(self, part: Callable[[Choices], object]) -> Callable[[], object]:
        """One part of the choices, which sets off nothing while it stays the same."""
        value: reactive.Value[object] = reactive.Value(None)

        @reactive.effect
        def watch() -> None:
            now = part(self._choices())
            with reactive.isolate():
                if now != value():
                    value.set(now)

        return value

    def _mark(self, name: str, is_busy: bool) -> None:
        with reactive.isolate():
            self._busy.set(self._busy() | {name} if is_busy else self._busy() - {name})

    def _state(self) -> Tag:
        """For the style sheet, which dims what is out of date, and for the scripts."""
        state = {"seen": self._seen(), "tab": self._session.input.tab(), "downloads": self._downloads}
        busy = " ".join([*sorted(self._busy()), *["sampling"] * bool(self._progress().stage)])
        return tags.span(data_busy=busy, data_state=json.dumps(state), hidden=True)

    def _output(self, name: str, content: Callable[[], TagChild]) -> None:
        @self._session.output(id=name, suspend_when_hidden=False)
        @render.ui
        def output() -> TagChild:
            return content()


def _text(value: object) -> str:
    """A browser may send half of a character, which nothing can encode."""
    return str(value)[:_LONGEST_FIELD].encode(errors="replace").decode()
