"""Saved fits. The files in tests/stored are in format 1, and every release must open them."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tests.own_models  # noqa: F401  (format 2 names these classes)
from tests.support import ROOT
from wearout import stack
from wearout.data.examples import example
from wearout.data.life_data import LifeData, Source
from wearout.errors import InputError
from wearout.fits import saved_file
from wearout.fits.fitting import fit
from wearout.fits.loading import load
from wearout.fits.saved_file import is_saved_fit
from wearout.validation.check import check

STORED = ROOT / "tests" / "stored"


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copy(STORED / "format-1-mcmc.nc", tmp_path / "fit.nc"))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mcmc", "seed": 10**30},
        {"method": "mcmc", "draws": 20, "chains": 1},
        {"method": "exact", "family": "bs", "fix": {"shape": 1 / 3}},
        {"method": "exact", "family": "lognormal", "prior": "ranges:shape=0.3..2.123456789,B2.5=1..9e4,mass=0.9"},
    ],
)
def test_a_loaded_fit_summarises_and_checks_identically(tmp_path, options):
    fans = example("fans")
    source = Source("lüfter \udcff\0<b>.csv", "1 means failed")
    saved = fit(LifeData.from_intervals(fans.lower, fans.upper, fans.counts, source=source), **options)
    saved.save(tmp_path / "fit")
    loaded = load(tmp_path / "fit")
    for name in ("data", "assumptions", "run", "warnings", "diagnostics"):
        assert getattr(loaded, name) == getattr(saved, name)
    assert loaded.data.source == source
    assert np.array_equal(loaded.log_draws, saved.log_draws)
    pd.testing.assert_frame_equal(loaded.summary(at=5000), saved.summary(at=5000), check_exact=True)
    pd.testing.assert_frame_equal(check(loaded).table, check(saved).table, check_exact=True)
    assert loaded.idata.posterior_predictive["time"].equals(saved.idata.posterior_predictive["time"])


@pytest.mark.parametrize(("method", "name", "family"), [("mcmc", "fans", "weibull"), ("exact", "bearings", "bs")])
def test_format_1_opens_here_and_in_xarray_and_arviz(method, name, family):
    path = STORED / f"format-1-{method}.nc"
    loaded = load(path)
    assert (loaded.data, loaded.family.name, loaded.method, loaded.seed) == (example(name), family, method, 1)
    with xr.open_datatree(path) as tree:
        assert tree.attrs["wearout_format"] == 1
        assert "numpy" in tree.attrs["versions"]
        shape = tree["posterior"]["shape"].values
        assert method == "exact" or tree["sample_stats"]["diverging"].dtype == bool
    assert np.log(shape) == pytest.approx(loaded.log_draws[0])
    assert loaded.summary().loc["shape", "median"] == pytest.approx(np.median(shape), rel=0.03)
    assert np.array_equal(stack.library("arviz").from_netcdf(path).posterior["shape"], shape)


def test_what_is_written_today_opens_in_xarray(tmp_path):
    saved = fit(example("cracks"), method="exact", draws=10)
    saved.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert tree["posterior"]["scale"].equals(saved.idata.posterior["scale"])
        tree.to_netcdf(tmp_path / "rewritten.nc")
    assert load(tmp_path / "rewritten.nc").data == saved.data


@pytest.mark.slow
def test_loading_and_checking_need_no_pymc():
    code = "import sys, wearout as wo; wo.check(wo.load(sys.argv[1])); print({'pymc', 'nutpie'} & set(sys.modules))"
    command = [sys.executable, "-c", code, STORED / "format-1-mcmc.nc"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout.strip(), done.stderr) == ("set()", "")


def test_a_saved_fit_is_known_by_its_content(tmp_path, copy):
    (tmp_path / "table.nc").write_text("time\n1\n")
    assert is_saved_fit(copy.rename(tmp_path / "fit.csv"))
    assert not any(is_saved_fit(each) for each in (tmp_path / "table.nc", tmp_path, tmp_path / "absent", "a\0b"))


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
@pytest.mark.parametrize("name", ["format-1-mcmc", "format-1-exact", "format-2-structure"])
def test_a_file_that_xarray_has_rewritten_opens(tmp_path, engine, name):
    with xr.open_datatree(STORED / f"{name}.nc", engine=engine) as tree:
        tree.load().to_netcdf(tmp_path / "again.nc", engine=engine)
    was, again = load(STORED / f"{name}.nc"), load(tmp_path / "again.nc")
    assert (again.assumptions, again.run, again.data.source) == (was.assumptions, was.run, was.data.source)
    assert np.array_equal(again.log_draws, was.log_draws)


def test_text_is_read_however_a_writer_holds_it(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["seed"], file.attrs["fix"] = np.bytes_("1"), h5py.Empty("S1")
        file.attrs["checksum"] = np.bytes_(file.attrs["checksum"])
        file.attrs["family"] = np.array(["weibull"], dtype=h5py.string_dtype())
        file.attrs["wearout_format"] = np.array([1], dtype=np.int32)
    assert (load(copy).seed, load(copy).family.name) == (1, "weibull")


def test_nearly_tied_lives_are_not_taken_for_another_familys(tmp_path):
    fit(LifeData(1e9 + np.arange(200) * 1e-3), method="exact", seed=1).save(tmp_path / "fit.nc")
    assert load(tmp_path / "fit.nc").quantiles("scale", 0.5) == pytest.approx(1e9)


def test_a_newer_format_asks_for_a_newer_wearout(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["wearout_format"] = 5
    with pytest.raises(InputError, match=r"format 5.*newer wearout"):
        load(copy)


def test_a_flipped_bit_anywhere_or_a_cut_is_refused(copy):
    whole, rng = copy.read_bytes(), np.random.default_rng(1)
    for place in rng.integers(8, len(whole) - 64, 25):
        for broken in (whole[:place], whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]):
            copy.write_bytes(broken)
            with pytest.raises(InputError, match="damaged"):
                load(copy)


@pytest.mark.parametrize("part", ["prior", "constant_data/count", "unconstrained_posterior/log_shape"])
def test_a_fit_altered_by_another_program_is_refused(copy, part):
    with h5py.File(copy, "r+") as file:
        if part in file.attrs:
            file.attrs[part] = "ranges:shape=1..2"
        else:
            file[part][0] += 1
    with pytest.raises(InputError, match="altered"):
        load(copy)


def test_other_files_are_named_for_what_they_are(tmp_path):
    xr.Dataset({"x": ("n", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "empty.nc").touch()
    for name, words in (
        ("other.nc", "not a fit"),
        ("empty.nc", "not a fit"),
        ("absent", "Cannot read"),
        ("", "Cannot"),
    ):
        with pytest.raises(InputError, match=words):
            load(tmp_path / name)


def test_an_interrupted_save_leaves_the_old_file(copy, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before, loaded = copy.read_bytes(), load(copy)
    monkeypatch.setattr(saved_file, "_write_group", interrupt)
    with pytest.raises(KeyboardInterrupt):
        loaded.save(copy)
    assert copy.read_bytes() == before
    assert list(copy.parent.iterdir()) == [copy]
