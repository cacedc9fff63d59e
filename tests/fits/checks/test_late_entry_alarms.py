"""How often `poor-fit` speaks under late entry. Run with -s for the figures."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest

import wearout as wo
from tests.late_entry import SHAPES, fleet
from wearout.fits.checks.poor_fit import poor_fit

pytestmark = pytest.mark.slow


def alarms(data, family):
    """One verdict, or none if there is no posterior."""
    with suppress(wo.NoPosteriorError):
        return [bool(poor_fit(wo.fit(data, family, method="exact").referee))]
    return []


def test_false_alarms_are_rare():
    rng, found = np.random.default_rng(0), []
    designs = product(SHAPES, (20, 100, 300, 2000), (0.5, 1.0), (0.2, 2.0), ("timed", "inspected", "rounded"))
    for family, n, late, window, seen in [*designs] * 5:
        data = fleet(family, n, rng, late, rng.choice([0.5, 2.0]), window, inspected=0.7 * (seen == "inspected"))
        if seen == "rounded":
            lower, upper, entry = (
                np.floor(each * 50) + 0.5 * (each > 0) for each in (data.lower, data.upper, data.entry)
            )
            data = wo.LifeData.from_intervals(lower, upper, entry=entry)
        found += alarms(data, family)
    print(f"false alarms: {sum(found)} of {len(found)}")
    assert sum(found) < 0.01 * len(found)


def test_the_wrong_family_is_seen():
    rng = np.random.default_rng(1)
    found = [each for _ in range(50) for each in alarms(fleet("lognormal", 1000, rng, late=0.7, window=2), "weibull")]
    print(f"lognormal lives fitted as Weibull: {sum(found)} of {len(found)}")
    assert sum(found) > 0.8 * len(found)
