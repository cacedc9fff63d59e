"""The probability plot of a stress fit: points and a line for each level, and the band at use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wearout.data.life_data import LifeData
from wearout.data.nonparametric import steps_of
from wearout.fits.checks.bands import Bands
from wearout.fits.checks.residuals import carried
from wearout.fits.fit import Fit
from wearout.models.life_distribution import LifeDistribution
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Setting, Stress
from wearout.models.structures.stress import StressModel
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, conditions, scales
from wearout.report.plots.paper_points import MOST_POINTS, PAPER_ENDS, thinned
from wearout.report.plots.stress_bands import LifeBands, log_carriage, rows_of

_COLOURS: tuple[str, ...] = (
    canvas.VERMILION,
    canvas.GREEN,
    canvas.PURPLE,
    canvas.INK,
    canvas.ORANGE,
    canvas.SKY,
    canvas.GREY,
)
_COLOURS += ("#332288", "#8c510a", "#999933")
_MARKERS = "os^Dv<>PXh"  # one for each group
_FEWEST_UNITS = 3  # in the average level, if each is to be plotted alone
_MOST_JOINED, _FAILURES_IN_JOINED = 5, 6
_NODES = 25
_LEAST_ROOM = 0.12  # of the axis, which the line at use must leave to the tests


@dataclass(frozen=True)
class _Group:
    label: str
    settings: dict[str, Setting]  # at which its line and its points stand
    data: LifeData
    crossed: bool = False  # whether several stresses set it apart from the others


def level_paper(fit: Fit, column: str | None, level: float, ax: Axes | None) -> Figure:
    model = conditions.stress_model(fit, "Grouping by a stress", ", or leave out stress")
    groups, carriage = _groups(fit, model, column)
    (panel,) = canvas.panels(ax)
    posterior, point = LifeBands(fit, model, level), fit.posterior.median_point()
    standard = posterior.standard
    lives = [model.life(point, tuple(map(np.asarray, model.stresses.condition(each.settings)))) for each in groups]
    points = [positions(each.data, life) for each, life in zip(groups, lives, strict=True)]

    heights = standard.quantile(np.concatenate([[0.1, 0.5], *(each.fractions for each in points)]))
    bottom, top = np.clip(scales.padded(heights, 0.1), *standard.quantile(PAPER_ENDS))
    scores = np.linspace(bottom, top, _NODES)
    at_origin, fractions = posterior.at_origin(scores), scales.fraction_at(standard, scores)
    lines = [posterior.band(at_origin + posterior.stretches(each.settings))[1] for each in groups]
    tested = np.concatenate([*(np.log(each.times) for each in points), *lines])
    at_use = posterior.band(at_origin) if model.stresses.has_use else np.zeros((3, 0))
    notes = [conditions.at_use(fit, "Use"), carriage, late_note(points)]
    if np.ptp(tested) < _LEAST_ROOM * np.ptp(np.append(tested, at_use[1])):
        at_use = np.zeros((3, 0))
        notes.insert(1, "Its line lies too far off to be drawn.")
    scales.log_axis(panel, "x", _view(np.append(tested, at_use[1]), at_use))
    scales.fraction_axis(panel, standard, (bottom, top))

    handles: list[Any] = []
    few, most = sum(len(each.times) for each in points) < 150, max(60, MOST_POINTS // len(groups))
    for group, own, line, style in zip(groups, points, lines, _styles(groups, model, few), strict=True):
        shown = thinned(standard.quantile(own.fractions), most)
        panel.plot(scales.plottable(line), fractions, **{**style, "marker": "", "label": f"line of {group.label}"})
        dots = {**style, "linestyle": "", "zorder": 3, "label": f"points of {group.label}"}
        panel.plot(own.times[shown], own.fractions[shown], **dots)
        label = group.label + ("" if len(shown) else " (no points)" if group.data.failures else " (no failures)")
        handles.append(Line2D([], [], **{**style, "markersize": 5.5 if len(shown) else 0, "label": label}))
    if any(len(each.times) > most for each in points):
        notes.append("Points are thinned.")
    if at_use.size:
        handles += _draw_use(panel, at_use, fractions, level)
    panel.set_xlabel(canvas.time_label(fit), **canvas.AS_TEXT)
    panel.set_ylabel("Fraction failed")
    return canvas.finish_with_note([panel], ax is None, fit, "probability plot", " ".join(filter(None, notes)), handles)


@dataclass(frozen=True)
class Positions:
    method: str
    times: Array
    fractions: Array
    starts_late: bool


def positions(data: LifeData, life: LifeDistribution) -> Positions:
    """Kaplan–Meier's or Turnbull's. Where they start late, this life supplies the fraction that had failed before."""
    steps = steps_of(data)
    if starts_late := bool(steps.since and len(steps.failed)):
        steps = steps.after(-float(np.expm1(life.log_survived(np.log(steps.since)))))
    return Positions(steps.method, *steps.positions(), starts_late)


def late_note(points: list[Positions]) -> str:
    late = any(each.starts_late for each in points)
    return "Where units entered late, the fit supplies the share that had failed before." * late


def _view(core: Array, at_use: Array) -> tuple[float, float]:
    """Every point and every line, and the band unless it would squeeze them together."""
    reach = 0.3 * np.ptp(core)
    return scales.padded(np.append(core, np.clip(at_use, core.min() - reach, core.max() + reach)), 0.02)


def _styles(groups: list[_Group], model: StressModel, few_points: bool) -> Iterator[canvas.Style]:
    for place, (group, marker, colour) in enumerate(zip(groups, _MARKERS, _COLOURS, strict=False)):
        # The lines of two conditions may coincide, if one stress makes up for another.
        dashed = group.crossed and 2 * place >= len(groups)
        yield {
            "color": canvas.BLUE if group.settings == model.stresses.use else colour,
            "linestyle": (0, (1, 1.5)) if not group.data.failures else (0, (4, 3)) if dashed else "-",
            "linewidth": 1.2,
            "marker": marker,
            "markersize": (4.5 if few_points else 3) * (1 if marker in "osD" else 1.3),
            "markeredgewidth": 0,
        }


def _draw_use(ax: Axes, band: Array, fractions: Array, level: float) -> list[Any]:
    low, median, high = scales.plottable(band)
    label = f"{canvas.percent(level)} credible band"
    line = ax.plot(median, fractions, color=canvas.BLUE, linewidth=2.0, zorder=2.5, label="at use")
    return [*line, ax.fill_betweenx(fractions, low, high, color=canvas.BAND, linewidth=0, label=label)]


def _groups(fit: Fit, model: StressModel, column: str | None) -> tuple[list[_Group], str]:
    """The tested levels if each has enough units, or else groups along one stress; and a note of what was carried."""
    data, stresses = fit.data, model.stresses
    levels = Levels.of(stresses, data)
    bands = Bands.of(stresses.terms, levels, len(_MARKERS))
    if column is not None or len(bands) < len(levels) or not _stand_alone(len(levels), data):
        bands = _along(conditions.stress_named(model, column), levels, data)
    if len(bands) > len(_MARKERS):
        whole = _Group("all units", stresses.origin, carried(data, -log_carriage(fit, model, stresses.origin)))
        return [whole], f"The fit has carried every life to {conditions.words(stresses.origin)}."

    middles = [bands.middle(each) for each in range(len(bands))]
    others = {name: each for name, each in stresses.origin.items() if name not in middles[0]}
    wanted = {name: np.array([each[name] for each in middles])[bands.of_row] for name in middles[0]}
    joined = any((wanted[each.column] != data.columns[each.column]).any() for each in bands.terms if each.law)
    moved = carried(data, -log_carriage(fit, model, others | wanted)) if joined or others else data
    groups = [
        _Group(_label(bands, place), others | middle, rows_of(moved, bands.of_row == place), len(middle) > 1)
        for place, middle in enumerate(middles)
    ]
    ends = ["the middle stress of its group"] * joined + [conditions.words(others)] * bool(others)
    return groups, f"The fit has carried each life to {', and to '.join(ends)}." if ends else ""


def _stand_alone(count: int, data: LifeData) -> bool:
    return count <= len(_MARKERS) and data.units >= _FEWEST_UNITS * count


def _along(stress: Stress, levels: Levels, data: LifeData) -> Bands:
    count = len(np.unique(levels.settings[stress.column]))
    joined = int(np.clip(data.failures // _FAILURES_IN_JOINED, 2, _MOST_JOINED))
    return Bands.of([stress], levels, count if _stand_alone(count, data) else joined)


def _label(bands: Bands, place: int) -> str:
    parts = []
    for each in bands.terms:
        own = bands.levels.settings[each.column][bands.of_level == place]
        ends = [own.min().item(), own.max().item()] if each.law else [str(own[0])]
        digits = 4 if each.law and np.ptp(ends) > 0.01 * np.abs(ends).max() else 6
        span = " to ".join(dict.fromkeys(conditions.setting_words(end, digits) for end in ends))
        parts.append(f"{canvas.short_name(each.column, 18)}={span}")
    return ", ".join(parts)
