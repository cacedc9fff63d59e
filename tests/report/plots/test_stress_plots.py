"""The plots of a stress fit, read back from their artists.

For complete lognormal lives the reference posterior is that of least squares, so Student's and the noncentral t give
every band.
"""

import io
from functools import cache

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import optimize, stats

import wearout as wo
from tests.support import shared_file
from wearout import plots
from wearout.fits.run import Run
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of
from wearout.posteriors.mcmc.sampled import SampledPosterior

INF = np.inf
RNG = np.random.default_rng(3)
HEAT, VOLTS = np.repeat([120.0, 150.0, 180.0], 8), np.tile([10.0, 20.0], 12)
LOT = np.tile(["<b>", "$x^$", "_a_b"], 8)
LIVES = np.exp(9 - 0.03 * HEAT - 0.8 * np.log(VOLTS) + 0.4 * RNG.normal(size=24))
ODD = "_lot $\\bad$"
DATA = wo.LifeData(LIVES, columns={"heat": HEAT, "volts": VOLTS, ODD: LOT})
X_OF = {
    "power": np.log,
    "linear": np.asarray,
    "arrhenius": lambda celsius: 1 / (celsius + 273.15),
    "arrhenius-fahrenheit": lambda fahrenheit: 1 / (fahrenheit + 459.67),
}


class LeastSquares:
    def __init__(self, *columns):
        self.design = np.column_stack([np.ones(len(LIVES)), *columns])
        self.inverse = np.linalg.pinv(self.design)
        self.coefficients = self.inverse @ np.log(LIVES)
        self.residuals, self.freedom = np.log(LIVES) - self.design @ self.coefficients, len(LIVES) - 1 - len(columns)
        self.s = np.sqrt(self.residuals @ self.residuals / self.freedom)

    def life(self, fraction, probability, *x):
        """That quantile of the posterior of the age by which this fraction fails."""
        row = np.column_stack(np.broadcast_arrays(1.0, *map(np.atleast_1d, x)))
        root = np.linalg.norm(row @ self.inverse, axis=1)
        pivot = stats.nct.ppf(probability, self.freedom, stats.norm.ppf(fraction) / root)
        return np.exp(row @ self.coefficients + self.s * root * pivot)


@cache
def fitted(law="arrhenius", use=80):
    return wo.fit(DATA, "lognormal", stress={"heat": law}, use=use and {"heat": use}, method="exact", seed=1)


@cache
def crossed():
    laws, use = {"heat": "linear", "volts": "power"}, {"heat": 100, "volts": 5}
    return wo.fit(DATA, "lognormal", stress=laws, use=use, method="exact", seed=1)


def line(figure, label, panel=0):
    (found,) = [each for each in figure.axes[panel].lines if each.get_label().startswith(label)]
    return np.array([found.get_xdata(), found.get_ydata()], float)


def band(figure, which=0, along=0):
    """The places along a band, and its two edges."""
    vertices = figure.axes[0].collections[which].get_paths()[0].vertices
    places, edge = np.unique(vertices[:, along]), vertices[:, 1 - along]
    return places, *np.transpose([np.sort(edge[vertices[:, along] == each])[[0, -1]] for each in places])


def legend(figure):
    return [
        text.get_text().strip() for each in figure.axes if each.get_legend() for text in each.get_legend().get_texts()
    ]


def words(figure):
    titles = [figure.get_suptitle(), *(text.get_text() for each in figure.axes for text in each.texts)]
    return " ".join(" ".join(titles).split())


def counts(figure):
    return sorted((*each.xy, each.get_text()) for each in figure.axes[0].texts if each.get_text().startswith("×"))


def shaded(figure, label, along):
    (patch,) = [each for each in figure.axes[0].patches if label in each.get_label()]
    corners = patch.get_patch_transform().transform(patch.get_path().vertices)[:, along]
    return [corners.min(), corners.max()]


