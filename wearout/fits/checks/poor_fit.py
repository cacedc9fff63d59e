"""A posterior predictive check of the ages at which units failed.

For each posterior draw, failures are replicated among the units that were actually at risk at each age, so the
replicates are censored as the data were, whatever the scheme. The discrepancy is the smooth part of observed less
expected failures that no change of shape or scale could absorb.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.fits.checks.life_table import Histories, LifeTable
from wearout.models.structures.shape_scale import Assumptions
from wearout.numerics.magnitudes import shown
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.exact import ExactPosterior

ALARM = 0.005
LEAST_MISPLACED = 0.02  # the share of failures that must be out of place: enough data reject any model
_FEWEST_FAILURES = 5
_DRAWS, _REPLICATES, _SPANS = 8, 2000, 24
_CUBICS = np.linalg.qr(np.vander(np.linspace(-1.0, 1.0, _SPANS), 4))[0]


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    probability: float  # that replicated data are as discrepant
    misplaced: float  # the largest gap between failures observed and expected by some age, as a share of all
    table: LifeTable  # at a typical draw


def poor_fit(exact: ExactPosterior) -> tuple[Caution, ...]:
    assumptions, rows = exact.problem.assumptions, exact.problem.rows
    if rows.failures < _FEWEST_FAILURES:
        return ()
    found = predictive_check(exact)
    # Rounding up or down, instead of to the nearest, shifts up to half of the failures that share a time.
    tied = rows.timed.count.max(initial=0.0)
    rounding = 0.5 * tied / rows.failures if tied > 1 else 0.0
    if not (found.probability < ALARM and found.misplaced > LEAST_MISPLACED + rounding):
        return ()
    fixed = "".join(f"the fixed {name}, " for name in assumptions.fixed)
    message = (
        f"The {assumptions.family.title} fit does not reproduce these data (posterior predictive p < {ALARM}): "
        f"{_worst_stretch(found.table)}. Question {fixed}the family (`wearout compare`), and whether "
        "failure modes or batches are mixed."
    )
    return (Caution("poor-fit", message),)


@np.errstate(all="ignore")
def predictive_check(exact: ExactPosterior) -> PredictiveCheck:
    """The draws and the replicates are always the same, so that the verdict depends on the data alone."""
    assumptions, rows, rng = exact.problem.assumptions, exact.problem.rows, np.random.default_rng(0)
    histories, mean = Histories.of(rows), float(rows.failures) / _SPANS
    draws = list(zip(*exact.draws(_DRAWS, rng), strict=True))
    replicated = (rng.poisson(mean, (_REPLICATES, _SPANS)) - mean) / np.sqrt(mean)

    tables, probabilities, misplaced = [], [], []
    for u, v in draws:
        table = LifeTable.of(histories, assumptions.family, u, v, _SPANS)
        root = np.sqrt(np.fmax(table.expected, 1e-300))
        absorbed = _absorbed(assumptions, table, u, v, root)
        residuals = (table.observed - table.expected) / np.maximum(root, np.sqrt(mean))
        residuals -= absorbed @ (absorbed.T @ residuals)
        smooth = np.linalg.svd(_CUBICS - absorbed @ (absorbed.T @ _CUBICS), full_matrices=False)[0]
        smooth = smooth[:, : _CUBICS.shape[1] - absorbed.shape[1]]
        probabilities.append(np.mean(np.sum((replicated @ smooth) ** 2, axis=1) >= np.sum((residuals @ smooth) ** 2)))
        misplaced.append(np.abs(np.cumsum(residuals * root)).max() / rows.failures)
        tables.append(table)
    typical = np.argsort([abs(np.sum(each.expected - each.observed)) for each in tables])[0]
    return PredictiveCheck(float(np.mean(probabilities)), float(np.median(misplaced)), tables[typical])


def _absorbed(assumptions: Assumptions, table: LifeTable, u: float, v: float, root: Array) -> Array:
    """An orthonormal basis of the ways in which the free parameters can move the standardised residuals."""
    family = assumptions.family
    steps = [] if assumptions.fixed_shape else [(1e-4, 0.0)]
    steps += [] if assumptions.fixed_scale else [(0.0, 1e-4 * min(family.unstandardise(1.0, u), 1.0))]

    def hazards(du: float, dv: float) -> Array:
        return np.diff(-family.log_survived(table.log_ages, u + du, v + dv), prepend=0.0)

    slopes = np.column_stack([root * np.log(hazards(du, dv) / hazards(-du, -dv)) for du, dv in steps])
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
