"""Where each closed form falls under the posterior density of one quantity."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.data.faults import listed
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, conditions, densities, scales
from wearout.report.plots.parameters import density_axes
from wearout.report.plots.verdicts import under_one_loss
from wearout.report.wording import figure_text, signed_error
from wearout.validation.check import Check
from wearout.validation.judge import Judgement
from wearout.validation.printed_rows import printed

_ROW = 0.17  # the height of an estimator's row, where the density's is 1
_LOOKS = {
    "accurate": ("o", canvas.BLUE),
    "rough": ("s", canvas.ORANGE),
    "poor": ("D", canvas.VERMILION),
    "invalid": ("X", canvas.VERMILION),
}


def closed_forms(
    fit: Fit, check: Check | None = None, *, quantity: str = "", loss: str | Loss | None = None, ax: Axes | None = None
) -> Figure:
    """One quantity's posterior density, and beneath it each closed form's estimate with its verdict.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        check: The result of `wearout.check` for this fit. By default, one is made.
        quantity: One that the check judged, such as "B10". By default, its first.
        loss: The loss to draw. By default, the check's first.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("fans"), method="exact")
        >>> wo.plots.closed_forms(fit, quantity="B10").savefig("closed_forms.png")
    """
    canvas.require_fit(fit)
    asked = under_one_loss(fit, check, loss)
    drawn = _chosen(fit, asked, quantity)
    first = next(each for each in asked if each.quantity == drawn)
    rows = [each for each in printed(asked) if each.quantity == drawn]
    logs, density = densities.posterior_curve(fit, drawn)
    (ax,) = canvas.panels(ax, height=2.9 + 0.27 * len(rows))

    ends = _ends(logs, [*map(_place, rows), first.reference.log_value])
    density_axes(ax, fit, drawn, ends)
    values, heights = scales.positions(drawn, logs), density / density.max()
    ax.fill_between(values, heights, color=canvas.BAND, linewidth=0)
    ax.plot(values, heights, color=canvas.BLUE, linewidth=1.8)
    ax.axhline(0, color=canvas.GREY, linewidth=0.8)
    for number, each in enumerate(rows, 1):
        _mark(ax, each, -_ROW * number, ends, logs, heights)
    _label_rows(ax, rows)
    note = f"{_target(ax, first)} {conditions.at_use(fit) * conditions.differs_by_condition(fit, drawn)}"
    canvas.entitle(ax, fit, f"closed forms, {first.loss.name} loss", note)
    return canvas.figure_of(ax)


def _chosen(fit: Fit, judgements: Sequence[Judgement], name: str) -> Quantity:
    judged = list(dict.fromkeys(each.quantity for each in judgements))
    wanted = fit.assumptions.quantity(name) if name else judged[0]
    if wanted not in judged:
        raise InputError(f"This check did not judge {wanted.name}. Give one of {listed([x.name for x in judged])}.")
    quartiles = fit.referee.log_quantiles([wanted], [0.25, 0.75])[0]
    if not (np.isfinite(quartiles).all() and quartiles[0] < quartiles[1]):
        raise InputError(f"{wanted.name} may well be infinite, or is as good as known, so it has no density to draw.")
    return wanted


def _place(judgement: Judgement) -> float | None:
    """On the scale of log values. An estimate below 0 lies off that scale, to its left."""
    found = judgement.candidate
    if math.isnan(found.log_size):
        return None
    return found.log_size if found.sign > 0 or judgement.quantity.signed else -math.inf


def _ends(logs: Array, places: Sequence[float | None]) -> Array:
    """The view widens for an estimate, but not so far that the posterior is lost."""
    low, high = logs[0], logs[-1]
    reach = 0.5 * (high - low)
    near = [each for each in places if each is not None and low - reach <= each <= high + reach]
    return np.array([min([low, *near]) - 0.04 * reach, max([high, *near]) + 0.04 * reach])


def _mark(ax: Axes, judgement: Judgement, row: float, ends: Array, logs: Array, heights: Array) -> None:
    ax.axhline(row, color="#e4e4e4", linewidth=0.6, zorder=0.5)
    if (place := _place(judgement)) is None:
        return
    marker, colour = _LOOKS.get(judgement.verdict, ("o", canvas.GREY))
    x = scales.positions(judgement.quantity, np.clip(place, *ends))
    if ends[0] <= place <= ends[1]:
        ax.vlines(x, row, np.interp(place, logs, heights, left=0, right=0), color=colour, linewidth=1.1)
    else:
        marker = "<" if place < ends[0] else ">"
        size = figure_text(None, judgement.candidate.log_size, judgement.candidate.sign)
        side: canvas.Style = {"xytext": (7, 0), "ha": "left"} if marker == "<" else {"xytext": (-7, 0), "ha": "right"}
        ax.annotate(size, (float(x), row), textcoords="offset points", va="center", fontsize="small", **side)
    label = judgement.candidate.estimator
    ax.plot(x, row, marker, color=colour, markersize=7, clip_on=False, zorder=4, label=label)


def _label_rows(ax: Axes, rows: Sequence[Judgement]) -> None:
    places = [-_ROW * number for number in range(1, len(rows) + 1)]
    ax.set_ylim(-_ROW * (len(rows) + 0.6), 1.06)
    ax.set_ylabel("")
    names = [canvas.drawable(each.candidate.estimator[:24]) for each in rows]
    ax.set_yticks([0.5, *places], ["posterior", *names], **canvas.AS_TEXT)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    ax.spines["left"].set_visible(False)
    for place, each in zip(places, rows, strict=True):
        words = each.verdict + (f", {signed_error(each.error)}" if math.isfinite(each.error) else "")
        look: canvas.Style = {"va": "center", "fontsize": "small", "textcoords": "offset points"}
        ax.annotate(words, (1, place), (6, 0), xycoords=ax.get_yaxis_transform(), **look)


def _target(ax: Axes, judgement: Judgement) -> str:
    """Draw the posterior's own estimate, and say what it is."""
    if (log_value := judgement.reference.log_value) is None:
        return "The posterior has no estimate of its own under this loss."
    ax.axvline(float(scales.positions(judgement.quantity, log_value)), color=canvas.INK, linestyle=(0, (4, 2)), lw=1.1)
    return f"The dashes are the posterior's own estimate, {figure_text(judgement.quantity, log_value)}."
