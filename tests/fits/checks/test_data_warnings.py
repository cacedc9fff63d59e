"""Warnings of mixed populations, unmarked run-outs and logs of repairs."""

import io

import numpy as np
import pytest

import wearout as wo
from tests.fits.checks.idle_files import idle_file, rounded_lives
from wearout.fits.checks.data_warnings import data_warnings
from wearout.fits.checks.group_tests import PooledLives

SHORT, LONG = [100, 130, 160, 115, 90], [1000, 1250, 900, 1500, 1100]
RUN_OUTS = [2.1e6, 3.4e6, 1e7, 5.2e6, 1e7, 7.7e6, 1e7, 1.3e6, 1e7, 4.6e6, 1e7, 8.8e6]


def warned(times, failed=None, counts=None, entry=None, **columns):
    return {
        each.code: each.message
        for each in data_warnings(wo.LifeData(times, failed, counts, entry=entry, columns=columns))
    }


def test_the_fit_carries_the_warnings_and_their_cures_end_them():
    text = "Supplier,Cycles\n" + "\n".join(f"{'AB'[time > 500]},{time}" for time in [*SHORT, 910, 1270, *[2000] * 4])
    fit = wo.fit(wo.read(io.StringIO(text)), method="exact")
    messages = {each.code: each.message for each in fit.warnings}
    assert messages["tied-maximum"].endswith("--run-out 2000.")
    assert messages["mixed-population"].endswith("--by Supplier.")
    groups = wo.read_groups(io.StringIO(text), "Supplier", run_out=2000)
    assert [(each.survivors, data_warnings(each)) for each in groups.values()] == [(0, ()), (4, ())]


@pytest.mark.parametrize("name", ["celsius", "Stress (MPa)", "kV", "T [°C]", "DegreesC", "Load"])
def test_a_stress_warns_even_where_the_lives_do_not_show_it(name):
    assert (
        f"{name!r} is a stress with 2 levels, from 40 to 60"
        in warned(SHORT[:4], **{name: [40, 60, 60, 40]})["mixed-population"]
    )
    assert warned(SHORT[:4], **{name: [40] * 4}) == {}


def test_a_second_grouping_does_not_replace_the_first():
    groups = wo.read_groups(io.StringIO("hours,lot,kv\n5,a,30\n7,a,32\n9,b,30\n"), "lot")
    (warning,) = data_warnings(groups["a"])
    assert "joins 'kv' to the present groups" in warning.message


@pytest.mark.parametrize("labels", [("A", "B"), (1, 2)])
def test_a_few_lives_far_apart_are_enough(labels):
    message = warned(SHORT + LONG, Qz=np.repeat(labels, 5))["mixed-population"]
    assert f"shorter for '{labels[0]}' than for '{labels[1]}'" in message


def test_a_measurement_that_separates_the_lives_warns():
    rng = np.random.default_rng(0)
    wall = rng.uniform(1, 3, 60)
    assert "'wall'" in warned(np.exp(2 * wall) * rng.weibull(2, 60), wall=wall)["mixed-population"]


def test_groups_found_at_inspections_or_counted_are_compared():
    lower, upper = [0, 10, 20, 0, 10, 20], [10, 20, np.inf, 10, 20, np.inf]
    for counts, expected in (([9, 20, 71, 1, 3, 96], 1), ([9, 20, 71, 8, 22, 70], 0)):
        data = wo.LifeData.from_intervals(lower, upper, counts, columns={"lot": list("aaabbb")})
        assert len(data_warnings(data)) == expected


def test_failure_modes_are_compared_among_the_failures():
    modes = ["surge"] * 5 + ["wear"] * 5 + [""] * 3
    times, failed = SHORT + LONG + [1600] * 3, [1] * 10 + [0] * 3
    assert "--status mode --failed MODE" in warned(times, failed, mode=modes)["mixed-population"]
    assert warned(times, failed, mode=["a", "b"] * 5 + ["none"] * 3) == {}


def test_what_follows_from_the_lives_separates_nothing():
    times = np.sort(np.random.default_rng(1).weibull(2, 90))
    failed = times < 1.2
    columns = {
        "No": np.arange(90), "Qz": 5000 + 7 * np.arange(90), "lg": np.log(times), "Rank": np.linspace(0, 1, 90),
        "Serial": [f"S{each}" for each in range(90)], "Found": np.where(failed, "crack", ""),
        "Days": (times * 3).round(),
    }  # fmt: skip
    assert warned(times, failed, **columns) == {}


