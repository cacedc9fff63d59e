"""A scale family under priors by name and under a joint density, against SciPy's integrator and closed forms."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.nested_quadrature import Improper, Nested

BEARINGS, FANS = wo.example("bearings"), wo.example("fans")
FEW = wo.LifeData([0.31, 0.52, 0.7, 0.95, 1.3, 1.1], failed=[1, 1, 1, 1, 1, 0])
LATE = wo.LifeData(FEW.lower, entry=FEW.lower * np.linspace(0.1, 0.8, 6))
VAGUE, LOG_FLAT = stats.gamma(0.001, scale=1000), Improper(-1)
slow = pytest.mark.slow


def uniform(low, high):
    return stats.uniform(low, high - low)


def normal(mu, sd):
    return stats.truncnorm(-mu / sd, np.inf, mu, sd)


def exact(data, family, prior, **more):
    return wo.fit(data, family, prior=prior, method="exact", **more)


CASES = {
    "walls": (FEW, "weibull", "shape~uniform(1,2), B10~uniform(0.3,0.5)", uniform(1, 2), "B10", uniform(0.3, 0.5)),
    "rate": (
        FEW,
        "weibull",
        "shape~half-normal(3), rate~beta(2,0.5)",
        stats.halfnorm(0, 3),
        "rate",
        stats.beta(2, 0.5),
    ),
    "vague": (FANS, "weibull", "shape~gamma(.001,.001), scale~gamma(.001,.001)", VAGUE, "scale", VAGUE),
    "two scales": (BEARINGS, "lognormal", "shape~0.5..0.6, scale~normal(9000,1050)", None, "scale", normal(9000, 1050)),
    "two shapes": (BEARINGS, "lognormal", "shape~normal(9,1.05)", normal(9, 1.05), "scale", LOG_FLAT),
    "ridges": (FEW, "bs", "shape~gamma(2,0.1), scale~gamma(.001,.001)", stats.gamma(2, 0, 10), "scale", VAGUE),
    "late": (LATE, "loglogistic", "shape~uniform(2,9), B10~normal(0.1,1)", uniform(2, 9), "B10", normal(0.1, 1)),
}


@pytest.mark.parametrize("case", [each if each == "two shapes" else pytest.param(each, marks=slow) for each in CASES])
def test_limits_means_and_evidence_keep_their_digits(case):
    data, family, prior, of_shape, name, of_life = CASES[case]
    of_shape = of_shape or stats.lognorm(np.log(1.2) / 2 / stats.norm.ppf(0.995), scale=np.sqrt(0.3))
    fit, names = exact(data, family, prior), ["shape", "scale", "B10"]
    table = fit.summary()
    limits = [(each, table.loc[each, end]) for each in names for end in ("lower", "upper")]
    estimates = {each: fit.referee.bayes(fit.assumptions.quantity(each), wo.Squared()) for each in names}
    means = [(each, np.exp(x.log_value)) for each, x in estimates.items() if x.log_value is not None and not x.log_box]
    below, ratios, log_evidence = Nested(data, family, of_shape, name, of_life, shapes=(0.02, 900)).judge(limits, means)
    assert below == pytest.approx([0.05, 0.95] * 3, abs=2e-7)
    assert ratios == pytest.approx(1, abs=1e-6)
    assert fit.referee.log_total == pytest.approx(log_evidence, abs=1e-6)
    assert "inexact" not in [each.code for each in fit.warnings]


def test_with_no_data_to_speak_of_the_posterior_is_the_prior():
    fit = exact(wo.LifeData([1e-12], failed=[0]), "weibull", "shape~uniform(2,3), B10~inverse-gamma(1.5,4)")
    truth = stats.invgamma(1.5, scale=4)
    assert fit.summary().loc["B10", ["lower", "upper", "mean"]].tolist() == pytest.approx([*truth.interval(0.9), 8])
    assert fit.log_evidence == pytest.approx(0, abs=1e-7)


def test_a_mean_that_the_prior_lacks_is_not_given():
    table = exact(wo.LifeData([1e-12], failed=[0]), "weibull", "shape~uniform(2,3), B10~inverse-gamma(1,4)").summary()
    assert table["mean"].isna().to_dict() == {"shape": False, "scale": True, "rate": False, "mttf": True, "B10": True}


def test_a_true_mean_is_found_beyond_a_deep_valley():
    """Given the shape, log scale is normal, so the mean is one integral; a wide prior puts its mass far out."""
    x, u = np.log(BEARINGS.lower), np.linspace(-3, 12, 30001)
    n, variance = len(x), np.exp(2 * u) / len(x)
    precision = 1 / variance + 1 / 18**2
    log_weight = (
        -(n - 1) * u - 0.5 * n * x.var() * np.exp(-2 * u) + stats.norm.logpdf(x.mean(), 0, np.sqrt(variance + 324))
    )
    log_weight += stats.invgamma(0.1).logpdf(np.exp(u)) + u
    truth = np.average(np.exp((x.mean() / variance + 0.5) / precision), weights=np.exp(log_weight - log_weight.max()))
    fit = exact(BEARINGS, "lognormal", "shape~inverse-gamma(0.1,1), scale~lognormal(0,18)")
    assert truth > 1e6
    assert fit.summary().loc["scale", "mean"] == pytest.approx(truth, rel=1e-6)


def test_a_bounded_rate_with_a_known_shape_is_a_cut_gamma():
    rate = stats.gamma(23 + 1, scale=1 / np.sum(BEARINGS.lower**2))
    low, high = rate.cdf([1e-4, 1.5e-4])
    fit = exact(BEARINGS, "weibull", "rate~uniform(1e-4,1.5e-4)", fix="shape=2")
    truth = rate.ppf(low + (high - low) * np.array([0.05, 0.95]))
    assert fit.summary().loc["rate", ["lower", "upper"]].tolist() == pytest.approx(truth, rel=1e-7)


@pytest.mark.parametrize(
    ("family", "first", "second", "fix", "estimator"),
    [
        ("weibull", "rate~gamma(2,3000)", "gamma:shape=2,rate=3000", "shape=2", "conjugate"),
        ("bs", "shape^2~inverse-gamma(3,0.2)", "inverse-gamma:shape=3,scale=0.2", None, "padgett"),
        ("bs", "shape^-2~gamma(3,0.2), scale~gamma(0,0)", "inverse-gamma:shape=3,scale=0.2", None, "padgett"),
        ("lognormal", "shape~0.2..1, B10~10..50", "ranges:shape=0.2..1,B10=10..50", None, "tierney-kadane"),
        ("weibull", "density=1/(shape*scale)", "reference", None, "lindley"),
        ("weibull", "density=shape*exp(-shape-5*rate)", "shape~gamma(2,1), rate~gamma(1,5)", None, "lindley"),
        ("weibull", "density=1/scale", "shape~gamma(1,0)", None, "tierney-kadane"),
        ("loglogistic", "density=shape/scale^2", "scale^-1~flat", "shape=3", "lindley"),
    ],
)
def test_one_prior_in_other_words_gives_the_same_figures(family, first, second, fix, estimator):
    tables = [exact(BEARINGS, family, each, fix=fix).summary().to_numpy(float) for each in (first, second)]
    assert tables[0] == pytest.approx(tables[1], rel=1e-6, nan_ok=True)
    both = [wo.estimate(BEARINGS, estimator, family, quantity="R(40)", prior=each, fix=fix) for each in (first, second)]
    assert both[0] == pytest.approx(both[1], rel=1e-9)


@pytest.mark.parametrize("estimator", ["lindley", "tierney-kadane"])
def test_an_expansion_about_a_point_that_the_prior_rules_out_is_undefined(estimator):
    with pytest.raises(wo.WearoutError, match="that the prior allows"):
        wo.estimate(BEARINGS, estimator, quantity="shape", prior="shape~uniform(3,4)")


@slow
@pytest.mark.parametrize("case", ["walls", "rate", "late"])
def test_the_sampler_stays_within_the_prior_and_agrees(case):
    data, family, prior, *_ = CASES[case]
    fit = wo.fit(data, family, prior=prior, seed=1)
    assert not fit.sampled.warnings
    assert not fit.assumptions.outside_prior(fit.log_draws).any()


@slow
@pytest.mark.parametrize(
    ("family", "prior", "fix"),
    [
        ("weibull", "shape~uniform(0,3), rate~uniform(0.5,2)", None),
        ("lognormal", "density=1/(scale*(1+shape^2))", "scale=1"),
        ("gamma", "shape^-1~uniform(0,1), rate~beta(2,2)", None),
    ],
)
def test_the_pymc_model_has_the_same_posterior(family, prior, fix):
    """In the variables that PyMC samples, which take the bounds away, its density must integrate to the evidence."""
    fit = exact(FEW, family, prior, fix=fix)
    logp, names = fit.model.compile_logp(mode="FAST_COMPILE"), [each.name for each in fit.model.value_vars]
    step = 0.5 if len(names) == 2 else 0.1
    grid = np.stack(np.meshgrid(*[np.arange(-9, 9, step)] * len(names)), axis=-1).reshape(-1, len(names))
    with np.errstate(all="ignore"):
        total = np.nansum(np.exp([logp(dict(zip(names, each, strict=True))) for each in grid])) * step ** len(names)
    assert np.log(total) == pytest.approx(fit.referee.log_total, abs=5e-3)


@slow
def test_a_formula_takes_a_b_life_as_the_named_family_does():
    prior = "shape~gamma(2,1), B10~uniform(0.2,0.5)"
    fit, named = exact(FEW, "sf=exp(-lam*t^shape)", prior), exact(FEW, "weibull", prior)
    limits = fit.referee.log_quantiles([fit.assumptions.quantity("shape")], [0.05, 0.5, 0.95])[0]
    assert named.referee.cdf(named.assumptions.quantity("shape"), limits) == pytest.approx([0.05, 0.5, 0.95], abs=1e-3)
    assert fit.log_evidence == pytest.approx(named.log_evidence, abs=2e-3)
    with pytest.raises(wo.InputError, match="Use --method exact"):
        _ = exact(FEW, "sf=exp(-(lam*t)^shape-lam*t)", prior).model  # its quantile has no closed form
