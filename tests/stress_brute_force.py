"""The posterior of a stress regression by plain weighted sampling on SciPy's distributions. It shares no code with
wearout, and errs by about 2e-4 in probability.
"""

import numpy as np
from scipy import special, stats

DISTRIBUTIONS = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "bs": stats.fatiguelife,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
}
LAWS = {"arrhenius": lambda celsius: 11604.518 / (celsius + 273.15), "power": np.log, "linear": lambda stress: stress}
NARROWING = {"weibull": 1.0, "loglogistic": 1.0, "lognormal": -1.0}


class BruteForce:
    """`log_prior` is a function of (log shape, log scale at use, *slopes). `box` holds the log scale at every level."""

    def __init__(self, data, family, stress, use, log_prior=None, box=None, power=18):
        self.data, self.family, self.log_prior, self.box = data, family, log_prior, box
        self.x = np.array([LAWS[law](data.columns[name]) - LAWS[law](use[name]) for name, law in stress.items()])
        failed = np.isfinite(data.upper)
        self.middle, self.deviation = self.x[:, failed].mean(axis=1), self.x.std(axis=1)
        size = 2 + len(stress)
        self.anchor = np.array([0.0, np.log(data.upper[failed]).mean(), *np.zeros(size - 2)])
        centre, root, widening = np.zeros(size), np.eye(size), 0.0
        for attempt, each in enumerate([12] * 9 + [power]):
            if attempt == 5:  # from here on the coefficients' proposal widens with the scatter of lives
                self.anchor, centre = self.anchor + centre, np.zeros(size)
                widening = -NARROWING.get(family, 0.0) * (log_prior is None)
            drawn = self._draw(centre, root, widening, each, attempt)
            tempered = next(w for t in 0.5 ** np.arange(30) if (w := special.softmax(t * self.log_weight)) @ w < 0.02)
            centre = drawn @ tempered
            held = np.clip(drawn.T, *np.quantile(drawn, [0.01, 0.99], axis=1, weights=tempered, method="inverted_cdf"))
            root = np.linalg.cholesky(np.cov(held.T, aweights=tempered))
        self.weight = special.softmax(self.log_weight)
        self.log_total = special.logsumexp(self.log_weight) - power * np.log(2)

    @np.errstate(all="ignore")
    def _draw(self, centre, root, widening, power, seed):
        cube = stats.qmc.Sobol(len(centre), seed=seed).random_base2(power).T.clip(1e-12, 1 - 1e-12)
        z = (2 * cube - 1) / np.sqrt(2 * cube * (1 - cube))  # Student's t with two degrees of freedom
        drawn = centre[:, None] + root @ z
        stretch = np.exp(widening * np.clip(drawn[0], -40, 40))
        self.u = self.anchor[0] + drawn[0]
        coefficients = self.anchor[1:, None] + stretch * drawn[1:]
        self.slopes = coefficients[1:] / self.deviation[:, None]
        self.v = coefficients[0] - self.middle @ self.slopes
        volume = np.log(np.diag(root)).sum() + (len(centre) - 1) * np.log(stretch) - np.log(self.deviation).sum()
        found = self._log_density() + volume + 1.5 * np.log(2 + z * z).sum(axis=0)
        self.log_weight = np.where(np.isfinite(found), found, -1e300)
        return drawn

    def _log_density(self):
        data, total = self.data, self.log_prior(self.u, self.v, *self.slopes) if self.log_prior else 0.0
        law, shape = DISTRIBUTIONS[self.family], np.exp(self.u)
        for lower, upper, count, entry, x in zip(
            data.lower, data.upper, data.counts, data.entry, self.x.T, strict=True
        ):
            log_scale = self.v + x @ self.slopes
            at = shape, 0, np.exp(log_scale)
            if lower == upper:
                term = law.logpdf(lower, *at)
            else:
                term = law.logsf(lower, *at) if upper == np.inf else np.log(law.sf(lower, *at) - law.sf(upper, *at))
            total = total + count * (term - law.logsf(entry, *at) if entry else term)
            if self.box:
                total = np.where((log_scale > self.box[0]) & (log_scale < self.box[1]), total, -np.inf)
        return total

    @np.errstate(all="ignore")
    def log_values(self, name, condition=None):
        """Of "shape", "slope", "scale", "mttf", "B10" or "R(t)"; a slope's are the slopes themselves."""
        v = self.v if condition is None else self.v + np.dot(condition, self.slopes)
        law, shape = DISTRIBUTIONS[self.family], np.exp(self.u)
        if name.startswith("R("):
            return law.logsf(float(name[2:-1]) * np.exp(-v), shape)
        if name == "mttf":
            return v + np.log(law.mean(shape))
        if name[0] == "B":
            return v + np.log(law.ppf(float(name[1:]) / 100, shape))
        return {"shape": self.u, "scale": v, "slope": self.slopes[0]}[name]

    def cdf(self, values, at):
        return np.array([self.weight[values <= each].sum() for each in at])

    def mean(self, values, inside=True):
        kept = (self.weight > 0) & inside
        return np.average(values[kept], weights=self.weight[kept])
