"""Complete Birnbaum–Saunders samples, on which the moment, EM and Student's t estimators all work.

With s the mean and h the harmonic mean of the lives, times are held relative to √(sh), and `shift` is
log(scale/√(sh)).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from wearout.models.rows import Cause, Rows
from wearout.numerics import ops
from wearout.numerics.jets import Jet, monomial
from wearout.numerics.ops import Array, Value


class CompleteSamples:
    """The timed failures of a batch. The figures mean nothing where `censored` applies."""

    def __init__(self, rows: Rows) -> None:
        self.timed, self.units = rows.timed, rows.timed.units
        needed = "every unit watched from new" if rows.late else "every failure timed"
        self.censored: Cause = (~rows.complete | (self.units == 0), f"it needs complete data, with {needed}")
        self.share = self.timed.count / self.units[:, None]
        offset = self.timed.log_time - self.timed.mean_log_time[:, None]
        relative = np.exp(offset if self.timed.count.all() else np.where(self.timed.count > 0, offset, 0.0))
        centre = np.sqrt(self.mean(relative)) / np.sqrt(self.mean(1 / relative))
        self.relative = relative / centre[:, None]
        self.log_centre = self.timed.mean_log_time + np.log(centre)
        distance = self.relative - 1
        self.excess = 0.5 * self.mean(distance * (distance / self.relative))  # √(s/h) − 1, without cancellation

    def mean(self, values: Array) -> Array:
        return ops.total(values, self.share)

    def squared_shape(self, shift: Value) -> Array:
        """s/β + β/h − 2, the square of the likeliest shape at this scale."""
        return 2 * self.excess + 4 * (1 + self.excess) * np.sinh(0.5 * shift) ** 2

    def tied(self, squared_shape: Array, consequence: str = "nothing shows how widely lives scatter") -> Cause:
        """Where the scatter is no more than the rounding of the times."""
        rounding = 2 * np.spacing(np.abs(self.log_centre) + 4)
        return squared_shape <= rounding * rounding, f"all the lives are equal, so {consequence}"

    @cached_property
    def likeliest_shift(self) -> Array:
        """The root of the profile score, by Newton's method, kept between h and s."""
        ratio = 1 + self.excess
        high = np.log1p(self.excess)
        low, shift, moving = -high, np.zeros_like(high), self.excess > 0
        for _ in range(200):
            weight, square = self.weights(shift), self.squared_shape(shift)
            first, second = self.mean(weight), self.mean(weight * weight)
            pull = ratio * np.sinh(shift) / square
            score = first - 0.5 - pull
            step = score / (ratio * np.cosh(shift) / square - 2 * pull * pull - first + second)
            low, high = np.where(score > 0, shift, low), np.where(score < 0, shift, high)
            settled = np.abs(step) < 1e-7 * np.minimum(np.sqrt(square), 1)
            inside = settled | ((shift + step > low) & (shift + step < high))
            shift = np.where(moving, np.where(inside, shift + step, 0.5 * (low + high)), shift)
            moving &= ~settled & (high - low > 1e-16)
            if not moving.any():
                break
        return shift

    def weights(self, shift: Array) -> Array:
        """β/(t + β) for each life."""
        scale = np.exp(shift)[:, None]
        return scale / (self.relative + scale)

    def peak(self) -> tuple[Array, Array, Jet, Cause]:
        """The MLE of (u, v), the derivatives of the log-likelihood there written out, and where there is none."""
        tied = self.tied(2 * self.excess, "there is no maximum-likelihood estimate")
        shift = np.where(tied[0], np.nan, self.likeliest_shift)
        weight, square, n = self.weights(shift), self.squared_shape(shift), self.units
        spread = weight * (1 - weight)
        bend, twist = n * self.mean(spread), n * self.mean(spread * weight)
        odd, even = n * (1 + self.excess) / square * [np.sinh(shift), np.cosh(shift)]
        second = {(2, 0): -n, (1, 1): 2 * odd, (0, 2): (bend - even) / 2}
        third = {(3, 0): 2 * n / 3, (2, 1): -2 * odd, (1, 2): even, (0, 3): (bend - 2 * twist - odd) / 6}
        terms = {monomial(*powers): term for powers, term in ({(0, 0): 0.0 * shift} | second | third).items()}
        return 0.5 * np.log(square), self.log_centre + shift, Jet(terms, 3), tied


def expected_variances(shape: Value) -> tuple[Array, Array]:
    """The inverse of one unit's expected information, for log shape and for log scale. The two are orthogonal."""
    h = shape * np.sqrt(np.pi / 2) - np.pi / 2 * special.erfcx(np.sqrt(2) / shape)
    return np.full(np.shape(shape), 0.5), shape * shape / (1 + shape * h / np.sqrt(2 * np.pi))
