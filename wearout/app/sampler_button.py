"""What the sampler's button sets off on one page: a run at a time, with its progress."""

from __future__ import annotations

import asyncio
from functools import partial

from shiny import reactive

from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.app.display import outcome
from wearout.app.newest import in_thread
from wearout.app.sampling import Sampling
from wearout.app.tabs.sampler import Progress


class SamplerButton:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._sampling: Sampling | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self.progress = reactive.Value(Progress())
        self.finished = reactive.Value(0)  # counts the runs

    def start(self, choices: Choices) -> None:
        self.stop()
        sampling = self._sampling = Sampling()
        loop = asyncio.get_running_loop()

        def tell(stage: str, share: float | None) -> None:
            asyncio.run_coroutine_threadsafe(self._show(sampling, Progress(stage, share)), loop)

        def sample() -> None:
            order = self._bench.order(choices, "mcmc")
            self._bench.keep_sampled(order, sampling.fit(self._bench.data(choices), order.keywords, tell))

        async def run() -> None:
            await self._show(sampling, Progress(error=await in_thread(partial(outcome, sample))))

        self.progress.set(Progress("Starting PyMC"))
        self._tasks.add(task := loop.create_task(run()))
        task.add_done_callback(self._tasks.discard)

    def stop(self) -> None:
        self.abandon()
        self.progress.set(Progress())

    def abandon(self) -> None:
        """For a page that has been closed."""
        if self._sampling:
            self._sampling.stop()
        self._sampling = None

    async def _show(self, sampling: Sampling, progress: Progress) -> None:
        async with reactive.lock():
            if self._sampling is not sampling:
                return
            self.progress.set(progress)
            if not progress.stage:
                self._sampling = None
                with reactive.isolate():
                    self.finished.set(self.finished() + 1)
            await reactive.flush()
