"""A page's outputs, which follow its choices without holding up the server."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from htmltools import TagChild
from shiny import Session, reactive, render

from wearout.app.choices import Choices
from wearout.app.display import outcome
from wearout.app.newest import Newest

NOT_NOW = object()  # the key of a job that nobody is looking at


class Outputs:
    def __init__(self, session: Session, choices: reactive.Value[Choices]) -> None:
        self._session, self._choices = session, choices
        self.busy = reactive.Value(frozenset[str]())  # the names of those that are out of date

    def show(self, name: str, content: Callable[[], TagChild]) -> None:
        # A hidden output is kept up too, or its tab would open on old figures.
        @self._session.output(id=name, suspend_when_hidden=False)
        @render.ui
        def output() -> TagChild:
            return content()

    def following(
        self, name: str, key: Callable[[Choices], object], job: Callable[[Choices], object]
    ) -> Callable[[], Any]:
        """What a job last gave or raised. It is done in a thread whenever its key changes.

        Other data clear it at once, to None.
        """
        found: reactive.Value[object] = reactive.Value(None)
        origin, last_key, last_number = None, NOT_NOW, 0

        async def deliver(number: int, result: object) -> None:
            async with reactive.lock():
                if newest.is_wanted(number):  # other data may have come during the wait for the lock
                    found.set(result)
                    self._mark(name, number < last_number)
                    await reactive.flush()

        newest = Newest(deliver)
        self._session.on_ended(newest.forget)

        @reactive.effect
        def follow() -> None:
            nonlocal origin, last_key, last_number
            if (choices := self._choices()).origin is not origin:
                origin, last_key = choices.origin, NOT_NOW
                newest.forget()
                found.set(None)
                self._mark(name, False)
            if (now := key(choices)) is not NOT_NOW and now != last_key:
                last_key, last_number = now, newest.ask(partial(outcome, partial(job, choices)))
                self._mark(name, True)

        return found

    def watching(self, part: Callable[[Choices], object]) -> Callable[[], object]:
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
            self.busy.set(self.busy() | {name} if is_busy else self.busy() - {name})
