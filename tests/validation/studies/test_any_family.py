"""Studies of any family under any prior, and the intervals that every study gives."""

import csv
import json
import shutil

import numpy as np
import pytest
from rich.console import Console
from scipy import optimize, special, stats

from tests.support import ROOT
from wearout.errors import InputError
from wearout.models.structures import model_of
from wearout.report.study import show_study, study_document
from wearout.report.study_files import latex_table, write_study_csv
from wearout.validation.studies import plan, study
from wearout.validation.studies.censoring import censoring
from wearout.validation.studies.late_entry import late_entry
from wearout.validation.studies.truth import read_truth

FORMULA = "cdf=(1-exp(-lam*t))^a"
RAYLEIGH = {"family": "sf=exp(-λ_1*t^2)", "true": "λ_1=2", "prior": "λ_1~gamma(2,1)", "n": 6, "reps": 12, "seed": 1}


def row(result, part, **wanted):
    (found,) = [each for each in result.records(part) if all(each[name] == value for name, value in wanted.items())]
    return found


def shown(result):
    out = Console(width=100, markup=False)
    with out.capture() as text:
        show_study(out, result)
    return " ".join(text.get().split())


@pytest.mark.parametrize(("family", "fix", "reps"), [("weibull", "shape=1", 4000), ("exponential", None, 500)])
def test_each_interval_of_a_rate_has_the_coverage_and_length_of_theory(family, fix, reps):
    # With r failures, rate × the time on test is gamma(r), both over samples and in the posterior.
    result = study(family, true="rate=2", fix=fix, n=12, censoring="type2:failures=5", reps=reps, seed=1, b_life=())
    law, reach = stats.gamma(5), special.ndtri(0.95) / 5**0.5
    below = optimize.minimize_scalar(lambda p: law.ppf(p + 0.9) - law.ppf(p), bounds=(0, 0.1)).x
    ends = {
        "equal-tailed": law.interval(0.9),
        "hpd": law.ppf([below, below + 0.9]),
        "wald": 5 * (1 + reach * np.array([-1, 1])),
        "log-wald": 5 * np.exp([-reach, reach]),
    }
    average = row(result, "rows", estimator="mle", quantity="rate")["average"]
    for kind, (low, high) in ends.items():
        found = row(result, "intervals", interval=kind, quantity="rate")
        assert found["coverage"] == pytest.approx(law.cdf(high) - law.cdf(low), abs=4 * found["coverage_mcse"])
        assert found["length"] == pytest.approx((high - low) * average / 5, rel=4e-3)
        assert found["length"] == pytest.approx((high - low) * 2 / 4, abs=4 * found["length_mcse"])


def test_the_coverage_table_keeps_its_rows_and_follows_the_interval_asked_for():
    settings = {"true": "shape=2,scale=10", "n": 10, "reps": 300, "seed": 1, "estimators": "mle"}
    for kind in (None, "hpd"):
        result = study(interval=kind, **settings)
        wanted = result.intervals[result.intervals["interval"] == (kind or "equal-tailed")]
        assert (
            result.coverage[["quantity", "coverage"]].values.tolist()
            == wanted[["quantity", "coverage"]].values.tolist()
        )
        assert ("equal-tailed" in shown(result)) == (kind is None)
    with pytest.raises(InputError, match="no interval 'wald'"):
        study(interval="wald", **settings)


def test_an_old_checkpoint_says_how_many_samples_its_intervals_rest_on(tmp_path):
    path = shutil.copy(ROOT / "tests" / "stored" / "format-1-study.checkpoint", tmp_path)
    result = study("lognormal", true="shape=0.5,scale=10", n=12, reps=60, b_life=(), checkpoint=path)
    assert (set(result.intervals["used"]), set(result.coverage["used"])) == ({20}, {60})
    assert "rest on 20 of the 60 samples" in shown(result)
    assert "rest on 20 of the 60 samples" in latex_table(result)


def test_the_stored_checkpoint_of_a_formula_resumes_without_simulating(tmp_path, monkeypatch):
    fresh = study(**RAYLEIGH)
    path = shutil.copy(ROOT / "tests/stored/format-1-formula-study.checkpoint", tmp_path)
    monkeypatch.setattr("wearout.validation.studies.execution.run_block", None)
    resumed = study(checkpoint=path, **RAYLEIGH)
    assert resumed.table["mse"].tolist() == pytest.approx(fresh.table["mse"].tolist(), rel=0.01, nan_ok=True)
    assert resumed.intervals["length"].tolist() == pytest.approx(fresh.intervals["length"].tolist(), rel=0.01)


def test_a_formula_and_its_names_stay_text_in_every_output(tmp_path):
    result = study(checkpoint=tmp_path / "kept", **RAYLEIGH)
    document = json.loads(json.dumps(study_document(result)))
    assert (document["family"], document["intervals"][0]["true_λ_1"]) == ("sf=exp(-λ_1*t^2)", 2)
    assert "lindley-log" in set(result.table["estimator"])
    text, latex = shown(result), latex_table(result)
    assert "λ_1 is gamma with shape 2 and rate 1" in text
    assert "lindley-log" not in text + latex
    assert latex.isascii()
    assert r"sf=exp(-$\lambda$\_1{*}t\textasciicircum{}2)" in latex
    write_study_csv(tmp_path / "s.csv", result)
    last = list(csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))[-1]
    assert float(last["hpd_length"]) == row(result, "intervals", interval="hpd", quantity="B10")["length"]

    assert study(checkpoint=tmp_path / "kept", **RAYLEIGH | {"seed": None}).intervals.equals(result.intervals)
    for change in ({"family": "sf=exp(-λ_1*t^3)"}, {"prior": "λ_1~gamma(2,2)"}):
        with pytest.raises(InputError, match="of another study"):
            study(checkpoint=tmp_path / "kept", **RAYLEIGH | change)


