"""NUTS against closed forms and against quadrature."""

import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from scipy import special, stats

from tests.schemes import SCHEMES
from tests.support import ROOT
from wearout import stack
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.fits.fitting import fit
from wearout.models import families
from wearout.models.losses import Entropy, Linex, Precautionary, Squared
from wearout.models.quantities import BLife, Reliability, Scale, Shape
from wearout.posteriors.mcmc import diagnostics, nuts, sampler
from wearout.posteriors.mcmc.compiled import compiler as compiled
from wearout.posteriors.mcmc.compiled import template
from wearout.posteriors.mcmc.sampled import SampledPosterior

FAMILIES = ["weibull", "bs", "lognormal", "loglogistic"]  # those with a compiled sampler
SHARES = np.array([0.05, 0.3, 0.5, 0.7, 0.95])
FEW = np.array([3.0, 7, 9, 12, 20])


def assert_healthy(result):
    found = result.sampled.diagnostics
    assert result.sampled.warnings == ()
    assert found["divergences"] == 0
    assert found["r_hat"] < 1.01
    assert min(found["ess_bulk"], found["ess_tail"]) > 1500


def assert_shares(draws, quantiles):
    seen = (draws.reshape(-1, 1) <= quantiles).mean(axis=0)
    assert np.all(np.abs(seen - SHARES) < 4.5 * np.sqrt(SHARES * (1 - SHARES) / 1500))


def assert_within_error(estimate, log_truth):
    assert 0 < estimate.relative_error < 0.05
    assert abs(estimate.log_value - log_truth) < 4.5 * estimate.relative_error


def as_if_sampled(exact, seed, shift=0.0):
    u, v = (each.reshape(4, -1) for each in exact.draws(4000, np.random.default_rng(seed)))
    return SampledPosterior(exact.model, exact.rows, exact, (u + shift, v), {}, {}, ())


def test_weibull_of_known_shape_has_the_conjugate_gamma_rate():
    data = LifeData([0.5, 0.9, 1.4, 2.0], [1, 1, 1, 0], [1, 2, 1, 3])
    result = fit(data, prior="gamma:shape=2,rate=3", fix="shape=1.5", seed=1)
    truth = stats.gamma(4 + 2, scale=1 / (data.counts @ data.lower**1.5 + 3))
    rate = result.assumptions.quantity("rate")
    assert_healthy(result)
    assert_shares(np.exp(-1.5 * result.sampled.point[1]), truth.ppf(SHARES))
    assert_within_error(result.posterior.bayes(rate, Squared()), np.log(truth.mean()))
    assert_within_error(result.posterior.bayes(rate, Precautionary()), np.log(truth.moment(2)) / 2)
    assert result.summary().loc["shape"].tolist() == pytest.approx([1.5] * 4, rel=1e-15)


def test_bs_of_known_scale_has_the_conjugate_inverse_gamma_shape():
    result = fit(LifeData(FEW), "bs", prior="inverse-gamma:shape=3,scale=0.2", fix="scale=8", seed=2)
    order, scale = 3 + 5 / 2, 0.2 + np.sum(FEW / 8 + 8 / FEW - 2) / 2
    assert_healthy(result)
    assert_shares(np.exp(2 * result.sampled.point[0]), stats.invgamma(order, scale=scale).ppf(SHARES))
    log_mean = np.log(scale) / 2 + special.gammaln(order - 0.5) - special.gammaln(order)
    assert_within_error(result.posterior.bayes(Shape(), Squared()), log_mean)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("scheme", ["complete", "staggered", "inspected"])
def test_draws_agree_with_quadrature(family, scheme):
    rng = np.random.default_rng(3)
    result = fit(SCHEMES[scheme](families.family(family).random(0.9, 1.0, 25, seed=rng), rng), family, seed=4)
    assert_healthy(result)
    for each in (Shape(), Scale(), BLife(10), Reliability(0.5)):
        logs = each.log_value(result.family.at(*result.log_draws))
        assert_shares(logs, result.exact.log_quantiles([each], SHARES)[0])