@pytest.mark.parametrize("law", X_OF)
def test_lines_and_bands_reach_to_use_and_are_those_of_least_squares(law):
    figure, x, along = plots.life_stress(fitted(law), level=0.8), X_OF[law], int(law == "power")
    by_hand, ax = LeastSquares(x(HEAT)), figure.axes[0]
    for which, (label, fraction) in enumerate({"median life": 0.5, "B10": 0.1}.items()):
        stress, low, high = band(figure, which, along)
        assert (stress[0], stress[-1]) == (80, 180)
        found = [low, line(figure, label)[1 - along], high]
        for drawn, probability in zip(found, (0.1, 0.5, 0.9), strict=True):
            assert drawn == pytest.approx(by_hand.life(fraction, probability, x(stress)), rel=0.006)
    assert set(map(tuple, line(figure, "failure")[[along, 1 - along]].T.round(9))) == set(
        zip(HEAT, LIVES.round(9), strict=True)
    )
    assert set(line(figure, "use: heat=80")[along]) == {80}
    assert shaded(figure, "no tests", along) == pytest.approx([80, 120])

    # The axes straighten the law, and the stress rises to the right or upward.
    on_page = ax.transData.transform(line(figure, "median life").T)
    assert abs(np.corrcoef(on_page.T)[0, 1]) > 1 - 1e-6
    assert (np.diff(on_page[:, along]) > 0).all()
    assert ("°F" in ax.get_xlabel()) == law.endswith("fahrenheit")


def test_another_stress_is_held_at_use_and_the_lives_are_carried_there():
    figure, by_hand = plots.life_stress(crossed(), stress="volts", b_life=1), LeastSquares(HEAT, np.log(VOLTS))
    lives, volts = line(figure, "B1:")
    assert lives == pytest.approx(by_hand.life(0.01, 0.5, 100, np.log(volts)), rel=0.01)
    carried = LIVES * np.exp(by_hand.coefficients[1] * (100 - HEAT))
    assert np.sort(line(figure, "failure")[0]) == pytest.approx(np.sort(carried), rel=0.002)
    assert "carried every life to heat=100" in words(figure)
    assert "outside the tested heat" in words(figure)


def test_a_factor_gets_an_interval_for_each_category_and_names_stay_text():
    fit = wo.fit(DATA, "lognormal", stress={ODD: "factor"}, use={ODD: "_a_b"}, method="exact", seed=1)
    figure, by_hand = plots.life_stress(fit), LeastSquares(LOT == "<b>", LOT == "_a_b")
    names = np.array([each.get_text() for each in figure.axes[0].get_yticklabels()])
    assert set(names) == set(LOT)
    for bars, fraction in zip(figure.axes[0].collections, (0.5, 0.1), strict=True):
        for ends, probability in zip(np.array(bars.get_segments())[:, :, 0].T, (0.05, 0.95), strict=True):
            assert ends == pytest.approx(by_hand.life(fraction, probability, names == "<b>", names == "_a_b"), rel=0.03)
    assert names[round(np.mean(shaded(figure, "use", 1)))] == "_a_b"
    paper = plots.probability(fit)
    assert {f"{ODD}={each}" for each in LOT} < set(legend(paper))
    for each in (figure, paper, plots.residuals(fit), plots.corner(fit), plots.prior_posterior(fit)):
        each.savefig(io.BytesIO(), dpi=20)  # as mathematics, these names would raise an error


def test_each_kind_of_row_has_its_mark_and_its_count():
    rows = [(0, 100, 2, 10), (300, INF, 40, 10), (100, 300, 7, 20), (50, 50, 2, 20), (50, 50, 1, 20), (9, 9, 1, 40)]
    lower, upper, count, kv = np.transpose([*rows, (30, 30, 1, 40), (900, INF, 5, 5), (901, INF, 3, 5)])
    data = wo.LifeData.from_intervals(lower, upper, count, columns={"kv": kv})
    figure = plots.life_stress(wo.fit(data, stress={"kv": "power"}, use={"kv": 4}, method="exact"))
    assert line(figure, "run-out") == pytest.approx(np.array([[900, 901, 300], [5, 5, 10]]))
    assert line(figure, "found failed").ravel() == pytest.approx([100, 10])
    assert line(figure, "failed in between")[:, :2] == pytest.approx(np.array([[100, 300], [20, 20]]))
    assert line(figure, "failure") == pytest.approx(np.array([[50, 9, 30], [20, 40, 40]]))
    found = [(round(life), stress, text) for life, stress, text in counts(figure)]
    assert found == [(50, 20, "×3"), (100, 10, "×2"), (173, 20, "×7"), (300, 10, "×40"), (900, 5, "×8")]
    assert shaded(figure, "no failures", 1) == pytest.approx([5, 10])
    assert shaded(figure, "no tests", 1) == pytest.approx([4, 5])


