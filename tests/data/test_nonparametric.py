import numpy as np
import pytest
from scipy import optimize, stats

import wearout as wo
from wearout.data.nonparametric import kaplan_meier, steps_of, turnbull

intervals = wo.LifeData.from_intervals


def test_complete_data_stand_at_i_less_a_half_over_n():
    times, fractions = steps_of(wo.LifeData([30, 10, 20, 40])).positions()
    assert times.tolist() == [10, 20, 30, 40]
    assert fractions == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


@pytest.mark.parametrize("estimate", [kaplan_meier, turnbull])
def test_censored_counts_agree_with_scipy_on_the_expanded_data(estimate):
    data = wo.example("fans")  # it has survivors tied with failures
    lives, running = np.repeat(data.lower, data.counts), np.repeat(np.isinf(data.upper), data.counts)
    expected = stats.ecdf(stats.CensoredData.right_censored(lives, running)).cdf
    steps = estimate(data)
    assert steps.stop.tolist() == sorted(set(lives[~running]))
    assert steps.failed == pytest.approx(expected.evaluate(steps.stop), abs=1e-8)


def test_counts_are_not_expanded():
    steps = steps_of(wo.LifeData([1, 2, 3], [1, 1, 0], [1, 10**14, 10**14 - 1]))
    assert steps.failed == pytest.approx([0.5e-14, 0.5], rel=1e-12, abs=0)


def test_common_inspections_give_the_share_found_so_far():
    steps = steps_of(wo.example("cracks"))
    times, fractions = steps.positions()
    assert steps.method == "Turnbull"
    assert times.tolist() == [186, 606, 902, 1077, 1209, 1377, 1592, 1932]
    assert fractions == pytest.approx(np.cumsum([5, 16, 12, 18, 18, 2, 6, 17]) / 167)


def test_single_inspections_pool_the_shares_that_fall():
    # 1 of 4, 3 of 4, 1 of 4 and 9 of 10 are found failed. The middle two are out of order, and pool to 4 of 8.
    ages = [1, 2, 3, 4]
    steps = turnbull(intervals([0] * 4 + ages, ages + [np.inf] * 4, [1, 3, 1, 9, 3, 1, 3, 1]))
    assert steps.stop.tolist() == [1, 2, 4]
    assert steps.failed == pytest.approx([0.25, 0.5, 0.9])


def test_an_interval_holds_its_upper_end_and_not_its_lower():
    # (0, 2] shares the life at 2, and (2, 4] does not: the likelihood is p·p·(1 − p).
    steps = turnbull(intervals([0, 2, 2], [2, 2, 4]))
    assert steps.failed == pytest.approx([2 / 3, 1])
    assert steps.positions()[1] == pytest.approx([1 / 3])


@pytest.mark.parametrize("seed", range(3))
def test_overlapping_rows_reach_the_likelihood_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 8, 25).astype(float)
    upper = lower + np.where(lower > 0, rng.choice([0, 1, 2, 4, np.inf], 25), 3)
    counts = rng.integers(1, 9, 25)

    def holds(ages):
        return (ages <= upper[:, None]) & ((ages > lower[:, None]) | (ages == upper[:, None]))

    rows = holds(np.arange(0.5, 13, 0.5))
    best = optimize.minimize(
        lambda mass: -counts @ np.log(rows @ mass + 1e-300) / counts.sum() + mass.sum() - 1,
        np.full(rows.shape[1], 0.04),
        bounds=[(1e-12, 1)] * rows.shape[1],
        tol=1e-14,
    )
    steps = turnbull(intervals(lower, upper, counts))
    mass = np.diff([0, *steps.failed, 1])
    assert -counts @ np.log(holds(np.append(steps.stop, 99)) @ mass) / counts.sum() == pytest.approx(best.fun, abs=1e-6)


def test_many_single_inspections_agree_with_isotonic_regression():
    rng = np.random.default_rng(1)
    ages = np.sort(rng.uniform(0.01, 2, 100_000))
    found = rng.weibull(2, len(ages)) < ages
    steps = turnbull(intervals(np.where(found, 0, ages), np.where(found, ages, np.inf)))
    expected = optimize.isotonic_regression(found.astype(float)).x
    assert steps.failed == pytest.approx(expected[np.searchsorted(ages, steps.stop)], abs=1e-6)


def test_no_failures_give_no_points():
    assert len(steps_of(wo.LifeData([5, 6], [0, 0])).positions()[0]) == 0
