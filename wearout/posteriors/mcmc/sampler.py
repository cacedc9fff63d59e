"""The posterior by NUTS, tried again with more care until its diagnostics pass."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.pooling.grouped_rows import ungrouped
from wearout.models.regression.box import outside_box
from wearout.models.rows import Rows
from wearout.numerics.ops import Mask
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.mcmc import diagnostics
from wearout.posteriors.mcmc.compiled import compiler
from wearout.posteriors.mcmc.compiled.template import can_compile, split
from wearout.posteriors.mcmc.frames import frame_of
from wearout.posteriors.mcmc.groups_frame import GroupsFrame
from wearout.posteriors.mcmc.nuts import Care, Progress, Target
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.referee import Referee
from wearout.posteriors.survey import main_mode

# Little tuning is needed at first, since the coordinates already make the posterior nearly a standard normal.
ATTEMPTS = (Care(150, 0.8), Care(500, 0.95), Care(1000, 0.99))
# Those of any other model are only straightened, and may be as bent as before.
STOCK_ATTEMPTS = (Care(500, 0.9), Care(1000, 0.97), Care(1500, 0.995))
_JOINED: dict[str, Any] = {  # the statistics of several factors' chains, as those of one
    "diverging": np.any,
    "energy": np.sum,
    "tree_depth": np.max,
    "n_steps": np.sum,
    "step_size": np.min,
    "acceptance_rate": np.mean,
}
_MOST_OUTSIDE = 0.0025  # of the draws in the wider box: a twentieth of those beyond a 90% limit


def sample(
    model: Model, rows: Rows, referee: Referee | None, *, draws: int, chains: int, seed: int, progress: Progress = False
) -> SampledPosterior:
    """Draws from PyMC's own density. The referee supplies only the coordinates, and judges the result."""

    def announce(message: str) -> None:
        if callable(progress):
            progress(message, None)
        elif progress:
            print(f"{message}…", file=sys.stderr, flush=True)

    if factors := model.factors(rows):
        return _each_factor(model, rows, referee, factors, draws, chains, seed, progress)
    if isinstance(referee, ExactPosterior) and can_compile(referee):
        names, attempts = ["uv"[place] for place in model.free], ATTEMPTS
        target = Target(
            compiler.nutpie_model(*split(referee), announce), names, lambda columns, _: model.point(columns)
        )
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
    if model.boxed and not referee:
        faults += _held_by_box(model, rows, draws, chains, seed)
    return SampledPosterior(model, rows, referee, point, columns, found, faults)


def _each_factor(
    model: Model,
    rows: Rows,
    referee: Referee | None,
    factors: Sequence[tuple[Model, Rows]],
    draws: int,
    chains: int,
    seed: int,
    progress: Progress,
) -> SampledPosterior:
    """Independent factors have chains of their own, which side by side are chains of the whole."""
    referees = cast(Sequence[Referee], referee.factors) if referee else [None] * len(factors)
    seeds = np.random.SeedSequence(seed).generate_state(len(factors)).tolist()
    runs = [
        sample(*each, own, draws=draws, chains=chains, seed=own_seed, progress=progress)
        for each, own, own_seed in zip(factors, referees, seeds, strict=True)
    ]
    point = tuple(x for each in runs for x in each.point)
    columns = {name: join([each.statistics[name] for each in runs], axis=0) for name, join in _JOINED.items()}
    free = diagnostics.free_draws(model, point)
    found = diagnostics.measure(free, columns["diverging"])
    faults = diagnostics.not_converged(found, referee is not None)
    faults += diagnostics.methods_disagree(referee, free) if referee else ()
    return SampledPosterior(model, rows, referee, point, columns, found, faults)


def _stock_model(
    model: Model, rows: Rows, referee: Referee | None, announce: Callable[[str], None], wide: bool = False
) -> Target:
    if model.hierarchy:
        frame: Any = GroupsFrame.of(model.hierarchy, rows, wide)
    elif isinstance(referee, ImportancePosterior):
        frame = frame_of(referee.survey.density, referee.survey.modes[0], referee.sample(0).centre_and_root)
    else:
        density, mode = main_mode(model, rows, wide)
        frame = frame_of(density, mode, (mode.point, mode.root))
    announce("Compiling the PyMC model")
    from wearout.posteriors.mcmc.stock_model import nutpie_model

    return Target(nutpie_model(frame), [frame.variable], lambda columns, rng: frame.point(columns[0], rng))


def _held_by_box(model: Model, rows: Rows, draws: int, chains: int, seed: int) -> tuple[Caution, ...]:
    """The test of the wider box, where no referee makes it. Draws cannot show a limit that moves by only 1%."""
    wider = _stock_model(model, rows, None, lambda _: None, wide=True)
    point, _ = wider.run(STOCK_ATTEMPTS[0], draws, chains, np.random.SeedSequence([seed, len(ATTEMPTS)]), False)
    if (share := _outside_box(model, rows, point).mean()) <= _MOST_OUTSIDE:
        return ()
    where = " at the tested conditions" * bool(model.stresses)
    message = (
        f"The figures depend on the box that holds the scale{where}, and not on the data alone: in "
        f"one 1000 times wider, {share:.1%} of the draws leave it. Give ranges of your own, in the form "
        f"--prior {model.wide_prior(rows)}"
    )
    return (Caution("bound-dependent", message),)


def _outside_box(model: Model, rows: Rows, point: Point) -> Mask:
    if model.hierarchy:
        return _outside_box(model.hierarchy.typical, ungrouped(rows), model.hierarchy.typical_point(point))
    if model.stresses:
        return outside_box(model, rows, point)
    return np.any([(x < low) | (x > high) for x, (low, high) in zip(point, model.limits(rows), strict=True)], axis=0)