def test_the_paper_has_points_and_a_line_for_each_level_and_the_band_at_use():
    figure, x = plots.probability(fitted()), X_OF["arrhenius"]
    by_hand = LeastSquares(x(HEAT))
    for heat in (120, 150, 180):
        times, fractions = line(figure, f"points of heat={heat}")
        assert np.array([times, fractions]) == pytest.approx(
            np.array([np.sort(LIVES[heat == HEAT]), np.arange(0.5, 8) / 8])
        )
        times, fractions = line(figure, f"line of heat={heat}")
        assert times == pytest.approx(by_hand.life(fractions, 0.5, x(heat)), rel=0.004)
    fractions, low, high = band(figure, along=1)
    assert low == pytest.approx(by_hand.life(fractions, 0.05, x(80)), rel=0.01)
    assert high == pytest.approx(by_hand.life(fractions, 0.95, x(80)), rel=0.01)


def test_positions_allow_for_censoring_and_late_entry_level_by_level():
    times, failed, entry = [10, 20, 30, 40, 50, 1, 2, 3, 4], [1, 0, 1, 1, 0, 1, 1, 0, 1], [0, 0, 0, 25, 35, 0, 0, 0, 0]
    data = wo.LifeData(times, failed, entry=entry, columns={"kv": [1] * 5 + [2] * 4})
    figure = plots.probability(wo.fit(data, stress={"kv": "power"}, fix="shape=2", method="exact"))
    # At 1 kV, three are at risk at 10, two at 30 and two at 40.
    assert line(figure, "points of kv=1") == pytest.approx(np.array([[10, 30, 40], [1 / 6, 1 / 2, 3 / 4]]))
    assert line(figure, "points of kv=2") == pytest.approx(np.array([[1, 2, 4], [1 / 8, 3 / 8, 3 / 4]]))
    assert not figure.axes[0].collections


def test_where_each_unit_has_its_own_stress_they_are_grouped_and_carried():
    own = np.repeat([120, 140, 160, 180], 6) + np.tile(np.arange(6.0), 4)
    fit = wo.fit(wo.LifeData(LIVES, columns={"heat": own}), "lognormal", stress={"heat": "linear"}, method="exact")
    figure = plots.probability(fit)
    carried = LIVES * np.exp(LeastSquares(own).coefficients[1] * (182 - own))
    assert line(figure, "points of heat=180 to 185")[0] == pytest.approx(np.sort(carried[18:]), rel=1e-4)
    assert "middle stress of its group" in words(figure)


def test_the_paper_can_group_by_one_of_two_stresses():
    assert sum(each.startswith("heat=") for each in legend(plots.probability(crossed()))) == 6
    figure = plots.probability(crossed(), stress="heat")
    carried = LIVES * (5 / VOLTS) ** LeastSquares(HEAT, np.log(VOLTS)).coefficients[2]
    assert line(figure, "points of heat=150")[0] == pytest.approx(np.sort(carried[8:16]), rel=0.002)
    assert "carried each life to volts=5" in words(figure)


@pytest.mark.parametrize("use", [80, -150, None])
def test_residuals_are_those_of_least_squares_wherever_use_is(use):
    figure, by_hand = plots.residuals(fitted(use=use)), LeastSquares(X_OF["arrhenius"](HEAT))
    expected = by_hand.residuals / (by_hand.s * np.sqrt(22 / stats.chi2.median(22)))
    assert line(figure, "failure") == pytest.approx(
        np.array([HEAT, np.sort(expected.reshape(3, 8)).ravel()]), abs=0.012
    )
    means = expected.reshape(3, 8).mean(axis=1)
    assert line(figure, "median of a level") == pytest.approx(np.array([[120, 150, 180], means]), abs=0.012)
    on_paper = np.array([np.sort(expected), np.arange(0.5, 24) / 24])
    assert line(figure, "Kaplan–Meier", 1) == pytest.approx(on_paper, abs=0.012)


