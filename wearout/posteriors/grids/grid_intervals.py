"""The intervals of one quantity, from a few quantiles that the grids give of each sample."""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.models.quantities import Quantity
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array, Mask
from wearout.numerics.standard_distributions import Standard
from wearout.posteriors.batch_figures import interval_figures
from wearout.posteriors.grids.grid_cdf import Distribution
from wearout.posteriors.grids.quantile_curve import QuantileCurve

_LOW_LEVEL = 0.85  # under this the limits lie so near the median that it needs a knot
_LENGTH_DOUBT = 0.08  # how far the thinned grid may move a length, as a share. The whole errs some 20 times less
_STEEP = 1.0  # in log length for each probit: past this, a few knots cannot follow the quantiles


class GridIntervals:
    """With `close`, the knots are twice as many."""

    def __init__(self, quantity: Quantity, standard: Standard, level: float, samples: int, close: bool = False) -> None:
        self._quantity, self._standard, self._level = quantity, standard, level
        tail = float(np.clip(special.ndtri((1 + level) / 2), 1.6, 3.3))
        end = tail + (0.9 if tail < 2.7 else 0.4)
        self._probits = [(1 + tail) / 2, tail, (tail + end) / 2, end] if close else [tail, end]
        self._limit = tail if close else None
        self._has_middle = close or level < _LOW_LEVEL
        self._knots = np.full((2, 2 + 2 * len(self._probits) + self._has_middle, samples), np.nan)
        self._probit_doubt = np.zeros((2, samples))

    def enter(self, distribution: Distribution, samples: Samples, wanted: Mask) -> None:
        """Of those `samples` of the batch that the distribution is about, keep the `wanted`."""
        knots, doubt = distribution.knots(self._probits, self._has_middle, wanted, self._limit)
        self._knots[..., samples[wanted]], self._probit_doubt[:, samples[wanted]] = knots, doubt

    @property
    def entered(self) -> Mask:
        return ~np.isnan(self._knots[0, 0])

    def figures(self, samples: Mask) -> Array:
        """As in `interval_figures`."""
        probits, levels = self._knots[..., samples]
        curve = QuantileCurve(probits, levels, self._quantity, self._standard)
        return interval_figures(self._quantity, curve.log_quantiles, self._level)

    def in_doubt(self) -> Mask:
        """The samples that need a finer grid, and closer knots."""
        probits, levels = self._knots
        far_low, low, high, far_high = self._quantity.log_value_at(self._standard, levels[[0, 1, -2, -1]])
        widened = np.array([self._quantity.log_spread(far_low, high), self._quantity.log_spread(low, far_high)])
        slopes = (widened - self._quantity.log_spread(low, high)) / np.abs(probits[[0, -1]] - probits[[1, -2]])
        return ((slopes * self._probit_doubt).sum(axis=0) > _LENGTH_DOUBT) | (slopes.max(axis=0) > _STEEP)
