"""What every plot shares: its figure, its inks, and text that stays text. Nothing here touches pyplot."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence, Sized
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from wearout.data.nonparametric import Steps, steps_of
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.models.quantities import Quantity, Reliability
from wearout.models.stresses.stresses import Stress
from wearout.numerics.magnitudes import shown

Style = dict[str, Any]

# Okabe and Ito's colours. No two things differ by colour alone.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY, BAND = "#1a1a1a", "#666666", "#cde2f0"
RIVALS: tuple[Style, ...] = (
    {"color": VERMILION, "linestyle": (0, (4, 2.5)), "linewidth": 1.5},
    {"color": INK, "linestyle": (0, (1, 1.6)), "linewidth": 1.7},
    {"color": GREEN, "linestyle": (0, (6, 2, 1, 2)), "linewidth": 1.5},
    {"color": PURPLE, "linestyle": (0, (6, 2, 1, 2, 1, 2)), "linewidth": 1.5},
)
AS_TEXT: Style = {"parse_math": False, "usetex": False}
WIDTH, HEIGHT = 5.6, 4.3  # inches: narrow enough to be read on a phone
MOST_PANELS, _TILES = 12, 3  # of a stress fit's parameters; and in one row
_LONGEST_NAME, _TITLE_WIDTH, _NOTE_WIDTH = 24, 46, 72


class Picture(Figure):
    """A figure that a notebook can show although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def png(figure: Figure, dpi: int) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return image.getvalue()


def require_fit(fit: object) -> None:
    if not isinstance(fit, Fit):
        raise InputError(f"This takes the result of wearout.fit or wearout.load, not {type(fit).__name__}.")


def panels(ax: Axes | Sequence[Axes] | None, count: int = 1, height: float = HEIGHT) -> list[Axes]:
    """The caller's axes, or those of a new figure, one above another."""
    if ax is None:
        found = list(Picture((WIDTH, height), layout="constrained").subplots(count, squeeze=False).ravel())
    else:
        found = list(np.asarray(ax, dtype=object).ravel())
    if len(found) != count or not all(isinstance(each, Axes) for each in found):
        wanted = "one Matplotlib Axes" if count == 1 else f"a list of {count} Matplotlib Axes"
        raise InputError(f"For this plot, ax must be {wanted}. Leave it out to get a new figure.")
    for each in found:
        each.spines[["top", "right"]].set_visible(False)
        each.set_axisbelow(True)
        each.grid(color="#e4e4e4", linewidth=0.6)
        each.tick_params(labelsize="small")
    return found


def parameter_panels(
    ax: Axes | Sequence[Axes] | None, fit: Fit, count: int, alone: float, pair: float = HEIGHT
) -> list[Axes]:
    """One for each parameter. The heights are those of a figure with one panel, and with two."""
    if ax is None and is_tiled(fit, count):
        rows = -(-count // _TILES)
        figure = Picture((9.0, 1.0 + 1.8 * rows), layout="constrained")
        ax = [figure.add_subplot(rows, _TILES, 1 + place) for place in range(count)]
    return panels(ax, count, stacked_height(count, alone, pair))


def is_tiled(fit: Fit, count: int) -> bool:
    """A stress fit or several modes may have a dozen parameters, which would make one column too long to read."""
    return bool(fit.assumptions.stresses or fit.assumptions.population) and count > 5


def finish_panels(
    axes: Sequence[Axes], own: bool, fit: Fit, subject: str, note: str, handles: Sequence[Any], columns: int
) -> None:
    """The title and the legend of `parameter_panels`. `own` is whether their figure was made there."""
    if own and is_tiled(fit, len(axes)):
        entitle_figure(figure := figure_of(axes[0]), fit, subject, note)
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize="small")
        return
    entitle(axes[0], fit, subject, note)
    if handles:
        legend_below(axes[-1], columns, handles)


def stacked_height(count: int, alone: float, pair: float = HEIGHT) -> float:
    """Of a figure with so many panels."""
    return alone if count == 1 else pair + 1.5 * (count - 2)


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure


def entitle(ax: Axes, fit: Fit, subject: str, note: str = "") -> None:
    """A note stands under the title, so that it goes wherever the picture does."""
    lines = textwrap.wrap(note, _NOTE_WIDTH)
    room: Style = {"pad": 9 + 10.5 * len(lines)} if lines else {}
    ax.set_title(title(fit, subject), loc="left", fontsize="medium", fontweight="bold", **AS_TEXT, **room)
    if lines:
        look: Style = {"va": "bottom", "fontsize": "small", "color": "#444444", **AS_TEXT}
        ax.annotate("\n".join(lines), (0, 1), (0, 4), xycoords="axes fraction", textcoords="offset points", **look)


def entitle_figure(figure: Figure, fit: Fit, subject: str, note: str) -> None:
    """The title of a figure with several columns."""
    heading = "\n".join([title(fit, subject), *textwrap.wrap(note, int(11 * figure.get_figwidth()))])
    figure.suptitle(heading, x=0.02, ha="left", fontsize="medium", fontweight="bold", **AS_TEXT)


