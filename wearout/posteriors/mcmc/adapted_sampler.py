"""NUTS on a user's PyMC model. nutpie calls the graph in NumPy, so only a graph with a loop is compiled."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor

from wearout import stack
from wearout.errors import InputError
from wearout.models.adapter.density import Density
from wearout.models.adapter.differentiable import OUT_OF_RANGE
from wearout.models.adapter.evaluator import Evaluator
from wearout.models.adapter.graphs import has_loop
from wearout.numerics.ops import Array, Mask
from wearout.numerics.whitening import Whitening
from wearout.posteriors.mcmc.diagnostics import measure_values, not_converged
from wearout.posteriors.mcmc.nuts import Care, arrow_trace

CHAINS, DRAWS = 4, 1000
_ATTEMPTS = (Care(300, 0.8), Care(500, 0.95))
_STARTS = 64
_LEAST_SLOPE = 1e-30  # nutpie panics at a slope of 0, as on a plateau
_PAST_HELP = 0.02  # a share of divergences that shorter steps will not cure
_DEEPEST = 6  # a whitened density needs no deeper tree, and one that cannot be whitened must not take for ever


def sample(density: Density, seed: int | None) -> tuple[Array, Mask]:
    """The coordinates, with the shape (chains, draws, coordinates), and which draws diverged."""
    if lack := density.likelihood.lacks(1) or density.prior.lacks(1):
        raise InputError(
            f"NUTS cannot sample this model, since {lack}. Sample it with pm.sample, and pass the result as idata."
        )
    peak = Whitening.at_peak(
        lambda x: density.likelihood(x) + density.prior(x), density.start, density.observations + 1
    )
    frame, log_density = peak or Whitening(density.start, np.eye(density.size)), _log_density(density)
    for care, own_seed in zip(_ATTEMPTS, np.random.SeedSequence(seed).generate_state(len(_ATTEMPTS)), strict=True):
        working, diverging = _run(_for_nutpie(log_density, frame), care, int(own_seed))
        draws = frame.points(working)
        on_plateau = len({round(log_density(each)[0], 9) for each in draws[:, -1]}) == 1  # no second run leaves one
        if on_plateau or diverging.mean() > _PAST_HELP:
            break
        if not not_converged(measure_values(list(np.moveaxis(draws, -1, 0)), diverging)):
            break
        frame = Whitening.of_draws(draws)
    return draws, diverging


def _log_density(density: Density) -> Callable[[Array], tuple[float, Array]]:
    """With its gradient."""
    inputs, outputs, turn = [density.coordinates], density.log_posterior_and_slope, threading.Lock()
    if has_loop(outputs):
        evaluator: Any = pytensor.function(inputs, outputs, mode="NUMBA", on_unused_input="ignore")
    else:
        evaluator = Evaluator(inputs, outputs, is_derivative=True)

    def log_density(point: Array) -> tuple[float, Array]:
        with turn:
            try:
                value, gradient = evaluator(point)
            except OUT_OF_RANGE:
                return -np.inf, np.zeros(len(point))
        return float(value), gradient

    log_density(density.start)  # what is prepared on first use must be prepared in this thread, which is quiet
    return log_density


def _for_nutpie(log_density: Callable[[Array], tuple[float, Array]], frame: Whitening) -> Any:
    size = len(frame.centre)

    @np.errstate(all="ignore")  # in nutpie's thread
    def of_working(z: Array) -> tuple[float, Array]:
        value, gradient = log_density(frame.points(z))
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return -np.inf, np.zeros(size)
        slope = gradient @ frame.basis
        return value, np.where(slope == 0, _LEAST_SLOPE, slope)

    # Near ones, for a narrow support; and far ones, for an initial point that the data rule out.
    groups = (reach * np.random.default_rng(0).uniform(-1, 1, (_STARTS, size)) for reach in (2, 0.02, 20))
    starts = next(filter(None, ([z for z in each if of_working(z)[0] > -np.inf] for each in groups)), None)
    if starts is None:
        raise InputError(
            "The sampler cannot start, as the model's log density or its gradient is not finite near its initial "
            "point. model.debug() shows where; initval= gives a variable a better start."
        )
    return stack.library("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        lambda: of_working,
        lambda *_: lambda z: {"z": np.array(z)},
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=lambda seed: starts[seed % len(starts)].copy(),
    )


def _run(target: Any, care: Care, seed: int) -> tuple[Array, Mask]:
    """On one core, since the chains would only wait for each other's turn in Python."""
    points, statistics = arrow_trace(target, care, draws=DRAWS, chains=CHAINS, cores=1, maxdepth=_DEEPEST, seed=seed)

    def kept(chains: list[Any], name: str) -> Any:
        return np.array([each.column(name).slice(care.tune).to_pylist() for each in chains])

    return kept(points, "z").reshape(CHAINS, DRAWS, -1), kept(statistics, "diverging")
