"""Draws from a proper prior, by means that neither posterior method uses."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.priors import Independent
from wearout.numerics.ops import Array, Value

_NODES = 2001  # of the grid for a lone draw
_SHARED_NODES, _OWN_NODES = 200_001, 501  # of one grid for many draws, and of a grid for each of them
_GRIDS_AT_ONCE = 200


def prior_draw(model: Model, rng: np.random.Generator) -> Point:
    """One point."""
    return [float(each[0]) for each in prior_draws(model, rng, 1)]


@np.errstate(all="ignore")
def prior_draws(model: Model, rng: np.random.Generator, size: int) -> tuple[Array, ...]:
    """`size` values of each coordinate."""
    point: list[Value] = list(model.point([0.0] * len(model.free)))
    for place in model.prior_order:
        known = dict(zip(model.names, point, strict=True))
        prior, parameter, named = model.prior.resolved(model.parameters[place], known)
        if place in model.latent:
            point[place] = np.exp(point[model.latent.start - 1]) * rng.standard_normal(size)
        elif isinstance(prior, Independent) and (own := prior.of(parameter)):
            point[place] = own.quantiles(model.family, named, rng.random(size))
        else:
            near = prior.likely_coordinate(parameter, model.family, named)
            point[place] = _by_inversion(model, place, point, near, rng.random(size))
    return tuple(each + np.zeros(size) for each in point)


def _by_inversion(model: Model, place: int, point: Point, near: Value, shares: Array) -> Array:
    """One coordinate's quantiles. Each draw has a grid of its own if the density depends on those drawn before."""

    def log_density(some: slice) -> Callable[[Array], Array]:
        at = [each[some, None] if np.ndim(each) else each for each in point]
        return lambda grid: model.log_prior_of(place, [*at[:place], grid, *at[place + 1 :]])

    if np.size(near) == 1 and np.size(log_density(slice(None))(np.zeros((1, 1)))) == 1:
        nodes = _NODES if len(shares) == 1 else _SHARED_NODES
        (mass,), (grid,) = _tabulated(log_density(slice(None)), np.ravel(near), nodes)
        return np.interp(shares * mass[-1], mass, grid)
    found, near = list[float](), near + np.zeros(len(shares))
    for some in (slice(start, start + _GRIDS_AT_ONCE) for start in range(0, len(shares), _GRIDS_AT_ONCE)):
        tables = zip(shares[some], *_tabulated(log_density(some), near[some], _OWN_NODES), strict=True)
        found += [np.interp(share * mass[-1], mass, grid) for share, mass, grid in tables]
    return np.array(found)


def _tabulated(log_density: Callable[[Array], Array], near: Array, nodes: int) -> tuple[Array, Array]:
    """A row for each density with one mode: its running mass, and a grid that has closed in on that mass."""
    grid, rows = near[:, None] + np.sinh(np.linspace(-20, 20, nodes)), np.arange(len(near))
    for _ in range(6):
        logs = np.fmax(log_density(grid), -np.inf)
        held = logs >= logs.max(axis=1, keepdims=True) - 25
        first, last = held.argmax(axis=1), nodes - 1 - held[:, ::-1].argmax(axis=1)
        low, high = grid[rows, np.maximum(first - 1, 0)], grid[rows, np.minimum(last + 1, nodes - 1)]
        grid = np.linspace(low, high, nodes, axis=1)
        if np.all(held.sum(axis=1) > nodes / 2):
            break
    logs = np.fmax(log_density((grid[:, 1:] + grid[:, :-1]) / 2), -np.inf)
    mass = np.cumsum(np.exp(logs - logs.max(axis=1, keepdims=True)), axis=1)
    return np.pad(mass, ((0, 0), (1, 0))), grid
