"""`fit.idata` in the installed ArviZ."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import special, stats

from tests.support import ROOT
from wearout import stack
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.fits.fitting import fit
from wearout.models import families
from wearout.models.records import Records
from wearout.models.structures import model_of

WEIBULL = families.family("weibull")


def exact(data, **options):
    return fit(data, method="exact", seed=1, **options)


def replicates(data, draws=20_000):
    """Of a unit exponential life."""
    return Records.of(data, 1).replicate(model_of(WEIBULL), (np.zeros(draws), 0.0), np.random.default_rng(1))


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("bs", stats.fatiguelife), ("lognormal", stats.lognorm)]
)
def test_each_kind_of_row_has_one_units_log_likelihood(family, law):
    data = LifeData.from_intervals([2, 3, 0, 9, 0], [6, 3, 4, np.inf, np.inf], [5, 4, 3, 2, 7])
    life = law(0.8, scale=5)
    expected = np.log([life.cdf(6) - life.cdf(2), life.pdf(3), life.cdf(4), life.sf(9), 1])
    assert Records(data.lower, data.upper, data.counts, "row").log_likelihood(
        model_of(family), np.log([0.8, 5])
    ) == pytest.approx(expected)


def test_every_unit_has_a_term_survivors_included():
    data = example("fans")
    idata = exact(data).idata
    assert idata.log_likelihood["time"].dims == ("chain", "draw", "unit")
    assert idata.log_likelihood["time"].shape == (4, 1000, 70)
    life = stats.weibull_min(float(idata.posterior["shape"][2, 5]), scale=float(idata.posterior["scale"][2, 5]))
    expected = np.where(np.isfinite(data.upper), life.logpdf(data.lower), life.logsf(data.lower))
    assert idata.log_likelihood["time"].values[2, 5] == pytest.approx(np.repeat(expected, data.counts))


def test_many_units_keep_one_units_term_for_each_row():
    idata = exact(LifeData([3, 7, 10], [1, 1, 0], [2, 3, 10**9])).idata
    assert idata.log_likelihood["time"].dims == ("chain", "draw", "row")
    assert idata.constant_data["count"].values.tolist() == [2, 3, 10**9]
    assert -1e-6 < idata.log_likelihood["time"].values[..., 2].min() < 0


def test_tied_rows_are_merged_and_distinct_ones_left_out_to_bound_memory():
    lives = np.random.default_rng(1).weibull(2, 50_000)
    tied = exact(LifeData(np.ceil(10 * lives))).idata
    assert tied.log_likelihood["time"].shape[-1] == len(set(np.ceil(10 * lives)))
    assert int(tied.constant_data["count"].sum()) == 50_000
    distinct = exact(LifeData(lives)).idata
    assert not hasattr(distinct, "log_likelihood")
    assert "log_likelihood" in distinct.attrs["left_out"]


def test_complete_data_are_replicated_whole():
    time, failed = replicates(LifeData([0.1, 5]))
    assert failed.all()
    assert stats.kstest(time[:, 0], "expon").pvalue > 1e-3


def test_a_test_that_stopped_at_one_time_stops_there_again():
    time, failed = replicates(LifeData([0.2, 0.5, 1.0, 1.0], [1, 1, 1, 0]))
    assert np.array_equal(failed, time < 1)
    assert time.max() == 1
    assert failed.mean(axis=0) == pytest.approx([1 - np.exp(-1)] * 4, abs=0.015)


def test_a_failure_is_watched_until_an_age_at_which_later_units_left():
    time, failed = replicates(LifeData([0.1, 0.2, 0.3, 0.4], [0, 1, 0, 0], [5, 1, 1, 3]))
    ends = time[~failed[:, 5], 5]
    assert set(ends) == {0.3, 0.4}
    assert len(ends[ends == 0.3]) / len(time) == pytest.approx(np.exp(-0.3) / 4, abs=0.015)


def test_inspected_units_are_found_at_inspections():
    time, failed = replicates(LifeData.from_intervals([0, 1, 2], [1, 2, np.inf]))
    assert set(time.ravel()) == {1, 2}
    assert ((time == 2) & failed).mean(axis=0) == pytest.approx([np.exp(-1) - np.exp(-2)] * 3, abs=0.015)


def test_units_seen_once_are_seen_at_the_same_age():
    time, failed = replicates(LifeData.from_intervals([0, 2], [1, np.inf]))
    assert np.all(time == [1, 2])
    assert failed.mean(axis=0) == pytest.approx(1 - np.exp([-1, -2]), abs=0.015)


@pytest.mark.parametrize("method", ["mcmc", "exact"])
def test_arviz_summarises_and_cross_validates(method):
    arviz, result = stack.library("arviz"), fit(example("fans"), method=method, seed=1)
    assert float(arviz.summary(result.idata).loc["shape", "mean"]) == pytest.approx(
        result.summary().loc["shape", "mean"], abs=0.006 if result.sampled else 0.02
    )
    theirs, terms = arviz.loo(result.idata, pointwise=True, reff=1.0), result.idata.log_likelihood["time"].values
    elpd, k = stack.pointwise_elpd(terms)
    assert k == pytest.approx(theirs.pareto_k.values)
    assert elpd == pytest.approx((theirs.loo_i if hasattr(theirs, "loo_i") else theirs.elpd_i).values)


def test_pointwise_elpd_is_the_leave_one_out_density_of_a_conjugate_model():
    lives = np.random.default_rng(1).exponential(size=30)
    rate = np.random.default_rng(2).gamma(30, 1 / lives.sum(), (4, 5000, 1))
    elpd, k = stack.pointwise_elpd(np.concatenate([np.log(rate) - rate * lives, 0 * rate], axis=-1))
    assert elpd[:-1] == pytest.approx(stats.lomax.logpdf(lives, 29, scale=lives.sum() - lives), abs=0.03)
    assert (elpd[-1], k[-1]) == (0, -np.inf)
    assert k.max() < 0.7


def test_too_few_draws_for_a_tail_give_plain_importance_sampling_and_no_trust():
    terms = np.random.default_rng(1).normal(size=(1, 8, 1))
    elpd, k = stack.pointwise_elpd(terms)
    assert elpd[0] == pytest.approx(np.log(8) - special.logsumexp(-terms))
    assert k[0] == np.inf


@pytest.mark.slow
def test_arviz_draws_traces_and_predictive_checks_and_the_exact_method_needs_no_pymc():
    code = """
import sys, matplotlib, wearout as wo
matplotlib.use("agg")
idata = wo.fit(wo.example("fans"), method="exact", draws=100).idata
import arviz as az
az.plot_trace(idata)
(az.plot_ppc if hasattr(az, "plot_ppc") else az.plot_ppc_dist)(idata, var_names=["time"])
print("pymc" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.strip() == "False", done.stderr
