"""The gamma family's log-likelihood in fewer terms than one for each row, and with none that cancel.

Here u is log(shape), v is log(scale), and w is log(time/scale).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import summed
from wearout.models.rows import Group, Rows
from wearout.numerics import gamma_variable, ops
from wearout.numerics.incomplete_gamma import LEAST_U, exp_excess, log_gamma_density
from wearout.numerics.ops import Array, Value

_BRIEF = 1e-5  # in log time: over less than this, the hazard half way has more digits than a difference


def gamma_likelihood(rows: Rows) -> LogDensity:
    parts = _late_entry_parts(rows) if rows.late else _parts(rows)
    parts += [summed(_found, rows.found)] if rows.found else []
    return lambda u, v: sum((part(u, v) for part in parts), 0.0 * u + 0.0 * v)


def _parts(rows: Rows) -> list[LogDensity]:
    terms = (_survived, rows.survived), (_bracketed, rows.bracketed)
    return [*([_timed_part(rows.timed)] if rows.timed else []), *(summed(*each) for each in terms if each[1])]


def _timed_part(timed: Group) -> LogDensity:
    """Timed failures count only through their mean, and how far its logarithm exceeds their mean logarithm."""
    units, centre = timed.units, timed.mean_log_time
    offset = np.where(timed.count > 0, timed.log_time - centre[..., None], 0.0)
    if offset.max() > 600:  # the mean would overflow
        return summed(lambda log_time, u, v: log_gamma_density(u, log_time - v) - log_time, timed)
    excess = np.log1p(ops.total(exp_excess(offset), timed.count) / np.maximum(units, 1))
    return lambda u, v: units * (log_gamma_density(u, centre + excess - v) - excess * ops.exp(u) - centre)


def _late_entry_parts(rows: Rows) -> list[LogDensity]:
    """The log hazard at each timed failure, less the hazard that each unit met from its entry to its lower time."""
    lived = rows.lived

    def watched_for(least: float, most: float) -> Group:
        some = lived.only((lived.watched > least) & (lived.watched <= most))
        return replace(some, log_ratio=np.where(some.count > 0, some.watched, _BRIEF))

    terms = (
        (_log_hazard, rows.timed),
        (_survived, lived.only(np.isinf(lived.watched))),
        (_lasted_briefly, watched_for(0.0, _BRIEF)),
        (_lasted, watched_for(_BRIEF, 1e300)),
        (_failing, rows.bracketed),
    )
    return [summed(*each) for each in terms if each[1]]


def _survived(log_time: Array, u: Value, v: Value) -> Value:
    return ops.log_gamma_sf(u, log_time - v)


def _found(log_time: Array, u: Value, v: Value) -> Value:
    return ops.log_gamma_cdf(u, log_time - v)


def _bracketed(log_time: Array, step: Array, u: Value, v: Value) -> Value:
    return gamma_variable.log_between(u, log_time - v, step)


def _log_hazard(log_time: Array, u: Value, v: Value) -> Value:
    return gamma_variable.log_hazard(_held(u, v), log_time - v) - log_time


def _lasted_briefly(log_time: Array, step: Array, u: Value, v: Value) -> Value:
    return -step * ops.exp(gamma_variable.log_hazard(_held(u, v), log_time - 0.5 * step - v))


def _lasted(log_time: Array, step: Array, u: Value, v: Value) -> Value:
    return _survived(log_time, _held(u, v), v) - _survived(log_time - step, _held(u, v), v)


def _failing(log_time: Array, step: Array, u: Value, v: Value) -> Value:
    return _bracketed(log_time, step, _held(u, v), v) - _survived(log_time, _held(u, v), v)


def _held(u: Value, v: Value) -> Value:
    """So small a shape is a mere factor of both density and reliability, which cancels once an age is given."""
    return ops.choose(u, (u > LEAST_U) | (v > 1e14), LEAST_U)