HARD = {
    "two failures": (LifeData([3, 7]), "reference"),
    "three among a million": (LifeData([300, 700, 900, 1000], [1, 1, 1, 0], [1, 1, 1, 10**6]), "reference"),
    "no failure": (LifeData([100, 200], [0, 0], [500, 300]), "ranges:shape=0.5..3,B10=1..5000"),
    "tiny unit": (LifeData(FEW * 1e-200), "reference"),
    "huge unit": (LifeData(FEW * 1e200), "reference"),
    "hardly any scatter": (LifeData(1000 + FEW * 1e-7), "reference"),
    "billions": (LifeData(FEW, [1, 1, 1, 1, 0], [10**9] * 5), "reference"),
    "many rows": (LifeData(np.random.default_rng(0).weibull(1.5, 50_000)), "reference"),
    "narrow intervals": (LifeData.from_intervals(FEW, FEW * (1 + 1e-12)), "reference"),
    "range of shape alone": (example("fans"), "ranges:shape=0.5..3"),
    "one failure and a range of B10": (LifeData([5, 10], [1, 0], [1, 3]), "ranges:B10=1..5000"),
    "two failures and a range of shape": (LifeData([3, 7]), "ranges:shape=1..2"),
    "range of B10 alone": (example("fans"), "ranges:B10=1000..9000"),
}


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("case", HARD)
def test_hard_posteriors_are_sampled_as_well_as_easy_ones(family, case):
    data, prior = HARD[case]
    assert_healthy(fit(data, family, prior=prior, seed=5))


def test_a_seed_repeats_and_another_differs():
    first, again, other = (fit(example("fans"), seed=seed).sampled.point[0] for seed in (7, 7, 10**30))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(set(first[:, -1])) == 4


def test_new_data_and_new_prior_settings_reuse_the_compiled_model():
    first = fit(example("fluid"), prior="gamma-exponential:xi=3,lambda=2", seed=1)
    known = set(compiled._MODELS)
    second = fit(LifeData(FEW, FEW < 15), prior="gamma-exponential:xi=0.7,lambda=1", seed=1)
    assert set(compiled._MODELS) == known
    assert_healthy(first)
    assert_healthy(second)


def test_a_model_that_takes_survivors_for_failures_is_caught(monkeypatch):
    wrong = fit(LifeData(FEW, counts=[9] * 5), method="exact").exact
    monkeypatch.setattr(sampler, "split", lambda _: template.split(wrong))
    result = fit(LifeData(FEW, FEW < 15, [9] * 5), seed=1)
    assert [each.code for each in result.sampled.warnings] == ["methods-disagree"]


def test_wrong_coordinates_cost_efficiency_but_do_not_bias(monkeypatch):
    data = example("fans")
    form, values = template.split(fit(data, method="exact").exact)
    skewed = values | {"first": 1.3 * values["first"] + 0.2, "second": values["second"] + 0.2}
    monkeypatch.setattr(sampler, "split", lambda _: (form, skewed))
    result = fit(data, seed=1, draws=4000)
    assert result.sampled.warnings == ()
    assert_shares(result.sampled.point[0], result.exact.log_quantiles([Shape()], SHARES)[0])


def test_perfect_draws_raise_no_alarm_and_a_fifth_of_a_spread_does():
    exact = fit(example("fans"), method="exact").exact

    def alarms(posterior):
        return diagnostics.methods_disagree(exact, diagnostics.free_draws(exact.model, posterior.point))

    assert not any(alarms(as_if_sampled(exact, seed)) for seed in range(40))
    assert "shape" in alarms(as_if_sampled(exact, 0, shift=0.2 * as_if_sampled(exact, 0).point[0].std()))[0].message


def test_a_bad_run_is_tried_again_with_more_care(monkeypatch):
    run, seen = nuts._run, []

    def diverging_once(model, names, care, *rest):
        seen.append(care)
        columns = run(model, names, care, *rest)
        columns["diverging"][0, 0] = len(seen) == 1
        return columns

    monkeypatch.setattr(nuts, "_run", diverging_once)
    assert fit(example("fans"), seed=1).sampled.warnings == ()
    assert len(seen) == 2
    assert seen[1].target_accept > seen[0].target_accept


@pytest.mark.parametrize(("draws", "chains"), [(4, 1), (50, 2)])
def test_too_few_draws_warn(draws, chains):
    result = fit(example("fans"), seed=1, draws=draws, chains=chains)
    assert result.sampled.point[0].shape == (chains, draws)
    assert [each.code for each in result.sampled.warnings] == ["not-converged"]
    assert (result.diagnostics["r_hat"] is None) == (chains == 1)


@pytest.mark.parametrize("fault", [{"r_hat": 1.011}, {"ess_bulk": 399.0}, {"ess_tail": None}, {"divergences": 1}])
def test_each_threshold_warns(fault):
    good = {"r_hat": 1.01, "ess_bulk": 400.0, "ess_tail": 400.0, "divergences": 0}
    assert diagnostics.not_converged(good) == ()
    assert diagnostics.not_converged(good | fault)[0].code == "not-converged"


@pytest.fixture(scope="module")
def repeats():
    exact = fit(example("bearings"), prior="ranges:shape=1..4,B10=10..90", method="exact").exact
    return [sampler.sample(exact.model, exact.rows, exact, draws=500, chains=2, seed=seed) for seed in range(60)]


