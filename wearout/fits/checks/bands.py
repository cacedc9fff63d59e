"""The tested conditions as a few groups, with neighbouring stresses joined where there are too many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.fits.checks.group_tests import Codes
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Setting, Stress, setting_text
from wearout.numerics.ops import Array


@dataclass(frozen=True, eq=False)
class Bands:
    """In rising order of the stresses. Each holds one level or several."""

    terms: tuple[Stress, ...]
    levels: Levels
    of_level: Codes

    @classmethod
    def of(cls, terms: Sequence[Stress], levels: Levels, most: int = 8) -> Bands:
        """By these stresses alone. Categories are never joined, so with a factor there may be more than `most`."""
        codes = [_ranks(each, levels.settings[each.column]) for each in terms]
        of_level = _crossed(codes)
        if of_level.max() >= most:
            cuts = [
                _cuts(each, levels, own, most) if each.law else None for each, own in zip(terms, codes, strict=True)
            ]
            for pieces in range(most, 0, -1):
                pairs = zip(codes, cuts, strict=True)
                of_level = _crossed([own if at is None else _between(own, at[: pieces - 1]) for own, at in pairs])
                if of_level.max() < most:
                    break
        return cls(tuple(terms), levels, of_level)

    def __len__(self) -> int:
        return int(self.of_level.max()) + 1

    @property
    def of_row(self) -> Codes:
        return self.of_level[self.levels.of_row]

    @cached_property
    def units(self) -> NDArray[np.int64]:
        return np.bincount(self.of_level, self.levels.units).astype(np.int64)

    @cached_property
    def failures(self) -> NDArray[np.int64]:
        return np.bincount(self.of_level, self.levels.failures).astype(np.int64)

    def words(self, band: int) -> str:
        """Such as "celsius=170", or "ksi=80.3 to 91.3"."""
        parts = []
        for each in self.terms:
            own = self.levels.settings[each.column][self.of_level == band]
            low, high = (own.min().item(), own.max().item()) if each.law else (own[0], own[0])
            parts.append(f"{each.column}={setting_text(low) if low == high else _span(low, high)}")
        return ", ".join(parts)

    def middle(self, band: int) -> dict[str, Setting]:
        """A tested setting of each stress: that of the band's median unit."""
        inside, found = np.flatnonzero(self.of_level == band), {}
        for each in self.terms:
            own = self.levels.settings[each.column][inside]
            order = np.argsort(own)
            units = np.cumsum(self.levels.units[inside][order])
            found[each.column] = own[order].item(int(np.searchsorted(units, units[-1] / 2)))
        return found


def _span(low: float, high: float) -> str:
    digits = next((each for each in range(4, 17) if f"{low:.{each}g}" != f"{high:.{each}g}"), 17)
    return " to ".join(setting_text(float(f"{each:.{digits}g}")) for each in (low, high))


def _ranks(stress: Stress, settings: NDArray[Any]) -> Codes:
    distinct, codes = np.unique(settings, return_inverse=True)
    return codes if stress.law else np.array([stress.categories.index(each) for each in distinct.tolist()])[codes]


def _crossed(codes: Sequence[Codes]) -> Codes:
    found = np.zeros(len(codes[0]), np.intp)
    for each in codes:
        found = np.unique(found * (each.max() + 1) + each, return_inverse=True)[1]
    return found


def _between(ranks: Codes, cuts: Sequence[int]) -> Codes:
    return np.searchsorted(sorted(cuts), ranks, side="right")


def _cuts(stress: Stress, levels: Levels, ranks: Codes, most: int) -> list[int]:
    """The ranks at which bands begin, the best first: each takes as much as it can from the scatter within bands."""
    assert stress.law
    x, units = stress.law.x(np.unique(levels.settings[stress.column])), np.bincount(ranks, levels.units)
    x = (x - x[0]) / (x[-1] - x[0])
    cuts: list[int] = []
    for _ in range(min(most, len(x)) - 1):
        ends = sorted([0, *cuts, len(x)])
        spans = [(start, stop) for start, stop in pairwise(ends) if stop > start + 1]
        cuts.append(max(_best_cut(x[start:stop], units[start:stop], start) for start, stop in spans)[1])
    return cuts


def _best_cut(x: Array, units: Array | Codes, start: int) -> tuple[float, int]:
    below, moment = np.cumsum(units)[:-1], np.cumsum(units * (x - np.average(x, weights=units)))[:-1]
    gains = moment**2 * units.sum() / (below * (units.sum() - below))
    return float(gains.max()), start + 1 + int(gains.argmax())
