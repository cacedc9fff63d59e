from decimal import Decimal
from math import inf, log, log1p, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout.report import rounding


def logs(*values):
    return [log(each) if each else -inf for each in values]


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((3079, 1537, 5312), "about 3,100 (1,500 to 5,300)"),
        ((72.53, 60.21, 87.64), "about 73 (60 to 88)"),
        ((1000.234, 1000.101, 1000.372), "about 1,000.23 (1,000.10 to 1,000.37)"),
        ((3079, 0.01234, 5_312_000), "about 3,100 (0.012 to 5,300,000)"),
        ((1012, 1004, 9000), "about 1,010 (1,000 to 9,000)"),
        ((9.96, 0.996, 99.6), "about 10 (1.0 to 100)"),
        ((9.96, 9.1, 11.23), "about 10.0 (9.1 to 11.2)"),
        ((3.079e15, 1.537e15, 5.312e15), "about 3.1e15 (1.5e15 to 5.3e15)"),
        ((3.079e-9, 1.537e-9, 5.312e-9), "about 3.1e-9 (1.5e-9 to 5.3e-9)"),
        ((3079, 1597, inf), "about 3,100 (at least 1,500)"),
        ((3079, 0, 5312), "about 3,100 (at most 5,400)"),
        ((inf, 2500, inf), "infinity (at least 2,500)"),
        ((inf, inf, inf), "infinity"),
        ((3079, 0, inf), "about 3,100"),
        ((1234.5, 1234.5, 1234.5), "about 1,234.5"),
        ((1000 / 3,) * 3, "about 333.3"),
    ],
)
def test_digits_follow_the_width(figures, expected):
    assert rounding.sizes(*logs(*figures)).about() == expected


def test_sizes_beyond_a_float():
    assert rounding.sizes(*(log(x) - 400 * log(10) for x in (3.079, 1.537, 5.312))).low == "1.5e-400"
    assert rounding.sizes(0.0, -1e9 * log(10), 1e9 * log(10)).about() == "about 1.0 (10^(-1e+09) to 10^(1e+09))"


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((0.8412, 0.7531, 0.8977), "about 84% (75% to 90%)"),
        ((0.999612, 0.9871, 0.9999912), "about 99.961% (98.7% to 99.99912%)"),
        ((0.00712, 0.00504, 0.0123), "about 0.71% (0.50% to 1.23%)"),
        ((0.5, 1e-30, 1), "about 50% (under 0.000001% to over 99.999999%)"),
        ((1, 1, 1), "over 99.999999%"),
        ((0, 0, 0), "under 0.000001%"),
        ((0.125, 0.125, 0.125), "about 12.5%"),
    ],
)
def test_shares_never_claim_certainty(figures, expected):
    assert rounding.shares(*logs(*figures)).about() == expected


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((-3.127, -3.561, -2.694), "about -3.13 (-3.56 to -2.69)"),
        ((-0.00003, -1.234, 1.27), "about 0.0 (-1.2 to 1.3)"),
        ((0.61, -0.0032, 1.27), "about 0.6 (-0.003 to 1.3)"),
        ((0.7, 0.7, 0.7), "about 0.7"),
        ((131.2, nan, 142.7), "about 131 (unknown to 143)"),
    ],
)
def test_a_sign_in_doubt_stays_in_doubt(figures, expected):
    assert rounding.numbers(*figures).about() == expected


def test_a_loss_is_never_the_whole():
    assert rounding.percentages(99.71, 61.2, 99.9968, of_whole=True).about() == "about 99.71% (61% to 99.9968%)"
    assert rounding.percentages(99.71, 61.2, 163.0).about() == "about 100% (61% to 160%)"


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((2.31, 0, 5, 58), "about 2.3 (0 to 5)"),
        ((3.0, 1, 7, 58), "about 3 (1 to 7)"),
        ((1234.5, 876, 1611, 9000), "about 1,230 (870 to 1,620)"),
        ((2046, 3, 4128, 4128), "about 2,000 (3 to 4,128)"),
        ((57.8, 57, 58, 58), "about 58 (57 to 58)"),
    ],
)
def test_the_limits_of_a_count_go_outwards_but_not_past_the_fleet(figures, expected):
    assert rounding.counts(*figures).about() == expected


def test_a_lower_bound_is_rounded_down():
    assert [rounding.at_least(x) for x in logs(1899.9, 2500, 0.04567, inf)] == ["1,890", "2,500", "0.0456", "infinity"]
    shares = [rounding.at_least(x, True) for x in logs(0.89996, 0.999789, 1)]
    assert shares == ["89.9%", "99.978%", "99.999999%"]
    assert rounding.at_least(nan, True) == rounding.alone(nan, is_probability=True) == "unknown"


@pytest.mark.parametrize(
    ("probability", "beside", "expected"),
    [
        (0.8612, 0.9, "86%"),
        (0.8996, 0.9, "89.96%"),
        (0.9004, 0.9, "90.04%"),
        (0.9, 0.9, "90%"),
        (0.9962, None, "99.6%"),
        (1.0, 0.9, "over 99.9%"),
        (0.0, 0.9, "under 0.1%"),
        (0.99962, 0.9999, "99.96%"),
    ],
)
def test_a_chance_stays_on_its_side_of_the_level(probability, beside, expected):
    assert rounding.chance(probability, beside) == expected


def test_the_users_numbers_are_echoed():
    assert [rounding.given(x) for x in (5000.0, 0.001, 1234567.25, 4e10)] == ["5,000", "0.001", "1,234,567.25", "4e10"]
    assert rounding.given_log(log(3079.25), -1) == "-3,079.25"


def test_a_figure_alone_has_two_digits_unless_it_is_well_known():
    assert rounding.alone(log(3079.4)) == "3,100"
    assert rounding.alone(log(3079.4), log_width=log(25)) == "3,079"
    assert rounding.alone(log(0.99962), is_probability=True) == "0.99962"


def read(text):
    return float(Decimal(text.replace(",", "").rstrip("%")))


GAPS = st.floats(-7, 1.5).map(lambda decades: 10**decades)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.floats(-200, 200), GAPS, GAPS)
def test_rounded_sizes_keep_their_order_and_move_little(median, below, above):
    found = rounding.sizes(median, median - below, median + above)
    exact = [float(Decimal(each).exp()) for each in (median - below, median, median + above)]
    said = [read(each) for each in (found.low, found.median, found.high)]
    assert 0 < said[0] < said[1] < said[2]
    assert all(abs(x - y) <= 0.0501 * min(y, exact[2] - exact[0]) for x, y in zip(said, exact, strict=True))


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.floats(-7, -0.001), st.floats(0.5, 0.999))
def test_probabilities_are_neither_certain_nor_on_the_wrong_side(decades, level):
    exact = 1 - (lack := 10**decades)
    assert 0 < read(rounding.at_least(log1p(-lack), True)) <= 100 * exact + 1e-9
    assert 0 < read(rounding.shares(*(log1p(-lack * each) for each in (0.5, 1, 0.2))).high) < 100
    said = read(rounding.chance(exact, level).split()[-1])
    assert abs(exact - level) < 1e-9 or (said >= 100 * level) == (exact > level)
