"""The MLE, Lindley and Tierney–Kadane with other than two parameters, against mpmath and least squares."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import wearout as wo
from tests.own_models import Exponential, ExponentiatedWeibull, PlainWeibull, Product, Regression, SomeCanFail
from tests.support import shared_file
from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import ESTIMATORS
from wearout.models.losses import loss

LIVES = stats.exponweib.ppf((np.arange(24) + 0.5) / 24, 2, 1.5).round(3)
DATA = wo.LifeData.from_intervals([*LIVES, 1.5, 0, 1.0], [*LIVES, np.inf, 0.6, 1.4])
PRIOR = "a~gamma(2,1), b~lognormal(0,1), lam~gamma(1,1)"


def cdf(t, a, b, lam):
    return (1 - mp.exp(-lam * mp.mpf(t) ** b)) ** a


def log_likelihood(a, b, lam):
    densities = (a * b * lam * mp.mpf(t) ** (b - 1) * mp.exp(-lam * t**b) * cdf(t, a - 1, b, lam) for t in LIVES)
    at = {t: cdf(t, a, b, lam) for t in (0.6, 1.0, 1.4, 1.5)}
    return sum(map(mp.log, [*densities, 1 - at[1.5], at[0.6], at[1.4] - at[1.0]]))


def log_prior(a, b, lam):
    return mp.log(a) - a - mp.log(b) - mp.log(b) ** 2 / 2 - lam


def b10(a, b, lam):
    return (-mp.log(1 - mp.mpf("0.1") ** (1 / a)) / lam) ** (1 / b)


def mttf(a, b, lam):
    """E[T] as a sum on fixed nodes, which is smooth in the parameters."""
    return sum(mp.exp(x) * (1 - cdf(mp.exp(x), a, b, lam)) for x in mp.linspace(-28, 4, 321)) / 10


def derivatives(function, at, order):
    found = np.zeros((len(at),) * order)
    for index in product(range(len(at)), repeat=order):
        ordered = tuple(sorted(index))
        found[index] = (
            found[ordered] if ordered != index else mp.diff(function, at, np.bincount(index, minlength=3).tolist())
        )
    return found


def peak(function, start):
    point = optimize.minimize(lambda at: -float(function(*at)), start, method="Nelder-Mead").x
    for _ in range(3):
        point = point - np.linalg.solve(derivatives(function, list(point), 2), derivatives(function, list(point), 1))
    return list(point)


@pytest.fixture(scope="module")
def expansion():
    """In the parameters themselves, not in their logarithms."""
    best = peak(log_likelihood, [2.3, 1.4, 1.1])
    return best, np.linalg.inv(-derivatives(log_likelihood, best, 2)), derivatives(log_likelihood, best, 3)


def test_the_mle_and_its_errors(expansion):
    (best, covariance, _), found = expansion, wo.mle(DATA, ExponentiatedWeibull())
    assert list(found.parameters) == ["a", "b", "lam"]
    assert list(found.parameters.values()) == pytest.approx(best, rel=1e-9)
    assert list(found.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-8)
    assert found.log_likelihood == pytest.approx(float(log_likelihood(*best)), rel=1e-12)
    assert np.isnan(found.shape)


@pytest.mark.parametrize(
    ("name", "g"),
    [("b", lambda a, b, lam: b), ("R(1)", lambda *at: 1 - cdf(1, *at)), ("B10", b10), ("mttf", mttf)],
)
def test_lindleys_formula_to_the_letter(expansion, name, g):
    best, sigma, third = expansion
    slope, bend, rho = derivatives(g, best, 1), derivatives(g, best, 2), derivatives(log_prior, best, 1)
    wanted = float(g(*best)) + np.sum((bend / 2 + np.outer(slope, rho)) * sigma)
    wanted += np.einsum("ijk,ij,km,m", third, sigma, sigma, slope) / 2
    assert wo.estimate(DATA, "lindley", ExponentiatedWeibull(), quantity=name, prior=PRIOR) == pytest.approx(
        wanted, rel=1e-7
    )


def test_tierney_and_kadanes_ratio_to_the_letter():
    def log_volume(log_g):
        def height(*logs):
            at = [mp.exp(each) for each in logs]
            return log_likelihood(*at) + log_prior(*at) + sum(logs) + log_g(*at)

        top = peak(height, [0.7, 0.4, 0.0])
        return float(height(*top)) - np.linalg.slogdet(-derivatives(height, top, 2))[1] / 2

    wanted = np.exp(log_volume(lambda *at: mp.log(b10(*at))) - log_volume(lambda *at: 0))
    found = wo.estimate(DATA, "tierney-kadane", ExponentiatedWeibull(), quantity="B10", prior=PRIOR)
    assert found == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_no_unit_of_time_needs_starting_values(expansion, unit):
    found = wo.mle(wo.LifeData.from_intervals(DATA.lower * unit, DATA.upper * unit), ExponentiatedWeibull()).parameters
    a, b, lam = expansion[0]
    assert list(found.values()) == pytest.approx([a, b, lam * unit**-b], rel=1e-7, abs=0)


@pytest.mark.parametrize("estimator", ["mle", "lindley", "tierney-kadane", "shrinkage-thompson"])
@pytest.mark.parametrize("fix", [None, "shape=1.2", "scale=2000"])
def test_the_general_route_agrees_with_the_fast_path(estimator, fix):
    for quantity in ("B10", "mttf", "R(1000)"):
        settings = {"quantity": quantity, "fix": fix, "loss": "precautionary", "guess": "shape=1,scale=2000"}
        general, fast = (
            wo.estimate(wo.example("cracks"), estimator, each, **settings) for each in (PlainWeibull(), "weibull")
        )
        assert general == pytest.approx(fast, rel=1e-8)


def test_one_parameter_by_hand():
    """With r failures in a total time T and a gamma(c, d) prior, Lindley gives (r/T)(1 + c/r − d/T)."""
    found = wo.estimate(
        wo.LifeData([2, 3, 5, 10], [1, 1, 1, 0]), "lindley", Exponential(), quantity="rate", prior="rate~gamma(2,4)"
    )
    assert found == pytest.approx(3 / 20 * (1 + 2 / 3 - 4 / 20), rel=1e-12)


def test_parameters_that_the_data_cannot_part_have_no_mle():
    with pytest.raises(wo.NoEstimateError, match="no maximum"):
        wo.mle(wo.example("fluid"), Product())


def estimates(model, data, quantity, text="squared"):
    evidence = Evidence(model, model.rows(data).take(None))
    names = ("mle", "lindley", "tierney-kadane")
    return [ESTIMATORS[name].estimate(evidence, model.quantity(quantity), loss(text)) for name in names]


@pytest.mark.parametrize("slopes", [1, 6])
def test_a_signed_slope_is_that_of_least_squares(slopes):
    rng, n = np.random.default_rng(1), 400
    design = np.column_stack([np.ones(n), rng.normal(3, 1, (n, slopes))])
    logs = design @ np.linspace(2, -1, slopes + 1) + rng.normal(0, 0.5, n)
    model = Regression(wo.family("lognormal"), wo.Reference(), columns=tuple(map(tuple, design.T[1:])))
    data, (best, (squares,), *_) = wo.LifeData(np.exp(logs)), np.linalg.lstsq(design, logs)
    assert [each.value[0] for each in estimates(model, data, model.names[-1])] == pytest.approx(
        [best[-1]] * 3, rel=1e-7
    )

    # Linex loss moves the estimate by −a·variance/2. Lindley has the MLE's variance; Tierney–Kadane nears Student's.
    spread = np.linalg.inv(design.T @ design)[-1, -1] * squares
    _, lindley, ratio = (each.value[0] - best[-1] for each in estimates(model, data, model.names[-1], "linex:3"))
    assert lindley == pytest.approx(-np.log1p(4.5 * spread / n) / 3, rel=1e-6)
    assert ratio == pytest.approx(-1.5 * spread / (n - slopes - 3), rel=0.005)
    assert "cannot be negative" in estimates(model, data, model.names[-1], "entropy:1")[1].reason(0)


def test_published_fits():
    limited = SomeCanFail(wo.family("weibull"), wo.Reference())
    data = wo.read(shared_file("ic-limited-failure.csv"))
    found = [estimates(limited, data, name)[0].value[0] for name in limited.names]
    assert found == pytest.approx([0.495976, 28.3672, 0.006744], rel=1e-4)  # Meeker 1987
