"""Whole processes: the command's start-up, and how time and memory grow with the rows."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.exact import simulated
from benchmarks.timing import Race, in_turn, require_agreement, seconds, timed

# Runs the command, then reports its own peak memory. Linux keeps that across `exec`, but /proc starts afresh.
_MEASURED = """
import atexit, sys
from wearout.cli.main import main
peak = lambda: [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")][0]
atexit.register(lambda: print(peak(), file=sys.stderr))
main()
"""


def python(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def time_and_memory(*arguments: str) -> str:
    """Of one wearout command."""
    took, done = timed(partial(python, "-c", _MEASURED, *arguments))
    return f"{seconds(took)}, {int(done.stderr.split()[-1]) / 1024:.0f} MB"


def start_up() -> Iterator[Race]:
    command = partial(python, "-m", "wearout", "check", "bearings", "--family", "bs", "--method", "exact")
    mine, theirs, _, _ = in_turn(command, partial(python, "-c", "import pandas, scipy.special"), 7)
    imported = python("-X", "importtime", "-m", "wearout", "--help").stderr
    require_agreement(sum(f" {name}\n" in imported for name in ("pandas", "scipy", "numpy")), 0, "imports of --help")
    work, agreement = "`wearout check bearings --family bs --method exact`", "`--help` imports neither"
    yield Race(work, "importing pandas and scipy.special", mine, theirs, theirs / mine, agreement, 1 / 1.5)


def growth() -> Iterator[str]:
    """`wearout fit FILE --method exact`, from reading the file to the warnings."""
    yield "| distinct rows | Weibull | BS |\n|---|---|---|"
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10**4, 10**5, 10**6):
            cells = []
            for family in ("weibull", "bs"):
                data, path = simulated(family, 1.5, rows, 2000), Path(folder, "lives.csv")
                table = np.column_stack([data.lower, np.isfinite(data.upper)])
                np.savetxt(path, table, "%.6f,%d", header="hours,failed", comments="")
                cells.append(time_and_memory("fit", str(path), "--family", family, "--method", "exact"))
            yield f"| {rows:,} | {' | '.join(cells)} |"
