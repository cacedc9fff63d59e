"""Lindley and Tierney–Kadane against their textbook formulas, worked in mpmath in the papers' own coordinates."""

from functools import cache
from itertools import product

import mpmath as mp
import numpy as np
import pytest

from tests.approximations import reference as ref
from tests.approximations.reference import CENSORED, COMPLETE, EVERY_KIND
from wearout.approximations.api import NoEstimateError, estimate, mle
from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import ESTIMATORS
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.models.families.weibull import Rate
from wearout.models.losses import Squared
from wearout.models.rows import Rows
from wearout.models.structures import model_of

LOSSES = {  # h, and its inverse
    "squared": (lambda g: g, lambda mean: mean),
    "precautionary": (lambda g: g * g, mp.sqrt),
    "entropy:0.5": (lambda g: g**-0.5, lambda mean: mean**-2),
    "linex:0.03": (lambda g: mp.exp(-0.03 * g), lambda mean: -mp.log(mean) / 0.03),
}


def quantities(family):
    found = {"shape": lambda a, b: a, "scale": lambda a, b: b, "R(10)": lambda a, b: ref.sf(family, 10, a, b)}
    if family == "weibull":
        return found | {"rate": lambda a, b: b**-a, "B10": lambda a, b: b * (-mp.log(0.9)) ** (1 / a)}
    return found | {"mttf": lambda a, b: b * (1 + a * a / 2 if family == "bs" else mp.exp(a * a / 2))}


# The log prior density of the papers' coordinates: (shape, rate) for Weibull, else (shape, scale).
PRIORS = {
    "reference": lambda a, b: -mp.log(a * b),
    "inverse-gamma:shape=3,scale=2": lambda a, b: -7 * mp.log(a) - 2 / a**2 - mp.log(b),
    "gamma-exponential:xi=1.5,lambda=2": lambda a, rate: 0.5 * mp.log(rate) - rate / a - 1.5 * mp.log(a) - a / 2,
    "ranges:shape=0.25..4,scale=4..64": lambda a, b: (
        -mp.log(a * b) - (mp.log(a) ** 2 + mp.log(b / 16) ** 2) * (2.5758293035489 / mp.log(4)) ** 2 / 2
    ),
}


def log_prior(family, prior):
    if (family, prior) == ("weibull", "reference"):
        return lambda a, rate: -mp.log(a * a * rate)  # 1/(shape·scale), times |d scale/d rate|
    return PRIORS[prior]


def natural(family, shape, second):
    return (shape, second ** (-1 / shape)) if family == "weibull" else (shape, second)


@cache
def textbook_lindley(family, data, prior, in_logs=False):
    """A function that gives Lindley's approximation to the mean of any function of (shape, scale)."""
    fit = mle(data, family)

    def parameters(x, y):
        return (mp.exp(x), mp.exp(y)) if in_logs else natural(family, x, y)

    def log_likelihood(x, y):
        return ref.log_likelihood(family, data, *parameters(x, y))

    start = [fit.shape, mp.mpf(fit.scale) ** -fit.shape if family == "weibull" else fit.scale]
    top = ref.peak(log_likelihood, [mp.log(fit.shape), mp.log(fit.scale)] if in_logs else start)
    sigma = -(ref.hessian(log_likelihood, top) ** -1)
    third = [mp.diff(log_likelihood, top, (3 - k, k)) for k in range(4)]
    rho = [0, 0] if in_logs else ref.gradient(log_prior(family, prior), top)

    def mean(function):
        def g(x, y):
            return function(*parameters(x, y))

        slope, bend = ref.gradient(g, top), ref.hessian(g, top)
        first = sum((bend[i, j] / 2 + slope[i] * rho[j]) * sigma[i, j] for i, j in product((0, 1), repeat=2))
        skew = sum(third[i + j + k] * sigma[i, j] * sigma[k, m] * slope[m] for i, j, k, m in product((0, 1), repeat=4))
        return g(*top) + first + skew / 2

    return mean


