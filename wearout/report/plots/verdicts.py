"""Each closed form's error, against the band in which it would be called accurate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.models import losses
from wearout.models.losses import Loss
from wearout.report.plots import canvas, conditions
from wearout.validation import check as checking
from wearout.validation.check import Check
from wearout.validation.judge import Judgement
from wearout.validation.printed_rows import printed, told_once
from wearout.validation.verdicts import ACCURATE, ROUGH

_MARKERS = "osD^vP<>*hpd"  # one for each quantity
_COLOURS = (canvas.BLUE, canvas.VERMILION, canvas.GREEN, canvas.INK, canvas.ORANGE, canvas.PURPLE)
_RING: canvas.Style = {"marker": "o", "markersize": 10, "color": canvas.INK, "fillstyle": "none", "linestyle": ""}
_FARTHEST = 100.0  # larger errors are drawn here


def errors(fit: Fit, check: Check | None = None, *, loss: str | Loss | None = None, ax: Axes | None = None) -> Figure:
    """How far each closed form lies from the posterior's own estimate, in posterior spreads.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        check: The result of `wearout.check` for this fit. By default, one is made.
        loss: The loss to draw. By default, the check's first.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.errors(fit).savefig("errors.png")
    """
    canvas.require_fit(fit)
    asked = under_one_loss(fit, check, loss)
    judgements = printed(asked) or told_once(asked)
    rows = list(dict.fromkeys(each.candidate.estimator for each in judgements))
    measured = [each for each in judgements if not math.isnan(each.error)]
    quantities = list(dict.fromkeys(each.quantity for each in measured))
    drawn = conditions.factors_last(fit, quantities)[: len(_MARKERS)]
    height = max(min(canvas.HEIGHT, 2.3 + 0.7 * len(rows)), 1.7 + len(rows) * max(0.3, 0.065 * len(drawn)))
    (ax,) = canvas.panels(ax, height=height)

    _error_axis(ax, max((abs(each.error) for each in measured), default=0.0))
    offsets = np.linspace(-0.42, 0.42, len(drawn) + 2)[1:-1]
    handles = []
    for quantity, offset, marker, colour in zip(drawn, offsets, _MARKERS, cycle(_COLOURS)):
        own = [each for each in measured if each.quantity == quantity]
        x = np.clip([each.error for each in own], -_FARTHEST, _FARTHEST)
        y = np.array([rows.index(each.candidate.estimator) for each in own]) + offset
        label = canvas.short_name(quantity.name)
        handles += ax.plot(
            x, y, marker, color=colour, markersize=5.5 if marker in "osD" else 7, markeredgewidth=0, label=label
        )
        invalid = np.array([each.verdict == "invalid" for each in own])
        ax.plot(x[invalid], y[invalid], **_RING)
    if any(each.verdict == "invalid" for each in measured):
        handles.append(Line2D([], [], label="invalid", **_RING))
    if len(quantities) > len(drawn):
        handles.append(Line2D([], [], linestyle="", label=f"{len(quantities) - len(drawn)} more not drawn"))

    _label_rows(ax, rows, judgements, drawn_rows={each.candidate.estimator for each in measured})
    canvas.entitle(ax, fit, f"closed forms, {judgements[0].loss.name} loss", conditions.at_use(fit, "Lives are at use"))
    if handles:
        columns = len(handles) if len(handles) <= 5 else 4
        columns = min(columns, canvas.columns_for(handles, 5)) if fit.assumptions.stresses else columns
        canvas.legend_below(ax, columns, handles, handle=0.8)
    return canvas.figure_of(ax)


def require_check_of(fit: Fit, check: Check) -> None:
    if not isinstance(check, Check):
        raise InputError(f"check must be the result of wearout.check(fit), not {type(check).__name__}.")
    pairs = [(each.target, fit.referee.bayes(each.quantity, each.loss)) for each in check.judgements]
    if any(theirs.log_value != own.log_value for theirs, own in pairs):
        raise InputError("This check was made from another fit. Give the result of wearout.check for this one.")


def under_one_loss(fit: Fit, check: Check | None, loss: str | Loss | None) -> list[Judgement]:
    """Those of this fit's check, which is made if none is given."""
    check = checking.check(fit, loss=loss or "squared") if check is None else check
    require_check_of(fit, check)
    names = list(dict.fromkeys(each.loss.name for each in check.judgements))
    wanted = names[0] if loss is None else losses.loss(loss).name
    if wanted not in names:
        raise InputError(f"This check has no {wanted} loss. Give one of: {', '.join(names)}.")
    return [each for each in check.judgements if each.loss.name == wanted]


def _error_axis(ax: Axes, largest: float) -> None:
    reach = 1.35 * min(max(largest, 1.2), _FARTHEST)
    ax.set_xlim(-reach, reach)
    ax.set_xscale("symlog", linthresh=ACCURATE, linscale=0.6)
    sizes = [each for each in (ACCURATE, ROUGH, *((2, 10) if reach < 30 else (10, _FARTHEST))) if each < reach]
    ticks = [*(-each for each in reversed(sizes)), 0, *sizes]
    beyond = {-_FARTHEST: "≤", _FARTHEST: "≥"}
    ax.set_xticks(ticks, [f"{beyond.get(each, '')}{each:g}".replace("-", "−") for each in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(False)
    ax.axvspan(-ROUGH, ROUGH, color="#f0f0f0", linewidth=0, zorder=0)
    ax.axvspan(-ACCURATE, ACCURATE, color=canvas.BAND, linewidth=0, zorder=0)
    ax.set_xlabel("Error, in posterior spreads")
    rough, poor = math.sqrt(ACCURATE * ROUGH), math.sqrt(ROUGH * reach)
    for place, word in ((-poor, "poor"), (-rough, "rough"), (0, "accurate"), (rough, "rough"), (poor, "poor")):
        ax.text(place, -0.75, word, ha="center", va="center", fontsize="x-small", color="#444444")


def _label_rows(ax: Axes, rows: list[str], judgements: Sequence[Judgement], drawn_rows: set[str]) -> None:
    ax.set_ylim(len(rows) - 0.5, -1.0)
    ax.set_yticks(range(len(rows)), [canvas.drawable(name[:24]) for name in rows], **canvas.AS_TEXT)
    ax.tick_params(axis="y", length=0)
    for number, name in enumerate(rows):
        ax.axhline(number - 0.5, color="#c8c8c8", linewidth=0.5, zorder=1)
        if name not in drawn_rows:
            verdicts = dict.fromkeys(each.verdict for each in judgements if each.candidate.estimator == name)
            style = {"ha": "center", "va": "center", "fontsize": "small", "style": "italic", "color": canvas.GREY}
            ax.axhspan(number - 0.5, number + 0.5, color="white", linewidth=0, zorder=0.5)
            ax.text(0, number, ", ".join(verdicts), fontdict=style)
