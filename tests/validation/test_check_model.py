"""The figures of check_model, against wearout's own models and against those worked out by hand."""

import logging
import warnings

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import wearout as wo
from tests.pymc_by_hand import COUNTS, SHAPE, codes, column, idata_of, normal_draws, poisson_gamma, rate_draws

ESTIMATORS = ("mle", "lindley", "tierney-kadane")
LOSSES = ["squared", "precautionary", "entropy:1", "linex:0.01"]
LIVES = np.array([17.9, 28.9, 33.0, 41.5, 42.1, 45.6, 48.5, 51.8, 52.0, 54.1, 55.6, 67.8, 68.6, 80, 80, 80, 80, 80])
FAILED = LIVES < 80
PRIOR = "shape~gamma(2,1), scale~gamma(3,0.05)"


def exact_fit(family="weibull", prior=PRIOR):
    data = wo.LifeData.from_intervals(LIVES, np.where(FAILED, LIVES, np.inf))
    return wo.fit(data, family, prior=prior, method="exact", seed=1)


def draws_of(fit):
    logs = fit.exact.draws(np.prod(SHAPE), np.random.default_rng(1))
    return idata_of(**{name: np.exp(each).reshape(SHAPE) for name, each in zip(("shape", "scale"), logs, strict=True)})


def assert_same_figures(found, expected, estimators=ESTIMATORS, losses=("squared",)):
    for estimator in estimators:
        for loss in losses:
            ours, theirs = (column(each, "estimate", estimator, loss) for each in (found, expected))
            assert ours == pytest.approx({name: theirs[name] for name in ours}, rel=1e-6)


@pytest.mark.parametrize("survivors", ["potential", pytest.param("censored", marks=pytest.mark.slow)])
def test_a_hand_written_censored_weibull_gives_the_figures_of_check(survivors):
    with pm.Model() as model:
        shape, scale = pm.Gamma("shape", 2, 1), pm.Gamma("scale", 3, 0.05)
        if survivors == "censored":
            pm.Censored("time", pm.Weibull.dist(shape, scale), lower=None, upper=80, observed=LIVES)
        else:
            pm.Weibull("time", shape, scale, observed=LIVES[FAILED])
            pm.Potential("survivors", -((LIVES[~FAILED] / scale) ** shape))
        pm.Deterministic("B10", scale * (-np.log(0.9)) ** (1 / shape))
        pm.Deterministic("R(40)", pt.exp(-((40 / scale) ** shape)))
    fit = exact_fit()
    found, expected = wo.check_model(model, draws_of(fit), loss=LOSSES), wo.check(fit, at=[40], loss=LOSSES)
    assert list(found.table.columns) == list(expected.table.columns)
    assert list(column(found, "estimate", "lindley")) == ["shape", "scale", "B10", "R(40)"]
    assert_same_figures(found, expected, losses=LOSSES)
    assert codes(found) == []


@pytest.mark.slow
@pytest.mark.parametrize("family", ["weibull", "bs", "lognormal", "gamma"])
def test_the_model_of_a_fit_gives_the_lindley_figures_of_that_fit(family):
    fit = exact_fit(family)
    found = wo.check_model(fit.model, draws_of(fit), var_names=["shape", "scale"])
    assert_same_figures(found, wo.check(fit), ["mle", "lindley"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "life"),
    [("bs", wo.BirnbaumSaunders.dist), ("gamma", lambda shape, scale: pm.Gamma.dist(shape, 1 / scale))],
)
def test_other_censored_lives_give_the_figures_of_check(family, life):
    with pm.Model() as model:
        lives = life(pm.Gamma("shape", 2, 1), pm.Gamma("scale", 3, 0.05))
        pm.Censored("time", lives, lower=None, upper=80, observed=LIVES)
    fit = exact_fit(family)
    assert_same_figures(wo.check_model(model, draws_of(fit)), wo.check(fit))


