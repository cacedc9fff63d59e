"""Studies of an accelerated test's plan, against theory and closed forms."""

import csv
import json
import shutil

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.cli.test_study_commands import run
from tests.support import ROOT
from wearout.cli.study import study as command
from wearout.models.stresses.stresses import setting_text
from wearout.models.structures import model_of
from wearout.report.study_files import latex_table
from wearout.validation.allocation import allocation_of
from wearout.validation.studies import execution
from wearout.validation.studies.design import grid, side_by_side

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow
LEVELS = {40: 20, 60: 8, 80: 6}
TEST = {"stress": "celsius:arrhenius", "use": "celsius=10", "design": LEVELS}
X = 11604.518 / (np.array(list(LEVELS)) + 273.15) - 11604.518 / 283.15
UNITS, SCALES = np.array(list(LEVELS.values())), 2e5 * np.exp(0.63 * X)
# Two free parameters, so that it is quick.
SMALL = TEST | {"true": "scale=2e5,slope=0.63", "reps": 12, "seed": 1, "estimators": "mle", "family": "exponential"}
STORED = SMALL | {"censoring": "type1:time=9000/3000/complete"}


def drawn(scheme, late=None, samples=4000):
    allocation = allocation_of(**TEST)
    model = model_of("weibull", stresses=allocation.stresses)
    (design,) = grid(model, "shape=2,scale=2e5,slope=0.63", None, scheme, late, allocation)
    return list(design.draw(model, samples, np.random.default_rng(1)))


def test_each_level_has_its_own_lives_and_condition():
    levels = drawn("complete", samples=300)
    for rows, scale in zip(levels, SCALES, strict=True):
        assert stats.kstest(np.exp(rows.timed.log_time).ravel(), stats.weibull_min(2, 0, scale).cdf).pvalue > 0.01
    assert side_by_side(levels).timed.condition[0] == pytest.approx(np.tile(np.repeat(X, UNITS), (300, 1)))


@pytest.mark.parametrize(
    ("scheme", "stops"),
    [
        ("type1:time=3000", 3000),
        ("type1:time=9000/3000/complete", [9000, 3000, np.inf]),
        ("type1:failed=0.3", SCALES * np.sqrt(-np.log(0.7))),
        ("inspected:every=400,time=3000", 3000),
        ("inspected:100,9000/500,3000/type1:time=700", [9000, 3000, 700]),
    ],
)
def test_the_failures_at_each_level_are_binomial(scheme, stops):
    share = -np.expm1(-((np.array(stops) / SCALES) ** 2))
    assert [rows.failures.mean() for rows in drawn(scheme)] == pytest.approx(UNITS * share, abs=0.1)


@pytest.mark.parametrize("late", [None, "failed=0.2,share=0.5"])
def test_type_two_stops_level_by_level(late):
    levels = drawn("type2:failures=3/4/6", late, 20)
    assert [set(rows.failures) for rows in levels] == [{3}, {4}, {6}]
    assert set(side_by_side(levels).survived.units) == {34 - 13}


def test_inspections_find_failures_between_their_ages():
    rows = drawn("inspected:2000,4000,7000")[1]
    counts = np.hstack([rows.found.count, rows.bracketed.count, rows.survived.count]).mean(axis=0)
    law = stats.weibull_min(2, 0, SCALES[1])
    assert counts == pytest.approx(8 * np.diff(law.cdf([0, 2000, 4000, 7000, np.inf])), abs=0.07)
    assert np.exp([rows.bracketed.log_time[0], rows.bracketed.log_end[0]]).ravel() == pytest.approx(
        [2e3, 4e3, 4e3, 7e3]
    )


@pytest.mark.parametrize(
    ("stress", "use", "design", "settings", "units"),
    [
        ("kv:power", "kv=1", ["KV = 30:5", "40:7"], "30|40", (5, 7)),
        (["a:power", "b:factor"], {"a": 1, "b": 2}, {(3, 2.0): 4, (5, 2): 5, (3, "x"): 6}, "3 2|5 2|3 x", (4, 5, 6)),
        (
            ["a:power", "b:factor"],
            ["a=1", "b=p,q"],
            ["b=p,q,a=3:4", "a=5,b=p,q:1", "a=3,b=1:2:6"],
            "3 p,q|5 p,q|3 1:2",
            (4, 1, 6),
        ),
        ({"T: a=b, (K)": "arrhenius"}, {"T: a=b, (K)": 300}, ["T: a=b, (K)=350", "T: a=b, (K)=400"], "350|400", ()),
    ],
)
def test_a_design_may_be_written_in_several_ways(stress, use, design, settings, units):
    found = allocation_of(stress, use, design)
    assert found.units == units
    assert "|".join(" ".join(map(setting_text, each)) for each in found.settings) == settings


