"""Both posterior methods are calibrated, and a wrong model is not."""

import json

import numpy as np
import pytest
import typer
from scipy import stats
from typer.testing import CliRunner

from wearout.cli.calibrate import calibrate as command
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fitting import fit_under
from wearout.models.structures import model_of
from wearout.validation import calibration
from wearout.validation.calibration import calibrate, prior_draw, uniformity
from wearout.validation.prior_draws import usual_stress_prior
from wearout.validation.usual_design import usual_allocation


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(arguments), catch_exceptions=False).stdout


@pytest.mark.slow
@pytest.mark.parametrize("family", ["weibull", "bs", "lognormal"])
def test_both_methods_are_calibrated_under_every_kind_of_censoring(family):
    found = calibrate(family, n=12, reps=80, seed=1)
    assert found.passed
    assert found.warned == {}
    assert 0.3 < found.failed_share < 0.9
    by_mcmc, by_quadrature = np.split(np.array([each.values for each in found.ranks]), 2)
    assert np.abs(by_mcmc - by_quadrature).mean() < 0.04


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "prior", "fix"),
    [("weibull", "gamma:shape=2,rate=3", "shape=0.5"), ("bs", "inverse-gamma:shape=3,scale=0.2", "scale=1")],
)
def test_the_papers_priors_are_calibrated(family, prior, fix):
    assert calibrate(family, prior=prior, fix=fix, n=8, censoring="staggered", reps=60, seed=1).passed


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mcmc", "exact"])
def test_a_model_that_takes_survivors_for_failures_fails(method):
    assert not calibrate(reps=60, censoring="staggered", methods=method, seed=1, control=True).passed


def test_prior_draws_follow_the_prior():
    rng, assumed = np.random.default_rng(1), model_of("weibull", "gamma-exponential:xi=3,lambda=2")
    u, v = np.transpose([prior_draw(assumed, rng) for _ in range(1500)])
    assert stats.kstest(np.exp(u), stats.expon(scale=2).cdf).pvalue > 1e-3
    assert stats.kstest(np.exp(-np.exp(u) * v - u), stats.gamma(3).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("shift", "width", "even"), [(0, 1, True), (0.4, 1, False), (0, 1.5, False), (0, 0.6, False)])
def test_the_test_sees_a_shifted_narrow_or_wide_posterior(shift, width, even):
    assert (uniformity(stats.norm.cdf(np.random.default_rng(1).normal(shift, width, 300))) > 1e-3) == even


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prior": "reference"}, "--prior ranges:shape"),
        ({"reps": 10}, "--reps"),
        ({"n": 10**9}, "smaller --n"),
        ({"censoring": "type9"}, "staggered"),
        ({"censoring": "complete", "control": True}, "have none"),
        ({"methods": "guess"}, "no method"),
        ({"fix": "shape=1,scale=2"}, "only one"),
        ({"use": "kv=3"}, "--use needs a stress"),
        ({"stress": "kv:power", "use": "mpa=3"}, "--use kv=X"),
        ({"stress": "kv:power", "design": {3: 5, 4: 5}}, "--use kv=X"),
        ({"stress": "kv:power", "prior": "slope~-3..-1"}, r"--prior 'shape~.*slope\[kv\]~"),
        ({"stress": "c:factor", "use": "c=A", "design": dict.fromkeys("ABCDE", 3)}, "--method mcmc"),
    ],
)
def test_bad_designs_are_refused_with_a_cure(options, words):
    with pytest.raises(InputError, match=words):
        calibrate(**options)


def test_the_command_prints_json_and_draws_the_ranks(tmp_path):
    flags = ["--method", "exact", "--fix", "shape=2", "--reps", "60", "--seed", "1"]
    document = json.loads(run(*flags, "--json", "--picture", str(tmp_path / "ranks.png")))
    assert document["passed"]
    assert [(row["quantity"], sum(row["histogram"])) for row in document["rows"]] == [("scale", 60), ("B10", 60)]
    assert (tmp_path / "ranks.png").read_bytes().startswith(b"\x89PNG")
    assert "The control failed, as it should" in run(*flags, "--control")


@pytest.mark.slow
def test_a_stress_model_is_calibrated_and_its_control_is_not():
    settings = {"stress": "celsius:arrhenius", "methods": "exact", "reps": 50, "seed": 1}
    found = calibrate("lognormal", **settings)
    assert found.passed
    assert [each.quantity for each in found.ranks] == ["shape", "scale", "slope[celsius]", "B10", "B10 at celsius=115"]
    assert not calibrate("lognormal", control=True, **settings).passed


@pytest.mark.slow
def test_a_fit_that_misreads_the_stress_fails(monkeypatch):
    def in_fahrenheit(data, model, run):
        hotter = {"celsius": data.columns["celsius"] * 1.8 + 32}
        return fit_under(LifeData.from_intervals(data.lower, data.upper, columns=hotter), model, run)

    monkeypatch.setattr(calibration, "fit_under", in_fahrenheit)
    found = calibrate("exponential", stress="celsius:arrhenius", censoring="complete", methods="exact", reps=50, seed=1)
    assert "slope[celsius]" in [each.quantity for each in found.ranks if not each.uniform]


@pytest.mark.parametrize(
    ("given", "use", "levels", "units"),
    [
        ({"stress": "T (K):arrhenius"}, [313.15], [(338,), (363,), (388,)], (8, 8, 8)),
        ({"stress": "kv:power", "use": "kv=2", "n": 10}, [2], [(3,), (4.5,), (6,)], (4, 3, 3)),
        ({"stress": ["x:linear", "lot:factor"], "use": {"x": 0, "lot": "b"}}, [0, "b"], None, (6, 6, 6, 6)),
        ({"stress": "kv:power", "use": "kv=2", "design": {5: 7, 9: 3}}, [2], [(5,), (9,)], (7, 3)),
    ],
)
def test_a_stress_alone_gives_a_design_and_a_proper_prior(given, use, levels, units):
    found = usual_allocation(**{"use": None, "design": None, "n": None} | given)
    assert (list(found.stresses.use.values()), found.units) == (use, units)
    assert list(found.settings) == (levels or [(5, "b"), (5, "A"), (20, "b"), (20, "A")])
    for family in ("weibull", "gamma", "sf=exp(-rate*t^k)"):
        prior = usual_stress_prior(model_of(family, stresses=found.stresses), found)
        assert model_of(family, str(prior), stresses=found.stresses).proper


@pytest.mark.slow
def test_the_command_takes_a_design(tmp_path):
    flags = (
        "--family exponential --stress $v$:power --use $v$=1 --design 2:5 --design 4:3 --fix slope=-2 --method exact"
    )
    document = json.loads(run(*flags.split(), "--reps=50", "--seed=1", "--json", f"--picture={tmp_path}/ranks.svg"))
    assert (document["passed"], document["n"], document["use"]) == (True, 8, {"$v$": 1})
    assert document["design"] == [{"settings": {"$v$": 2}, "units": 5}, {"settings": {"$v$": 4}, "units": 3}]
    assert "B10 at $v$=4" in (tmp_path / "ranks.svg").read_text()
