"""`fit.model`, as users sample and extend it."""

import numpy as np
import pytest
from scipy import stats

from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.fits.fitting import fit
from wearout.models.pymc.tensor_ops import pm, pytensor

PLAIN = pytensor.compile.mode.Mode(linker="py", optimizer=None)
LOWER, UPPER = np.array([3, 9, 0, 2, 0]), np.array([3, np.inf, 4, 6, np.inf])


@pytest.mark.parametrize("counts", [[1, 1, 1, 1, 1], [2, 3, 1, 2, 4], [2, 5000, 1, 2, 4]])
def test_the_density_is_prior_times_likelihood(counts):
    data = LifeData.from_intervals(LOWER, UPPER, counts)
    model = fit(data, prior="ranges:shape=1..4,scale=2..50", method="exact").model
    assert [each.name for each in model.free_RVs + model.observed_RVs] == ["shape", "scale", "time"]
    life, z = stats.weibull_min(1.7, scale=11), stats.norm.ppf(0.995)
    terms = np.log([life.pdf(3), life.sf(9), life.cdf(4), life.cdf(6) - life.cdf(2), 1])
    prior = stats.lognorm.logpdf(1.7, np.log(2) / z, scale=2) + stats.lognorm.logpdf(11, np.log(5) / z, scale=10)
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    assert plain.compile_logp(mode=PLAIN)({"shape": 1.7, "scale": 11.0}) == pytest.approx(terms @ counts + prior)


@pytest.mark.parametrize(("family", "fix"), [("weibull", None), ("bs", None), ("lognormal", "shape=0.5")])
def test_the_scales_transform_inverts_and_has_the_right_jacobian(family, fix):
    result = fit(example("bearings"), family, fix=fix, method="exact")
    transform, shape = result.model.rvs_to_transforms[result.model["scale"]], pytensor.tensor.constant(np.float64(0.6))
    x = pytensor.tensor.dscalar()
    scale = transform.backward(x, shape)
    outputs = [transform.forward(scale, shape), transform.log_jac_det(x, shape), pytensor.grad(scale, x)]
    back, log_jacobian, slope = pytensor.function([x], outputs, mode=PLAIN)(0.4)
    assert (back, log_jacobian) == pytest.approx((0.4, np.log(slope)))


def test_a_fixed_parameter_is_data():
    model = fit(example("fans"), fix="scale=20000", method="exact").model
    assert [each.name for each in model.free_RVs] == ["shape"]
    assert model["scale"].get_value() == 20000


@pytest.mark.slow
def test_pymc_computes_the_same_log_likelihood_and_predictions():
    result = fit(example("fans"), method="exact", draws=100, seed=1)
    fit(example("bearings"), seed=1)  # other data through the same compiled model must leave no trace
    options = {"model": result.model, "progressbar": False, "extend_inferencedata": False}
    terms = pm.compute_log_likelihood(result.idata, **options)["time"]
    assert terms.values == pytest.approx(result.idata.log_likelihood["time"].values)
    theirs = pm.sample_posterior_predictive(result.idata, random_seed=1, **options).posterior_predictive["time"].values
    running = np.isinf(result.idata.constant_data["upper"].values)
    assert np.all(theirs[..., running] <= result.idata.observed_data["time"].values[running])
    assert theirs.mean() == pytest.approx(result.idata.posterior_predictive["time"].values.mean(), rel=0.02)


@pytest.mark.slow
def test_the_model_can_be_extended_and_sampled():
    result = fit(example("fans"), method="exact")
    with result.model as model:
        pm.Deterministic("B10", model["scale"] * (-np.log(0.9)) ** (1 / model["shape"]))
        trace = pm.sample(500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False, nuts_sampler="pymc")
    for name in ("shape", "scale", "B10"):
        shares = (trace.posterior[name].values.reshape(-1, 1) < result.quantiles(name, [0.2, 0.5, 0.8])).mean(axis=0)
        assert shares == pytest.approx([0.2, 0.5, 0.8], abs=4.5 * 0.5 / np.sqrt(500))
