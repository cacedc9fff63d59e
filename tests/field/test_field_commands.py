"""Field data through the command: reading, JSON, CSV, saved fits, the page and calibration; and --by with files."""

import io
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import wearout as wo
from tests.cli.running import command_line, rows_of
from tests.support import ROOT
from wearout.validation.calibration import calibrate

STORED = ROOT / "tests/stored"
MARKUP = "<b>$x$"


@pytest.fixture
def wearout(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lives = {"=A1": [10, 25, 44, 52, 70], MARKUP: [61, 75, 80, 88]}
    rows = [f"{age},{mode}" for mode, ages in lives.items() for age in ages]
    Path("modes.csv").write_text("\n".join(["hours,what", *rows, "90,none", "90,none"]))
    rows = [f"{age},{part}" for part, ages in {**lives, "lone": [5]}.items() for age in ages]
    Path("parts.csv").write_text("\n".join(["hours,part", *rows]))
    return command_line(monkeypatch, capsys)


@pytest.mark.parametrize(
    ("text", "keywords", "failures"),
    [
        ("hours,what\n1,1\n2,2\n3,1\n", {}, 3),
        ("hours,what\n1,leak\n2,censored\n3,crack\n", {}, 2),
        ("hours,what\n1,leak\n2,\n3,crack\n", {"failed": "leak,crack"}, 2),
        ("hours,what\n1,leak\n2,S\n3,crack\n", {"status": "what", "failed": "leak,crack"}, 2),
        ("hours,status,what\n1,F,1\n2,S,0\n3,F,2\n", {}, 2),
    ],
)
def test_a_column_of_modes_is_kept_whatever_its_name_and_may_be_the_status(text, keywords, failures):
    data = wo.read(io.StringIO(text), modes="what", **keywords)
    assert (data.units, data.failures, list(data.columns)) == (3, failures, ["what"])
    assert "modes 'what'" in data.describe()


def test_blank_modes_are_asked_about_and_a_blank_group_is_refused():
    with pytest.raises(wo.InputError, match="--failed crack,leak"):
        wo.read(io.StringIO("hours,what\n1,leak\n2,\n3,crack\n"), modes="what")
    with pytest.raises(wo.InputError, match=r"line 3.*names no group"):
        wo.read(io.StringIO("hours,lot\n1,7\n2,\n3,8\n"), pool="lot")


def test_modes_reach_every_output_and_their_names_stay_text(wearout):
    flags = ["--at", "50", "--forecast", "20", "--json", "--report", "a.html", "--save", "a.nc", "--csv", "a.csv"]
    found = wearout("fit", "modes.csv", "--modes", "what", "--fix", "shape=1", "--method", "exact", *flags)
    first, second = found["modes"]
    assert [(each["mode"], each["failures"]) for each in found["modes"]] == [(MARKUP, 4), ("=A1", 5)]
    assert first["shares"][0]["mean"] == pytest.approx(4 / 9, abs=1e-3)  # of a beta law
    assert first["without"]["B10"] == second["posterior"]["B10"]
    assert first["forecast"]["mean"] + second["forecast"]["mean"] == pytest.approx(found["forecast"]["mean"])
    assert [row["mode"] for row in rows_of("a.csv")] == ["all modes", MARKUP, "'=A1"]
    page = Path("a.html").read_text(encoding="utf-8")
    assert MARKUP not in page
    assert "Without the mode" in page
    assert wearout("fit", "a.nc", *flags[:5]) == found
    with xr.open_datatree("a.nc") as tree:
        assert tree["posterior"]["scale"].sel(mode="=A1").shape == (4, 1000)


def test_a_defective_fraction_reaches_every_output(wearout):
    flags = ["--burn-in", "50", "--b-life", "50", "--json", "--report", "a.html", "--save", "a.nc", "--csv", "a.csv"]
    found = wearout("fit", "circuits", "--defective", "--fix", "shape=0.5", "--method", "exact", *flags)
    assert found["burn_in"][0]["upper"] == pytest.approx(found["posterior"]["B50"]["upper"])
    assert "are of the defective ones" in found["notes"][0]
    assert float(rows_of("a.csv")[0]["still to fail mean"]) == pytest.approx(found["still_to_fail"]["mean"])
    assert "removes 50% of the defective units" in Path("a.html").read_text(encoding="utf-8")
    assert wearout("fit", "a.nc", *flags[:5]) == found


def test_pooled_groups_reach_every_output(wearout):
    saved = str(STORED / "format-4-pool.nc")
    found = wearout("fit", saved, "--json", "--csv", "a.csv", "--report", "a.html")
    assert [each["group"] for each in found["groups"]] == list(map(str, range(12)))
    assert sum(each["failures"] for each in found["groups"]) == found["data"]["failures"]
    assert float(rows_of("a.csv")[3]["B10 lower"]) == pytest.approx(found["groups"][2]["posterior"]["B10"]["lower"])
    assert "of a new group&#39;s units fail by" in Path("a.html").read_text(encoding="utf-8")
    assert "B10 alone B10 pooled" in wearout("fit", saved)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit device-g --modes mode --defective", "cannot be combined"),
        ("check motorettes --defective --stress celsius:arrhenius", "cannot be combined"),
        ("fit device-g --modes mode --prior shape[rust]~1..2", "mode 'rust', and no failure has it"),
        ("compare motorettes --pool celsius --method exact", "Use --method mcmc"),
        ("fit parts.csv --pool part --by part", "both name 'part'"),
        ("fit fans --burn-in 90", "Fit with --defective"),
        ("fit fans --pool lot", "no column 'lot'"),
        ("calibrate --modes 2 --censoring inspected", "takes no inspections"),
    ],
)
def test_a_combination_that_is_not_offered_is_refused(wearout, line, words):
    assert words in wearout(*line.split(), status=2)