def test_sizes_are_shared_out_in_the_proportions_of_the_design():
    assert [allocation_of(**TEST).of_size(n).units for n in (17, 34, 100)] == [(10, 4, 3), (20, 8, 6), (59, 23, 18)]
    assert allocation_of(**TEST | {"design": [40, 60, 80]}).of_size(10).units == (4, 3, 3)
    assert wo.study(**SMALL | {"reps": 1}, n=[17, 68]).levels["units"].tolist() == [10, 4, 3, 40, 16, 12]


def test_a_complete_lognormal_plan_has_the_coverage_and_the_precision_of_students_t():
    found = wo.study("lognormal", **TEST, true="shape=0.8,scale=2e5,slope=0.63", reps=150, seed=1, estimators="mle")
    x = np.repeat(X, UNITS)
    errors, t = 0.8 * np.sqrt(np.diag(np.linalg.inv([[34, x.sum()], [x.sum(), x @ x]]))), stats.t(32).ppf(0.95)
    root = stats.chi(32, scale=32**-0.5)  # the estimate of the shape over its truth
    assert found.coverage["coverage"].tolist() == pytest.approx([0.9] * 5, abs=3 * 0.0245)
    scale = found.precision.set_index("quantity").loc["scale"]
    assert np.log(scale[["ratio", "ratio_90"]].tolist()) == pytest.approx(
        2 * t * errors[0] * root.ppf([0.5, 0.9]), 0.04
    )
    assert scale["ratio_mcse"] / scale["ratio"] == pytest.approx(2 * t * errors[0] * root.std() * 1.25 / 150**0.5, 0.6)
    lengths = found.intervals.query("quantity == 'slope[celsius]'").set_index("interval")["length"]
    wald = stats.norm.ppf(0.95) * (32 / 34) ** 0.5
    assert lengths.tolist() == pytest.approx(2 * np.array([t, t, wald]) * errors[1] * root.mean(), rel=0.03)
    for row in found.table.query("quantity == 'slope[celsius]'").itertuples():
        assert abs(row.bias) < 3 * errors[1] / 150**0.5
        assert (row.mse, row.share_accurate) == (pytest.approx(errors[1] ** 2, abs=3 * row.mse_mcse), 1)
    assert found.levels["acceleration"].tolist() == pytest.approx(2e5 / SCALES)


def test_tests_that_give_no_posterior_count_against_the_plan():
    # With two levels, the slope is bounded only if units fail at both.
    plan = SMALL | {"design": {40: 20, 80: 6}, "reps": 200}
    found, none = wo.study(**plan, censoring="type1:time=300/complete"), np.exp(-20 * 300 / SCALES[0])
    share = found.designs["share_no_posterior"].item()
    assert share == found.levels["share_no_failure"][0] == pytest.approx(none, abs=0.1)
    assert found.levels["duration"][0] == 300
    assert found.precision[["ratio", "share_unbounded"]].values.tolist() == [[np.inf, share]] * 3


@pytest.mark.parametrize("slope", [-0.5, 0])
def test_a_slope_keeps_its_sign_in_every_figure(slope):
    found = wo.study(**SMALL | {"true": f"scale=5,slope={slope}", "reps": 40}, loss=["squared", "precautionary"])
    rows = found.table.query("quantity == 'slope[celsius]'").set_index(["loss", "estimator"])
    for row in rows.loc["squared"].itertuples():
        assert (row.truth, row.used, row.invalid) == (slope, 40, 0)
        assert row.average == pytest.approx(slope + row.bias) == pytest.approx(slope, abs=4 * row.average_mcse)
        assert np.isnan(row.mape) if slope == 0 else 0 < row.mape < 0.3
    assert rows.loc["precautionary", "undefined"].tolist() == [40, 40]
    assert "log-wald" not in found.intervals.query("quantity == 'slope[celsius]'")["interval"].tolist()


