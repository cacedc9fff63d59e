"""What `fit.to_arviz` and `log_prior` hold. ArviZ's own functions are tried in `test_arviz_calls.py`."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import wearout as wo
from tests.support import ROOT
from wearout import stack
from wearout.models.structures import model_of

PROPER = "shape~gamma(4,2), scale~lognormal(4,0.5)"
AT_USE = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 130}}


def exact(name, *family, draws=250, **options):
    return wo.fit(wo.example(name), *family, method="exact", seed=1, draws=draws, **options)


def values(container, group, name):
    return container[group][name].values


def follows(draws, law):
    return stats.kstest(np.ravel(draws), law.cdf).pvalue > 1e-3


@pytest.fixture(scope="module")
def bearings():
    return exact("bearings", prior=PROPER, draws=1000)


@pytest.mark.parametrize("group", ["posterior", "prior"])
def test_lives_are_those_of_each_draw(bearings, group):
    found = bearings.to_arviz(at=50, b_life=[0.1, 10])
    assert list(found[group].data_vars) == ["shape", "scale", "mttf", "B0.1", "B10", "R(50)"]
    shape, scale = values(found, group, "shape"), values(found, group, "scale")
    life = stats.weibull_min(shape, scale=scale)
    assert values(found, group, "mttf") == pytest.approx(scale * special.gamma(1 + 1 / shape))
    assert values(found, group, "B0.1") == pytest.approx(life.ppf(0.001))
    assert values(found, group, "R(50)") == pytest.approx(life.sf(50))


def test_the_prior_and_its_replicates_follow_the_prior(bearings):
    found = bearings.to_arviz()
    shape, scale = values(found, "prior", "shape"), values(found, "prior", "scale")
    assert follows(shape, stats.gamma(4, scale=0.5))
    assert follows(scale, stats.lognorm(0.5, scale=np.exp(4)))
    assert follows((values(found, "prior_predictive", "time")[..., 3] / scale) ** shape, stats.expon)
    assert "no_prior" not in found.attrs


@pytest.mark.parametrize("prior", ["ranges:shape=1..4,B10=5..100", "shape~1..4, B10~5..100"])
def test_a_prior_on_a_b_life_is_that_b_lifes(prior):
    drawn = values(exact("bearings", prior=prior).to_arviz(), "prior", "B10")
    assert follows(np.log(drawn), stats.norm(np.log(500) / 2, np.log(20) / 2 / stats.norm.ppf(0.995)))


def test_a_prior_given_the_shape_is_drawn_given_each_shape():
    found = exact("fluid", prior="gamma-exponential:xi=3,lambda=2").to_arviz()
    shape, scale = values(found, "prior", "shape"), values(found, "prior", "scale")
    held = (scale > 1e-300) & (scale < np.inf)
    assert held.mean() > 0.98
    assert follows(shape, stats.expon(scale=2))
    assert follows((scale**-shape / shape)[held], stats.gamma(3))


def test_a_fixed_parameter_is_constant_and_has_no_log_prior():
    found = exact("fluid", prior="gamma:shape=2,rate=30", fix="shape=1").to_arviz()
    assert np.all(values(found, "prior", "shape") == 1)
    assert follows(1 / values(found, "prior", "scale"), stats.gamma(2, scale=1 / 30))
    assert list(found["log_prior"].data_vars) == ["scale"]
    density = stats.invgamma(2, scale=30).logpdf(values(found, "posterior", "scale"))
    assert values(found, "log_prior", "scale") == pytest.approx(density)


def test_an_improper_prior_has_no_draws_and_says_why():
    found = exact("bearings", prior="shape~1..4").to_arviz()
    assert not hasattr(found, "prior")
    assert not hasattr(found, "prior_predictive")
    assert "improper in scale" in found.attrs["no_prior"]
    assert values(found, "log_prior", "scale") == pytest.approx(-np.log(values(found, "posterior", "scale")))


def test_the_log_prior_is_the_density_of_the_variables_themselves(bearings):
    idata = bearings.idata
    assert list(idata["posterior"].data_vars) == ["shape", "scale"]
    for name, law in (("shape", stats.gamma(4, scale=0.5)), ("scale", stats.lognorm(0.5, scale=np.exp(4)))):
        assert values(idata, "log_prior", name) == pytest.approx(law.logpdf(values(idata, "posterior", name)))


def test_the_container_is_fresh_and_repeatable():
    fit = exact("fans", draws=20)
    changed, kept = fit.to_arviz(), pickle.loads(pickle.dumps(fit.to_arviz()))
    before = pickle.loads(pickle.dumps(fit.idata))
    groups = ("posterior", "log_prior", "log_likelihood", "posterior_predictive", "observed_data", "constant_data")
    for group in groups:
        for name in changed[group].data_vars:
            changed[group][name].values[...] = -1
    again = fit.to_arviz()
    for group in groups:
        assert fit.idata[group].equals(before[group])
        assert again[group].equals(kept[group])
    assert np.all(values(changed, "posterior_predictive", "time") == -1)


def test_guarded_replicates_are_copied_and_changed_like_any_array():
    replicated = exact("fans", draws=20).idata["posterior_predictive"]["time"]
    copy = replicated.copy(deep=True)
    copy.values[0] = -1
    copy[{"unit": [0, 2]}] = -2
    assert replicated.values.min() > 0
    assert copy.values[0, 0, :3].tolist() == [-2, -1, -2]


def test_ties_are_broken_by_a_hair_and_replicates_stay_censored():
    found = exact("fans").to_arviz()
    time, running = values(found, "observed_data", "time"), values(found, "observed_data", "failed") == 0
    replicated, failed = (values(found, "posterior_predictive", name)[..., running] for name in ("time", "failed"))
    assert not np.any(replicated == time[running])
    assert np.array_equal(np.isclose(replicated, time[running], rtol=3e-9, atol=0), failed == 0)


@pytest.mark.slow
def test_a_stress_fit_has_lives_at_use_and_none_without_one():
    prior = "shape~1..6, scale~5000..200000, slope~0.3..1.5"
    found = exact("motorettes", prior=prior, **AT_USE).to_arviz()
    for group in ("posterior", "prior"):
        life = stats.weibull_min(values(found, group, "shape"), scale=values(found, group, "scale"))
        assert values(found, group, "B10") == pytest.approx(life.ppf(0.1))
    assert follows(values(found, "prior", "slope[celsius]"), stats.norm(0.9, 0.6 / stats.norm.ppf(0.995)))
    fit = exact("motorettes", stress=AT_USE["stress"])
    assert "B10" not in fit.to_arviz()["posterior"]
    assert "no use" in fit.to_arviz().attrs["no_lives"]
    with pytest.raises(wo.InputError, match="depends on the stress"):
        fit.to_arviz(at=100)


@pytest.mark.slow
def test_modes_have_the_whole_units_lives_and_a_prior_each():
    found = exact("device-g", modes="mode", prior="shape~gamma(4,2), scale~100..2000").to_arviz(at=100)
    for group in ("posterior", "prior"):
        life = stats.weibull_min(values(found, group, "shape"), scale=values(found, group, "scale"))
        assert values(found, group, "R(100)") == pytest.approx(life.sf(100).prod(axis=-1))
        assert life.sf(values(found, group, "B10")[..., None]).prod(axis=-1) == pytest.approx(0.9)
    density = stats.gamma(4, scale=0.5).logpdf(values(found, "posterior", "shape"))
    assert found["log_prior"]["shape"].dims == ("chain", "draw", "mode")
    assert values(found, "log_prior", "shape") == pytest.approx(density)


@pytest.mark.slow
def test_a_defective_fraction_has_the_defective_units_lives_and_all_units_reliability():
    data = wo.LifeData([1, 2, 3, 4, 9, 8], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 20])
    prior = "shape~1..4, scale~1..10, fraction~beta(2,5)"
    found = wo.fit(data, defective=True, prior=prior, method="exact", seed=1, draws=250).to_arviz(at=3)
    shape, scale, fraction = (values(found, "prior", name) for name in ("shape", "scale", "fraction"))
    life = stats.weibull_min(shape, scale=scale)
    assert follows(fraction, stats.beta(2, 5))
    assert values(found, "prior", "mttf") == pytest.approx(life.mean())
    assert values(found, "prior", "R(3)") == pytest.approx(1 - fraction * life.cdf(3))
    # The last failure outlasted every survivor, so its replicate is watched for ever.
    assert values(found, "prior_predictive", "failed")[..., 4].mean() == pytest.approx(2 / 7, abs=0.05)
    density = stats.beta(2, 5).logpdf(values(found, "posterior", "fraction"))
    assert values(found, "log_prior", "fraction") == pytest.approx(density)


@pytest.mark.slow
def test_pooled_groups_are_drawn_about_the_typical_one_and_only_the_top_level_is_power_scaled():
    # Stored draws spare the sampler. Nothing here depends on their being the posterior under this prior.
    stored = wo.load(ROOT / "tests" / "stored" / "format-4-pool.nc")
    model = model_of("weibull", PROPER, None, None, stored.assumptions.population)
    found = replace(stored, assumptions=model).to_arviz()
    shape, scale, between, new = (values(found, "prior", x) for x in ("shape", "typical_scale", "between", "new_ratio"))
    assert follows(between, stats.halfnorm)
    assert follows(np.log(values(found, "prior", "ratio")) / between[..., None], stats.norm)
    assert values(found, "prior", "B10") == pytest.approx(stats.weibull_min(shape, scale=scale * new).ppf(0.1))
    assert list(found["log_prior"].data_vars) == ["shape", "typical_scale", "between"]
    assert values(found, "log_prior", "between") == pytest.approx(
        stats.halfnorm.logpdf(values(found, "posterior", "between"))
    )


@pytest.mark.slow
def test_a_formula_with_late_entry_has_replicates_that_reached_their_entry():
    data = wo.LifeData([3, 5, 6, 9, 9], [1, 1, 1, 0, 0], entry=[0, 2, 4, 1, 0])
    fit = wo.fit(data, "sf=exp(-a*t)", prior="a~gamma(3,10)", method="exact", seed=1)
    found = fit.to_arviz()
    rate = values(found, "prior", "a")
    assert values(found, "prior", "mttf") == pytest.approx(1 / rate, rel=1e-5)
    assert np.all(values(found, "prior_predictive", "time") >= data.entry)
    assert values(found, "prior_predictive", "failed")[..., 3].mean() == pytest.approx(1 - (10 / 18) ** 3, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"prior": "shape~gamma(4,2), B10~uniform(100,9000)"}, {"prior": "density=1/(scale*shape^2)"}],
    ids=["reference", "b-life", "joint"],
)
def test_the_log_prior_is_pymcs_up_to_a_constant(options):
    fit = exact("fans", draws=10, **options)
    theirs = stack.library("pymc").stats.compute_log_prior(
        fit.idata, model=fit.model, extend_inferencedata=False, progressbar=False
    )
    gap = sum(theirs[name].values - values(fit.idata, "log_prior", name) for name in ("shape", "scale"))
    assert np.ptp(gap) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["1-mcmc", "2-formula", "2-late-entry", "3-stress", "4-defective", "4-modes", "4-pool"]
)
def test_a_stored_fit_gives_its_summarys_lives_and_can_be_written(name, tmp_path):
    fit = wo.load(ROOT / "tests" / "stored" / f"format-{name}.nc")
    found = fit.to_arviz()
    low, high = fit.quantiles("B10", [0.2, 0.8])[0]
    assert low < np.median(values(found, "posterior", "B10")) < high
    found.to_netcdf(tmp_path / "draws.nc")
    opened = stack.library("arviz").from_netcdf(tmp_path / "draws.nc")
    for group, variable in (("posterior", "B10"), ("posterior_predictive", "time")):
        assert np.array_equal(values(opened, group, variable), values(found, group, variable))


def test_a_loaded_fit_gives_the_same_draws(bearings, tmp_path):
    bearings.save(tmp_path / "fit.nc")
    found, loaded = bearings.to_arviz(), wo.load(tmp_path / "fit.nc").to_arviz()
    assert all(found[group].equals(loaded[group]) for group in ("posterior", "prior", "prior_predictive", "log_prior"))


@pytest.mark.parametrize(("options", "words"), [({"at": -1}, "R\\(t\\)"), ({"b_life": 100}, "percentage")])
def test_a_bad_request_is_refused(bearings, options, words):
    with pytest.raises(wo.InputError, match=words):
        bearings.to_arviz(**options)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (wo.example("cracks"), "inspections"),
        (wo.LifeData([3, 5, 6, 9], entry=[0, 2, 0, 1]), "entered late"),
        (wo.LifeData([3, 7, 10], [1, 1, 0], [2, 3, 10**9]), "too many"),
    ],
)
def test_kaplan_meier_is_refused_where_arvizs_would_be_wrong(data, words):
    with pytest.raises(wo.InputError, match=words):
        wo.fit(data, method="exact", seed=1, draws=10).to_arviz(kaplan_meier=True)


@pytest.mark.slow
def test_the_exact_method_needs_no_pymc_and_says_nothing():
    code = """
import sys, wearout as wo
wo.fit(wo.example("fans"), prior="shape~0.5..3, B10~500..9000", method="exact", draws=100).to_arviz(at=5000)
print("pymc" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout, done.stderr) == ("False\n", "")
