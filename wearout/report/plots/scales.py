"""Axes that take figures of any size, with round ticks that never collide."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter, Locator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from wearout.models.life_distribution import LifeDistribution
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.numerics.standard_distributions import Standard

LOG_REACH = 700.0  # an axis ends where floats do
_LEAST_SPAN = 1e-11  # of a logarithm, below which ticks cannot be told apart


def plottable(log_value: ArrayLike) -> Array:
    return np.exp(np.clip(log_value, -LOG_REACH - 5, LOG_REACH + 5))


def padded(log_values: ArrayLike, share: float = 0.04) -> tuple[float, float]:
    """The ends of an axis that holds these logarithms with a margin."""
    logs = np.clip(np.asarray(log_values, dtype=float), -LOG_REACH, LOG_REACH)
    low, high = float(np.nanmin(logs)), float(np.nanmax(logs))
    margin = max(share * (high - low), _LEAST_SPAN) if high > low else 0.5
    return max(low - margin, -LOG_REACH - 1), min(high + margin, LOG_REACH + 1)


def log_axis(ax: Axes, which: str, log_ends: tuple[float, float]) -> None:
    # Left to choose limits for itself, Matplotlib would add margins that can overflow.
    ax.set(**{f"autoscale{which}_on": False, f"{which}lim": (1, 10), f"{which}scale": "log"})
    _tick(getattr(ax, f"{which}axis"), _round_numbers, PlainNumbers())
    ax.set(**{f"{which}lim": tuple(np.exp(log_ends))})


def plain_axis(ax: Axes, which: str, ends: tuple[float, float]) -> None:
    """Round ticks at even steps of the figure itself, which may have either sign, however the axis is stretched."""
    ax.set(**{f"autoscale{which}_on": False, f"{which}lim": ends})
    _tick(getattr(ax, f"{which}axis"), _even_numbers, PlainNumbers(), 0.42)


def quantity_axis(ax: Axes, which: str, quantity: Quantity, log_values: ArrayLike, share: float = 0.04) -> None:
    """An axis that holds these log values, on which `positions` are drawn. It is linear for a signed quantity."""
    if not quantity.signed:
        log_axis(ax, which, padded(log_values, share))
        return
    low, high = np.min(log_values), np.max(log_values)
    ax.set(**{f"{which}lim": (low - share * (high - low), high + share * (high - low))})
    ax.locator_params(axis=which, nbins=4)  # type: ignore[arg-type]


def positions(quantity: Quantity, log_values: ArrayLike) -> Array:
    return np.asarray(log_values, dtype=float) if quantity.signed else plottable(log_values)


def paper_axes(ax: Axes, life: LifeDistribution, log_ends: tuple[float, float], z_ends: tuple[float, float]) -> None:
    """Axes in time and in fraction failed, on which this distribution is a straight line."""

    @np.errstate(all="ignore")
    def across(time: Array) -> Array:
        return life.score(np.log(np.maximum(time, 1e-308)))

    ax.set_autoscale_on(False)
    ax.set_xscale("function", functions=(across, lambda z: plottable(life.log_time_at(z))))
    _tick(ax.xaxis, _round_numbers, PlainNumbers())
    ax.set_xlim(*np.exp(log_ends))
    fraction_axis(ax, life.standard, z_ends)


def fraction_axis(ax: Axes, standard: Standard, z_ends: tuple[float, float]) -> None:
    """The upright axis of probability paper."""

    def upward(fraction: Array) -> Array:
        return standard.quantile(np.clip(fraction, 1e-300, 1 - 1e-16))

    ax.set_autoscaley_on(False)
    ax.set_yscale("function", functions=(upward, lambda z: fraction_at(standard, z)))
    _tick(
        ax.yaxis,
        _round_fractions,
        FuncFormatter(lambda fraction, _: f"{100 * fraction:.10g}%".replace("e-0", "e-")),
        inches=0.24,
    )
    ax.set_ylim(*fraction_at(standard, np.array(z_ends)))


@np.errstate(all="ignore")
def fraction_at(standard: Standard, z: Array) -> Array:
    return -np.expm1(standard.log_sf(z))


class PlainNumbers(Formatter):
    """20,000 and 0.005 where all the ticks are short that way, and 2e9 otherwise."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Iterable[float]) -> list[str]:
        ticks = list(values)
        if all(1e-4 <= abs(each) <= 9e5 for each in ticks if each):
            return [f"{each:,.13g}" for each in ticks]
        parts = (f"{each:.12e}".split("e") for each in ticks)
        return [f"{float(digits):.13g}" + (f"e{int(power)}" if int(power) else "") for digits, power in parts]


