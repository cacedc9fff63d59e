"""All that follows from a density and a reliability alone, against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

from tests.own_models import ExponentiatedWeibull, Gompertz, PlainWeibull
from wearout.models import ops
from wearout.models.ageing import log_added_hazard
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter

SHARES = np.array([1e-12, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-6])
CASES = {
    "exponentiated": (ExponentiatedWeibull(), (2.5, 0.7, 3.0), stats.exponweib(2.5, 0.7, scale=3 ** (-1 / 0.7))),
    "Gompertz": (Gompertz(), (0.01, 0.5), stats.gompertz(0.02, scale=2)),
    "narrow and huge": (PlainWeibull(), (40, 1e9), stats.weibull_min(40, scale=1e9)),
    "wide and tiny": (PlainWeibull(), (0.15, 1e-9), stats.weibull_min(0.15, scale=1e-9)),
}


class Lomax(LifeFamily):
    name = title = "lomax"
    parameters = (Parameter("k"),)

    def log_survived(self, log_time, log_k):
        return ops.exp(log_k) * ops.log_expit(-log_time)

    def log_timed(self, log_time, log_k):
        return log_k + (ops.exp(log_k) + 1) * ops.log_expit(-log_time)


@pytest.mark.parametrize("case", CASES)
def test_quantiles_hazards_intervals_moments_and_draws(case):
    family, values, truth = CASES[case]
    life, times = family.at(*np.log(values)), truth.ppf(SHARES)
    assert np.exp(life.log_time_at(life.standard.quantile(SHARES))) == pytest.approx(times, rel=1e-9, abs=0)
    assert life.log_hazard(np.log(times)) == pytest.approx(truth.logpdf(times) - truth.logsf(times), abs=1e-8)
    wide, narrow = (life.log_bracketed(np.log(times[:-1]), step) for step in (np.diff(np.log(times)), 1e-11))
    assert np.exp(wide) == pytest.approx(np.diff(SHARES), rel=1e-8)
    assert narrow == pytest.approx(truth.logpdf(times[:-1]) + np.log(1e-11 * times[:-1]), abs=1e-7)
    assert np.exp(life.log_moment(1)) == pytest.approx(truth.mean(), rel=1e-7, abs=0)
    assert stats.kstest(np.exp(life.log_random(np.random.default_rng(1), 2000)), truth.cdf).pvalue > 1e-3
    from_new = log_added_hazard(life, np.array([-np.inf]), np.log(times[2]))
    assert np.exp(from_new) == pytest.approx(-np.log(0.9), rel=1e-9)


@pytest.mark.parametrize(("size", "error"), [(300, 1e-9), (20_000, 1e-6)])
def test_the_mean_life_at_many_points(size, error):
    rng = np.random.default_rng(1)
    u, v = rng.uniform(-3, 4, size), rng.normal(0, 10, size)
    assert PlainWeibull().at(u, v).log_moment(1) == pytest.approx(v + special.gammaln(1 + np.exp(-u)), abs=error)


def test_a_mean_life_that_is_infinite_is_not_given_a_number():
    found = np.exp(Lomax().at(np.log([0.5, 1.0, 1.2, 3.0])).log_moment(1))
    assert found == pytest.approx([np.inf, np.inf, 5.0, 0.5], rel=1e-6)
