"""The batch posterior against adaptive quadrature, and against closed forms where there are some."""

import numpy as np
import pytest
from scipy import stats

from wearout.models.losses import Entropy, Precautionary, Squared, losses
from wearout.models.quantities import BLife, Reliability, Scale, Shape
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.posteriors.batch_figures import Asked, one_sample
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.grids import grid_ladder
from wearout.posteriors.posterior import SPREAD_PROBABILITIES
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.validation.studies.plan import varies

EVERY_LOSS = "squared precautionary linex:1 linex:-1 entropy:1"
# family, shape, scale, units, failures, prior, fix, losses
CASES = {
    "bs complete": ("bs", 0.5, 1, 25, 25, "reference", None, "squared"),
    "bs on its plateau": ("bs", 1, 1, 10, 10, "reference", None, "squared"),
    "bs half null": ("bs", 1, 1000, 21, 21, "reference", None, "squared"),
    "bs censored": ("bs", 0.5, 1, 20, 8, "reference", None, "squared entropy:1"),
    "bs inverse-gamma": ("bs", 0.5, 1, 15, 15, "inverse-gamma:shape=3,scale=1", None, EVERY_LOSS),
    "bs ranges": ("bs", 0.5, 100, 12, 6, "ranges:shape=0.2..1.5,B10=10..300", None, "squared"),
    "bs range on scale": ("bs", 1, 1e4, 100, 50, "ranges:scale=1000..50000", None, "entropy:1"),
    "bs fixed shape": ("bs", 1, 1, 6, 3, "reference", "shape=1", EVERY_LOSS),
    "bs fixed scale": ("bs", 1, 1, 6, 4, "reference", "scale=1", "squared precautionary"),
    "weibull in hours": ("weibull", 2, 1000, 25, 25, "reference", None, "squared"),
    "weibull censored": ("weibull", 1, 1, 20, 5, "reference", None, "squared"),
    "weibull two failures": ("weibull", 3, 1, 10, 2, "reference", None, "squared"),
    "weibull every loss": ("weibull", 2, 1, 20, 12, "reference", None, EVERY_LOSS),
    "weibull gamma-exponential": ("weibull", 0.227, 557, 20, 10, "gamma-exponential:xi=3,lambda=2", None, "squared"),
    "weibull ranges": ("weibull", 2, 100, 12, 3, "ranges:shape=1..4,B10=10..300", None, "squared entropy:2"),
    "weibull gamma": ("weibull", 0.227, 557, 20, 5, "gamma:shape=2,rate=3", "shape=0.227", "squared precautionary"),
    "weibull fixed scale": ("weibull", 2, 1, 8, 5, "reference", "scale=1", "squared entropy:1"),
    "lognormal censored": ("lognormal", 1, 10, 15, 8, "reference", None, "squared"),
    "lognormal mean life near its test": ("lognormal", 0.33, 1e4, 15, 8, "reference", None, "squared"),
    "lognormal three failures": ("lognormal", 0.5, 10, 5, 3, "reference", None, "precautionary entropy:1"),
}


def type_two(assumptions, shape, scale, units, failures, samples):
    times = np.sort(assumptions.family.random(shape, scale, (samples, units), seed=units), axis=1)[:, :failures]
    counts = np.append(np.ones(failures), units - failures)
    return Rows.batch(np.column_stack([times, times[:, -1]]), np.arange(failures + 1) < failures, counts)


def truths(assumptions, shape, scale):
    family = assumptions.family
    wanted = assumptions.quantities(at=float(family.quantile(0.3, shape, scale)))
    return {each: assumptions.log_value(each, np.log([shape, scale])) for each in wanted if varies(assumptions, each)}


def assert_agrees(assumptions, rows, log_values, chosen, batch, samples):
    for i in samples:
        exact = ExactPosterior.of(assumptions, one_sample(rows, i))
        for each, log_value in log_values.items():
            assert batch.cdf[each][i] == pytest.approx(exact.cdf(each, [log_value])[0], abs=0.01), (i, each)
            ends = exact.log_quantiles([each], [0.05, 0.95])[0]
            log_length = each.log_spread(*ends) + np.log(2)  # with two failures, a length can be 1e15
            allowed = 0.02 if rows.failures[i] > 5 else 0.06
            assert batch.intervals[each][0, i] == pytest.approx(log_length, abs=allowed, rel=0.01), (i, each)
            low, high = np.exp(exact.log_quantiles([each], SPREAD_PROBABILITIES)[0])
            for loss in chosen:
                found, wanted = np.exp(batch.log_estimate[each, loss][i]), exact.bayes(each, loss).log_value
                assert np.isnan(found) == (wanted is None), (i, each, loss)
                if wanted is not None:
                    yardstick = max((high - low) / 2, abs(np.exp(wanted) - (high + low) / 2))
                    assert found == pytest.approx(np.exp(wanted), abs=0.005 * yardstick), (i, each, loss)
                    assert np.exp(batch.log_spread[each][i]) == pytest.approx((high - low) / 2, rel=0.03, abs=0)


@pytest.mark.parametrize("checked", [range(1), pytest.param(range(1, 9), marks=pytest.mark.slow)], ids=["one", "more"])
@pytest.mark.parametrize("case", CASES)
def test_every_output_agrees_with_adaptive_quadrature(case, checked):
    family, shape, scale, units, failures, prior, fix, names = CASES[case]
    assumptions, chosen = model_of(family, prior, fix), losses(names.split())
    rows, log_values = type_two(assumptions, shape, scale, units, failures, 40), truths(assumptions, shape, scale)
    batch = batch_posterior(assumptions, rows, Asked(log_values, chosen))
    assert batch.handed_over.sum() <= 1
    assert_agrees(assumptions, rows, log_values, chosen, batch, np.flatnonzero(~batch.handed_over)[checked])


