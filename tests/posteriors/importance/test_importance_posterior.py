"""The general referee, against the quadrature, against closed forms, and against a dense grid."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearout as wo
from tests.own_models import Exponential, PlainWeibull, Regression, SomeCanFail, WithoutFastPath
from tests.support import shared_file
from wearout.fits.fitting import fit_under
from wearout.fits.run import Run
from wearout.models.losses import losses
from wearout.models.structures import model_of
from wearout.posteriors import methods
from wearout.posteriors.importance import importance_posterior, ladder_posterior, weighted_sample
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.quadrature.exact import ExactPosterior

SHARES = np.array([0.005, 0.025, 0.05, 0.16, 0.3, 0.5, 0.7, 0.84, 0.95, 0.975, 0.995])
FAMILIES = ("weibull", "bs", "lognormal")
FEW = {"two failures": wo.LifeData([3.0, 9, 12], [1, 1, 0], [1, 1, 5]), "three lives": wo.LifeData([3.0, 7, 20])}
EXAMPLES = ("bearings", "fans", "fluid", "cracks")
FILES = ("nist-20", "mccool", "electronics", "bearing-cage", "heat-exchanger", "aluminium-21k", "type2-components")
QUICK = [("bearings", "weibull"), ("fans", "bs"), ("cracks", "lognormal")]
EXACT = Run.of("exact", 1)


def data_named(name):
    return FEW.get(name) or (wo.example(name) if name in EXAMPLES else wo.read(shared_file(f"{name}.csv")))


def assert_agrees_with_quadrature(data, model, loss="squared"):
    rows = model.rows(data)
    general, truth = ImportancePosterior.of(model, rows), ExactPosterior.of(model, rows)
    age = np.exp(truth.log_quantiles([model.quantity("B10")], 0.5)).item()
    worst = 0.0
    for each in (each for each in model.quantities(age) if not model.is_known(each)):
        (limits,), stated = general.log_quantiles_and_error([each], SHARES)
        miss = np.abs(truth.cdf(each, limits) - SHARES).max()
        assert miss <= stated <= 1e-3, each
        worst = max(worst, miss)
        for one in losses(loss):
            found, wanted = general.bayes(each, one), truth.bayes(each, one)
            if found.log_value is None or wanted.log_value is None:
                assert found.log_value == wanted.log_value, (each, one)
            else:
                assert abs(np.exp(found.log_value) - np.exp(wanted.log_value)) < 0.005 * np.exp(truth.log_spread(each))
    assert general.log_total == pytest.approx(truth.log_total, abs=1e-3)
    print(f"worst limit: {worst:.5f}")


@pytest.mark.parametrize(
    ("name", "family"),
    [
        pytest.param(name, family, marks=() if (name, family) in QUICK else pytest.mark.slow)
        for name in (*EXAMPLES, *FEW, *FILES)
        for family in FAMILIES
    ],
)
def test_the_three_families_agree_with_the_quadrature(name, family):
    assert_agrees_with_quadrature(data_named(name), model_of(family))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "family", "prior", "fix", "loss"),
    [
        ("fluid", "weibull", "gamma-exponential:xi=3,lambda=2", None, "precautionary"),
        ("bearings", "bs", "inverse-gamma:shape=3,scale=0.2", None, ["entropy:1", "linex:0.1"]),
        ("fans", "lognormal", "ranges:shape=0.8..2,B10=1000..10000", None, "squared"),
        ("fans", "weibull", "gamma:shape=2,rate=30000", "shape=1.1", ["squared", "linex:0.001"]),
        ("bearings", "bs", "reference", "scale=60", "precautionary"),
    ],
)
def test_other_priors_and_losses_agree_too(name, family, prior, fix, loss):
    assert_agrees_with_quadrature(data_named(name), model_of(family, prior, fix), loss)


@pytest.mark.parametrize(("name", "leans"), [("fans", True), pytest.param("cracks", False, marks=pytest.mark.slow)])
def test_a_plateau_that_reaches_the_box_is_found_and_warned_of(name, leans):
    data = wo.example(name)
    general = fit_under(data, WithoutFastPath(wo.family("bs"), wo.Reference()), EXACT)
    codes = [each.code for each in general.warnings]
    assert codes == [each.code for each in wo.fit(data, "bs", method="exact").warnings]
    assert ("bound-dependent" in codes) == leans


@pytest.mark.parametrize("slopes", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_a_regression_has_the_posterior_of_least_squares(slopes):
    """With complete lognormal lives, each coefficient is Student's t and the variance is inverse-gamma."""
    rng, n = np.random.default_rng(1), 16
    design = np.column_stack([np.ones(n), rng.normal(3, 1, (n, slopes))])
    logs = design @ np.linspace(2, -1, slopes + 1) + rng.normal(0, 0.5, n)
    model = Regression(wo.family("lognormal"), wo.Reference(), columns=tuple(map(tuple, design.T[1:])))
    fit = fit_under(wo.LifeData(np.exp(logs)), model, EXACT)

    best, (squares,), *_ = np.linalg.lstsq(design, logs)
    freedom = n - slopes - 1
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / freedom)
    variance = stats.invgamma(freedom / 2, scale=squares / 2)
    assert variance.cdf(fit.quantiles("shape", SHARES)[0] ** 2) == pytest.approx(SHARES, abs=1e-3)
    coefficients = [np.log(fit.quantiles("scale", SHARES)[0]), *fit.quantiles(model.names[2:], SHARES)]
    for found, middle, error in zip(coefficients, best, errors, strict=True):
        assert stats.t.cdf(found, freedom, middle, error) == pytest.approx(SHARES, abs=1e-3)
    slope = model.quantity(model.names[-1])
    assert best[-1] < 0
    assert fit.exact.bayes(slope, wo.Squared()).log_value == pytest.approx(best[-1], abs=0.005 * errors[-1])
    assert fit.density(slope.name, best[-1]) == pytest.approx(stats.t.pdf(0, freedom) / errors[-1], rel=0.02)
    assert "cannot be negative" in fit.exact.bayes(slope, wo.Precautionary()).reason


