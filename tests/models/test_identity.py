"""A family is not its name, nor its class: in a saved fit, a checkpoint, a compiled model, a comparison or a page."""

import subprocess
import sys

import numpy as np
import pytest

import wearout as wo
from tests.own_models import Precision, Regression
from tests.support import ROOT
from wearout.fits.fitting import fit_under
from wearout.fits.run import Run
from wearout.report import rerun
from wearout.report.result import Result
from wearout.report.study import study_title

BEARINGS = wo.example("bearings")
STORED = ROOT / "tests" / "stored"
SETTINGS = {"method": "exact", "seed": 1, "draws": 200, "chains": 1}
STUDY = {"true": "shape=2,scale=1", "n": 10, "reps": 20, "seed": 1, "estimators": "mle"}
B10 = wo.fit(BEARINGS, "lognormal", method="exact").quantiles("B10", 0.5)  # which is the same under every Precision


def test_families_are_equal_only_if_class_and_settings_are():
    assert Precision() == Precision() != Precision(factor=2.0)
    assert Precision("lognormal") != wo.family("lognormal")
    assert Precision(factor=np.ones(2)) == Precision(factor=np.ones(2)) != Precision(factor=np.ones(3))


@pytest.mark.parametrize(
    "family", [Precision("lognormal"), Precision(factor=3.0)], ids=["a built-in's name", "its own"]
)
def test_a_saved_fit_comes_back_with_its_own_family(family, tmp_path):
    fit = wo.fit(BEARINGS, family, **SETTINGS)
    fit.save(tmp_path / "fit.nc")
    for back in (wo.load(tmp_path / "fit.nc"), wo.load(tmp_path / "fit.nc", family=family)):
        assert back.family == family
        assert back.summary().equals(fit.summary())
        assert back.quantiles("B10", 0.5) == pytest.approx(B10)
    for other in (wo.family("lognormal"), Precision(family.name, factor=1.001)):
        with pytest.raises(wo.InputError, match="not fitted with the family given"):
            wo.load(tmp_path / "fit.nc", family=other)


def test_where_its_class_is_not_defined_the_file_is_refused_with_the_cure(tmp_path):
    wo.fit(BEARINGS, Precision("lognormal"), **SETTINGS).save(tmp_path / "fit.nc")
    done = subprocess.run([sys.executable, "-m", "wearout", "fit", tmp_path / "fit.nc"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the family class Precision" in done.stderr


def test_a_family_whose_settings_are_not_plain_or_whose_code_has_changed_must_be_given(tmp_path, monkeypatch):
    family = Precision()
    family.helper = print
    wo.fit(BEARINGS, family, **SETTINGS).save(tmp_path / "odd.nc")
    with pytest.raises(wo.InputError, match="family=YourFamily"):
        wo.load(tmp_path / "odd.nc")
    assert wo.load(tmp_path / "odd.nc", family=family).family is family

    wo.fit(BEARINGS, Precision(), **SETTINGS).save(tmp_path / "plain.nc")
    monkeypatch.setattr(Precision, "log_moment", lambda self, order, u: 0.0 * u)
    with pytest.raises(wo.InputError, match="define it as it was"):
        wo.load(tmp_path / "plain.nc")


class Tilted(wo.Reference):
    def log_shape_density(self, u):
        return -3.0 * u


def test_a_prior_that_prints_as_a_built_in_one_is_not_taken_for_it(tmp_path):
    wo.fit(BEARINGS, prior=Tilted(), **SETTINGS).save(tmp_path / "fit.nc")
    assert wo.load(tmp_path / "fit.nc").prior == Tilted()


def test_a_structure_that_could_not_come_back_is_not_saved(tmp_path):
    model = Regression(wo.family("lognormal"), wo.Reference(), columns=(np.arange(23.0) % 3,))
    with pytest.raises(wo.InputError, match="cannot be saved"):
        fit_under(BEARINGS, model, Run.of(**SETTINGS)).save(tmp_path / "fit.nc")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["precision", "lognormal"])
def test_format_1_with_a_family_of_ones_own_opens_only_with_that_family(name):
    path = STORED / f"format-1-own-{name}.nc"
    with pytest.raises(wo.InputError, match="not one of wearout's"):
        wo.load(path)
    with pytest.raises(wo.InputError, match="not fitted with the family given"):
        wo.load(path, family=Precision(name, factor=2.0))
    assert wo.load(path, family=Precision(name)).quantiles("B10", 0.5) == pytest.approx(B10)


def test_two_settings_of_one_class_do_not_share_a_compiled_model():
    family, medians = Precision(), []
    for factor in (1.0, 3.0):
        family.factor = factor  # the very same object, which is the hardest case
        fit = wo.fit(BEARINGS, family, seed=1)
        assert fit.sampled.warnings == ()
        medians.append(fit.quantiles("shape", 0.5).item() / factor)
    assert medians == pytest.approx(
        [1 / wo.fit(BEARINGS, "lognormal", method="exact").quantiles("shape", 0.5).item()] * 2, rel=0.02
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("lognormal", Precision("lognormal")),
        (Precision("lognormal"), "lognormal"),
        (Precision(), Precision(factor=2.0)),
    ],
)
def test_a_checkpoint_is_not_resumed_by_another_family_of_that_name(first, second, tmp_path):
    whole = wo.study(first, checkpoint=tmp_path / "kept", **STUDY)
    assert wo.study(first, checkpoint=tmp_path / "kept", **STUDY).table.equals(whole.table)
    with pytest.raises(wo.InputError, match="same name"):
        wo.study(second, checkpoint=tmp_path / "kept", **STUDY)


def test_a_comparison_a_study_and_a_recipe_keep_them_apart():
    with pytest.raises(wo.InputError, match="both called lognormal"):
        wo.compare(BEARINGS, ["lognormal", Precision("lognormal")], method="exact")
    assert study_title(wo.study(Precision("lognormal"), **STUDY)).startswith("precision lognormal")
    fit = wo.fit(BEARINGS, Precision("lognormal"), **SETTINGS)
    recipe = rerun.python_for(Result(fit, fit.summarise(fit.assumptions.quantities())))
    assert "wo.fit(data, family," in recipe
    assert "# family: your own Precision" in recipe
