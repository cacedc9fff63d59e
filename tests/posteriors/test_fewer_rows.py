"""Many rows under conditions, condensed."""

import numpy as np
import pytest

import wearout as wo
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of
from wearout.posteriors import fewer_rows
from wearout.posteriors.unit_free_density import UnitFreeDensity

SIZE = 6000


def fleet(kind):
    rng = np.random.default_rng(3)
    volts = rng.choice([10.0, 14.0, 20.0], SIZE) if kind == "levels" else rng.uniform(10, 20, SIZE)
    lot = np.where(np.arange(SIZE) < 3, "rare", "usual")
    lives = 1000 * rng.weibull(1.8, SIZE) * (volts / 10) ** -3
    ends = rng.uniform(0.2, 1, SIZE) * (15 if kind == "few failures" else 2000)
    ends[:3] = np.inf if kind == "rare lot" else ends[:3]
    lower, upper, entry = np.minimum(lives, ends), np.where(lives < ends, lives, np.inf), np.zeros(SIZE)
    if kind == "inspected, late":
        lower, upper = lower * rng.uniform(0.7, 1, SIZE), upper * rng.uniform(1, 1.3, SIZE)
        entry = lower * rng.uniform(0, 0.8, SIZE) * (rng.random(SIZE) < 0.5)
    return wo.LifeData.from_intervals(lower, upper, entry=entry, columns={"volts": volts, "lot": lot})


def density_of(kind, family):
    data, stress = fleet(kind), {"volts": "power"} | ({"lot": "factor"} if kind == "rare lot" else {})
    model = model_of(family, "reference", None, stresses_of(stress, None, data))
    return UnitFreeDensity(model, model.rows(data))


@pytest.mark.parametrize(
    ("kind", "family"),
    [
        ("levels", "lognormal"),
        ("each its own", "weibull"),
        ("few failures", "weibull"),
        pytest.param("inspected, late", "loglogistic", marks=pytest.mark.slow),
        pytest.param("rare lot", "weibull", marks=pytest.mark.slow),
        pytest.param("each its own", "bs", marks=pytest.mark.slow),
    ],
)
def test_few_rows_have_the_likelihood_of_all_across_the_posterior(kind, family):
    from wearout.posteriors.importance.importance_posterior import ImportancePosterior

    full = density_of(kind, family)
    referee = ImportancePosterior.of(full.model, full.rows)
    few, draws = referee.working_rows, referee.draws(200, np.random.default_rng(5))
    assert few.size < 400
    assert all((group.count > 0).all() for group in few.groups)
    assert few.failures == pytest.approx(full.rows.failures)
    assert full.model.likelihood(few)(*draws) == pytest.approx(
        full.model.likelihood(full.rows)(*draws), abs=1e-4, rel=0
    )


def test_rows_that_fail_the_check_are_not_used(monkeypatch):
    monkeypatch.setattr(fewer_rows, "_PROBES", (1,))
    full = density_of("each its own", "weibull")
    assert fewer_rows.condensed(full).working is full.rows
