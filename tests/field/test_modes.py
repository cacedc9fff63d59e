"""Competing failure modes, against published fits, independent draws and plain quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

import wearout as wo
from tests.field_by_hand import weibull_draws
from tests.support import shared_file
from wearout.models.populations.competing_life import CompetingLife

SHARES = np.array([0.05, 0.5, 0.95])


@pytest.fixture(scope="module")
def device():
    return wo.fit(wo.example("device-g"), modes="mode", method="exact", seed=1)


def three_modes(late=False):
    rng = np.random.default_rng(3)
    lives = np.array([[400.0], [150], [120]]) * rng.weibull([[0.7], [2], [6]], (3, 70))
    first, entry = lives.min(axis=0), late * rng.uniform(0, 20, 70) * (rng.random(70) < 0.5)
    kept, modes = first > entry, np.where(first < 125, np.array(["a", "b", "c"])[lives.argmin(axis=0)], "")
    return wo.LifeData(first.clip(0, 125)[kept], first[kept] < 125, entry=entry[kept], columns={"how": modes[kept]})


def independent_draws(data, column, size=400_000):
    rng, modes = np.random.default_rng(0), data.columns[column]
    labels = sorted(set(modes.tolist()) - {""})
    return [weibull_draws(data.lower, modes == each, data.counts, size, rng, data.entry) for each in labels]


def hazard_by(age, draws):
    with np.errstate(over="ignore"):
        return sum((age / scale) ** shape for shape, scale in draws)


def mles(fit):
    return wo.check(fit).table.query("estimator == 'mle'").set_index("quantity")["estimate"]


def test_the_mle_is_the_published_one(device):
    found = mles(device)[["shape[surge]", "scale[surge]", "shape[wearout]", "scale[wearout]"]]
    assert found.tolist() == pytest.approx([0.670993, 449.469, 4.33728, 340.384], rel=2e-6)


@pytest.mark.slow
def test_the_mle_of_the_switch_is_the_published_one():
    fit = wo.fit(wo.read(shared_file("mechanical-switch.csv")), modes="mode", method="exact")
    assert mles(fit).iloc[:4].tolist() == pytest.approx([4.65247, 2.883394, 2.91096, 2.880339], rel=2e-6)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "bs"])
def test_a_mode_is_one_population_in_which_the_others_survive(family):
    data = wo.example("device-g")
    alone = wo.fit(wo.LifeData(data.lower, data.columns["mode"] == "wearout", data.counts), family, method="exact")
    fit = wo.fit(data, family, modes="mode", method="exact")
    expected = alone.quantiles(["shape", "B10", "R(200)", "mttf"])
    names = ["shape[wearout]", "B10[WEAROUT]", "R(200)[wearout]", "mttf[without surge]"]
    assert fit.quantiles(names) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("late", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_whole_unit_with_six_parameters_agrees_with_independent_draws(late):
    data = three_modes(late)
    fit, draws = wo.fit(data, modes="how", method="exact"), independent_draws(data, "how")
    whole, without = fit.quantiles(["B10", "B50[without b]"], SHARES)
    assert [np.mean(hazard_by(age, draws) > -np.log(0.9)) for age in whole] == pytest.approx(SHARES, abs=0.003)
    assert [np.mean(hazard_by(age, draws[::2]) > np.log(2)) for age in without] == pytest.approx(SHARES, abs=0.003)


@pytest.mark.parametrize("settings", [{"fix": "shape=1"}, {"family": "exponential"}])
def test_constant_hazards_have_a_gamma_total_and_beta_shares(settings):
    data = wo.example("device-g")
    fit, exposure = wo.fit(data, modes="mode", method="exact", **settings), data.lower @ data.counts
    mean_life, share = fit.quantiles(["mttf", "share(50)[surge]"], SHARES)
    assert stats.gamma(22).sf(exposure / mean_life) == pytest.approx(SHARES, abs=1e-3)
    assert stats.beta(15, 7).cdf(share) == pytest.approx(SHARES, abs=1e-3)


@pytest.mark.slow
def test_modes_off_the_fast_path_give_the_same_unit(device):
    formula = wo.fit(wo.example("device-g"), "sf=exp(-(t/scale)^shape)", modes="mode", method="exact")
    limits = np.log(formula.quantiles("B10", SHARES)[0])
    assert device.referee.cdf(device.assumptions.quantity("B10"), limits) == pytest.approx(SHARES, abs=2e-3)


@pytest.mark.parametrize("size", [1, 6000])
@pytest.mark.parametrize("modes", [[(0.3, 900), (30, 100)], [(1, 5), (2, 4), (8, 6)], [(0.08, 1), (0.1, 3)]])
def test_the_mean_life_and_the_shares_agree_with_quadrature_however_unlike_the_shapes(modes, size):
    laws = [stats.weibull_min(shape, scale=scale) for shape, scale in modes]
    life = CompetingLife([np.full(size, np.log(x)) for each in modes for x in each], wo.family("weibull"))
    age, end, x = 0.5 * laws[1].median(), 1.1 * laws[1].median(), np.linspace(-60, 60, 240_001)
    with np.errstate(all="ignore"):
        alive = np.prod([law.sf(np.exp(x)) for law in laws], axis=0)

    def failing(law, t):
        return law.pdf(t) / law.sf(t) * np.prod([each.sf(t) for each in laws])

    chances = np.array([integrate.quad(lambda t, law=law: failing(law, t), age, end)[0] for law in laws])
    tolerance = 1e-6 if size == 1 else 1e-3
    assert life.log_moment(1)[0] == pytest.approx(np.log(np.trapezoid(alive * np.exp(x), x)), abs=tolerance)
    assert life.shares(np.log(age), np.log(end))[:, 0] == pytest.approx(chances / chances.sum(), abs=tolerance)


def test_a_forecast_is_split_as_simulated_survivors_fail(device):
    rng, draws = np.random.default_rng(1), independent_draws(device.data, "mode", 100_000)
    with np.errstate(over="ignore"):
        lives = np.array([b * ((300 / b) ** a + rng.exponential(size=(8, len(a)))) ** (1 / a) for a, b in draws])
    forecast = device.forecast(80)
    for place, each in enumerate(forecast.by_mode.values()):
        counts = ((lives.argmin(axis=0) == place) & (lives.min(axis=0) < 380)).sum(axis=0)
        assert each.mean == pytest.approx(counts.mean(), rel=0.015)
        assert [each.lower, each.upper] == np.quantile(counts, [0.05, 0.95], method="inverted_cdf").tolist()
    assert sum(each.mean for each in forecast.by_mode.values()) == pytest.approx(forecast.mean)


def test_the_sampler_agrees_with_the_referee_and_names_its_dimension(device):
    fit = wo.fit(wo.example("device-g"), modes="mode", seed=1)
    limits = np.log(fit.quantiles("B10", SHARES)[0])
    assert device.referee.cdf(device.assumptions.quantity("B10"), limits) == pytest.approx(SHARES, abs=0.03)
    assert fit.sampled.warnings == ()
    shape = fit.idata["posterior"]["shape"]
    assert float(shape.sel(mode="wearout").median()) == pytest.approx(3.69, abs=0.15)
    assert abs(np.corrcoef(shape.values.reshape(-1, 2).T)[0, 1]) < 0.06


def test_what_is_said_of_one_mode_replaces_what_is_said_of_all():
    data, prior = wo.example("device-g"), "shape~0.3..1, B10[wearout]~100..300"
    fit = wo.fit(data, modes="mode", prior=prior, fix="shape[wearout]=4", method="exact")
    for mode, settings in {
        "surge": {"prior": "shape~0.3..1"},
        "wearout": {"prior": "B10~100..300", "fix": "shape=4"},
    }.items():
        alone = wo.fit(wo.LifeData(data.lower, data.columns["mode"] == mode, data.counts), method="exact", **settings)
        assert fit.quantiles(f"B10[{mode}]") == pytest.approx(alone.quantiles("B10"), rel=1e-6)
    assert str(fit.prior) == prior


def test_a_mode_with_too_few_failures_is_named_with_a_prior_that_works():
    data = wo.LifeData([10, 25, 44, 60, 90], [1, 1, 1, 1, 0], columns={"mode": ["A", "a ", "A", "loose bolt", ""]})
    with pytest.raises(wo.NoPosteriorError, match="mode 'loose bolt', with 1 failure,") as refusal:
        wo.fit(data, modes="mode", method="exact")
    assert refusal.value.cure.endswith("--prior 'shape[loose bolt]~0.5..5'")
    fit = wo.fit(data, modes="mode", prior="shape[loose bolt]~0.5..5", method="exact")
    assert fit.assumptions.population.labels == ("A", "loose bolt")


@pytest.mark.parametrize(
    ("upper", "modes", "words"),
    [
        ([1, 2, 3, np.inf], ["a", "b", "", ""], "no mode for the failure in row 3"),
        ([1, 2, 3, np.inf], ["a", "Unknown", "b", ""], "call them 'other'"),
        ([1, 2, 3, np.inf], [1, 2, np.nan, 0], "no mode for the failure"),
        ([1, 2.5, 3, np.inf], ["a", "b", "a", ""], "only an inspection in row 2"),
        ([1, 2, 3, np.inf], ["a", "b", "a", "b"], "Some survivors have a mode"),
        ([1, 2, np.inf, np.inf], ["a", "a", "hidden", ""], "Some survivors have a mode"),
        ([np.inf] * 4, [""] * 4, "No unit has failed"),
    ],
)
def test_data_that_do_not_factorise_or_hide_a_mode_are_refused(upper, modes, words):
    with pytest.raises(wo.InputError, match=words):
        wo.fit(wo.LifeData.from_intervals([1, 2, 3, 4], upper, columns={"mode": modes}), modes="mode", method="exact")


@pytest.mark.slow
def test_the_pymc_model_has_the_likelihood_of_the_times_and_their_modes(device):
    data, values = device.data, {"surge": (0.7, 450.0), "wearout": (4.0, 340.0)}
    expected, point = 0.0, {}
    for mode, (shape, scale) in values.items():
        law = stats.weibull_min(shape, scale=scale)
        expected += np.where(data.columns["mode"] == mode, law.logpdf(data.lower), law.logsf(data.lower)) @ data.counts
        point |= {f"shape[{mode}]_log__": np.log(shape), f"scale[{mode}]_log__": np.log(scale)}
    assert device.model.compile_logp()(point) == pytest.approx(expected)
    assert (device.model.coords["mode"], device.model.named_vars_to_dims["scale"]) == (("surge", "wearout"), ("mode",))
