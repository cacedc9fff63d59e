"""The program in plain PyMC: that it is the same model, that it runs alone, and that names stay text in it."""

import ast
import pickle
import subprocess
import sys

import numpy as np
import pytest

import wearout as wo
from tests.model_cases import CASES, QUICK, assert_same_posterior, case, lots
from tests.own_models import Exponential
from wearout import stack
from wearout.models.records import variable_name

ALONE = """
import pickle, runpy, sys
sys.modules["wearout"] = None
idata = runpy.run_path("program.py")["idata"]
draws = {name: each.values for name, each in idata.posterior.data_vars.items()}
pickle.dump((draws, int(idata.sample_stats["diverging"].sum())), open("draws", "wb"))
"""


def model_of(source):
    """All but the sampling."""
    names = {}
    exec(source[: source.index("\nwith model:")], names)
    assert set(names["start"]) <= {each.name for each in names["model"].free_RVs}
    for name, value in names["start"].items():
        names["model"].set_initval(names["model"][name], value)
    return names["model"]


@pytest.mark.parametrize("name", [pytest.param(each, marks=[pytest.mark.slow] * (each not in QUICK)) for each in CASES])
def test_its_density_is_the_fits(name):
    assert_same_posterior(model_of(case(name).pymc_source()), case(name))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["reference", "box", "srivastava", "every row", "formula", "stress", "modes", "defective", "pooled"]
)
def test_it_runs_without_wearout_and_its_draws_agree_with_the_referee(name, tmp_path):
    result = case(name)
    (tmp_path / "program.py").write_text(result.pymc_source(), encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", ALONE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (draws, divergences), model = pickle.loads((tmp_path / "draws").read_bytes()), result.assumptions
    assert divergences <= 4
    assert set(result.idata.posterior.data_vars) <= set(draws)
    for each in (model.names[place] for place in model.free if place not in model.latent):
        for share, level in zip((0.05, 0.5, 0.95), result.quantiles(each)[0], strict=True):
            below = (draws[variable_name(each)] < level).astype(float)
            inverse_ess = 1 / stack.ess(below, "mean") + (0 if result.exact else 1 / result.diagnostics["ess_tail"])
            assert inverse_ess < 1 / 100
            assert below.mean() == pytest.approx(share, abs=4.5 * np.sqrt(share * (1 - share) * inverse_ess))


def test_it_is_short_and_imports_only_pymcs_own_stack():
    source = case("ranges").pymc_source()
    imported = {each.names[0].name for each in ast.walk(ast.parse(source)) if isinstance(each, ast.Import)}
    assert imported == {"arviz", "numpy", "pymc", "pytensor.tensor"}
    assert len(source.splitlines()) < 80
    assert 'B10 = pm.LogNormal("B10", mu=8.05904782547916' in source


HOSTILE = ['"""\nraise SystemExit(7) #', "a'b\"c\\", "x\rraise SystemExit(7)", "{0} {rows} é\u2028/%", "time", "lambda"]


@pytest.mark.parametrize("text", [HOSTILE[0], *(pytest.param(each, marks=pytest.mark.slow) for each in HOSTILE[1:])])
def test_names_stay_text(text):
    plain = lots()
    labels = np.where(plain.columns["lot"] < "c", text, "other")
    data = wo.LifeData(plain.lower, columns={text: labels})
    for settings in ({"stress": {text: "factor"}}, {"modes": text}):
        result = wo.fit(data, method="exact", **settings)
        source = result.pymc_source()
        assert not any(isinstance(each, ast.Raise) for each in ast.walk(ast.parse(source)))
        assert all(each.isprintable() for each in source.split("\n"))
        assert set(result.idata.posterior.data_vars) <= set(model_of(source).named_vars)


def test_a_formulas_names_do_not_hide_the_programs_own():
    result = wo.fit(wo.example("bearings"), "sf=exp(-(t/np)^failures)", method="exact")
    assert_same_posterior(model_of(result.pymc_source()), result)


def test_many_rows_keep_every_digit():
    lives = np.random.default_rng(1).weibull(2, 2500)
    source, names = wo.fit(wo.LifeData(lives), method="exact").pymc_source(), {}
    exec(source[: source.index("\ndef ")], names)
    assert names["failures"]["time"].tolist() == sorted(lives)


def test_a_family_that_cannot_be_written_down_says_so():
    class Opaque(Exponential):
        def log_survived(self, log_time, log_rate):
            return super().log_survived(log_time, log_rate) + 0 * getattr(log_rate, "value", log_rate).real

    with pytest.raises(wo.InputError, match=r"cannot be written as a program.*fit\.model"):
        wo.fit(wo.example("bearings"), Opaque(), method="exact").pymc_source()
