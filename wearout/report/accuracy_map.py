"""The accuracy map as a picture, and as a table of the failures that each shortcut needs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Console

from wearout.errors import InputError
from wearout.models import families
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import listed
from wearout.output import PathLike, whole_file
from wearout.report.console import grid, say
from wearout.validation.studies.accuracy import B10, ESTIMATORS, OFTEN, SHAPES, UNITS_A_FAILURE, AccuracyMap
from wearout.validation.studies.result import Record
from wearout.validation.verdicts import ACCURATE, ROUGH

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN = tuple(name for name in ESTIMATORS if name != "lindley-log")  # which is the figure of lindley again
_FORMATS = ("png", "svg", "pdf")
_ERRORS = (1e-3, 5.0)  # a point beyond these is drawn at the end; the batch's own error is near the first


def picture_format(path: PathLike) -> str:
    kind = PurePath(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"Cannot tell what picture {os.fspath(path)!r} should be. End it in .png, .svg or .pdf.")
    return kind


def map_document(found: AccuracyMap) -> dict[str, Any]:
    return {"reps": found.reps, "seed": found.seed, "needed": [*found.needed()], "rows": found.rows}


def censoring_title(units_a_failure: int) -> str:
    return "complete" if units_a_failure == 1 else f"{1 - 1 / units_a_failure:.0%} censored"


def show_needed(out: Console, found: AccuracyMap) -> None:
    say(out, f"Failures needed to be accurate nine times in ten ({found.reps:,} samples, seed {found.seed})", "bold")
    needed, most = list(found.needed()), max(row["failures"] for row in found.rows)
    for family in found.families:
        shapes = SHAPES[family]
        cells: dict[tuple[str, str], dict[int, list[str]]] = {}
        for each in (each for each in needed if each["family"] == family and each["estimator"] in _SHOWN):
            key = {name: value for name, value in each.items() if name != "failures"}
            text = str(each["failures"] or (f">{most}" if any(row["used"] for row in found.curve(**key)) else "-"))
            line = cells.setdefault((each["quantity"], each["estimator"]), {})
            line.setdefault(each["units_a_failure"], []).append(text)
        out.print()
        say(out, f"{families.family(family).title}, at shapes {listed([f'{shape:g}' for shape in shapes])}", "bold")
        lines = [[*key, *(" / ".join(cell) for cell in line.values())] for key, line in cells.items()]
        grid(out, ["quantity", "estimator", *map(censoring_title, UNITS_A_FAILURE)], lines, labels=2)
    out.print()
    say(out, f"The true B10 is {B10:g}. A sample with no estimate or no target counts as a miss.", "dim")
    say(out, "A dash means that the estimator is undefined under that censoring.", "dim")


def write_map(path: PathLike, found: AccuracyMap, quantity: Quantity) -> None:
    kind, figure = picture_format(path), map_figure(found, quantity)
    with whole_file(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=100)
        if kind == "png":
            from PIL import Image  # comes with Matplotlib

            with Image.open(scratch) as image:
                few_colours = image.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE)
            few_colours.save(scratch, "png", optimize=True)


def map_figure(found: AccuracyMap, quantity: Quantity) -> Figure:
    from matplotlib.lines import Line2D

    from wearout.report.plots.canvas import BLUE, GREY, INK, VERMILION, Picture

    marks = zip(_SHOWN, [("o", BLUE, "-", 4.5), ("^", VERMILION, "--", 5.5), ("D", INK, ":", 4.0)], strict=True)
    styles: dict[str, dict[str, Any]] = {
        name: {"marker": marker, "color": colour, "linestyle": dashes, "markersize": size, "linewidth": 1.4}
        for name, (marker, colour, dashes, size) in marks
        if found.curve(estimator=name)
    }
    truths = [(family, shape) for family in found.families for shape in SHAPES[family]]
    figure = Picture((9, 1.0 + 1.75 * len(truths)), layout="constrained")
    panels = figure.subplots(len(truths), len(UNITS_A_FAILURE), sharex=True, sharey=True)
    failures = sorted({row["failures"] for row in found.rows})
    for (family, shape), line in zip(truths, panels, strict=True):
        line[0].set_ylabel(f"{families.family(family).title}\nshape {shape:g}")
        for ratio, ax in zip(UNITS_A_FAILURE, line, strict=True):
            _frame(ax, failures, labelled=ax is line[-1])
            where = {"family": family, "true_shape": shape, "units_a_failure": ratio, "quantity": quantity.name}
            for name, style in styles.items():
                _draw(ax, found.curve(estimator=name, **where), style)
    for ratio, top, bottom in zip(UNITS_A_FAILURE, panels[0], panels[-1], strict=True):
        top.set_title(censoring_title(ratio), fontsize="medium")
        bottom.set_xlabel("failures" + (f" (n/{ratio})" if ratio > 1 else " (n)"))

    handles = [Line2D([], [], label=name, **style) for name, style in styles.items()]
    if any(0 < _judged(row) < OFTEN for row in found.curve(quantity=quantity.name)):
        handles.append(Line2D([], [], label="over a tenth of the samples have no error to measure", **_crossed(GREY)))
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    figure.suptitle(
        f"Error in the posterior mean of {quantity.name}, in spreads: nine samples in ten do better\n"
        f"reference prior, true B10 of {B10:g}, {found.reps:,} samples a point",
        fontsize="medium",
    )
    return figure


def _frame(ax: Axes, failures: Sequence[int], labelled: bool) -> None:
    ax.set(xscale="log", yscale="log", ylim=(_ERRORS[0] / 1.5, _ERRORS[1] * 1.5))
    ax.set_xticks(failures, [str(each) for each in failures])
    ax.set_yticks([0.001, 0.01, 0.1, 1], ["≤0.001", "0.01", "0.1", "1"])
    ax.minorticks_off()
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    ax.axhspan(ACCURATE, ROUGH, color="#ededed", linewidth=0)
    ax.axhspan(ROUGH, 2 * _ERRORS[1], color="#d6d6d6", linewidth=0)
    for word, height in (("accurate", 0.01), ("rough", 0.22), ("poor", 1.8)) if labelled else ():
        ax.text(1.02, height, word, transform=ax.get_yaxis_transform(), va="center", fontsize="small")


def _draw(ax: Axes, rows: Sequence[Record], style: dict[str, Any]) -> None:
    failures = np.array([row["failures"] for row in rows])
    judged = np.array([_judged(row) for row in rows])
    # A quantile too large to tell apart is NaN, as is that of no samples at all.
    sizes = np.nan_to_num(np.array([row["abs_error_90"] for row in rows]), nan=_ERRORS[1])
    errors = np.where(judged > 0, sizes.clip(*_ERRORS), np.nan)
    ax.plot(failures, errors, markevery=(judged >= OFTEN).tolist(), **style)
    ax.plot(failures[judged < OFTEN], errors[judged < OFTEN], **_crossed(style["color"]))


def _judged(row: Record) -> float:
    return row["share_accurate"] + row["share_rough"] + row["share_poor"]


def _crossed(colour: str) -> dict[str, Any]:
    return {"marker": "x", "color": colour, "linestyle": "", "markersize": 6}
