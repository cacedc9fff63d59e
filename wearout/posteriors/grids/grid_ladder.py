"""Each sample's Bayes estimates, spreads, CDF values and intervals, on ever finer grids."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array
from wearout.posteriors.batch_figures import INTERVAL_FIGURES, Asked
from wearout.posteriors.grids.grid_figures import Figures, prior_gates
from wearout.posteriors.grids.grid_intervals import GridIntervals
from wearout.posteriors.grids.inner_parameter import Mask, Slicer
from wearout.posteriors.grids.moment_rules import Moment
from wearout.posteriors.grids.outer_parameter import Span, find_span
from wearout.posteriors.grids.trapezoid_sums import Mesh

_NODES_AT_ONCE = 80_000  # keeps the arrays in the processor's cache
_FEWEST_AT_ONCE = 12
_FIRST_FOR_DOUBTS = 2  # the coarsest grid on which a doubtful interval is sought again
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
    slicer, log_values, (size,) = Slicer(model, rows), asked.log_values, rows.batch_shape
    moments = [[Moment.of(slicer, quantity, loss) for loss in asked.losses] for quantity in log_values]
    span = find_span(slicer, [moment for each in moments for moment in each])
    table, settled = asked.blank_table(size), np.zeros((len(log_values), size), bool)
    intervals = [GridIntervals(each, model.family.standard, asked.level, size) for each in log_values]
    # Out on a plateau the cells are wide, and a grid can agree with its thinned self by chance.
    low, high = slicer.rows.log_box
    on_plateau = ((span.low < low) | (span.high > high)) & slicer.model.boxed
    failed = np.zeros(settled.shape, int)  # how many grids were too coarse
    for grid in _grids(slicer):
        for chosen, part, mesh, found in _meshes(slicer, span, grid, np.asarray(~settled.all(axis=0))):
            gates = prior_gates(part, mesh)
            for i, (quantity, log_value) in enumerate(log_values.items()):
                if (wanted := ~settled[i, chosen]).any():
                    on_mesh, own = Figures(part, mesh, gates, quantity), table[i, :-INTERVAL_FIGURES]
                    figures, good = on_mesh.table([moment.take(chosen) for moment in moments[i]], log_value)
                    good &= found & (~on_plateau[chosen] | _confirms(figures, own[:, chosen]))
                    own[:, chosen[wanted]] = figures[:, wanted]
                    settled[i, chosen] |= good
                    if (wanted & good).any():
                        intervals[i].enter(on_mesh.distribution, chosen, wanted & good)
        failed += ~settled
    done = np.asarray(settled.all(axis=0))
    again = np.clip(failed + 1, _FIRST_FOR_DOUBTS, len(_grids(slicer)) - 1)
    closer = _closer_intervals(slicer, span, asked, np.where([each.in_doubt() & done for each in intervals], again, -1))
    for own, first, second in zip(table, intervals, closer, strict=True):
        for each, samples in ((first, done & ~second.entered), (second, second.entered)):
            if samples.any():
                own[-INTERVAL_FIGURES:, samples] = each.figures(samples)
    return table, done


def _closer_intervals(slicer: Slicer, span: Span, asked: Asked, rungs: Array) -> list[GridIntervals]:
    """Each quantity's in each sample on the grid of this number, if it has one."""
    found = [
        GridIntervals(each, slicer.family.standard, asked.level, rungs.shape[1], True) for each in asked.log_values
    ]
    for rung, grid in enumerate(_grids(slicer)):
        for chosen, part, mesh, good in _meshes(slicer, span, grid, np.any(rungs == rung, axis=0)):
            gates = prior_gates(part, mesh)
            for quantity, own, wanted in zip(asked.log_values, found, (rungs[:, chosen] == rung) & good, strict=True):
                if wanted.any():
                    own.enter(Figures(part, mesh, gates, quantity).distribution, chosen, wanted)
    return found


def _grids(slicer: Slicer) -> tuple[_Grid, ...]:
    return _SURFACES if slicer.fixed is None else _LINES


def _meshes(slicer: Slicer, span: Span, grid: _Grid, wanted: Mask) -> Iterator[tuple[Samples, Slicer, Mesh, Mask]]:
    """For some of the wanted samples at a time; with those among them whose inner modes were found."""
    pending, step = np.flatnonzero(wanted), max(_FEWEST_AT_ONCE, _NODES_AT_ONCE // (grid.outer * grid.inner))
    for start in range(0, len(pending), step):
        chosen = pending[start : start + step]
        part = slicer.take(chosen)
        yield chosen, part, *_mesh(part, span.take(chosen), grid)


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
