"""How check_model reads draws and arguments, and which it refuses or warns of."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import wearout as wo
from tests.pymc_by_hand import COUNTS, SHAPE, codes, column, idata_of, normal_draws, poisson_gamma, rate_draws
from wearout import stack

X = np.linspace(-1, 1, 10)
slow = pytest.mark.slow


def test_rows_are_named_as_arviz_names_them_and_draws_are_matched_by_label():
    observed = np.array([[1.0, 2], [3, 4]])
    with pm.Model(coords={"lot": ["b", "a"], "volts": [5, 12]}) as model:
        mu = pm.Flat("mu", dims=("lot", "volts"))
        pm.Normal("y", mu, 0.1, observed=observed)
        pm.Deterministic("total", mu.sum(axis=0))
    labels = {"lot": ["b", "a"], "volts": [5, 12]}
    mu = xr.DataArray(normal_draws(observed, 0.1), dims=("chain", "draw", "lot", "volts"), coords=labels)
    names = stack.library("arviz").summary(idata_of(mu=mu), kind="stats").index.tolist()
    tree = xr.DataTree.from_dict({"posterior": mu.sortby("lot").transpose("volts", ...).to_dataset(name="mu")})
    found = column(wo.check_model(model, tree), "reference", "mle")
    assert found == pytest.approx(
        dict(zip([*names, "total[0]", "total[1]"], [1, 2, 3, 4, 4, 6], strict=True)), abs=0.02
    )


@pytest.mark.parametrize(
    ("draws", "sign"),
    [
        ({"rate": rate_draws() + np.array([[0], [0], [0], [1]])}, "R-hat is"),
        ({"rate": rate_draws((4, 20))}, "effective sample size"),
        ({"rate": rate_draws(), "diverging": np.arange(1000).reshape(SHAPE) < 3}, "3 of the draws diverged"),
    ],
)
def test_draws_that_have_not_converged_are_warned_of(draws, sign):
    check = wo.check_model(poisson_gamma(), idata_of(**draws))
    assert codes(check)[0] == "not-converged"
    assert sign in repr(check)
    assert "not-converged" in check.conclusion


def test_draws_under_another_prior_are_warned_of():
    assert codes(wo.check_model(poisson_gamma(), idata_of(rate=rate_draws() * 6 / 7))) == ["other-posterior"]


@pytest.mark.parametrize(
    ("idata", "message"),
    [
        ({"rate": [1.0]}, "must be an InferenceData or a DataTree"),
        (idata_of(other=rate_draws()), "The draws lack rate"),
        (idata_of(rate=rate_draws((4, 50, 2))), r"shape \(\) in the model, but \(2,\)"),
        (idata_of(rate=rate_draws() - 3), "draws of rate are values that the model does not allow"),
        (idata_of(rate=rate_draws() * np.nan), "draws of rate are values"),
        (idata_of(rate=np.full(SHAPE, 3.0)), "draws of rate never move"),
        (idata_of(rate=rate_draws((4, 2))), "too short"),
        (idata_of(rate=rate_draws(), gap=rate_draws()), "gap are not what the model computes"),
    ],
)
def test_draws_that_are_not_the_models_are_refused(idata, message):
    with poisson_gamma() as model:
        pm.Deterministic("gap", 1 / model["rate"])
    with pytest.raises(wo.InputError, match=message):
        wo.check_model(model, idata)


def test_draws_outside_a_support_that_no_transform_guards_are_refused():
    with pytest.raises(wo.InputError, match="prior does not allow"):
        wo.check_model(poisson_gamma(default_transform=None), idata_of(rate=rate_draws() - 3))


@slow
def test_pymcs_own_draws_are_taken_until_the_data_change():
    with pm.Model() as model:
        rate = pm.Gamma("rate", 2, 1)
        pm.Poisson("counts", rate, observed=pm.Data("seen", COUNTS))
        pm.Deterministic("gap", 1 / rate)
        idata = pm.sample(500, tune=300, chains=4, cores=1, random_seed=1, progressbar=False)
    check = wo.check_model(model, idata)
    assert column(check, "reference", "mle")["gap"] == pytest.approx(float(idata.posterior["gap"].mean()))
    assert codes(check) == []
    pm.set_data({"seen": [3, 5, 4, 6, 9]}, model=model)
    with pytest.raises(wo.InputError, match="other data for counts"):
        wo.check_model(model, idata)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: pm.Poisson("faults", 3), "discrete parameters: faults"),
        (lambda: pm.Normal("z", shape=31), r"31 parameters \(31 in z\), and the limit is 30"),
        (lambda: pm.Normal("y", observed=X), "no free variable"),
        (lambda: pm.Normal("y", pm.Normal("m"), observed=pm.Minibatch(X, batch_size=3), total_size=10), "minibatch"),
    ],
)
def test_a_model_that_cannot_be_checked_is_refused(write, message):
    with pm.Model() as model:
        write()
    with pytest.raises(wo.InputError, match=message):
        wo.check_model(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "weibull"}, "takes a PyMC model, not str"),
        ({"var_names": ["counts"]}, "no free variable or deterministic 'counts'.*any of rate"),
        ({"var_names": "rate[1]"}, "no element"),
        ({"var_names": []}, "var_names is empty"),
        ({"prior_potentials": "belief"}, "no potential 'belief'"),
        ({"loss": "absolute"}, "no loss 'absolute'"),
        ({"seed": -1}, "seed must be a whole number"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(wo.InputError, match=message):
        wo.check_model(**({"model": poisson_gamma()} | options))
