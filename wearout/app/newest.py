"""Work in threads, of which only the newest matters."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Generic, TypeVar

Found = TypeVar("Found")

PATIENCE = 1.0  # seconds, for which a new job waits for an old one: a thread cannot be stopped
_MOST_THREADS = 3


class Newest(Generic[Found]):
    """Runs jobs off the event loop. Of those that wait, it keeps the last, and no result follows a newer one.

    Shiny's own tasks queue every call, so they would trail ever further behind a slider.
    """

    def __init__(self, deliver: Callable[[int, Found], Awaitable[None]]) -> None:
        """`deliver` gets the number that `ask` gave, and the result. Jobs must not raise."""
        self._deliver = deliver
        self._asked = self._delivered = self._forgotten = 0
        self._waiting: Callable[[], Found] | None = None
        self._running: dict[int, float] = {}  # when each began
        self._tasks: set[asyncio.Task[None]] = set()

    def ask(self, job: Callable[[], Found]) -> int:
        self._asked, self._waiting = self._asked + 1, job
        self._start_if_due()
        return self._asked

    def forget(self) -> None:
        """Nothing that has been asked so far will be delivered."""
        self._forgotten, self._waiting = self._asked, None

    def is_wanted(self, number: int) -> bool:
        return number > self._forgotten

    def _start_if_due(self) -> None:
        loop = asyncio.get_running_loop()
        if self._waiting is None or len(self._running) >= _MOST_THREADS:
            return
        if self._running and (due := max(self._running.values()) + PATIENCE) > loop.time():
            loop.call_at(due, self._start_if_due)
            return
        job, self._waiting, self._running[self._asked] = self._waiting, None, loop.time()
        self._tasks.add(task := loop.create_task(self._run(self._asked, job)))
        task.add_done_callback(self._tasks.discard)

    async def _run(self, number: int, job: Callable[[], Found]) -> None:
        try:
            found = await in_thread(job)
        finally:
            del self._running[number]
            self._start_if_due()
        if number > self._delivered and self.is_wanted(number):
            self._delivered = number
            await self._deliver(number, found)


async def in_thread(job: Callable[[], Found]) -> Found:
    """In a daemon thread, since a pool's would hold up Ctrl-C until their work was done."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Found] = loop.create_future()

    def settle(setter: Callable[..., None], outcome: object) -> None:
        with suppress(RuntimeError):  # the server has stopped
            loop.call_soon_threadsafe(lambda: None if future.done() else setter(outcome))

    def work() -> None:
        try:
            settle(future.set_result, job())
        except Exception as error:
            settle(future.set_exception, error)

    threading.Thread(target=work, daemon=True).start()
    return await future