@pytest.mark.slow
def test_the_model_of_competing_modes_takes_the_fits_own_draws():
    fit = wo.fit(wo.example("device-g"), modes="mode", method="exact", seed=1)
    found = wo.check_model(fit.model, fit.idata)
    assert len(found.table) == 3 * 4
    assert_same_figures(found, wo.check(fit), ["mle", "lindley"])


def test_poisson_gamma_gives_the_figures_worked_out_by_hand():
    check = wo.check_model(poisson_gamma(), idata_of(rate=rate_draws()))
    a, b, n, total = 2, 1, len(COUNTS), sum(COUNTS)
    mle = total / n
    # σ² = λ/n, ρ′ = (a − 1)/λ − b and ℓ‴ = 2n/λ², in λ + ρ′σ² + ½ℓ‴σ⁴.
    lindley = mle + (a - b * mle) / n
    # In log λ, Laplace's method gives Stirling's formula for each of the two gamma functions.
    k = a + total
    tierney_kadane = (k + 1) ** (k + 0.5) / k ** (k - 0.5) / np.e / (b + n)
    assert check.table.estimator.tolist() == list(ESTIMATORS)
    assert check.table.estimate.tolist() == pytest.approx([mle, lindley, tierney_kadane], rel=1e-10)
    assert check.table.reference.tolist() == pytest.approx([rate_draws().mean()] * 3)
    assert check.table.mcse[0] == pytest.approx(np.sqrt(22 / 36 / 1000), rel=0.15)
    assert check.table.verdict.tolist() == ["rough", "accurate", "accurate"]
    assert check.table.exact.isna().all()
    assert "Nothing has checked whether the posterior and its means exist" in repr(check)
    assert "Counted as likelihood: counts. As prior: rate." in check.notes


@pytest.mark.slow
def test_without_a_transform_lindley_is_the_same_and_tierney_kadane_works_in_the_rate_itself():
    check = wo.check_model(poisson_gamma(default_transform=None), idata_of(rate=rate_draws()), loss="squared")
    assert check.table.estimate.tolist() == pytest.approx([4, 3.6, 22**22.5 / 21**21.5 / np.e / 6], rel=1e-10)


@pytest.mark.slow
def test_a_logistic_regression_gets_verdicts():
    rng = np.random.default_rng(3)
    design = np.column_stack([np.ones(40), rng.normal(size=40)])
    outcome = rng.random(40) < special.expit(design @ [0.3, 1.2])
    with pm.Model(coords={"term": ["intercept", "dose"]}) as model:
        beta = pm.Normal("beta", 0, 10, dims="term")
        pm.Bernoulli("failed", logit_p=pm.Data("design", design) @ beta, observed=outcome)
    check = wo.check_model(model, seed=1)

    mle = np.zeros(2)
    for _ in range(20):
        p = special.expit(design @ mle)
        covariance = np.linalg.inv(design.T * (p * (1 - p)) @ design)
        mle = mle + covariance @ design.T @ (outcome - p)
    third = -np.einsum("n,ni,nj,nk->ijk", p * (1 - p) * (1 - 2 * p), design, design, design)
    lindley = mle + covariance @ (-mle / 100 + 0.5 * np.einsum("ijk,ij->k", third, covariance))
    grid = np.stack(np.meshgrid(*[np.linspace(-4, 8, 200)] * 2), axis=-1).reshape(-1, 2)
    heights = special.log_expit((grid @ design.T) * (2 * outcome - 1)).sum(axis=1) - (grid**2).sum(axis=1) / 200
    means = special.softmax(heights) @ grid

    assert list(column(check, "estimate", "mle").values()) == pytest.approx(mle, rel=1e-8)
    assert list(column(check, "estimate", "lindley").values()) == pytest.approx(lindley, rel=1e-8)
    assert list(column(check, "estimate", "tierney-kadane").values()) == pytest.approx(means, abs=0.01)
    assert (np.abs(check.table.reference[:2] - means) < 4 * check.table.mcse[:2]).all()
    assert column(check, "verdict", "lindley") == {"beta[intercept]": "accurate", "beta[dose]": "accurate"}
    assert column(check, "verdict", "mle")["beta[dose]"] == "rough"
    assert codes(check) == []


