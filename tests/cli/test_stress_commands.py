"""The commands on a stress test. Two levels of exponential lives have independent gamma posteriors for their rates."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.cli.running import command_line, rows_of

LIVES = [(10, 400, 1), (10, 700, 1), (10, 900, 1), (10, 1000, 0), (20, 10, 1), (20, 20, 1), (20, 30, 1), (20, 40, 1)]
RATES = {10: stats.gamma(3, scale=1 / 3000), 20: stats.gamma(4, scale=1 / 100)}
RATIO = stats.f(8, 6, scale=(4 / 100) / (3 / 3000))  # of the rates, which is the acceleration
EXACT = ("--family", "exponential", "--method", "exact", "--stress", "kv:power")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test.csv").write_text("kv,hours,failed\n" + "".join(f"{a},{b},{c}\n" for a, b, c in LIVES))
    lots = [(lot, a, b * stretch, c) for lot, stretch in (("A", 1), ("B", 2)) for a, b, c in LIVES]
    for name, rows in (("two.csv", lots), ("three.csv", [*lots, ("C", 10, 5, 1), ("C", 10, 7, 1)])):
        (tmp_path / name).write_text("lot,kv,hours,failed\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))

    return command_line(monkeypatch, capsys)


def close(value):
    return pytest.approx(value, rel=0.01)


def test_every_answer_reaches_the_json_the_csv_and_the_terminal(run):
    command = ("fit", "test.csv", *EXACT, "--use", "kv=10", "--forecast", "500", "--stress-for", "mttf=200")
    found = run(*command, "--json", "--csv", "out.csv")
    assert (found["stress"], found["use"], found["levels_left_out"]) == ({"kv": "power"}, {"kv": 10}, 0)
    low, high = found["levels"]
    assert (high["settings"], high["units"], low["failures"]) == ({"kv": 20}, 4, 3)
    assert high["posterior"]["mttf"]["lower"] == close(1 / RATES[20].ppf(0.95))
    assert low["posterior"]["B10"] == found["posterior"]["B10"]
    assert (low["acceleration"]["upper"], high["acceleration"]["lower"]) == (1, close(RATIO.ppf(0.05)))
    assert found["slopes"]["slope[kv]"]["upper"] == close(np.log2(RATIO.ppf(0.95)))
    assert found["forecast"]["mean"] == found["forecast_as_tested"]["mean"] == close(1 - (3000 / 3500) ** 3)
    assert 10 < found["stress_for"]["mttf=200"]["kv"]["median"] < 20

    (row,) = rows_of("out.csv")
    assert float(row["acceleration at kv=20 median"]) == close(RATIO.median())
    assert float(row["scale at kv=20 upper"]) == close(1 / RATES[20].ppf(0.05))
    assert float(row["kv for mttf=200 lower"]) == found["stress_for"]["mttf=200"]["kv"]["lower"]
    assert float(row["use[kv]"]) == 10

    text = run(*command)
    for words in (
        "Lives are at use: kv=10.",
        "kv: exponent",
        "failures at use",
        "failures as tested",
        "kv for mttf=200",
    ):
        assert words in text


def test_without_use_lives_are_at_the_tested_conditions_alone(run):
    command = ("fit", "test.csv", *EXACT, "--at", "30", "--forecast", "500")
    found = run(*command, "--json")
    assert (list(found["posterior"]), found["use"], "forecast" in found) == (["slope[kv]"], None, False)
    assert found["levels"][1]["posterior"]["R(30)"]["mean"] == close((100 / 130) ** 4)
    assert found["forecast_as_tested"]["mean"] == close(1 - (3000 / 3500) ** 3)
    assert "add --use kv=X" in run(*command)


@pytest.mark.parametrize(
    "flags", ["--lower-bounds", "--hazard 5", "--mission 5 --age 1", "--predictive-life", "--require h(5)<1"]
)
def test_what_needs_a_life_is_refused_before_any_fit(run, monkeypatch, flags):
    monkeypatch.setattr("wearout.cli.analysis.fit_under", None)
    assert "--use kv=X" in run("fit", "test.csv", *EXACT, *flags.split(), status=2)


def test_a_stress_is_needed_to_seek_one(run):
    assert "needs a stress to vary" in run("fit", "fans", "--stress-for", "B10=5", status=2)


def test_shortest_limits_reach_the_tested_conditions(run):
    found = run("fit", "test.csv", *EXACT, "--use", "kv=10", "--interval", "hpd", "--json")["levels"][1]["acceleration"]
    assert RATIO.cdf(found["upper"]) - RATIO.cdf(found["lower"]) == pytest.approx(0.9, abs=2e-3)
    assert RATIO.pdf(found["lower"]) == pytest.approx(RATIO.pdf(found["upper"]), rel=0.25)


def test_a_group_of_one_level_keeps_its_place(run):
    a, b, c = run("fit", "three.csv", *EXACT, "--use", "kv=20", "--by", "lot", "--json")["groups"]
    assert b["posterior"]["mttf"]["median"] == close(2 / RATES[20].median())
    assert (a["reason"], "Every unit was tested at kv=10" in c["reason"]) == (None, True)
    assert "--use sets 'volts'" in run("fit", "two.csv", *EXACT, "--use", "volts=20", "--by", "lot", status=2)


@pytest.mark.slow
def test_groups_are_set_against_each_other_only_at_use(run):
    groups, settings = wo.read_groups("two.csv", "lot"), {"stress": {"kv": "power"}, "method": "exact"}
    expected = stats.f(8, 8, scale=2).expect(lambda ratio: 1 / (1 + ratio))
    assert wo.fit_groups(groups, "exponential", use={"kv": 20}, **settings).outlives.value == close(expected)
    found = wo.fit_groups(groups, "exponential", **settings)
    assert found.outlives is None
    assert found.table.loc["B", "mttf at kv=20 median"] == close(2 / RATES[20].median())


def test_slopes_from_different_baselines_are_not_passed_off_as_alike():
    groups = {
        name: wo.LifeData([1, 2, 3, 4.0], columns={"spool": [first, first, "z", "z"]})
        for name, first in (("A", "x"), ("B", "y"))
    }
    (warning,) = wo.fit_groups(groups, "exponential", stress="spool:factor", method="exact").warnings
    assert "'x' in A and 'y' in B" in warning.message


def test_priors_side_by_side(run):
    command = ("sensitivity", "test.csv", *EXACT, "--prior", "slope[kv]~normal(-3,0.001)")
    flat, firm = run(*command, "--use", "kv=20", "--json")["priors"]
    assert flat["posterior"]["mttf"]["median"] == close(1 / RATES[20].median())
    assert firm["posterior"]["mttf"]["median"] == close(1 / stats.gamma(7, scale=1 / (100 + 3000 / 8)).median())
    found = wo.sensitivity(wo.read("test.csv"), command[-1], "exponential", stress="kv:power", method="exact")
    assert "median of slope[kv] runs from -5.3" in found.conclusion


@pytest.mark.slow
def test_a_saved_fit_takes_a_new_use_unless_its_prior_spoke_of_the_old(run):
    run("fit", "test.csv", *EXACT, "--use", "kv=10", "--save", "plain.nc")
    assert run("fit", "plain.nc", "--use", "kv=20", "--json")["posterior"]["mttf"]["median"] == close(
        1 / RATES[20].median()
    )
    assert run("fit", "plain.nc", "--stress", "kv:linear", "--json")["use"] == {"kv": 10}
    run("fit", "plain.nc", "--prior", "B10~10..1000, slope[kv]~-8..-2", "--save", "firm.nc")
    assert "speaks of B10 at kv=10" in run("fit", "firm.nc", "--use", "kv=20", status=2)
    assert "slope[kv] under its old law" in run("fit", "firm.nc", "--stress", "kv:linear", status=2)
