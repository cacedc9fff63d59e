"""What the plots show is read back from their artists, and held against figures from elsewhere."""

import io
import itertools
import warnings
from functools import cache

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import integrate, stats

import wearout as wo
from tests.support import shared_file
from wearout import plots
from wearout.data.life_data import Source

OF_ANY_FIT = [plots.probability, plots.reliability, plots.hazard, plots.joint, plots.prior_posterior, plots.errors]
LIVES = wo.example("bearings").lower
RANGES = "ranges:shape=1.5..3,B10=100..5000"


@cache
def fitted(name="bearings", family="bs", **settings):
    return wo.fit(wo.example(name), family, method="exact", seed=1, **settings)


def curve(figure, label, panel=0):
    (line,) = [each for each in figure.axes[panel].lines if each.get_label().startswith(label)]
    return np.asarray(line.get_xdata(), float), np.asarray(line.get_ydata(), float)


def band(figure):
    x, y = figure.axes[0].collections[0].get_paths()[0].vertices.T
    ages = np.unique(x)
    return ages, np.array([y[x == age].min() for age in ages]), np.array([y[x == age].max() for age in ages])


def known_shape():
    """With the shape known to be 2, the rate is gamma(n, Σt²)."""
    return fitted("bearings", "weibull", fix="shape=2"), stats.gamma(len(LIVES), scale=1 / np.sum(LIVES**2))


def test_reliability_band_and_mean_are_those_of_the_gamma_posterior():
    fit, rate = known_shape()
    figure = plots.reliability(fit, level=0.8, estimators="conjugate")
    ages, low, high = band(figure)
    assert low == pytest.approx(np.exp(-rate.ppf(0.9) * ages**2), abs=1e-4)
    assert high == pytest.approx(np.exp(-rate.ppf(0.1) * ages**2), abs=1e-4)
    for label in ("posterior mean", "conjugate"):
        assert curve(figure, label)[1] == pytest.approx((1 + ages**2 / np.sum(LIVES**2)) ** -len(LIVES), abs=1e-5)


def test_hazards_are_those_of_the_gamma_posterior():
    fit, rate = known_shape()
    figure = plots.hazard(fit, estimators="conjugate")
    ages, low, high = band(figure)
    assert np.array([low, high]) == pytest.approx(2 * np.outer(rate.ppf([0.05, 0.95]), ages), rel=1e-3)
    assert curve(figure, "posterior median")[1] == pytest.approx(2 * rate.median() * ages, rel=1e-3)
    for label in ("from mean", "conjugate"):
        assert curve(figure, label)[1] == pytest.approx(2 * len(LIVES) * ages / (np.sum(LIVES**2) + ages**2), rel=1e-3)


def test_probability_band_is_the_noncentral_t_bound_for_lognormal_lives():
    ages, low, high = band(plots.probability(fitted("bearings", "lognormal")))
    logs, root = np.log(LIVES), np.sqrt(len(LIVES))
    observed = root * (np.log(ages) - logs.mean()) / logs.std(ddof=1)
    for limit, probability in ((low, 0.95), (high, 0.05)):
        found = stats.nct.cdf(observed, len(LIVES) - 1, root * stats.norm.ppf(limit))
        assert found == pytest.approx(probability, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("bs", stats.fatiguelife), ("lognormal", stats.lognorm)]
)
def test_the_family_is_straight_on_its_own_paper(family, law):
    fit = fitted("fluid", family)
    shape, scale = fit.quantiles(["shape", "scale"], 0.5)[:, 0]
    ages = np.geomspace(0.5, 50, 9)
    x, y = plots.probability(fit).axes[0].transData.transform(np.c_[ages, law.cdf(ages, shape, scale=scale)]).T
    assert np.diff(y) / np.diff(x) == pytest.approx((y[-1] - y[0]) / (x[-1] - x[0]))


def test_padgett_and_lindley_are_laid_over_only_where_they_have_a_value():
    figure = plots.reliability(fitted(fix="scale=60"), at=400)
    ages, padgett = curve(figure, "padgett")
    scatter = np.sqrt(np.mean(LIVES / 60 + 60 / LIVES - 2))
    assert padgett == pytest.approx(stats.t.sf((np.sqrt(ages / 60) - np.sqrt(60 / ages)) / scatter, len(LIVES)))
    assert curve(figure, "lindley")[1] == pytest.approx(padgett, abs=2e-3)
    assert figure.axes[0].get_xlim()[1] > 400
    labels = plots.reliability(fitted("fans")).axes[0].get_legend_handles_labels()[1]
    assert labels == ["90% credible band", "posterior median", "Kaplan–Meier"]


