"""An axis along one stress, spaced so that its law is a straight line, and labelled in the column's own figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from wearout.models.stresses.laws import Arrhenius, Power
from wearout.models.stresses.stresses import Setting, Stress, categories_of
from wearout.numerics.ops import Array
from wearout.report.plots import canvas, scales


@dataclass(frozen=True)
class StressAxis:
    stress: Stress

    def places(self, settings: NDArray[Any] | Sequence[Setting]) -> Array:
        """A number stands at itself, and a category at its rank."""
        if self.stress.law:
            return np.asarray(settings, dtype=float)
        names, codes = np.unique(categories_of(settings), return_inverse=True)
        return np.array([self.stress.categories.index(each) for each in names.tolist()], dtype=float)[codes]

    def evenly(self, places: Array, count: int, margin: float = 0.0) -> Array:
        """From the least of these numbers to the greatest, and on by a share of the way."""
        law = self.stress.law
        assert law
        first, last = law.x([places.min(), places.max()])
        found = np.linspace(first - margin * (last - first), last + margin * (last - first), count)
        if isinstance(law, Arrhenius):  # no temperature lies past x = 0
            found = np.maximum(found, last / 2)
        settings = law.stress(found)
        if not margin:
            settings[[0, -1]] = places.min(), places.max()
        return settings

    def lay(self, ax: Axes, which: str, places: Array) -> None:
        """Sets up the x or the y axis to hold these places."""
        law, axis, name = (
            self.stress.law,
            getattr(ax, f"{which}axis"),
            canvas.short_name(self.stress.column, 36).strip(),
        )
        if law and not np.ptp(places):
            places = places[0] + 0.05 * (abs(places[0]) or 1.0) * np.array([-1.0, 1.0])
        if not law:
            self._lay_categories(ax, which)
        elif isinstance(law, Power):
            low, high = self.evenly(places, 2, 0.07)
            scales.log_axis(ax, which, (np.log(low), np.log(high)))
            if high < 3 * low:
                scales.plain_axis(ax, which, (low, high))
        else:
            if isinstance(law, Arrhenius):
                getattr(ax, f"set_{which}scale")("function", functions=(self._rising_x, self._temperature))
                name += f" ({'' if law.unit in name else law.unit + ', '}spaced as 1/T)"
            scales.plain_axis(ax, which, tuple(self.evenly(places, 2, 0.07)))
        axis.set_label_text(name, **canvas.AS_TEXT)

    def _rising_x(self, temperature: Array) -> Array:
        law = self.stress.law
        assert law
        return -law.x(np.maximum(temperature, law.floor + 1e-9))

    def _temperature(self, rising_x: Array) -> Array:
        assert self.stress.law
        return self.stress.law.stress(np.maximum(-rising_x, 1e-300))

    def _lay_categories(self, ax: Axes, which: str) -> None:
        axis, names = (
            getattr(ax, f"{which}axis"),
            [canvas.short_name(each, 18).strip() for each in self.stress.categories],
        )
        ends, look = (-0.6, len(names) - 0.4), dict(canvas.AS_TEXT)
        if which == "x" and len(names) * (max(map(len, names)) + 1) > 56:
            look |= {"rotation": 90, "fontsize": "small" if len(names) <= 25 else "xx-small"}
        axis.set_ticks(range(len(names)), names, **look)
        axis.grid(False)
        ax.set(**{f"{which}lim": ends if which == "x" else ends[::-1]})
