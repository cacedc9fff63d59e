"""The exact posterior against closed forms, and against a dense grid that shares no code with it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout as wo
from benchmarks.reference import DenseGrid
from wearout.models.losses import Entropy, Linex, Precautionary, Squared
from wearout.models.rows import Rows
from wearout.numerics.panels import Accuracy
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.problem import Problem
from wearout.posteriors.quadrature.two_parameters import TwoParameters

LIMITS = (0.05, 0.5, 0.95)
TIMES = np.array([31.0, 44, 52, 60, 77, 95])
MIXED = wo.LifeData.from_intervals(
    [0, 20, 41, 55, 62, 80, 90], [25, 40, 41, 55, 62, 100, np.inf], counts=[2, 3, 2, 4, 3, 5, 6]
)
CENSORED = wo.LifeData([12.0, 30, 41, 55, 70], failed=[1, 1, 1, 1, 0], counts=[1, 2, 2, 3, 9])


def exact(data, family="weibull", **settings):
    return wo.fit(data, family, method="exact", seed=1, **settings)


def estimate(fit, name, loss):
    return np.exp(fit.exact.bayes(fit.assumptions.quantity(name), loss).log_value)


def log_range_density(x, low, high):
    return stats.norm.logpdf(np.log(x), np.log(low * high) / 2, np.log(high / low) / 2 / stats.norm.ppf(0.995))


def ranges_prior(shape, scale):
    b10 = stats.weibull_min.ppf(0.1, shape, scale=scale)
    return log_range_density(shape, 1, 3) + log_range_density(b10, 5, 100)


def gamma_exponential_prior(shape, scale):
    rate = scale**-shape
    density = stats.expon.logpdf(shape, scale=2) + stats.gamma.logpdf(rate, 3, scale=shape)
    return density + np.log(shape * shape * rate)


def inverse_gamma_prior(shape, scale):
    return stats.invgamma.logpdf(shape**2, 3, scale=0.2) + np.log(2 * shape**2)


GRIDS = [
    (CENSORED, "weibull", "reference", {"shapes": (0.03, 12)}),
    (MIXED, "weibull", "reference", {"shapes": (0.15, 8)}),
    (MIXED, "lognormal", "reference", {"shapes": (0.15, 8)}),
    (MIXED, "bs", "reference", {"shapes": (0.15, 400), "scales": (0.02, 1e5), "panels": 40}),
    (CENSORED, "weibull", "ranges:shape=1..3,B10=5..100", {"shapes": (0.4, 7), "log_prior": ranges_prior}),
    (
        CENSORED,
        "weibull",
        "gamma-exponential:xi=3,lambda=2",
        {"shapes": (0.02, 5), "log_prior": gamma_exponential_prior},
    ),
    (
        CENSORED,
        "bs",
        "inverse-gamma:shape=3,scale=0.2",
        {"shapes": (0.15, 30), "scales": (0.012, 7e4), "log_prior": inverse_gamma_prior},
    ),
]


@pytest.mark.parametrize(("data", "family", "prior", "grid"), GRIDS, ids=[f"{g[1]}-{g[2][:9]}" for g in GRIDS])
def test_limits_and_means_agree_with_a_dense_grid(data, family, prior, grid):
    fit, reference = exact(data, family, prior=prior), DenseGrid(data, family, **grid)
    table = fit.summary(at=50)
    for name in ("shape", "scale", "B10", "R(50)"):
        limits = table.loc[name, ["lower", "upper"]].to_numpy()
        assert np.abs(reference.quantile_errors(name, limits, (0.05, 0.95))).max() < 1e-6, name
    survival = reference.log_mean(lambda shape, scale: reference.distribution.logsf(50, shape, scale=scale))
    assert table.loc["R(50)", "mean"] == pytest.approx(np.exp(survival), rel=1e-6)


def test_the_dense_grid_rejects_a_limit_that_is_slightly_wrong():
    wrong = exact(CENSORED).quantiles("B10", 0.05)[0] * (1 + 1e-5)
    error = DenseGrid(CENSORED, "weibull", (0.03, 12)).quantile_errors("B10", wrong, (0.05,))
    assert error == pytest.approx(1e-5, rel=0.01)


def test_working_mean_is_the_mean_within_the_box():
    reference = DenseGrid(CENSORED, "weibull", (0.03, 12))
    mean = exact(CENSORED).summary().loc["B10", "mean"]
    assert mean == pytest.approx(reference.working_mean("B10", (0.012, 70_000)), rel=1e-6)


def test_evidence_and_densities():
    fit = exact(CENSORED, prior="ranges:shape=1..3,B10=5..100")
    reference = DenseGrid(CENSORED, "weibull", (0.4, 7), ranges_prior)
    assert fit.log_evidence == pytest.approx(reference.log_total, abs=1e-7)

    likelihood = CENSORED.counts @ np.append(
        stats.weibull_min.logpdf(CENSORED.lower[:4], 1.8, scale=85), stats.weibull_min.logsf(70, 1.8, scale=85)
    )
    joint = likelihood + ranges_prior(1.8, 85) - reference.log_total
    assert fit.joint_density(1.8, 85) == pytest.approx(np.exp(joint) / (1.8 * 85), rel=1e-7)
    slope = (reference.cdf("B10", 25 * np.exp(1e-4)) - reference.cdf("B10", 25 * np.exp(-1e-4))) / 2e-4
    assert fit.density("B10", [-1, 25]) == pytest.approx([0, slope / 25], rel=1e-6)


def test_a_flat_prior_has_no_evidence():
    with pytest.raises(wo.InputError, match="proper prior"):
        _ = exact(CENSORED).log_evidence


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize("level", [0.9, 0.9999])
def test_lognormal_limits_are_student_and_chi_square_even_with_cauchy_tails(size, level):
    logs = np.log(TIMES[:size])
    table = exact(wo.LifeData(TIMES[:size]), "lognormal").summary(level=level, log10=True) * np.log(10)
    ends = np.array([1 - level, 1 + level]) / 2
    scale = logs.mean() + stats.t.ppf(ends, size - 1) * logs.std(ddof=1) / np.sqrt(size)
    shape = 0.5 * np.log(size * logs.var() / stats.chi2.isf(ends, size - 1))
    assert table.loc["scale", ["lower", "upper"]].to_numpy() == pytest.approx(scale, abs=1e-6, rel=1e-9)
    assert table.loc["shape", ["lower", "upper"]].to_numpy() == pytest.approx(shape, abs=1e-6)


def test_every_loss_on_the_conjugate_weibull_rate():
    fit = exact(CENSORED, prior="gamma:shape=2,rate=3", fix={"shape": 0.9})
    order, rate = 8 + 2, CENSORED.counts @ CENSORED.lower**0.9 + 3
    assert fit.quantiles("rate")[0] == pytest.approx(stats.gamma.ppf(LIMITS, order) / rate, rel=1e-8)
    assert fit.density("rate", 0.02) == pytest.approx(stats.gamma.pdf(0.02, order, scale=1 / rate), rel=1e-6)
    assert estimate(fit, "rate", Squared()) == pytest.approx(order / rate, rel=1e-8)
    assert estimate(fit, "rate", Precautionary()) == pytest.approx(np.sqrt(order * (order + 1)) / rate, rel=1e-8)
    assert estimate(fit, "rate", Entropy(1)) == pytest.approx((order - 1) / rate, rel=1e-8)
    for a in (1e-12, 1.0, -100.0, 1e5):
        assert estimate(fit, "rate", Linex(a)) == pytest.approx(order * np.log1p(a / rate) / a, rel=1e-8)
    for diverging in (Linex(-1.01 * rate), Entropy(order + 0.5)):
        assert fit.exact.bayes(fit.assumptions.quantity("rate"), diverging).log_value is None


def test_birnbaum_saunders_with_a_known_median_is_inverse_gamma():
    fit = exact(wo.LifeData(TIMES), "bs", prior="inverse-gamma:shape=3,scale=0.2", fix="scale=55")
    posterior = stats.invgamma(3 + 3, scale=0.2 + np.sum(TIMES / 55 + 55 / TIMES - 2) / 2)
    assert fit.quantiles("shape")[0] == pytest.approx(np.sqrt(posterior.ppf(LIMITS)), rel=1e-8)
    assert fit.summary().loc["mttf", "mean"] == pytest.approx(55 * (1 + posterior.mean() / 2), rel=1e-8)


def test_weibull_mean_life_at_a_fixed_scale_is_not_monotone_in_the_shape():
    def density(u):
        return np.exp(stats.weibull_min.logpdf(TIMES, np.exp(u), scale=70).sum() + 25)

    lowest = optimize.minimize_scalar(special.gammaln, bracket=(1, 2)).x
    median = exact(wo.LifeData(TIMES), fix="scale=70").quantiles("mttf", 0.5)[0, 0]
    roots = [optimize.brentq(lambda x: 70 * special.gamma(x) - median, *ends) for ends in ((lowest, 3), (1, lowest))]
    below = integrate.quad(density, *-np.log(np.array(roots) - 1))[0] / integrate.quad(density, -6, 4)[0]
    assert below == pytest.approx(0.5, abs=1e-6)


def test_linex_finds_a_mode_far_from_the_posterior():
    # exp(−scale) is e^−100 in the bulk, so the Student tail towards 0 rules its mean.
    logs = np.log(100 + 0.01 * np.arange(8))
    scale = stats.t(7, logs.mean(), logs.std(ddof=1) / np.sqrt(8))
    mean = integrate.quad(lambda v: np.exp(scale.logpdf(v) - np.exp(v) + 70), -60, 4.5, points=[-5, 0, 2])[0]
    fit = exact(wo.LifeData(np.exp(logs)), "lognormal")
    assert estimate(fit, "scale", Linex(1)) == pytest.approx(70 - np.log(mean), rel=1e-6)


def test_the_gamma_shortcut_agrees_with_plain_quadrature():
    fit = exact(wo.example("fans"), prior="gamma-exponential:xi=3,lambda=2")
    quantities = fit.assumptions.quantities(at=5000)
    with np.errstate(all="ignore"):
        plain = TwoParameters.of(fit.exact.problem, Accuracy(1e-10, 30.0), closed_form=False)
        expected, found = (each.quantiles(quantities, np.array(LIMITS))[0] for each in (plain, fit.exact.solver()))
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("data", [wo.example("fans"), wo.example("fluid"), wo.LifeData(TIMES[:3])])
@pytest.mark.parametrize("power", [1, 2, -1.5])
@pytest.mark.parametrize(("name", "log_box"), [("scale", (-3, 16)), ("mttf", (3, 24)), ("B10", (-8, 4))])
def test_closed_form_moments_agree_with_plain_quadrature(data, power, name, log_box):
    fit = exact(data)
    life = fit.assumptions.quantity(name)
    plain = Integrand(lambda u, v: power * life.log_value(fit.family.at(u, v)), 50.0, life, log_box)
    with np.errstate(all="ignore"):
        expected, found = (
            fit.exact.solver().log_mean(each)[0] for each in (plain, replace(plain, power_of_scale=True))
        )
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("scatter", [1e-6, 0.3, 2])
def test_the_short_birnbaum_saunders_sum_is_the_full_one(scatter):
    times, family = np.exp(np.random.default_rng(0).normal(5, scatter, 400)), wo.family("bs")
    likelihood = family.likelihood(Rows.of(wo.LifeData(times)))
    for scale in (1e-3, 140, 1e7):
        expected = stats.fatiguelife.logpdf(times, 300, scale=scale).sum()
        assert likelihood(np.log(300), np.log(scale)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(("family", "rows"), [("weibull", 20_000), ("lognormal", 3000), ("bs", 3000)])
def test_condensed_rows_give_the_same_posterior(family, rows):
    lives = wo.family(family).random(1.3, 100, rows, seed=1)
    ages = np.random.default_rng(2).uniform(100, 2000, rows)
    assert_condensed_alike(exact(wo.LifeData(np.minimum(lives, ages), failed=lives < ages), family))


@pytest.mark.parametrize(("family", "fix"), [("weibull", None), ("lognormal", None), ("bs", "shape=0.7")])
def test_condensed_intervals_give_the_same_posterior(family, fix):
    lives = wo.family(family).random(0.7, 100, 3000, seed=1)
    before, after = np.random.default_rng(2).uniform(1, 1.5, (2, 3000))
    assert_condensed_alike(exact(wo.LifeData.from_intervals(lives / before, lives * after), family, fix=fix))


def assert_condensed_alike(fit):
    problem = fit.exact.problem
    assert problem.working_rows.size < problem.rows.size / 2
    quantities = fit.assumptions.quantities(at=50)
    full = ExactPosterior(Problem(problem.model, problem.rows))
    assert fit.exact.log_quantiles(quantities, LIMITS) == pytest.approx(
        full.log_quantiles(quantities, LIMITS), abs=2e-8
    )


def test_counts_of_a_billion():
    logs, counts = np.log(TIMES), np.full(6, 10**9)
    table = exact(wo.LifeData(TIMES, counts=counts), "lognormal").summary()
    upper = logs.mean() + stats.norm.ppf(0.95) * logs.std() / np.sqrt(6e9)
    assert table.loc["scale", "upper"] == pytest.approx(np.exp(upper), rel=1e-9)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_draws_follow_the_posterior(family):
    fit, reference = exact(CENSORED, family), DenseGrid(CENSORED, family, (0.03, 60), panels=24)
    shape, scale = np.exp(fit.log_draws).reshape(2, -1)
    for name, draws in (("shape", shape), ("B10", reference.distribution.ppf(0.1, shape, scale=scale))):
        for probability in (0.1, 0.9):
            allowed = 4 * np.sqrt(0.09 / len(draws))
            assert reference.cdf(name, np.quantile(draws, probability)) == pytest.approx(probability, abs=allowed)


def test_an_answer_does_not_depend_on_what_was_asked_before():
    used, fresh = exact(wo.example("fans")), exact(wo.example("fans"))
    used.summary(at=[1, 1e6], level=0.9999)
    assert used.summary().equals(fresh.summary())


def test_the_exact_method_never_imports_pymc():
    script = (
        "import sys, wearout as wo\n"
        "fit = wo.fit(wo.example('cracks'), 'bs', method='exact')\n"
        "fit.summary(), fit.warnings, wo.check(fit).table\n"
        "print(sorted({'pymc', 'pytensor', 'arviz', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_search_that_starts_where_the_probability_rounds_to_one_comes_back():
    data, probabilities = wo.LifeData([3, 7]), (0.001, 0.99, 0.995, 0.999)
    fit = exact(data, "bs", prior="ranges:shape=1..2")
    with np.errstate(all="ignore"):
        levels = fit.exact.solver().quantiles([fit.assumptions.quantity("scale")], np.array(probabilities))[0][0]
    reference = DenseGrid(data, "bs", (0.4, 5), lambda shape, _: log_range_density(shape, 1, 2), (0.003, 7000))
    assert np.abs(reference.quantile_errors("scale", np.exp(levels), probabilities)).max() < 1e-6


@pytest.mark.parametrize("shape", [1.2, 5])
def test_weibull_mean_life_at_a_fixed_scale_far_from_its_turning_point(shape):
    fit = exact(wo.LifeData(stats.weibull_min.rvs(shape, size=900, random_state=1)), fix="scale=1")
    shapes, means = fit.quantiles(["shape", "mttf"])
    assert means == pytest.approx(np.sort(special.gamma(1 + 1 / shapes)), rel=1e-8)
    assert fit.exact.cdf(fit.assumptions.quantity("mttf"), np.log(means)) == pytest.approx(LIMITS, abs=1e-7)


@pytest.mark.parametrize(("copies", "reused"), [(20, True), (1, False), (1000, False)])
def test_nodes_serve_the_wider_box_only_where_the_posterior_is_clear_of_the_edge(copies, reused):
    fit = exact(wo.LifeData(TIMES, counts=[copies] * 6), "bs")
    wider, quantities = fit.exact.in_wider_box, fit.assumptions.quantities()
    assert (wider.solver().outer is fit.exact.solver().outer) == reused
    afresh = ExactPosterior(wider.problem)
    assert wider.log_quantiles(quantities, LIMITS) == pytest.approx(afresh.log_quantiles(quantities, LIMITS), abs=1e-8)
    assert wider.log_mean(lambda u, v: 2 * v) == pytest.approx(afresh.log_mean(lambda u, v: 2 * v), abs=1e-7)