@pytest.mark.parametrize(
    ("family", "data", "prior"),
    [
        ("bs", COMPLETE, "reference"),
        ("bs", COMPLETE, "inverse-gamma:shape=3,scale=2"),
        ("bs", EVERY_KIND, "inverse-gamma:shape=3,scale=2"),
        ("weibull", EVERY_KIND, "reference"),
        ("weibull", CENSORED, "gamma-exponential:xi=1.5,lambda=2"),
        ("lognormal", EVERY_KIND, "ranges:shape=0.25..4,scale=4..64"),
    ],
)
def test_lindley_for_each_quantity_and_loss(family, data, prior):
    with mp.workdps(30):
        mean = textbook_lindley(family, data, prior)
        for (name, g), (loss, (h, inverse)) in product(quantities(family).items(), LOSSES.items()):
            moment = mean(lambda a, b, g=g, h=h: h(g(a, b)))
            try:
                got = estimate(data, "lindley", family, quantity=name, loss=loss, prior=prior)
            except NoEstimateError as refusal:
                got = refusal.value
            wanted = None if moment < 0 and loss != "squared" else pytest.approx(float(inverse(moment)), rel=1e-9)
            assert got == wanted, (name, loss)


@pytest.mark.parametrize("family", ["bs", "weibull"])
def test_lindley_in_logarithms(family):
    with mp.workdps(30):
        mean = textbook_lindley(family, CENSORED, "reference", in_logs=True)
        for name, g in quantities(family).items():
            assert estimate(CENSORED, "lindley-log", family, quantity=name) == pytest.approx(float(mean(g)), rel=1e-9)


def test_a_rate_too_small_for_a_float_keeps_its_digits():
    data = ref.in_unit(CENSORED, 1e280)
    with mp.workdps(30):
        wanted = textbook_lindley("weibull", data, "reference", in_logs=True)(lambda a, b: b**-a)
    got = ESTIMATORS["lindley"].estimate(Evidence(model_of(), Rows.of(data).take(None)), Rate(), Squared())
    assert mp.log10(wanted) < -350
    assert got.log_size[0] == pytest.approx(float(mp.log(wanted)), abs=1e-8)
    with pytest.raises(NoEstimateError, match="another unit of time"):
        estimate(data, "lindley", quantity="rate")


@pytest.mark.parametrize("estimator", ["lindley", "tierney-kadane"])
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_under_the_reference_prior_the_unit_does_not_matter(estimator, unit):
    plain = [estimate(EVERY_KIND, estimator, quantity=name) for name in ("shape", "B10")]
    shape, life = (estimate(ref.in_unit(EVERY_KIND, unit), estimator, quantity=name) for name in ("shape", "B10"))
    assert [shape, life / unit] == pytest.approx(plain, rel=1e-10)


@pytest.mark.parametrize(
    ("family", "prior", "name", "loss"),
    [
        ("weibull", "gamma-exponential:xi=1.5,lambda=2", "rate", "precautionary"),
        ("weibull", "reference", "B10", "linex:0.03"),
        ("bs", "inverse-gamma:shape=3,scale=2", "R(10)", "squared"),
        ("lognormal", "ranges:shape=0.25..4,scale=4..64", "mttf", "entropy:0.5"),
    ],
)
def test_tierney_kadane(family, prior, name, loss):
    (h, inverse), g, fit = LOSSES[loss], quantities(family)[name], mle(CENSORED, family)

    def log_posterior(u, v):
        a, b = mp.exp(u), mp.exp(v)
        second, jacobian = (b**-a, a * a * b**-a) if family == "weibull" else (b, a * b)
        return ref.log_likelihood(family, CENSORED, a, b) + log_prior(family, prior)(a, second) + mp.log(jacobian)

    def laplace(function, start):
        top = ref.peak(function, start)
        return mp.exp(function(*top)) / mp.sqrt(mp.det(ref.hessian(function, top))), top

    with mp.workdps(25):
        below, mode = laplace(log_posterior, [np.log(fit.shape), np.log(fit.scale)])
        above, _ = laplace(lambda u, v: log_posterior(u, v) + mp.log(h(g(mp.exp(u), mp.exp(v)))), mode)
    got = estimate(CENSORED, "tierney-kadane", family, quantity=name, loss=loss, prior=prior)
    assert got == pytest.approx(float(inverse(above / below)), rel=1e-9)


