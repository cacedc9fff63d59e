"""The panels in v with which each slice starts, at as few evaluations of the likelihood as will do."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from wearout.numerics.ops import Array
from wearout.numerics.panels import ORDER, Accuracy, Index, Panels, nodes
from wearout.posteriors.quadrature.conditional_modes import EDGES, ConditionalModes
from wearout.posteriors.quadrature.problem import Problem

# With many rows the log density is close to a parabola, so a few values give it at all the nodes.
_WORTH_INTERPOLATING = 12  # terms in the likelihood
_SAMPLES = chebyshev.chebpts2(20)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_SAMPLES, len(_SAMPLES) - 1)).T
_TO_NODES = chebyshev.chebvander(nodes(EDGES[:-1], EDGES[1:]).ravel() / EDGES[-1], len(_SAMPLES) - 1).T


def first_panels(problem: Problem, u: Array, modes: ConditionalModes, accuracy: Accuracy) -> Panels:
    (low, high), edges = problem.v_limits, modes.edges
    if modes.swept_edges is not None:
        return Panels.between(edges, lambda owner, v: problem.log_density(u[owner, None], v))
    # Where there may be two modes, the whole box is looked at.
    whole_box = (u > np.log(problem.family.one_mode_up_to)) & problem.model.boxed
    plain = ~whole_box & (edges[:, 0] > low) & (edges[:, -1] < high) & (np.diff(edges) > 0).all(axis=1)

    interpolated = _interpolated(problem, u, modes, edges, np.flatnonzero(plain), accuracy)
    edges = np.clip(edges, low, high)
    edges = np.column_stack([np.where(whole_box, low, edges[:, 0]), edges, np.where(whole_box, high, edges[:, -1])])
    edges[interpolated.owner] = 0.0
    return Panels.joined([interpolated, Panels.between(edges, lambda owner, v: problem.log_density(u[owner, None], v))])


def _interpolated(
    problem: Problem, u: Array, modes: ConditionalModes, edges: Array, owners: Index, accuracy: Accuracy
) -> Panels:
    """Panels for those of the `owners` whose log density a polynomial holds to well within the tolerance."""
    series = np.zeros((0, len(_SAMPLES)))
    if len(owners) and problem.family.work(problem.working_rows) >= _WORTH_INTERPOLATING:
        v = modes.centre[owners, None] + modes.width[owners, None] * (EDGES[-1] * _SAMPLES)
        series = problem.log_density(u[owners, None], v) @ _TO_CHEBYSHEV
    held = np.abs(series[:, -3:]).sum(axis=1) < 0.03 * accuracy.tolerance + 1e-15 * np.abs(series[:, 0])
    owners = owners[: len(series)][held]
    owner = np.repeat(owners, len(EDGES) - 1)
    log_f = (series[held] @ _TO_NODES).reshape(-1, ORDER)
    return Panels(owner, edges[owners, :-1].ravel(), edges[owners, 1:].ravel(), log_f, np.zeros_like(owner))
