"""Running a plan's blocks, here or elsewhere, and adding them up in one fixed order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

from wearout.errors import InputError
from wearout.short_form import whole
from wearout.validation.studies.block import run_block
from wearout.validation.studies.checkpoint import Checkpoint
from wearout.validation.studies.cluster import cluster_executor
from wearout.validation.studies.plan import Block, Plan
from wearout.validation.studies.tally import Tallies, Tally
from wearout.validation.studies.workers import LocalWorkers

_MOST_WORKERS = 256


class Ledger:
    """Rounding depends on the order of a sum, so a block that comes early waits for those before it."""

    def __init__(self, plan: Plan) -> None:
        self.totals: list[Tallies] = [{} for _ in plan.designs]
        self.samples = 0
        self._plan, self._added = plan, [0] * len(plan.designs)
        self._waiting: dict[Block, Tallies] = {}

    def __contains__(self, block: Block) -> bool:
        return block.number < self._added[block.design] or block in self._waiting

    def add(self, block: Block, tallies: Tallies) -> None:
        if block in self:
            return
        self._waiting[block] = tallies
        self.samples += self._plan.samples_in(block)
        while (following := Block(block.design, self._added[block.design])) in self._waiting:
            for name, tally in self._waiting.pop(following).items():
                self.totals[block.design].setdefault(name, Tally()).add(tally)
            self._added[block.design] += 1


def checked_workers(workers: Any, client: Any) -> int:
    count = whole(workers, "The number of --workers", 1)
    if count > _MOST_WORKERS:
        raise InputError(f"--workers can be up to {_MOST_WORKERS}, not {count}. For more, use --scheduler.")
    if count > 1 and client is not None:
        raise InputError("--workers starts local processes and --scheduler (or client) uses Dask's. Give only one.")
    return count


def execute(plan: Plan, workers: int, client: Any, checkpoint: Checkpoint | None, progress: bool) -> list[Tallies]:
    """The totals of each design."""
    ledger = Ledger(plan)
    for block, tallies in checkpoint.finished() if checkpoint else ():
        ledger.add(block, tallies)
    blocks = (block for block in plan.blocks() if block not in ledger)
    with ExitStack() as stack:
        if client is not None:
            executor, threads = stack.enter_context(cluster_executor(client))
            results = _spread_over(executor, max(32, 3 * threads), plan, blocks)
        elif workers > 1:
            results = _spread_over(stack.enter_context(LocalWorkers(workers)), 2 * workers, plan, blocks)
        else:
            results = ((block, run_block(plan, block)) for block in blocks)
        show = stack.enter_context(_progress_bar(plan.reps * len(plan.designs), ledger.samples, progress))
        for block, tallies in results:
            if checkpoint:
                checkpoint.add(block, tallies)
            ledger.add(block, tallies)
            show(ledger.samples)
    return ledger.totals


def _spread_over(
    executor: Executor, at_once: int, plan: Plan, blocks: Iterator[Block]
) -> Iterator[tuple[Block, Tallies]]:
    running: dict[Future[Tallies], Block] = {}
    while True:
        running |= {executor.submit(run_block, plan, each): each for each in islice(blocks, at_once - len(running))}
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


@contextmanager
def _progress_bar(total: int, done: int, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "samples", progress.TimeRemainingColumn()
    with progress.Progress("Simulating", *columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda samples: bar.update(task, completed=samples)
