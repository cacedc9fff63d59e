"""An accelerated life test beside SurPyval's Bayesian fit of it, and how such a fit grows with the rows."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wearout as wo
from benchmarks.processes import time_and_memory
from benchmarks.reference import Array
from benchmarks.timing import Race, in_turn, require_agreement

KELVINS_PER_EV, ICE, USE = 11604.518, 273.15, 10.0
SETTINGS: dict[str, Any] = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": USE}}


def simulated(celsius: Array) -> wo.LifeData:
    """Lognormal lives much like those of Device-A, on test for 5,000 hours."""
    log_median = -13.5 + 0.63 * KELVINS_PER_EV / (celsius + ICE)
    lives = np.random.default_rng(1).lognormal(log_median, 1.0)
    return wo.LifeData(np.minimum(lives, 5000.0), lives < 5000, columns={"celsius": celsius})


def device_a() -> tuple[str, wo.LifeData]:
    """From the folder WEAROUT_BENCH_DATA, or else a simulated test of the same design."""
    folder = os.environ.get("WEAROUT_BENCH_DATA")
    if folder and (path := Path(folder, "device-a.csv")).exists():
        return "Device-A", wo.read(path)
    return "a test like Device-A", simulated(np.repeat([10.0, 40.0, 60.0, 80.0], [30, 100, 20, 15]))


def _our_summary(data: wo.LifeData) -> Array:
    summary = wo.fit(data, "lognormal", method="exact", **SETTINGS).summary(level=0.95)
    return summary.loc["B10", ["lower", "upper"]].to_numpy(float)


def _surpyval_fit(data: wo.LifeData) -> Any:
    import surpyval

    fitter = surpyval.AcceleratedLife(surpyval.LogNormal, surpyval.life_models.Arrhenius)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it says that its normal approximation is poor here
        return fitter.fit_bayes(data.lower, data.columns["celsius"] + ICE, np.isinf(data.upper) * 1, data.counts)


def _surpyval_summary(data: wo.LifeData) -> Array:
    model = _surpyval_fit(data)
    for name in ("sigma", "a"):
        model.param_cri(name)
    return np.ravel(model.quantile_cri(0.1, [[USE + ICE]]))


def against_surpyval() -> Iterator[Race]:
    """Its posterior is a normal approximation, so only the centres can be held to agree."""
    name, data = device_a()
    mine, theirs, limits, peer_limits = in_turn(partial(_our_summary, data), partial(_surpyval_summary, data), 5)
    off = " and ".join(f"{each:+.0%}" for each in peer_limits / limits - 1)
    work = f"fit and summary, {name}"
    yield Race(work, "SurPyval's fit and limits", mine, theirs, theirs / mine, f"its limits of B10: {off}", 10, 50)

    mine, theirs, _, peer = in_turn(partial(_our_summary, data), partial(_surpyval_fit, data), 9)
    energy = wo.mle(data, "lognormal", **SETTINGS).parameters["slope[celsius]"]
    difference = abs(np.mean(peer.param_cri("a")) / KELVINS_PER_EV / energy - 1)
    require_agreement(difference, 1e-3, work)
    yield Race("the same", "its fit alone", mine, theirs, theirs / mine, f"the peaks differ by {difference:.0e}", 10)


def growth() -> Iterator[str]:
    """`wearout fit FILE --stress celsius:arrhenius --use celsius=10`, from reading the file to the warnings."""
    rows, rng = 100_000, np.random.default_rng(2)
    designs = {"four levels": rng.choice([50.0, 60.0, 80.0, 100.0], rows), "each its own": rng.uniform(50, 100, rows)}
    yield f"\n| temperatures of {rows:,} rows | lognormal, exact | Weibull, exact | BS, exact | lognormal, MCMC |"
    yield "|---|---|---|---|---|"
    with tempfile.TemporaryDirectory() as folder:
        for name, celsius in designs.items():
            data, path = simulated(celsius), Path(folder, "test.csv")
            table = np.column_stack([data.lower, np.isfinite(data.upper), celsius])
            np.savetxt(path, table, "%.6f,%d,%.6f", header="hours,failed,celsius", comments="")
            command = "fit", str(path), "--stress", "celsius:arrhenius", "--use", f"celsius={USE}"
            runs = ("lognormal", "exact"), ("weibull", "exact"), ("bs", "exact"), ("lognormal", "mcmc")
            cells = [time_and_memory(*command, "--family", family, "--method", method) for family, method in runs]
            yield f"| {name} | {' | '.join(cells)} |"
