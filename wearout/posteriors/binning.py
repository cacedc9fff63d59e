"""Many rows as a few weighted ones, whose likelihood is nearly the same. The caller must check how nearly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.models.rows import Group, Rows


def binned(rows: Rows, bins: int) -> Rows:
    """Bracketed rows stay as they are."""
    return replace(rows, **{kind: _gauss_rule(getattr(rows, kind), bins) for kind in ("timed", "survived", "found")})


def _gauss_rule(group: Group, bins: int) -> Group:
    """Two rows for each bin of log time, which keep its count, mean, variance and skewness. Times are sorted."""
    x, count = group.log_time, group.count
    if len(x) <= 2 * bins:
        return group
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], bins, endpoint=False)))
    sizes = np.diff(starts, append=len(x))
    units = np.add.reduceat(count, starts)
    mean = np.add.reduceat(count * x, starts) / units
    offset = x - np.repeat(mean, sizes)
    squares = count * offset * offset
    variance = np.add.reduceat(squares, starts) / units + 1e-40
    lean = np.add.reduceat(squares * offset, starts) / (2 * units * variance)
    reach = np.sqrt(variance + lean * lean)
    lower_share = 0.5 * (1 + lean / reach)
    return Group(
        np.concatenate([mean + lean - reach, mean + lean + reach]),
        np.concatenate([units * lower_share, units * (1 - lower_share)]),
    )
