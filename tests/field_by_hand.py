"""Posteriors of field data on plain grids, from SciPy's distributions. Nothing here comes from wearout."""

import numpy as np
from scipy import optimize, special, stats


def weighted_cdf(values, weights, at):
    return np.array([weights[values <= each].sum() / weights.sum() for each in np.atleast_1d(at)])


def weibull_draws(times, failed, counts, size, rng, entry=0.0):
    """Independent draws of (shape, scale) under the reference prior: the rate is gamma at each shape."""
    shapes, failures = np.exp(np.linspace(-5, 4, 40_001)), counts[failed].sum()
    top = times.max()
    exposure = (counts * ((times / top) ** shapes[:, None] - (entry / top) ** shapes[:, None])).sum(axis=1)
    logs = (failures - 1) * np.log(shapes) + shapes * (counts * np.log(times / top))[failed].sum()
    chosen = rng.choice(len(shapes), size, p=special.softmax(logs - failures * np.log(exposure)))
    return shapes[chosen], top * (exposure[chosen] / rng.gamma(failures, size=size)) ** (1 / shapes[chosen])


def defective_grid(failures, counts, end, survivors):
    """The shape, the log scale, the fraction and the weight of each cell, for Weibull lives and one age of survivors.

    The grid is in the log cumulative hazard at that age, and in the share of all the units that fail by it.
    """
    r = counts.sum()
    shape = np.exp(np.linspace(-3.0, 0.4, 86))[:, None, None]
    z = np.linspace(-7.5, 4.5, 1201)[:, None]
    offsets = (0.5 + 0.618034 * np.arange(len(z))[:, None]) % 1  # so that the rows do not share their steps
    share = stats.beta(r + 1, survivors + 1).ppf((np.arange(60) + offsets) / 60)
    log_scale, failed = np.log(end) - z / shape, -np.expm1(-np.exp(z))
    log_density = sum(
        count * (stats.weibull_min.logpdf(time / end, shape, scale=np.exp(-z / shape)))
        for time, count in zip(failures, counts, strict=True)
    )
    # The beta law of the share has taken in fraction^r·(1 − share)^survivors, but for the powers of F₀.
    logs = log_density - (r + 1) * np.log(failed) - np.log(shape) + np.where(share < failed, 0.0, -np.inf)
    return [each.ravel() for each in np.broadcast_arrays(shape, log_scale, share / failed, special.softmax(logs))]


def pooled_log_likelihood(times, failed, group, shape, log_scale, between, nodes=401):
    """Of Weibull groups, with each one's log scale integrated out. The last three arguments broadcast."""
    z = np.linspace(-7, 7, nodes)
    shape, own = np.asarray(shape)[..., None], np.asarray(log_scale)[..., None] + np.asarray(between)[..., None] * z
    total = 0.0
    for each in np.unique(group):
        t, f = times[group == each], failed[group == each]
        exposure = (t ** shape[..., None]).sum(axis=-1)
        logs = f.sum() * (np.log(shape) - shape * own) + (shape - 1) * np.log(t[f]).sum()
        logs = logs - exposure * np.exp(-shape * own) + stats.norm.logpdf(z)
        total = total + special.logsumexp(logs, axis=-1) + np.log(z[1] - z[0])
    return total


def pooled_mle(times, failed, group):
    """The shape, the typical scale and between."""

    def loss(x):
        return -pooled_log_likelihood(times, failed, group, np.exp(x[0]), x[1], np.exp(x[2]), 4001)

    start = [0.5, np.log(times).mean(), -1.0]
    return np.exp(optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}).x)
