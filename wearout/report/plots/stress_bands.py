"""The numbers behind the plots of a stress fit. Times are logarithms, and nothing here draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.data.life_data import LifeData
from wearout.fits.checks.residuals import carried
from wearout.fits.fit import Fit
from wearout.models.life_distribution import LifeDistribution
from wearout.models.rows import KINDS, Rows
from wearout.models.stresses.stresses import Setting
from wearout.models.structures.stress import StressModel
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.weighted_points import WeightedPoints
from wearout.report.plots import bands

_MOST_POINTS, _MOST_SEARCHED = 2**16, 2**12  # fewer where each quantile takes a search


class LifeBands:
    """The age at which a fraction has failed, under any condition. A band has the three rows of `bands.Bands`."""

    def __init__(self, fit: Fit, model: StressModel, level: float) -> None:
        points = fit.posterior.weighted_points()
        if len(points.weight) > (most := _MOST_SEARCHED if points.life.is_numerical else _MOST_POINTS):
            points = WeightedPoints.of_draws(model, points.sample(most))
        self._model, self._points, self._level = model, points, level
        self.standard = points.life.standard

    @np.errstate(all="ignore")
    def at_origin(self, scores: Array) -> Array:
        """For each height on probability paper, a row with the log age at each of the posterior's points."""
        size = len(self._points.weight)
        return np.broadcast_to(self._points.life.log_time_at(scores[:, None]), (len(scores), size))

    def stretches(self, settings: Mapping[str, Any]) -> Array:
        """Such a row for each condition, to be added to those at the origin. A stress may have one setting or many."""
        columns = {name: np.atleast_1d(each) for name, each in settings.items()}
        condition = tuple(each[:, None] for each in self._model.stresses.conditions(columns))
        return np.asarray(self._model.log_stretch(self._points.point, condition))

    def band(self, log_ages: Array) -> Array:
        return bands.limits_of(log_ages, self._points.weight, self._level)


def log_carriage(fit: Fit, model: StressModel, settings: Mapping[str, Setting | Array]) -> Array:
    """For each row, what its log ages would gain if these stresses had these settings, at the slopes' medians."""
    stresses, columns, point = model.stresses, fit.data.columns, fit.posterior.median_point()
    own = {name: columns[name] for name in stresses.columns}
    moved = own | {name: np.atleast_1d(each) for name, each in settings.items()}
    steps = tuple(to - at for to, at in zip(stresses.conditions(moved), stresses.conditions(own), strict=True))
    return np.asarray(model.log_stretch(point, steps))


def residual_life(fit: Fit, model: StressModel) -> tuple[LifeData, LifeDistribution]:
    """All the rows carried to one condition, and the life distribution that they should follow there.

    It is that of the parameters' medians. Far from the tests, those of the scale and the slopes need not combine to the
    median life among the tests, so the ages are stretched until they do.
    """
    point, points = fit.posterior.median_point(), fit.posterior.weighted_points()
    data, life = fit.data, model.life(point)
    weights = data.counts * np.isfinite(data.upper) if data.failures else data.counts
    conditions = model.conditions(data)
    centre = tuple(float(np.average(each, weights=weights)) for each in conditions)
    some, half = points.sample(_MOST_SEARCHED), float(life.standard.quantile(0.5))
    median = np.median(model.life(some).log_time_at(half) + model.log_stretch(some, centre))
    miss = median - life.log_time_at(half) - model.log_stretch(point, centre)
    return carried(data, model.log_stretch(point, conditions) + miss), life


def rows_of(data: LifeData, chosen: Mask) -> LifeData:
    return LifeData.from_intervals(
        data.lower[chosen], data.upper[chosen], data.counts[chosen], entry=data.entry[chosen]
    )


@np.errstate(all="ignore")
def own_median(ages: LifeData, life: LifeDistribution) -> float:
    """The residual of the median life that suits these ages best, with the shape held. NaN if none does.

    Unlike the middle of the failures' residuals, it allows for censoring and late entry.
    """
    from scipy.optimize import minimize_scalar

    rows = Rows.of(ages)
    first, median, last = life.log_time_at(life.standard.quantile(np.array([0.16, 0.5, 0.84])))
    groups = [(kind, group) for kind, group in zip(KINDS, rows.groups, strict=True) if group]

    def misfit(shift: float) -> float:
        terms = (
            replace(group, log_time=group.log_time - shift).log_terms(life, kind) @ group.count
            for kind, group in groups
        )
        return float(np.fmin(shift * rows.timed.count.sum() - sum(terms), 1e300))

    reach = 8 * (last - first)
    best = minimize_scalar(misfit, bounds=(-reach, reach), options={"xatol": 1e-5 * reach})
    has_peak = min(misfit(-reach), misfit(reach)) > best.fun + 1
    return float(life.score(median + best.x)) if has_peak else np.nan