@pytest.mark.slow
def test_sampling_is_repeatable_and_quiet_and_alters_nothing(capfd, caplog):
    model = poisson_gamma()

    def state():
        flags = pytensor.config.cxx, pytensor.config.mode, pytensor.config.floatX
        graph = pytensor.dprint(model.basic_RVs, file="str")
        return flags, graph, list(model.named_vars), np.geterr(), np.random.get_state()[1].tolist()  # noqa: NPY002

    before = state()
    with warnings.catch_warnings(), caplog.at_level(logging.INFO):
        warnings.simplefilter("error")
        first, again, other = (wo.check_model(model, seed=seed).table for seed in (1, 1, 2))
    assert first.equals(again)
    assert first.reference[0] != other.reference[0]
    assert abs(first.reference[0] - 22 / 6) < 4 * first.mcse[0]
    assert (state(), capfd.readouterr(), caplog.text) == (before, ("", ""), "")


def test_a_potential_is_likelihood_unless_it_is_named_as_prior():
    with pm.Model() as model:
        rate = pm.HalfFlat("rate")
        pm.Potential("belief", pt.log(rate) - rate)
        pm.Poisson("counts", rate, observed=COUNTS)
    draws = idata_of(rate=rate_draws())
    plain, named = wo.check_model(model, draws), wo.check_model(model, draws, prior_potentials="belief")
    assert plain.table.estimate[:2].tolist() == pytest.approx([21 / 6, 22 / 6])
    assert named.table.estimate[:2].tolist() == pytest.approx([4, 3.6])
    assert plain.notes[0] == "Counted as likelihood: counts and the potential belief. As prior: rate."
    assert named.notes[0] == "Counted as likelihood: counts. As prior: rate and the potential belief."


@pytest.mark.parametrize(("mean", "sd"), [(1e6, 1.0), (1e-6, 1e-9)])
def test_a_normal_mean_of_any_size_is_signed_and_keeps_its_digits(mean, sd):
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("mu", mean, 2 * sd), sd, observed=mean + sd * np.array([0.0, 1, 1, 2]))
    draws = idata_of(mu=normal_draws(mean + sd * 16 / 17, sd / np.sqrt(4.25)))
    check = wo.check_model(model, draws, loss=["squared", "precautionary"])
    assert ((check.table.estimate[:3] - mean) / sd).tolist() == pytest.approx([1, 15 / 16, 16 / 17], abs=1e-6)
    assert check.table.verdict[3:].tolist() == ["no-target", "undefined", "undefined"]


@pytest.mark.slow
def test_an_unscaled_covariate_gives_least_squares():
    rng = np.random.default_rng(1)
    x, y = 1e6 + 1e3 * rng.normal(size=30), rng.normal(size=30)
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("a") + pm.Flat("b") * x, 1, observed=y)
    check, line = wo.check_model(model, seed=1), stats.linregress(x, y)
    assert check.table.estimate.tolist() == pytest.approx([line.intercept, line.slope] * 3, rel=1e-6)
    assert (set(check.table.verdict), codes(check)) == ({"accurate"}, [])


def test_a_probability_over_one_and_a_negative_share_are_invalid():
    with pm.Model() as model:
        p = pm.Beta("p", 30, 1)
        pm.Binomial("passed", 4, p, observed=2)
        pm.Deterministic("q", 1 - p)
        pm.Deterministic("margin", p - 0.5)
    check = wo.check_model(model, idata_of(p=np.random.default_rng(1).beta(32, 3, SHAPE)))
    lindley = 0.5 + (30 - 31 * 0.5) / 4
    assert column(check, "estimate", "lindley") == pytest.approx(
        {"p": lindley, "q": 1 - lindley, "margin": lindley - 0.5}
    )
    assert column(check, "verdict", "lindley") == {"p": "invalid", "q": "invalid", "margin": "poor"}
    assert column(check, "reason", "lindley")["p"] == "p cannot be above 1"