@pytest.mark.parametrize("family", ["weibull", "bs", "lognormal"])
def test_samples_with_unequal_numbers_of_failures(family):
    assumptions = model_of(family)
    times = np.array([[5, 6, 7, 8, 9], [0.4, 6, 7, 8, 9], [0.2, 0.7, 7, 8, 9], [0.1, 0.3, 0.5, 0.6, 0.9]])
    rows, log_values = Rows.batch(np.minimum(times, 1), times < 1), truths(assumptions, 1, 1)
    batch = batch_posterior(assumptions, rows, Asked(log_values, [Squared()]))
    assert batch.exists.tolist() == [False, family == "bs", True, True]
    assert np.isnan(batch.cdf[Shape()][~batch.exists]).all()
    assert_agrees(assumptions, rows, log_values, [Squared()], batch, np.flatnonzero(batch.exists))


def test_an_estimate_that_diverges_out_of_sight_is_null():
    # With no failure, E[1/rate] holds E[1/shape], which is infinite under an exponential prior. One failure mends it.
    assumptions, loss = model_of("weibull", "gamma-exponential:xi=3,lambda=2"), Entropy(1)
    rate, rows = assumptions.quantity("rate"), Rows.batch([[1, 1], [0.5, 1]], [[False, False], [True, False]])
    found = batch_posterior(assumptions, rows, Asked({rate: 0.0}, [loss])).log_estimate[rate, loss]
    assert np.isnan(found).tolist() == [True, False]


def test_weibull_rate_is_gamma_when_the_shape_is_known():
    assumptions = model_of("weibull", "gamma:shape=2,rate=3", "shape=1.5")
    times, rate = assumptions.family.random(1.5, 2, (200, 6), seed=1), assumptions.quantity("rate")
    batch = batch_posterior(assumptions, Rows.batch(times), Asked({rate: np.log(0.4)}, [Squared(), Precautionary()]))
    law = stats.gamma(6 + 2, scale=1 / (3 + (times**1.5).sum(axis=1)))
    assert np.exp(batch.log_estimate[rate, Squared()]) == pytest.approx(law.mean(), rel=1e-5)
    assert np.exp(batch.log_estimate[rate, Precautionary()]) == pytest.approx(np.hypot(law.mean(), law.std()), rel=1e-5)
    assert batch.cdf[rate] == pytest.approx(law.cdf(0.4), abs=1e-3)
    low, high = (law.ppf(each) for each in SPREAD_PROBABILITIES)
    assert np.exp(batch.log_spread[rate]) == pytest.approx((high - low) / 2, rel=2e-3)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_the_shortest_interval_is_that_of_a_fit(level):
    assumptions = model_of("weibull")
    rows, log_values = type_two(assumptions, 1.5, 3, 20, 8, 3), truths(assumptions, 1.5, 3)
    batch = batch_posterior(assumptions, rows, Asked(log_values, [Squared()], level))
    exact = ExactPosterior.of(assumptions, one_sample(rows, 0))
    for each, (_, log_length, below, _) in batch.intervals.items():
        limits = exact.shortest(each, level)
        low, high = limits.log_lower, limits.log_upper
        assert np.exp(log_length[0]) == pytest.approx(np.exp(high) - np.exp(low), rel=0.02), each
        assert below[0] == pytest.approx(exact.cdf(each, [low])[0], abs=0.004), each


def test_lognormal_parameters_follow_student_and_chi_squared():
    assumptions, n = model_of("lognormal"), 8
    times = assumptions.family.random(0.7, 50, (200, n), seed=2)
    batch = batch_posterior(
        assumptions, Rows.batch(times), Asked({Shape(): np.log(0.7), Scale(): np.log(50)}, [Squared()])
    )
    mean, deviation = np.log(times).mean(axis=1), np.log(times).std(axis=1, ddof=1)
    assert batch.cdf[Scale()] == pytest.approx(stats.t(n - 1, mean, deviation / n**0.5).cdf(np.log(50)), abs=3e-3)
    assert batch.cdf[Shape()] == pytest.approx(stats.chi2(n - 1).sf((n - 1) * deviation**2 / 0.49), abs=3e-3)


@pytest.mark.parametrize("units", [20, 3000])
def test_a_sample_that_no_grid_settles_is_handed_over(monkeypatch, units):
    monkeypatch.setattr(grid_ladder, "_SURFACES", (grid_ladder._Grid(5, 5, 2.0, 0.3),))
    assumptions = model_of("bs")
    rows, log_values = Rows.batch(assumptions.family.random(0.3, 1, (2, units), seed=1)), truths(assumptions, 0.3, 1)
    batch = batch_posterior(assumptions, rows, Asked(log_values, [Squared()]))
    assert batch.handed_over.all()
    assert_agrees(assumptions, rows, log_values, [Squared()], batch, range(2))


def test_what_a_fixed_parameter_settles_does_not_vary():
    assumptions = model_of("bs", fix="scale=100")
    asked = (Shape(), Scale(), BLife(50), Reliability(100), BLife(10))
    assert [varies(assumptions, each) for each in asked] == [True, False, False, False, True]
