"""Forecasts of a stress test, against simulated lives."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo


def assert_like(forecast, counts):
    assert forecast.mean == pytest.approx(counts.mean(), abs=4 * counts.std() / np.sqrt(len(counts)))
    for limit, probability in ((forecast.lower, 0.05), (forecast.upper, 0.95)):
        assert (counts < limit).mean() - 0.006 < probability < (counts <= limit).mean() + 0.006


def test_units_carry_their_wear_to_use_or_stay_where_they_are():
    # With the shape known, each of two levels has a gamma posterior for its rate.
    # Some units are new, and some entered late.
    times = np.array([50, 70, 90, 100, 0, 60, 15, 20, 25, 28, 30, 30.0])
    entry = np.array([0, 0, 0, 0, 0, 60, 0, 0, 0, 0, 0, 10.0])
    failed = np.array([1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 0, 0], bool)
    counts, kv = np.array([2, 2, 2, 30, 5, 4, 3, 3, 3, 3, 6, 4]), np.repeat([20.0, 40.0], 6)
    data = wo.LifeData(times, failed, counts=counts, entry=entry, columns={"kv": kv})
    settings = {"fix": "shape=2", "stress": "kv:power", "method": "exact"}
    fit = wo.fit(data, use="kv=15", **settings)

    rng, exposure = np.random.default_rng(0), counts * (times**2 - entry**2)
    low, high = (
        rng.gamma(counts[failed & (kv == at)].sum(), 1 / exposure[kv == at].sum(), (40_000, 1)) ** -0.5
        for at in (20, 40)
    )
    use = low * (high / low) ** np.log2(15 / 20)
    ages, at = (np.repeat(each[~failed], counts[~failed]) for each in (times, kv))
    own = np.where(at == 20, low, high)
    left = np.sqrt((ages / own) ** 2 + rng.exponential(size=own.shape)) - ages / own  # as a share of the scale

    assert_like(fit.forecast(100), (left * use < 100).sum(axis=1))
    assert_like(fit.forecast(100, as_tested=True), (left * own < 100).sum(axis=1))
    assert_like(wo.fit(data, **settings).forecast(100, as_tested=True), (left * own < 100).sum(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize("as_tested", [False, True])
def test_a_few_groups_stand_for_units_that_each_have_their_own_age_and_stress(as_tested):
    rng = np.random.default_rng(1)
    load, seen = rng.uniform(1, 2, 400), rng.uniform(0.05, 0.4, 400)
    lives = rng.weibull(3, 400) * load**-2
    data = wo.LifeData(np.minimum(lives, seen), lives < seen, columns={"load": load})
    fit = wo.fit(data, stress="load:power", use="load=0.9", method="exact", seed=1, draws=2500)

    shape, scale, slope = (each.reshape(-1, 1) for each in fit.log_draws)
    stretch, ages = (load[lives >= seen] / 0.9) ** slope, seen[lives >= seen]
    life = stats.weibull_min(np.exp(shape), scale=np.exp(scale))
    end = (ages + 0.3) / stretch if as_tested else ages / stretch + 0.3
    chances = -np.expm1(life.logsf(end) - life.logsf(ages / stretch))
    assert_like(fit.forecast(0.3, as_tested=as_tested), (rng.random(chances.shape) < chances).sum(axis=1))
