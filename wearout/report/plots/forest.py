"""The forest plot: a life for each group, with its limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.errors import InputError
from wearout.fits.answers.group_findings import GroupFindings
from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED, HPD, checked_interval, checked_level
from wearout.fits.summary import log_limits_and_error
from wearout.models.pooling.between import TYPICAL
from wearout.models.quantities import BLife
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, conditions, scales

MOST_ROWS = 30
POOLED: canvas.Style = {"color": canvas.BLUE, "marker": "o"}
_ALONE: canvas.Style = {"color": canvas.GREY, "marker": "s", "markerfacecolor": "white"}
_NEW: canvas.Style = {"color": canvas.VERMILION, "marker": "D"}


def forest(
    fit: Fit, *, b_life: float = 10, level: float = 0.9, interval: str = EQUAL_TAILED, ax: Axes | None = None
) -> Figure:
    """Each pooled group's B-life, beside the one from its own data alone, and that of a new group.

    Of more than 30 groups, the shortest-lived and the longest-lived are drawn. A stress fit with no use condition gets
    each group's ratio to the typical one.

    Args:
        fit: One made with `pool`.
        b_life: The percentage: 10 gives B10.
        level, interval: As for `Fit.summary`.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> data = wo.LifeData([31, 48, 55, 70, 62, 85, 97, 60], columns={"lot": [*"AAABBBCC"]})
        >>> wo.plots.forest(wo.fit(data, pool="lot", seed=1)).savefig("forest.png")
    """
    canvas.require_fit(fit)
    found = fit.field_findings([BLife(b_life)], checked_level(level), checked_interval(interval))
    if not isinstance(found, GroupFindings):
        raise InputError('A forest plot needs pooled groups, and this fit has none. Fit again as in pool="lot".')
    return forest_of(fit, found, ax)


def forest_of(fit: Fit, found: GroupFindings, ax: Axes | None) -> Figure:
    model, life, labels = found.model, found.life, found.model.population.labels
    chosen = sorted(found.chosen(MOST_ROWS), key=lambda place: found.pooled[place, 1])
    new = life or model.parameter_quantities[model.latent.start]
    pooled = np.vstack(
        [found.pooled[chosen], log_limits_and_error(fit.posterior, [new], found.level, found.interval)[0]]
    )
    alone = {row: logs for row, place in enumerate(chosen) if (logs := found.alone(place).logs) is not None}
    names = [
        f"{canvas.short_name(labels[i], 16)} ({found.counts[i]['failures']}/{found.counts[i]['units']})" for i in chosen
    ]
    ax = rows_axes(ax, [*names, "a new group"], pooled, list(alone.values()))
    if alone:
        draw_limits(ax, alone, -0.17, "alone", _ALONE)
    draw_limits(ax, dict(enumerate(pooled[:-1])), 0.17 * bool(alone), "pooled", POOLED)
    draw_limits(ax, {len(chosen): pooled[-1]}, 0.0, "new, untested", _NEW)
    typical = fit.quantiles(TYPICAL + f"B{life.percent!r}", 0.5).item() if isinstance(life, BLife) else 1.0
    ax.axvline(typical, color=canvas.GREY, linewidth=0.8, linestyle=(0, (8, 3)), zorder=1.5, label="typical group")
    ax.set_xlabel(canvas.time_label(fit, life.name) if life else "Lives over the typical group's", **canvas.AS_TEXT)
    notes = [f"Medians and {canvas.percent(found.level)} {'HPD ' * (found.interval == HPD)}limits; (failures/units)."]
    notes += [f"{len(chosen)} of the {len(labels):,} groups, from both ends."] * (len(chosen) < len(labels))
    notes += [f"{len(chosen) - len(alone)} have no figure alone."] * bool(life and len(alone) < len(chosen))
    canvas.entitle(ax, fit, f"{canvas.family_word(fit)}groups", " ".join([*notes, conditions.at_use(fit)]))
    canvas.legend_below(ax, 2)
    return canvas.figure_of(ax)


def rows_axes(ax: Axes | None, names: Sequence[str], logs: Array, others: Sequence[Array] = ()) -> Axes:
    """A row for each name. All `logs` are in view, and as much of the `others` as leaves them room."""
    (ax,) = canvas.panels(ax, height=2.3 + 0.24 * len(names))
    widest = scales.padded(logs[np.isfinite(logs)], 0.4)
    scales.log_axis(ax, "x", scales.padded(np.clip(np.vstack([logs, *others]), *widest), 0.03))
    ax.set_yticks(range(len(names)), names, **canvas.AS_TEXT)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
    return ax


def draw_limits(ax: Axes, rows: Mapping[int, Array], offset: float, label: str, style: canvas.Style) -> None:
    """Each row's logs are those of its lower limit, its median and its upper limit."""
    y, (low, median, high) = np.array(list(rows)) + offset, scales.plottable(list(rows.values())).T
    ax.hlines(y, low, high, color=style["color"], linewidth=1.4)
    ax.plot(median, y, linestyle="none", markersize=4.5, label=label, **style)