def test_contours_hold_what_they_say_of_the_normal_posterior():
    rng, logs = np.random.default_rng(0), np.log(LIVES)
    shapes = np.sqrt(len(logs) * logs.var() / rng.chisquare(len(logs) - 1, 40_000))
    points = np.c_[shapes, np.exp(rng.normal(logs.mean(), shapes / np.sqrt(len(logs))))]
    figure = plots.joint(fitted("bearings", "lognormal"))
    for label, mass in (("exact, holds 90%", 0.9), ("exact, holds 50%", 0.5)):
        outline = Path(np.transpose(curve(figure, label))[:-1])
        assert outline.contains_points(points).mean() == pytest.approx(mass, abs=0.01)
    for drawn, expected in zip(curve(figure, "1,500 random draws"), points.T, strict=True):
        assert stats.ks_2samp(drawn, expected).pvalue > 0.001


def test_the_ellipses_have_the_level_asked_for():
    shapes, _ = curve(plots.joint(fitted("bearings", "lognormal"), level=0.98), "98% Wald")
    reach = np.sqrt(stats.chi2.ppf(0.98, 2) / (2 * len(LIVES)))
    assert shapes.max() == pytest.approx(np.log(LIVES).std() * np.exp(reach), rel=1e-3)
    shapes, _ = curve(plots.joint(fitted(), level=0.98), "98% confidence region, model 1")
    assert shapes.max() == pytest.approx(np.sqrt(2 * (np.sqrt(LIVES.mean() / stats.hmean(LIVES)) - 1)) / (1 - reach))


def test_a_costly_likelihood_gives_the_same_band_from_fewer_nodes():
    lives = np.random.default_rng(0).weibull(2, 1500)
    fit = wo.fit(wo.LifeData.from_intervals(0.8 * lives, 1.1 * lives), method="exact", seed=1)
    ages, low, high = (each[40] for each in band(plots.reliability(fit, estimators=())))
    expected = fit.quantiles(f"R({float(ages)!r})", (0.05, 0.95))[0]
    assert [low, high] == pytest.approx(expected, abs=0.01 * np.ptp(expected))


def test_ranges_are_drawn_as_their_lognormals_and_a_flat_prior_is_named():
    figure = plots.prior_posterior(fitted("fans", "weibull", prior="ranges:B10=100..5000"))
    lives, density = curve(figure, "prior", panel=1)
    expected = stats.norm(np.log(100 * 5000) / 2, np.log(50) / 2 / stats.norm.ppf(0.995))
    assert density == pytest.approx(expected.pdf(np.log(lives)))
    assert np.ptp(curve(figure, "flat prior (height arbitrary)")[1]) == 0


def test_the_prior_of_the_scale_has_the_shape_integrated_out():
    figure = plots.prior_posterior(fitted("fluid", "weibull", prior="gamma-exponential:xi=3,lambda=2"))

    def joint_density(shape, scale):
        rate = scale**-shape
        return stats.expon.pdf(shape, scale=2) * stats.gamma.pdf(rate, 3, scale=shape) * rate * shape

    for scale, density in np.transpose(curve(figure, "prior", panel=1))[::25]:
        assert density == pytest.approx(integrate.quad(joint_density, 0, 40, args=(scale,))[0], rel=1e-3)


def test_the_posterior_curve_is_the_density_of_the_logarithm():
    fit, rate = known_shape()
    scales, density = curve(plots.prior_posterior(fit), "posterior")
    assert density == pytest.approx(2 * scales**-2 * rate.pdf(scales**-2), rel=5e-3)


def test_errors_stand_where_the_check_puts_them():
    fit = fitted()
    check = wo.check(fit, loss=["squared", "precautionary"], claim={"B10": -1e6})
    figure = plots.errors(fit, check, loss="precautionary")
    rows = check.table.query("quantity == 'B10' and loss == 'precautionary' and estimator != 'lindley-log'")
    errors, heights = curve(figure, "B10")
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert errors == pytest.approx([*rows.error[:-1], -100])
    assert [names[round(height)] for height in heights] == list(rows.estimator)
    assert "invalid" in [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("plot", OF_ANY_FIT)
def test_a_plot_draws_on_the_axes_given_and_changes_no_setting(plot):
    before, figure = matplotlib.rcParams.copy(), Figure()
    assert plot(fitted(), ax=figure.subplots(2 if plot is plots.prior_posterior else 1)) is figure
    assert all(each.lines for each in figure.axes)
    assert dict.__eq__(matplotlib.rcParams, before)


def test_names_stay_text():
    name = r"<b>$\x$ [red]"
    fit = wo.fit(wo.LifeData(LIVES, source=Source(name, "times in $\\y$")), method="exact")
    check = wo.check(fit, estimators={"$\\z$ 軸": lambda data: {"shape": 2}})
    for figure in (plots.errors(fit, check), plots.probability(fit)):
        assert figure.axes[0].get_title("left").startswith(name)
        assert_legible(figure)  # read as mathematics, these names would not even parse


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: plots.hazard(wo.example("fans")), "wearout.fit"),
        (lambda: plots.joint(fitted(), level=90), "level"),
        (lambda: plots.reliability(fitted(), at=-1), "--at"),
        (lambda: plots.reliability(fitted(), estimators="lindly"), "lindley"),
        (lambda: plots.reliability(fitted(), estimators="shrinkage"), "guess"),
        (lambda: plots.prior_posterior(fitted(), ax=Figure().subplots()), "list of 2"),
        (lambda: plots.errors(fitted(), wo.check(fitted()), loss="precautionary"), "squared"),
        (lambda: plots.errors(fitted(), wo.check(fitted("bearings", "weibull"))), "another fit"),
        (lambda: plots.trace(fitted()), "mcmc"),
    ],
)
def test_bad_arguments_name_their_cure(call, cure):
    with pytest.raises(wo.InputError, match=cure):
        call()


