"""The posterior by NUTS, tried again with more care until its diagnostics pass."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.box import outside_box
from wearout.models.regression.cures import prior_without_box
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.mcmc import diagnostics
from wearout.posteriors.mcmc.compiled import compiler
from wearout.posteriors.mcmc.compiled.template import can_compile, split
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.referee import Referee
from wearout.posteriors.survey import main_mode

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
# Those of any other model are only straightened, and may be as bent as before.
STOCK_ATTEMPTS = (Care(500, 0.9), Care(1000, 0.97), Care(1500, 0.995))
_MOST_OUTSIDE = 0.0025  # of the draws in the wider box: a twentieth of those beyond a 90% limit


@dataclass(frozen=True)
class _Target:
    compiled: Any
    names: Sequence[str]  # of its variables
    point: Callable[[list[Array]], Point]  # of their draws

    @np.errstate(all="ignore")
    def run(self, care: Care, draws: int, chains: int, seed: Any, progress: bool) -> tuple[tuple[Array, ...], Any]:
        """Each coordinate's draws, and the sampler's statistics."""
        columns = _run(self.compiled, self.names, care, draws, chains, seed, progress)
        point = self.point([columns.pop(name) for name in self.names])
        return tuple(np.full((chains, draws), each) for each in point), columns


def sample(
    model: Model, rows: Rows, referee: Referee | None, *, draws: int, chains: int, seed: int, progress: bool = False
) -> SampledPosterior:
    """Draws from PyMC's own density. The referee supplies only the coordinates, and judges the result."""

    def announce(message: str) -> None:
        if progress:
            print(f"{message}…", file=sys.stderr, flush=True)

    if isinstance(referee, ExactPosterior) and can_compile(referee):
        names, attempts = ["uv"[place] for place in model.free], ATTEMPTS
        target = _Target(compiler.nutpie_model(*split(referee), announce), names, model.point)
    else:
        target, attempts = _stock_model(model, rows, referee, announce), STOCK_ATTEMPTS
    for attempt, care in enumerate(attempts):
        if attempt:
            announce("Sampling again, with smaller steps")
        point, columns = target.run(care, draws, chains, np.random.SeedSequence([seed, attempt]), progress)
        free = diagnostics.free_draws(model, point)
        found = diagnostics.measure(free, columns["diverging"])
        if not (faults := diagnostics.not_converged(found, referee is not None)):
            break
    faults += diagnostics.methods_disagree(referee, free) if referee else ()
    if model.stresses and model.boxed and not referee:
        faults += _held_by_box(model, rows, draws, chains, seed)
    return SampledPosterior(model, rows, referee, point, columns, found, faults)


def _stock_model(
    model: Model, rows: Rows, referee: Referee | None, announce: Callable[[str], None], wide: bool = False
) -> _Target:
    if isinstance(referee, ImportancePosterior):
        density, (centre, root) = referee.survey.density, referee.sample(0).centre_and_root
    else:
        density, mode = main_mode(model, rows, wide)
        centre, root = mode.point, mode.root
    announce("Compiling the PyMC model")
    from wearout.posteriors.mcmc.stock_model import nutpie_model

    def point(columns: list[Array]) -> Point:
        return density.point(np.moveaxis(columns[0] @ root.T + centre, -1, 0))

    return _Target(nutpie_model(density, centre, root), ["z"], point)


def _held_by_box(model: Model, rows: Rows, draws: int, chains: int, seed: int) -> tuple[Caution, ...]:
    """The test of the wider box, where no referee makes it. Draws cannot show a limit that moves by only 1%."""
    wider = _stock_model(model, rows, None, lambda _: None, wide=True)
    point, _ = wider.run(STOCK_ATTEMPTS[0], draws, chains, np.random.SeedSequence([seed, len(ATTEMPTS)]), False)
    if (share := outside_box(model, rows, point).mean()) <= _MOST_OUTSIDE:
        return ()
    message = (
        f"The figures depend on the box that holds the scale at the tested conditions, and not on the data alone: in "
        f"one 1000 times wider, {share:.1%} of the draws leave it. Give ranges of your own, in the form "
        f"--prior {prior_without_box(model, rows)}"
    )
    return (Caution("bound-dependent", message),)


def _run(
    model: Any, names: Sequence[str], care: Care, draws: int, chains: int, seed: Any, progress: bool
) -> dict[str, Any]:
    """Arrays (chains, draws) of the named variables and of the sampler's statistics."""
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
    except BaseException as error:
        running.cancel()
        if isinstance(error, RuntimeError) and "initialization points failed" in str(error):
            raise InputError(
                "The sampler cannot start, as the model's gradient overflows near its posterior. Use --method exact."
            ) from error
        raise

    def kept(batches: list[Any], name: str) -> Any:
        columns = (batch.column(name) for batch in batches)
        return np.stack([(each.to_pylist() if name == "z" else each.to_numpy())[care.tune :] for each in columns])

    return {name: kept(points, name) for name in names} | {
        ours: kept(statistics, theirs) for theirs, ours in _STATISTICS.items()
    }
