import sys

import numpy as np
import pytest
from scipy import stats

from tests.cli.running import command_line, rows_of

PARTS = """part,hours,status
=1+1,10,failed
=1+1,30,failed
=1+1,60,running
[red]B,5,failed
[red]B,15,failed
"""
EXPONENTIAL = ("--method", "exact", "--fix", "shape=1")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.csv").write_text(PARTS)
    (tmp_path / "three.csv").write_text(PARTS + "C,40,running\n")
    (tmp_path / "none.csv").write_text("hours,status\n" + "".join(f"{100 * i},running\n" for i in range(1, 6)))

    return command_line(monkeypatch, capsys)


def test_every_answer_reaches_the_json_and_the_terminal(run):
    command = ("fit", "two.csv", *EXPONENTIAL, "--time", "hours", "--status", "status")
    flags = "--at 9 --lower-bounds --hazard 7 --mission 20 --age 5 --predictive-life --require mttf>50 --forecast 40"
    found, rate = run(*command, *flags.split(), "--json"), stats.gamma(4, scale=1 / 120)
    assert found["lower_bounds"]["B10"]["lower"] == pytest.approx(-np.log(0.9) / rate.ppf(0.9))
    assert found["lower_bounds"]["R(9)"]["lower"] == pytest.approx(np.exp(-9 * rate.ppf(0.9)))
    assert found["hazard"]["h(7)"]["median"] == pytest.approx(rate.median())
    assert found["mission"]["R(20|5)"]["mean"] == pytest.approx((6 / 7) ** 4)
    assert found["predictive_life"]["upper"] == pytest.approx(120 * (20**0.25 - 1))
    assert found["requirements"]["mttf>50"]["probability"] == pytest.approx(rate.cdf(0.02))
    assert found["forecast"] == pytest.approx(
        {"horizon": 40, "running": 1, "mean": 1 - 0.75**4, "lower": 0, "upper": 1}
    )

    text = run(*command, *flags.split())
    for line in ("B10 1.892", "h(7) 0.03060", "0.5398", "mttf>50 0.221", "failures 0.684 0 1"):
        assert line in text
    unasked = {"lower_bounds", "hazard", "mission", "predictive_life", "requirements", "forecast"}
    assert not unasked & set(run(*command, "--json"))


def test_weibayes_is_in_the_refusal(run):
    assert "428.479" in run("fit", "none.csv", "--method", "exact", "--fix", "shape=2", status=3)


def test_groups_in_a_table_and_a_spreadsheet(run):
    text = run("fit", "three.csv", "--by", "part", *EXPONENTIAL, "--forecast", "100", "--csv", "out.csv")
    assert "[red]B 2 2" in text
    assert "No posterior for C" in text
    first, _, last = rows_of("out.csv")
    assert first["group"] == "'=1+1"
    assert float(first["forecast mean"]) == pytest.approx(0.75)
    assert (last["B10 median"], last["units"]) == ("", "1")
    assert "no unit has failed" in last["reason"]


def test_two_groups_are_checked_and_set_against_each_other(run):
    found = run("check", "two.csv", "--by", "part", *EXPONENTIAL, "--json")
    assert [each["group"] for each in found["groups"]] == ["=1+1", "[red]B"]
    assert all(each["checks"] for each in found["groups"])
    rates = stats.gamma.rvs(2, scale=[[1 / 100], [1 / 20]], size=(2, 10**6), random_state=0)
    assert found["outlives"]["probability"] == pytest.approx(np.mean(rates[1] / rates.sum(axis=0)), abs=1e-3)
    assert "=1+1 outlives a new unit of [red]B" in run("check", "two.csv", "--by", "part", *EXPONENTIAL)


def test_one_fit_writes_one_row(run):
    run("fit", "fans", "--method", "exact", "--csv", "out.csv")
    assert [(row["units"], row["failures"]) for row in rows_of("out.csv")] == [("70", "12")]


def test_compare_gives_each_family_its_prior(run):
    command = ("compare", "bearings", "--method", "exact", "--draws", "200", "--prior", "bs=ranges:shape=0.2..2")
    found = run(*command, "--json", "--csv", "out.csv")
    priors = {each["family"]: each["prior"] for each in found["families"]}
    assert priors == {"bs": "ranges:shape=0.2..2", "weibull": "reference", "lognormal": "reference"}
    assert [row["rank"] for row in rows_of("out.csv")] == ["1", "2", "3"]
    assert "The data cannot tell" in run(*command)


def test_sensitivity_goes_on_past_the_reference_prior(run):
    command = ("sensitivity", "none.csv", *EXPONENTIAL, "--prior", "gamma:shape=2,rate=500")
    refused, fitted = run(*command, "--json")["priors"]
    assert "Weibayes" in refused["reason"]
    assert fitted["posterior"]["rate"]["mean"] == pytest.approx(2 / 2000)
    assert "prior 1 no posterior" in run(*command)


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        ("fit two.csv --by part --save nowhere/a.nc", 2, "folder"),
        ("check two.csv --by part --report nowhere/a.html", 2, "folder"),
        ("fit two.csv --by part --csv two.csv", 2, "overwrite"),
        ("fit two.csv --by colour", 2, "colour"),
        ("fit fans --by part", 2, "Leave out --by"),
        ("fit fans --mission 5", 2, "--age"),
        ("fit fans --mission 5 --age -1", 2, "0 or more"),
        ("fit fans --forecast 0", 2, "above 0"),
        ("fit fans --hazard nan", 2, "finite"),
        ("fit fans --require B10", 2, "quotes"),
        ("compare fans --prior reference --prior ranges:shape=1..2", 2, "sensitivity"),
        ("compare none.csv", 3, "No family has a posterior"),
        ("sensitivity fans", 2, "--prior"),
        ("fit two.csv --failed running --failed=failed", 2, "--failed Wear,Surge"),
        ("fit fans --fix shape=1 --fix scale=2", 2, "--fix can be given only once"),
        ("check fans --guess shape=1 --guess scale=2", 2, "--guess shape=0.5,scale=60"),
        ("fit fans --prior ranges:shape=1..2 --prior ranges:B10=1..2", 2, "all its parts in one"),
        ("fit fans --forecast 100 --forecast 200", 2, "each horizon"),
        ("fit fans --fix shape=3 --prior ranges:shape=1..2", 2, "ranges:B10="),
        ("check fans --loss entropy:1e-300", 2, "entropy:1e-06"),
        ("fit none.csv", 3, "none.csv: 5 units, 0 failures, 5 survivors; time 'hours'"),
        ("compare none.csv", 3, "survivor = 'running'"),
    ],
)
def test_refusals_come_before_any_sampling(run, monkeypatch, arguments, status, says):
    monkeypatch.setitem(sys.modules, "wearout.posteriors.mcmc.sampler", None)
    assert says in run(*arguments.split(), status=status)


def test_the_first_line_of_a_grouped_fit_counts_every_group(run):
    text = run("fit", "three.csv", "--by", "part", "--method", "EXACT", "--fix", "shape=1")
    assert text.startswith("three.csv: 6 units, 4 failures, 2 survivors; time 'hours', status 'status' (failed = ")