def test_an_infinite_mean_life_has_no_bias_and_no_coverage():
    result = study("loglogistic", true="shape=0.9,scale=1", n=20, reps=6, seed=1, estimators="mle", b_life=())
    found = row(result, "rows", estimator="mle", quantity="mttf")
    assert found["truth"] == np.inf
    assert np.isnan([found["bias"], found["mse"], row(result, "coverage", quantity="mttf")["coverage"]]).all()
    assert "true mttf infinite" in shown(result)


def test_a_truth_that_the_prior_rules_out_is_studied_and_pointed_out():
    result = study("exponential", true="scale=3", prior="scale~uniform(1,2)", n=8, reps=10, seed=1)
    assert row(result, "intervals", interval="hpd", quantity="scale")["coverage"] == 0
    assert 1 < row(result, "rows", estimator="posterior", quantity="scale")["average"] < 2
    assert "The prior rules out these true values" in shown(result)


@pytest.mark.parametrize(
    ("family", "fix", "true", "wanted"),
    [
        (FORMULA, None, "A=2, lam=0.5", {"lam": 0.5, "a": 2}),
        (FORMULA, None, "a=2,B25=1e7", {"lam": np.log(2) / 1e7, "a": 2}),
        (FORMULA, "a=2", "mttf=3", {"lam": 0.5, "a": 2}),
        ("gamma", None, "shape=3,rate=4", {"shape": 3, "scale": 0.25}),
        ("exponential", None, "R(2)=0.5", {"scale": 2 / np.log(2)}),
        ("weibull", "scale=5", "shape=1,mttf=7", {"shape": 1, "scale": 7}),
    ],
)
def test_the_truth_is_given_by_name_or_by_a_quantity_that_stands_for_one(family, fix, true, wanted):
    assert dict(read_truth(model_of(family, fix=fix), true).values) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    ("family", "prior", "true", "words"),
    [
        (FORMULA, "reference", "a=2", "needs a value for lam and a"),
        (FORMULA, "reference", "a=2,lam=1,B10=3", "needs a value for lam and a"),
        (FORMULA, "reference", "a=2,R(1)=2", "No value of lam"),
        (FORMULA, "reference", "a=1e-4,lam=1", "floating-point"),
        ("loglogistic", "reference", "shape=0.5,mttf=3", "mttf"),
        ("sf=p*exp(-t)+(1-p)*exp(-2*t)", "reference", "p=0.5", "uniform"),
        ("sf=p*exp(-t)+(1-p)*exp(-2*t)", "p~uniform(0,1)", "p=5", "no life distribution at --true p=5"),
    ],
)
def test_a_truth_or_a_formula_that_cannot_be_simulated_is_refused(family, prior, true, words):
    with pytest.raises(InputError, match=words):
        study(family, true=true, prior=prior, n=10, reps=2)


@pytest.mark.parametrize(
    ("family", "values", "law"),
    [(FORMULA, (0.5, 3), stats.exponweib(3, 1, scale=2)), ("gamma", (0.6, 5), stats.gamma(0.6, scale=5))],
)
def test_every_design_draws_from_the_family(family, values, law):
    life, rng = model_of(family).life(np.log(values)), np.random.default_rng(1)
    third = censoring("type2:failures=3").draw(life, 8, 2000, rng).timed.log_time[:, -1]
    assert stats.kstest(law.cdf(np.exp(third)), stats.beta(3, 6).cdf).pvalue > 1e-3
    assert censoring("type1:failed=0.3").draw(life, 50, 400, rng).failures.mean() == pytest.approx(15, abs=0.7)
    late = late_entry("failed=0.5").draw(life, 2000, censoring("complete"), 1, rng).timed
    lasted = law.sf(np.exp(late.log_time)) / law.sf(np.exp(late.log_time - late.watched))
    assert stats.kstest(lasted[0], "uniform").pvalue > 1e-3
    stopped = late_entry("failed=0.5").draw(life, 50, censoring("type1:failed=0.4"), 400, rng)
    assert stopped.failures.mean() == pytest.approx(20, abs=0.7)


@pytest.mark.slow
def test_a_formula_gives_the_same_figures_on_workers_and_on_dask():
    distributed = pytest.importorskip("distributed")
    settings = RAYLEIGH | {"reps": plan.MOST_SHARING + 50, "censoring": "progressive:failures=4"}
    alone = study(**settings)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local) as workers,
        distributed.Client(workers) as client,
    ):
        others = [study(client=client, **settings), study(workers=2, **settings)]
    assert all(each.table.equals(alone.table) and each.intervals.equals(alone.intervals) for each in others)
