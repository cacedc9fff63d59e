"""Sensitivity, calibration, the test of conflict and the plots, under priors by name."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import wearout as wo
from wearout.cli.main import app
from wearout.models.prior_sampling import prior_draw
from wearout.models.structures import model_of
from wearout.report.plots.densities import prior_density
from wearout.validation.calibration import calibrate
from wearout.validation.prior_draws import usual_prior

BEARINGS = wo.example("bearings")
FORMULA, WEIGHTED = "cdf=(1-exp(-lam*t))^a", "cdf=(1+p)*(1-exp(-lam*t))-p*(1-exp(-lam*t))^2"


def test_sensitivity_takes_priors_with_commas_and_densities():
    priors = ["shape~gamma(2,1), rate~gamma(1,5)", "density=1/scale"]
    flags = [word for each in priors for word in ("--prior", each)]
    result = CliRunner().invoke(app, ["sensitivity", "bearings", "--method", "exact", "--json", *flags])
    rows = json.loads(result.stdout)["priors"]
    assert [each["prior"] for each in rows] == priors
    assert rows[1]["posterior"]["shape"]["median"] == pytest.approx(2.0740764, rel=1e-6)


def test_one_mapping_is_one_prior():
    found = wo.sensitivity(BEARINGS, {"rate": stats.expon()}, "exponential", method="exact")
    assert found.table.index.tolist() == ["reference", "rate~gamma(1,1)"]


@pytest.mark.parametrize(
    ("family", "prior", "conflict"),
    [
        ("weibull", "shape~uniform(0,1000), scale~uniform(0,1e9)", False),
        ("weibull", "shape~gamma(.001,.001), rate~gamma(.001,.001)", False),
        ("weibull", "shape~half-normal(100), rate~gamma(1,1)", False),
        ("bs", "shape^2~inverse-gamma(3,0.5), scale~inverse-gamma(1,0.01)", False),
        ("weibull", "shape~uniform(4,9)", True),
        ("weibull", "shape~gamma(100,20)", True),
        ("lognormal", "B10~normal(300,30)", True),
        ("exponential", "rate~uniform(0,1000)", False),
        ("exponential", "rate~uniform(0.05,1)", True),
        ("exponential", "rate~gamma(50,1000)", True),
    ],
)
def test_a_vague_prior_is_no_conflict_and_a_wrong_one_is(family, prior, conflict):
    fit = wo.fit(BEARINGS, family, prior=prior, method="exact")
    assert ("prior-conflict" in [each.code for each in fit.warnings]) == conflict


def test_the_plotted_prior_is_that_of_the_figure_named():
    fit = wo.fit(BEARINGS, prior="shape^2~gamma(2,1), B10~uniform(20,40)", method="exact")
    shape, life = fit.assumptions.prior_quantities
    assert prior_density(fit, life, np.log([10.0, 30.0, 50.0])) == pytest.approx([0, 30 / 20, 0])
    assert prior_density(fit, shape, np.log([1.5])) == pytest.approx(stats.gamma(2).pdf(2.25) * 2 * 2.25)


def test_truths_follow_the_prior():
    model, rng = model_of("weibull", "shape^-2~gamma(3,9), rate~beta(2,0.5)"), np.random.default_rng(0)
    shape, scale = np.exp([prior_draw(model, rng) for _ in range(400)]).T
    assert stats.kstest(shape**-2, stats.gamma(3, scale=1 / 9).cdf).pvalue > 0.01
    assert stats.kstest(scale**-shape, stats.beta(2, 0.5).cdf).pvalue > 0.01


@pytest.mark.parametrize("family", ["exponential", "gamma", "loglogistic", FORMULA, WEIGHTED])
def test_every_family_has_a_usual_prior(family):
    model = model_of(family, usual_prior(model_of(family)))
    model.require_distribution()
    assert model.proper


@pytest.mark.parametrize(
    ("prior", "words"), [("density=1/scale", "proper one"), ("shape~gamma(.001,.001), scale~1..2", "narrower")]
)
def test_a_prior_that_gives_no_truths_is_refused(prior, words):
    with pytest.raises(wo.InputError, match=words):
        calibrate(prior=prior, methods="exact", seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "prior"), [("weibull", "shape~gamma(8,4), rate~uniform(0.5,3)"), ("sf=exp(-(lam*t)^2)", None)]
)
@pytest.mark.parametrize("control", [False, True])
def test_calibration_passes_and_its_control_fails(family, prior, control):
    found = calibrate(
        family, prior=prior, n=30, reps=50, censoring="staggered", methods="exact", seed=1, control=control
    )
    assert found.passed != control
