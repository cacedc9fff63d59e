"""For the planner of an accelerated test: what happens at each level, and how closely lives are pinned."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from math import exp, inf, nan
from typing import Any

import numpy as np

from wearout.models.quantities import BLife, Quantity
from wearout.models.rows import Rows
from wearout.numerics.magnitudes import fits_float
from wearout.numerics.ops import Array
from wearout.posteriors.batch_figures import BatchPosterior
from wearout.validation.studies.design import Design
from wearout.validation.studies.plan import Plan
from wearout.validation.studies.tally import Mean, Tallies, Tally

STRESS = "stress_"  # begins the name of the field of each stress's setting
_BINS_A_DECADE = 500  # of the logarithm of a ratio: a ratio of 10 is kept to 1%
_LEAST_BIN, _UNBOUNDED = -9 * _BINS_A_DECADE, 3 * _BINS_A_DECADE


def planning_tallies(plan: Plan, levels: Sequence[Rows], posterior: BatchPosterior) -> Tallies:
    tallies = {}
    for place, rows in enumerate(levels):
        means = {"failures": Mean.of(rows.failures), "log_duration": Mean.of(_log_duration(rows))}
        tallies[f"level {place}"] = Tally(Counter(no_failure=int(np.count_nonzero(rows.failures == 0))), means)
    for life in _lives(plan):
        # A test that gives no posterior pins nothing. Leaving it out would flatter the worst plans the most.
        places = np.floor(_BINS_A_DECADE * np.log10(posterior.log_ratio(life)))
        places = np.nan_to_num(places, nan=_UNBOUNDED).clip(_LEAST_BIN, _UNBOUNDED)
        tallies[f"ratio {life.name}"] = Tally(sizes=Counter(places.astype(int).tolist()))
    return tallies


def _lives(plan: Plan) -> list[Quantity]:
    return [each for each in plan.quantities if each.is_life]


def _log_duration(rows: Rows) -> Array:
    """For how long the last unit was watched."""
    ends = []
    for group in rows.groups:
        log_wait = group.log_end + np.log(-np.expm1(-group.watched))
        ends.append(log_wait.max(axis=-1, where=group.count > 0, initial=-np.inf))
    return np.max(ends, axis=0)


def level_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    if not (allocation := design.allocation):
        return
    log_median = BLife(50).level
    for place, (settings, level) in enumerate(zip(allocation.levels, design.levels, strict=True)):
        tally, life = totals[f"level {place}"], design.life(plan.model, level)
        yield {
            "condition": allocation.stresses.words(settings),
            **{STRESS + column: setting for column, setting in settings.items()},
            "units": level.units,
            "acceleration": _figure(log_median(design.truth.life(plan.model)) - log_median(life)),
            "duration": _figure(tally.mean("log_duration").value),
            "failures": tally.mean("failures").value,
            "failures_mcse": tally.mean("failures").mcse,
            "share_no_failure": tally.counts["no_failure"] / plan.reps,
        }


def precision_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    for life in _lives(plan) if design.allocation else ():
        sizes = totals[f"ratio {life.name}"].sizes
        # The order statistics a binomial standard deviation to each side show the median's Monte Carlo error.
        step = 0.5 / plan.reps**0.5
        low, median, high, most = (_ratio(sizes, each) for each in (0.5 - step, 0.5, 0.5 + step, 0.9))
        yield {
            "quantity": life.name,
            "level": plan.level,
            "ratio": median,
            "ratio_mcse": (high - low) / 2 if high < inf and plan.reps > 1 else nan,
            "ratio_90": most,
            "share_unbounded": sizes[_UNBOUNDED] / plan.reps,
        }


def _ratio(sizes: Counter[int], probability: float) -> float:
    """The ratio that this share of the samples stay under."""
    wanted, below = probability * sizes.total(), 0
    for place, count in sorted(sizes.items()):
        if below + count >= wanted:
            log_ratio = 10 ** ((place + (wanted - below) / count) / _BINS_A_DECADE)
            return exp(log_ratio) if fits_float(log_ratio) else inf
        below += count
    return inf


def _figure(log_value: float) -> float:
    return float(f"{exp(log_value):.12g}") if fits_float(log_value) else nan
