"""Probability plots that show competing modes, or a defective fraction."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.data.life_data import LifeData
from wearout.data.nonparametric import steps_of
from wearout.fits.fit import Fit
from wearout.fits.summary import limit_probabilities
from wearout.numerics.ops import Array
from wearout.numerics.standard_distributions import Standard
from wearout.report.plots import bands, canvas, scales
from wearout.report.plots.paper_points import PAPER_ENDS, thinned, view

_COLOURS = (canvas.VERMILION, canvas.GREEN, canvas.PURPLE, canvas.ORANGE, canvas.GREY, canvas.SKY)
_MARKERS = "s^vDPX<>p*hd"
_DASHES = ((0, (4, 2)), (0, (1, 1.4)), (0, (6, 2, 1, 2)))


def modes_paper(fit: Fit, level: float, ax: Axes | None) -> Figure:
    """On the family's own paper, where each mode is a line."""
    model: Any = fit.assumptions
    point, codes, data = fit.posterior.median_point(), model.population.codes(fit.data), fit.data
    lives = [model.part_life(point, (place,)) for place in range(len(model.modes))]
    standard, log_ends = lives[0].standard, scales.padded(bands.log_span(fit), 0.08)
    ax, log_times, band = _whole(fit, standard, log_ends, level, ax, "whole unit")
    heights = [_points(ax, *canvas.observed_steps(fit).positions(), standard, "o", canvas.INK, "all failures")]
    for place, life, colour, dashes in zip(range(len(lives)), lives, cycle(_COLOURS), cycle(_DASHES)):
        steps = steps_of(LifeData(data.lower, codes == place, data.counts, entry=data.entry))
        steps = steps.after(float(np.exp(life.log_found(np.log(steps.since))))) if steps.since else steps
        heights.append(_points(ax, *steps.positions(), standard, _MARKERS[place], colour, None))
        style: canvas.Style = {"color": colour, "linestyle": dashes, "linewidth": 1.4}
        ax.plot(np.exp(log_times), np.exp(life.log_found(log_times)), **style)
        name = canvas.short_name(model.population.labels[place])
        ax.plot([], [], marker=_MARKERS[place], markersize=4.5, markerfacecolor="white", label=name, **style)
    return _finish(ax, fit, standard, np.concatenate(heights), band, "failure modes")


def defective_paper(fit: Fit, level: float, ax: Axes | None) -> Figure:
    """It reaches past the data, to show where the curve may level off."""
    standard, (first, last) = fit.assumptions.life(fit.posterior.median_point()).standard, bands.log_span(fit)
    log_ends = scales.padded([first, last + 0.15 * (last - first)], 0.06)
    ax, _, band = _whole(fit, standard, log_ends, level, ax, "posterior median")
    steps = canvas.observed_steps(fit)
    heights = _points(ax, *steps.positions(), standard, "o", canvas.INK, steps.method)
    limits = fit.quantiles("fraction", limit_probabilities(level))[0]
    ax.axhline(limits[1], color=canvas.VERMILION, linewidth=1.4, linestyle=_DASHES[0], label="defective fraction")
    ax.hlines(
        limits[::2], *np.exp(log_ends), color=canvas.VERMILION, linewidth=0.9, linestyle=_DASHES[1], label="its limits"
    )
    ax.axvline(np.exp(last), color=canvas.GREY, linewidth=0.8, linestyle=(0, (8, 3)), label="oldest age seen")
    shown = np.append(heights, standard.quantile(np.minimum(limits, 0.999)))
    return _finish(ax, fit, standard, shown, band, "defective fraction")


@np.errstate(all="ignore")
def _whole(
    fit: Fit, standard: Standard, log_ends: tuple[float, float], level: float, ax: Axes | None, label: str
) -> tuple[Axes, Array, Array]:
    """Draws the band of all the units, and returns the axes, its log times and its heights."""
    (ax,), log_times = canvas.panels(ax, height=canvas.HEIGHT + 0.4), np.linspace(*log_ends, 81)
    edges, own = standard.quantile(PAPER_ENDS), fit.assumptions.life(fit.posterior.median_point()).standard
    band = standard.from_log_sf(own.log_sf(bands.Bands(fit, log_times, level).standardised()))
    band = np.clip(band, edges[0] - 1, edges[1] + 0.3)
    scales.log_axis(ax, "x", log_ends)
    scales.fraction_axis(ax, standard, (-2.0, 0.0))
    low, median, high = scales.fraction_at(standard, band)
    name = f"{canvas.percent(level)} credible band"
    ax.fill_between(np.exp(log_times), low, high, color=canvas.BAND, linewidth=0, label=name)
    ax.plot(np.exp(log_times), median, color=canvas.BLUE, linewidth=1.8, label=label)
    return ax, log_times, band


def _points(
    ax: Axes, times: Array, fractions: Array, standard: Standard, marker: str, colour: str, label: str | None
) -> Array:
    """Draws them, and returns their heights."""
    if len(heights := standard.quantile(fractions)):
        kept, face = thinned(heights, 100), colour if label else "white"
        look: canvas.Style = {"color": colour, "markerfacecolor": face, "markersize": 3.2 if label else 4.5}
        ax.plot(times[kept], fractions[kept], marker, label=label, zorder=3 if label else 2.5, **look)
    return heights


def _finish(ax: Axes, fit: Fit, standard: Standard, heights: Array, band: Array, subject: str) -> Figure:
    ends = view(heights, band[0], band[1], band[2], standard.quantile(PAPER_ENDS))
    ax.set_ylim(*scales.fraction_at(standard, np.array(ends)))
    ax.set_xlabel(canvas.time_label(fit), **canvas.AS_TEXT)
    ax.set_ylabel("Fraction failed")
    canvas.entitle(ax, fit, f"{canvas.family_word(fit)}{subject}")
    canvas.legend_below(ax, min(3, canvas.columns_for(ax.get_legend_handles_labels()[0], 6)))
    return canvas.figure_of(ax)