def assert_legible(figure):
    """It draws without a warning, in a bounded size, with at least two ticks that do not collide."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        FigureCanvasAgg(figure).print_png(image := io.BytesIO())
    assert image.tell() < 150_000
    for ax in figure.axes:
        assert max(len(line.get_xydata()) for line in ax.lines) < 5000
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
            labels = [label for place, label in ticks if low <= place <= high]
            assert len({label.get_text() for label in labels}) == len(labels)
            names_estimators = axis is ax.yaxis and ax.get_xlabel().startswith("Error")  # one alone may have a value
            assert len(labels) >= 2 - names_estimators or "Density" in axis.get_label_text()
            boxes = [label.get_window_extent() for label in labels]
            assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


def assert_all_legible(fit):
    for plot in OF_ANY_FIT:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            figure = plot(fit)
        assert_legible(figure)
    if len(fit.assumptions.free) > 1:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            FigureCanvasAgg(plots.corner(fit)).draw()


def many_lives():
    lives, ends = np.random.default_rng(0).weibull(2, (2, 100_000))
    return wo.LifeData(np.minimum(lives, ends), lives < ends)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "family", "settings"),
    [
        (wo.LifeData([100, 300], [0, 0], [5, 5]), "weibull", {"prior": RANGES}),
        (wo.LifeData([0], [0]), "lognormal", {"prior": RANGES}),
        (wo.LifeData([100], [0], [5]), "bs", {"prior": "inverse-gamma:shape=3,scale=0.2"}),
        (wo.LifeData([50]), "weibull", {"fix": "shape=2", "prior": "gamma:shape=2,rate=3"}),
        (wo.LifeData(LIVES), "lognormal", {"fix": "scale=60"}),
        (wo.LifeData([3, 5]), "bs", {}),
        (wo.LifeData([3, 5, 1e4], [1, 1, 0], [1, 1, 10**9]), "lognormal", {}),
        (wo.LifeData(1000 + LIVES * 1e-6), "lognormal", {}),
        (wo.example("fans"), "weibull", {"prior": "gamma-exponential:xi=3,lambda=2"}),
        (wo.example("cracks"), "bs", {}),
        (many_lives(), "weibull", {}),
    ],
)
def test_awkward_fits_give_legible_plots(data, family, settings):
    assert_all_legible(wo.fit(data, family, method="exact", seed=1, **settings))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "family"), [("electronics", "weibull"), ("bearing-cage", "bs")])
def test_heavy_tails_give_legible_plots(name, family):
    assert_all_legible(wo.fit(wo.read(shared_file(f"{name}.csv")), family, method="exact", seed=1))


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_of_time_changes_only_the_labels(unit):
    fit, plain = wo.fit(wo.LifeData(LIVES * unit), method="exact", seed=1), fitted("bearings", "weibull")
    for plot, factors in ((plots.probability, (unit, 1)), (plots.hazard, (unit, 1 / unit)), (plots.joint, (1, unit))):
        figure, expected = plot(fit), plot(plain).axes[0].viewLim.get_points()
        assert figure.axes[0].viewLim.get_points() / factors == pytest.approx(expected, rel=1e-3)
        assert_legible(figure)


def test_arviz_draws_each_chain_and_leaves_pyplot_alone():
    from matplotlib import pyplot

    fit, before = wo.fit(wo.example("bearings"), seed=1, draws=200, chains=2), pyplot.get_fignums()
    for ax, logs in zip(plots.trace(fit).axes, fit.log_draws, strict=True):
        assert np.array([line.get_ydata() for line in ax.lines]) == pytest.approx(logs / np.log(10))
    assert_legible(plots.rank(fit))
    assert pyplot.get_fignums() == before


@pytest.mark.slow
def test_long_chains_are_thinned_before_they_are_ranked():
    ax = plots.rank(wo.fit(wo.example("bearings"), fix="shape=2", seed=1, draws=9000, chains=2)).axes[0]
    assert ax.get_xlim()[1] < 5000  # ranks, under ArviZ 0.23
    assert max(len(line.get_xdata()) for line in ax.lines) <= 2000  # distribution functions, under ArviZ 1
