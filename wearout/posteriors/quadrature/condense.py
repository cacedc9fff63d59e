"""Large data as a few hundred weighted rows with the same likelihood, checked against the full data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wearout.models.families.scale_family import summed
from wearout.models.rows import Group, Rows
from wearout.numerics.ops import Array
from wearout.posteriors.binning import binned, by_gauss_rules, from_their_start
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, shape_edges
from wearout.posteriors.quadrature.problem import Problem

_FEWEST_BINS = 64
_RULE_SIZES = (20, 48)
_DEEPEST_CUT = -0.9


def condensed(problem: Problem) -> Problem:
    """The same problem on fewer rows, if that changes nothing that matters; else the problem itself."""
    for trial, strictly in _trials(problem):
        u, v = _probes(trial, slice(None) if strictly else slice(1, None, 2), [-4.0, 4.0])
        full = np.array([problem.log_likelihood(u[i : i + 1], v[i : i + 1])[0] for i in range(len(u))])
        gaps = full - trial.log_likelihood(u, v)
        # A log density that tilts by ε across the probes moves a quantile by about ε/100 of their span.
        allowed = min(1e-3, 1e-7 / max(np.ptp(u), np.ptp(v))) + 1e-14 * np.abs(full).max()
        if np.ptp(gaps) < allowed:
            return replace(trial, log_offset=float(gaps.mean()))
    return problem


def _trials(problem: Problem) -> Iterator[tuple[Problem, bool]]:
    """Ever more rows; and whether they must be probed far out, as a rule of high degree fails abruptly."""
    rows, bins = problem.rows, _FEWEST_BINS
    intervals = len(rows.bracketed.regardless_of_entry().count)

    def with_rows(fewer: Rows) -> Problem:
        trial = replace(problem, condensed=fewer)
        return _with_few_intervals(trial, bins) if intervals > 16 * bins else trial

    # With more failures still, the rules' instants would be too long.
    for size in _RULE_SIZES if rows.late and rows.failures < 1e7 else ():
        if rows.size > 3 * size:
            yield with_rows(by_gauss_rules(rows, size)), True
    while rows.size - intervals > 5 * bins or intervals > 16 * bins:
        yield with_rows(binned(rows, bins)), False
        bins *= 2


def _probes(problem: Problem, along: slice, across: Sequence[float]) -> tuple[Array, Array]:
    """Points over the posterior: some of the panel edges in u, each at so many standard deviations in v."""
    fixed_u, fixed_v = problem.model.fixed_u, problem.model.fixed_v
    if fixed_v is not None:
        u = shape_edges(problem, lambda u: problem.log_density(u[:, None], np.full((len(u), 1), fixed_v))[:, 0])
        return u[along, None], np.full((len(u[along]), 1), fixed_v)
    modes_at = ModeFinder(problem)
    u = shape_edges(problem, lambda u: modes_at(u).log_mass)[along] if fixed_u is None else np.array([fixed_u])
    modes = modes_at(u)
    v = modes.centre[:, None] + modes.width[:, None] * np.array(across)
    return u[:, None], v if problem.model.boxed else np.clip(v, *problem.v_limits_at(u[:, None]))


def _with_few_intervals(problem: Problem, bins: int) -> Problem:
    """A few intervals in place of many, with counts nudged until the likelihood is matched.

    Two dimensions have no short Gauss rule, but so many intervals leave only a small, smooth patch to match.
    """
    full, late = problem.working_rows.bracketed, problem.rows.late
    term = problem.family.log_failing if late else problem.family.log_bracketed
    few = _sigma_points(full, bins)
    few = from_their_start(few) if late else few
    for _ in range(2):  # the first round moves the posterior to where the second must match it
        trial = replace(problem, condensed=replace(problem.working_rows, bracketed=few))
        u, v = (each.reshape(-1, 1) for each in np.broadcast_arrays(*_probes(trial, slice(None), [-7, -3, 0, 3, 7])))
        wanted = np.array([summed(term, full)(*point)[0] for point in zip(u, v, strict=True)])
        terms = term(few.log_time, few.log_ratio, u, v) * few.count
        gaps = wanted - terms.sum(axis=1)
        if not np.isfinite(gaps).all():
            return problem
        # A constant gap does no harm, and the number of units must stay.
        system = np.vstack([terms - terms.mean(axis=0), few.count])
        nudges = _least_nudges(system, np.append(gaps - gaps.mean(), 0.0))
        few = replace(few, count=few.count * (1 + nudges))
    return replace(problem, condensed=replace(problem.working_rows, bracketed=few))


def _least_nudges(system: Array, wanted: Array) -> Array:
    """The smallest relative changes that solve the system, with none so large a cut that a count could vanish."""
    nudges, free = np.zeros(system.shape[1]), np.ones(system.shape[1], dtype=bool)
    while free.any():
        nudges[free] = np.linalg.lstsq(system[:, free], wanted - system[:, ~free] @ nudges[~free], rcond=1e-11)[0]
        if not (too_deep := nudges < _DEEPEST_CUT).any():
            break
        nudges[too_deep], free[too_deep] = _DEEPEST_CUT, False
    return nudges


def _sigma_points(group: Group, bins: int) -> Group:
    """Four intervals for each cell of start and width, which keep the cell's count, means and covariance."""
    assert group.log_ratio is not None
    points = np.stack([group.log_time, np.log(group.log_ratio)])
    shares = (points - points.min(axis=1, keepdims=True)) / (np.ptp(points, axis=1, keepdims=True) + 1e-9)
    column, row = np.floor(shares * [[bins // 2], [8]])
    cell = np.unique(8 * column + row, return_inverse=True)[1]
    units = np.bincount(cell, group.count)

    def means(values: Array) -> Array:
        return np.array([np.bincount(cell, group.count * each) for each in values]) / units

    centre = means(points)
    x, y = points - centre[:, cell]
    xx, xy, yy = means(np.stack([x * x, x * y, y * y]))
    spread = np.sqrt(xx) + 1e-150
    along, aside = xy / spread, np.sqrt(np.maximum(yy - (xy / spread) ** 2, 0.0))
    first, second = np.array([[1, 1, -1, -1], [1, -1, 1, -1]])[..., None]
    log_widths = centre[1] + first * along + second * aside
    return Group((centre[0] + first * spread).ravel(), np.tile(units / 4, 4), np.exp(log_widths).ravel())
