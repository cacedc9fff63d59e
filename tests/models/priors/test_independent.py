"""Priors by name, against SciPy."""

import pickle
import re

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearout as wo
from tests.own_models import ExponentiatedWeibull
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Parameter
from wearout.models.priors import prior
from wearout.models.structures import model_of

Z = special.ndtri(0.995)
FAMILY = ExponentiatedWeibull()
DENSITIES = [
    ("gamma(2,5)", POSITIVE, stats.gamma(2, scale=1 / 5)),
    ("gamma(0.05,0.001)", POSITIVE, stats.gamma(0.05, scale=1000)),
    ("gamma(40000,3)", POSITIVE, stats.gamma(40000, scale=1 / 3)),
    ("inverse-gamma(3,0.2)", POSITIVE, stats.invgamma(3, scale=0.2)),
    ("lognormal(-1,0.5)", POSITIVE, stats.lognorm(0.5, scale=np.exp(-1))),
    ("normal(-1,2)", REAL, stats.norm(-1, 2)),
    ("normal(1,2)", POSITIVE, stats.truncnorm(-0.5, np.inf, 1, 2)),
    ("normal(100,2)", POSITIVE, stats.norm(100, 2)),
    ("normal(-30,2)", POSITIVE, stats.truncnorm(15, np.inf, -30, 2)),
    ("half-normal(3)", POSITIVE, stats.halfnorm(scale=3)),
    ("uniform(0,4)", POSITIVE, stats.uniform(0, 4)),
    ("uniform(-2,4)", REAL, stats.uniform(-2, 6)),
    ("uniform(0.2,1)", FRACTION, stats.uniform(0.2, 0.8)),
    ("flat", FRACTION, stats.uniform()),
    ("beta(2,7)", FRACTION, stats.beta(2, 7)),
    ("beta(2,7)", POSITIVE, stats.beta(2, 7)),
    ("beta(0.5,1)", POSITIVE, stats.beta(0.5, 1)),
    ("beta(3,0.5)", POSITIVE, stats.beta(3, 0.5)),
    ("0.1..10", POSITIVE, stats.lognorm(np.log(10) / Z)),
    ("-3..1", REAL, stats.norm(-1, 2 / Z)),
]


@pytest.mark.parametrize(("text", "support", "truth"), DENSITIES)
def test_each_density_its_quantiles_its_mean_and_its_short_form(text, support, truth):
    parameter, probabilities = Parameter("x", support), np.array([0.01, 0.5, 0.9])
    found, values = prior(f" X ~ {text}").bound(FAMILY, [parameter], {}), truth.ppf(probabilities)
    x = support.coordinate(values)
    log_density = found.log_density(parameter, FAMILY, {"x": x}) - support.log_jacobian(x)
    assert log_density == pytest.approx(truth.logpdf(values), abs=1e-6)
    assert found.of(parameter).distribution.quantile(probabilities) == pytest.approx(x, abs=1e-8)
    assert float(re.search(r"mean (\S+)\)", found.words(parameter))[1]) == pytest.approx(truth.mean(), rel=1e-3)
    assert str(found) == f"x~{text}"


@pytest.mark.parametrize(
    ("family", "text"),
    [
        ("weibull", "shape~gamma(4,2), rate~gamma(3,5)"),
        ("weibull", "shape^2~inverse-gamma(3,9), B10~lognormal(0,0.5)"),
        ("lognormal", "shape^-2~gamma(9,2), B2.5~half-normal(2)"),
        ("bs", "shape~uniform(0.2,1), B90^2~uniform(1,3)"),
        ("gamma", "shape~2..9, rate~beta(3,2)"),
        ("gamma", "shape~2..9, B10~normal(2,1)"),
    ],
)
def test_a_prior_of_another_figure_carries_its_jacobian(family, text):
    model = model_of(family, text)
    u = np.linspace(*np.clip([-3, 5], *model.prior.ends(model.parameters[0])), 401)
    low, high = (
        np.clip(end + 0 * u, -60, 60) for end in model.moving_limits(1, [u]) or model.prior.ends(model.parameters[1])
    )
    v = np.linspace(low, high, 4001)
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(np.exp(model.log_prior(u, v)))
    assert integrate.simpson(integrate.simpson(heights, x=v, axis=0), x=u) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "text", "fix", "words"),
    [
        (
            FAMILY,
            "lam~gamma(1,2)",
            "b=2",
            "flat in log a; b is fixed at 2; lam is gamma with shape 1 and rate 2 (mean 0.5)",
        ),
        (
            "bs",
            "shape²~InvGamma(1, scale=2); scale~flat",
            None,
            "shape² is inverse-gamma with shape 1 and scale 2 (no mean",
        ),
        ("weibull", "rate~gamma(0,0)", None, "flat in log shape; flat in log rate (improper, with no mean)"),
        ("weibull", "rate~gamma(2,4)", None, "(mean 0.5); this prior depends on the unit of time"),
        ("weibull", "density=1/(shape*rate)", None, "the density of shape and rate is proportional to 1/(shape*rate)"),
        ("gamma", "ranges:shape=1..4", "rate=0.25", "probability 99% (lognormal, mean 2.074); scale is fixed at 4"),
        ("weibull", "gamma:shape=2,rate=8", "shape=1", "rate is gamma with shape 2 and rate 8 (mean 0.25)"),
    ],
)
def test_the_prior_is_restated_in_words_and_reads_back(family, text, fix, words):
    model = model_of(family, text, fix)
    assert words in model.describe(means=True)
    assert model_of(family, str(model.prior), model.fix_text) == model == pickle.loads(pickle.dumps(model))


