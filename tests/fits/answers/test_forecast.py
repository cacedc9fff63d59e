import numpy as np
import pytest
from scipy import integrate, stats

import wearout as wo
from tests.brute_force import Grid
from tests.schemes import SCHEMES
from wearout.numerics.poisson_binomial import probability_at_most


def exact(data, family="weibull", **keywords):
    return wo.fit(data, family, method="exact", **keywords)


@pytest.mark.parametrize(
    ("units", "chances"),
    [([1], [0.5]), ([3, 2], [0.0, 1.0]), ([100, 100], [0.9997, 0.0002]), ([20, 9], [0.5, 0.4]), ([45], [0.5]),
     ([5000], [0.002]), ([400, 300, 2], [0.1, 0.7, 0.5])],
)  # fmt: skip
def test_the_count_matches_a_convolution(units, chances):
    mass = [1.0]
    for n, p in zip(units, chances, strict=True):
        mass = np.convolve(mass, stats.binom.pmf(np.arange(n + 1), n, p))
    expected = np.cumsum(mass)[:350]
    found = [probability_at_most(k, np.array(units, float), np.array([chances]))[0] for k in range(len(expected))]
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_count_of_a_billion_matches_the_binomial():
    found = probability_at_most(300_020_000, np.array([1e9]), np.array([[0.3]]))
    assert found[0] == pytest.approx(stats.binom.cdf(300_020_000, 10**9, 0.3), abs=1e-8)


@pytest.mark.parametrize(("family", "shapes"), [("weibull", (0.2, 12)), ("lognormal", (0.08, 6))])
def test_a_forecast_with_new_units_matches_a_grid(family, shapes):
    data = wo.LifeData([20, 31, 44, 52, 60, 67, 75, 88, 0, 30, 70], [1] * 8 + [0] * 3, [2] * 8 + [25, 12, 9])
    grid = Grid(data, family, shapes, (15, 500), 150)
    chances = [(n, 1 - grid.life.sf(age + 40) / grid.life.sf(age)) for age, n in ((0, 25), (30, 12), (70, 9))]
    waves = np.exp(2j * np.pi * np.arange(47) / 47)[:, None]
    cdf = np.cumsum(np.fft.fft(grid.mean(np.prod([(1 - p + p * waves) ** n for n, p in chances], axis=0))).real / 47)

    for level in (0.5, 0.9, 0.999):
        found = exact(data, family).forecast(40, level)
        assert (found.lower, found.upper) == tuple(np.searchsorted(cdf, [(1 - level) / 2, (1 + level) / 2]))
    assert found.running == 46
    assert found.mean == pytest.approx(grid.mean(sum(n * p for n, p in chances)), rel=1e-6)


def test_a_billion_survivors_are_not_expanded():
    data = wo.LifeData([1.0, 2.0], [1, 0], [10**7, 10**9])
    rate = stats.gamma(10**7, scale=1 / 2.01e9)
    found = exact(data, fix="shape=1").forecast(30)

    def cdf(count):
        return integrate.quad(lambda p: stats.binom.cdf(count, 10**9, -np.expm1(-30 * rate.ppf(p))), 0, 1)[0]

    assert found.mean == pytest.approx(-1e9 * np.expm1(-1e7 * np.log1p(30 / 2.01e9)), rel=1e-7)
    assert cdf(found.upper * (1 - 2e-6)) < 0.95 <= cdf(found.upper)
    assert cdf(found.lower * (1 - 2e-6)) < 0.05 <= cdf(found.lower)


def test_many_distinct_ages_keep_the_mean_and_the_limits():
    rng = np.random.default_rng(3)
    data = SCHEMES["staggered"](rng.weibull(2, 3000), rng)
    ages, rate = data.lower[np.isinf(data.upper)], stats.gamma(data.failures, scale=1 / np.sum(data.lower**2))
    added = (ages + 0.1) ** 2 - ages**2
    found = exact(data, fix="shape=2").forecast(0.1)
    assert found.mean == pytest.approx(np.sum(1 - (1 + added * rate.kwds["scale"]) ** -data.failures), rel=1e-7)

    failing = [np.sum(rng.random(len(ages)) < -np.expm1(-each * added)) for each in rate.rvs(20_000, random_state=rng)]
    assert [found.lower, found.upper] == pytest.approx(np.quantile(failing, [0.05, 0.95]), abs=1)


def test_the_ends_of_the_range():
    fans = exact(wo.example("fans"))
    assert [(each.lower, each.upper) for each in map(fans.forecast, (1e-9, 1e300))] == [(0, 0), (58, 58)]
    none = exact(wo.example("bearings")).forecast(10)
    assert (none.running, none.mean, none.lower, none.upper) == (0, 0, 0, 0)
    with pytest.raises(wo.InputError, match="above 0"):
        fans.forecast(0)


@pytest.mark.slow
def test_the_interval_covers_what_then_happens():
    rng, covered = np.random.default_rng(6), []
    for _ in range(400):
        lives, ages = 4 * rng.weibull(2, 1000), rng.integers(1, 11, 1000) / 10
        found = exact(wo.LifeData(np.minimum(lives, ages), lives <= ages)).forecast(0.5)
        covered.append(found.lower <= np.sum((lives > ages) & (lives <= ages + 0.5)) <= found.upper)
    print(f"coverage {np.mean(covered):.3f}")
    # Three standard errors either side of 0.9, and whole numbers add about 0.01.
    assert 0.855 < np.mean(covered) < 0.955
