"""The families in mpmath, straight from their textbook formulas, as a referee that shares no code with wearout."""

import csv

import mpmath as mp
import numpy as np

from tests.support import shared_file
from wearout.data.life_data import LifeData

FAMILIES = ["weibull", "bs", "lognormal"]
INF = np.inf

COMPLETE = LifeData([17.9, 28.9, 41.5, 45.6, 51.8, 55.6, 68.6, 84.1, 105.1, 173.4])
CENSORED = LifeData([3, 7, 12, 15, 21, 30, 18, 32], [1, 1, 1, 1, 1, 1, 0, 0], [1, 2, 1, 1, 1, 1, 1, 2])
EVERY_KIND = LifeData.from_intervals(
    [0, 4, 9, 11, 14, 20, 16, 30], [5, 4, 9, 15, 22, 20, INF, INF], [1, 1, 2, 3, 2, 1, 2, 1]
)


def cdf(family, t, shape, scale):
    """The exponential ignores the shape."""
    if family == "exponential":
        return cdf("weibull", t, 1, scale)
    if family == "gamma":
        return mp.gammainc(shape, 0, t / scale, regularized=True)
    if family == "loglogistic":
        return 1 / (1 + (t / scale) ** -shape)
    if family == "weibull":
        return -mp.expm1(-((t / scale) ** shape))
    return mp.ncdf(_z(family, t, shape, scale))


def sf(family, t, shape, scale):
    if family == "exponential":
        return mp.exp(-t / scale)
    if family == "gamma":
        return mp.gammainc(shape, t / scale, regularized=True)
    if family == "loglogistic":
        return 1 / (1 + (t / scale) ** shape)
    return mp.exp(-((t / scale) ** shape)) if family == "weibull" else mp.ncdf(-_z(family, t, shape, scale))


def pdf(family, t, shape, scale):
    if family == "exponential":
        return mp.exp(-t / scale) / scale
    if family == "gamma":
        return (t / scale) ** shape * mp.exp(-t / scale) / (t * mp.gamma(shape))
    if family == "loglogistic":
        return shape / t * (t / scale) ** shape / (1 + (t / scale) ** shape) ** 2
    if family == "weibull":
        return shape / t * (t / scale) ** shape * sf(family, t, shape, scale)
    slope = (mp.sqrt(t / scale) + mp.sqrt(scale / t)) / 2 if family == "bs" else 1
    return mp.npdf(_z(family, t, shape, scale)) * slope / (shape * t)


def _z(family, t, shape, scale):
    return (mp.sqrt(t / scale) - mp.sqrt(scale / t) if family == "bs" else mp.log(t / scale)) / shape


def row_likelihood(family, lower, upper, shape, scale):
    lower, upper, shape, scale = (mp.mpf(each) for each in (lower, upper, shape, scale))
    if lower == upper:
        return pdf(family, lower, shape, scale)
    if upper == INF:
        return sf(family, lower, shape, scale)
    if lower == 0:
        return cdf(family, upper, shape, scale)
    if lower > scale:
        return sf(family, lower, shape, scale) - sf(family, upper, shape, scale)
    return cdf(family, upper, shape, scale) - cdf(family, lower, shape, scale)


def log_likelihood(family, data, shape, scale):
    rows = zip(data.lower.tolist(), data.upper.tolist(), data.counts.tolist(), strict=True)
    return mp.fsum(count * mp.log(row_likelihood(family, lower, upper, shape, scale)) for lower, upper, count in rows)


def hessian(function, point):
    cross = mp.diff(function, point, (1, 1))
    return mp.matrix([[mp.diff(function, point, (2, 0)), cross], [cross, mp.diff(function, point, (0, 2))]])


def gradient(function, point):
    return mp.matrix([mp.diff(function, point, (1, 0)), mp.diff(function, point, (0, 1))])


def peak(function, start):
    """Plain Newton from a start that is already near."""
    point = mp.matrix(start)
    for _ in range(30):
        step = hessian(function, tuple(point)) ** -1 * gradient(function, tuple(point))
        point -= step
        if all(abs(step[i]) < 1e-9 * abs(point[i]) for i in range(2)):
            return tuple(point)
    raise AssertionError("the referee found no peak")


def in_unit(data, unit):
    return LifeData.from_intervals(data.lower * unit, data.upper * unit, data.counts)


def shared_lives(name):
    with shared_file(f"{name}.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    counts = [int(row.get("count", 1)) for row in rows]
    if "time" in rows[0]:
        return LifeData([float(row["time"]) for row in rows], [int(row.get("status", 1)) for row in rows], counts)
    lower, upper = ([float(row[end] or blank) for row in rows] for end, blank in (("lower", 0), ("upper", INF)))
    return LifeData.from_intervals(lower, upper, counts)
