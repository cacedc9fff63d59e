"""The probability plot: does the family suit the data?"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from wearout.fits.fit import Fit
from wearout.fits.run import checked_level
from wearout.numerics.ops import Array
from wearout.report.plots import bands, canvas, scales

_MOST_POINTS = 250
_RAREST, _COMMONEST = 1e-18, 1 - 1e-8  # the ends of the paper


def probability(fit: Fit, *, level: float = 0.9, ax: Axes | None = None) -> Figure:
    """The fraction failed against age, on the family's own paper: points that follow the line support the family.

    The points are Kaplan–Meier's, or Turnbull's if a failure was found at inspection. Where too few units were
    watched from new, they begin at a later age, and the fit supplies the fraction that had failed by then.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        level: The probability in the band, at each age on its own.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.probability(fit).savefig("probability.png")
    """
    canvas.require_fit(fit)
    level, life = checked_level(level), fit.assumptions.life(fit.posterior.median_point())
    (ax,) = canvas.panels(ax)
    steps = canvas.observed_steps(fit)
    times, fractions = steps.positions()
    heights = life.standard.quantile(fractions)

    log_ends = scales.padded(bands.log_span(fit), 0.06)
    log_times = np.linspace(*log_ends, 61)
    band = bands.Bands(fit, log_times, level).standardised()
    edges = life.standard.quantile(np.array([_RAREST, _COMMONEST]))
    low, median, high = np.clip(band, edges[0] - 1, edges[1] + 0.3)

    scales.paper_axes(ax, life, log_ends, _view(heights, low, median, high, edges))
    ages = np.exp(log_times)
    limits = scales.fraction_at(life.standard, np.array([low, high]))
    ax.fill_between(ages, *limits, color=canvas.BAND, linewidth=0, label=f"{canvas.percent(level)} credible band")
    ax.plot(ages, scales.fraction_at(life.standard, median), color=canvas.BLUE, linewidth=1.8, label="posterior median")
    if len(times):
        shown = _thinned(heights)
        label = steps.method if len(shown) == len(times) else f"{steps.method} ({len(shown)} of {len(times):,} points)"
        size = 4.5 if len(shown) < 60 else 3
        ax.plot(times[shown], fractions[shown], "o", color=canvas.INK, markersize=size, markeredgewidth=0, label=label)
    else:
        ax.plot([], [], " ", label="no points to plot" if fit.data.failures else "no failures to plot")

    ax.set_xlabel(canvas.time_label(fit), **canvas.AS_TEXT)
    ax.set_ylabel("Fraction failed")
    canvas.entitle(ax, fit, f"{canvas.family_word(fit)}probability plot")
    canvas.legend_below(ax, 3 if len(times) <= _MOST_POINTS else 2)
    return canvas.figure_of(ax)


def _thinned(heights: Array) -> NDArray[np.intp]:
    """Which of these rising heights to draw: all, or some that are evenly spread, so that the tails are kept."""
    if len(heights) <= _MOST_POINTS:
        return np.arange(len(heights))
    return np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS)))


def _view(heights: Array, low: Array, median: Array, high: Array, edges: Array) -> tuple[float, float]:
    """Every point, and as much of the line and the band as leaves the points room."""
    core = heights if len(heights) > 1 else np.concatenate([heights, np.clip(median[[0, -1]], *edges)])
    bottom, top = core.min(), core.max()
    reach = max(0.25 * (top - bottom), 0.6 if len(heights) > 4 else 2.0)
    bottom = max(min(bottom - 0.1 * reach, low.min()), bottom - reach, edges[0] - 0.5)
    top = min(max(top + 0.1 * reach, high.max()), top + reach, edges[1] + 0.1)
    return float(bottom), float(top)
