"""The numbers behind the curves. Times are logarithms, and nothing here draws."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import special

from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import estimator_named
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.fits.summary import limit_probabilities
from wearout.models.losses import Squared
from wearout.models.quantities import BLife, Reliability
from wearout.numerics.ops import Array
from wearout.posteriors.weighted_points import WeightedPoints
from wearout.report.plots.density_mesh import mesh_of
from wearout.short_form import numbers

_MOST_DRAWS = 20_000


def log_span(fit: Fit) -> Array:
    """From the first failure to the last time in the data. With no failure, on to where failures are expected.

    The data of a stress fit say nothing of the ages at use, so it gets those at which nearly all are expected.
    """
    if fit.assumptions.stresses:
        return expected_log_ages(fit)[[0, -1]]
    lower, upper = fit.data.lower, fit.data.upper
    if fit.data.failures:
        failed = np.isfinite(upper)
        return np.log([upper[failed].min(), max(lower.max(), upper[failed].max())])
    expected = fit.posterior.log_quantiles([BLife(1), BLife(50)], [0.5])[:, 0]
    logs = np.append(expected, np.log(lower.max())) if lower.any() else expected
    return np.array([logs.min(), logs.max()])


def expected_log_ages(fit: Fit) -> Array:
    """Thirteen ages, from B1 to B95, at the parameters' medians."""
    life = fit.assumptions.life(fit.posterior.median_point())
    return life.log_time_at(life.standard.quantile(np.linspace(0.01, 0.95, 13)))


def chain_draws(fit: Fit, most: int) -> list[Array]:
    """The fit's own draws of each coordinate, evenly thinned."""
    size = fit.log_draws[0].size
    kept = np.linspace(0, size - 1, min(most, size)).astype(int)
    return [each.ravel()[kept] for each in fit.log_draws]


class Bands:
    """Curves at each of `log_times`. A band has three rows: the lower limit, the median and the upper limit."""

    def __init__(self, fit: Fit, log_times: Array, level: float) -> None:
        self._log_times, self._level = log_times[:, None], level
        if fit.sampled:
            points = WeightedPoints.of_draws(fit.assumptions, chain_draws(fit, _MOST_DRAWS))
        elif mesh := mesh_of(fit.referee, level):
            points = WeightedPoints.above(1e-6 * (1 - level), fit.assumptions, (mesh.u, mesh.v), mesh.mass)
        else:
            points = fit.referee.weighted_points()
        self._life, self._weight = points.life, points.weight

    @np.errstate(all="ignore")
    def standardised(self) -> Array:
        """The band of z, the height on probability paper."""
        return self._band(self._life.score(self._log_times))

    @np.errstate(all="ignore")
    def reliability(self) -> Array:
        return np.exp(self._life.standard.log_sf(self.standardised()[::-1]))

    def mean_reliability(self) -> Array:
        return np.exp(self._log_alive) @ self._weight

    def log_hazard(self) -> Array:
        return self._band(self._log_hazard)

    @np.errstate(all="ignore")
    def log_hazard_of_mean(self) -> Array:
        """The hazard that the mean reliability implies: E[f]/E[R]."""
        shares = special.softmax(self._log_alive + np.log(self._weight), axis=1)
        return special.logsumexp(self._log_hazard, b=shares, axis=1)

    @cached_property
    @np.errstate(all="ignore")
    def _log_alive(self) -> Array:
        return self._life.log_survived(self._log_times)

    @cached_property
    @np.errstate(all="ignore")
    def _log_hazard(self) -> Array:
        # A constant hazard may have no axis for the times.
        return np.broadcast_to(np.clip(self._life.log_hazard(self._log_times), -1e4, 1e4), self._log_alive.shape)

    def _band(self, values: Array) -> Array:
        return limits_of(values, self._weight, self._level)


def limits_of(values: Array, weights: Array, level: float) -> Array:
    """The band of a curve, given a row of its values at the posterior's points for each place along it."""
    rows, wanted = np.clip(values, -1e100, 1e100), limit_probabilities(level)
    found = []
    for row, order in zip(rows, np.argsort(rows, axis=1), strict=True):
        weight = weights[order]
        found.append(np.interp(wanted, weight.cumsum() - weight / 2, row[order]))
    return np.transpose(found)


def closed_form_curves(fit: Fit, names: str | Iterable[str], log_times: Array) -> dict[str, tuple[Array, Array]]:
    """The sign and the log size of each estimator's R(t). One that has no value for this fit is left out."""
    evidence, quantities = Evidence.of(fit.referee), [Reliability(time) for time in np.exp(log_times).tolist()]
    curves = {}
    for estimator in map(estimator_named, numbers(names)):
        if estimator.needs_guess:
            raise InputError(f"{estimator.name} needs a guess, so it has no curve. Judge it with wearout.check.")
        found = [estimator.estimate(evidence, each, Squared()) for each in quantities]
        if any(each.defined[0] for each in found):
            signs, logs = np.array([(each.sign[0], each.log_size[0]) for each in found]).T
            curves[estimator.name] = signs, logs
    return curves


@np.errstate(all="ignore")
def implied_log_hazard(log_times: Array, sign: Array, log_reliability: Array) -> Array:
    """log(−d log R/dt); NaN where the curve is no reliability, as it is outside (0, 1) or rising."""
    log_cumulative = np.log(np.where(sign > 0, -log_reliability, np.nan))
    return log_cumulative + np.log(np.gradient(log_cumulative, log_times, edge_order=2)) - log_times
