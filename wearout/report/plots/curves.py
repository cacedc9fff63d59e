"""Reliability and hazard against age, with the closed forms laid over the posterior."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.data.nonparametric import Steps
from wearout.fits.answers.use import require_use
from wearout.fits.fit import Fit
from wearout.fits.run import checked_level
from wearout.models.quantities import Reliability
from wearout.numerics.ops import Array
from wearout.report.plots import bands, canvas, conditions, scales
from wearout.short_form import Numbers, numbers

USUAL_ESTIMATORS = ("lindley", "padgett")
_POINTS = 61
_MOST_STEPS = 400


def reliability(
    fit: Fit,
    *,
    at: Numbers = (),
    level: float = 0.9,
    estimators: str | Iterable[str] = USUAL_ESTIMATORS,
    ax: Axes | None = None,
) -> Figure:
    """R(t) with its credible band, over the ages in the data; for a stress fit, at use and from B1 to B95.

    Closed forms aim at the posterior mean, so beside them the posterior's line is the mean; without them it is the
    median.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        at: Ages to reach out to, and to mark.
        level: The probability in the band, at each age on its own.
        estimators: Closed forms to lay over it. Those with no value for this fit are left out.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.reliability(fit, at=40).savefig("reliability.png")
    """
    canvas.require_fit(fit)
    require_use(fit.assumptions, "Reliability")
    level, marked = checked_level(level), _log_ages(at)
    (ax,) = canvas.panels(ax)
    steps = canvas.observed_steps(fit)
    log_times = _age_axis(ax, fit, steps, *scales.padded([*bands.log_span(fit), *marked]))
    ages, posterior = np.exp(log_times), bands.Bands(fit, log_times, level)
    low, median, high = posterior.reliability()
    rivals = bands.closed_form_curves(fit, estimators, log_times)
    curves = {name: sign * scales.plottable(np.minimum(log_size, 5.0)) for name, (sign, log_size) in rivals.items()}
    _draw_band(ax, ages, low, high, level)
    if rivals:
        _draw_rivals(ax, ages, "posterior mean", posterior.mean_reliability(), curves)
    else:
        ax.plot(ages, median, color=canvas.BLUE, linewidth=1.8, label="posterior median")

    lowest = min(low.min(), _draw_steps(ax, steps, ages[0], fit.data.lower.max()), 1 - 1e-9)
    margin = 0.04 * (1 - lowest)
    ax.set_ylim(lowest - margin, 1 + margin)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_ylabel("Reliability, R(t)")
    return _finish(ax, fit, marked, "reliability")


def hazard(
    fit: Fit,
    *,
    at: Numbers = (),
    level: float = 0.9,
    estimators: str | Iterable[str] = USUAL_ESTIMATORS,
    ax: Axes | None = None,
) -> Figure:
    """The failure rate of the units that reach each age, with its credible band: a rising line means wear-out.

    That of a stress fit is at use.

    A closed form's curve is the hazard that its R(t) implies. Beside them is drawn what they aim at: the hazard that
    the posterior mean of R(t) implies.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        at: Ages to reach out to, and to mark.
        level: The probability in the band, at each age on its own.
        estimators: Closed forms to lay over it. Those with no value for this fit are left out.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.hazard(fit, estimators=()).savefig("hazard.png")
    """
    canvas.require_fit(fit)
    require_use(fit.assumptions, "The hazard")
    level, marked = checked_level(level), _log_ages(at)
    (ax,) = canvas.panels(ax)
    log_ends = scales.padded([*bands.log_span(fit), *marked])
    log_times = np.linspace(*log_ends, _POINTS)
    ages, posterior = np.exp(log_times), bands.Bands(fit, log_times, level)
    low, median, high = posterior.log_hazard()
    rivals = bands.closed_form_curves(fit, estimators, log_times)

    # Before the first failure a hazard may sink by hundreds of decades, which would flatten all the rest.
    top = min(high.max(), median.max() + np.log(100))
    bottom = max(low.min(), median.min() - np.log(100), min(median.max() - np.log(1e5), median[-1] - 1))
    scales.log_axis(ax, "x", log_ends)
    scales.log_axis(ax, "y", scales.padded([bottom, top]))
    curves = {name: scales.plottable(bands.implied_log_hazard(log_times, *curve)) for name, curve in rivals.items()}
    _draw_band(ax, ages, scales.plottable(low), scales.plottable(high), level)
    width = 0.9 if rivals else 1.8
    ax.plot(ages, scales.plottable(median), color=canvas.BLUE, linewidth=width, zorder=2.1, label="posterior median")
    if rivals:
        _draw_rivals(ax, ages, "from mean R(t)", scales.plottable(posterior.log_hazard_of_mean()), curves)
    ax.set_ylabel("Hazard (failures per unit of age)")
    return _finish(ax, fit, marked, "hazard")


def _log_ages(at: Numbers) -> Array:
    return np.log([Reliability(time).time for time in numbers(at)])


def _age_axis(ax: Axes, fit: Fit, steps: Steps, first: float, last: float) -> Array:
    """An axis from 0, unless that would squeeze the failures together. Returns the log times at which to draw."""
    failures = np.log(np.quantile(steps.stop, np.linspace(0, 1, 13))) if len(steps.stop) else np.full(13, last - 1)
    if fit.assumptions.stresses:
        failures = bands.expected_log_ages(fit)
    if last - first > 0.4 and last - failures[6] < np.log(20) and abs(last) < 600:
        ax.set_xlim(0, np.exp(last))
        ax.locator_params(axis="x", nbins=6)
        ax.xaxis.set_major_formatter(scales.PlainNumbers())
        even = last + 1.5 * np.log(np.linspace(0.01, 1, _POINTS))
    else:
        scales.log_axis(ax, "x", (first, last))
        even = np.linspace(first, last, _POINTS)
    # Lives that scatter little could fall from 1 to 0 between two of the even times.
    return np.union1d(even, failures[failures > even[0]])


def _draw_band(ax: Axes, ages: Array, low: Array, high: Array, level: float) -> None:
    ax.fill_between(ages, low, high, color=canvas.BAND, linewidth=0, label=f"{canvas.percent(level)} credible band")


def _draw_rivals(ax: Axes, ages: Array, label: str, target: Array, rivals: Mapping[str, Array]) -> None:
    # The target is pale and wide, so that a closed form that agrees with it can still be seen.
    ax.plot(ages, target, color=canvas.SKY, linewidth=3.6, label=label)
    for (name, curve), style in zip(rivals.items(), cycle(canvas.RIVALS)):
        ax.plot(ages, curve, label=name, zorder=2.2, **style)


def _draw_steps(ax: Axes, steps: Steps, earliest: float, latest: float) -> float:
    """Draws the estimate that assumes no family, and returns its lowest value."""
    if not len(steps.failed):
        return 1.0
    kept = np.unique(np.linspace(0, len(steps.failed) - 1, _MOST_STEPS).astype(int))
    start, stop, alive = steps.start[kept], steps.stop[kept], 1 - steps.failed[kept]
    if np.array_equal(start, stop):
        ages = [steps.since or min(earliest, stop[0]), *stop, min(latest, steps.until)]
        style: canvas.Style = {"color": canvas.GREY, "linewidth": 0.9, "zorder": 1.9}
        ax.step(ages, [1 - steps.earlier, *alive, alive[-1]], where="post", label=steps.method, **style)
    else:
        # Between inspections the estimate is not known, so no line is drawn there.
        ax.plot(stop, alive, "o", color=canvas.GREY, markersize=4 if len(stop) < 60 else 2, label=steps.method)
    return float(alive[-1])


def _finish(ax: Axes, fit: Fit, marked: Array, subject: str) -> Figure:
    for number, age in enumerate(np.exp(marked)):
        label = None if number else "age asked about"
        ax.axvline(age, color=canvas.GREY, linewidth=0.8, linestyle=(0, (8, 3)), zorder=1.5, label=label)
    ax.set_xlabel(canvas.time_label(fit), **canvas.AS_TEXT)
    canvas.entitle(
        ax,
        fit,
        f"{canvas.family_word(fit)}{subject}{' of a new group' * bool(fit.assumptions.hierarchy)}",
        conditions.at_use(fit),
    )
    canvas.legend_below(ax, 3)
    return canvas.figure_of(ax)
