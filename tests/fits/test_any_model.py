"""One Fit, one check, one report and one file, for models that have no fast path."""

import io
import json

import numpy as np
import pytest
from rich.console import Console
from scipy import special, stats

import wearout as wo
from tests.own_models import Exponential, ExponentiatedWeibull, PlainWeibull, Regression, SomeCanFail
from tests.support import ROOT, shared_file
from wearout.fits.fitting import fit_under
from wearout.fits.run import Run
from wearout.report.json_output import result_document, to_json
from wearout.report.result import Result
from wearout.report.terminal import show_result
from wearout.validation.calibration import calibrate

SHARES = np.array([0.05, 0.5, 0.95])


def regression(slopes, run, n=30):
    """A fit of complete lognormal lives, and the Student's t that is the posterior of its last slope."""
    rng = np.random.default_rng(1)
    design = np.column_stack([np.ones(n), rng.normal(0, 1, (n, slopes))])
    logs = design @ np.linspace(2, -1, slopes + 1) + rng.normal(0, 0.5, n)
    model = Regression(wo.family("lognormal"), wo.Reference(), columns=tuple(map(tuple, design.T[1:].tolist())))
    best, (squares,), *_ = np.linalg.lstsq(design, logs)
    error = np.sqrt(np.linalg.inv(design.T @ design)[-1, -1] * squares / (n - slopes - 1))
    return fit_under(wo.LifeData(np.exp(logs)), model, run), stats.t(n - slopes - 1, best[-1], error)


def outputs(fit, **asked):
    result = Result(fit, fit.summarise(fit.assumptions.quantities()), wo.check(fit, **asked))
    screen = Console(file=io.StringIO(), width=200)
    show_result(screen, result)
    return json.loads(to_json(result_document(result))), " ".join(screen.file.getvalue().split())


@pytest.fixture(scope="module")
def three():
    return regression(1, Run.of("exact", 1, 200, 2))


def test_a_signed_parameter_reaches_the_summary_the_check_and_the_json(three):
    (fit, slope), wrong = three, three[1].mean() + 0.3 * three[1].std()
    assert fit.summary().index.tolist() == ["shape", "scale", "slope0", "mttf", "B10"]
    document, screen = outputs(fit, claim={"slope0": wrong}, loss=["squared", "entropy:1"])
    row = document["posterior"]["slope0"]
    assert slope.cdf([row["lower"], row["median"], row["upper"]]) == pytest.approx(SHARES, abs=1e-3)
    assert fit.summary().loc["slope0", "mean"] == row["mean"] == pytest.approx(slope.mean(), abs=0.005 * slope.std())
    assert f"slope0 {row['median']:.3f}" in screen
    checks = {(each["estimator"], each["loss"]): each for each in document["checks"] if each["quantity"] == "slope0"}
    assert [checks[name, "squared"]["verdict"] for name in ("mle", "lindley", "claim")] == ["accurate"] * 2 + ["rough"]
    spread = np.diff(slope.ppf(special.ndtr([-1, 1]))).item() / 2
    assert checks["claim", "squared"]["error"] == pytest.approx(0.3 * slope.std() / spread, abs=0.01)
    assert checks["mle", "entropy:1"]["verdict"] == "no-target"
    assert fit.probability("slope0<-1").value == pytest.approx(slope.cdf(-1), abs=1e-3)


def test_it_reaches_arviz_and_pymc_with_each_unit_under_its_own_condition(three):
    fit, x = three[0], np.array(three[0].assumptions.columns[0])

    def terms(shape, scale, slope):
        return stats.lognorm.logpdf(fit.data.lower, shape, scale=scale * np.exp(slope * x))

    drawn = [fit.idata["posterior"][name].values[1, 7] for name in ("shape", "scale", "slope0")]
    assert fit.idata["log_likelihood"]["time"].values[1, 7] == pytest.approx(terms(*drawn))
    replicated = np.log(fit.idata["posterior_predictive"]["time"].values).mean(axis=(0, 1))
    assert np.corrcoef(replicated, x)[0, 1] < -0.99

    point = {"shape_log__": np.log(0.6), "scale_log__": np.log(7.0), "slope0": -0.9}
    assert fit.model.compile_logp(mode="FAST_COMPILE")(point) == pytest.approx(terms(0.6, 7.0, -0.9).sum())


def test_it_is_saved_and_reported(three, tmp_path):
    fit = three[0]
    fit.save(tmp_path / "fit.nc")
    back = wo.load(tmp_path / "fit.nc")
    assert back.assumptions == fit.assumptions
    assert np.array_equal(back.log_draws, fit.log_draws)
    wo.write_report(fit, tmp_path / "page.html", check=wo.check(fit))
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "slope0" in page, "quasi-Monte Carlo" in page) == (6, True, True)
    bottom_row = [(ax.get_xlabel(), ax.get_ylabel()) for ax in wo.plots.joint(fit).axes[3:]]
    assert bottom_row == [("Shape", "slope0"), ("Scale", ""), ("slope0", "")]


