"""What a study wants of each sample's posterior, whichever way it is computed.

A *table* has an axis of quantities, one of figures and one of samples. The figures are the CDF at a given value, the
log spread, the log estimate under each loss, and then those of `interval_figures`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, Posterior

Quantiles = Callable[[Array], Array]  # probabilities (probability, sample or 1) → log values (probability, sample)

INTERVAL_FIGURES = 4
_SPLITS = np.arange(-3.0, 4.0)[:, None]  # probits of the share of the two tails that is in the lower one
_ABOUT = np.array([[-0.3], [0.0], [0.3]])


@dataclass(frozen=True)
class Asked:
    log_values: Mapping[Quantity, float]  # names the quantities, and says where each one's CDF is wanted
    losses: Sequence[Loss]
    level: float = 0.9

    def blank_table(self, samples: int) -> Array:
        return np.full((len(self.log_values), 2 + len(self.losses) + INTERVAL_FIGURES, samples), np.nan)


@dataclass(frozen=True, eq=False)
class BatchPosterior:
    """Arrays with an entry for each sample; NaN where it has no posterior. docs/studies.md gives their errors."""

    exists: Mask
    log_estimate: Mapping[tuple[Quantity, Loss], Array]  # NaN also where the moment is infinite or unstable
    log_spread: Mapping[Quantity, Array]  # NaN also where the quantity has no estimate under any of the losses
    cdf: Mapping[Quantity, Array]
    intervals: Mapping[Quantity, Array]  # as in `interval_figures`
    handed_over: Mask  # the samples that went to the referee

    @classmethod
    def of(cls, asked: Asked, table: Array, exists: Mask, handed_over: Mask) -> BatchPosterior:
        parts = dict(zip(asked.log_values, table, strict=True))
        return cls(
            exists,
            {(each, loss): part[2 + i] for each, part in parts.items() for i, loss in enumerate(asked.losses)},
            {each: part[1] for each, part in parts.items()},
            {each: part[0] for each, part in parts.items()},
            {each: part[-INTERVAL_FIGURES:] for each, part in parts.items()},
            handed_over,
        )

    def log_ratio(self, quantity: Quantity) -> Array:
        """Of a positive quantity's upper equal-tailed limit to its lower."""
        return self.intervals[quantity][-1]


@np.errstate(all="ignore")
def interval_figures(quantity: Quantity, log_quantiles: Quantiles, level: float) -> Array:
    """The log lengths of the equal-tailed interval and of the shortest; the probability below the shortest; and
    the gap between the log values of the equal-tailed limits.
    """

    def limits(splits: Array) -> list[Array]:
        below = (1 - level) * special.ndtr(splits)
        return np.split(log_quantiles(np.concatenate([below, below + level])), 2)

    def log_lengths(low: Array, high: Array) -> Array:
        return np.where(high == np.inf, np.inf, quantity.log_spread(low, np.maximum(high, low)) + np.log(2))

    (low, high), middle = limits(_SPLITS), len(_SPLITS) // 2
    rough = log_lengths(low, high)
    split = _least(_SPLITS, rough)[0]
    split, shortest = _least(split + _ABOUT, log_lengths(*limits(split + _ABOUT)))
    equal_tailed, gap = rough[middle], high[middle] - low[middle]
    return np.array([equal_tailed, np.minimum(shortest, equal_tailed), (1 - level) * special.ndtr(split), gap])


def _least(x: Array, y: Array) -> tuple[Array, Array]:
    """The place and the height of the bottom of the parabola through the least of evenly spaced values."""
    samples, best = np.arange(y.shape[1]), y.argmin(axis=0)
    middle = best.clip(1, len(y) - 2)
    before, here, after = (y.take((middle + step) * y.shape[1] + samples) for step in (-1, 0, 1))
    slope, bend = (after - before) / 2, after + before - 2 * here
    move = np.clip(-slope / bend, -1.0, 1.0)
    curved = (bend > 0) & np.isfinite(bend)
    place = x[0] + np.where(curved, middle + move, best) * (x[1] - x[0])
    return place, np.where(curved, here + move * (slope + bend * move / 2), y.min(axis=0))


def one_sample(rows: Rows, sample: int) -> Rows:
    """A sample of a batch as a data set of its own, sorted, and without the rows that only fill it out."""
    groups = [group.take((sample, np.argsort(group.log_time[sample]))) for group in rows.groups]
    return Rows(*(group.take(group.count > 0) for group in groups))


def referee_table(referee: Posterior, asked: Asked) -> Array:
    """One data set's table, without the axis of samples and without the intervals."""
    quantities, table = list(asked.log_values), []
    ends = referee.log_quantiles(quantities, SPREAD_PROBABILITIES)
    for (quantity, log_value), (low, high) in zip(asked.log_values.items(), ends, strict=True):
        estimates = np.array([referee.bayes(quantity, loss).log_value for loss in asked.losses], dtype=float)
        spread = np.nan if np.isnan(estimates).all() else quantity.log_spread(low, high)
        table.append([referee.cdf(quantity, [log_value])[0], spread, *estimates])
    return np.array(table)


def referee_intervals(referee: Posterior, asked: Asked) -> Array:
    """The rest of that table."""

    def log_quantiles(quantity: Quantity, probabilities: Array) -> Array:
        return referee.log_quantiles([quantity], probabilities[:, 0]).T

    return np.array(
        [interval_figures(each, partial(log_quantiles, each), asked.level)[:, 0] for each in asked.log_values]
    )