def test_the_median_of_a_level_allows_for_its_survivors():
    data = wo.read(shared_file("device-a.csv"))
    fit = wo.fit(data, "lognormal", stress={"celsius": "arrhenius"}, use={"celsius": 10}, method="exact")
    figure, (celsius, failed) = plots.residuals(fit), line(plots.residuals(fit), "failure")
    survivors = dict(line(figure, "survivor").T)

    def misfit(mean):
        return -stats.norm.logpdf(failed[celsius == 40] - mean).sum() - 90 * stats.norm.logsf(survivors[40] - mean)

    medians = dict(line(figure, "median of a level").T)
    assert medians[40] == pytest.approx(optimize.minimize_scalar(misfit).x, abs=1e-3)
    assert np.isnan(medians[10])
    # Meeker and Escobar's maximum-likelihood line, from which the posterior's differs little.
    assert survivors[40] == pytest.approx((np.log(5000) + 13.469 - 0.6279 * 11604.5 / 313.15) / 0.978, abs=0.03)
    assert sorted(line(figure, "survivor, on the paper", 1)[0]) == pytest.approx(sorted(survivors.values())[1:])


def test_reliability_is_at_use_and_says_so():
    figure, x = plots.reliability(fitted(), estimators=()), X_OF["arrhenius"]
    ages, low, high = band(figure)
    inside, by_hand = (low > 0.01) & (high < 0.99), LeastSquares(x(HEAT))
    assert inside.sum() > 10
    assert by_hand.life(1 - low[inside], 0.05, x(80)) == pytest.approx(ages[inside], rel=0.01)
    assert by_hand.life(1 - high[inside], 0.95, x(80)) == pytest.approx(ages[inside], rel=0.01)
    assert line(figure, "posterior median")[1, -1] < 0.06
    for each in (figure, plots.hazard(fitted(), estimators=()), plots.corner(fitted()), plots.errors(fitted())):
        assert "use: heat=80" in words(each)


def test_priors_of_a_life_at_use_and_of_a_slope_are_drawn():
    settings = {"stress": {"heat": "arrhenius"}, "use": {"heat": 80}, "method": "exact"}
    z = stats.norm.ppf(0.995)
    figure = plots.prior_posterior(wo.fit(DATA, prior="ranges:shape=1..5,B10=10..1000", **settings))
    lives, density = line(figure, "prior", 1)
    assert density == pytest.approx(stats.norm.pdf(np.log(lives), np.log(100), np.log(10) / z), rel=1e-3)
    assert "The B10 is at use" in words(figure)
    assert np.ptp(line(figure, "flat prior", 2)[1]) == 0
    fit = wo.fit(DATA, prior="slope[heat]~0.3..0.7", **settings)
    figure = plots.prior_posterior(fit, parameters=["slope[heat]", "shape"])
    assert np.ptp(line(figure, "flat prior", 1)[1]) == 0
    slopes, density = line(figure, "prior")
    assert density == pytest.approx(stats.norm.pdf(slopes, 0.5, 0.2 / z), rel=1e-3)


def test_without_use_no_plot_gives_a_life_but_at_the_tests():
    fit = fitted(use=None)
    for plot in (plots.reliability, plots.hazard, lambda fit: plots.corner(fit, parameters="scale")):
        with pytest.raises(wo.InputError, match="--use heat=X"):
            plot(fit)
    assert [each.get_xlabel() for each in plots.prior_posterior(fit).axes] == ["Shape", "slope[heat] (eV)"]
    assert len(plots.joint(fit).axes) == 1
    figure = plots.life_stress(fit)
    assert legend(figure) == ["failure", "median life", "B10"]
    assert band(figure)[0][[0, -1]].tolist() == [120, 180]


def test_what_cannot_be_drawn_is_refused_in_a_sentence():
    plain = wo.fit(wo.example("fans"), method="exact")
    for plot in (plots.life_stress, plots.residuals, lambda fit: plots.probability(fit, stress="kv")):
        with pytest.raises(wo.InputError, match="needs a fit with a stress"):
            plot(plain)
    for plot in (plots.life_stress, plots.residuals, plots.probability):
        with pytest.raises(wo.InputError, match=r"'volts' is no stress of this fit\. Give one of 'heat'"):
            plot(fitted(), stress="volts")
    with pytest.raises(wo.InputError, match="room for 3 B-lives"):
        plots.life_stress(fitted(), b_life=[1, 2, 5, 10])
    with pytest.raises(wo.InputError, match="no parameter 'mttf'"):
        plots.corner(fitted(), parameters=["shape", "mttf"])
    with pytest.raises(wo.InputError, match="a list of 3"):
        plots.residuals(crossed(), ax=Figure().subplots())


