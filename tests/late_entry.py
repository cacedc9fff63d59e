"""Late entry from SciPy alone: simulated fleets, their likelihood, and their posterior by plain Gauss rules."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import optimize, special

import wearout as wo
from tests.brute_force import DISTRIBUTIONS
from tests.support import shared_file

# Twelve units, none watched from new.
TWELVE = wo.LifeData(
    [900, 2600, 5200, 4100, 7400, 9000, 6100, 3000, 8800, 11500, 1900, 10200],
    [1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1, 1],
    entry=[200, 1500, 3000, 3500, 6000, 6500, 4000, 500, 8000, 9000, 300, 7500],
)
# Every kind of row, from new and late, with counts; and a survivor and a failure at their very entry.
EVERY_KIND = wo.LifeData.from_intervals(
    [4, 7, 9, 12, 6, 15, 0, 0, 5, 10, 8, 6.5, 14],
    [4, 7, 9, 12, np.inf, np.inf, 5, 11, 8, 13, np.inf, 6.5, 14],
    [1, 2, 1, 1, 3, 2, 1, 2, 1, 2, 4, 1, 1],
    entry=[0, 3, 0, 8, 0, 9, 0, 7, 0, 6, 8, 6.5, 2],
)
SHAPES = {"weibull": 2.0, "lognormal": 0.6, "bs": 0.6}


def shared_fleet(name, where="time > 0"):
    rows = pd.read_csv(shared_file(f"{name}.csv")).query(where)
    return wo.LifeData(rows["time"], rows["status"] == "F", rows.get("count"), entry=rows["entry"])


def fleet(family, n, rng, late=1.0, oldest=1.0, window=0.8, inspected=0.0, shape=None):
    """Units of scale 1. The share `late` enter at up to `oldest`, and each is watched for about `window`."""
    life = DISTRIBUTIONS[family](shape or SHAPES[family])
    entry = np.where(rng.random(n) < late, oldest * rng.uniform(0.05, 1, n), 0.0)
    lives = np.maximum(life.isf(life.sf(entry) * rng.random(n)), entry)
    end = entry + window * rng.uniform(0.5, 1.5, n)
    look, vague = entry + (end - entry) * rng.uniform(0.2, 0.8, n), rng.random(n) < inspected
    when = [lives > end, vague & (lives <= look), vague]
    lower, upper = np.select(when, [end, entry, look], lives), np.select(when, [np.inf, look, end], lives)
    return wo.LifeData.from_intervals(lower, upper, entry=entry)


def log_sf(family, t, u, v):
    x = np.log(t) - v
    if family == "weibull":
        return -np.exp(np.exp(u) * x)
    return special.log_ndtr(-(x if family == "lognormal" else 2 * np.sinh(x / 2)) / np.exp(u))


def log_hazard(family, t, u, v):
    x = np.log(t) - v
    if family == "weibull":
        return np.exp(u) * x + u - np.log(t)
    z, slope = (x, 1.0) if family == "lognormal" else (2 * np.sinh(x / 2), np.cosh(x / 2))
    return -0.5 * (z / np.exp(u)) ** 2 + np.log(slope / t / np.sqrt(2 * np.pi)) - u - log_sf(family, t, u, v)


@np.errstate(all="ignore")
def unit_terms(data, family, u, v):
    """One unit's log-likelihood for each row. u and v are the logarithms of shape and scale."""
    for lower, upper, entry in zip(data.lower, data.upper, data.entry, strict=True):
        alive = log_sf(family, lower, u, v)
        term = alive - log_sf(family, entry, u, v) if entry else alive
        if lower == upper:
            yield term + log_hazard(family, lower, u, v)
        else:
            yield term + np.log(-np.expm1(log_sf(family, upper, u, v) - alive)) if np.isfinite(upper) else term


@np.errstate(all="ignore")
def log_likelihood(data, family, u, v):
    total = sum(count * term for count, term in zip(data.counts, unit_terms(data, family, u, v), strict=True))
    return np.where(total < np.inf, total, -np.inf)


def log_b10(family, u):
    """Of B10/scale."""
    if family == "weibull":
        return np.log(-np.log(0.9)) / np.exp(u)
    z = special.ndtri(0.1) * np.exp(u)
    return z if family == "lognormal" else 2 * np.arcsinh(z / 2)


