"""`fit.model` as a student meets it: printed, drawn, and sampled before the data."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.model_cases import CASES, MOTORS, QUICK, assert_same_posterior, case
from wearout.models.pymc.tensor_ops import pm, pytensor

PLAIN = pytensor.compile.mode.Mode(linker="py", optimizer=None)
Z = stats.norm.ppf(0.995)
each_case = pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x not in QUICK)) for x in CASES]
)


def printed(model):
    return [line.strip() for line in model.str_repr().splitlines()]


def arrows(model):
    return {line.strip() for line in pm.model_to_graphviz(model).body if "->" in line}


@pytest.mark.parametrize(
    ("prior", "stock", "law"),
    [
        ("gamma(2,0.3)", pm.Gamma, stats.gamma(2, scale=1 / 0.3)),
        ("inverse-gamma(3,2)", pm.InverseGamma, stats.invgamma(3, scale=2)),
        ("lognormal(0.1,0.7)", pm.LogNormal, stats.lognorm(0.7, scale=np.exp(0.1))),
        ("0.5..8", pm.LogNormal, stats.lognorm(np.log(4) / Z, scale=2)),
        ("normal(1,2)", pm.TruncatedNormal, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("half-normal(3)", pm.HalfNormal, stats.halfnorm(scale=3)),
        ("uniform(0.3,4)", pm.Uniform, stats.uniform(0.3, 3.7)),
        ("beta(3,2)", pm.Beta, stats.beta(3, 2)),
    ],
)
def test_a_prior_that_pymc_has_is_that_distribution(prior, stock, law):
    shape = wo.fit(wo.example("fluid"), prior=f"shape~{prior}", method="exact").model["shape"]
    assert isinstance(shape.owner.op, stock)
    assert pm.logp(shape, np.float64(0.8)).eval(mode=PLAIN) == pytest.approx(law.logpdf(0.8), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("complete", ["shape ~ LogFlat()", "scale ~ LogFlat()", "time ~ Lognormal(shape, scale)"]),
        ("reference", ["scale ~ LogFlatGiven(shape)", "time ~ CensoredWeibull(shape, scale)"]),
        ("ranges", ["shape ~ LogNormal(0.235, 0.178)", "scale ~ LogNormal(f(shape), 0.447)"]),
        ("rate", ["scale ~ GammaOfRate(1, 5, shape)"]),
        ("padgett", ["shape ~ InverseGammaOfShapeSquared(3, 0.2)"]),
        ("exponential", ["scale ~ InverseGamma(2, 3e+04)"]),
        ("stress, proper", ["slope[celsius] ~ Normal(0.8, 0.4)"]),
    ],
)
def test_the_printed_form_names_each_distribution(name, lines):
    assert set(lines) <= set(printed(case(name).model))


def test_independent_priors_have_no_arrow_between_them():
    assert arrows(case("every row").model) == arrows(case("complete").model) == {"shape -> time", "scale -> time"}
    assert "shape -> scale" in arrows(case("ranges").model)
    result = wo.fit(wo.example("motorettes"), prior="shape~1..6, scale~1e3..1e6, slope~0..2", method="exact", **MOTORS)
    assert {each.split(" -> ")[1] for each in arrows(result.model)} == {"time"}


def test_a_model_with_an_improper_prior_has_a_graph_when_extended_too():
    with wo.fit(wo.example("fans"), prior="B10~uniform(100,9000)", method="exact").model as model:
        pm.Deterministic("spread", 1 / model["shape"])
    assert "shape -> spread" in arrows(model)


@each_case
def test_every_model_has_its_graph_and_the_posterior_of_its_fit(name):
    result = case(name)
    assert any(each.endswith("-> time") for each in arrows(result.model))
    assert_same_posterior(result.model, result)


@pytest.mark.parametrize(
    ("name", "figure", "law"),
    [
        ("ranges", lambda x: x["scale"] * 0.1053605 ** (1 / x["shape"]), stats.lognorm(np.log(10) / 2 / Z, 0, 3162.3)),
        ("rate", lambda x: x["scale"] ** -x["shape"], stats.gamma(1, scale=0.2)),
        ("srivastava", lambda x: x["scale"] ** -x["shape"] / x["shape"], stats.gamma(3)),
        ("padgett", lambda x: x["shape"] ** 2, stats.invgamma(3, scale=0.2)),
    ],
)
def test_the_prior_is_drawn_as_it_was_stated(name, figure, law):
    model = case(name).model
    with np.errstate(all="ignore"):
        drawn = pm.draw(model.free_RVs, 400, random_seed=1, mode=PLAIN)
        figures = figure({each.name: x for each, x in zip(model.free_RVs, drawn, strict=True)})
    assert stats.kstest(figures[np.isfinite(figures) & (figures > 0)], law.cdf).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["every row", "rate", "formula", "stress, proper", "modes, proper", "defective, proper", "pooled"]
)
def test_a_proper_prior_has_a_prior_predictive(name):
    result = case(name)
    drawn = pm.sample_prior_predictive(draws=20, model=result.model, random_seed=1)
    lives = drawn.prior_predictive["time"].values
    assert lives.shape == (1, 20, result.idata.observed_data["time"].size)
    assert np.all(lives >= 0)
    assert set(result.idata.posterior.data_vars) <= set(drawn.prior.data_vars)


@pytest.mark.slow
def test_the_prior_predictive_of_a_gamma_rate_is_lomax():
    result = wo.fit(wo.example("fluid"), "exponential", prior="rate~gamma(3,20)", method="exact")
    lives = pm.sample_prior_predictive(draws=1000, model=result.model, random_seed=1).prior_predictive["time"].values
    assert stats.kstest(lives[0, :, 0], stats.lomax(3, scale=20).cdf).pvalue > 1e-3


@pytest.mark.slow
def test_an_improper_prior_has_no_prior_predictive_and_says_why():
    with pytest.raises(wo.InputError, match=r"not proper \(flat in log shape.*a range for each"):
        pm.sample_prior_predictive(model=case("reference").model)
