"""Posteriors, closed forms and saved fits of families that are given as formulas."""

import h5netcdf
import numpy as np
import pytest
from scipy import special, stats

import wearout as wo
from tests.support import ROOT, shared_file
from wearout.fits import saved_file
from wearout.models.losses import loss

WEIBULL = "cdf=1-exp(-(t/scale)^shape)"
EXPONENTIATED = "cdf=(1-exp(-lam*t^b))^a"
GAMMAS = "a~gamma(1,1), b~gamma(1,1), lam~gamma(1,1)"
PROBABILITIES = np.array([0.05, 0.5, 0.95])
INSPECTED = wo.LifeData.from_intervals(
    [0, 3, 5, 5, 8, 9, 12, 14, 20],
    [4, 6, 5, np.inf, 8, 13, 12, 14, np.inf],
    counts=[2] * 9,
    entry=[0, 0, 0, 1, 2, 4, 0, 9, 3],
)


def assert_alike(formula, built_in, names):
    for name in names:
        quantity = built_in.assumptions.quantity(name)
        reached = built_in.exact.cdf(quantity, np.log(formula.quantiles(name, PROBABILITIES)[0]))
        assert reached == pytest.approx(PROBABILITIES, abs=1e-3), name


@pytest.mark.parametrize("data", [wo.example("bearings"), wo.example("fans"), INSPECTED], ids=range(3))
def test_weibull_as_a_formula_is_the_built_in_one(data):
    formula, built_in = wo.fit(data, WEIBULL, method="exact"), wo.fit(data, method="exact")
    assert_alike(formula, built_in, ["shape", "scale", "mttf", "B10", "R(10)"])
    mine, theirs = (
        wo.check(each, at=10, loss=["squared", "entropy:1"]).table.set_index(["estimator", "quantity", "loss"])
        for each in (formula, built_in)
    )
    theirs = theirs.loc[mine.index]
    assert mine["estimate"].tolist() == pytest.approx(theirs["estimate"].tolist(), rel=1e-6, nan_ok=True)
    assert mine["error"].tolist() == pytest.approx(theirs["error"].tolist(), abs=0.006, rel=0.01, nan_ok=True)


@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_any_unit_of_time_will_do(unit):
    data = wo.LifeData(unit * stats.weibull_min.ppf((np.arange(12) + 0.5) / 12, 30))
    formula = wo.fit(data, "sf=exp(-lam*t^shape)", prior="density=1/(lam*shape^2)", method="exact")
    assert_alike(formula, wo.fit(data, method="exact"), ["shape", "B10"])
    assert wo.mle(data, "sf=exp(-lam*t^b)").parameters["b"] == pytest.approx(wo.mle(data).shape, rel=1e-9)


def test_one_parameter_has_the_digits_of_its_gamma_law():
    data = wo.example("fans")
    fit = wo.fit(data, "sf=exp(-lam*t)", method="exact")
    law = stats.gamma(data.failures, scale=1 / (data.lower @ data.counts))
    table = fit.summary()
    assert table.loc["lam"].tolist() == pytest.approx([*law.ppf([0.5, 0.05, 0.95]), law.mean()], rel=1e-6)
    assert table.loc["mttf", "mean"] == pytest.approx(data.lower @ data.counts / (data.failures - 1), rel=1e-6)
    assert fit.diagnostics["quadrature_error"] < 1e-5
    assert stats.kstest(np.exp(fit.log_draws[0]).ravel(), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("sf=exp(-(lam/c)*(exp(c*t)-1))", "as c shrinks"),
        ("sf=exp(-a*b*t)", "cannot tell a and b apart"),
        ("sf=exp(-(a+b)*t)", "as a shrinks"),
    ],
)
def test_no_posterior_is_refused_with_a_prior_that_works(formula, words):
    data = wo.example("fluid")
    with pytest.raises(wo.NoPosteriorError, match=words) as refusal:
        wo.fit(data, formula, method="exact")
    cured = wo.fit(data, formula, prior=refusal.value.cure.partition("--prior ")[2].strip("'\n "), method="exact")
    assert 0.3 < cured.quantiles("B10", 0.5).item() < 3


