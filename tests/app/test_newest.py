"""Old work never overtakes new work."""

import asyncio
import threading

from wearout.app import newest


class Jobs:
    """Each one ends when it is told to."""

    def __init__(self):
        self.started, self.delivered, self.gates = [], [], {}
        self.runner = newest.Newest(self.deliver)

    async def deliver(self, number, name):
        self.delivered.append(name)

    def ask(self, name):
        self.gates[name] = threading.Event()
        self.runner.ask(lambda: self.started.append(name) or (self.gates[name].wait(30) and name))

    async def until(self, holds):
        async with asyncio.timeout(30):
            while not holds():
                await asyncio.sleep(0.001)

    async def end(self, name):
        await self.until(lambda: name in self.started)
        running = set(self.runner._tasks)
        self.gates[name].set()
        await self.until(lambda: any(each.done() for each in running))


def test_of_the_jobs_that_wait_only_the_last_is_done(monkeypatch):
    monkeypatch.setattr(newest, "PATIENCE", 60)

    async def drag():
        jobs = Jobs()
        for name in "abcd":
            jobs.ask(name)
        await jobs.end("a")
        await jobs.end("d")
        return jobs

    jobs = asyncio.run(drag())
    assert jobs.started == jobs.delivered == ["a", "d"]


def test_a_slow_old_job_neither_holds_up_nor_replaces_a_new_one(monkeypatch):
    monkeypatch.setattr(newest, "PATIENCE", 0.01)

    async def overtake():
        jobs = Jobs()
        jobs.ask("old")
        jobs.ask("new")
        await jobs.end("new")
        await jobs.end("old")
        return jobs

    assert asyncio.run(overtake()).delivered == ["new"]


def test_what_is_forgotten_is_not_delivered():
    async def other_data():
        jobs = Jobs()
        jobs.ask("of the old data")
        jobs.runner.forget()
        await jobs.end("of the old data")
        jobs.ask("of the new")
        await jobs.end("of the new")
        return jobs

    assert asyncio.run(other_data()).delivered == ["of the new"]
