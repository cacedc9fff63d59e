"""The gamma and inverse-gamma priors, and the flat ones that are their limits."""

from __future__ import annotations

from math import log

import numpy as np
from scipy import special

from wearout.models.parameters import FRACTION, POSITIVE, REAL
from wearout.models.priors.distribution import Distribution, mean_from_log
from wearout.models.priors.stock import Stock
from wearout.numerics import ops
from wearout.numerics.log_densities import log_stirling_ratio
from wearout.numerics.ops import Array, Value


class Gamma(Distribution):
    """With a setting of 0 it is the improper density that the same formula gives."""

    name, setting_names = "gamma", ("shape", "rate")
    power = 1  # of the figure, that is gamma

    def check(self, of: str) -> None:
        self._require_above_zero(of, *self.setting_names, or_zero=True)

    @property
    def proper(self) -> bool:
        return min(self.settings) > 0

    @property
    def gamma_form(self) -> tuple[int, float, float]:
        return self.power, self.settings[0], self.settings[1]

    @property
    def stock(self) -> Stock | None:
        if not self.proper:
            return Stock("HalfFlat", {}) if self.gamma_form == (1, 1, 0) else None
        name = "Gamma" if self.power > 0 else "InverseGamma"
        return Stock(name, {"alpha": self.settings[0], "beta": self.settings[1]})

    def log_density(self, x: Value) -> Value:
        order, rate = self.settings
        if not rate:
            return (order * self.power) * x
        if not order:
            return -ops.exp(self.power * x + log(rate))
        w = self.power * x + (log(rate) - log(order))  # measured from the mode, so that a large order cancels nothing
        return order * (w - ops.expm1(w)) - log_stirling_ratio(order)

    @np.errstate(all="ignore")
    def quantile(self, probability: Array) -> Array:
        (order, rate), below = self.settings, probability if self.power > 0 else 1 - probability
        tiny = (np.log(below) + special.gammaln(order + 1)) / order  # where the figure itself would underflow
        return self.power * (np.where(tiny < -40, tiny, np.log(special.gammaincinv(order, below))) - log(rate))

    @property
    def bulk(self) -> tuple[float, float] | None:
        order, rate = self.settings
        return (self.power * (log(order or 1.0) - log(rate)), max(order, 1.0) ** -0.5) if rate else None

    @property
    def moments(self) -> tuple[float, float]:
        return (-self.settings[0], np.inf) if self.power > 0 else (-np.inf, self.settings[0])

    def mean_words(self) -> str:
        return mean_from_log(log(self.settings[0]) - log(self.settings[1]))


class InverseGamma(Gamma):
    name, setting_names = "inverse-gamma", ("shape", "scale")
    power = -1

    def mean_words(self) -> str:
        order, scale = self.settings
        return mean_from_log(log(scale) - log(order - 1)) if order > 1 else "no mean, as its tail is too heavy"


class Flat(Distribution):
    name, supports = "flat", (POSITIVE, REAL, FRACTION)
    bulk = None

    @property
    def proper(self) -> bool:
        return self.support == FRACTION

    @property
    def gamma_form(self) -> tuple[int, float, float]:
        return 1, 1.0, 0.0

    @property
    def stock(self) -> Stock:
        if self.support == FRACTION:
            return Stock("Uniform", {"lower": 0.0, "upper": 1.0})
        return Stock("Flat" if self.support == REAL else "HalfFlat", {})

    def log_density(self, x: Value) -> Value:
        return 0.0 * x + self.support.log_jacobian(x)

    def quantile(self, probability: Array) -> Array:
        return special.logit(probability)

    def mean_words(self) -> str:
        return "mean 0.5"

    def law_words(self, name: str) -> str:
        return f"flat in {name}"


class LogFlat(Gamma):
    name, setting_names = "log-flat", ()  # type: ignore[assignment]
    proper, bulk, gamma_form = False, None, (1, 0.0, 0.0)

    def log_density(self, x: Value) -> Value:
        return 0.0 * x

    def law_words(self, name: str) -> str:
        return f"flat in log {name}"