def test_a_density_that_levels_off_too_low_to_matter_gets_a_footnote():
    fit = wo.fit(wo.example("bearings"), "cdf=Phi((sqrt(t/scale)-sqrt(scale/t))/shape)", method="exact")
    assert_alike(fit, wo.fit(fit.data, "bs", method="exact"), ["shape", "scale"])
    assert "levels off" in fit.exact.notes[0]


def test_a_level_ridge_counts_the_same_however_far_it_can_be_computed():
    # The exponential, which Gompertz's law tends to, fits these e^20 times worse. Its formula works to c = e^-1e8.
    data = wo.LifeData(stats.gompertz.ppf((np.arange(22) + 0.5) / 22, 0.01))
    gompertz = "sf=exp(-(lam/c)*(exp(c*t)-1))"
    assert 17 < wo.mle(data, gompertz).log_likelihood - wo.mle(data, "exponential").log_likelihood < 23
    fit = wo.fit(data, gompertz, method="exact")
    assert fit.quantiles("c", 0.5).item() == pytest.approx(1, abs=0.1)
    assert "levels off as c shrinks" in fit.exact.notes[0]


def test_means_that_do_not_exist_are_not_given():
    def estimate(fit, name, loss_name):
        return fit.exact.bayes(fit.assumptions.quantity(name), loss(loss_name)).log_value

    # lam is gamma(23) with rate 1661, so E[exp(c·lam)] ends at c = 1661, and so does E[1/R(t)] at that t.
    fit = wo.fit(wo.example("bearings"), "sf=exp(-lam*t)", method="exact")
    total = fit.data.lower.sum()
    assert np.exp(estimate(fit, "lam", "linex:-800")) == pytest.approx(-23 * np.log1p(-800 / total) / 800, rel=1e-4)
    assert estimate(fit, "lam", "linex:-1700") is None
    assert estimate(fit, "R(1700)", "entropy:1") is None
    assert estimate(fit, "mttf", "linex:-0.0001") is None
    assert estimate(wo.fit(wo.LifeData([3.0]), "sf=exp(-t/s)", method="exact"), "s", "squared") is None


def test_a_mean_that_is_infinite_only_far_out_says_so():
    data = wo.LifeData(stats.weibull_min.ppf((np.arange(200) + 0.5) / 200, 2))
    fit = wo.fit(data, "sf=exp(-(lam*t)^b)", method="exact")
    summary = fit.summarise(fit.assumptions.parameter_quantities)
    assert np.exp(summary.figures[0].mean.log_value) == pytest.approx(1, abs=0.01)
    assert [note for note in summary.notes if "mean of lam is infinite" in note]


def _mean_by_gauss_hermite(times, copies, peak):
    """E[b] under gamma(1, 1) priors, from SciPy's density."""

    def log_density(x):
        lam, b, a = np.exp(x)[..., None]
        likelihood = stats.exponweib.logpdf(times, a, b, scale=lam ** (-1 / b)).sum(axis=-1)
        return copies * likelihood + (x - np.exp(x)).sum(axis=0)

    steps = 1e-3 * np.eye(3)
    corners = [[log_density(peak[:, None] + np.c_[i + j, i - j, j - i, -i - j]) for i in steps] for j in steps]
    root = np.linalg.cholesky(np.linalg.inv(-np.array(corners) @ [1, -1, -1, 1] / 4e-6))
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    x = peak[:, None] + root @ np.reshape(np.meshgrid(nodes, nodes, nodes), (3, -1))
    each = np.log(weights) + nodes**2 / 2
    return special.softmax(log_density(x) + (each[:, None, None] + each[:, None] + each).ravel()) @ np.exp(x[1])