def test_a_formula_keeps_its_own_meaning_of_rate():
    model = model_of("sf=exp(-rate*t^b)", "RATE~gamma(2,1), B~gamma(3,1)")
    truth = stats.gamma(2).logpdf(0.5) + stats.gamma(3).logpdf(4) + np.log(0.5 * 4)
    assert model.log_prior(*np.log([0.5, 4])) == pytest.approx(truth)


def test_a_fixed_rate_is_a_fixed_scale():
    fit = wo.fit(wo.example("bearings"), "gamma", fix="rate=0.05", method="exact")
    assert fit.assumptions.fixed == {"scale": 20}
    assert fit.summary().loc["rate", ["lower", "mean"]].tolist() == pytest.approx([0.05, 0.05])
    assert model_of("weibull").values_by_name("shape=2,rate=4", "--true", "shape=1") == {"shape": 2, "scale": 0.5}


@pytest.mark.parametrize(
    ("family", "text", "fix", "words"),
    [
        (FAMILY, "alpha~gamma(1,1)", None, "'alpha', which is not a parameter .* Give priors for a, b or lam"),
        (FAMILY, "a~-1..2", None, "does not suit"),
        (FAMILY, "a~0..2", None, "starts above 0, or uniform"),
        (FAMILY, "a~uniform(-1,2)", None, "does not suit"),
        (FAMILY, "a~gamma(-1,1)", None, "shape must be 0 or above"),
        (FAMILY, "a~gamma(1)", None, r"The form is gamma\(shape,rate\)"),
        (FAMILY, "a~gamma(1,scale=2)", None, "'scale' in the place of rate"),
        (FAMILY, "a~exponential(2)", None, r"An exponential is gamma\(1,rate\)"),
        (FAMILY, "a~3..2", None, "smaller to a larger"),
        (FAMILY, "a~1,5..2", None, "a point in decimals"),
        (FAMILY, "a~1..2, A~1..3", None, "two priors"),
        (FAMILY, "a~normal(1,1e-12)", None, "use --fix"),
        (FAMILY, "a~lognormal(5000,1)", None, "mean of the logarithm"),
        (FAMILY, "a~1..2" + " " * 1000, None, "up to 1,000 characters"),
        (FAMILY, "ranges:shape=1..2", None, r"a~gamma\(2,1\)"),
        (FAMILY, "B10~1..2", None, "stretches all lives alike"),
        ("weibull", "rate~flat, B10~1..2", None, "both be the prior of scale"),
        ("weibull", "B10~1..2", "scale=3", "scale is fixed"),
        ("weibull", "B100~1..2", None, "below 100"),
        ("lognormal", "rate~flat", None, "not a parameter of the lognormal family"),
        ("weibull", "reference", "rate=2", "depends on its shape"),
        ("exponential", "reference", "rate=2", "nothing to estimate"),
        ("gamma", "reference", "rate=2,scale=1", "each sets the other"),
        ("weibull", "density=shape-1", None, "negative"),
        ("weibull", "density=0", None, "nowhere"),
        ("weibull", "density=1/alpha", None, "'alpha'.* shape, scale or rate"),
        ("weibull", "density=rate/scale", None, "one of the two"),
        ("weibull", "density=open(scale)", None, "The prior's density"),
    ],
)
def test_a_bad_prior_gets_the_cure(family, text, fix, words):
    with pytest.raises(wo.InputError, match=words):
        model_of(family, text, fix)
