"""A study's figures against theory, SciPy and the papers' corrected values; and what it refuses."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from scipy import special, stats

from wearout.errors import InputError
from wearout.models import families
from wearout.validation.studies import study
from wearout.validation.studies.censoring import censoring
from wearout.validation.studies.tally import Mean, Tally, binned

ERRORS = 4  # Monte Carlo errors allowed


def row(result, part="rows", **wanted):
    (found,) = [each for each in result.records(part) if all(each[name] == value for name, value in wanted.items())]
    return found


def assert_near(found, name, value, rounding=0.0):
    assert found[name] == pytest.approx(value, abs=ERRORS * found[f"{name}_mcse"] + rounding)


@pytest.mark.parametrize("scheme", ["type2:failures=10", "progressive:3,0x8,7", "progressive:failed=0.5"])
def test_the_rate_of_a_known_shape_has_its_inverse_gamma_moments(scheme):
    # With r failures the MLE of the rate is r over a gamma(r) variable, however survivors were withdrawn.
    result = study(true="rate=0.25", fix="shape=2", n=20, censoring=scheme, reps=4000, seed=1, estimators="mle")
    law = stats.invgamma(10, scale=10 * 0.25)
    for name in ("mle", "posterior"):
        found = row(result, estimator=name, quantity="rate")
        assert found["truth"] == pytest.approx(0.25)
        assert_near(found, "average", law.mean())
        assert_near(found, "bias", law.mean() - 0.25)
        assert_near(found, "mse", law.var() + (law.mean() - 0.25) ** 2)
        assert_near(found, "mape", law.expect(lambda x: abs(x - 0.25)) / 0.25)
        assert found["average_mcse"] == pytest.approx(law.std() / 4000**0.5, rel=0.1)
        assert found["share_accurate"] == 1
    assert "shape" not in set(result.table["quantity"])


def test_the_error_against_the_posterior_is_in_spreads():
    # The MLE of scale is the posterior's mode in log scale, a fixed number of spreads from its mean.
    result = study(true="shape=1,scale=7", fix="shape=1", n=12, reps=50, seed=1, estimators="mle")
    law, found = stats.invgamma(12, scale=12), row(result, estimator="mle", quantity="scale")
    error = (1 - law.mean()) / (np.ptp(law.ppf(special.ndtr([-1, 1]))) / 2)
    assert (found["error"], found["abs_error"]) == pytest.approx((error, -error), rel=3e-3)
    assert found["abs_error_90"] == pytest.approx(-error, rel=0.13)
    assert found["share_rough"] == 1


@pytest.mark.slow
def test_salman_and_tahas_designs_give_the_corrected_figures():
    truths = ["shape=0.5,scale=1", "shape=1,scale=1"]
    settings = {"n": 25, "reps": 2000, "seed": 1, "b_life": (), "estimators": "mle,lindley,shrinkage"}
    result = study("bs", true=truths, guess="shape=1.2,scale=1.2", **settings)
    assert_near(row(result, true_shape=0.5, estimator="lindley", quantity="shape"), "average", 0.509, 5e-4)
    assert_near(row(result, true_shape=1, estimator="lindley", quantity="scale"), "average", 1.032, 5e-4)
    assert_near(row(result, true_shape=1, estimator="mle", quantity="shape"), "mape", 0.116, 5e-4)
    assert_near(row(result, true_shape=1, estimator="shrinkage", quantity="shape"), "mape", 0.197, 5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "shape", "wanted"),
    [
        (100, 0.5, {"ellipse-1": 0.979, "ellipse-2": 0.979}),
        (10, 1, {"ellipse-1": 0.960, "ellipse-2": 0.959, "ellipse-1-plug-in": 0.862}),
        (1000, 5, {"ellipse-1": 0.980, "ellipse-2": 0.971}),
    ],
)
def test_ellipses_have_the_corrected_coverage(n, shape, wanted):
    result = study("bs", true={"shape": shape, "scale": 1}, n=n, reps=4000, seed=1, level=0.98, estimators="moments")
    for region, coverage in wanted.items():
        assert_near(row(result, "coverage", region=region), "coverage", coverage, 5e-4)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_reference_intervals_cover_exactly_under_type_two_censoring(family):
    settings = {"n": 15, "censoring": "type2:failures=6", "at": 30, "level": 0.8, "estimators": "posterior"}
    result = study(family, true="shape=1.3,scale=50", reps=1500, seed=3, **settings)
    assert len(result.coverage) >= 5
    for found in result.records("coverage"):
        assert_near(found, "coverage", 0.8)


def test_samples_without_a_posterior_or_an_estimate_are_counted():
    result = study(true="shape=2,scale=1", n=10, censoring="type1:failed=0.2", reps=600, seed=2)
    failures = stats.binom(10, 0.2)
    posterior, mle = (row(result, estimator=name, quantity="shape") for name in ("posterior", "mle"))
    assert posterior["undefined"] == row(result, "designs")["no_posterior"]
    assert posterior["undefined"] == row(result, "coverage", quantity="shape")["undefined"]
    assert posterior["share_undefined"] == pytest.approx(failures.cdf(1), abs=ERRORS * 0.02)
    assert mle["share_undefined"] == pytest.approx(failures.pmf(0), abs=ERRORS * 0.013)
    assert mle["no_target"] == posterior["undefined"] - mle["undefined"]
    assert mle["used"] + mle["undefined"] == 600
    assert result.table.filter(like="share_").sum(axis=1).to_numpy() == pytest.approx(1)
    conjugate = row(result, estimator="conjugate", quantity="rate")
    assert (conjugate["used"], np.isnan(conjugate["average"])) == (0, True)
    assert "--fix" in conjugate["reason"]


def test_a_test_in_which_nothing_fails_still_gives_a_table():
    result = study("bs", true="shape=0.1,scale=100", n=5, censoring="type1:time=1", reps=20, seed=1)
    assert set(result.table["undefined"]) == {20}


def test_a_figure_beyond_a_float_is_missing_and_not_zero():
    result = study(true="shape=60,scale=1e9", n=30, reps=20, seed=1, estimators="mle")
    rate = row(result, estimator="mle", quantity="rate")
    assert np.isnan([rate["truth"], rate["mse"]]).all()
    assert row(result, estimator="mle", quantity="scale")["average"] == pytest.approx(1e9, rel=0.01)


def test_a_design_keeps_its_figures_whatever_else_is_in_the_grid():
    settings = {"reps": 30, "seed": 5, "estimators": "mle"}
    alone = study(true="shape=2,scale=1", n=20, **settings)
    among = study(true=["shape=1,scale=1", "shape=2,scale=1"], n=[30, 20], **settings).table
    assert among.query("n == 20 and true_shape == 2").reset_index(drop=True).equals(alone.table)
    assert not study(true="shape=2,scale=1", n=20, **settings | {"seed": 6}).table.equals(alone.table)
    with pytest.raises(FrozenInstanceError):
        alone.seed = 1


def test_progressive_samples_match_a_test_that_really_withdraws_units():
    rng, withdrawals = np.random.default_rng(1), (3, 0, 2, 1)
    last = []
    for lives in stats.fatiguelife(0.8, scale=5).rvs((3000, 10), random_state=rng):
        for count in withdrawals:
            failure, lives = lives.min(), rng.permutation(np.sort(lives)[1:])[count:]
        last.append(failure)
    rows = censoring("progressive:3,0,2,1").draw(families.family("bs").at(np.log(0.8), np.log(5)), 10, 3000, rng)
    assert stats.ks_2samp(np.exp(rows.timed.log_time[:, -1]), last).pvalue > 1e-3
    assert rows.survived.count[0].tolist() == [3, 2, 1]
    assert (rows.survived.log_time == rows.timed.log_time[:, [0, 2, 3]]).all()


def test_tallies_add_up_to_the_figures_of_all_the_values():
    values, total = np.random.default_rng(1).lognormal(size=5000), Tally()
    for part in np.split(values, [0, 1, 700, 3000]):
        total.add(Tally(means={"x": Mean.of(part)}, sizes=binned(part)))
    assert (total.mean("x").value, total.mean("x").mcse) == pytest.approx((values.mean(), stats.sem(values)), rel=1e-12)
    assert total.size_quantile(0.9) == pytest.approx(np.quantile(values, 0.9), rel=0.03)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"true": "shape=2"}, "needs a shape and a scale"),
        ({"true": "shape=2,scale=-1"}, "above 0"),
        ({"true": "shape=2,size=1"}, "no quantity"),
        ({"true": "shape=0.001,scale=1"}, "floating-point"),
        ({"true": "shape=1e15,scale=1"}, "too alike"),
        ({"true": []}, "needs true parameters"),
        ({"n": 0}, "1 or more"),
        ({"n": 2.5}, "whole number"),
        ({"n": 10**9}, "up to 1,000,000"),
        ({"reps": 0}, "--reps"),
        ({"seed": -1}, "--seed"),
        ({"level": 90}, "between 0 and 1"),
        ({"censoring": "type3:time=1"}, "Cannot read the censoring"),
        ({"censoring": "type1:failures=3"}, "Cannot read the censoring"),
        ({"censoring": "type2:failures=11"}, "11 failures among 10"),
        ({"censoring": "type2:failed=0.01"}, "0 failures among 10"),
        ({"censoring": "progressive:1,1"}, "needs --n 4"),
        ({"censoring": "progressive:1,-1"}, "0 or more"),
        ({"estimators": "mle,best"}, "no estimator 'best'"),
        ({"estimators": "padgett"}, "does not suit"),
        ({"estimators": "shrinkage"}, "--guess"),
        ({"workers": 0}, "--workers"),
        ({"workers": 2, "client": object()}, "only one"),
    ],
)
def test_bad_settings_name_their_cause(change, words):
    with pytest.raises(InputError, match=words):
        study(**{"true": "shape=2,scale=1", "n": 10, "reps": 5} | change)