@pytest.mark.slow
def test_a_simplex_gives_the_figures_worked_out_by_hand():
    counts, prior = np.array([5, 10, 15]), np.array([2.0, 3, 4])
    with pm.Model() as model:
        pm.Multinomial("counts", 30, pm.Dirichlet("p", prior), observed=counts)
    check = wo.check_model(model, idata_of(p=np.random.default_rng(1).dirichlet(prior + counts, SHAPE)))
    expected = counts / 30 + (prior - prior.sum() * counts / 30) / 30
    assert column(check, "estimate", "lindley") == pytest.approx(
        dict(zip(["p[0]", "p[1]", "p[2]"], expected, strict=True))
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ordered", "moving bound"])
def test_the_jacobian_of_a_transform_goes_with_the_prior(kind):
    """With normal data of variance 1/4, Lindley's figure is the MLE plus a quarter of the prior's slope."""
    with pm.Model() as model:
        if kind == "ordered":
            means = pm.Normal("m", [0, 1], 2, transform=pm.distributions.transforms.ordered)
            draws, slopes = {"m": np.sort(normal_draws(np.array([2.0, 8]), 0.45))}, [-2 / 4, -7 / 4]
        else:
            upper = pm.Exponential("upper", 0.5)
            means = pt.stack([pm.Uniform("lower", 0, upper), upper])
            draws, slopes = {"lower": normal_draws(2, 0.45), "upper": normal_draws(8, 0.45)[::-1]}, [0, -0.5 - 1 / 8]
        pm.Normal("y", means, 0.5, observed=[2.0, 8])
    found = column(wo.check_model(model, idata_of(**draws)), "estimate", "lindley")
    assert sorted(found.values()) == pytest.approx([2, 8] + np.array(slopes) / 4)


@pytest.mark.slow
def test_a_truncated_exponential_forgets_its_age():
    with pm.Model() as model:
        life = pm.Weibull.dist(1, 1 / pm.Gamma("rate", 2, 1))
        pm.Truncated("time", life, lower=3, observed=3 + np.array([0.5, 1, 1.5, 2, 5]))
    check = wo.check_model(model, idata_of(rate=np.random.default_rng(1).gamma(7, 1 / 11, SHAPE)))
    assert check.table.estimate[:2].tolist() == pytest.approx([0.5, 0.5 + (2 - 0.5) * 0.5 / 5])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_imputed_counts_are_integrated_out():
    with pm.Model() as model:
        pm.Poisson("counts", pm.Gamma("rate", 2, 1), observed=np.ma.masked_equal([-1, *COUNTS], -1))
    check = wo.check_model(model, idata_of(rate=rate_draws()))
    assert check.table.estimate[:2].tolist() == pytest.approx([4, 3.6])
    assert "Integrated out: counts_unobserved." in check.notes[0]


@pytest.mark.slow
def test_constants_and_models_in_single_precision_are_worked_in_double():
    with pytensor.config.change_flags(floatX="float32"), pm.Model() as model:
        rate = pm.Gamma("rate", 2, 4)
        pm.Poisson("counts", rate, observed=COUNTS)
        pm.Deterministic("half_life", pt.log(2) / rate)
    check = wo.check_model(model, idata_of(rate=(2 / 3 * rate_draws()).astype("float32")))
    assert column(check, "estimate", "mle")["half_life"] == pytest.approx(np.log(2) / 4, rel=1e-12)
    assert column(check, "estimate", "lindley")["rate"] == pytest.approx(4 + (2 - 4 * 4) / 5, rel=1e-12)
