"""The corner plot, and the other plots of families with any parameters."""

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import stats

import wearout as wo
from tests.report.plots.test_plots import assert_all_legible, curve
from wearout import plots
from wearout.report.plots.draw_contours import contours_of_draws

BEARINGS = wo.example("bearings")


@cache
def fitted(family="lognormal", **settings):
    return wo.fit(BEARINGS, family, method="exact", seed=1, **settings)


@pytest.mark.parametrize("interval", ["equal-tailed", "hpd"])
def test_the_diagonal_shades_the_limits_of_the_summary(interval):
    figure, table = plots.corner(fitted(), level=0.8, interval=interval), fitted().summary(level=0.8, interval=interval)
    for ax, name in zip(figure.axes[::2], ("shape", "scale"), strict=True):
        shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
        assert [shaded.min(), shaded.max()] == pytest.approx(table.loc[name, ["lower", "upper"]].tolist())
        assert ax.get_title().startswith(f"{name} = {table.loc[name, 'median']:.3g}")
    assert f"80% {interval} limits" in [text.get_text().lower() for text in figure.legends[0].get_texts()]


def test_contours_hold_their_share_of_a_thin_slanting_ridge():
    law = stats.multivariate_normal([0, 5], [[1, -9.99], [-9.99, 100]], seed=0)
    fresh = law.rvs(20_000)
    for mass, path in contours_of_draws(law.rvs(4000).T, [0.9, 0.5]).items():
        assert Path(path.T[:-1]).contains_points(fresh).mean() == pytest.approx(mass, abs=0.025)
        squared = -2 * (law.logpdf(path.T[:-1]) - law.logpdf(law.mean))
        assert np.sqrt(squared) == pytest.approx(np.sqrt(stats.chi2.ppf(mass, 2)), rel=0.15)
    assert contours_of_draws(law.rvs(30).T, [0.9, 0.5]) == {}


def test_it_draws_on_the_axes_given():
    figure = Figure()
    assert plots.corner(fitted(), ax=figure.subplots(3)) is figure
    with pytest.raises(wo.InputError, match="list of 3"):
        plots.corner(fitted(), ax=Figure().subplots())


def test_a_constant_hazard_and_a_greek_name():
    fit = fitted("sf=exp(-θ*t)")
    assert_all_legible(fit)
    rate = stats.gamma(23, scale=1 / BEARINGS.lower.sum())
    assert curve(plots.hazard(fit), "posterior median")[1] == pytest.approx(rate.median(), rel=1e-4)
    assert plots.joint(fit).axes[0].get_xlabel() == "θ"
    assert plots.reliability(fit).axes[0].get_title("left").endswith("\nsf=exp(-θ*t)")


def test_a_density_keeps_its_height_up_to_the_ends_of_the_prior():
    rate, ends = stats.gamma(23, scale=1 / BEARINGS.lower.sum()), [0.012, 0.016]
    fit, at = fitted("sf=exp(-a*t)", prior="a~uniform(0.012,0.016)"), np.array([0.012001, 0.014, 0.015999])
    flat = stats.gamma(24, scale=rate.kwds["scale"])
    assert fit.density("a", at) == pytest.approx(flat.pdf(at) / np.diff(flat.cdf(ends)), rel=5e-3)
    assert fit.density("a", [0.0119, 0.0161]).tolist() == [0, 0]


@pytest.mark.slow
def test_three_parameters_give_a_corner_plot_in_the_report(tmp_path):
    fit = fitted("cdf=(1-exp(-(t/s)^k))^a", prior="s~20..200, k~0.5..4, a~gamma(2,1)")
    figure = plots.joint(fit)
    assert [ax.get_ylabel() for ax in figure.axes] == ["", "k", "", "a", "", ""]
    assert [ax.get_xlim() for ax in figure.axes[:2]] == [figure.axes[3].get_xlim()] * 2
    assert len(plots.joint(fit, ax=Figure().subplots(3)).axes) == 3
    wo.write_report(fit, tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count('<figure class="wide">') == 1
