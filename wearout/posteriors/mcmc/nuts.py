"""One run of nutpie's NUTS on a compiled model."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.models.parameters import Point
from wearout.numerics.ops import Array

# Whether to show progress on standard error; or a function to tell instead, with the stage and the share of it done.
Progress = bool | Callable[[str, float | None], None]

_TELLING_SECONDS = 0.25
_VECTORS = ("z", "x")  # the stock models' variables
# nutpie's statistics, under the names that ArviZ looks for.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


@dataclass(frozen=True)
class Care:
    tune: int
    target_accept: float


@dataclass(frozen=True)
class Target:
    compiled: Any
    names: Sequence[str]  # of its variables
    point: Callable[[list[Array], np.random.Generator], Point]  # of their draws

    @np.errstate(all="ignore")
    def run(self, care: Care, draws: int, chains: int, seed: Any, progress: Progress) -> tuple[tuple[Array, ...], Any]:
        """Each coordinate's draws, and the sampler's statistics."""
        columns = _run(self.compiled, self.names, care, draws, chains, seed, progress)
        point = self.point([columns.pop(name) for name in self.names], np.random.default_rng(seed))
        return tuple(np.full((chains, draws), each) for each in point), columns


def arrow_trace(model: Any, care: Care, progress: Progress = False, **settings: Any) -> Any:
    """The points and the statistics of a whole run, warm-up included, with a batch for each chain."""
    # Left to block, nutpie would swallow Ctrl-C and return part of a run as if it were whole.
    running = stack.library("nutpie").sample(
        model,
        tune=care.tune,
        target_accept=care.target_accept,
        return_raw_trace=True,
        blocking=False,
        progress_bar=bool(progress) and not callable(progress),
        **settings,
    )
    try:
        if not callable(progress):
            return running.wait().get_arrow_trace()
        return _told(running, progress, settings["chains"] * (care.tune + settings["draws"])).get_arrow_trace()
    except BaseException:
        running.cancel()
        raise


def _told(running: Any, tell: Callable[[str, float | None], None], steps: int) -> Any:
    """nutpie reports only to a terminal or a notebook, so its steps are counted in a copy of the trace."""
    tell("Sampling", 0.0)
    pause = _TELLING_SECONDS
    while True:
        try:
            finished = running.wait(timeout=pause)
        except TimeoutError:
            start = time.perf_counter()
            tell("Sampling", sum(each.num_rows for each in running.inspect().get_arrow_trace()[1]) / steps)
            pause = max(_TELLING_SECONDS, 10 * (time.perf_counter() - start))  # a long trace is slow to copy
        else:
            tell("Sampling", 1.0)
            return finished


def _run(
    model: Any, names: Sequence[str], care: Care, draws: int, chains: int, seed: Any, progress: Progress
) -> dict[str, Any]:
    """Arrays (chains, draws) of the named variables and of the sampler's statistics."""
    size = model.n_dim
    model = replace(model, initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-2.5, 2.5, size))
    try:
        points, statistics = arrow_trace(
            model,
            care,
            progress,
            draws=draws,
            chains=chains,
            seed=int(seed.generate_state(1, np.uint64)[0]),
        )
    except RuntimeError as error:
        if "initialization points failed" in str(error):
            raise InputError(
                "The sampler cannot start, as the model's gradient overflows near its posterior. Use --method exact."
            ) from error
        raise

    def kept(batches: list[Any], name: str) -> Any:
        columns = (batch.column(name).slice(care.tune) for batch in batches)
        return np.stack([np.array(each.to_pylist()) if name in _VECTORS else each.to_numpy() for each in columns])

    return {name: kept(points, name) for name in names} | {
        ours: kept(statistics, theirs) for theirs, ours in _STATISTICS.items()
    }
