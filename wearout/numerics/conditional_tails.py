"""A standard variable Z, given that it has passed some value.

Far in the tail, or over a short step, differences of log P(Z > z) would cancel. These forms do not.
In each, `gap` is high − low, computed without cancellation.
"""

from __future__ import annotations

import numpy as np

from wearout.numerics import ops
from wearout.numerics.jets import value_of
from wearout.numerics.ops import Value
from wearout.numerics.standard_distributions import Logistic, Normal, SmallestExtremeValue, Standard

_FAR_TAIL = 25.0  # from here up, the series for the normal hazard is good to the last digit
_SHORT = 1e-5  # over a shorter step, the hazard half way has more digits than the difference


class Tail:
    """For any standard distribution, by differences."""

    def __init__(self, standard: Standard) -> None:
        self.standard = standard

    def log_hazard(self, z: Value) -> Value:
        return self.standard.log_pdf(z) - self.standard.log_sf(z)

    def added_hazard(self, low: Value, high: Value, gap: Value) -> Value:
        """−log P(Z > high | Z > low)."""
        short = value_of(gap) < self._short_step(value_of(low))
        if _known(~short):
            return self.standard.log_sf(low) - self.standard.log_sf(high)
        by_hazard = gap * ops.exp(self.log_hazard(0.5 * (low + high)))
        if _known(short):
            return by_hazard
        return ops.choose(by_hazard, short, self.standard.log_sf(low) - self.standard.log_sf(high))

    def log_failing(self, low: Value, high: Value, gap: Value) -> Value:
        """log P(Z < high | Z > low)."""
        plain = self.standard.log_between(low, high, gap) - self.standard.log_sf(low)
        if _known(near := value_of(low) < 5):
            return plain
        added = ops.choose(self.added_hazard(low, high, gap), ~near, 1.0)  # harmless where it is not chosen
        return ops.choose(plain, near, SmallestExtremeValue().log_cdf(ops.log(added)))

    def _short_step(self, low: Value) -> Value:
        return _SHORT


class _NormalTail(Tail):
    def log_hazard(self, z: Value) -> Value:
        if isinstance(z, np.ndarray | float):
            return self.standard.log_hazard(z)  # type: ignore[arg-type]
        if _known(~(far := z > _FAR_TAIL)):
            return super().log_hazard(z)
        large = ops.choose(z, far, _FAR_TAIL)
        s = 1 / (large * large)
        series = s * (-1 + s * (3 + s * (-15 + s * (105 + s * (-945 + s * 10395)))))
        return ops.choose(ops.log(large) - ops.log1p(series), far, super().log_hazard(z))

    def _short_step(self, low: Value) -> Value:
        return _SHORT * (1 + ops.choose(low, low > 0, 0.0) ** 2)  # the hazard straightens out


class _ExtremeValueTail(Tail):
    def log_hazard(self, z: Value) -> Value:
        return z

    def added_hazard(self, low: Value, high: Value, gap: Value) -> Value:
        return -ops.exp(high) * ops.expm1(-gap)

    def log_failing(self, low: Value, high: Value, gap: Value) -> Value:
        return self.standard.log_cdf(high + ops.log1mexp(-gap))


class _LogisticTail(Tail):
    def log_hazard(self, z: Value) -> Value:
        return ops.log_expit(z)

    def added_hazard(self, low: Value, high: Value, gap: Value) -> Value:
        # log(1 + F(low)·(exp(gap) − 1)), where log F(low) + gap is log R(low) + high, which serves below 0.
        grown = ops.choose(ops.log_expit(low) + gap, low > 0, ops.log_expit(-low) + high)
        return -ops.log_expit(-grown - ops.log1mexp(-gap))

    def log_failing(self, low: Value, high: Value, gap: Value) -> Value:
        return ops.log_expit(high) + ops.log1mexp(-gap)


def _known(condition: Value) -> bool:
    """Whether it holds everywhere, so that a branch can be spared. Of a tensor, that is not known."""
    return isinstance(condition, np.ndarray | np.bool_) and bool(condition.all())


def tail_of(standard: Standard) -> Tail:
    kinds: dict[type, type[Tail]] = {
        Normal: _NormalTail,
        SmallestExtremeValue: _ExtremeValueTail,
        Logistic: _LogisticTail,
    }
    return kinds.get(type(standard), Tail)(standard)
