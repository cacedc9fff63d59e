"""Shortest intervals of distributions whose own are known, from their quantiles and from points."""

import numpy as np
import pytest
from scipy import special, stats

from tests.shortest_by_hand import cut_at_a_height
from wearout import stack
from wearout.numerics.shortest_interval import Intervals, shortest_interval
from wearout.numerics.shortest_of_points import shortest_of_points

PEAKED = {
    "gamma near its pole": (stats.gamma(1.3), 0.3),
    "lognormal": (stats.lognorm(1.5), np.exp(-2.25)),
    "no mean": (stats.invgamma(1), 0.5),
    "skewed to the left": (stats.beta(20, 2), 0.95),
}
AT_AN_END = {
    "pole at 0": (stats.gamma(0.5), [0, 0.9]),
    "level at 0": (stats.expon(), [0, 0.9]),
    "pole at 1": (stats.beta(5, 0.6), [0.1, 1]),
    "lower bound": (stats.truncnorm(0.2, 5, loc=3), [0, 0.9]),
    "upper bound": (stats.truncnorm(-3, -0.2, loc=9), [0.1, 1]),
}


def intervals_of(law, level=0.9):
    return Intervals(level, log_ceiling=0.0 if law.support()[1] == 1 else np.inf)


def ends(limits):
    return np.exp([limits.log_lower, limits.log_upper])


def from_quantiles(law, level=0.9):
    return shortest_interval(intervals_of(law, level), lambda p: (np.log(law.ppf(p)), 0.0))


def from_weighted_points(law, seed=0):
    """Sixteen Sobol samples of three normal variables, from too wide a proposal."""
    rng = np.random.default_rng(seed)
    x = 1.25 * special.ndtri(np.vstack([stats.qmc.Sobol(3, seed=rng).random(4096) for _ in range(16)]))
    weight = special.softmax(-0.18 * (x**2).sum(axis=1))
    return shortest_of_points(intervals_of(law), np.log(law.ppf(special.ndtr(x.sum(axis=1) / 3**0.5))), weight, 16)


@pytest.mark.parametrize("level", [0.2, 0.9, 0.99])
@pytest.mark.parametrize("name", PEAKED)
def test_the_ends_are_where_the_density_is_cut(name, level):
    law, mode = PEAKED[name]
    assert ends(from_quantiles(law, level)) == pytest.approx(cut_at_a_height(law, level, mode), rel=1e-7, abs=0)


@pytest.mark.parametrize("name", AT_AN_END)
def test_an_interval_runs_to_the_end_at_which_the_density_is_highest(name):
    law, probabilities = AT_AN_END[name]
    assert ends(from_quantiles(law)) == pytest.approx(law.ppf(probabilities), rel=1e-7, abs=0)
    found, side = from_weighted_points(law), int(probabilities[1] == 1)
    assert law.cdf(ends(found)) == pytest.approx(probabilities, abs=found.error)
    assert ends(found)[side] == pytest.approx(law.support()[side], rel=1e-4, abs=0)


@pytest.mark.parametrize("name", PEAKED)
def test_weighted_points_are_within_their_stated_error(name):
    law, mode = PEAKED[name]
    found = from_weighted_points(law)
    assert np.abs(law.cdf(ends(found)) - law.cdf(cut_at_a_height(law, 0.9, mode))).max() < found.error < 2e-3


@pytest.mark.slow
def test_draws_place_an_interval_more_surely_than_the_shortest_window_does():
    law, rng, errors = stats.gamma(20), np.random.default_rng(0), []
    for draws in law.rvs((15, 4000), random_state=rng):
        own = ends(shortest_of_points(Intervals(0.9), np.log(draws), np.ones(4000), 16))
        errors.append([own, np.asarray(stack.library("arviz").hdi(draws, 0.9))] - cut_at_a_height(law, 0.9, 19))
    own, window = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert own < 0.8 * window


def test_a_signed_figure_is_not_taken_for_a_logarithm():
    law = stats.gumbel_r(-3, 2)
    found = shortest_interval(Intervals(0.9, signed=True), lambda p: (law.ppf(p), 0.0))
    assert [found.log_lower, found.log_upper] == pytest.approx(cut_at_a_height(law, 0.9, -3), rel=1e-7)


@pytest.mark.parametrize("log_unit", [-5000.0, 5000.0])
def test_figures_beyond_a_float_keep_their_interval(log_unit):
    law = stats.gamma(3)
    found = shortest_interval(Intervals(0.9), lambda p: (np.log(law.ppf(p)) + log_unit, 0.0))
    logs = np.array([found.log_lower, found.log_upper]) - log_unit
    assert logs == pytest.approx(np.log(cut_at_a_height(law, 0.9, 2)), abs=1e-6)


@pytest.mark.parametrize("level", [0.25, 0.6, 0.9])
def test_of_two_modes_it_takes_what_a_search_of_every_interval_takes(level):
    x = np.linspace(1, 30, 400_001)
    cdf = 0.7 * stats.norm.cdf(x, 10, 1.2) + 0.3 * stats.norm.cdf(x, 15, 0.15)
    found = shortest_interval(Intervals(level), lambda p: (np.log(np.interp(p, cdf, x)), 0.0))
    below = np.linspace(1e-6, 1 - level - 1e-6, 100_001)
    every = np.interp([below, below + level], cdf, x)
    assert ends(found) == pytest.approx(every[:, np.diff(every, axis=0).argmin()], abs=2e-3)


@pytest.mark.parametrize("endless", [0.04, 0.3, 0.95])
def test_a_figure_that_may_be_infinite(endless):
    law, probabilities = stats.lognorm(0.3), (np.arange(40_000) + 0.5) / 40_000

    def log_quantiles(p):
        return np.log(law.ppf(np.minimum(p / (1 - endless), 1.0)))

    if endless < 0.1:
        expected = cut_at_a_height(law, 0.9 / (1 - endless), np.exp(-0.09))
    else:
        expected = np.exp(log_quantiles(np.array([0.1, 1.0])))
    points = np.random.default_rng(0).permutation(log_quantiles(probabilities))
    assert ends(shortest_interval(Intervals(0.9), lambda p: (log_quantiles(p), 0.0))) == pytest.approx(expected)
    assert ends(shortest_of_points(Intervals(0.9), points, np.ones(40_000), 16)) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("draws", [[2.0] * 4, [1.0, 2.0, 3.0, 9.0], [1.0] * 30 + [5.0] * 2])
def test_a_few_draws_or_tied_ones_give_limits_in_order(draws):
    lower, upper = ends(shortest_of_points(Intervals(0.9), np.log(draws), np.ones(len(draws)), 4))
    assert 0 <= lower <= np.median(draws) <= upper <= max(draws) * (1 + 1e-12)
