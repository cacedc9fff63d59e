"""A test at one level, carried to use by a slope that is known from elsewhere."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import wearout as wo
from wearout.cli.main import app

pytestmark = pytest.mark.filterwarnings("error")

HOURS = np.array([310.0, 520, 640, 900, 1150, 1700])
OVEN = wo.LifeData(HOURS, columns={"celsius": [150] * 6})
SETTINGS = {"stress": "celsius:arrhenius", "use": "celsius=40", "method": "exact"}
X = 11604.518 * (1 / 313.15 - 1 / 423.15)
PROBABILITIES = np.array([0.05, 0.5, 0.95])
STUDENT = stats.t(5, np.log(HOURS).mean(), stats.sem(np.log(HOURS)))  # of the log median life in the oven


def test_it_is_refused_until_the_slope_is_known():
    for settings in ({}, {"prior": "shape~0.2..2, scale~1e4..1e8"}):
        with pytest.raises(wo.InputError, match=r"(?s)at celsius=150.*another level.*--prior 'slope\[celsius\]~"):
            wo.fit(OVEN, **SETTINGS, **settings)


def test_a_fixed_slope_multiplies_every_life():
    fit = wo.fit(OVEN, "lognormal", fix="slope[celsius]=0.7", **SETTINGS)
    limits = np.log(fit.quantiles("scale", PROBABILITIES)[0])
    assert STUDENT.cdf(limits - 0.7 * X) == pytest.approx(PROBABILITIES, abs=1e-3)


def test_a_prior_on_the_slope_stays_as_it_was_and_widens_the_lives():
    fit, slope = wo.fit(OVEN, "lognormal", prior="slope[celsius]~normal(0.7,0.05)", **SETTINGS), stats.norm(0.7, 0.05)
    slopes, scales = fit.quantiles(["slope[celsius]", "scale"], PROBABILITIES)
    assert slope.cdf(slopes) == pytest.approx(PROBABILITIES, abs=1e-3)
    below = [slope.expect(lambda each, at=at: STUDENT.cdf(at - each * X)) for at in np.log(scales)]
    assert below == pytest.approx(PROBABILITIES, abs=1e-3)


def test_the_result_says_that_the_slope_is_not_the_datas(tmp_path):
    OVEN.to_frame().assign(celsius=150).to_csv(path := tmp_path / "oven.csv", index=False)
    flags = "--stress celsius:arrhenius --use celsius=40 --method exact --prior slope[celsius]~0.5..0.9 --json"
    done = CliRunner().invoke(app, ["check", str(path), *flags.split(), "--report", str(page := tmp_path / "a.html")])
    found = json.loads(done.stdout)
    assert found["extrapolation"]["from_tests"] == {"celsius": {"nearest": 150, "past": -110, "spans": None}}
    assert any("was not varied, so its effect comes from the prior" in each for each in found["notes"])
    assert {each["verdict"] for each in found["checks"] if each["estimator"] == "mle"} == {"undefined"}
    assert "110 °C below the only tested level" in page.read_text(encoding="utf-8")


def test_with_no_failure_the_offered_range_is_about_lives_at_use():
    running = wo.LifeData([1000], [False], [231], columns={"celsius": [150]})
    with pytest.raises(wo.NoPosteriorError) as refusal:
        wo.fit(running, "exponential", fix="slope[celsius]=0.7", **SETTINGS)
    low, high = map(float, str(refusal.value).split("scale~")[1].strip("'\n").split(".."))
    assert low < 231 * 1000 * np.exp(0.7 * X) < high
