"""MCMC, the users' PyMC model and the ArviZ data of a stress fit."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout import stack
from wearout.posteriors.mcmc import stock_model

ARRHENIUS = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 130}}


def motorettes(name="celsius"):
    data = wo.example("motorettes")
    return wo.LifeData.from_intervals(data.lower, data.upper, data.counts, columns={name: data.columns["celsius"]})


def by_scipy(data, shape, scale, slope, use=130):
    """Each row's Weibull log-likelihood."""
    x = 11604.518 * (1 / (data["celsius"] + 273.15) - 1 / (use + 273.15))
    law = stats.weibull_min(shape, scale=scale * np.exp(slope * x))
    return np.where(np.isfinite(data["upper"]), law.logpdf(data["lower"]), law.logsf(data["lower"]))


def test_arviz_data_hold_each_units_stress_and_term_whatever_the_columns_name():
    name = "oven/°C $x$"
    fit = wo.fit(motorettes(name), stress={name: "arrhenius"}, use={name: 130}, method="exact", seed=1, draws=50)
    idata, escaped = fit.idata, name.replace("/", "%2F")
    known = {key: idata.constant_data[key].values for key in ("lower", "upper")}
    known["celsius"] = idata.constant_data[f"stress[{escaped}]"].values
    drawn = [idata.posterior[key].values[..., None] for key in ("shape", "scale", f"slope[{escaped}]")]
    assert sorted(known["celsius"]) == [150] * 10 + [170] * 10 + [190] * 10 + [220] * 10
    np.testing.assert_allclose(idata.log_likelihood["time"].values, by_scipy(known, *drawn), rtol=1e-8, atol=1e-12)
    assert idata.attrs["condition"] == f"The draws of scale are at {name}=130, which is the use condition."


def test_a_replicate_ends_when_its_own_levels_test_did():
    idata = wo.fit(motorettes(), stress=ARRHENIUS["stress"], method="exact", seed=1, draws=200).idata
    celsius, time = idata.constant_data["stress[celsius]"].values, idata.posterior_predictive["time"].values
    ends = {level: time[..., celsius == level].max() for level in (150, 170, 190, 220)}
    assert ends == {150: 8064, 170: 5448, 190: 1680, 220: 528}
    assert "at celsius=170, which is a tested condition" in idata.attrs["condition"]


CASES = [
    ("weibull", {}),
    ("bs", {}),
    pytest.param("bs", {"prior": "slope[celsius]~uniform(0.5,1)"}, marks=pytest.mark.slow),
    pytest.param("weibull", {"prior": "B10~uniform(9000,30000)"}, marks=pytest.mark.slow),
    pytest.param("weibull", {"prior": "density=1/scale"}, marks=pytest.mark.slow),
    pytest.param("sf=exp(-lam*t^b)", {}, marks=pytest.mark.slow),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("family", "settings"), CASES)
def test_the_pymc_model_has_the_posteriors_density_in_variables_that_are_not_a_ridge(family, settings):
    fit = wo.fit(motorettes(), family, method="exact", seed=1, draws=100, **ARRHENIUS, **settings)
    built, pytensor, model = fit.model, stack.library("pytensor"), fit.assumptions
    by_name = {each.name: each for each in built.free_RVs}
    values, free = built.replace_rvs_by_values([by_name[name] for name in model.names]), built.value_vars
    forward = [
        each if (way := built.rvs_to_transforms[each]) is None else way.forward(each, *each.owner.inputs)
        for each in built.free_RVs
    ]
    there = pytensor.function([by_name[name] for name in model.names], forward, mode="FAST_COMPILE")
    back = pytensor.function(free, [built.logp(), *values], mode="FAST_COMPILE")

    def coordinates(variables):
        return np.array(
            [each.support.coordinate(x) for each, x in zip(model.parameters, back(*variables)[1:], strict=True)]
        )

    points = np.reshape(fit.log_draws, (3, -1)).T
    variables = np.array(
        [there(*(each.support.value(x) for each, x in zip(model.parameters, point, strict=True))) for point in points]
    )
    assert np.abs(np.corrcoef(variables.T) - np.eye(3)).max() < 0.75
    gaps = []
    for point, at in zip(points[:4], variables, strict=False):
        np.testing.assert_allclose(coordinates(at), point, rtol=1e-9)
        slopes = [(coordinates(at + step) - coordinates(at - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
        gaps.append(back(*at)[0] - np.linalg.slogdet(slopes)[1] - fit.exact.log_density(*point))
    assert np.ptp(gaps) < 1e-6


@pytest.mark.slow
def test_one_compiled_model_serves_other_data_names_and_use_conditions():
    first = wo.fit(motorettes(), seed=1, **ARRHENIUS)
    compiled = len(stock_model._KEPT)
    far = wo.fit(motorettes("oven"), stress={"oven": "linear"}, use={"oven": -1e6}, seed=1)
    assert len(stock_model._KEPT) == compiled
    for fit in (first, far):
        assert fit.sampled.warnings == ()  # no divergence, and no disagreement with the referee
        assert fit.sampled.diagnostics["ess_bulk"] > 1000
