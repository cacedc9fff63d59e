"""Whether the rows are a log of repairs, in which one unit recurs at rising ages, and not a life for each unit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.data.reader import vocabulary as v
from wearout.fits.checks.column_levels import labels_and_codes
from wearout.posteriors.posterior import Caution

_MOST_ROWS = 50_000


def repeated_units(data: LifeData, names: Sequence[str]) -> tuple[Caution, ...]:
    rows = np.arange(min(len(data.lower), _MOST_ROWS))
    if data.counts[rows].mean() > 1.2:
        return ()
    columns = data.columns.take(rows) if len(rows) < len(data.lower) else data.columns
    failed = np.isfinite(data.upper[rows])
    times = np.where(failed, data.upper[rows], data.lower[rows])
    for name in names:
        if v.has(name, v.GROUP | v.MODE | v.NOTES | v.MEASURE) or v.is_stress_name(name) or v.is_time_name(name):
            continue
        labels, codes = labels_and_codes(columns[name])
        named = v.has(name, v.UNIT_NAME - {"part", "item", "sample"} | v.REPAIRABLE)
        if len(labels) == 1 and (not named or v.has(labels[0], v.TIME | v.TIME_UNITS)):
            continue  # a column Unit may say "hours"
        if (worst := _most_repaired(codes, times, failed, named=named, late=bool(data.late_entries))) is not None:
            message = (
                f"{quoted(labels[worst])} in {quoted(name)} recurs {np.count_nonzero(codes == worst)} times at rising "
                "ages, as in a log of repairs, but each row was fitted as the life of a new unit. Keep only each "
                "unit's first row; or, if a repair makes it as good as new, give the times between its failures."
            )
            return (Caution("repeated-units", message),)
    return ()


def _most_repaired(
    codes: NDArray[np.intp], times: NDArray[np.float64], failed: NDArray[np.bool_], *, named: bool, late: bool
) -> int | None:
    """The unit with most rows, if the rows look like a log. A code of −1 names no unit."""
    order = np.flatnonzero(codes >= 0)
    order = order[np.argsort(codes[order], kind="stable")]
    again = np.diff(codes[order]) == 0
    steps, sizes = np.diff(times[order])[again], np.bincount(codes[order])
    if not steps.size:
        return None
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    steps = -steps if newest_first else steps
    # Before a unit's last row come only failures; or, with late entry, the spells in which it was watched.
    earlier = failed[order][1:][again] if newest_first else failed[order][:-1][again]
    if (steps >= 0).mean() < 0.95 or (steps > 0).mean() < 0.7 or earlier.mean() < (0.2 if late else 0.9):
        return None
    in_order = bool((np.diff(times) >= 0).all() or (np.diff(times) <= 0).all())
    by_chance = 1.0 if in_order else float(np.exp(-special.gammaln(sizes + 1).sum()))
    if named:
        common = sizes[sizes > 1].sum() >= 0.3 * len(codes) and len(steps) > 1
        found = common or by_chance < 0.005
    else:
        # Groups with sorted lives rise too. A log closes each unit's record with one row that is no failure.
        closed = np.bincount(codes[order], ~failed[order]) == 1
        found = len(sizes) > 2 and closed.all() and by_chance < 0.005 and len(set(times[~failed])) > 1
    return int(sizes.argmax()) if found else None
