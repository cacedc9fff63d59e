"""Whether a formula is a life distribution, judged at many ages for each of many values of its parameters."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from wearout.numerics.formulas.distribution import FormulaDistribution
from wearout.numerics.formulas.syntax import FormulaError
from wearout.numerics.magnitudes import listed, shown
from wearout.numerics.ops import Array, Mask

Ends = Sequence[tuple[float, float]]  # of each parameter's logarithm

_ANY = (-np.inf, np.inf)
_REACH = 7.0  # parameters are tried over twice this width in their logarithms
_POINTS = 128
_FAR = 10.0 ** np.array([3.5, 4, 6, 10, 30, 100, 300])
_LOG_TIMES = np.concatenate([-_FAR[::-1], np.sinh(np.linspace(-8, 8, 400)), _FAR])
_SLACK = 1e-6  # in probability: far more than rounding, and too little to matter


class Validity:
    """Raises FormulaError if no values of the parameters are found that make it one."""

    def __init__(self, functions: FormulaDistribution, names: tuple[str, ...], side: str) -> None:
        self._functions, self._names, self._side = functions, names, side
        points = _trial_points([_ANY] * len(names))
        faults = self._faults(points)
        if all(faults):
            other = "sf" if side == "cdf" else "cdf"
            swapped = not all(self._faults(points, other))
            cure = f"Write {other}= in the place of {side}=" if swapped else self._rule
            raise FormulaError(f"it is no {side}: {self._where(points[:, 0])}, it {faults[0]}. {cure}")
        self._always = not any(faults)
        self.usual_point: list[float] = points[:, faults.index("")].tolist()

    def require_within(self, ends: Ends) -> None:
        """Refuse if it fails anywhere that the prior and the fixed values allow."""
        if self._always:
            return
        points = _trial_points(ends)
        for point, fault in zip(points.T, self._faults(points), strict=True):
            if fault:
                raise FormulaError(
                    f"it is no {self._side} for some values: {self._where(point)}, it {fault}. {self._cure(ends)}"
                )

    @property
    def _rule(self) -> str:
        way = "rise from 0 to 1" if self._side == "cdf" else "fall from 1 to 0"
        return f"It must {way} as t goes from 0 to infinity, with no threshold and no greatest age"

    def _where(self, point: Array) -> str:
        return "at " + ", ".join(
            f"{name}={shown(float(x), digits=3)}" for name, x in zip(self._names, point, strict=True)
        )

    def _cure(self, ends: Ends) -> str:
        free = [place for place, (low, high) in enumerate(ends) if low < high]
        for places in (each for count in (1, 2) for each in combinations(free, count)):
            for sides in product([(-np.inf, 0.0), (0.0, np.inf)], repeat=len(places)):
                narrowed = dict(enumerate(ends)) | dict(zip(places, sides, strict=True))
                if not any(self._faults(_trial_points(list(narrowed.values())))):
                    return _keeping(
                        {self._names[place]: low < 0 for place, (low, _) in zip(places, sides, strict=True)}
                    )
        return "Rewrite it so that any positive values will do, or rule out the others with --fix or a uniform prior"

    @np.errstate(all="ignore")
    def _faults(self, points: Array, side: str = "") -> list[str]:
        """What is wrong at each point, if anything."""
        given, spoilt = self._functions.as_given(_LOG_TIMES, *points[..., None])
        return [_fault(*pair, rises=(side or self._side) == "cdf") for pair in zip(given, spoilt, strict=True)]


def _fault(given: Array, spoilt: Mask, rises: bool) -> str:
    def age(where: Mask) -> str:
        return f"t={shown(float(_LOG_TIMES[where][np.argmin(np.abs(_LOG_TIMES[where]))]), digits=3)}"

    if (missing := np.isnan(given) & ~spoilt).any() or np.isnan(given).all():
        return f"has no value at {age(missing if missing.any() else spoilt)}"
    sure = ~np.isnan(given) & ~(spoilt & np.isinf(given) & np.isfinite(given).any())
    if (outside := sure & (np.abs(given - 0.5) > 0.5 + _SLACK)).any():
        below = outside & (given < 0)
        return f"is below 0 at {age(below)}" if below.any() else f"is above 1 at {age(outside)}"
    failed = np.where(sure, given if rises else 1 - given, np.nan)
    if (back := failed < np.fmax.accumulate(failed) - _SLACK).any():
        return f"{'falls' if rises else 'rises'} with age near {age(back)}"
    first, last = given[sure][[0, -1]]
    # Where an end has cancelled away, nothing is known against it.
    if failed[sure][0] > _SLACK and sure[0]:
        return f"starts at {first:.3g}, so that some units would have failed when new"
    if failed[sure][-1] < 1 - _SLACK and sure[-1]:
        return f"ends at {last:.3g}, so that some units would never fail"
    return ""


def _trial_points(ends: Ends) -> Array:
    """(parameters, points), spread evenly. The first lies near the middle, with no parameter 1 and no two alike."""
    low, high = np.array(ends, dtype=float).T[..., None]
    start = np.minimum(np.maximum(-_REACH, low), np.maximum(high - 2 * _REACH, low))
    stop = np.minimum(start + 2 * _REACH, high)
    # Multiples of the roots of the primes fill a cube.
    shares = np.arange(_POINTS) * np.sqrt([2, 3, 5, 7, 11])[: len(ends), None] % 1
    shares[:, 0] = 0.495 - 0.004 * np.arange(len(ends))
    points = start + (stop - start) * shares
    # Ordinary values come first, so that a message quotes them.
    return points[:, np.argsort(np.abs(shares - shares[:, :1]).max(axis=0))]


def _keeping(below_one: dict[str, bool]) -> str:
    limits = listed([f"{name} is {'below' if below else 'above'} 1" for name, below in below_one.items()])
    forms = listed(
        [f"{f'{name}/(1+{name})' if below else f'1+{name}'} for {name}" for name, below in below_one.items()]
    )
    if not all(below_one.values()):
        return f"It is one where {limits}, so write {forms}"
    priors = ", ".join(f"{name}~uniform(0,1)" for name in below_one)
    return f"It is one where {limits}, so put '{priors}' in --prior, or write {forms}"