def title(fit: Fit, subject: str) -> str:
    name, subject = PurePath(fit.data.source.name).name, getattr(fit, "subject", "") + subject
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}"
    words = f"{name}: {subject}" if name and drawable(name) == name else subject[0].upper() + subject[1:]
    formula = short_name(fit.family.name, 2 * _TITLE_WIDTH) if fit.family.is_formula else ""
    pieces = [formula[start : start + _TITLE_WIDTH] for start in range(0, len(formula), _TITLE_WIDTH)]
    return "\n".join([textwrap.fill(words, 52), *pieces])


def family_word(fit: Fit) -> str:
    """What stands before a plot's subject. A formula stands under it."""
    return "" if fit.family.is_formula else f"{fit.family.title} "


def short_name(name: str, longest: int = _LONGEST_NAME) -> str:
    """A name of the user's, which leaves the plot its room."""
    text = drawable(name)
    text = text if len(text) <= longest else f"{text[: longest - 9]}…{text[-8:]}"
    return f" {text}" if text.startswith("_") else text  # Matplotlib would leave it out of a legend


def drawable(text: str) -> str:
    """Text with the letters that the font lacks spelled out, as they would be drawn as empty boxes."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(
        letter if letter.isprintable() and font.get_char_index(ord(letter)) else ascii(letter)[1:-1] for letter in text
    )


def legend_below(
    ax: Axes, columns: int = 2, handles: Sequence[Any] | None = None, handle: float = 2.6, spacing: float | None = None
) -> None:
    """Below the axis label, where it can hide nothing."""
    below = ax.transAxes + ScaledTranslation(0, -0.45, figure_of(ax).dpi_scale_trans)
    legend = ax.legend(
        handles=handles or ax.get_legend_handles_labels()[0],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize="small",
        handlelength=handle,
        columnspacing=1.4,
        labelspacing=spacing,
    )
    for text in legend.get_texts():
        text.set(**AS_TEXT)


def finish_with_note(
    axes: Sequence[Axes], own: bool, fit: Fit, subject: str, note: str, handles: Sequence[Any]
) -> Figure:
    """The title, a note and a legend of any length. A figure that is the plot's `own` grows to make room for them."""
    figure, columns = figure_of(axes[0]), min(3, columns_for(handles, 6))
    entitle(axes[0], fit, f"{family_word(fit)}{subject}", note)
    legend_below(axes[-1], columns, handles, handle=2.2, spacing=0.75)
    if own:
        room = 0.15 * len(textwrap.wrap(note, _NOTE_WIDTH)) + 0.2 * -(-len(handles) // columns)
        figure.set_figheight(figure.get_figheight() + room)
    return figure


def columns_for(handles: Sequence[Any], beside: int) -> int:
    """As many as fit below a plot, where each entry takes the room of so many letters beside its own."""
    return max(1, min(4, 80 // (beside + max(len(each.get_label()) for each in handles))))


def with_tails_named(figure: Figure) -> Figure:
    """Its band is called equal-tailed, for a page whose other limits are not."""
    legend = figure.axes[0].get_legend()
    for text in legend.get_texts() if legend else ():
        text.set_text(text.get_text().replace("credible band", "equal-tailed band"))
    return figure


def observed_steps(fit: Fit) -> Steps:
    """The estimate that assumes no family; empty if units differ in condition, since the curves are for one alone.

    Where it starts late, the fit supplies the fraction that had failed before.
    """
    steps = Steps("", *np.zeros((3, 0))) if not fit.assumptions.units_alike(fit.referee.rows) else steps_of(fit.data)
    if not (steps.since and len(steps.failed)):
        return steps
    earlier = -float(np.expm1(fit.referee.log_quantiles([Reliability(steps.since)], [0.5])[0, 0]))
    return replace(steps.after(earlier), method=f"{steps.method} from age {shown(np.log(steps.since))}")


def time_unit(fit: Fit) -> str:
    """Empty unless the data's source names it, as an example's does."""
    reading = fit.data.source.reading
    return reading.removeprefix("times in ") if reading.startswith("times in ") else ""


def time_label(fit: Fit, words: str = "Age") -> str:
    unit = time_unit(fit)
    return f"{words} ({drawable(unit[:40])})" if unit else words


def quantity_label(fit: Fit, quantity: Quantity) -> str:
    # The case of a parameter's own name may matter.
    name = quantity.name.capitalize() if quantity.name in ("shape", "scale") else parameter_name(fit, quantity, 16)
    if any(each.law and each.law.unit and each.slopes[0].name == quantity.name for each in _stresses(fit)):
        return f"{name} (eV)"
    return time_label(fit, name) if quantity.is_life else name


def parameter_name(fit: Fit, quantity: Quantity, longest: int) -> str:
    """A slope's name holds a column's, and perhaps a category's, so it gets more room."""
    is_slope = any(slope.name == quantity.name for each in _stresses(fit) for slope in each.slopes)
    return short_name(quantity.name, max(longest, 22) if is_slope or fit.assumptions.population else longest)


def _stresses(fit: Fit) -> tuple[Stress, ...]:
    return stresses.terms if (stresses := fit.assumptions.stresses) else ()


def draws_label(fit: Fit, draws: Sized) -> str:
    return f"{len(draws):,} {'MCMC' if fit.sampled else 'random'} draws"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"
