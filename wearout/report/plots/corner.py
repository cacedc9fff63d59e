"""The joint posterior of any number of parameters: each one alone, and a pair at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.approximations.evidence import Evidence
from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED, HPD, checked_interval, checked_level
from wearout.fits.summary import log_limits_and_error
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.report.plots import bands, canvas, conditions, densities, scales
from wearout.report.plots.conditions import Names
from wearout.report.plots.draw_contours import contours_of_draws

MOST_IN_CORNER = 5  # of a stress fit's parameters
_DRAWS_SHOWN, _DRAWS_USED = 1500, 20_000
_IN_VIEW = (0.002, 0.998)  # a longer tail would squeeze the rest together


def corner(
    fit: Fit,
    *,
    level: float = 0.9,
    interval: str = EQUAL_TAILED,
    parameters: Names = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Each parameter's density with its limits, and below them the draws and the contours of each pair.

    A narrow, slanting cloud shows two parameters that the data can hardly tell apart.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        level: The probability between the limits, and in the outer contour. The inner one holds 50%.
        interval: "equal-tailed", or "hpd" for the shortest limits.
        parameters: The names of those to draw. By default, all that are free; for a stress fit, at most five.
        ax: The triangle's Axes, a row at a time: six for three parameters. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), method="exact", seed=1)
        >>> wo.plots.corner(fit, interval="hpd").savefig("corner.png")
    """
    canvas.require_fit(fit)
    drawn, note = conditions.chosen(fit, fit.assumptions.free_quantities, parameters, MOST_IN_CORNER)
    level, interval, side = checked_level(level), checked_interval(interval), len(drawn)
    places = [(row, column) for row in range(side) for column in range(row + 1)]
    axes, drawing = (
        canvas.panels(_triangle(places, side) if ax is None else ax, len(places)),
        _Drawing(fit, drawn, level),
    )
    limits = log_limits_and_error(fit.posterior, drawing.quantities, level, interval)[0]
    for panel, (row, column) in zip(axes, places, strict=True):
        if row == column:
            drawing.alone(panel, row, limits[row], interval)
        else:
            drawing.pair(panel, column, row)
        if ax is None:
            panel.label_outer()
    figure, named = canvas.figure_of(axes[0]), _handles(axes)
    if ax is not None:
        canvas.legend_below(axes[-1], handles=named)
        if note and (legend := axes[-1].get_legend()):
            legend.set_title(note)
            legend.get_title().set(fontsize="small", **canvas.AS_TEXT)
        return figure
    canvas.entitle_figure(figure, fit, f"{canvas.family_word(fit)}posterior", note)
    place: canvas.Style = {"loc": "upper right", "bbox_to_anchor": (0.99, 0.9)}
    place = place if side > 1 else {"loc": "outside lower center", "ncols": 2}
    figure.legend(handles=named, frameon=False, fontsize="small", **place)
    return figure


def pairs(fit: Fit, drawn: Sequence[Quantity], note: str, level: float, ax: Axes | Sequence[Axes] | None) -> Figure:
    """The panels that lie below a corner plot's diagonal."""
    drawing, places = _Drawing(fit, drawn, level), list(combinations(range(len(drawn)), 2))
    axes = canvas.panels(ax, len(places), canvas.HEIGHT + 0.3)
    for panel, place in zip(axes, places, strict=True):
        drawing.pair(panel, *place)
    canvas.entitle(axes[0], fit, f"{canvas.family_word(fit)}posterior", note)
    canvas.legend_below(axes[-1], handles=_handles(axes))
    return canvas.figure_of(axes[0])


