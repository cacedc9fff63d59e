"""What an estimator returns for a batch of samples."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, any_applies, first_reason
from wearout.numerics.ops import Array, Mask


@dataclass(frozen=True, eq=False)
class Estimates:
    """One estimate for each sample, held as a sign and a logarithm so that a rate of 1e-400 keeps its digits.

    An entry that is not `defined` is NaN. An `invalid` one is defined but impossible, and is NaN only if it is
    no real number at all, such as the root of a negative second moment. For a `signed` quantity, `log_size` is
    the figure itself.
    """

    sign: Array
    log_size: Array
    defined: Mask
    invalid: Mask
    causes: tuple[Cause, ...] = ()  # in order of precedence
    signed: bool = False

    @classmethod
    def of(
        cls,
        quantity: Quantity,
        log_size: Array,
        sign: ArrayLike = 1.0,
        undefined: Iterable[Cause] = (),
        impossible: Iterable[Cause] = (),
    ) -> Estimates:
        """Blank the undefined entries, and mark those that the quantity cannot equal."""
        size = len(log_size)
        signs = np.broadcast_to(np.asarray(sign, dtype=float), size)
        gaps, faults = list(undefined), list(impossible)
        lost = ~(log_size < np.inf) & ~any_applies(faults, size)
        gaps.append((lost, "the figure is infinite, or beyond the range of floating-point numbers"))
        faults.append((signs < 0, f"{quantity.name} cannot be negative"))
        if quantity.log_ceiling < np.inf:
            ceiling = np.exp(quantity.log_ceiling)
            faults.append((log_size > quantity.log_ceiling, f"{quantity.name} cannot be above {ceiling:g}"))
        defined = ~any_applies(gaps, size)
        log_size = np.where(defined, log_size, np.nan)
        signs = np.where(np.isnan(log_size), np.nan, signs)
        return cls(signs, log_size, defined, defined & any_applies(faults, size), (*gaps, *faults), quantity.signed)

    @classmethod
    def undefined(cls, size: int, reason: str) -> Estimates:
        blank, nowhere = np.full(size, np.nan), np.zeros(size, bool)
        return cls(blank, blank, nowhere, nowhere, ((~nowhere, reason),))

    @property
    def value(self) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            return self.log_size if self.signed else self.sign * np.exp(self.log_size)

    @property
    def gaps(self) -> list[Cause]:
        """Why entries are undefined, for an estimator that is built on these."""
        return [(mask & ~self.defined, reason) for mask, reason in self.causes]

    def reason(self, sample: int) -> str | None:
        """Why this sample's estimate is undefined or invalid; None if it is neither."""
        return first_reason(self.causes, sample)