def test_a_figure_of_the_users_keeps_its_size():
    figure = Figure((9, 4))
    left, right = figure.subplots(1, 2)
    assert plots.life_stress(fitted(), ax=left) is plots.probability(fitted(), ax=right) is figure
    assert figure.get_size_inches().tolist() == [9, 4]


def assert_nothing_is_cut_off(figure):
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    assert figure.bbox_inches.padded(0.01).fully_contains(*(ink := figure.get_tightbbox(renderer)).p0)
    assert figure.bbox_inches.padded(0.01).fully_contains(*ink.p1)


@pytest.mark.slow
def test_a_hundred_thousand_rows_are_thinned_fairly_and_a_small_level_is_kept():
    rng = np.random.default_rng(1)
    mpa = np.append(rng.uniform(200, 400, 99_998), [600, 600])
    lives = 1e5 * (mpa / 200) ** -6 * rng.weibull(2, len(mpa))
    data = wo.LifeData(np.minimum(lives, 5e4), lives < 5e4, columns={"mpa": mpa})
    fit = wo.fit(data, stress={"mpa": "power"}, use={"mpa": 150}, method="exact")
    figures = [plots.life_stress(fit), plots.probability(fit), plots.residuals(fit)]
    drawn, stress = line(figures[0], "failure (1.3% drawn)")
    assert (stress.max(), drawn.min()) == pytest.approx((600, lives.min()))
    early = drawn < 1e5 * (stress / 200) ** -6 * np.sqrt(-np.log(0.9))
    assert early.mean() == pytest.approx(0.1 * len(mpa) / data.failures, abs=0.03)
    for each in figures:
        assert sum(len(drawn.get_xdata()) for panel in each.axes for drawn in panel.lines) < 2500
        assert_nothing_is_cut_off(each)


def as_if_sampled(data, stress, use, by_hand):
    """A fit whose draws come from the closed form, since compiling a sampler takes longer than all the plots."""
    rng, model = np.random.default_rng(1), model_of("lognormal", stresses=stresses_of(stress, use, data))
    sigma = by_hand.s * np.sqrt(by_hand.freedom / rng.chisquare(by_hand.freedom, 4000))
    coefficients = by_hand.coefficients[:, None] + sigma * (by_hand.inverse @ rng.normal(size=(len(LIVES), 4000)))
    point = tuple(each.reshape(4, -1) for each in (np.log(sigma), *coefficients))
    sampled = SampledPosterior(model, model.rows(data), None, point, {}, {}, ())
    return wo.Fit(data, model, Run.of("mcmc", 1, 1000, 4), None, sampled)


@pytest.mark.slow
def test_many_parameters_leave_every_plot_readable():
    lots = np.arange(24) % 12
    data = wo.LifeData(LIVES, columns={"lot": lots, "heat": HEAT})
    by_hand = LeastSquares(*(lots == each for each in range(1, 12)), HEAT - 100)
    fit = as_if_sampled(data, {"lot": "factor", "heat": "linear"}, {"lot": 0, "heat": 100}, by_hand)
    corner, densities = plots.corner(fit), plots.prior_posterior(fit)
    assert len(corner.axes) == 15
    assert "5 of the 14 parameters" in words(corner)
    assert corner.axes[-1].get_xlabel() == "slope[heat]"
    slopes, density = line(densities, "posterior", -1)
    posterior = stats.t(by_hand.freedom, by_hand.coefficients[-1], by_hand.s * np.linalg.norm(by_hand.inverse[-1]))
    assert density == pytest.approx(posterior.pdf(slopes), abs=0.15 * density.max())
    assert "carried every life to lot=0, heat=100" in words(plots.probability(fit, stress="lot"))
    for each in (corner, densities, plots.trace(fit), plots.rank(fit), plots.life_stress(fit, stress="lot")):
        assert each.get_figheight() < 11
        assert_nothing_is_cut_off(each)
