"""A two-parameter posterior under independent priors, from SciPy's distributions and integrator alone.

It is integrated in the logarithms of the very figures that have the priors, so it needs no Jacobian.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import integrate, special, stats

LIVES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "bs": stats.fatiguelife, "loglogistic": stats.fisk}
NODES, WEIGHTS = leggauss(12)


class Improper:
    """A density ∝ x^power."""

    def __init__(self, power):
        self.power = power

    def logpdf(self, x):
        return self.power * np.log(x)

    def support(self):
        return 0.0, np.inf


class Nested:
    """`first` is the prior of shape^power, and `second` that of the figure called `name`."""

    def __init__(self, data, family, first, name, second, power=1, shapes=(0.02, 200), reach=(-60, 40)):
        self.data, self.life, self.first, self.second = data, LIVES[family], first, second
        self.name, self.power = name, power
        with np.errstate(all="ignore"):
            self.u_ends = np.clip(np.log(shapes), *np.log(first.support()) / power)
            self.y_ends = np.clip(reach, *np.log(second.support()))
            u = np.linspace(*self.u_ends, 160)[1:-1]
            tops = np.array([self._bulk(each)[2] for each in u])
        self.top, held = tops.max(), np.flatnonzero(tops > tops.max() - 35)
        self.breaks = u[np.unique(np.linspace(held[0], held[-1], 8).astype(int))]

    def offset_and_slope(self, name, shape):
        """The figure's logarithm is offset + slope × log scale."""
        if name in ("scale", "rate"):
            return 0.0, -shape if name == "rate" else 1.0
        return np.log(self.life.ppf(float(name[1:]) / 100, shape)), 1.0

    def _log_scale(self, shape, y):
        offset, slope = self.offset_and_slope(self.name, shape)
        return (y - offset) / slope

    def _height(self, u, y):
        data, life, shape = self.data, self.life, np.exp(u)
        scale = np.exp(self._log_scale(shape, y))[:, None]
        timed, running = data.lower == data.upper, np.isinf(data.upper)
        between, late = ~timed & ~running, data.entry > 0 if data.late_entries else np.zeros(len(timed), bool)
        total = life.logpdf(data.lower[timed] / scale, shape) @ data.counts[timed]
        total -= np.log(scale[:, 0]) * data.counts[timed].sum()
        total += life.logsf(data.lower[running] / scale, shape) @ data.counts[running]
        if between.any():
            low, high = (life.sf(each[between] / scale, shape) for each in (data.lower, data.upper))
            total += np.log(low - high) @ data.counts[between]
        if late.any():
            total -= life.logsf(data.entry[late] / scale, shape) @ data.counts[late]
        total += self.second.logpdf(np.exp(y)) + y
        total += self.first.logpdf(shape**self.power) + self.power * u + np.log(self.power)
        return np.where(total < np.inf, total, -np.inf)

    def _bulk(self, u):
        low, high = self.y_ends
        for _ in range(4):
            y = np.linspace(low, high, 101)
            heights = self._height(u, y)
            held = np.flatnonzero(heights >= heights.max() - 50)
            low, high = y[max(held[0] - 1, 0)], y[min(held[-1] + 1, 100)]
            if held[-1] - held[0] > 30:
                break
        return low, high, heights.max()

    def _slice(self, u, limits, means):
        shape, (low, high, _) = np.exp(u), self._bulk(u)
        own_offset, own_slope = self.offset_and_slope(self.name, shape)
        lines = {name: self.offset_and_slope(name, shape) for name, _ in [*limits, *means] if name != "shape"}
        cuts = [own_offset + own_slope * (np.log(x) - lines[n][0]) / lines[n][1] for n, x in limits if n != "shape"]
        graded = high - (high - low) * 0.25 ** np.arange(2, 25 if high == 0 else 3)  # towards a beta's pole
        edges = np.unique(np.clip([*np.linspace(low, high, 31), *cuts, *graded], low, high))
        y = (edges[:-1, None] + np.diff(edges)[:, None] * (NODES + 1) / 2).ravel()
        mass = np.exp(self._height(u, y) - self.top) * (np.diff(edges)[:, None] * WEIGHTS / 2).ravel()
        logs = {name: offset + slope * self._log_scale(shape, y) for name, (offset, slope) in lines.items()}
        logs["shape"] = u + 0 * y
        below = [mass[logs[name] <= np.log(x)].sum() for name, x in limits]
        ratios = [np.exp(special.logsumexp(logs[name] - np.log(x) + np.log(mass))) for name, x in means]
        return np.nan_to_num([mass.sum(), *below, *ratios])

    @np.errstate(all="ignore")
    def judge(self, limits, means=()):
        """For pairs of a name and a value: the probability below each limit, and each true mean over the given one.

        Last comes the logarithm of the evidence.
        """
        breaks = [*self.breaks, *(np.log(x) for name, x in limits if name == "shape")]
        found = integrate.quad_vec(
            lambda u: self._slice(u, limits, means), *self.u_ends, epsrel=1e-6, points=breaks, norm="max", limit=150
        )[0]
        return found[1 : 1 + len(limits)] / found[0], found[1 + len(limits) :] / found[0], np.log(found[0]) + self.top