class _Drawing:
    """The free parameters' log values, and the view of each, which all its panels share."""

    def __init__(self, fit: Fit, quantities: Sequence[Quantity], level: float) -> None:
        model, evidence = fit.assumptions, Evidence.of(fit.referee)
        peak = None if any(evidence.model.beyond_closed_forms(x, evidence.rows) for x in quantities) else evidence.mle
        self.fit, self.level, self.quantities = fit, level, quantities
        self.draws, self.dots = (
            [model.level(each, point) for each in self.quantities]
            for point in (bands.chain_draws(fit, _DRAWS_USED), bands.chain_draws(fit, _DRAWS_SHOWN))
        )
        self.peak = [model.level(each, peak.point) for each in self.quantities] if peak and peak.exists[0] else None
        outside = min(_IN_VIEW[0], (1 - level) / 4)
        self.views = [np.quantile(each, (outside, 1 - outside)) for each in self.draws]
        for place, best in enumerate(self.peak or ()):
            # The view widens for the maximum, unless the posterior would then be lost.
            low, high = self.views[place]
            if abs(best[0] - (low + high) / 2) < high - low:
                self.views[place] = np.array([min(low, best[0]), max(high, best[0])])

    def alone(self, ax: Axes, place: int, log_limits: Array, interval: str) -> None:
        quantity = self.quantities[place]
        logs, density = densities.posterior_curve(self.fit, quantity)
        self._axis(ax, "x", place)
        within = np.union1d(logs, log_limits).clip(*np.clip(log_limits[[0, 2]], logs[0], logs[-1]))
        label = f"{canvas.percent(self.level)} {'HPD' if interval == HPD else interval} limits"
        heights = np.interp(within, logs, density)
        ax.fill_between(scales.positions(quantity, within), heights, color=canvas.BAND, linewidth=0, label=label)
        ax.plot(scales.positions(quantity, logs), density, color=canvas.BLUE, linewidth=1.6)
        middle = scales.positions(quantity, log_limits[[1, 1]])
        style: canvas.Style = {"color": canvas.INK, "linewidth": 0.9, "linestyle": (0, (4, 2.5))}
        ax.plot(middle, [0, np.interp(log_limits[1], logs, density)], label="median", **style)
        ax.set(ylim=(0, 1.08 * density.max() or 1), yticks=[])
        ax.spines["left"].set_visible(False)
        lower, median, upper = (quantity.shown(each, 3) for each in log_limits)
        name = canvas.parameter_name(self.fit, quantity, 12)
        gap = "\n" if len(name) > 16 else " "
        ax.set_title(f"{name}{gap}= {median}\n{lower} to {upper}", fontsize="small", **canvas.AS_TEXT)

    def pair(self, ax: Axes, *places: int) -> None:
        def at(logs: Sequence[Array]) -> list[Array]:
            return [scales.positions(self.quantities[place], each) for place, each in zip(places, logs, strict=True)]

        for which, place in zip("xy", places, strict=True):
            self._axis(ax, which, place)
        dots: canvas.Style = {"markersize": 2, "markeredgewidth": 0, "color": canvas.SKY, "alpha": 0.6, "zorder": 1.5}
        ax.plot(
            *at([self.dots[each] for each in places]), "o", label=canvas.draws_label(self.fit, self.dots[0]), **dots
        )
        masses = sorted({0.5, self.level}, reverse=True)
        for mass, path in contours_of_draws(np.array([self.draws[each] for each in places]), masses).items():
            style: canvas.Style = {"color": canvas.BLUE, "linewidth": 1.6 if mass == self.level else 0.8}
            ax.plot(*at(list(path)), label=f"holds {canvas.percent(mass)} of the draws", **style)
        if self.peak:
            cross: canvas.Style = {"color": canvas.INK, "markersize": 9, "markeredgewidth": 1.6}
            seen = all(self.views[each][0] <= self.peak[each][0] <= self.views[each][1] for each in places)
            label = "maximum likelihood" if seen else "maximum likelihood, out of view"
            ax.plot(*at([self.peak[each] for each in places]), "+", label=label, **cross)

    def _axis(self, ax: Axes, which: str, place: int) -> None:
        scales.quantity_axis(ax, which, self.quantities[place], self.views[place])
        getattr(ax, f"set_{which}label")(canvas.quantity_label(self.fit, self.quantities[place]), **canvas.AS_TEXT)


def _handles(axes: Sequence[Axes]) -> list[Any]:
    named = {handle.get_label(): handle for each in axes for handle in each.get_legend_handles_labels()[0]}
    if "maximum likelihood" in named:
        named.pop("maximum likelihood, out of view", None)
    return list(named.values())


def _triangle(places: Sequence[tuple[int, int]], side: int) -> list[Axes]:
    width = max(canvas.WIDTH, 1.7 * side + 1.7)
    figure = canvas.Picture((width, width if side > 1 else canvas.HEIGHT), layout="constrained")
    grid = figure.add_gridspec(side, side)
    return [figure.add_subplot(grid[place]) for place in places]
