"""Life against stress: an S–N curve, an Arrhenius plot, or the categories of a factor."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.fits.run import checked_level
from wearout.models.quantities import BLife
from wearout.models.stresses.laws import Arrhenius, Power
from wearout.models.stresses.stresses import Setting, Stress
from wearout.models.structures.stress import StressModel
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, conditions, scales
from wearout.report.plots.marks import Marks, Pen
from wearout.report.plots.stress_axis import StressAxis
from wearout.report.plots.stress_bands import LifeBands, log_carriage
from wearout.short_form import Numbers, numbers

MEDIAN = BLife(50)
MOST_B_LIVES = 3
_NODES = 33
_SLIVER = 0.02  # of the tested range
_WIDEST = np.log(100)  # a band is followed this far past the lines and the data
_STYLES: tuple[canvas.Style, ...] = (
    {"color": canvas.BLUE, "linestyle": "-", "marker": "D"},
    {"color": canvas.VERMILION, "linestyle": (0, (4, 2)), "marker": "s"},
    {"color": canvas.GREEN, "linestyle": (0, (6, 2, 1, 2)), "marker": "^"},
    {"color": canvas.PURPLE, "linestyle": (0, (1, 1.4)), "marker": "v"},
)


def life_stress(
    fit: Fit, *, stress: str | None = None, b_life: Numbers = (10,), level: float = 0.9, ax: Axes | None = None
) -> Figure:
    """The units' lives against one stress, with the median life and B10, whose bands reach to the use condition.

    Under the law "power" it is an S–N curve, and under "arrhenius" an Arrhenius plot. A factor gets an interval for
    each category. Any other stress is held at use, or without one at the tested condition with most failures, and each
    life is carried there by the posterior medians of the slopes.

    Args:
        fit: From `wearout.fit` with `stress`, or from `wearout.load`.
        stress: The column to plot against. By default, the first stress that is not a factor.
        b_life: Up to three percentages, to draw beside the median.
        level: The probability in each band, at each stress on its own.
        ax: Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> motorettes, law = wo.example("motorettes"), {"celsius": "arrhenius"}
        >>> fit = wo.fit(motorettes, "lognormal", stress=law, use={"celsius": 130}, method="exact")
        >>> wo.plots.life_stress(fit).savefig("arrhenius.png")
    """
    model = conditions.stress_model(fit := conditions.as_one_population(fit), "life_stress")
    along, level = conditions.stress_named(model, stress), checked_level(level)
    lives = list(dict.fromkeys([MEDIAN, *map(BLife, numbers(b_life))]))
    if len(lives) > 1 + MOST_B_LIVES:
        raise InputError(f"This plot has room for {MOST_B_LIVES} B-lives beside the median. Give b_life fewer.")
    height = max(canvas.HEIGHT, 1.4 + len(along.categories) * (0.12 + 0.11 * len(lives)))
    (panel,) = canvas.panels(ax, height=height)
    _Drawing(panel, fit, model, along, level).draw(lives)
    note, handles = _note(fit, model, along, level), panel.get_legend_handles_labels()[0]
    return canvas.finish_with_note([panel], ax is None, fit, subject_of(along), note, handles)


def subject_of(stress: Stress) -> str:
    if isinstance(stress.law, Power):
        return "S–N curve"
    return (
        "Arrhenius plot"
        if isinstance(stress.law, Arrhenius)
        else f"life {'against stress' if stress.law else 'by category'}"
    )


def _others(model: StressModel, along: Stress) -> dict[str, Setting]:
    return {name: each for name, each in model.stresses.origin.items() if name != along.column}


def _note(fit: Fit, model: StressModel, along: Stress, level: float) -> str:
    notes = [
        f"{canvas.percent(level)} credible {'bands' if along.law else 'limits'}, which single units need not lie in."
    ]
    if others := _others(model, along):
        beyond = [
            canvas.short_name(each.column).strip()
            for each in model.stresses.terms
            if each.law and each != along and np.ptp(np.sign(fit.data.columns[each.column] - each.origin)) == 0
        ]
        place = "as at use" if model.stresses.has_use else "as tested"
        notes.append(f"The fit has carried every life to {conditions.words(others)}, {place}.")
        if beyond:
            notes.append(f"That is outside the tested {' and '.join(beyond)}, so all of this is extrapolated.")
    if fit.data.late_entries:
        notes.append("Late entry hides short lives from the data, but not from the lines.")
    return " ".join(notes)


class _Drawing:
    def __init__(self, ax: Axes, fit: Fit, model: StressModel, along: Stress, level: float) -> None:
        self.ax, self.fit, self.model, self.along, self.axis = ax, fit, model, along, StressAxis(along)
        self.posterior, self.others = LifeBands(fit, model, level), _others(model, along)
        self.across = along.law is None or isinstance(along.law, Power)  # life is
        self.tested = self.axis.places(fit.data.columns[along.column])
        self.use = self.axis.places([along.origin]) if model.stresses.has_use else np.zeros(0)

    def draw(self, lives: list[BLife]) -> None:
        ax, along, reach = self.ax, self.along, np.append(self.tested, self.use)
        nodes = self.axis.evenly(reach, _NODES) if along.law else np.arange(len(along.categories), dtype=float)
        nodes = np.union1d(nodes, self.use)
        stretches = self.posterior.stretches({**self.others, along.column: nodes if along.law else along.categories})
        scores = self.posterior.standard.quantile(np.array([each.percent / 100 for each in lives]))
        found = [self.posterior.band(each + stretches) for each in self.posterior.at_origin(scores)]
        bands = dict(zip(lives, found, strict=True))
        marks = self._marks(0.0 if along.law else -0.24)

        core = np.concatenate([marks.ends, *(each[1] for each in found)])
        widest = max(_WIDEST, 0.3 * np.ptp(core))
        view = np.append(core, np.clip(found, core.min() - widest, core.max() + widest))
        life_axis, stress_axis = "xy" if self.across else "yx"
        scales.log_axis(ax, life_axis, scales.padded(view, 0.07))
        getattr(ax, f"set_{life_axis}label")(canvas.time_label(self.fit, "Life"), **canvas.AS_TEXT)
        self.axis.lay(ax, stress_axis, reach)

        Pen(ax, self.across, scales.plottable, "run-out" if along.law == Power() else "survivor").draw(marks)
        if along.law:
            self._draw_lines(nodes, bands)
            self._shade()
        else:
            self._draw_bars(nodes, bands)
        self._mark_use()

    def _marks(self, offset: float) -> Marks:
        data, gain = self.fit.data, log_carriage(self.fit, self.model, self.others) if self.others else 0.0
        with np.errstate(divide="ignore"):
            return Marks.of(self.tested + offset, np.log(data.lower) + gain, np.log(data.upper) + gain, data.counts)

    def _xy(self, places: Array, log_lives: Array) -> tuple[Array, Array]:
        lives = scales.plottable(log_lives)
        return (lives, places) if self.across else (places, lives)

    def _label(self, life: BLife) -> str:
        name = "median life" if life == MEDIAN else life.name
        if not len(self.use):
            return name
        log_life = self.fit.posterior.log_quantiles([life], [0.5])[0, 0]
        if abs(log_life) < scales.LOG_REACH:
            log_life = np.log(float(f"{np.exp(log_life):.3g}"))
        return f"{name}: {life.shown(log_life, 3)} at use"

    def _draw_lines(self, nodes: Array, bands: Mapping[BLife, Array]) -> None:
        fill, at_use = self.ax.fill_betweenx if self.across else self.ax.fill_between, np.isin(nodes, self.use)
        for (life, (low, median, high)), style in zip(bands.items(), cycle(_STYLES)):
            fill(nodes, *scales.plottable([low, high]), color=style["color"], alpha=0.18, linewidth=0, zorder=1.8)
            marker: canvas.Style = {"markevery": np.flatnonzero(at_use).tolist()} if at_use.any() else {"marker": ""}
            look = {**style, **marker, "linewidth": 1.7, "markersize": 5, "zorder": 2.5}
            self.ax.plot(*self._xy(nodes, median), label=self._label(life), **look)

    def _draw_bars(self, nodes: Array, bands: Mapping[BLife, Array]) -> None:
        offsets = np.linspace(-0.24, 0.24, len(bands) + 1)[1:]
        for (life, (low, median, high)), style, offset in zip(bands.items(), cycle(_STYLES), offsets):
            self.ax.hlines(nodes + offset, *scales.plottable([low, high]), color=style["color"], linewidth=1.7)
            look = {**style, "linestyle": "", "markersize": 5}
            self.ax.plot(*self._xy(nodes + offset, median), label=self._label(life), **look)
        for each in nodes[1:]:
            self.ax.axhline(each - 0.5, color="#c8c8c8", linewidth=0.5, zorder=1)

    def _shade(self) -> None:
        """The way from the failures to use, along which the lines rest on the law alone."""
        span, failed = self.ax.axhspan if self.across else self.ax.axvspan, np.isfinite(self.fit.data.upper)
        for use in self.use:
            edge = np.clip(use, self.tested.min(), self.tested.max())
            last = np.clip(edge, self.tested[failed].min(), self.tested[failed].max()) if failed.any() else edge
            look: canvas.Style = {"facecolor": "#f1f1f1", "linewidth": 0, "zorder": 0.2}
            if abs(last - edge) > _SLIVER * np.ptp(self.tested):
                span(*sorted([last, edge]), label="extrapolated: no failures here", **look)
            if edge != use:
                span(*sorted([edge, use]), label="extrapolated: no tests here", hatch="//", edgecolor="#cfcfcf", **look)

    def _mark_use(self) -> None:
        label = f"use: {conditions.words({self.along.column: self.along.origin})}"
        for use in self.use:
            if self.along.law:
                line = self.ax.axhline if self.across else self.ax.axvline
                line(use, color=canvas.INK, linewidth=0.9, linestyle=(0, (8, 3)), zorder=2, label=label)
            else:
                self.ax.axhspan(use - 0.5, use + 0.5, color="#fbf3d5", linewidth=0, zorder=0.2, label=label)
