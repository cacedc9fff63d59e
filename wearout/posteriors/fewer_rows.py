"""Many rows under conditions as a few of them, weighted to have the same likelihood across the posterior.

Bins of time will not do, since every row may have its own stress. But a row's term is a smooth function of the
parameters, and a few dozen such functions span all the rest. So that many rows can match the whole sum at any number
of probes (Carathéodory's theorem), and then they match it between the probes too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import KINDS, Group, Rows
from wearout.numerics import ops
from wearout.numerics.ops import Array
from wearout.numerics.ridges import find_modes, follow_ridges
from wearout.posteriors.unit_free_density import UnitFreeDensity

MANY_ROWS = 1000  # fewer are not worth the search
MOST_GAP = 1e-4  # in log-likelihood, across the bulk of the posterior
_FEW_ROWS = 60  # of one kind, which are kept as they are
_PILOT_ROWS, _MOST_LEVELS = 200, 100
_PROBES = (30, 40, 80, 160)  # for each free parameter, in each attempt
_CHECKS = 48
_PROBED_DEPTH, _CHECKED_DEPTH = 30.0, 12.0  # in log mass
_ROUNDING = 1e-13
_TERMS_AT_ONCE = 100_000


@np.errstate(all="ignore")
def condensed(density: UnitFreeDensity) -> UnitFreeDensity:
    """The same density on fewer working rows; or as it is, if none are found that pass the check."""
    model, rows, rng = density.model, density.rows, np.random.default_rng(0)
    if rows.size <= MANY_ROWS or not rows.has_conditions:
        return density
    trial = UnitFreeDensity(model, rows, density.wide, Rows(*map(_thinned, rows.groups)))
    places = _places(trial)
    for count in _PROBES:
        if not places:
            break
        probes = trial.point(_scattered(places, count * len(model.free), _PROBED_DEPTH, rng))
        fewer = Rows(*(_recombined(model, *each, probes) for each in zip(KINDS, rows.groups, strict=True)))
        trial = UnitFreeDensity(model, rows, density.wide, fewer)
        if places := _places(trial):
            checks = _scattered(places, _CHECKS, _CHECKED_DEPTH, rng)
            if np.abs(density.at_many(checks) - trial.at_many(checks)).max() < MOST_GAP:
                return trial
    return density


def _places(density: UnitFreeDensity) -> list[tuple[float, Array, Array]]:
    """Along the ridges: each station's depth, its point, and the root of the covariance across the ridge."""
    weight, guess = 1.0 + float(density.rows.failures), density.model.first_guess(density.working)
    if not (modes := find_modes(density, density.variables(guess), weight)):
        return []
    return [
        (max(ridge.log_marginals) - log_marginal, station.point, station.root)
        for ridge in follow_ridges(density, modes, weight)
        for station, log_marginal in zip(ridge.stations, ridge.log_marginals, strict=True)
    ]


def _scattered(places: list[tuple[float, Array, Array]], count: int, depth: float, rng: np.random.Generator) -> Array:
    near = [(point, root) for fall, point, root in places if fall < depth]
    chosen = (near[each] for each in rng.permutation(max(count, len(near)))[:count] % len(near))
    return np.transpose([point + root @ rng.standard_normal(root.shape[1]) for point, root in chosen])


def _thinned(group: Group) -> Group:
    """One row for each run of like ones: enough to tell about where the posterior lies. No level is left out."""
    if (size := len(group.count)) <= _PILOT_ROWS:
        return group
    stepped = [each for each in group.condition if len(np.unique(each)) <= _MOST_LEVELS]
    order = np.lexsort([group.log_time, *group.condition, *stepped])
    begins = np.arange(size) % (size // _PILOT_ROWS) == 0
    for each in stepped:
        begins[1:] |= np.diff(each[order]) != 0
    starts = np.flatnonzero(begins)
    middles = (starts + np.append(starts[1:], size)) // 2
    return replace(group.take(order[middles]), count=np.add.reduceat(group.count[order], starts))


def _recombined(model: Model, kind: str, group: Group, probes: Point) -> Group:
    """Runs of rows are weighed as wholes, and most get no weight. The rest are split again, down to single rows."""
    while (size := len(group.count)) > _FEW_ROWS:
        runs = min(size, 3 * max(map(np.size, probes)))
        starts = np.arange(runs) * size // runs
        factors = np.repeat(_sparse_factors(_sums(model, kind, group, probes, starts)), np.diff(starts, append=size))
        group = replace(group, count=group.count * factors).take(factors > 0)
        if runs == size or factors.all():
            break
    return group


def _sums(model: Model, kind: str, group: Group, probes: Point, starts: NDArray[np.intp]) -> Array:
    """Of each run: its units, and its log-likelihood at each probe."""
    step, point = max(1, _TERMS_AT_ONCE // len(group.count)), np.array(np.broadcast_arrays(*probes))
    sums = [np.add.reduceat(group.count, starts)]
    for first in range(0, point.shape[1], step):
        life = model.life([ops.per_row(each) for each in point[:, first : first + step]], group.condition)
        sums.extend(np.add.reduceat(group.log_terms(life, kind) * group.count, starts, axis=1))
    return np.array([each for each in sums if np.isfinite(each).all()])


def _sparse_factors(sums: Array) -> Array:
    """A factor for each column, none negative and most 0, that leaves the total of every row as it is."""
    from scipy.optimize import nnls

    sums = sums / np.maximum(np.abs(sums).sum(axis=1, keepdims=True), sums[0].sum())
    _, sizes, basis = np.linalg.svd(sums, full_matrices=False)
    basis = basis[sizes > _ROUNDING * sizes[0]]
    try:
        return nnls(basis, basis.sum(axis=1), maxiter=30 * sums.shape[1])[0]
    except RuntimeError:
        return np.ones(sums.shape[1])
