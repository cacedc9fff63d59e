"""What the stresses leave unexplained: standardised residuals against each stress, and on probability paper."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.data.life_data import LifeData
from wearout.fits.checks.bands import Bands
from wearout.fits.fit import Fit
from wearout.models.life_distribution import LifeDistribution
from wearout.models.stresses.levels import Levels
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, conditions, scales
from wearout.report.plots.level_paper import late_note, positions
from wearout.report.plots.marks import Marks, Pen
from wearout.report.plots.paper_points import PAPER_ENDS, thinned
from wearout.report.plots.stress_axis import StressAxis
from wearout.report.plots.stress_bands import own_median, residual_life, rows_of

_GUIDES = np.array([0.05, 0.5, 0.95])
_FARTHEST = 1e6  # a residual beyond this is drawn here
_MOST_TICKS = 200


def residuals(fit: Fit, *, stress: str | None = None, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Standardised residuals against each stress, and on probability paper.

    A residual is a unit's height on the family's paper at its own condition: (log t − μ)/σ for a lognormal life. A bend
    against a stress speaks against its law, a funnel against the common shape, and a bend on the paper against the
    family. A survivor's residual is only a lower limit, so it is an arrow, and Kaplan–Meier allows for it. So does
    the dash at each level, which is the median that fits that level alone.

    Args:
        fit: From `wearout.fit` with `stress`, or from `wearout.load`.
        stress: The one column to plot against. By default, every stress.
        ax: A list with one Axes for each stress, and one more for the paper. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("motorettes"), "lognormal", stress={"celsius": "arrhenius"}, method="exact")
        >>> wo.plots.residuals(fit).savefig("residuals.png")
    """
    fit = conditions.as_one_population(fit)
    model = conditions.stress_model(fit, "residuals", "; or for one population, use probability")
    terms = model.stresses.terms if stress is None else (conditions.stress_named(model, stress),)
    *against, paper = canvas.panels(ax, len(terms) + 1, 2.9 + 2.4 * len(terms))
    ages, life = residual_life(fit, model)
    low, high, levels = _scores(life, ages.lower), _scores(life, ages.upper), Levels.of(model.stresses, fit.data)
    for panel, each in zip(against, terms, strict=True):
        axis = StressAxis(each)
        places = axis.places(fit.data.columns[each.column])
        axis.lay(panel, "x", places)
        groups = Bands.of([each], levels)
        middles = axis.places([groups.middle(group)[each.column] for group in range(len(groups))])
        medians = [own_median(rows_of(ages, groups.of_row == group), life) for group in range(len(groups))]
        _draw_against(panel, Marks.of(places, low, high, ages.counts), life, middles, np.array(medians))
    note = _draw_paper(paper, ages, life, low[np.isinf(high) & np.isfinite(low)])
    if fit.data.late_entries:
        note = f"Late entry hides low residuals from the plot against stress. {note}"
    named = {each.get_label(): each for panel in (against[0], paper) for each in panel.get_legend_handles_labels()[0]}
    return canvas.finish_with_note([*against, paper], ax is None, fit, "residuals", note, list(named.values()))


@np.errstate(all="ignore")
def _scores(life: LifeDistribution, ages: Array) -> Array:
    found, known = np.where(ages > 0, np.inf, -np.inf), (ages > 0) & np.isfinite(ages)
    found[known] = np.clip(life.score(np.log(ages[known])), -_FARTHEST, _FARTHEST)
    return found


def _ends(scores: Array, share: float) -> tuple[float, float]:
    margin = share * np.ptp(scores)
    return float(scores.min() - margin), float(scores.max() + margin)


def _draw_against(ax: Axes, marks: Marks, life: LifeDistribution, middles: Array, medians: Array) -> None:
    low, median, high = guides = life.standard.quantile(_GUIDES)
    ax.set_ylim(*_ends(np.concatenate([marks.ends, guides, medians[np.isfinite(medians)]]), 0.11))
    Pen(ax, False, np.asarray).draw(marks)
    ax.axhspan(low, high, color=canvas.BAND, alpha=0.6, linewidth=0, zorder=0.2, label="where 90% should lie")
    ax.axhline(median, color=canvas.BLUE, linewidth=1.4, label="the fit")
    look: canvas.Style = {"color": canvas.VERMILION, "markersize": 14, "markeredgewidth": 2.2, "zorder": 3.5}
    if np.isfinite(medians).any():
        ax.plot(middles, medians, "_", label="median of a level alone", **look)
    ax.set_ylabel("Standardised residual")


def _draw_paper(ax: Axes, ages: LifeData, life: LifeDistribution, survivors: Array) -> str:
    points, standard = positions(ages, life), life.standard
    across, heights = _scores(life, points.times), standard.quantile(points.fractions)
    z_ends = np.clip(
        _ends(np.append(heights, standard.quantile(np.array([0.1, 0.5]))), 0.12), *standard.quantile(PAPER_ENDS)
    )
    # Survivors at a mild stress may lie far below every failure, where they say nothing.
    last = survivors.max(initial=z_ends[0])
    ax.set_xlim(*_ends(np.concatenate([across, z_ends, [last]]), 0.03))
    scales.fraction_axis(ax, standard, tuple(z_ends))
    ax.plot(z_ends, scales.fraction_at(standard, z_ends), color=canvas.BLUE, linewidth=1.4, label="the fit")
    if len(across):
        shown = thinned(heights)
        label = points.method + " (thinned)" * (len(shown) < len(across))
        look: canvas.Style = {"markersize": 4.2 if len(shown) < 60 else 3, "markerfacecolor": "white", "zorder": 3}
        ax.plot(across[shown], points.fractions[shown], "s", color=canvas.INK, label=label, **look)
    if len(survivors := np.unique(survivors[survivors >= ax.get_xlim()[0]])):
        ticks = survivors[thinned(survivors, _MOST_TICKS)]
        look = {"color": canvas.INK, "markersize": 7, "transform": ax.get_xaxis_transform()}
        ax.plot(ticks, np.full(len(ticks), 0.03), "|", label="survivor, on the paper", **look)
    ax.set(xlabel="Standardised residual", ylabel="Fraction below")
    return late_note([points])
