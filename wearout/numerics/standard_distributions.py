"""The standard distributions that the families are built on, in logarithms and stable far into the tails."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import special

from wearout.numerics import ops
from wearout.numerics.ops import Array, Value


class Standard(Protocol):
    def log_pdf(self, z: Value) -> Value: ...

    def log_cdf(self, z: Value) -> Value: ...

    def log_sf(self, z: Value) -> Value: ...

    def log_between(self, low: Value, high: Value, gap: Value) -> Value:
        """log P(low < Z < high). `gap` is high − low, computed without cancellation."""

    def log_hazard(self, z: Array) -> Array: ...

    def quantile(self, probability: Value) -> Array: ...

    def from_log_sf(self, log_sf: Value) -> Array:
        """The inverse of `log_sf`."""

    def random(self, rng: np.random.Generator, size: int | tuple[int, ...] | None) -> Value: ...


class Normal:
    def log_pdf(self, z: Value) -> Value:
        return -0.5 * z * z - ops.LOG_ROOT_2PI

    def log_cdf(self, z: Value) -> Value:
        return ops.log_ndtr(z)

    def log_sf(self, z: Value) -> Value:
        return ops.log_ndtr(-z)

    def log_between(self, low: Value, high: Value, gap: Value) -> Value:
        middle = 0.5 * (low + high)
        narrow = gap * gap * (1 + middle * middle) < 1e-4
        # Each branch gets harmless inputs where it is not chosen, so that gradients stay finite.
        width, centre = ops.choose(gap, narrow, 1.0), ops.choose(middle, narrow, 0.0)
        w2, c2 = width * width, centre * centre
        series = w2 * ((c2 - 1) / 24 + w2 * (c2 * (c2 - 6) + 3) / 1920)
        by_density = self.log_pdf(centre) + ops.log(width) + ops.log1p(series)

        mirrored = middle > 0
        larger = ops.log_ndtr(ops.choose(-low, mirrored, high))
        difference = ops.log_ndtr(ops.choose(-high, mirrored, low)) - larger
        by_difference = larger + ops.log1mexp(ops.choose(difference, difference < 0, -1.0))
        return ops.choose(by_density, narrow, by_difference)

    def log_hazard(self, z: Array) -> Array:
        ratio = special.erfcx(np.maximum(z, -10.0) / np.sqrt(2)) * np.sqrt(np.pi / 2)
        return np.where(z > -10, -np.log(ratio), self.log_pdf(z))  # below that, nothing has failed to the last digit

    def quantile(self, probability: Value) -> Array:
        return special.ndtri(probability)

    def from_log_sf(self, log_sf: Value) -> Array:
        return -special.ndtri_exp(log_sf)

    def random(self, rng: np.random.Generator, size: int | tuple[int, ...] | None) -> Value:
        return rng.standard_normal(size)


class SmallestExtremeValue:
    """The logarithm of a unit exponential life."""

    def log_pdf(self, z: Value) -> Value:
        return z - ops.exp(z)

    def log_cdf(self, z: Value) -> Value:
        ordinary = z > -40  # below this the answer is z to the last digit
        held = ops.choose(z, ordinary, 0.0)
        held = ops.choose(held, held < 6.5, 6.5)  # above this it is 0, and derivatives would overflow
        return ops.choose(ops.log1mexp(-ops.exp(held)), ordinary, z)

    def log_sf(self, z: Value) -> Value:
        return -ops.exp(z)

    def log_between(self, low: Value, high: Value, gap: Value) -> Value:
        return self.log_sf(low) + self.log_cdf(high + ops.log1mexp(-gap))

    def log_hazard(self, z: Array) -> Array:
        return z

    def quantile(self, probability: Value) -> Array:
        return np.log(-np.log1p(-probability))

    def from_log_sf(self, log_sf: Value) -> Array:
        return np.log(-log_sf)

    def random(self, rng: np.random.Generator, size: int | tuple[int, ...] | None) -> Value:
        return np.log(rng.standard_exponential(size))


class Logistic:
    def log_pdf(self, z: Value) -> Value:
        return ops.log_expit(z) + ops.log_expit(-z)

    def log_cdf(self, z: Value) -> Value:
        return ops.log_expit(z)

    def log_sf(self, z: Value) -> Value:
        return ops.log_expit(-z)

    def log_between(self, low: Value, high: Value, gap: Value) -> Value:
        return self.log_sf(low) + self.log_cdf(high) + ops.log1mexp(-gap)

    def log_hazard(self, z: Array) -> Array:
        return ops.log_expit(z)

    def quantile(self, probability: Value) -> Array:
        return special.logit(probability)

    def from_log_sf(self, log_sf: Value) -> Array:
        return ops.log1mexp(log_sf) - log_sf

    def random(self, rng: np.random.Generator, size: int | tuple[int, ...] | None) -> Value:
        return rng.logistic(size=size)