def test_the_warnings_name_the_flag_for_this_file(wearout):
    assert "give --modes mode." in wearout("fit", "device-g", "--method", "exact")
    lot = np.repeat(np.arange(6), 10)
    data = wo.LifeData(3.0**lot * np.random.default_rng(0).weibull(3, 60), columns={"lot": lot})
    assert "give --pool lot." in wo.fit(data, method="exact").warnings[0].message


def test_by_writes_one_page_and_one_file_that_opens_again(wearout):
    found = wearout("fit", "parts.csv", "--by", "part", "--method", "exact", "--json", "--save", "a.nc")
    assert wearout("fit", "a.nc", "--json", "--report", "a.html") == found
    page = Path("a.html").read_text(encoding="utf-8")
    assert MARKUP not in page
    assert (page.count("<img"), page.count("<h2>part: "), "only one failure" in page) == (3, 3, True)
    assert list(wo.load_groups("a.nc")) == ["=A1", MARKUP]
    cured = wearout("fit", "a.nc", "--json", "--prior", "shape~0.5..5")
    assert [each["reason"] for each in cured["groups"]] == [None] * 3
    with pytest.raises(wo.InputError, match="load_groups"):
        wo.load("a.nc")
    assert "takes one data set" in wearout("compare", "a.nc", status=2)


def test_every_sample_of_format_4_opens():
    modes, defective = (wo.load(STORED / f"format-4-{name}.nc") for name in ("modes", "defective"))
    assert (modes.data, modes.assumptions.population.labels) == (wo.example("device-g"), ("surge", "wearout"))
    assert modes.quantiles("shape[wearout]", 0.5).item() == pytest.approx(3.69, abs=0.3)
    assert np.median(defective.idata["posterior"]["fraction"]) == pytest.approx(0.007, abs=5e-4)
    groups = wo.load_groups(STORED / "format-4-by.nc")
    assert {name: each.data for name, each in groups.items()} == {x: wo.example(x) for x in ("fans", "fluid")}


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"modes": 2}, {"defective": True, "methods": "exact"}, {"pool": 4, "censoring": "staggered"}]
)
def test_calibration_passes(settings):
    assert calibrate(reps=60, seed=1, **settings).passed


@pytest.mark.slow
def test_the_control_of_a_calibration_fails():
    assert not calibrate(modes=2, reps=50, seed=1, methods="exact", control=True).passed
