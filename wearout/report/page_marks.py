"""The report's answers, marked on its probability plot so that a reader can find them there."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.fits.answers.requirement import Requirement
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.numerics.magnitudes import listed
from wearout.report.plots import canvas, paper, scales
from wearout.report.result import Result

_ANSWER: canvas.Style = {"color": canvas.INK, "marker": "D", "markersize": 6, "markerfacecolor": canvas.ORANGE}
_REQUIRED: canvas.Style = {"color": canvas.VERMILION, "marker": "x", "markersize": 8, "markeredgewidth": 2}
_MOST_NAMED = 2  # in one entry of the legend


def marked_paper(result: Result) -> Figure:
    """For a fit whose B-lives and R(t) are those of the plot's own curve. What is off the paper is left out."""
    figure = paper.probability(result.fit, level=result.summary.level)
    ax, answers, required = figure.axes[0], [], []
    for each in result.summary.figures:
        if _in_view(ax, point := _point(each.quantity, each.log_median)):
            ends = np.array([_point(each.quantity, log) for log in (each.log_lower, each.log_upper)])
            ages, fractions = np.clip(ends[:, 0], *ax.get_xlim()), np.clip(ends[:, 1], *ax.get_ylim())
            ax.plot(ages, fractions, color=canvas.INK, linewidth=1.3, zorder=4)
            ax.plot(*point, zorder=5, **_ANSWER)
            answers.append(each.quantity.name)
    for chance in result.answers.requirements:
        wanted = Requirement.of(chance.statement, result.fit.assumptions)
        if _in_view(ax, point := _point(wanted.quantity, wanted.log_threshold)):
            ax.plot(*point, zorder=6, **_REQUIRED)
            required.append(chance.statement)
    if answers:
        names = listed(answers) if len(answers) <= _MOST_NAMED else "answers"
        ax.plot([], [], linewidth=1.3, label=f"{names}, with limits", **_ANSWER)
    if required:
        ax.plot([], [], linestyle="none", label="requirement" + "s" * bool(required[1:]), **_REQUIRED)
    if answers or required:
        canvas.legend_below(ax, min(3, canvas.columns_for(ax.get_legend_handles_labels()[0], 6)))
    return figure


def _point(quantity: Quantity, log_value: float) -> tuple[float, float]:
    """The age and the fraction failed; NaN for a quantity that has no place on the paper."""
    if isinstance(quantity, BLife):
        return float(scales.plottable(log_value)), quantity.percent / 100
    return (quantity.time, float(-np.expm1(log_value))) if isinstance(quantity, Reliability) else (np.nan, np.nan)


def _in_view(ax: Axes, point: tuple[float, float]) -> bool:
    return all(low < each < high for each, (low, high) in zip(point, (ax.get_xlim(), ax.get_ylim()), strict=True))
