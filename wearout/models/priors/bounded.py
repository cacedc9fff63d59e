"""The uniform and beta priors, which rule some values out."""

from __future__ import annotations

from math import inf, log

import numpy as np
from scipy import special

from wearout.errors import InputError
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Support
from wearout.models.priors.distribution import Distribution
from wearout.models.priors.stock import Stock
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value

_BLUR = 1e-10


class Uniform(Distribution):
    name, setting_names, supports = "uniform", ("a", "b"), (POSITIVE, REAL, FRACTION)

    def check(self, of: str) -> None:
        if not self.settings[0] < self.settings[1]:
            raise InputError(f"In {of}~{self}, the ends must run from a smaller to a larger number.")

    def suits(self, support: Support) -> bool:
        return support.low <= self.settings[0] and self.settings[1] <= support.high

    @property
    def stock(self) -> Stock:
        return Stock("Uniform", {"lower": self.settings[0], "upper": self.settings[1]})

    @property
    def ends(self) -> tuple[float, float]:
        (low, high), support = self.settings, self.support
        return (
            float(support.coordinate(low)) if low > support.low else -inf,
            float(support.coordinate(high)) if high < support.high else inf,
        )

    @property
    def moments(self) -> tuple[float, float]:
        return -inf if self.settings[0] else -1.0, inf

    def log_density(self, x: Value) -> Value:
        return 0.0 * x + (self.support.log_jacobian(x) - log(self.settings[1] - self.settings[0]))

    def quantile(self, probability: Array) -> Array:
        low, high = self.settings
        return self.support.coordinate(low + (high - low) * probability)

    def mean_words(self) -> str:
        return f"mean {sum(self.settings) / 2:.4g}"

    def law_words(self, name: str) -> str:
        return f"{name} is uniform from {self.settings[0]:g} to {self.settings[1]:g}"


class Beta(Distribution):
    """It bounds a positive figure by 1."""

    name, setting_names, supports = "beta", ("a", "b"), (POSITIVE, FRACTION)

    @property
    def stock(self) -> Stock:
        return Stock("Beta", {"alpha": self.settings[0], "beta": self.settings[1]})

    @property
    def ends(self) -> tuple[float, float]:
        return -inf, 0.0 if self.support == POSITIVE else inf

    @property
    def moments(self) -> tuple[float, float]:
        return -self.settings[0], inf

    def log_density(self, x: Value) -> Value:
        a, b = self.settings
        constant = float(special.betaln(a, b))
        if self.support == FRACTION:
            return a * ops.log_expit(x) + b * ops.log_expit(-x) - constant
        if b >= 1:
            return a * x - constant + ((b - 1) * ops.log1mexp(x) if b > 1 else 0.0)
        # No float can follow the pole at 1. The mass within d of it is taken as d·(d + blur)^(b − 1), and not d^b,
        # which keeps all of it and moves none further than about the blur.
        d = -ops.expm1(x)
        return a * x - (constant + log(b)) + (b - 2) * ops.log(d + _BLUR) + ops.log(b * d + _BLUR)

    @np.errstate(all="ignore")
    def quantile(self, probability: Array) -> Array:
        a, b = self.settings
        tiny = (np.log(probability) + log(a) + special.betaln(a, b)) / a  # where the figure itself would underflow
        logs = np.where(tiny < -80, tiny, np.log(special.betaincinv(a, b, probability)))
        return self.support.from_log_value(np.minimum(logs, -_BLUR * (b < 1)))

    @property
    def bulk(self) -> tuple[float, float]:
        a, b = self.settings
        mean = log(a) - (log(b) if self.support == FRACTION else log(a + b))
        return mean, min((b / (a + b) / (a + 1)) ** 0.5 + 1 / (a + b), 1.0)

    def mean_words(self) -> str:
        return f"mean {self.settings[0] / sum(self.settings):.4g}"