def log_box(data):
    timed, seen = np.isfinite(data.upper), data.lower > data.entry
    times = np.concatenate([data.upper[timed], data.lower[seen]])
    return np.log(times.min() / 1000), np.log(times.max() * 1000)


class Posterior:
    """Nested Gauss rules, over ranges that are found by scanning."""

    def __init__(self, data, family, log_prior=None, boxed=False, shape=None, scale=None, panels=12):
        self.data, self.family, self.panels, self.box = data, family, panels, log_box(data) if boxed else None
        self.log_prior, self.shape, self.scale = log_prior or (lambda u, v: 0.0), shape, scale
        self.ends = np.log([shape, shape]) if shape else np.array([-20.0, 20.0])
        for _ in range(0 if shape else 3):
            u = np.linspace(*self.ends, 61)
            self.ends = _held(u[None], self._log_marginal(u)[None], 24)[:, 0]
        self.u, self.weight = self._outer(*self.ends)
        self.log_total = special.logsumexp(self._log_marginal(self.u), b=self.weight)

    def _outer(self, low, high):
        if self.shape:
            return np.log([self.shape]), np.ones(1)
        return (np.ravel(each) for each in _rule(np.array([low]), np.array([high]), self.panels))

    @np.errstate(all="ignore")
    def _height(self, u, v):
        # Where almost no unit would have lived to its entry, plain differences are mere rounding.
        sound = log_sf(self.family, self.data.entry.max(), u, v) > (-1e300 if self.family == "weibull" else -1e10)
        return np.where(sound, log_likelihood(self.data, self.family, u, v) + self.log_prior(u, v), -np.inf)

    @np.errstate(all="ignore")
    def _log_marginal(self, u, below=np.inf, log_h=None):
        if self.scale:
            return self._height(u, np.log(self.scale)) + (log_h(u, np.log(self.scale)) if log_h else 0)
        u, steps = u[:, None], np.linspace(0, 1, 101)
        unit = np.exp(-u if self.family == "weibull" else u)
        v = np.log(self.data.lower.max() + 1e-9) + np.minimum(unit, 1) * np.sinh(
            np.arcsinh(1e3 + 1e3 * unit**2) * (2 * steps - 1)
        )
        v = self.box[0] + np.ptp(self.box) * steps + 0 * u if self.box else v
        for _ in range(3):
            low, high = _held(v, self._height(u, v), 36)
            v = low[:, None] + (high - low)[:, None] * steps
        v, weight = _rule(low, np.clip(below, low, high), self.panels)
        return special.logsumexp(self._height(u, v) + (log_h(u, v) if log_h else 0), b=weight, axis=1)

    def _share(self, log_marginal, weight):
        return np.exp(log_marginal - self.log_total) @ weight

    def cdf(self, name, value):
        if name == "shape":
            u, weight = self._outer(self.ends[0], np.clip(np.log(value), *self.ends))
            return self._share(self._log_marginal(u), weight)

        def below(u):
            return np.log(value) - (log_b10(self.family, u) if name == "B10" else 0)

        # The integrand has a kink where that limit leaves the box.
        crossed = [end for end in self.box or () if np.prod(below(self.ends) - end) < 0 and name == "B10"]
        kinks = [optimize.brentq(lambda u, end=end: below(u) - end, *self.ends) for end in crossed]
        rules = [tuple(self._outer(*ends)) for ends in pairwise(sorted([*self.ends, *kinks]))]
        return sum(self._share(self._log_marginal(u, below(u)), weight) for u, weight in rules)

    def mean(self, log_h):
        return self._share(self._log_marginal(self.u, log_h=log_h), self.weight)


def _held(x, heights, depth):
    """For each row, the neighbours of the first and the last place within `depth` of the top."""
    heights = np.fmax(heights, -np.inf)
    kept, rows, last = heights >= heights.max(axis=1, keepdims=True) - depth, np.arange(len(x)), x.shape[1] - 1
    first, final = np.maximum(kept.argmax(axis=1) - 1, 0), np.minimum(last + 1 - kept[:, ::-1].argmax(axis=1), last)
    return np.array([x[rows, first], x[rows, final]])


def _rule(low, high, panels):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    shares = ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
    return low[:, None] + (high - low)[:, None] * shares, (high - low)[:, None] * np.tile(weights, panels) / (
        2 * panels
    )
