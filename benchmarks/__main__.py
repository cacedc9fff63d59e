"""Runs every benchmark, or those named: python -m benchmarks [exact large mcmc command study stress app growth]."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from itertools import chain
from typing import Any

from benchmarks import exact, mcmc, processes, stress, study, workbench
from benchmarks.timing import HEADER, Race, seconds


def _race(work: str, peer: str, found: dict[str, Any], must: float, goal: float) -> Race:
    return Race(work, peer, found["our_seconds"], found["peer_seconds"], found["ratio"], found["agreement"], must, goal)


def _mcmc() -> Iterator[Race]:
    yield _race("MCMC in a warm process; the ratio is of ESS a second", "plain PyMC", mcmc.warm_mcmc(), 30, 150)


def _command() -> Iterator[Race]:
    yield _race("`wearout check bearings --family bs`", "a plain PyMC script", mcmc.whole_command(), 1, 3)
    yield from processes.start_up()


def _study() -> Iterator[Race]:
    found = study.study_speed()
    yield _race("a study, for each sample (BS, n = 25)", "SciPy's `fatiguelife.fit`", found, 100, 1000)
    held = found["held_location_seconds"]
    yield Race("the same", "with `floc=0`", found["our_seconds"], held, found["held_location_ratio"], "as above")


def _growth() -> Iterator[str]:
    yield ""
    yield from processes.growth()
    workers = study.study_workers()
    one, two = (seconds(workers[name]) for name in ("one_worker_seconds", "two_workers_seconds"))
    yield f"\nA study of {workers['samples']:,} samples: {one} on one worker, {two} on two."
    yield "Its peak memory: " + ", ".join(f"{mb:.0f} MB for {reps:,}" for reps, mb in study.study_memory().items())


PARTS: dict[str, Callable[[], Iterator[object]]] = {
    "exact": lambda: chain(exact.against_surpyval(), exact.against_small_mle()),
    "large": lambda: chain(exact.large_against_surpyval(), exact.against_large_mle()),
    "mcmc": _mcmc,
    "command": _command,
    "study": _study,
    "stress": lambda: chain(stress.against_surpyval(), stress.growth()),
    "app": workbench.slider,
    "growth": _growth,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"There is no benchmark {unknown.pop()!r}. They are: {', '.join(PARTS)}.")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pymc", "surpyval"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}\n\n{HEADER}")
    for name in names or PARTS:
        for line in PARTS[name]():
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
