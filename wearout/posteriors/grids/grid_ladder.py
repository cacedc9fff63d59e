"""Each sample's Bayes estimates, spreads, CDF values and intervals, on ever finer grids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array
from wearout.posteriors.batch_figures import INTERVAL_FIGURES, Asked, interval_figures
from wearout.posteriors.grids.grid_figures import Figures, prior_gates
from wearout.posteriors.grids.inner_parameter import Mask, Slicer
from wearout.posteriors.grids.moment_rules import Moment
from wearout.posteriors.grids.outer_parameter import Span, find_span
from wearout.posteriors.grids.quantile_curve import CURVE_FIGURES, QuantileCurve
from wearout.posteriors.grids.trapezoid_sums import Mesh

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


def on_grids(model: ShapeScaleModel, rows: Rows, asked: Asked) -> tuple[Array, Mask]:
    """The table, and which samples it settles. All must have a posterior."""
    slicer, log_values = Slicer(model, rows), asked.log_values
    moments = [[Moment.of(slicer, quantity, loss) for loss in asked.losses] for quantity in log_values]
    span = find_span(slicer, [moment for each in moments for moment in each])
    table = asked.blank_table(len(span.centre))
    curves = np.full((len(log_values), CURVE_FIGURES, len(span.centre)), np.nan)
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
                    on_mesh = Figures(part, mesh, gates, quantity)
                    figures, good = on_mesh.table(own, log_value)
                    good &= ~on_plateau[chosen] | _confirms(figures, table[i, :-INTERVAL_FIGURES][:, chosen])
                    table[i, :-INTERVAL_FIGURES][:, chosen[wanted]] = figures[:, wanted]
                    settled[i, chosen] |= good & found
                    if (wanted := wanted & good & found).any():
                        curves[i][:, chosen[wanted]] = on_mesh.distribution.curve(asked.level, wanted)
    for own, curve, quantity in zip(table, curves, log_values, strict=True):
        log_quantiles = QuantileCurve(curve, quantity, model.family.standard).log_quantiles
        own[-INTERVAL_FIGURES:] = interval_figures(quantity, log_quantiles, asked.level)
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
