"""The posterior by NUTS, tried again with more care until its diagnostics pass."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout import stack
from wearout.posteriors.mcmc import diagnostics
from wearout.posteriors.mcmc.compiled.compiler import nutpie_model
from wearout.posteriors.mcmc.compiled.template import split
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.quadrature.exact import ExactPosterior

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


# Little tuning is needed at first, since the coordinates already make the posterior nearly a standard normal.
ATTEMPTS = (Care(150, 0.8), Care(500, 0.95), Care(1000, 0.99))


def sample(exact: ExactPosterior, *, draws: int, chains: int, seed: int, progress: bool = False) -> SampledPosterior:
    """Draws from PyMC's own density. The quadrature supplies only the coordinates, and referees the result."""

    def announce(message: str) -> None:
        if progress:
            print(f"{message}…", file=sys.stderr, flush=True)

    model = nutpie_model(*split(exact), announce)
    for attempt, care in enumerate(ATTEMPTS):
        if attempt:
            announce("Sampling again, with smaller steps")
        columns = _run(model, care, draws, chains, np.random.SeedSequence([seed, attempt]), progress)
        u, v = columns.pop("u"), columns.pop("v")
        free = diagnostics.free_draws(exact, u, v)
        found = diagnostics.measure(free, columns["diverging"])
        if not (faults := diagnostics.not_converged(found)):
            break
    return SampledPosterior(exact, u, v, columns, found, (*faults, *diagnostics.methods_disagree(exact, free)))


def _run(model: Any, care: Care, draws: int, chains: int, seed: Any, progress: bool) -> dict[str, Any]:
    """Arrays (chains, draws) of u, v and the sampler's statistics."""
    size = model.n_dim
    model = replace(model, initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-2.5, 2.5, size))
    # Left to block, nutpie would swallow Ctrl-C and return part of a run as if it were whole.
    running = stack.library("nutpie").sample(
        model,
        draws=draws,
        tune=care.tune,
        chains=chains,
        target_accept=care.target_accept,
        seed=int(seed.generate_state(1, np.uint64)[0]),
        progress_bar=progress,
        return_raw_trace=True,
        blocking=False,
    )
    try:
        points, statistics = running.wait().get_arrow_trace()
    except BaseException:
        running.cancel()
        raise

    def kept(batches: list[Any], name: str) -> Any:
        return np.stack([batch.column(name).to_numpy()[care.tune :] for batch in batches])

    return {name: kept(points, name) for name in "uv"} | {
        ours: kept(statistics, theirs) for theirs, ours in _STATISTICS.items()
    }
