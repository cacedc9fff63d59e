"""The normal, half-normal and lognormal priors, and a range, which is normal in the coordinate."""

from __future__ import annotations

from math import hypot, log, pi, sqrt

import numpy as np
from scipy import special

from wearout.errors import InputError
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Support
from wearout.models.priors.distribution import Distribution, mean_from_log
from wearout.models.priors.stock import Stock
from wearout.numerics import ops
from wearout.numerics.log_densities import log_normal_density
from wearout.numerics.ops import Array, Value
from wearout.short_form import written

_HALF_RANGE = float(special.ndtri(0.995))  # in standard deviations: a range holds 99%
_FAR_BELOW = -1e3  # in standard deviations: what is left above 0 is then exponential to six digits


class Lognormal(Distribution):
    name, setting_names = "lognormal", ("mu", "sigma")
    is_normal = True

    def check(self, of: str) -> None:
        self._require_above_zero(of, "sigma")

    @property
    def bulk(self) -> tuple[float, float]:
        return self.settings[0], self.settings[1]

    @property
    def stock(self) -> Stock:
        name = {POSITIVE: "LogNormal", REAL: "Normal", FRACTION: "LogitNormal"}[self.support]
        return Stock(name, {"mu": self.bulk[0], "sigma": self.bulk[1]})

    def log_density(self, x: Value) -> Value:
        return log_normal_density(x, *self.bulk)

    def quantile(self, probability: Array) -> Array:
        return self.bulk[0] + self.bulk[1] * special.ndtri(probability)

    def mean_words(self) -> str:
        return mean_from_log(self.bulk[0] + self.bulk[1] ** 2 / 2)


class Range(Lognormal):
    name, setting_names, supports = "range", ("A", "B"), (POSITIVE, REAL, FRACTION)

    @classmethod
    def form(cls) -> str:
        return "a range A..B"

    def check(self, of: str) -> None:
        low, high = self.settings
        if not low < high:
            raise InputError(f"The range of {of}, {low:g}..{high:g}, must run from a smaller to a larger number.")

    def suits(self, support: Support) -> bool:
        return support.low < self.settings[0] and self.settings[1] < support.high

    @property
    def bulk(self) -> tuple[float, float]:
        low, high = (float(self.support.coordinate(end)) for end in self.settings)
        return (low + high) / 2, (high - low) / (2 * _HALF_RANGE)

    def mean_words(self) -> str:
        if self.support == POSITIVE:
            return f"lognormal, {super().mean_words()}"
        if self.support == REAL:
            return f"normal, mean {self.bulk[0]:.4g}"
        return f"mean {self.support.value(self.quantile((np.arange(4000) + 0.5) / 4000)).mean():.3g}"

    def law_words(self, name: str) -> str:
        return f"{name} lies between {self.settings[0]:g} and {self.settings[1]:g} with probability 99%"

    def __str__(self) -> str:
        return "..".join(map(written, self.settings))


class Normal(Distribution):
    """Of a positive figure, it is cut off at 0."""

    name, setting_names, supports = "normal", ("mu", "sd"), (POSITIVE, REAL)

    def check(self, of: str) -> None:
        self._require_above_zero(of, "sd")

    @property
    def _mu_and_sd(self) -> tuple[float, float]:
        return self.settings[0], self.settings[1]

    @property
    def is_normal(self) -> bool:
        return self.support == REAL

    @property
    def stock(self) -> Stock:
        settings = {"mu": self.settings[0], "sigma": self.settings[1]}
        return Stock("Normal", settings) if self.is_normal else Stock("TruncatedNormal", settings | {"lower": 0.0})

    @property
    def moments(self) -> tuple[float, float]:
        return -1.0, np.inf

    def log_density(self, x: Value) -> Value:
        mu, sd = self._mu_and_sd
        if self.is_normal:
            return log_normal_density(x, mu, sd)
        z, constant = mu / sd, log(sd) + ops.LOG_ROOT_2PI
        if mu > 0:
            score = z * ops.expm1(x - log(mu)) if z > 1 else ops.exp(x - log(sd)) - z
            return x - 0.5 * score * score - (constant + float(special.log_ndtr(z)))
        y = ops.exp(x - log(sd))
        return x - y * (0.5 * y - z) - (constant + log(0.5 * special.erfcx(-z / sqrt(2))))

    @np.errstate(all="ignore")
    def quantile(self, probability: Array) -> Array:
        mu, sd = self._mu_and_sd
        if self.is_normal:
            return mu + sd * special.ndtri(probability)
        if (z := mu / sd) < _FAR_BELOW:
            return np.log(np.log1p(-probability) / z) + log(sd)
        return np.log(z - special.ndtri_exp(np.log1p(-probability) + special.log_ndtr(z))) + log(sd)

    @property
    def bulk(self) -> tuple[float, float]:
        mu, sd = self._mu_and_sd
        if self.is_normal:
            return mu, sd
        root = hypot(z := mu / sd, 2)
        mode = (z + root) / 2 if z > 0 else 2 / (root - z)
        return log(mode) + log(sd), 1 / hypot(1, mode)

    def mean_words(self) -> str:
        mu, sd = self._mu_and_sd
        if self.is_normal:
            return f"mean {mu:.4g}"
        z = mu / sd
        return f"mean {sd * (-1 / z if z < _FAR_BELOW else z + sqrt(2 / pi) / special.erfcx(-z / sqrt(2))):.4g}"

    def law_words(self, name: str) -> str:
        return super().law_words(name) + ("" if self.is_normal else ", cut off at 0")


class HalfNormal(Normal):
    name, setting_names, supports = "half-normal", ("sd",), (POSITIVE,)  # type: ignore[assignment]

    @property
    def _mu_and_sd(self) -> tuple[float, float]:
        return 0.0, self.settings[0]

    @property
    def stock(self) -> Stock:
        return Stock("HalfNormal", {"sigma": self.settings[0]})

    def law_words(self, name: str) -> str:
        return Distribution.law_words(self, name)
