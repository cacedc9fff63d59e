"""The Birnbaum–Saunders distribution for PyMC, against SciPy and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from wearout.models.pymc.distribution import BirnbaumSaunders
from wearout.models.pymc.tensor_ops import pm, pt, pytensor
from wearout.numerics import ops

# Python's own evaluation, after PyTensor's rewrites: nothing to compile, and still what a sampler would see.
MODE = pytensor.compile.mode.Mode(linker="py", optimizer="fast_compile")
TIMES = np.array([0.01, 0.5, 2.0, 3.0, 40.0])


def value(graph):
    with np.errstate(all="ignore"):
        return pytensor.function([], graph, mode=MODE)()


def test_density_distribution_and_quantiles_are_scipys():
    ours, theirs = BirnbaumSaunders.dist(0.5, 2), stats.fatiguelife(0.5, scale=2)
    assert value(pm.logp(ours, TIMES)) == pytest.approx(theirs.logpdf(TIMES), rel=1e-13)
    assert value(pm.logcdf(ours, TIMES)) == pytest.approx(theirs.logcdf(TIMES), rel=1e-12)
    shares = np.array([1e-30, 0.1, 0.5, 0.999])
    assert value(pm.icdf(ours, shares)) == pytest.approx(theirs.ppf(shares), rel=1e-12)


def test_the_ends_of_the_support():
    ours, ends = BirnbaumSaunders.dist(0.5, 2), np.array([-1, 0, np.inf])
    assert value(pm.logp(ours, ends)).tolist() == [-np.inf] * 3
    assert value(pm.logcdf(ours, ends)).tolist() == [-np.inf, -np.inf, 0]
    assert value(pm.icdf(ours, np.array([0.0, 1.0]))).tolist() == [0, np.inf]


@pytest.mark.parametrize(("alpha", "beta"), [(-1, 1), (1, 0)])
def test_parameters_must_be_positive(alpha, beta):
    with pytest.raises(pm.logprob.utils.ParameterValueError):
        value(pm.logp(BirnbaumSaunders.dist(alpha, beta), 1.0))


@pytest.mark.parametrize("z", [-1e4, -40, -25.01, -24.99, -1, 0, 1, 9, 30, 1e4])
def test_the_normal_tail_and_its_slope_are_right_everywhere(z):
    x = pt.dscalar()
    found = pytensor.function([x], [ops.log_ndtr(x), pt.grad(ops.log_ndtr(x), x)], mode=MODE)(z)
    with mpmath.workdps(250):
        truth = [float(mpmath.log(mpmath.ncdf(z))), float(mpmath.npdf(z) / mpmath.ncdf(z))]
    assert [float(each) for each in found] == pytest.approx(truth, rel=1e-12, abs=0)


def test_censoring_is_stable_far_in_both_tails():
    alpha = pt.dscalar()
    lower, upper, times = np.array([[-np.inf, 0.05, -np.inf], [20, np.inf, np.inf], [20, 0.05, 1.1]])
    terms = pm.logp(pm.Censored.dist(BirnbaumSaunders.dist(alpha, 1.0), lower=lower, upper=upper), times)
    found, slope = pytensor.function([alpha], [terms, pt.grad(terms[:2].sum(), alpha)], mode=MODE)(0.1)
    z = (np.sqrt(20) - np.sqrt(0.05)) / 0.1
    assert found == pytest.approx([-907.16865, -907.16865, stats.fatiguelife.logpdf(1.1, 0.1)], abs=1e-5)
    assert slope == pytest.approx(float(2 * z / 0.1 * mpmath.npdf(z) / mpmath.ncdf(-z)))


def test_draws_broadcast_and_follow_the_law():
    draws = pm.draw(BirnbaumSaunders.dist([0.2, 3.0], 5.0, size=(4000, 2)), random_seed=1, mode=MODE)
    for column, alpha in zip(draws.T, (0.2, 3.0), strict=True):
        assert stats.kstest(column, stats.fatiguelife(alpha, scale=5).cdf).pvalue > 1e-3
    assert len(set(pm.draw(BirnbaumSaunders.dist(1.0, [2.0, 2.0]), random_seed=1, mode=MODE))) == 2


@pytest.mark.parametrize(("size", "expected"), [(None, [5, 5]), ((3, 2), [[5, 5]] * 3)])
def test_the_support_point_is_the_median(size, expected):
    point = pm.distributions.distribution.support_point(BirnbaumSaunders.dist([0.2, 3.0], 5.0, size=size))
    assert value(point).tolist() == expected


@pytest.mark.slow
def test_a_censored_regression_finds_its_slope():
    stress = np.linspace(-1, 1, 300)
    lives = stats.fatiguelife.rvs(0.4, scale=np.exp(3 - 1.2 * stress), random_state=1)
    with pm.Model():
        line = pm.Normal("line", 0, 5, shape=2, initval=np.array([2.0, 0.0]))
        life = BirnbaumSaunders.dist(pm.HalfNormal("alpha", 1), pt.exp(line[0] + line[1] * stress))
        pm.Censored("life", life, lower=None, upper=30.0, observed=np.minimum(lives, 30))
        trace = pm.sample(300, tune=300, chains=1, random_seed=1, progressbar=False, nuts_sampler="pymc")
    draws = np.column_stack([trace.posterior["line"].values[0], trace.posterior["alpha"].values[0]])
    assert np.all(np.abs(draws.mean(axis=0) - [3, -1.2, 0.4]) < 4 * draws.std(axis=0))
    assert np.all(draws.std(axis=0) < 0.1)
