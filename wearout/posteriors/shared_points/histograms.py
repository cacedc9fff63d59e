"""One quantity's posterior in each sample, as masses in bins that the samples share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from wearout.models.losses import LogTerm, Loss
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, Value
from wearout.numerics.standard_distributions import Standard
from wearout.posteriors.shared_points.proposal import REPLICATES

STANDARD_ERRORS = 2.5  # in a stated error
_SHARES = np.union1d(np.linspace(0, 1, 301), special.ndtr(np.linspace(-4.0, 4.0, 121)))  # of the points, under edges
_STEP, _STEPS = 0.1, 250  # edges are also laid evenly, so many to each side, for the means that a long tail rules
_HUGE = 1e300
_NEAR_POLE = 100  # points


class Bins:
    """The first bin and the last hold the infinite levels. A point whose level is NaN is in none."""

    def __init__(self, quantity: Quantity, standard: Standard, levels: Array) -> None:
        self.quantity, self.standard = quantity, standard
        finite = np.sort(levels[np.abs(levels) < _HUGE]) if np.any(np.abs(levels) < _HUGE) else np.zeros(1)
        middle, low, high = finite[len(finite) // 2], finite[0], np.nextafter(finite[-1], np.inf)
        # A mean life is infinite beyond a pole, and few points fall in the sliver where it is merely very large.
        start = finite[-min(_NEAR_POLE, len(finite))]
        has_pole = quantity.is_life and np.any(levels == np.inf) and middle + 2 < start < middle + 20
        even = middle + _STEP * np.arange(-_STEPS, _STEPS + 1) * (1 if not quantity.signed else 0)
        high = max(high, even[-1]) if has_pole else high
        ranked = finite[(_SHARES * (len(finite) - 1)).astype(int)]
        self.edges = np.union1d([*ranked, high], even[(even > low) & (even < high)])
        self.pole = int(np.searchsorted(self.edges, start)) if has_pole else None
        self.places = np.where(np.isnan(levels), len(self.edges) + 1, np.searchsorted(self.edges, levels, "right"))

    def __len__(self) -> int:
        return len(self.edges) + 1

    def summed(self, some: slice, weight: Array) -> Array:
        """(bin, sample), given the weights (point, sample) of some points. A last row has those that are in no bin."""
        places = self.places[some]
        shape = len(self) + 1, len(places)
        return sparse.csc_array((np.ones(len(places)), places, np.arange(len(places) + 1)), shape) @ weight

    @cached_property
    def log_values(self) -> Array:
        """Of each bin's middle; and of the middle of the pair of bins that it is in, which shows the bins' error."""
        edges, pairs = self.edges, np.arange(len(self.edges) - 1) // 2 * 2
        middles = (edges[:-1] + edges[1:]) / 2, (edges[pairs] + edges[np.minimum(pairs + 2, len(edges) - 1)]) / 2
        levels = np.pad(middles, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
        return self.quantity.log_value_at(self.standard, levels)


@dataclass(frozen=True, eq=False)
class Histograms:
    bins: Bins
    masses: Array  # (replicate, bin, sample), which add up to 1 for each sample
    lost: Array  # the share of each posterior at which the quantity could not be computed

    @classmethod
    def of(cls, bins: Bins, sums: Array) -> Histograms:
        masses, total = sums[:, :-1], sums.sum(axis=(0, 1))
        if (first := bins.pole) is not None:
            # Next to a simple pole, 1/quantity is evenly spread.
            shares = -np.diff(np.exp(bins.edges[first] - bins.edges[first:]))
            masses[:, first + 1 : -1] = masses[:, first + 1 : -1].sum(axis=1, keepdims=True) * shares[:, None]
        return cls(bins, masses / masses.sum(axis=(0, 1)), sums[:, -1].sum(axis=0) / total)

    @cached_property
    def mass(self) -> Array:
        return self.masses.sum(axis=0)

    def levels_and_residuals(self, probabilities: Array) -> tuple[Array, Array]:
        """The levels (probability, sample) of quantiles; and each replicate's mass under them, less its due.

        Those are the first-order terms of the quantiles' error in probability.
        """
        edges, below, samples = self.bins.edges, np.cumsum(self.masses, axis=1), np.arange(self.mass.shape[1])
        whole = below.sum(axis=0)
        place = np.transpose([np.searchsorted(each, probabilities) for each in whole.T]).clip(max=len(edges))
        short = (whole[place, samples] - probabilities[:, None]) / self.mass[place, samples]
        left = np.clip(place - 1, 0, len(edges) - 2)
        levels = edges[left + 1] - short * (edges[left + 1] - edges[left])
        under = below[:, place, samples] - short * self.masses[:, place, samples]
        levels = np.select([place == 0, place == len(edges)], [-np.inf, np.inf], levels)
        return np.where(np.isnan(short), np.nan, levels), under - below[:, -1:] * probabilities[:, None]

    def inside(self, log_box: Array) -> Array:
        """The share of each bin (bin, sample) that lies in each sample's box. For a life, whose level is its log."""
        return np.pad(self._shares_under(log_box[1]) - self._shares_under(log_box[0]), [(1, 1), (0, 0)])

    def estimates(self, loss: Loss, inside: Array | float = 1.0) -> Array:
        """Log estimates (view, sample): from all the points, on bins twice as wide, and without each replicate."""
        mass, log_values = self.mass * inside, self.bins.log_values[..., None]
        log_whole = np.log(self.views(mass, mass))

        def log_mean_of(log_term: LogTerm) -> Array:
            logs = np.where(mass > 0, np.log(mass) + log_term(log_values), -np.inf)
            top = logs[0].max(axis=0)
            return top + np.log(self.views(*np.exp(logs - top))) - log_whole

        if not self.bins.quantity.signed:
            return loss.log_bayes(log_mean_of)
        if tilt := loss.signed_tilt:
            return log_mean_of(lambda g: tilt * g) / tilt
        return self.views(*np.where(mass > 0, mass * log_values, 0.0)) / np.exp(log_whole)

    def views(self, terms: Array, on_wider_bins: Array) -> Array:
        """The sums over the bins of terms that are in proportion to the masses."""
        sums = np.einsum("rbs,bs->rs", self._fractions, terms)
        return np.array([sums.sum(axis=0), on_wider_bins.sum(axis=0), *((1 - np.eye(REPLICATES)) @ sums)])

    @cached_property
    def _fractions(self) -> Array:
        return self.masses / np.maximum(self.mass, 1e-300)

    def _shares_under(self, level: Value) -> Array:
        edges = self.bins.edges[:, None]
        return np.clip((level - edges[:-1]) / (edges[1:] - edges[:-1]), 0.0, 1.0)


def error_of(views: Array) -> Array:
    """Of the first view: the jackknife's, and that of the bins, which falls as the square of their width."""
    return STANDARD_ERRORS * np.sqrt((REPLICATES - 1) * views[2:].var(axis=0)) + np.abs(views[1] - views[0]) / 3