def test_every_output_has_the_same_figures_and_keeps_names_as_text(tmp_path):
    name = "=$T_{x}%"
    flags = f"--family exponential --stress {name}:power --use {name}=1 --design {name}=2:9 --design {name}=4:6 "
    flags += f"--true scale=9,slope[{name}]=-2 --censoring type2:failures=5/6 --reps 9 --seed 1 --estimators mle"
    document = json.loads(run(command, f"{flags} --json --csv {tmp_path}/a.csv --latex {tmp_path}/a.tex"))
    assert (document["stress"], document["use"]) == ({name: "power"}, {name: 1})
    levels = [(each[f"stress_{name}"], each["failures"], each["acceleration"]) for each in document["levels"]]
    assert levels == [(2, 5, 4), (4, 6, 16)]
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["condition"] for row in rows if row["units"]] == [f"'{name}=2", f"'{name}=4"]
    assert [float(row["ratio"]) for row in rows if row["ratio"]] == [each["ratio"] for each in document["precision"]]
    latex, text = (tmp_path / "a.tex").read_text(), run(command, flags)
    assert name not in latex
    assert r"=\$T\_\{x\}\%=4 & 6 & 16.00" in latex
    assert f"true slope[{name}]" in text
    assert "Every simulated test gave a posterior." in text


def test_the_stored_checkpoint_resumes_without_simulating(tmp_path, monkeypatch):
    fresh = wo.study(**STORED)
    monkeypatch.setattr(execution, "run_block", None)
    resumed = wo.study(
        **STORED, checkpoint=shutil.copy(ROOT / "tests/stored/format-1-stress-study.checkpoint", tmp_path)
    )
    assert resumed.levels["failures"].tolist() == pytest.approx(fresh.levels["failures"].tolist())
    assert resumed.precision["ratio"].tolist() == pytest.approx(fresh.precision["ratio"].tolist(), rel=0.02)


@pytest.mark.parametrize(
    "change",
    [
        {"design": {40: 20, 60: 6, 80: 8}},
        {"design": {40: 20, 60: 8, 80.0000001: 6}},
        {"use": "celsius=11"},
        {"stress": "celsius:power"},
        {"censoring": "type1:time=9000/3000/3000"},
        {"stress": None, "use": None, "design": None, "n": 34, "true": "scale=2e5", "censoring": None},
    ],
)
def test_a_checkpoint_of_another_plan_is_refused(tmp_path, change):
    path = shutil.copy(ROOT / "tests/stored/format-1-stress-study.checkpoint", tmp_path)
    with pytest.raises(wo.InputError, match="of another study"):
        wo.study(**STORED | change, checkpoint=path)


@slow
def test_workers_and_a_cluster_give_the_same_figures():
    distributed, plan = pytest.importorskip("distributed"), STORED | {"n": [17, 34]}
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = [wo.study(**plan, **where) for where in ({}, {"workers": 2}, {"client": client})]
    assert len(set(map(latex_table, found))) == 1
    assert all(each.table.equals(found[0].table) and each.precision.equals(found[0].precision) for each in found)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"design": None}, "needs its levels"),
        ({"use": None}, "--use celsius=X"),
        ({"stress": None}, "--design needs a stress"),
        ({"design": {40: 9}}, "Add a level"),
        ({"design": ["40:3", "40.0:3", "60:3"]}, "celsius=40 twice"),
        ({"design": ["40:3", "60"]}, "no number of units at celsius=60"),
        ({"design": [40, 60]}, "give --n"),
        ({"design": ["kv=40:3", "60:3"]}, "must set 'celsius'"),
        ({"design": {40: 0, 60: 3}}, "1 or more"),
        ({"design": {-300: 3, 60: 3}}, "absolute zero"),
        ({"n": 3}, "no unit at celsius=80"),
        ({"true": "scale=2e5"}, r"slope\[celsius\]=0.7"),
        ({"true": "scale=2e5,B10=4"}, "--true needs"),
        ({"true": "scale=2e5,slope=7000"}, "in eV"),
        ({"censoring": "type2:failures=7"}, "At celsius=80: .* 7 failures among 6 units"),
        ({"censoring": "type2:failures=3/4"}, "--design has 3 levels"),
        ({"censoring": "progressive:1,2"}, "needs 5 units, not 20"),
        ({"censoring": "inspected:5,3"}, "each later"),
        ({"censoring": "inspected:5", "late_entry": "age=3"}, "not offered"),
        ({"stress": "celsius:factor"}, "No unit was tested with '10'"),
        ({"stress": "c:factor", "use": "c=A", "design": dict.fromkeys("ABCDEF", 3)}, "fewer stresses or categories"),
        ({"stress": ["a:power", "b:power"], "use": ["a=1", "b=1"], "design": {(2, 3): 5, (4, 5): 5}}, "in step"),
    ],
)
def test_a_bad_plan_is_refused_with_a_cure(change, words):
    with pytest.raises(wo.InputError, match=words):
        wo.study(**SMALL | change)
