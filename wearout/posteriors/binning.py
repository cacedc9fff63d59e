"""Many rows as a few weighted ones, whose likelihood is nearly the same. The caller must check how nearly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.models.risk_set import RiskSet
from wearout.models.rows import Group, Rows, joined
from wearout.numerics.gauss_rules import gauss_rules
from wearout.numerics.ops import Array

_OWN_SHARE = 0.25  # where the risk set is even, the two rows then fill the bin exactly
_FINE_BINS = 2048
_INSTANT = 1e-7  # as a share of the range of log ages
_MANY_FAILURES = 5e4  # past this the instants lengthen, as the sampler takes differences over them


def binned(rows: Rows, bins: int) -> Rows:
    """Bracketed rows keep their intervals."""
    if not rows.late:
        kinds = ("timed", "survived", "found")
        return replace(rows, **{kind: _gauss_rule(getattr(rows, kind), bins) for kind in kinds})
    # Entries binned apart from exits could leave fewer than no units at risk. So survivors stand for all the time
    # under watch, and each failure enters at its lower time.
    timed, bracketed = _gauss_rule(rows.timed.regardless_of_entry(), bins), rows.bracketed.regardless_of_entry()
    survived = _spans(rows.lived, bins)
    return Rows(from_their_start(timed), survived, _gauss_rule(rows.found, bins), from_their_start(bracketed))


def from_their_start(group: Group) -> Group:
    """The same rows, with each unit entering at its `log_time`."""
    return replace(group, log_watched=np.zeros(group.count.shape))


def by_gauss_rules(rows: Rows, size: int) -> Rows:
    """Rows as far fewer still, by one rule of high degree for each kind.

    With late entry the survivors are watched so briefly that only a family's own likelihood keeps all their digits.
    """

    def rule(group: Group) -> Group:
        fine = _gauss_rule(group, _FINE_BINS)
        return (
            next((Group(*each) for each in gauss_rules(fine.log_time, fine.count, [size])), group) if group else group
        )

    if not rows.late:
        return replace(rows, timed=rule(rows.timed), survived=rule(rows.survived), found=rule(rows.found))
    survived = rows.lived.only(rows.lived.watched > 0)
    if len(survived.count) > size:
        risk = RiskSet.of(survived)
        log_age, mass = _two_points(*_time_at_risk(risk, _FINE_BINS))
        for ages, masses in gauss_rules(log_age, mass, [size]):
            length = np.full(size, _INSTANT * max(1.0, float(rows.failures) / _MANY_FAILURES) * np.ptp(ages))
            survived = joined([risk.from_new, Group(ages + length / 2, masses / length, log_watched=length)])
    timed, bracketed = rule(rows.timed.regardless_of_entry()), rows.bracketed.regardless_of_entry()
    return Rows(from_their_start(timed), survived, rule(rows.found), from_their_start(bracketed))


def _spans(lived: Group, bins: int) -> Group:
    """Two survivors' rows for each bin of log age, which keep the time at risk there and its first three moments."""
    lived = lived.only(lived.watched > 0)
    if len(lived.count) <= 2 * bins:
        return lived
    risk = RiskSet.of(lived)
    total, mean, variance, third = _time_at_risk(risk, bins)
    # The rows' own length takes a share of the variance.
    length = np.tile(np.sqrt(12 * _OWN_SHARE * variance), 2)
    centre, masses = _two_points(total, mean, (1 - _OWN_SHARE) * variance, third)
    return joined([risk.from_new, Group(centre + length / 2, masses / length, log_watched=length)])


def _time_at_risk(risk: RiskSet, bins: int) -> tuple[Array, Array, Array, Array]:
    """For each bin of log age that has any: its sum, its mean, and its second and third central moments."""
    cell, middle, width, mass = risk.pieces(np.linspace(risk.log_first, risk.log_end.max(), bins, endpoint=False))
    cell = (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
    total = np.bincount(cell, mass).astype(float)
    mean = np.bincount(cell, mass * middle) / total
    offset, spread = middle - mean[cell], width * width / 12
    variance = np.bincount(cell, mass * (offset * offset + spread)) / total
    return total, mean, variance + 1e-40, np.bincount(cell, mass * offset * (offset * offset + 3 * spread)) / total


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
    return Group(*_two_points(units, mean, variance, np.add.reduceat(squares * offset, starts) / units))


def _two_points(total: Array, mean: Array, variance: Array, third: Array) -> tuple[Array, Array]:
    """The places and the weights of two points for each bin, which have these central moments."""
    lean = third / (2 * variance)
    reach = np.sqrt(variance + lean * lean)
    lower_share = 0.5 * (1 + lean / reach)
    return (
        np.concatenate([mean + lean - reach, mean + lean + reach]),
        np.concatenate([total * lower_share, total * (1 - lower_share)]),
    )
