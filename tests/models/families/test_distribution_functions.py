"""The distribution functions take any family's parameters, in order or by name."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout.models import ops
from wearout.models.families.distribution_functions import DistributionFunctions
from wearout.models.parameters import REAL, Parameter
from wearout.numerics.incomplete_gamma_scalar import log_gamma_quantiles


class Awkward(DistributionFunctions):
    """A Weibull whose parameters are named as the functions' own arguments are."""

    name = title = "awkward"

    def __init__(self, shape, scale):
        self.parameters = Parameter(shape), Parameter(scale)

    def log_survived(self, log_time, u, v):
        return -ops.exp(ops.exp(u) * (log_time - v))

    def log_timed(self, log_time, u, v):
        return u - log_time + ops.exp(u) * (log_time - v) + self.log_survived(log_time, u, v)


@pytest.mark.parametrize("names", [("order", "size"), ("time", "seed"), ("probability", "self"), ("values", "named")])
def test_a_parameter_may_have_the_name_of_an_argument(names):
    ours, theirs, named = Awkward(*names), stats.weibull_min(2, scale=5), dict(zip(names, (2, 5), strict=True))
    found = [ours.sf(3, **named), ours.pdf(3, 2, 5), ours.quantile(0.3, **named), ours.moment(3, **named)]
    assert found == pytest.approx([theirs.sf(3), theirs.pdf(3), theirs.ppf(0.3), theirs.moment(3)], rel=1e-8)
    assert [ours.mean(**named), ours.variance(**named)] == pytest.approx([theirs.mean(), theirs.var()], rel=1e-8)
    assert ours.random(**named).shape == ()
    assert stats.kstest(ours.random(2, 5, size=500, seed=1), theirs.cdf).pvalue > 0.01


def test_every_argument_may_be_given_by_name():
    weibull = wo.family("weibull")
    assert weibull.sf(time=3, scale=5, shape=2) == weibull.sf(3, 2, scale=5) == pytest.approx(np.exp(-0.36))
    assert weibull.quantile(probability=0.5, shape=1, scale=1) == pytest.approx(np.log(2))
    assert weibull.moment(order=3, shape=1, scale=1) == pytest.approx(6)
    draws = weibull.random(shape=2, scale=5, size=(2, 3), seed=4)
    np.testing.assert_allclose(draws, 5 * np.random.default_rng(4).standard_exponential((2, 3)) ** 0.5)


def test_a_formula_has_them_all():
    ours, theirs = wo.family("cdf=(1-exp(-lam*t))^a"), stats.exponweib(2, 1, scale=1 / 3)
    found = [ours.sf(1, lam=3, a=2), ours.quantile(0.2, 3, 2), ours.mean(3, a=2), ours.variance(a=2, lam=3)]
    assert found == pytest.approx([theirs.sf(1), theirs.ppf(0.2), theirs.mean(), theirs.var()], rel=1e-7)
    assert ours.pdf(0, 3, [0.5, 1, 2]).tolist() == pytest.approx([np.inf, 3, 0])
    lomax = wo.family("sf=(1+t)^-k")
    assert lomax.variance([0.5, 1.5, 3]).tolist() == pytest.approx([np.inf, np.inf, 0.75])


def test_a_signed_parameter_may_be_negative():
    family = Awkward("k", "mu")
    family.parameters = Parameter("k"), Parameter("mu", REAL)
    assert family.sf(1, k=1, mu=-1) == pytest.approx(np.exp(-np.e))


def test_a_rate_may_stand_for_the_scale():
    assert wo.family("exponential").sf(3, rate=2) == pytest.approx(np.exp(-6))
    assert wo.family("gamma").pdf(3, 2, rate=[2, 4]) == pytest.approx(stats.gamma.pdf(3, 2, scale=[0.5, 0.25]))
    assert wo.family("gamma").random(2, rate=1e6, size=4, seed=1).max() < 1e-4


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda gamma: gamma.sf(1, 2), "No value is given for scale"),
        (lambda gamma: gamma.sf(shape=2, scale=3), "Give the time first"),
        (lambda gamma: gamma.sf(1, 2, 3, 4), "more values than parameters"),
        (lambda gamma: gamma.sf(1, 2, 3, shape=2), "shape is given twice"),
        (lambda gamma: gamma.mean(2, 3, loc=1), "no place for loc="),
        (lambda gamma: gamma.sf(1, 2, 3, rate=4), "not both"),
        (lambda gamma: gamma.sf(1, 2, rate=0), "rate must be positive"),
        (lambda gamma: gamma.sf("soon", 2, 3), "the time as a number"),
        (lambda gamma: gamma.sf([1, 2], [1, 2, 3], 3), "do not broadcast"),
        (lambda gamma: gamma.moment(1.5, 2, 3), "not 1.5"),
        (lambda gamma: gamma.moment(np.nan, 2, 3), "not nan"),
        (lambda gamma: gamma.random(2, 3, -1), "size must be"),
        (lambda gamma: gamma.random([1, 2], 3, 5), "size must be"),
        (lambda gamma: gamma.random(2, 3, seed=-1), "seed must be"),
    ],
)
def test_a_bad_call_is_explained(call, words):
    with pytest.raises(wo.InputError, match=words):
        call(wo.family("gamma"))


@pytest.mark.parametrize("spelling", ["loglogistic", "log-logistic", " Log Logistic", "log_logistic"])
def test_spellings(spelling):
    assert wo.family(spelling).name == "loglogistic"


def test_the_loglogistic_variance_keeps_its_digits_at_a_huge_shape():
    assert wo.family("loglogistic").variance(1e7, 1) == pytest.approx(np.pi**2 / 3 * 1e-14, rel=1e-10, abs=0)


@pytest.mark.parametrize("fraction", [1e-6, 0.01, 0.1, 0.5, 0.7, 0.9, 0.999])
def test_the_gamma_quantile_as_a_sampler_finds_it(fraction):
    shapes = np.geomspace(0.03, 1e4, 30)
    found, slope = log_gamma_quantiles(np.log(shapes), np.log(-np.log1p(-fraction)))
    before, at, after = np.log(stats.gamma.ppf(fraction, np.exp([[-1e-5], [0], [1e-5]]) * shapes))
    np.testing.assert_allclose(found, at, rtol=0, atol=1e-10)
    np.testing.assert_allclose(slope, (after - before) / 2e-5, rtol=1e-6)
