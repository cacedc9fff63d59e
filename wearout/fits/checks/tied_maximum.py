"""Whether run-outs that nobody marked have piled up at the largest time.

Rounding makes ties too, but alike at neighbouring times. So the units at the top are set against the next few below,
with the width that the rounding gives to each time. A top that is a much rounder number than the rest counts as well.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.data.faults import printable
from wearout.data.life_data import LifeData
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Stresses
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution

ALARM = 0.03  # the chance is overstated, as it takes no account of a falling tail
_NEIGHBOURS = 8
_DIGITS = 12
_MOST_NAMED, _MOST_SUSPECTS = 3, 50


def tied_maximum(data: LifeData, stresses: Stresses | None = None) -> tuple[Caution, ...]:
    """Each level of a stress test may have been stopped at a time of its own."""
    if data.survivors:
        return ()
    if not stresses:
        return _of_all(data)
    levels = Levels.of(stresses, data)
    piles = _piles(data, levels)
    if not piles or {top for _, top, _ in piles} == {data.upper.max()}:
        return _of_all(data, sure=bool(piles))
    said = [
        f"{tied} of the {levels.units[each]} lives at {printable(stresses.words(levels[each]))} are exactly {top:.12g}"
        for each, top, tied in piles[:_MOST_NAMED]
    ]
    more = f"; and so at {len(piles) - _MOST_NAMED} more" * (len(piles) > _MOST_NAMED)
    message = (
        f"{'; '.join(said)}{more}. That is the largest time of {'each' if piles[1:] else 'its'} level, and no unit is "
        "marked as a survivor. Taking run-outs for failures makes the lives too short, and bends the law. If the test "
        "stopped there with those units unbroken, mark them in a status column; --run-out takes only one time for all."
    )
    return (Caution("tied-maximum", message),)


def _piles(data: LifeData, levels: Levels) -> list[tuple[int, float, int]]:
    """Each level whose lives pile up at its own largest time, with that time and their number."""
    level, timed, tops = levels.of_row, data.lower == data.upper, np.zeros(len(levels))
    np.maximum.at(tops, level, data.upper)
    at_top = data.lower == tops[level]
    tied = np.bincount(level, data.counts * at_top).astype(np.int64)
    suspects, found = np.flatnonzero(tied > 1), []
    for each in np.sort(suspects[np.argsort(-tied[suspects], kind="stable")[:_MOST_SUSPECTS]]).tolist():
        below = timed & ~at_top & (level == each)
        if not below.any() and tied[each] > 2:  # all ran out, so only the other levels can show the rounding
            below = timed & ~at_top & (data.lower < tops[each])
        if below.any():
            chance = chance_of_the_tie(float(tops[each]), int(tied[each]), data.lower[below], data.counts[below])
            if chance < ALARM / min(len(levels), max(len(suspects), 4)):
                found.append((each, float(tops[each]), int(tied[each])))
    return found


def _of_all(data: LifeData, sure: bool = False) -> tuple[Caution, ...]:
    top = float(data.upper.max())
    at_top = data.lower == top
    if (tied := int(data.counts[at_top].sum())) < 2:
        return ()
    below = (data.lower == data.upper) & ~at_top
    if not (sure or (below.any() and chance_of_the_tie(top, tied, data.lower[below], data.counts[below]) < ALARM)):
        return ()
    message = (
        f"{tied} of the {data.units} lives are exactly {top:.12g}, the largest, and no unit is marked as a survivor. "
        "Taking run-outs for failures makes the lives too short and too alike. If the test stopped there with those "
        f"units unbroken, give --run-out {top:.12g}."
    )
    return (Caution("tied-maximum", message),)


def chance_of_the_tie(top: float, tied: int, times: Array, counts: np.ndarray) -> float:
    """About how often rounding alone would put so many lives at the top."""
    levels, place = np.unique(times, return_inverse=True)
    levels, units = levels[::-1], np.bincount(place, counts)[::-1]
    taken = min(int(np.searchsorted(np.cumsum(units), max(_NEIGHBOURS, tied / 2))) + 1, len(levels))
    near, others = levels[:taken], units[:taken].sum()
    step = _step(np.append(levels[: max(taken, _NEIGHBOURS)], top))
    # Lives rounded to so many digits have a coarser step above a power of ten than below it.
    digits = max(_digits(each) for each in levels[: max(taken, _NEIGHBOURS)])
    cell = (max(step, _last_place(top, digits)) + max(step, _last_place(np.nextafter(top, 0) * (1 - 1e-9), digits))) / 2
    if others >= 2 * taken:
        cell = max(cell, top - near[0])  # most times are ties, as on a schedule of inspections
    share = min(1.5 * cell / (top - near[-1] + cell), 0.8)  # the density may still be rising
    roundness = min(cell / _last_place(top, _digits(top)), 1.0)
    return float(special.betainc(tied - 1, others + 1, share) * max(roundness, 0.01))


def _digits(time: float) -> int:
    return len(f"{time:.{_DIGITS - 1}e}".partition("e")[0].replace(".", "").rstrip("0"))


def _last_place(time: float, digits: int) -> float:
    return float(10.0 ** (np.floor(np.log10(time)) + 1 - digits))


def _step(times: Array) -> float:
    """The greatest step of which every time is a multiple; or, if that is less, the least gap that the times show."""
    place = _last_place(times.max(), _DIGITS)
    step = float(np.gcd.reduce(np.round(times / place).astype(np.int64))) * place
    gaps = np.diff(np.sort(times))
    # Times converted from another unit keep their grid, but not their digits.
    on_a_grid = len(gaps) > 3 and np.allclose(gaps / gaps.min(), np.round(gaps / gaps.min()), atol=0.02)
    return max(step, float(gaps.min())) if on_a_grid else step
