"""A posterior predictive check of the ages at which units failed.

For each posterior draw, failures are replicated among the units that were actually at risk at each age, so the
replicates are censored as the data were, whatever the scheme. The discrepancy is the smooth part of observed less
expected failures that no change of the parameters could absorb.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from wearout.fits.checks.life_table import Histories, LifeTable
from wearout.fits.checks.residuals import Residuals
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Condition
from wearout.numerics.jets import Jet
from wearout.numerics.magnitudes import shown
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution, Posterior

ALARM = 0.005
LEAST_MISPLACED = 0.02  # the share of failures that must be out of place: enough data reject any model
_FEWEST_FAILURES = 5
_DRAWS, _REPLICATES, _SPANS = 8, 2000, 24


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    probability: float  # that replicated data are as discrepant
    misplaced: float  # the largest gap between failures observed and expected by some age, as a share of all
    table: LifeTable  # at a typical draw


def poor_fit(posterior: Posterior, residuals: Residuals | None = None) -> tuple[Caution, ...]:
    """Units under different conditions have no one life table, but their `residuals` do."""
    model, rows = posterior.model, posterior.rows
    if rows.failures < _FEWEST_FAILURES or (rows.has_conditions and not residuals):
        return ()
    found = predictive_check(posterior, residuals)
    # Rounding up or down, instead of to the nearest, shifts up to half of the failures that share a time.
    tied = rows.timed.regardless_of_entry().count.max(initial=0.0)
    rounding = 0.5 * (residuals.share_tied if residuals else tied / rows.failures if tied > 1 else 0.0)
    if not (found.probability < ALARM and found.misplaced > LEAST_MISPLACED + rounding):
        return ()
    fixed = "".join(f"the fixed {name}, " for name in model.fixed)
    carried = f"with every age carried to {residuals.words}, " if residuals else ""
    message = (
        f"The {model.family.title} fit does not reproduce these data (posterior predictive p < {ALARM}): "
        f"{carried}{_worst_stretch(found.table)}. Question {fixed}the family (`wearout compare`), and whether "
        "failure modes or batches are mixed."
    )
    return (Caution("poor-fit", message),)


@np.errstate(all="ignore")
def predictive_check(posterior: Posterior, residuals: Residuals | None = None) -> PredictiveCheck:
    """The draws and the replicates are always the same, so that the verdict depends on the data alone."""
    model, rows, rng = posterior.model, posterior.rows, np.random.default_rng(0)
    failures = residuals.failures if residuals else float(rows.failures)
    shared, mean = None if residuals else Histories.of(rows), failures / _SPANS
    condition = residuals.condition if residuals else ()
    own = [place for place in model.free if not residuals or place < len(model.family.parameters)]
    draws = list(zip(*posterior.draws(_DRAWS, rng), strict=True))
    replicated = (rng.poisson(mean, (_REPLICATES, _SPANS)) - mean) / np.sqrt(mean)

    polynomials = _polynomials(max(3, len(own) + 1))
    tables, probabilities, misplaced = [], [], []
    for point in draws:
        histories = Histories.of(residuals.rows(point), rounded=False) if residuals else shared
        assert histories
        table = LifeTable.of(histories, model.life(point, condition), _SPANS)
        root = np.sqrt(np.fmax(table.expected, 1e-300))
        absorbed = _absorbed(_varying(model, point, own, condition), len(own), table, root)
        excess = (table.observed - table.expected) / np.maximum(root, np.sqrt(mean))
        excess -= absorbed @ (absorbed.T @ excess)
        smooth = np.linalg.svd(polynomials - absorbed @ (absorbed.T @ polynomials), full_matrices=False)[0]
        smooth = smooth[:, : polynomials.shape[1] - absorbed.shape[1]]
        probabilities.append(np.mean(np.sum((replicated @ smooth) ** 2, axis=1) >= np.sum((excess @ smooth) ** 2)))
        misplaced.append(np.abs(np.cumsum(excess * root)).max() / failures)
        tables.append(table)
    typical = np.argsort([abs(np.sum(each.expected - each.observed)) for each in tables])[0]
    return PredictiveCheck(float(np.mean(probabilities)), float(np.median(misplaced)), tables[typical])


@cache
def _polynomials(degree: int) -> Array:
    return np.linalg.qr(np.vander(np.linspace(-1.0, 1.0, _SPANS), min(degree + 1, _SPANS)))[0]


def _varying(model: Model, point: Point, places: list[int], condition: Condition) -> LifeDistribution:
    """The life, with its derivatives in these coordinates."""
    jets = dict(zip(places, Jet.variables(*(point[place] for place in places), order=1), strict=True))
    return model.life([jets.get(place, each) for place, each in enumerate(point)], condition)


def _absorbed(life: LifeDistribution, size: int, table: LifeTable, root: Array) -> Array:
    """An orthonormal basis of the ways in which the free parameters can move the standardised residuals."""
    if not size:
        return np.zeros((len(root), 0))
    log_survived = life.log_survived(table.log_ages)
    if table.log_first > -np.inf:
        log_survived = log_survived - life.log_survived(np.array([table.log_first]))
    changes = np.diff(log_survived.derivatives(1, size), prepend=0.0)
    slopes = (root * changes / np.diff(log_survived.value, prepend=0.0)).T
    return np.linalg.qr(np.nan_to_num(slopes, posinf=0.0, neginf=0.0))[0]


@np.errstate(all="ignore")
def _worst_stretch(table: LifeTable) -> str:
    """The run of spans in which the count of failures is least likely, in words."""
    first, last = np.triu_indices(len(table.log_ages) + 1, 1)
    sums = (np.append(0.0, np.cumsum(each)) for each in (table.observed, table.expected))
    observed, expected = (each[last] - each[first] for each in sums)
    deviance = observed * np.log(np.maximum(observed, 1e-9) / np.maximum(expected, 1e-9)) - observed + expected
    worst = int(np.argmax(deviance))
    start, stop = (shown(table.log_ages[each[worst] - 1], digits=3) for each in (first, last))
    ages = f"between the ages {start} and {stop}" if first[worst] else f"up to the age {stop}"
    return f"{ages} the failures number {observed[worst]:,.0f}, where it expects about {expected[worst]:,.0f}"