def test_the_long_low_ridge_of_a_limited_failure_population_is_found():
    """Early failures among many survivors: a few that could fail, or the start of a very long life for all."""
    r, units, end = 20, 6000, 1000.0
    times = stats.weibull_min.ppf((np.arange(r) + 0.5) / r, 0.7, scale=20)
    data = wo.LifeData([*times, end], [1] * r + [0], [1] * r + [units])
    fit = fit_under(data, SomeCanFail(wo.family("weibull"), wo.Reference()), EXACT)

    # With z = shape·log(end/scale) in place of log scale, the ridge is straight and a plain grid holds it.
    u, z, x = np.meshgrid(np.linspace(-3.5, 1, 120), np.linspace(-10, 6, 400), np.linspace(-9, 12, 600), sparse=True)
    shape, log_fraction = np.exp(u), special.log_expit(x)
    hazards = [z + shape * np.log(time / end) for time in times]
    height = sum(u + each - np.exp(each) for each in hazards) - u + (r + 1) * log_fraction + special.log_expit(-x)
    height = height + units * np.log1p(np.exp(log_fraction) * np.expm1(-np.exp(z)))
    density = np.exp(height - height.max()).sum(axis=(0, 1))
    cdf = integrate.cumulative_simpson(density, initial=0)
    cdf /= cdf[-1]

    assert 0.002 < 1 - np.interp(special.logit(0.05), x.ravel(), cdf) < 0.02  # far beyond the bulk, at 0.003
    found = np.interp(special.logit(fit.quantiles("fraction", SHARES)[0]), x.ravel(), cdf)
    assert found == pytest.approx(SHARES, abs=1e-3)
    assert fit.quantiles(["mttf", "B50"], 0.5).tolist() == [[np.inf], [np.inf]]


def test_one_parameter_has_its_conjugate_posterior_and_evidence():
    data = wo.LifeData([2e7, 3e7, 9e7], [1, 1, 0])
    fit = wo.fit(data, Exponential(), prior="rate~gamma(2,1e7)", method="exact", seed=1)
    truth = stats.gamma(4, scale=1 / 15e7)
    assert truth.cdf(fit.quantiles("rate", SHARES)[0]) == pytest.approx(SHARES, abs=1e-3)
    assert fit.summary().loc["rate", "mean"] == pytest.approx(truth.mean(), abs=0.005 * truth.std())
    assert fit.log_evidence == pytest.approx(np.log(6 * 1e14 / 15e7**4), abs=1e-3)
    assert stats.kstest(np.exp(fit.log_draws[0]).ravel(), truth.cdf).pvalue > 1e-3


def test_no_answer_depends_on_the_run_or_on_what_was_asked_before():
    first, second = (wo.fit(wo.example("fluid"), PlainWeibull(), method="exact", seed=seed) for seed in (1, 2))
    second.quantiles("R(3)", 0.3)
    wanted = first.quantiles(["B10", "shape"]).tolist()
    assert second.quantiles(["shape", "B10"])[::-1].tolist() == wanted
    assert pickle.loads(pickle.dumps(first)).quantiles("B10").tolist() == wanted[:1]


def test_it_says_inexact_when_its_samples_are_too_small(monkeypatch):
    for module in (weighted_sample, importance_posterior, ladder_posterior):
        monkeypatch.setattr(module, "SIZES", (64, 128))
    data = wo.example("fluid")
    monkeypatch.setattr(methods, "LinePosterior", ImportancePosterior)
    fit = wo.fit(data, Exponential(), method="exact")
    (warning,) = [each for each in fit.warnings if each.code == "inexact"]
    assert "--prior 'rate~" in warning.message
    miss = stats.gamma.cdf(fit.quantiles("rate", SHARES)[0] * data.lower.sum(), data.failures) - SHARES
    assert 1e-3 < np.abs(miss).max() < fit.diagnostics["quadrature_error"]


def test_many_rows_are_binned_without_moving_a_limit():
    rng = np.random.default_rng(1)
    lives, ends = 1e7 * rng.weibull(2, 30_000), rng.uniform(0, 2e7, 30_000)
    data = wo.LifeData(np.minimum(lives, ends), lives < ends)
    general, fast = (wo.fit(data, family, method="exact") for family in (PlainWeibull(), "weibull"))
    assert general.exact.working_rows.size < 2000
    limits = general.quantiles("shape", SHARES)[0]
    assert fast.exact.cdf(fast.assumptions.quantity("shape"), np.log(limits)) == pytest.approx(SHARES, abs=1e-3)
    assert general.exact.log_total == pytest.approx(fast.exact.log_total, abs=1e-3)