Candidates = Callable[[float, float, float], Iterable[float]]  # (low, high, room) → values, the roundest first


class _RoundTicks(Locator):
    """Takes each candidate that leaves room beside those already taken, however the axis is stretched."""

    def __init__(self, candidates: Candidates, inches: float) -> None:
        self._candidates, self._inches = candidates, inches

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        # Matplotlib's own rule takes any limits below 1e-290 for zero.
        return (v0, v1) if 0 < v0 < v1 else super().nonsingular(v0, v1)

    def __call__(self) -> list[float]:
        axis = self.axis
        assert isinstance(axis, Axis)
        low, high = sorted(axis.get_view_interval())
        box, across = axis.axes.bbox, axis is axis.axes.xaxis
        length = (box.width if across else box.height) / axis.axes.figure.dpi
        digits = max(0.0, -math.log10(1 - low / high)) if 0 < low < high else 0.0
        room = max(2.0, length / (self._inches + 0.08 * digits * across))

        values = np.array([each for each in self._candidates(low, high, room) if low <= each <= high])
        start, stop, *places = axis.get_transform().transform(np.concatenate([[low, high], values]))
        taken: dict[float, float] = {}
        for value, place in zip(values, places, strict=True):
            if all(abs(place - other) * room >= abs(stop - start) for other in taken.values()):
                taken[value] = place
        return sorted(taken)


def _tick(axis: Axis, candidates: Candidates, formatter: Formatter, inches: float | None = None) -> None:
    axis.set_major_locator(_RoundTicks(candidates, inches or (0.6 if axis is axis.axes.xaxis else 0.3)))
    axis.set_major_formatter(formatter)
    axis.set_minor_locator(NullLocator())


def _round_numbers(low: float, high: float, room: float) -> list[float]:
    first, last = math.log10(max(low, 1e-308)), math.log10(high)
    if last - first < 0.55:
        unit = 10.0 ** math.floor(first)
        bins = max(2, int(room * (1 - low / high) / math.log(high / low)))
        ticks: dict[float, None] = {}
        for finer in (1, 2, 4):  # a small panel may be left with too few
            steps = MaxNLocator(finer * bins, steps=[1, 2, 5, 10]).tick_values(low / unit, high / unit)
            ticks |= dict.fromkeys(float(f"{each * unit:.15g}") for each in steps)
            if sum(low <= each <= high for each in ticks) > 2:
                break
        return list(ticks)
    stride = next(each for each in (1, 2, 5, 10, 20, 50, 100, 200, 500) if each * room >= last - first)
    powers = sorted(range(math.floor(first), math.floor(last) + 1), key=lambda power: power % stride > 0)
    digits = (1, 5, 2, 3, 7, 1.5, 4) if last - first < 8 else (1,)
    return [float(f"{digit}e{power}") for digit in digits for power in powers]


def _even_numbers(low: float, high: float, room: float) -> list[float]:
    steps = MaxNLocator(max(3, int(room)), steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(f"{each:.13g}") if abs(each) > 1e-12 * (high - low) else 0.0 for each in steps]


def _round_fractions(low: float, high: float, room: float) -> list[float]:
    small = [10.0**-power for power in range(1, 20)]
    between = [digit * each for digit in (5, 2, 3) for each in small[1:]]
    usual = [0.1, 0.5, 0.9, 0.01, 0.99, *small, *(1 - each for each in small[:8]), 0.2, *between, 0.7, 0.3, 0.95, 0.8]
    return usual if sum(low <= each <= high for each in set(usual)) > 2 else _round_numbers(low, high, room)