def test_the_sample_of_format_2_opens():
    fit = wo.load(ROOT / "tests" / "stored" / "format-2-structure.nc")
    assert fit.assumptions == SomeCanFail(PlainWeibull(), wo.Reference(), {"shape": 1.0})
    assert (fit.method, fit.seed, fit.data, fit.log_draws[2].shape) == ("mcmc", 1, wo.example("fans"), (2, 300))
    assert fit.sampled.diagnostics["divergences"] == 0
    assert fit.quantiles("fraction", 0.5).item() == pytest.approx(np.median(special.expit(fit.log_draws[2])), rel=1e-4)


def test_an_engineers_answers_agree_with_the_fast_path():
    general, fast = (wo.fit(wo.example("fans"), family, method="exact") for family in (PlainWeibull(), "weibull"))
    for question in (
        lambda fit: fit.hazard(5000),
        lambda fit: fit.mission(500, age=2000),
        lambda fit: fit.predictive_life(),
        lambda fit: fit.probability("B10>2000"),
        lambda fit: fit.forecast(1000),
        lambda fit: fit.outlives(fast),
    ):
        assert question(general).figures == pytest.approx(question(fast).figures, rel=3e-3)
    assert general.joint_density(1, 3e4) == pytest.approx(fast.joint_density(1, 3e4), rel=1e-3)


def test_the_model_checks_run_on_it():
    def codes(data, prior="reference"):
        return {each.code for each in wo.fit(data, Exponential(), prior=prior, method="exact").warnings}

    lives = wo.LifeData(stats.expon.ppf((np.arange(60) + 0.5) / 60))
    assert codes(lives, "rate~0.5..2") == set()
    assert "prior-conflict" in codes(lives, "rate~5..10")
    assert codes(wo.LifeData(np.linspace(9, 11, 60))) == {"poor-fit"}


def test_it_is_ranked_beside_the_built_in_families():
    ranking = wo.compare(wo.example("bearings"), ["weibull", Exponential()], method="exact")
    times = wo.example("bearings").lower
    rest = times.sum() - times  # without one unit, the predictive life is Lomax
    assert ranking.table.loc["exponential", "elpd"] == pytest.approx(
        stats.lomax.logpdf(times, 22, scale=rest).sum(), abs=0.1
    )
    assert ranking.contenders == ("weibull",)


def test_what_it_lacks_is_refused_in_a_sentence(three):
    with pytest.raises(wo.InputError, match="up to 5 parameters"):
        regression(4, Run.of("exact"))
    with pytest.raises(wo.InputError, match="not just a shape and a scale"):
        three[0].joint_density(1, 1)
    with pytest.raises(wo.InputError, match="--fix takes a, b or lam"):
        wo.fit(wo.example("fans"), ExponentiatedWeibull(), fix="shape=2")


def test_six_parameters_are_sampled_with_no_referee(tmp_path):
    fit, slope = regression(4, Run.of("mcmc", 1))
    assert (fit.exact, fit.warnings, fit.diagnostics["quadrature_error"]) == (None, (), None)
    assert slope.cdf(fit.quantiles("slope3", SHARES)[0]) == pytest.approx(SHARES, abs=0.04)
    shortest = fit.summary(interval="hpd").loc["slope3", ["lower", "upper"]].to_numpy(float)
    assert slope.cdf(shortest) == pytest.approx([0.05, 0.95], abs=0.04)

    mean, (low, high) = fit.summary().loc["slope3", "mean"], fit.quantiles("slope3", special.ndtr([-1, 1]))[0]
    document, screen = outputs(fit, claim=[{"slope3": mean + share * (high - low) / 2} for share in (0.11, 0.3)])
    near, far = (each for each in document["checks"] if each["estimator"] == "claim")
    assert (near["verdict"], far["verdict"], near["exact"]) == ("accurate", "rough", None)
    assert "Monte Carlo error is allowed for" in near["reason"]
    assert "nothing has checked the draws, or whether its means exist" in screen

    fit.save(tmp_path / "fit.nc")
    assert wo.load(tmp_path / "fit.nc").summary().equals(fit.summary())


@pytest.mark.slow
def test_a_three_parameter_family_by_both_methods(tmp_path):
    """The exact mean and Lindley's figure were worked out apart from wearout, to three digits."""
    data, prior = wo.read(shared_file("carbon-fibres.csv")), "a~gamma(1,1), b~gamma(1,1), lam~gamma(1,1)"
    fit = wo.fit(data, ExponentiatedWeibull(), prior=prior, seed=1)
    assert "methods-disagree" not in {each.code for each in fit.warnings}
    check = wo.check(fit)
    row = check.table.set_index(["estimator", "quantity"]).loc["lindley", "b"]
    assert (row["estimate"], row["exact"]) == pytest.approx((1.83, 2.11), abs=0.006)
    assert abs(row["reference"] - row["exact"]) < 4.5 * row["mcse"]
    assert row["verdict"] == "poor"
    wo.write_report(fit, tmp_path / "page.html", check=check)
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("<img") == 8


@pytest.mark.slow
@pytest.mark.parametrize("control", [False, True])
def test_the_general_referee_is_calibrated(control):
    settings = {"prior": "shape~0.5..4, scale~100..1000", "reps": 60, "methods": "exact", "seed": 1}
    assert calibrate(PlainWeibull(), control=control, censoring="staggered", n=40, **settings).passed != control
