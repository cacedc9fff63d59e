"""The probability plot: does the family suit the data?"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.fits.fit import Fit
from wearout.fits.run import checked_level
from wearout.report.plots import bands, canvas, conditions, scales
from wearout.report.plots.field_paper import defective_paper, modes_paper
from wearout.report.plots.level_paper import level_paper
from wearout.report.plots.paper_points import MOST_POINTS, PAPER_ENDS, thinned, view


def probability(fit: Fit, *, level: float = 0.9, stress: str | None = None, ax: Axes | None = None) -> Figure:
    """The fraction failed against age, on the family's own paper: points that follow the line support the family.

    The points are Kaplan–Meier's, or Turnbull's if a failure was found at inspection. Where too few units were
    watched from new, they begin at a later age, and the fit supplies the fraction that had failed by then.

    A stress fit gets points and a line for each tested level, and the band at use. Where there are too many levels for
    that, neighbouring stresses are grouped, and the fit carries each life to the middle of its group.

    Competing modes each get points and a line, and a defective fraction is drawn as the level that the curve rises to.
    Pooled groups are carried to the typical group, at one draw of their ratios.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        level: The probability in the band, at each age on its own.
        stress: For a stress fit, the column to group by; any other stress is then carried to use.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.probability(fit).savefig("probability.png")
    """
    canvas.require_fit(fit)
    fit = conditions.as_one_population(fit)
    if fit.assumptions.stresses or stress is not None:
        return level_paper(fit, stress, checked_level(level), ax)
    if population := fit.assumptions.population:
        return (modes_paper if population.part else defective_paper)(fit, checked_level(level), ax)
    level, life = checked_level(level), fit.assumptions.life(fit.posterior.median_point())
    (ax,) = canvas.panels(ax)
    steps = canvas.observed_steps(fit)
    times, fractions = steps.positions()
    heights = life.standard.quantile(fractions)

    log_ends = scales.padded(bands.log_span(fit), 0.06)
    log_times = np.linspace(*log_ends, 61)
    band = bands.Bands(fit, log_times, level).standardised()
    edges = life.standard.quantile(PAPER_ENDS)
    low, median, high = np.clip(band, edges[0] - 1, edges[1] + 0.3)

    scales.paper_axes(ax, life, log_ends, view(heights, low, median, high, edges))
    ages = np.exp(log_times)
    limits = scales.fraction_at(life.standard, np.array([low, high]))
    ax.fill_between(ages, *limits, color=canvas.BAND, linewidth=0, label=f"{canvas.percent(level)} credible band")
    ax.plot(ages, scales.fraction_at(life.standard, median), color=canvas.BLUE, linewidth=1.8, label="posterior median")
    if len(times):
        shown = thinned(heights)
        label = steps.method if len(shown) == len(times) else f"{steps.method} ({len(shown)} of {len(times):,} points)"
        size = 4.5 if len(shown) < 60 else 3
        ax.plot(times[shown], fractions[shown], "o", color=canvas.INK, markersize=size, markeredgewidth=0, label=label)
    else:
        ax.plot([], [], " ", label="no points to plot" if fit.data.failures else "no failures to plot")

    ax.set_xlabel(canvas.time_label(fit), **canvas.AS_TEXT)
    ax.set_ylabel("Fraction failed")
    canvas.entitle(ax, fit, f"{canvas.family_word(fit)}probability plot")
    canvas.legend_below(ax, 3 if len(times) <= MOST_POINTS else 2)
    return canvas.figure_of(ax)
