import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from tests.approximations import reference as ref
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.families import family
from wearout.models.rows import Rows

SCIPY = {"weibull": stats.weibull_min, "bs": stats.fatiguelife, "lognormal": stats.lognorm}
each_family = pytest.mark.parametrize("name", list(SCIPY))


@each_family
@pytest.mark.parametrize(("shape", "scale"), [(0.3, 2e-5), (1, 1), (2.5, 7e6)])
def test_against_scipy(name, shape, scale):
    ours, theirs = family(name), SCIPY[name](shape, scale=scale)
    probabilities = np.array([1e-6, 0.1, 0.5, 0.9, 0.9999])
    times = theirs.ppf(probabilities)
    for method in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(
            getattr(ours, method)(times, shape, scale), getattr(theirs, method)(times), rtol=1e-9
        )
    np.testing.assert_allclose(ours.hazard(times, shape, scale), theirs.pdf(times) / theirs.sf(times), rtol=1e-9)
    np.testing.assert_allclose(ours.quantile(probabilities, shape, scale), times, rtol=1e-9)
    moments = [ours.mean(shape, scale), ours.variance(shape, scale), *(ours.moment(k, shape, scale) for k in (0, 3, 4))]
    np.testing.assert_allclose(moments, [theirs.mean(), theirs.var(), 1, theirs.moment(3), theirs.moment(4)], rtol=1e-9)


@each_family
def test_draws_follow_the_law_and_the_seed(name):
    draws = family(name).random(0.7, 30, 5000, seed=1)
    assert stats.kstest(draws, SCIPY[name](0.7, scale=30).cdf).pvalue > 0.001
    assert stats.kstest(draws, SCIPY[name](0.9, scale=30).cdf).pvalue < 0.001
    np.testing.assert_array_equal(draws, family(name).random(0.7, 30, 5000, seed=1))


@each_family
@pytest.mark.parametrize("shape", [0.1, 4])
@pytest.mark.parametrize("time", [1e-30, 1e-4, 0.05, 20, 1e4, 1e12])
def test_far_tails_against_mpmath(name, shape, time):
    ours = family(name)
    with mp.workdps(90):
        pdf, cdf, sf = (each(name, mp.mpf(time), mp.mpf(shape), 1) for each in (ref.pdf, ref.cdf, ref.sf))
        logs = [mp.log(pdf), mp.log(cdf) if cdf < 0.5 else mp.log1p(-sf), mp.log(sf) if sf < 0.5 else mp.log1p(-cdf)]
        wanted = [float(each) for each in (*logs, pdf / sf)]
    got = [method(time, shape, 1) for method in (ours.logpdf, ours.logcdf, ours.logsf, ours.hazard)]
    # Weibull's logcdf is held at −1e-289, short of 0, so that its derivatives stay finite.
    np.testing.assert_allclose(got, wanted, rtol=1e-10, atol=1e-288)


@each_family
@pytest.mark.parametrize("lower", [1e-6, 0.3, 1, 2.5, 400])
@pytest.mark.parametrize("width", [1e-14, 1e-8, 1e-3, 4e-3, 0.02, 1, 1e5])
def test_intervals_however_narrow_or_far_against_mpmath(name, lower, width):
    data = LifeData.from_intervals([lower], [lower * (1 + width)])
    with mp.workdps(60):
        wanted = float(ref.log_likelihood(name, data, 0.6, 1))
    with np.errstate(all="ignore"):
        got = family(name).likelihood(Rows.of(data))(np.log(0.6), 0.0)
    assert got == pytest.approx(wanted, rel=1e-11, abs=1e-12)


@each_family
def test_the_likelihood_of_every_kind_of_row_against_mpmath(name):
    got = family(name).likelihood(Rows.of(ref.EVERY_KIND))(np.log([0.4, 3]), np.log([30, 8]))
    wanted = [float(ref.log_likelihood(name, ref.EVERY_KIND, *point)) for point in ((0.4, 30), (3, 8))]
    np.testing.assert_allclose(got, wanted, rtol=1e-12)


@each_family
def test_the_ends_of_time(name):
    ours, times = family(name), [-1, 0, np.inf]
    assert ours.sf(times, 2, 5).tolist() == [1, 1, 0]
    assert ours.cdf(times, 2, 5).tolist() == [0, 0, 1]
    assert ours.pdf(times, 2, 5).tolist() == [0, 0, 0]
    assert ours.quantile([0, 1], 2, 5).tolist() == [0, np.inf]


@each_family
def test_bad_arguments(name):
    with pytest.raises(InputError, match="positive"):
        family(name).pdf(1, -2, 5)
    with pytest.raises(InputError, match="between 0 and 1"):
        family(name).quantile(10, 2, 5)
