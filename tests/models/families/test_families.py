"""One table holds every named family against SciPy, and against mpmath where SciPy underflows."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from tests.approximations import reference as ref
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.families import FAMILIES, family
from wearout.models.structures import model_of
from wearout.numerics.jets import Jet

SCIPY = {
    "weibull": stats.weibull_min,
    "bs": stats.fatiguelife,
    "lognormal": stats.lognorm,
    "exponential": lambda _, scale: stats.expon(scale=scale),
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
}
each_family = pytest.mark.parametrize("name", list(SCIPY))


def own(name, shape, scale):
    """Those of the two that the family has."""
    return (shape, scale)[-len(family(name).parameters) :]


def log_likelihood(name, data, shape, scale):
    model = model_of(name)
    with np.errstate(all="ignore"):
        return model.likelihood(model.rows(data))(*np.log(own(name, shape, scale)))


def test_the_table_has_every_family():
    assert list(SCIPY) == list(FAMILIES)


@each_family
@pytest.mark.parametrize(("shape", "scale"), [(0.3, 2e-5), (1, 1), (2.5, 7e6), (6, 40)])
def test_against_scipy(name, shape, scale):
    ours, theirs, values = family(name), SCIPY[name](shape, scale=scale), own(name, shape, scale)
    probabilities = np.array([1e-6, 0.1, 0.5, 0.9, 0.9999])
    times = theirs.ppf(probabilities)
    for method in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(getattr(ours, method)(times, *values), getattr(theirs, method)(times), rtol=1e-9)
    np.testing.assert_allclose(ours.hazard(times, *values), theirs.pdf(times) / theirs.sf(times), rtol=1e-9)
    np.testing.assert_allclose(ours.quantile(probabilities, *values), times, rtol=1e-9)
    moments = [ours.mean(*values), ours.variance(*values), *(ours.moment(k, *values) for k in (0, 3, 4))]
    wanted = [theirs.mean(), theirs.var(), 1, theirs.moment(3), theirs.moment(4)]
    if name == "loglogistic":  # where a moment is infinite, SciPy gives NaN or a wrong number
        wanted = np.where(shape > np.array([1, 2, 0, 3, 4]), wanted, np.inf)
    np.testing.assert_allclose(moments, wanted, rtol=1e-9)


@each_family
def test_draws_follow_the_law_and_the_seed(name):
    draws = family(name).random(*own(name, 0.7, 30), 5000, seed=1)
    assert stats.kstest(draws, SCIPY[name](0.7, scale=30).cdf).pvalue > 0.001
    other = SCIPY[name](0.9, scale=36 if name == "exponential" else 30)
    assert stats.kstest(draws, other.cdf).pvalue < 0.001
    np.testing.assert_array_equal(draws, family(name).random(*own(name, 0.7, 30), 5000, seed=1))


@each_family
@pytest.mark.parametrize("shape", [0.1, 4])
@pytest.mark.parametrize("time", [1e-30, 1e-4, 0.05, 20, 1e4, 1e12])
def test_far_tails_against_mpmath(name, shape, time):
    ours = family(name)
    with mp.workdps(90):
        pdf, cdf, sf = (each(name, mp.mpf(time), mp.mpf(shape), 1) for each in (ref.pdf, ref.cdf, ref.sf))
        logs = [mp.log(pdf), mp.log(cdf) if cdf < 0.5 else mp.log1p(-sf), mp.log(sf) if sf < 0.5 else mp.log1p(-cdf)]
        wanted = [float(each) for each in (*logs, pdf / sf)]
    got = [method(time, *own(name, shape, 1)) for method in (ours.logpdf, ours.logcdf, ours.logsf, ours.hazard)]
    # Weibull's logcdf is held at −1e-289, short of 0, so that its derivatives stay finite.
    np.testing.assert_allclose(got, wanted, rtol=1e-10, atol=1e-288)


@each_family
@pytest.mark.parametrize("shape", [0.01, 0.7, 30])
def test_a_quantile_undoes_the_score_far_into_both_tails(name, shape):
    life = family(name).at(*np.log(own(name, shape, 3)))
    scores = np.array([-600, -30, -3, 0.2, 4, 25])
    np.testing.assert_allclose(life.score(life.log_time_at(scores)), scores, rtol=1e-10)


@each_family
def test_the_derivatives_of_a_quantile_and_of_the_mean_against_mpmath(name):
    point, size = np.log(own(name, 2.5, 3)), len(family(name).parameters)
    life = family(name).at(*Jet.variables(*point))

    def log_b10(*x):
        shape, scale = mp.exp(x[0]), mp.exp(x[-1])
        start = float(family(name).quantile(0.1, *np.exp(point)))
        return mp.log(mp.findroot(lambda t: ref.cdf(name, t, shape, scale) - mp.mpf(1) / 10, (start, start * 1.001)))

    def log_mean(u):
        return np.log(SCIPY[name](np.exp(u), scale=3).mean())

    b10 = life.log_time_at(float(life.standard.quantile(0.1)))
    for order in range(4):
        with mp.workdps(30):
            wanted = float(mp.diff(log_b10, tuple(point), (order, 0)[:size], h=mp.mpf(1e-7)))
        assert b10.derivative(order) == pytest.approx(wanted, rel=1e-8, abs=1e-12)
    if size == 2:
        near = np.polyfit(steps := np.linspace(-0.05, 0.05, 9), [log_mean(point[0] + x) for x in steps], 8)[::-1]
        found = [life.log_moment(1).derivative(order) for order in range(4)]
        assert found == pytest.approx(near[:4] * [1, 1, 2, 6], rel=1e-6, abs=1e-7)


@each_family
@pytest.mark.parametrize("lower", [1e-6, 0.3, 1, 2.5, 400])
@pytest.mark.parametrize("width", [1e-14, 1e-8, 1e-3, 4e-3, 0.02, 1, 1e5])
def test_intervals_however_narrow_or_far_against_mpmath(name, lower, width):
    data = LifeData.from_intervals([lower], [lower * (1 + width)])
    with mp.workdps(60):
        wanted = float(ref.log_likelihood(name, data, mp.mpf(0.6), 1))
    assert log_likelihood(name, data, 0.6, 1) == pytest.approx(wanted, rel=1e-11, abs=1e-12)


@each_family
def test_the_likelihood_of_every_kind_of_row_against_mpmath(name):
    got = log_likelihood(name, ref.EVERY_KIND, [0.4, 3], [30, 8])
    wanted = [float(ref.log_likelihood(name, ref.EVERY_KIND, *point)) for point in ((0.4, 30), (3, 8))]
    np.testing.assert_allclose(got, wanted, rtol=1e-12)


@each_family
@pytest.mark.parametrize(("shape", "scale"), [(0.4, 30), (3, 8), (2, 0.01), (1.5, 1e4)])
def test_the_likelihood_given_entry_against_mpmath(name, shape, scale):
    lower, upper = [0, 4, 9, 11, 14, 20, 16, 30, 7], [5, 4, 9, 15, 22, 20, np.inf, np.inf, np.inf]
    entry = [0, 0, 9, 3, 14, 12, 16 * (1 - 1e-7), 10, 0]
    data = LifeData.from_intervals(lower, upper, [1, 1, 2, 3, 2, 1, 2, 1, 1], entry=entry)
    with mp.workdps(60):
        late = [n * mp.log(ref.sf(name, mp.mpf(e), shape, scale)) for e, n in zip(entry, data.counts, strict=True) if e]
        wanted = float(ref.log_likelihood(name, data, shape, scale) - mp.fsum(late))
    assert log_likelihood(name, data, shape, scale) == pytest.approx(wanted, rel=1e-11)


@each_family
def test_the_ends_of_time(name):
    ours, times, values = family(name), [-1, 0, np.inf], own(name, 2, 5)
    assert ours.sf(times, *values).tolist() == [1, 1, 0]
    assert ours.cdf(times, *values).tolist() == [0, 0, 1]
    assert ours.pdf(times, *values) == pytest.approx([0, 0.2 if name == "exponential" else 0, 0], rel=1e-15, abs=0)
    assert ours.quantile([0, 1], *values).tolist() == [0, np.inf]


@pytest.mark.parametrize("name", ["weibull", "gamma", "loglogistic"])
def test_the_density_at_zero_turns_on_the_shape(name):
    assert family(name).pdf(0, [0.5, 1, 2], 4).tolist() == [np.inf, 0.25, 0]


@each_family
def test_bad_arguments(name):
    with pytest.raises(InputError, match="positive"):
        family(name).pdf(1, *own(name, -2, -5))
    with pytest.raises(InputError, match="between 0 and 1"):
        family(name).quantile(10, *own(name, 2, 5))
