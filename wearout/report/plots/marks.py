"""The units against a stress: a dot for a failure, an arrow for a life that lies beyond, and a bar for an interval."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from wearout.numerics.ops import Array, Mask
from wearout.report.plots import canvas

_MOST_DOTS, _MOST_OTHERS = 1200, 100
_STRIPS = 30  # along the stress: a thinned plot keeps a mark in every strip that had one
_MOST_COUNTS = 30
_HIDDEN = 0.025  # of the axes: marks that are closer look like one
_COUNT_ROOM = np.array([20, 7]) / 72  # across and up, in inches


def arrow(degrees: float) -> Path:
    """A marker: a ring on the point, and an arrow from it."""
    shaft = [(0.2, 0), (1, 0), (0.74, 0.17), (1, 0), (1, 0), (0.74, -0.17)]
    lines = Path(shaft, [Path.MOVETO, Path.LINETO] * 3)
    return Path.make_compound_path(Path.circle(radius=0.2), lines).transformed(Affine2D().rotate_deg(degrees))


@dataclass(frozen=True, eq=False)
class Marks:
    """Each life lies between `low` and `high`, either of which may be infinite. No two marks are alike."""

    place: Array  # on the stress's axis
    low: Array
    high: Array
    count: Array

    @classmethod
    def of(cls, place: Array, low: Array, high: Array, count: NDArray[np.int64]) -> Marks:
        order = np.lexsort((high, low, place))
        order = order[(np.isfinite(low) | np.isfinite(high))[order]]
        rows = np.array([place, low, high])[:, order]
        starts = np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0))[: len(order)])
        place, low, high = rows[:, starts]
        return cls(place, low, high, np.add.reduceat(count[order], starts).astype(float))

    @property
    def ends(self) -> Array:
        """All that are finite."""
        both = np.concatenate([self.low, self.high])
        return both[np.isfinite(both)]

    @property
    def middle(self) -> Array:
        low, high = (
            np.where(np.isinf(self.low), self.high, self.low),
            np.where(np.isinf(self.high), self.low, self.high),
        )
        return (low + high) / 2

    def only(self, chosen: Mask | NDArray[np.intp]) -> Marks:
        return Marks(self.place[chosen], self.low[chosen], self.high[chosen], self.count[chosen])


@dataclass(frozen=True)
class Pen:
    """Draws marks on axes whose limits are set."""

    ax: Axes
    life_across: bool
    position: Callable[[Array], Array]  # from a mark's `low` or `high` to the axis's own figures
    survivor: str = "survivor"

    def draw(self, marks: Marks) -> None:
        onward, running, found = 0 if self.life_across else 90, np.isinf(marks.high), np.isinf(marks.low)
        timed = marks.low == marks.high
        ring: canvas.Style = {"linestyle": "", "markersize": 22, "markerfacecolor": "none", "markeredgewidth": 0.9}
        bar: canvas.Style = {"marker": "|" if self.life_across else "_", "markersize": 7, "linewidth": 1.3}
        whole = self._draw_kind(marks, running, self.survivor, {**ring, "marker": arrow(onward)})
        self._write_counts(self._heaped(marks.only(whole)), 1)
        dot: canvas.Style = {"linestyle": "", "marker": "o", "markersize": 4.2, "markeredgewidth": 0}
        whole = self._draw_kind(marks, timed, "failure", dot)
        whole |= self._draw_kind(marks, ~(timed | running | found), "failed in between", bar)
        back = {**ring, "marker": arrow(onward + 180), "markerfacecolor": canvas.INK}
        whole |= self._draw_kind(marks, found, "found failed", back)
        self._write_counts(marks.only(whole), -1)

    def _xy(self, place: Array, life: Array) -> Array:
        return np.array([self.position(life), place] if self.life_across else [place, self.position(life)])

    def _shares(self, marks: Marks) -> Array:
        """Where each lies, as shares of the axes' width and height."""
        return (self.ax.transScale + self.ax.transLimits).transform(self._xy(marks.place, marks.middle).T)

    def _thinned(self, marks: Marks, most: int) -> Marks:
        """An even share of the units, with the extremes, and any small level that it would miss."""
        if len(marks.count) <= most:
            return marks
        total = marks.count.cumsum()
        even = np.searchsorted(total, (np.arange(most) + 0.5) / most * total[-1])
        strip = np.floor(self._shares(marks)[:, int(self.life_across)] * _STRIPS)
        first = np.unique(strip, return_index=True)[1]
        extremes = [marks.middle.argmin(), marks.middle.argmax()]
        return marks.only(np.unique(np.concatenate([even, first[~np.isin(strip[first], strip[even])], extremes])))

    def _draw_kind(self, marks: Marks, chosen: Mask, label: str, style: canvas.Style) -> Mask:
        """Returns which marks were drawn, or none if they were thinned."""
        if not chosen.any():
            return chosen
        own = marks.only(chosen)
        most = _MOST_DOTS if own.low[0] == own.high[0] else _MOST_OTHERS
        drawn = self._thinned(own, most)
        if thinned := len(drawn.count) < len(own.count):
            label += f" ({min(99, 100 * drawn.count.sum() / own.count.sum()):.2g}% drawn)"
        style = {**style, "zorder": 3}
        if len(drawn.count) > most / 4:  # a crowd goes behind the lines
            style |= {"markersize": 0.65 * style["markersize"], "alpha": 0.4, "zorder": 2.2}
        if "linewidth" in style:
            lives = np.column_stack([drawn.low, drawn.high, np.full(len(drawn.low), np.nan)]).ravel()
            xy = self._xy(np.repeat(drawn.place, 3), lives)
        else:
            xy = self._xy(drawn.place, drawn.middle)
        self.ax.plot(*xy, color=canvas.INK, label=label, **style)
        return chosen & (not thinned)

    def _heaped(self, marks: Marks) -> Marks:
        """Arrows that hide one another as one mark, so that its count is of them all."""
        shares, starts = self._shares(marks), [0]
        for each in range(1, len(shares)):
            if np.abs(shares[each] - shares[starts[-1]]).max() > _HIDDEN:
                starts.append(each)
        return (
            replace(marks.only(np.array(starts)), count=np.add.reduceat(marks.count, starts)) if len(shares) else marks
        )

    def _write_counts(self, marks: Marks, side: int) -> None:
        """Beside the marks that stand for most units, as far as there is room. Survivors have a side to themselves."""
        marks = marks.only(np.argsort(-marks.count, kind="stable")[:_MOST_COUNTS])
        marks = marks.only(marks.count > 1)
        look: canvas.Style = {"fontsize": "x-small", "color": canvas.INK, "zorder": 4, "textcoords": "offset points"}
        look["path_effects"] = [withStroke(linewidth=2, foreground="white")]
        if self.life_across:
            look |= {"xytext": (4 * side, 3.5 * side), "ha": "center", "va": "bottom" if side > 0 else "top"}
        else:
            look |= {"xytext": (5 * side, 3 * (side > 0)), "ha": "left" if side > 0 else "right", "va": "center"}
        taken: list[Array] = []
        room = _COUNT_ROOM * self.ax.figure.dpi / self.ax.bbox.size
        for xy, share, count in zip(
            self._xy(marks.place, marks.middle).T, self._shares(marks), marks.count, strict=True
        ):
            if not any((np.abs(share - other) < room).all() for other in taken):
                taken.append(share)
                self.ax.annotate(f"×{count:,.0f}", tuple(xy), **look)