def test_with_a_fixed_shape_both_match_the_hand_formulas():
    r, exposure = 7, float(np.sum(CENSORED.counts * CENSORED.lower**1.5))
    given = {"quantity": "rate", "fix": "shape=1.5", "prior": "gamma:shape=2,rate=30"}
    assert estimate(CENSORED, "lindley", **given) == pytest.approx(
        r / exposure * (1 + 2 / r - 30 / exposure), rel=1e-11
    )
    stirling = 10**9.5 / 9**8.5 / np.e  # for Γ(10)/Γ(9)
    assert estimate(CENSORED, "tierney-kadane", **given) == pytest.approx(stirling / (exposure + 30), rel=1e-11)


def test_with_a_fixed_scale_lindley_matches_the_hand_formula():
    shape = np.sqrt(np.mean(np.log(COMPLETE.lower / 50) ** 2))
    got = estimate(COMPLETE, "lindley", "lognormal", quantity="shape", fix="scale=50")
    assert got == pytest.approx(shape * (1 + 3 / 40), rel=1e-11)


@pytest.mark.parametrize("estimator", ["lindley", "tierney-kadane"])
def test_the_error_falls_as_the_square_of_the_sample_size(estimator):
    def error(copies):
        data = LifeData(COMPLETE.lower, counts=[copies] * 10)
        n, squares = 10 * copies, copies * np.log(COMPLETE.lower).var() * 10
        exact = mp.sqrt(squares / 2) * mp.gamma((n - 2) / 2) / mp.gamma((n - 1) / 2)
        return estimate(data, estimator, "lognormal", quantity="shape") - float(exact)

    assert error(20) / error(200) == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("estimator", ["lindley", "tierney-kadane"])
def test_a_tiny_linex_parameter_loses_no_digits(estimator):
    moderate, *tiny = (estimate(CENSORED, estimator, quantity="B10", loss=f"linex:{a}") for a in (1e-5, 1e-14, -1e-300))
    assert tiny == pytest.approx([moderate] * 2, rel=1e-4)


def test_impossible_expansions_are_marked():
    at_odds = {"family": "bs", "prior": "ranges:shape=0.01..0.02", "quantity": "shape"}
    with pytest.raises(NoEstimateError, match="shape cannot be negative") as refusal:
        estimate(COMPLETE, "lindley", **at_odds)
    assert refusal.value.value < 0
    with pytest.raises(NoEstimateError, match="negative mean"):
        estimate(COMPLETE, "lindley", loss="precautionary", **at_odds)
    with pytest.raises(NoEstimateError, match="cannot be above 1"):
        estimate(COMPLETE, "lindley", **at_odds | {"quantity": "R(30)"})


def test_tierney_kadane_needs_a_mode_but_no_mle():
    fans, given = example("fans"), {"family": "bs", "quantity": "shape"}
    with pytest.raises(NoEstimateError, match="no peak"):
        estimate(fans, "tierney-kadane", **given)
    with pytest.raises(NoEstimateError, match="no maximum-likelihood"):
        estimate(fans, "lindley", prior="ranges:shape=1..3", **given)
    assert 1 < estimate(fans, "tierney-kadane", prior="ranges:shape=1..3", **given) < 3


@pytest.mark.parametrize("estimator", ["lindley", "tierney-kadane"])
def test_there_is_no_approximation_to_a_posterior_that_does_not_exist(estimator):
    with pytest.raises(NoEstimateError, match="no posterior"):
        estimate(LifeData([5, 9, 12], [1, 0, 0]), estimator, quantity="shape")


def test_rounding_does_not_take_a_reliability_past_1():
    data, settings = example("bearings"), {"prior": "ranges:shape=0.3..3,B10=10..5000"}
    for age in np.linspace(0.02, 0.3, 15):
        assert estimate(data, "tierney-kadane", "bs", quantity=f"R({age})", **settings) == pytest.approx(1.0)
