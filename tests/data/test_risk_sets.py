"""Plotting positions under late entry. R's figures are from survfit, in survival 3.8."""

import numpy as np
import pytest
from scipy import optimize

import wearout as wo
from tests.late_entry import TWELVE, fleet, shared_fleet
from wearout.data.nonparametric import kaplan_meier, steps_of


def alive_at(steps, ages):
    return 1 - np.append(0.0, steps.failed)[np.searchsorted(steps.stop, ages, side="right")]


def test_kaplan_meier_is_survfits():
    steps = steps_of(TWELVE)
    assert steps.stop.tolist() == [900, 1900, 2600, 4100, 6100, 7400, 8800, 10200]
    expected = [0.666666667, 0.444444444, 0.222222222, 0.148148148, 0.074074074, 0.037037037, 0.024691358, 0.012345679]
    assert 1 - steps.failed == pytest.approx(expected)
    assert (steps.since, steps.until) == (200, 11500)


def test_the_transformers_are_followed_from_new():
    steps = steps_of(shared_fleet("power-transformers"))
    assert steps.since == 0
    assert alive_at(steps, [20, 40, 60, 80]) == pytest.approx([0.97531005, 0.91065438, 0.72479519, 0.31749264])


def test_two_early_deaths_do_not_end_the_curve_of_the_channing_house_men():
    men = shared_fleet("channing-house", "sex == 'male'")
    assert alive_at(kaplan_meier(men), [777, 781, 900]).tolist() == [0.5, 0, 0]
    steps = steps_of(men)
    assert steps.since == 836  # as survfit's start.time
    assert alive_at(steps, [900, 1000, 1100]) == pytest.approx([0.80453113, 0.50082040, 0.15032744])


def test_a_unit_is_at_risk_at_its_entry_only_if_it_fails_there():
    data = wo.LifeData([2, 2, 5, 5, 5], [1, 1, 0, 0, 0], entry=[0, 2, 0, 0, 2])
    assert steps_of(data).failed.tolist() == [0.5]


def test_the_stretch_with_most_failures_is_followed_and_no_gap_is_crossed():
    data = wo.LifeData([1, 12, 13, 14, 31], [1, 1, 1, 0, 1], entry=[0, 10, 10, 10, 30])
    steps = steps_of(data)
    assert (steps.since, steps.until) == (10, 14)
    assert steps.failed == pytest.approx([1 / 3, 2 / 3])
    assert steps.after(0.4).positions()[1] == pytest.approx([0.5, 0.7])


@pytest.mark.parametrize("upper", [[np.inf, np.inf], [4, 6]])
def test_units_never_seen_working_give_no_points(upper):
    assert len(steps_of(wo.LifeData.from_intervals([2, 3], upper, entry=[2, 3])).failed) == 0


@pytest.mark.parametrize("seed", range(6))
def test_turnbull_is_the_likeliest_curve(seed):
    raw = fleet("weibull", 60, np.random.default_rng(seed), late=0.6, window=0.6, inspected=0.7)
    lower, upper, entry = (np.ceil(each * (5 + 4 * seed)) for each in (raw.lower, raw.upper, raw.entry))
    upper = np.where(raw.lower < raw.upper, np.maximum(upper, lower + 1), upper)
    lower = np.where(lower == upper, lower - 1, lower).clip(entry)
    # With one unit watched throughout, every hazard is finite.
    top = upper[np.isfinite(upper)].max() + 1
    data = wo.LifeData.from_intervals([*lower, top], [*np.maximum(upper, lower + 1), np.inf], entry=[*entry, 0])
    ages, failed = np.arange(max(top, lower.max()) + 1), np.isfinite(data.upper)

    def height(hazards):
        total = np.append(0.0, np.cumsum(hazards))
        start, begun, end = (total[each.astype(int)] for each in (data.lower, data.entry, data.upper[failed]))
        return np.sum(begun - start) + np.log(1e-300 - np.expm1(start[failed] - end)).sum()

    start = np.full(len(ages) - 1, 0.1)
    best = optimize.minimize(lambda x: -height(x), start, bounds=[(1e-9, 9)] * len(start), tol=1e-13)
    steps = steps_of(data)
    assert (steps.method, steps.since) == ("Turnbull", 0)
    assert height(-np.diff(np.log(alive_at(steps, ages)))) == pytest.approx(-best.fun, abs=1e-5)
