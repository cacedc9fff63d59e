"""The joint posterior of any number of parameters, a pair at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.approximations.evidence import Evidence
from wearout.fits.fit import Fit
from wearout.report.plots import bands, canvas, scales

_DRAWS_SHOWN = 1500
_IN_VIEW = (0.002, 0.998)  # a longer tail would squeeze the rest together


def corner(fit: Fit, ax: Axes | Sequence[Axes] | None) -> Figure:
    """The draws and the maximum likelihood. Without `ax`, the panels form a triangle that shares its labels."""
    model, peak = fit.assumptions, Evidence.of(fit.referee).mle
    quantities, point = model.free_quantities, bands.chain_draws(fit, _DRAWS_SHOWN)
    pairs, side = list(combinations(range(len(quantities)), 2)), len(quantities) - 1
    axes = canvas.panels(_triangle(pairs, side) if ax is None else ax, len(pairs))
    for panel, pair in zip(axes, pairs, strict=True):
        across, upward = shown = [quantities[place] for place in pair]
        draws = [model.level(each, point) for each in shown]
        for which, each, logs in zip("xy", shown, draws, strict=True):
            scales.quantity_axis(panel, which, each, np.quantile(logs, _IN_VIEW))
        dots: canvas.Style = {"markersize": 2, "markeredgewidth": 0, "color": canvas.SKY, "alpha": 0.6}
        panel.plot(*map(scales.positions, shown, draws), "o", label=canvas.draws_label(fit, draws[0]), **dots)
        if peak.exists[0]:
            best = [scales.positions(each, model.level(each, peak.point)) for each in shown]
            panel.plot(*best, "+", color=canvas.INK, markersize=9, markeredgewidth=1.6, label="maximum likelihood")
        panel.set_xlabel(canvas.quantity_label(fit, across), **canvas.AS_TEXT)
        panel.set_ylabel(canvas.quantity_label(fit, upward), **canvas.AS_TEXT)
        if ax is None:
            panel.label_outer()
    canvas.entitle(axes[0], fit, f"{fit.family.title} posterior")
    figure, handles = canvas.figure_of(axes[0]), axes[0].get_legend_handles_labels()
    if ax is None:
        figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    else:
        canvas.legend_below(axes[-1])
    return figure


def _triangle(pairs: Sequence[tuple[int, int]], side: int) -> list[Axes]:
    width = max(canvas.WIDTH, 1.7 * side)
    figure = canvas.Picture((width, width), layout="constrained")
    grid = figure.add_gridspec(side, side)
    return [figure.add_subplot(grid[row - 1, column]) for column, row in pairs]
