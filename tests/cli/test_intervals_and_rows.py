"""`--interval`, and what a check prints, through the command."""

import csv
import html
import json
import re
import shlex

import pytest

import wearout as wo
from tests.released import calls

HPD = "--method exact --interval hpd"


def printed(line):
    done = calls.command(line, as_json=False)
    assert done["status"] == 0, done["said"]
    return done["printed"]


def prose(line):
    return " ".join(printed(line).split())


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.read_text(encoding="utf-8"))).split())


@pytest.fixture(scope="module")
def fans():
    return wo.fit(wo.example("fans"), method="exact")


@pytest.mark.slow
def test_the_limits_reach_every_output_and_a_saved_fit(fans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lower, upper = fans.summary(interval="hpd").loc["B10", ["lower", "upper"]]
    screen = prose(f"fit fans {HPD} --hazard 3000 --forecast 1000 --csv a.csv --save a.nc --report a.html")
    for text in (screen, words_of(tmp_path / "a.html")):
        assert all(each in text for each in ("90% HPD from", f"{lower:,.0f}", "of a count stay equal-tailed"))
    assert words_of(tmp_path / "a.html").count("The band is equal-tailed") == 3
    with open("a.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["interval"], float(row["B10 upper"])) == ("hpd", pytest.approx(upper))

    found = json.loads(printed("fit a.nc --interval HPD --hazard 3000 --forecast 1000 --json"))
    assert (found["interval"], found["forecast"]["interval"]) == ("hpd", "equal-tailed")
    assert (found["posterior"]["B10"]["lower"], found["posterior"]["rate"]["lower"]) == (pytest.approx(lower), 0)
    assert found["hazard"]["h(3000)"]["upper"] == pytest.approx(fans.hazard(3000, interval="hpd").upper)
    assert json.loads(printed("fit a.nc --json"))["interval"] == "equal-tailed"


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("compare fans --family weibull --family lognormal", "families"),
        ("sensitivity fans --prior ranges:shape=0.8..2", "priors"),
        ("fit two.csv --by lot", "groups"),
    ],
)
def test_tables_of_several_fits_say_which_limits_they_hold(fans, line, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = fans.data
    units = zip(data.lower, data.upper, data.counts, strict=True)
    rows = [f"{age},{'failed' if age == end else 'running'},{count:.0f}" for age, end, count in units]
    lines = ["hours,status,count,lot", *(f"{row},{lot}" for lot in "AB" for row in rows)]
    (tmp_path / "two.csv").write_text("\n".join(lines), encoding="utf-8")
    found = json.loads(printed(f"{line} {HPD} --json"))
    own = next(each for each in found[key] if (each["family"], each["prior"]) == ("weibull", "reference"))
    assert found["interval"] == own["interval"] == "hpd"
    assert own["posterior"]["B10"]["upper"] == pytest.approx(fans.summary(interval="hpd").loc["B10", "upper"])
    assert "90% HPD limits" in prose(f"{line} {HPD}")


def test_an_unknown_interval_is_refused():
    done = calls.command("fit fans --interval hdr", as_json=False)
    assert (done["status"], "--interval hpd" in done["said"]) == (2, True)


@pytest.mark.slow
def test_lindley_is_printed_once_and_estimators_without_a_value_share_a_line(tmp_path):
    line = "check cracks --family bs --at 500 --method exact"
    screen, fit = prose(line), wo.fit(wo.example("cracks"), "bs", method="exact")
    check = wo.check(fit, at=500)
    wo.write_report(fit, tmp_path / "a.html", at=500, check=check)
    for text in (screen, words_of(tmp_path / "a.html"), repr(check)):
        assert "lindley" in text
        assert "lindley-log" not in text
        assert "undefined" not in text.lower()
        assert text.count("No estimate from moments, em, padgett and padgett-roots: it needs complete data") == 1
    rows = [label.get_text() for label in wo.plots.errors(fit, check).axes[0].get_yticklabels()]
    assert rows == ["mle", "lindley", "tierney-kadane"]
    in_json = {each["estimator"] for each in json.loads(printed(f"{line} --json"))["checks"]}
    assert in_json == set(check.table["estimator"]) >= {"lindley", "lindley-log", "em", "padgett"}


def test_each_claim_gets_a_sentence(fans):
    screen = prose("check fans --method exact --claim shape=1.5 --claim B10=-3 --claim mttf=30000")
    mean = fans.summary().loc["shape", "mean"]
    assert f"The claim shape = 1.5 is poor under squared loss, where the posterior gives {mean:.2f}." in screen
    assert "The claim B10 = -3 is invalid: B10 must be above 0." in screen
    assert "The claim mttf = 30,000 cannot be judged under squared loss" in screen


@pytest.mark.slow
def test_an_infinite_mean_life_is_put_in_words(tmp_path):
    fit = wo.fit(wo.example("fans"), "loglogistic", method="exact")
    wo.write_report(fit, tmp_path / "a.html", interval="hpd")
    page = words_of(tmp_path / "a.html")
    assert f"(at least {fit.quantiles('mttf', 0.1).item() // 1000:.0f},000)." in page  # rounded down
    assert "It may be infinite." in page
    assert f"mttf is infinite with probability {fit.probability('shape<1').value:.2g}." in page


@pytest.mark.slow
def test_a_formula_heads_the_result_and_the_report_runs_again(tmp_path):
    formula = "sf=exp(-θ*t)"
    fit = wo.fit(wo.example("fluid"), formula, prior="θ~gamma(2,30)", method="exact", seed=1)
    check = wo.check(fit, loss="linex:2", claim={"θ": 0.07})
    wo.write_report(fit, tmp_path / "a.html", interval="hpd", check=check)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"<code>{formula}</code>" in page
    *lines, last = html.unescape(re.sub(r"</?span>", "", re.search("<pre>(.*)</pre>", page, re.DOTALL)[1])).split("\n")
    names = {}
    exec("\n".join([*lines[:-1], f"summary = {lines[-1]}", f"check = {last}"]), names)
    assert names["summary"].equals(fit.summary(interval="hpd"))
    assert names["check"].table.equals(check.table)
    assert f"Formula: {formula} Reference prior: flat in log θ." in prose(f"fit fluid --family {formula} {HPD}")


def test_the_help_of_check_shows_a_paper_in_one_line():
    from wearout.cli.check import EXAMPLES

    words = shlex.split(EXAMPLES.split("\n")[-1])
    family, prior = (words[words.index(flag) + 1] for flag in ("--family", "--prior"))
    assert wo.estimate(wo.example(words[2]), "tierney-kadane", family, prior=prior, quantity="a") > 0