@pytest.mark.parametrize("loss", [Squared(), Precautionary(), Entropy(2), Linex(1e-9), Linex(0.1), Linex(-0.01)])
def test_the_monte_carlo_error_is_the_scatter_of_repeated_estimates(repeats, loss):
    each = Shape() if loss.growth == np.inf else BLife(10)
    truth = repeats[0].referee.bayes(each, loss).log_value
    estimates = [posterior.bayes(each, loss) for posterior in repeats]
    scores = np.array([(found.log_value - truth) / found.relative_error for found in estimates])
    assert abs(scores.mean()) < 4 / np.sqrt(60)
    assert 0.7 < scores.std() < 1.35


def test_moments_follow_the_quadratures_rules():
    fans = as_if_sampled(fit(example("fans"), method="exact").exact, 1)
    assert fans.bayes(Scale(), Squared()).log_value is None

    plain = as_if_sampled(fit(example("bearings"), method="exact").exact, 1)
    stray = plain.point[1].copy()
    stray[0, 0] = 200.0
    working = replace(plain, point=(plain.point[0], stray)).bayes(Scale(), Squared())
    assert working.log_box == plain.referee.problem.log_box
    assert np.exp(working.log_value) == pytest.approx(np.exp(plain.point[1].ravel()[1:]).mean(), rel=1e-12)


def test_a_rate_too_small_for_a_float_is_averaged_in_logarithms():
    exact = fit(LifeData(FEW * 1e200), fix="shape=3", method="exact").exact
    log_truth = np.log(5 / np.sum(FEW**3)) - 600 * np.log(10)
    assert_within_error(as_if_sampled(exact, 1).bayes(exact.model.quantity("rate"), Squared()), log_truth)


def test_quantiles_shares_and_means_are_those_of_the_draws():
    posterior = as_if_sampled(fit(example("bearings"), method="exact").exact, 1)
    survival = stats.weibull_min.sf(40, np.exp(posterior.point[0]), scale=np.exp(posterior.point[1]))
    logs = posterior.log_quantiles([Reliability(40)], SHARES)[0]
    assert np.exp(logs) == pytest.approx(np.quantile(survival, SHARES), rel=1e-6)
    assert posterior.cdf(Reliability(40), logs) == pytest.approx(SHARES, abs=1e-3)
    log_mean = posterior.log_mean(lambda u, v: Reliability(40).log_value(posterior.model.family.at(u, v)))
    assert np.exp(log_mean) == pytest.approx(survival.mean(), rel=1e-12)
    assert sorted(posterior.draws(4000, np.random.default_rng(1))[0]) == sorted(posterior.point[0].ravel())


def test_diagnostics_are_arvizs():
    result, arviz = fit(example("fans"), seed=1), stack.library("arviz")
    for name, found, worst in (("r_hat", arviz.rhat(result.idata), max), ("ess_bulk", arviz.ess(result.idata), min)):
        # Folding about the median ties the two middle draws, and rounding breaks the tie either way.
        expected = worst(float(found[each]) for each in ("shape", "scale"))
        assert result.diagnostics[name] == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_a_first_run_is_silent_and_a_second_needs_no_pymc(tmp_path, monkeypatch):
    monkeypatch.setenv("WEAROUT_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())  # spares a new list of fonts
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file" / "no folder can be made here"))
    code = (
        "import sys, wearout as wo; f = wo.fit(wo.example('cracks'), 'bs', seed=1); f.summary(); f.idata;"
        "print(f.log_draws[0].sum().hex(), 'pymc' in sys.modules)"
    )
    cold, warm = (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT) for _ in range(2)
    )
    assert (cold.stderr, warm.stderr) == ("", "")
    assert cold.stdout.split()[1] == "True"
    assert warm.stdout.split() == [cold.stdout.split()[0], "False"]


@pytest.mark.slow
def test_a_function_is_told_the_progress_and_the_draws_are_the_same(monkeypatch, capfd):
    monkeypatch.setattr(nuts, "_TELLING_SECONDS", 0.01)
    quiet, told = fit(example("fans"), seed=1, draws=30_000), []
    capfd.readouterr()
    watched = fit(example("fans"), seed=1, draws=30_000, progress=lambda *each: told.append(each))
    shares = [share for stage, share in told if stage == "Sampling"]
    assert (shares[0], shares[-1], sorted(shares)) == (0, 1, shares)
    assert any(0 < each < 1 for each in shares)
    assert np.array_equal(watched.log_draws, quiet.log_draws)
    assert capfd.readouterr().err == ""
