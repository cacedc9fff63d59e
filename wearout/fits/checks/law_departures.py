"""The ways in which levels may leave a law, each tested by its likelihood ratio."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from wearout.fits.checks.bands import Bands
from wearout.fits.checks.level_regression import Peak
from wearout.fits.checks.stress_test import StressTest, basis, indicators, projected
from wearout.models.stresses.stresses import Stress
from wearout.numerics.ops import Array

_MOST_COLUMNS = 120


@dataclass(frozen=True, eq=False)
class Departure:
    """Further columns for the law's design: a curve in one stress, an interaction of two, or a scale for each band."""

    columns: Array
    stresses: tuple[Stress, ...] = ()
    bands: Bands | None = None
    weight: float = 1.0  # its part of the false alarms


@dataclass(frozen=True, eq=False)
class Trial:
    departure: Departure
    peak: Peak
    added: int  # coefficients, beyond the law's
    chance: float  # of so great a gain, if the law holds


def departures(test: StressTest) -> list[Departure]:
    """Those that the tested levels can show, each once."""
    terms, found = test.stresses.terms, []
    for each, bands in zip(terms, test.margins, strict=True):
        x = test.x(each)
        if each.law:
            found.append(Departure(np.hstack([x, x * x]), (each,)))
        # Bands that were cut from a smooth scale add little to the curve.
        found.append(Departure(indicators(bands.of_level), bands=bands, weight=0.1 if test.is_scattered(each) else 1))
    for first, second in combinations(terms, 2):
        if len(first.slopes) * len(second.slopes) <= _MOST_COLUMNS:
            products = test.x(first)[:, :, None] * test.x(second)[:, None, :]
            found.append(Departure(products.reshape(len(products), -1), (first, second)))
    if test.cells:
        found.append(Departure(indicators(test.cells.of_level), bands=test.cells))
    spans, distinct = [basis(test.law)], []
    for one in found:
        span = basis(np.hstack([test.law, one.columns]))
        if not any(_same_span(span, other) for other in spans):
            spans.append(span)
            distinct.append(one)
    return distinct


def _same_span(first: Array, second: Array) -> bool:
    return first.shape == second.shape and bool(np.sum((first.T @ second) ** 2) > first.shape[1] - 1e-9)


def tried(test: StressTest, departure: Departure) -> Trial:
    design = np.hstack([test.law, departure.columns])
    added = basis(design).shape[1] - basis(test.law).shape[1]
    spare = spare_failures(test, design)
    if not added or (test.of_shape.size and spare < 1):
        return Trial(departure, test.lines[0], added, 1.0)
    peak = test.best(design)
    return Trial(departure, peak, added, chance_of_gain(test, peak.height - test.lines[0].height, added, spare))


def spare_failures(test: StressTest, design: Array) -> int:
    """Those that are left to show the scatter. Timed ones that tie at every level show none."""
    rows, spent = test.regression.rows, basis(design[test.levels.failures > 0]).shape[1]
    if rows.timed.units == rows.failures and len(rows.timed.count) <= spent:
        return 0
    return test.failures - spent


@np.errstate(over="ignore")
def chance_of_gain(test: StressTest, gain: float, added: int, spare: int) -> float:
    """As for normal errors, where this turns the likelihood ratio into an exact F."""
    if not gain > 0 or added < 1:
        return 1.0
    if not test.of_shape.size:
        return float(special.chdtrc(added, 2 * gain / (1 + added / (3 * max(test.failures, 1)))))
    return float(special.betainc(spare / 2, added / 2, np.exp(-2 * gain / test.failures))) if spare > 0 else 1.0


def line_of(test: StressTest, peak: Peak) -> Peak:
    return next(each for each in test.lines if each.family is peak.family)


def off_the_law(test: StressTest, peak: Peak) -> Array:
    """Each level's log life, less that of the nearest line."""
    moved = peak.log_scale - line_of(test, peak).log_scale
    return moved - projected(moved, test.law, test.failure_weights)
