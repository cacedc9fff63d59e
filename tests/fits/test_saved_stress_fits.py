"""A stress fit comes back from its file with its laws and its use condition."""

import numpy as np
import pytest
import xarray as xr

import wearout as wo
from tests.support import ROOT


@pytest.mark.parametrize(
    ("stress", "use", "prior"),
    [
        ({"kV/mm [50%]": "power"}, {"kV/mm [50%]": 100.1}, "slope[kV/mm [50%]]~-14..-4"),
        ({"T": "arrhenius-kelvin"}, None, "reference"),
        ({"T": "linear", "lot": "factor"}, {"T": 400, "lot": "b/2"}, "reference"),
    ],
)
def test_a_saved_fit_keeps_its_stresses(tmp_path, stress, use, prior):
    motors = wo.example("motorettes")
    celsius = motors.columns["celsius"]
    columns = {"kV/mm [50%]": celsius, "T": celsius + 273.15, "lot": np.resize(["a", "b/2"], len(celsius))}
    data = wo.LifeData.from_intervals(motors.lower, motors.upper, motors.counts, columns=columns)
    fit = wo.fit(data, "lognormal", stress=stress, use=use, prior=prior, method="exact", seed=1, draws=100)
    fit.save(tmp_path / "fit.nc")
    loaded = wo.load(tmp_path / "fit.nc")
    assert loaded.assumptions == fit.assumptions
    assert np.array_equal(loaded.log_draws, fit.log_draws)
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as tree:
        assert tree.attrs["wearout_format"] == 3
        assert len(tree["posterior"].data_vars) == 2 + len(stress)


def units_of(data):
    return np.repeat(np.column_stack([data.lower, data.upper, data.columns["celsius"]]), data.counts, axis=0).tolist()


def test_the_stored_sample_of_format_3_opens_whole():
    fit = wo.load(ROOT / "tests" / "stored" / "format-3-stress.nc")
    stresses = fit.assumptions.stresses
    assert (stresses.laws, stresses.use) == ({"celsius": "arrhenius-celsius"}, {"celsius": 130})
    assert (units_of(fit.data), fit.method) == (units_of(wo.example("motorettes")), "mcmc")
    assert fit.log_draws[0].shape == (2, 500)
    # Nelson's MLE is 9924.8 K, which is 0.855 eV, and the posterior's spread is 0.1.
    assert fit.quantiles("slope[celsius]", 0.5).item() == pytest.approx(0.855, abs=0.03)
