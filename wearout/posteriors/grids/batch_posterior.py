"""Each sample's Bayes estimates, spreads and CDF values: on ever finer grids, and at last by adaptive quadrature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.magnitudes import log_spread
from wearout.numerics.ops import Array
from wearout.posteriors.grids.grid_figures import Figures, prior_gates
from wearout.posteriors.grids.inner_parameter import Mask, Slicer
from wearout.posteriors.grids.moment_rules import Moment
from wearout.posteriors.grids.outer_parameter import Span, find_span
from wearout.posteriors.grids.trapezoid_sums import Mesh
from wearout.posteriors.posterior import SPREAD_PROBABILITIES
from wearout.posteriors.quadrature.exact import ExactPosterior

_NODES_AT_ONCE = 80_000  # keeps the arrays in the processor's cache
_FEWEST_AT_ONCE = 12
_CDF_CHANGE = 0.015  # the most by which two grids that confirm each other may differ


@dataclass(frozen=True)
class _Grid:
    outer: int
    inner: int
    depth: float  # how far the inner nodes follow the log density down
    widening: float  # of the outer span


_SURFACES = (
    _Grid(19, 11, 10.0, 1.0),
    _Grid(27, 15, 11.0, 1.0),
    _Grid(49, 23, 15.0, 1.0),
    _Grid(97, 37, 22.0, 1.1),
    _Grid(193, 65, 40.0, 1.3),
    _Grid(385, 129, 100.0, 1.6),
)
_LINES = (_Grid(97, 1, 0.0, 1.1), _Grid(385, 1, 0.0, 1.5), _Grid(2049, 1, 0.0, 3.0), _Grid(16385, 1, 0.0, 6.0))


@dataclass(frozen=True, eq=False)
class BatchPosterior:
    """Arrays with an entry for each sample; NaN where it has no posterior.

    Estimates are good to about 0.001 spreads, spreads to 1% and CDF values to 0.003. With two or three failures
    the errors can be ten times as large.
    """

    exists: Mask
    log_estimate: Mapping[tuple[Quantity, Loss], Array]  # NaN also where the moment is infinite or unstable
    log_spread: Mapping[Quantity, Array]  # NaN also where the quantity has no estimate under any of the losses
    cdf: Mapping[Quantity, Array]
    handed_over: Mask  # the samples that no grid settled


def varies(model: ShapeScaleModel, quantity: Quantity) -> bool:
    """Whether a quantity is left uncertain by the fixed parameter, if there is one."""
    free = np.array([-0.3, 0.4])
    u, v = (free if fixed is None else np.full(2, fixed) for fixed in (model.fixed_u, model.fixed_v))
    return not model.fixed or bool(np.ptp(quantity.level(model.family.at(u, v))) != 0)


@np.errstate(all="ignore")  # far tails overflow as a matter of course, and a NaN leaves its sample unsettled
def batch_posterior(
    model: ShapeScaleModel, rows: Rows, log_values: Mapping[Quantity, float], losses: Sequence[Loss]
) -> BatchPosterior:
    """`log_values` names the quantities, each of which `varies`, and says where each one's CDF is wanted."""
    model, exists = model.for_rows(rows), model.passes_theorem(rows)
    table = np.full((len(log_values), 2 + len(losses), len(exists)), np.nan)
    pending = np.flatnonzero(exists)
    # A grid can hold the box only if the scale is its outer parameter.
    if pending.size and (not model.boxed or model.family.shape_is_inner):
        table[..., pending], settled = _on_grids(Slicer(model, rows.take(pending)), log_values, losses)
        pending = pending[~settled]
    for sample in pending.tolist():
        table[..., sample] = adaptive_table(model, one_sample(rows, sample), log_values, losses)
    by_quantity = dict(zip(log_values, table, strict=True))
    return BatchPosterior(
        exists,
        {(each, loss): part[2 + i] for each, part in by_quantity.items() for i, loss in enumerate(losses)},
        {each: part[1] for each, part in by_quantity.items()},
        {each: part[0] for each, part in by_quantity.items()},
        np.isin(np.arange(len(exists)), pending),
    )


def _on_grids(slicer: Slicer, log_values: Mapping[Quantity, float], losses: Sequence[Loss]) -> tuple[Array, Mask]:
    moments = [[Moment.of(slicer, quantity, loss) for loss in losses] for quantity in log_values]
    span = find_span(slicer, [moment for each in moments for moment in each])
    table = np.full((len(log_values), 2 + len(losses), len(span.centre)), np.nan)
    settled = np.zeros((len(log_values), len(span.centre)), bool)
    # Out on a plateau the cells are wide, and a grid can agree with its thinned self by chance.
    low, high = slicer.rows.log_box
    on_plateau = ((span.low < low) | (span.high > high)) & slicer.model.boxed
    for grid in _SURFACES if slicer.fixed is None else _LINES:
        pending = np.flatnonzero(~settled.all(axis=0))
        step = max(_FEWEST_AT_ONCE, _NODES_AT_ONCE // (grid.outer * grid.inner))
        for start in range(0, len(pending), step):
            chosen = pending[start : start + step]
            part = slicer.take(chosen)
            mesh, found = _mesh(part, span.take(chosen), grid)
            gates = prior_gates(part, mesh)
            for i, (quantity, log_value) in enumerate(log_values.items()):
                if (wanted := ~settled[i, chosen]).any():
                    own = [moment.take(chosen) for moment in moments[i]]
                    figures, good = Figures(part, mesh, gates, quantity).table(own, log_value)
                    good &= ~on_plateau[chosen] | _confirms(figures, table[i][:, chosen])
                    table[i][:, chosen[wanted]] = figures[:, wanted]
                    settled[i, chosen] |= good & found
    return table, np.asarray(settled.all(axis=0))


def _confirms(figures: Array, earlier: Array) -> Mask:
    """Whether two grids give nearly the same CDF, and call the same moments null."""
    return (np.abs(figures[0] - earlier[0]) < _CDF_CHANGE) & np.all(np.isnan(figures) == np.isnan(earlier), axis=0)


def _mesh(slicer: Slicer, span: Span, grid: _Grid) -> tuple[Mesh, Mask]:
    outer, log_step = span.nodes(grid.outer, grid.widening)
    inner, log_weight, found = slicer.nodes(outer, grid.inner, grid.depth)
    log_weight = np.fmax(log_weight + log_step[:, None], -np.inf)
    log_top = log_weight.max(axis=(0, 1))
    log_weight -= log_top
    return Mesh(*slicer.point(outer[:, None], inner), log_weight, log_top, log_step), found


def one_sample(rows: Rows, sample: int) -> Rows:
    """A sample of a batch as a data set of its own, sorted, and without the rows that only fill it out."""
    groups = [group.take((sample, np.argsort(group.log_time[sample]))) for group in rows.groups]
    return Rows(*(group.take(group.count > 0) for group in groups))


def adaptive_table(
    model: ShapeScaleModel, rows: Rows, log_values: Mapping[Quantity, float], losses: Sequence[Loss]
) -> Array:
    """One data set's figures by adaptive quadrature: for each quantity its CDF, log spread and log estimates."""
    exact = ExactPosterior.of(model, rows)
    spreads = log_spread(*exact.log_quantiles(list(log_values), SPREAD_PROBABILITIES).T)
    table = []
    for (quantity, log_value), spread in zip(log_values.items(), spreads, strict=True):
        estimates = np.array([exact.bayes(quantity, loss).log_value for loss in losses], dtype=float)
        table.append([exact.cdf(quantity, [log_value])[0], np.nan if np.isnan(estimates).all() else spread, *estimates])
    return np.array(table)