def test_a_sure_but_slight_difference_is_no_warning():
    rng = np.random.default_rng(2)
    lot = np.arange(100_000) % 2
    assert warned(rng.exponential(1 + 0.1 * lot), lot=lot) == {}
    assert "mixed-population" in warned(rng.exponential(1 + lot), lot=lot)


def test_expected_failures_are_those_of_the_log_rank_test():
    # R: survdiff(Surv(time, status) ~ x, aml) gives 7 and 11 observed, and 10.689336 and 7.310664 expected.
    times = np.array([9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45], float)
    survived = np.isin(np.arange(23), [2, 5, 8, 10, 16])
    lives = PooledLives(times, np.where(survived, np.inf, times), np.ones(23), np.zeros(23))
    _, observed, expected = lives.log_rank(np.repeat([0, 1], [11, 12]))
    np.testing.assert_allclose([*observed, *expected], [7, 11, 10.689336, 7.310664], rtol=1e-6)


@pytest.mark.parametrize(
    ("times", "counts"),
    [(RUN_OUTS, None), ([412, 655, 708, 931, 1000], [1, 1, 1, 1, 2]), ([151.2, 310.7, 388.1, 487.3], [1, 1, 1, 3])],
)
def test_lives_that_pile_up_at_the_top_warn(times, counts):
    assert f"--run-out {max(times):.12g}" in warned(times, counts=counts)["tied-maximum"]


@pytest.mark.parametrize(
    ("times", "failed", "counts"),
    [
        (RUN_OUTS, [each < 1e7 for each in RUN_OUTS], None),
        ([3, 4, 5, 6], None, [1, 2, 3, 3]),
        ([100, 200, 300, 400], None, [2, 10, 40, 48]),
        ([24, 48, 96, 168, 500, 1000], None, [2, 3, 4, 6, 5, 4]),
        ([870, 920, 640, 990, 1100], None, [1, 1, 1, 1, 2]),
        ([7], None, [5]),
    ],
)
def test_rounded_lives_and_marked_survivors_do_not(times, failed, counts):
    assert warned(times, failed, counts) == {}


@pytest.mark.parametrize(
    ("name", "units", "times"),
    [
        ("System_ID", "aaabbb", [310, 690, 1020, 280, 650, 1060]),
        ("Pump", "abbaab", [310, 280, 650, 690, 1020, 1060]),
        ("Serial", "aaabbb", [1020, 690, 310, 1060, 650, 280]),
        ("Asset", "aaaaa", [310, 690, 1020, 1410, 1730]),
    ],
)
def test_a_unit_that_recurs_at_rising_ages_warns(name, units, times):
    assert f"in {name!r} recurs" in warned(times, **{name: list(units)})["repeated-units"]


def test_a_log_is_known_under_any_name_by_the_row_that_closes_each_unit():
    times = [30, 70, 95, 120, 20, 60, 110, 45, 80, 130]
    assert "repeated-units" in warned(times, [1, 1, 1, 0, 1, 1, 0, 1, 1, 0], Qz=list("aaaabbbccc"))


@pytest.mark.parametrize(
    ("name", "units", "times"),
    [
        ("System", "aaabbb", [310, 120, 520, 280, 650, 160]),
        ("Lot ID", "aaabbb", [310, 690, 1020, 280, 650, 1060]),
        ("spool", "aaabbb", [310, 690, 1020, 280, 650, 1060]),
        ("Unit", ["hours"] * 5, [310, 690, 1020, 1410, 1730]),
        ("Serial", "abcdefghia", range(100, 1100, 100)),
    ],
)
def test_times_between_failures_and_sorted_groups_do_not(name, units, times):
    assert warned(list(times), **{name: list(units)}) == {}


def test_spells_of_one_life_are_no_repairs():
    assert warned([5, 9, 4, 8, 3, 7], [0, 1, 0, 0, 0, 1], entry=[0, 5, 0, 4, 0, 3], id=list("aabbcc")) == {}


@pytest.mark.slow
def test_false_alarms_are_under_one_file_in_a_hundred():
    rng = np.random.default_rng(7)
    assert sum(bool(data_warnings(idle_file(rng))) for _ in range(2000)) < 20
    assert sum(bool(data_warnings(wo.LifeData(rounded_lives(rng)))) for _ in range(5000)) < 25


@pytest.mark.slow
def test_lives_ten_times_apart_are_mostly_found_among_idle_columns():
    rng = np.random.default_rng(8)
    assert sum(bool(data_warnings(idle_file(rng, 10, 50))) for _ in range(200)) > 150