def test_lindleys_error_falls_as_the_square_of_n_with_three_parameters():
    times, errors = stats.exponweib.ppf((np.arange(20) + 0.5) / 20, 0.8, 1.5), []
    for copies in (1000, 2000, 4000):
        data = wo.LifeData(times, counts=np.full(20, copies))
        exact = _mean_by_gauss_hermite(times, copies, np.log(list(wo.mle(data, EXPONENTIATED).parameters.values())))
        estimates = [wo.estimate(data, name, EXPONENTIATED, quantity="b", prior=GAMMAS) for name in ("lindley", "mle")]
        errors.append(np.subtract(estimates, exact))
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(np.array([[2, 1], [2, 1]]), abs=0.06)


def test_it_is_saved_and_opened(tmp_path):
    fit = wo.fit(wo.example("bearings"), "cdf=(1-exp(-λ*t))^α", prior="α~gamma(2,1)", method="exact", seed=1)
    fit.save(tmp_path / "fit.nc")
    again = wo.load(tmp_path / "fit.nc")
    assert (again.family, again.prior) == (fit.family, fit.prior)
    assert np.array_equal(again.log_draws, fit.log_draws)
    with h5netcdf.File(tmp_path / "fit.nc") as file:
        assert file.attrs["wearout_format"] == 2


@pytest.mark.parametrize(("setting", "start"), [("family", "cdf="), ("prior", "density=")])
def test_code_in_a_saved_fit_is_not_run(tmp_path, setting, start):
    path, mark = tmp_path / "fit.nc", tmp_path / "mark"
    stored = saved_file.read(ROOT / "tests/stored/format-2-formula.nc")
    settings, groups = stored.settings, stored.groups
    settings[setting] = f"{start}open({str(mark)!r},'w')"
    saved_file.write(path, saved_file.Contents(2, settings, groups, groups["unconstrained_posterior"]))
    with pytest.raises(wo.InputError, match="cannot be used"):
        wo.load(path)
    assert not mark.exists()


def test_the_stored_sample_opens():
    fit = wo.load(ROOT / "tests/stored/format-2-formula.nc")
    assert (fit.family.name, str(fit.prior)) == ("sf=exp(-lam*t)", "lam~gamma(2,100)")
    assert fit.quantiles("lam", 0.5).item() == pytest.approx(stats.gamma.median(25) / (100 + fit.data.lower.sum()))


@pytest.mark.slow
def test_the_sampler_takes_every_kind_of_row_and_is_compiled_once(monkeypatch):
    first = wo.fit(INSPECTED, WEIBULL, seed=1)
    monkeypatch.setattr("nutpie.compile_pymc_model", None)
    for fit in (first, wo.fit(wo.example("bearings"), WEIBULL, seed=1), wo.fit(wo.example("fans"), WEIBULL, seed=1)):
        exact = wo.fit(fit.data, method="exact").quantiles(["scale", "shape"], PROBABILITIES)
        below = [
            (np.exp(draws).ravel() < ends[:, None]).mean(axis=1)
            for draws, ends in zip(fit.log_draws, exact, strict=True)
        ]
        assert np.abs(below - PROBABILITIES).max() < 0.04
        assert not fit.sampled.warnings


@pytest.mark.slow
def test_the_sampler_takes_a_prior_on_a_b_life():
    data, prior = wo.example("bearings"), "shape~gamma(2,1), B10~uniform(10,25)"
    sampled, exact = (
        wo.fit(data, "sf=exp(-lam*t^shape)", prior=prior, seed=1),
        wo.fit(data, prior=prior, method="exact"),
    )
    for name in ("shape", "B10"):
        reached = exact.exact.cdf(exact.assumptions.quantity(name), np.log(sampled.quantiles(name, PROBABILITIES)[0]))
        assert reached == pytest.approx(PROBABILITIES, abs=0.04)


@pytest.mark.slow
def test_lindley_is_poor_on_a_hundred_carbon_fibres():
    fit = wo.fit(wo.read(shared_file("carbon-fibres.csv")), EXPONENTIATED, prior=GAMMAS, method="exact")
    row = wo.check(fit).table.set_index(["estimator", "quantity"]).loc["lindley", "b"]
    assert (row["estimate"], row["exact"], row["verdict"]) == (
        pytest.approx(1.8310066),
        pytest.approx(2.1128, abs=0.002),
        "poor",
    )
