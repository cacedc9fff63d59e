"""MCMC against a plain PyMC model in (log shape, log scale), sampled by nutpie at its defaults."""

from __future__ import annotations

import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wearout as wo
from benchmarks.processes import python
from benchmarks.timing import in_turn, require_agreement
from wearout import stack

# About five Monte Carlo errors of the plain model's median shape.
_ALLOWED_WARM, _ALLOWED_WHOLE = 0.15, 0.03

_PLAIN_SCRIPT = """
import arviz as az, numpy as np, nutpie, pymc as pm
times = np.array({times})
with pm.Model() as model:
    u, v = pm.Flat("u"), pm.Uniform("v", np.log(times.min() / 1000), np.log(times.max() * 1000))
    x = (np.log(times) - v) / 2
    z = 2 * pm.math.sinh(x) / pm.math.exp(u)
    pm.Potential("lives", (-z * z / 2 + pm.math.log(pm.math.cosh(x)) - u).sum())
trace = nutpie.sample(nutpie.compile_pymc_model(model), draws=1000, chains=4, seed=1, progress_bar=False)
az.summary(trace, var_names=["u", "v"])
print(np.exp(np.median(trace.posterior["u"])))
"""


def bearing_cage() -> wo.LifeData:
    """From the folder WEAROUT_BENCH_DATA, or else a fleet of the same size and ages with six failures."""
    folder = os.environ.get("WEAROUT_BENCH_DATA")
    if folder and (path := Path(folder, "bearing-cage.csv")).exists():
        return wo.read(path)
    rng = np.random.default_rng(1)
    ages, counts = np.unique(50 + 100 * np.floor(20.5 * rng.beta(1.0, 2.3, 1697)), return_counts=True)
    failures = rng.choice(ages, 6, p=counts * ages**2 / (counts @ ages**2)) * np.sqrt(rng.random(6))
    return wo.LifeData(np.append(failures, ages), np.arange(6 + len(ages)) < 6, np.append(np.ones(6), counts))


def _ours(data: wo.LifeData, seeds: Any) -> tuple[float, float]:
    fit = wo.fit(data, "weibull", seed=next(seeds))
    return fit.diagnostics["ess_bulk"], fit.quantiles("shape", 0.5).item()


def _plain(data: wo.LifeData, seeds: Any) -> tuple[float, float]:
    pm, nutpie, arviz = (stack.library(name) for name in ("pymc", "nutpie", "arviz"))
    log_time, failed = np.log(data.lower), np.isfinite(data.upper)
    with stack.quiet():
        with pm.Model() as model:
            u, v = pm.Flat("u"), pm.Flat("v", initval=log_time.max())
            z = pm.math.exp(u) * (log_time - v)
            pm.Potential("lives", (data.counts * (failed * (u + z) - pm.math.exp(z))).sum())
        trace = nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=next(seeds), progress_bar=False)
        return float(arviz.summary(trace)["ess_bulk"].min()), float(np.exp(np.median(trace.posterior["u"])))


def warm_mcmc(rounds: int = 5) -> dict[str, Any]:
    """A new data set in a warm process, diagnostics included. The ratio is of effective draws a second."""
    data, runs = bearing_cage(), ([], [])

    def contender(side: int, work: Any) -> Any:
        seeds = iter(range(rounds + 1))
        return lambda: runs[side].append(work(data, seeds))

    mine, theirs, _, _ = in_turn(contender(0, _ours), contender(1, _plain), rounds)
    (ess, shape), (peer_ess, peer_shape) = (np.median(each, axis=0) for each in runs)
    require_agreement(abs(shape / peer_shape - 1), _ALLOWED_WARM, "the median shape")
    return {
        "our_seconds": mine,
        "peer_seconds": theirs,
        "ratio": float(ess / mine / (peer_ess / theirs)),
        "agreement": f"median shape {shape:.3f} and {peer_shape:.3f}; ESS {ess:,.0f} and {peer_ess:,.0f}",
    }


def whole_command(rounds: int = 3) -> dict[str, Any]:
    """`wearout check bearings --family bs`, against a script for the posterior alone. Both have warm caches."""
    command = partial(python, "-m", "wearout", "check", "bearings", "--family", "bs", "--seed", "1", "--json")
    script = partial(python, "-c", _PLAIN_SCRIPT.format(times=wo.example("bearings").lower.tolist()))
    mine, theirs, ours, peer = in_turn(command, script, rounds)
    shape, peer_shape = json.loads(ours.stdout)["posterior"]["shape"]["median"], float(peer.stdout)
    require_agreement(abs(shape / peer_shape - 1), _ALLOWED_WHOLE, "the median shape")
    agreement = f"median shape {shape:.3f} and {peer_shape:.3f}"
    return {"our_seconds": mine, "peer_seconds": theirs, "ratio": theirs / mine, "agreement": agreement}


if __name__ == "__main__":
    for comparison in (warm_mcmc, whole_command):
        print(comparison.__name__, comparison())
