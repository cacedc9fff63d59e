"""Newton's method for many rising functions at once, safe on steps and plateaus."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.numerics.ops import Array, Value


class GuardedNewton:
    """The caller evaluates at `t` and calls `step`. Slopes should be of the order of 1."""

    def __init__(self, start: Array) -> None:
        self.t = start
        self._settled = np.zeros(start.shape, bool)
        self.forget()

    def forget(self) -> None:
        """Drop the brackets, because the functions have changed a little."""
        self._low, self._high = np.full(self.t.shape, -200.0), np.full(self.t.shape, 200.0)
        self._reach = np.full(self.t.shape, 4.0)

    def step(self, shortfall: Array, slope: Array) -> None:
        t, short = self.t, shortfall > 0
        self._low, self._high = np.where(short, t, self._low), np.where(short, self._high, t)
        size, newton = np.abs(shortfall), np.abs(shortfall / slope)
        self._settled = (newton < 1e-5) & (size < 1e-4)  # this last step leaves about its square
        # On a plateau Newton's step is wild, and far in a tail it is timid; both give way to a growing reach.
        limit = np.minimum(self._reach * size, 3.0)
        trusted = self._settled | ((newton < limit) & (size < 6))
        self._reach = np.where(trusted, self._reach, 4 * self._reach)
        moved = t + np.where(short, 1.0, -1.0) * np.where(trusted, newton, limit)
        inside = self._settled | ((moved > self._low) & (moved < self._high))
        self.t = np.where(inside, moved, 0.5 * (self._low + self._high))

    @property
    def doubt(self) -> Array:
        """How far each root may be from `t`."""
        return np.where(self._settled, 0.0, self._high - self._low)

    @property
    def done(self) -> np.ndarray:
        return self.doubt < 1e-13


def rising_root(miss_and_slope: Callable[[Array, Value], tuple[Array, Array]], start: Array) -> Array:
    """Where each of several rising functions crosses 0, to the last digits; ±inf if it never does.

    `miss_and_slope(x, chosen)` evaluates the chosen ones. Each may be infinite far from its root.
    """
    size = len(start)
    x, low, high = start.astype(float), np.full(size, -np.inf), np.full(size, np.inf)
    active, last_step = np.arange(size), np.full(size, np.inf)
    for _ in range(200):
        here = x[active]
        miss, slope = miss_and_slope(here, active)
        below = np.where(np.isnan(miss), here < start[active], miss < 0)  # a formula breaks down only far out
        low[active[below]], high[active[~below]] = here[below], here[~below]
        left, right, newton = low[active], high[active], here - miss / slope
        reach = 4 + 2 * np.abs(here - start[active])
        settled = (np.abs(miss) < 1e-8) & np.isfinite(newton)  # this last step leaves about its square
        quick = np.abs(newton - here) < np.minimum(0.7 * last_step[active], reach)
        cautious = np.where(np.isfinite(right - left), 0.5 * (left + right), here + np.where(below, reach, -reach))
        ahead = np.where(settled | (quick & (newton > left) & (newton < right)), newton, cautious)
        lost = np.abs(ahead) > 1e12
        x[active], last_step[active] = np.where(lost, np.inf * np.sign(ahead), ahead), np.abs(ahead - here)
        active = active[~(settled | lost | (right - left < 1e-14 * (1 + np.abs(here))))]
        if not len(active):
            break
    return x
