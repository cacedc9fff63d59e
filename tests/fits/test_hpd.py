"""HPD limits from each posterior, against laws that are known in closed form and against brute force."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout as wo
from tests.own_models import Regression
from tests.shortest_by_hand import cut_at_a_height
from wearout.fits.fitting import fit_under
from wearout.fits.run import Run

BEARINGS = wo.example("bearings")
LIVES, LOGS = BEARINGS.lower, np.log(BEARINGS.lower)
RATE = stats.gamma(23, scale=1 / np.sum(LIVES**2))  # if the shape is known to be 2
RATE_ENDS = cut_at_a_height(RATE, 0.9, 22 / np.sum(LIVES**2))


@cache
def fitted(family="weibull", method="exact", **settings):
    return wo.fit(BEARINGS, family, method=method, seed=1, **settings)


def hpd(fit, name, **asked):
    return fit.summary(interval="hpd", **asked).loc[name, ["lower", "upper"]].to_numpy(float)


def test_each_quantity_has_the_shortest_limits_of_its_own_scale():
    fit, total = fitted(fix="shape=2"), np.sum(LIVES**2)
    scale = stats.gengamma(23, -2, scale=np.sqrt(total))
    assert hpd(fit, "rate") == pytest.approx(RATE_ENDS, rel=1e-6, abs=0)
    assert hpd(fit, "scale") == pytest.approx(cut_at_a_height(scale, 0.9, np.sqrt(total / 23.5)), rel=1e-6)
    assert hpd(fit, "scale") != pytest.approx(RATE_ENDS[::-1] ** -0.5, rel=1e-3)
    assert hpd(fit, "shape") == pytest.approx([2, 2])
    assert 10 ** hpd(fit, "rate", log10=True) == pytest.approx(RATE_ENDS, rel=1e-6, abs=0)
    hazard = fit.hazard(50, interval="hpd")
    assert (hazard.interval, [hazard.lower, hazard.upper]) == ("hpd", pytest.approx(100 * RATE_ENDS, rel=1e-6))


def test_a_reliability_and_a_mission_match_the_densities_at_their_ends():
    fit = fitted(fix="shape=2")
    mission = fit.mission(30, age=40, level=0.8, interval="hpd")
    for ends, exposure in (([mission.lower, mission.upper], 3300), (hpd(fit, "R(150)", at=150, level=0.8), 22500)):
        rates = -np.log(ends) / exposure
        assert -np.diff(RATE.cdf(rates)) == pytest.approx(0.8, abs=1e-7)
        assert np.diff(RATE.logpdf(rates) - np.log(ends)) == pytest.approx(0, abs=1e-6)


def test_both_parameters_of_the_lognormal():
    fit, squares = fitted("lognormal"), 23 * LOGS.var()
    shape = stats.gengamma(11, -2, scale=np.sqrt(squares / 2))
    assert hpd(fit, "shape") == pytest.approx(cut_at_a_height(shape, 0.9, np.sqrt(squares / 23)), rel=1e-6)
    for factor, ends in ((1 / 23, hpd(fit, "scale")), (24 / 23, None)):
        if ends is None:
            life = fit.predictive_life(interval="hpd")
            ends = [life.lower, life.upper]
        student = stats.t(22, LOGS.mean(), np.sqrt(factor * squares / 22))
        assert np.diff(student.cdf(np.log(ends))) == pytest.approx(0.9, abs=1e-7)
        assert np.diff(student.logpdf(np.log(ends)) - np.log(ends)) == pytest.approx(0, abs=2e-6)


@pytest.mark.slow
def test_a_weibull_b_life_against_one_dimensional_integrals():
    """Given the shape, the rate is gamma(n, Σt^shape)."""

    def mean(function):
        def weighted(shape):
            total = np.sum((LIVES / 60) ** shape)
            return np.exp(21 * np.log(shape) + shape * np.sum(LOGS - np.log(60)) - 23 * np.log(total / 23)) * function(
                shape, total
            )

        return integrate.quad(weighted, 0.2, 8, epsabs=0, epsrel=1e-12)[0]

    def cdf_and_pdf(b10):
        def x(shape, total):
            return -np.log(0.9) * total * (b10 / 60) ** -shape

        cdf = mean(lambda *both: special.gammaincc(23, x(*both)))
        pdf = mean(lambda shape, total: stats.gamma.pdf(x(shape, total), 23) * x(shape, total) * shape / b10)
        return np.array([cdf, pdf]) / mean(lambda *_: 1.0)

    expected = optimize.fsolve(
        lambda ends: cdf_and_pdf(ends[1]) - cdf_and_pdf(ends[0]) - [0.9, 0], [18, 38], xtol=1e-10
    )
    assert hpd(fitted(), "B10") == pytest.approx(expected, rel=1e-6)


def test_a_density_that_is_highest_at_an_end_gives_that_end():
    fit = wo.fit(wo.example("fans"), method="exact")
    assert hpd(fit, "rate") == pytest.approx([0, fit.quantiles("rate", 0.9).item()], rel=1e-6, abs=0)
    assert hpd(fit, "R(1)", at=1) == pytest.approx([fit.quantiles("R(1)", 0.1).item(), 1], rel=1e-9)
    assert hpd(fit, "R(200000)", at=2e5)[0] == 0
    assert "inexact" not in [each.code for each in fit.summarise(fit.assumptions.quantities(1), 0.9, "hpd").warnings]
    bounded = fitted(prior="shape~uniform(2.2,9)")
    assert hpd(bounded, "shape") == pytest.approx([2.2, bounded.quantiles("shape", 0.9).item()], rel=1e-6)


def test_the_general_referee_agrees_with_the_quadrature_to_its_stated_error():
    general, exact = fitted("cdf=1-exp(-(t/scale)^shape)"), fitted()
    names = ["shape", "scale", "B10", "R(40)"]
    summary = general.summarise([general.assumptions.quantity(name) for name in names], 0.9, "hpd")
    assert summary.diagnostics["quadrature_error"] <= 1e-3
    for name, figure in zip(names, summary.figures, strict=True):
        quantity = exact.assumptions.quantity(name)
        wanted = exact.exact.shortest(quantity, 0.9).below + np.array([0, 0.9])
        assert exact.exact.cdf(quantity, [figure.log_lower, figure.log_upper]) == pytest.approx(wanted, abs=1e-3)


def test_one_parameter_of_any_family():
    rate = stats.gamma(23, scale=1 / LIVES.sum())
    assert hpd(fitted("exponential"), "rate") == pytest.approx(cut_at_a_height(rate, 0.9, 22 / LIVES.sum()), rel=1e-6)


def test_a_slope_has_the_limits_of_students_t():
    rng = np.random.default_rng(1)
    x = rng.normal(0, 1, 30)
    logs = 2 - x + rng.normal(0, 0.5, 30)
    model, line = Regression(wo.family("lognormal"), wo.Reference(), columns=(tuple(x),)), stats.linregress(x, logs)
    fit = fit_under(wo.LifeData(np.exp(logs)), model, Run.of("exact", 1))
    found = fit.exact.shortest(model.quantity("slope0"), 0.9)
    probabilities = stats.t.cdf([found.log_lower, found.log_upper], 28, line.slope, line.stderr)
    assert probabilities == pytest.approx([0.05, 0.95], abs=1e-3)


def test_draws_agree_with_the_law_and_with_arviz():
    from wearout import stack

    fit = fitted(method="mcmc", fix="shape=2")
    draws, ends = np.exp(-2 * fit.log_draws[1]).ravel(), hpd(fit, "rate")
    assert np.mean((draws > ends[0]) & (draws < ends[1])) == pytest.approx(0.9, abs=2e-3)
    assert RATE.cdf(ends) == pytest.approx(RATE.cdf(RATE_ENDS), abs=0.02)
    assert ends == pytest.approx(np.asarray(stack.library("arviz").hdi(draws, 0.9)), abs=0.25 * RATE.std())


@pytest.mark.slow
def test_the_box_is_judged_on_the_limits_that_are_shown():
    """The box holds the scale's long tail, which an equal-tailed limit reaches further into."""
    fit = wo.fit(wo.LifeData([3, 5, 9, 20, 7, 12]), "bs", method="exact")
    scale, warned = fit.assumptions.quantity("scale"), {}
    for interval in ("equal-tailed", "hpd"):
        for level in (0.5, 0.8, 0.9, 0.95, 0.99):
            summary = fit.summarise([scale], level, interval)
            wider = fit.exact.in_wider_box
            if interval == "hpd":
                limits = wider.shortest(scale, level)
                wide = [limits.log_lower, limits.log_upper]
            else:
                wide = wider.log_quantiles([scale], [(1 - level) / 2, (1 + level) / 2])[0]
            (figure,) = summary.figures
            warned[interval, level] = "bound-dependent" in [each.code for each in summary.warnings]
            moves = np.abs(np.expm1(np.subtract(wide, [figure.log_lower, figure.log_upper])))
            assert warned[interval, level] == (moves.max() > 0.01)
    assert any(warned["equal-tailed", level] != warned["hpd", level] for _, level in warned)


@pytest.mark.slow
def test_groups_priors_and_families_take_the_interval():
    asked, expected = {"method": "exact", "interval": "hpd"}, hpd(fitted(), "B10")
    for found in (
        wo.fit_groups({"all": BEARINGS}, **asked),
        wo.sensitivity(BEARINGS, "ranges:shape=1..5", **asked),
        wo.compare(BEARINGS, ["weibull", "lognormal"], **asked),
    ):
        row = found.table.loc[next(name for name in ("all", "reference", "weibull") if name in found.fits)]
        assert (row["interval"], [row["B10 lower"], row["B10 upper"]]) == ("hpd", pytest.approx(expected))
    assert "interval" not in wo.fit_groups({"all": BEARINGS}, method="exact").table


def test_an_unknown_interval_is_refused():
    for call in (fitted().summary, fitted().predictive_life):
        with pytest.raises(wo.InputError, match="--interval hpd"):
            call(interval="widest")
