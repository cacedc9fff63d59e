"""The posterior under late entry: its digits, its box, and where there is none."""

from decimal import Decimal

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearout as wo
from tests import late_entry
from tests.late_entry import EVERY_KIND, SHAPES, TWELVE, shared_fleet
from tests.own_models import PlainWeibull
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.problem import Problem

LEVELS = [0.05, 0.5, 0.95]


def exact(data, *family, **options):
    return wo.fit(data, *family, method="exact", **options)


def codes(fit):
    return [each.code for each in fit.warnings]


@pytest.mark.parametrize("family", ["weibull", "lognormal", pytest.param("bs", marks=pytest.mark.slow)])
@pytest.mark.parametrize("data", [EVERY_KIND, TWELVE], ids=["every kind", "none from new"])
def test_quantiles_are_scipys(data, family):
    fit = exact(data, family)
    judge = late_entry.Posterior(data, family, boxed=family == "bs" or data is TWELVE, panels=20)
    for name, level in (("shape", 0.05), ("scale", 0.5), ("B10", 0.95)):
        assert judge.cdf(name, fit.quantiles(name, level).item()) == pytest.approx(level, abs=1e-7)
    mean = judge.mean(lambda u, v: late_entry.log_sf(family, data.lower.max() / 2, u, v))
    assert fit.summary(at=data.lower.max() / 2)["mean"].iloc[-1] == pytest.approx(mean, rel=1e-6)


def test_means_in_a_box_that_hardly_matters_are_scipys():
    few = late_entry.fleet("weibull", 20, np.random.default_rng(0), shape=4)
    data = wo.LifeData.from_intervals(few.lower, few.upper, 20 * few.counts, entry=few.entry)
    fit, judge = exact(data), late_entry.Posterior(data, "weibull", boxed=True)
    expected = [judge.mean(log_h) for log_h in (lambda u, v: u, lambda u, v: v, lambda u, v: -np.exp(u) * v)]
    assert fit.summary()["mean"].iloc[:3].tolist() == pytest.approx(expected, rel=1e-6)
    assert "bound-dependent" not in codes(fit)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("power-transformers", [[3.15397029, 3.45087035, 3.76013041], [40.3576105, 42.4847014, 44.4764996]]),
        ("channing-house", [[7.0489742, 8.6783553, 10.3026486], [744.64708, 805.12982, 848.10477]]),
    ],
)
def test_real_fleets_against_a_separate_integration(name, expected):
    fit = exact(shared_fleet(name))
    assert fit.quantiles(["shape", "B10"]) == pytest.approx(np.array(expected), rel=1e-6)
    assert "bound-dependent" not in codes(fit)


@pytest.mark.parametrize("window", [1e-3, 1e-8, 1e-13])
def test_the_gamma_law_keeps_its_digits_however_brief_the_watch(window):
    entry = np.linspace(1e5, 3e5, 9)
    data = wo.LifeData(entry * (1 + window * np.arange(1, 10)), np.arange(9) % 3 > 0, entry=entry)
    exposure = float(sum(Decimal(t) ** 3 - Decimal(e) ** 3 for t, e in zip(data.lower, entry, strict=True)))
    expected = stats.gamma.ppf(LEVELS, 6) / exposure
    assert exact(data, fix="shape=3").quantiles("rate")[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("family", ["lognormal", "bs"])
@pytest.mark.parametrize("window", [0.3, 1e-4, 1e-11])
@pytest.mark.parametrize("shape", [0.5, 1e-2, 1e-5])
def test_the_likelihood_keeps_its_digits_far_in_the_tail(family, window, shape):
    def hazard(t):
        z, slope = (np.log(t), 1 / t) if family == "lognormal" else (t**0.5 - t**-0.5, (t**-0.5 + t**-1.5) / 2)
        return slope / shape * np.sqrt(2 / np.pi) / special.erfcx(z / shape / np.sqrt(2))

    def met(start, end):
        return (end - start) * integrate.fixed_quad(lambda share: hazard(start + share * (end - start)), 0, 1, n=20)[0]

    a, b = 2 + window, 2 + 2 * window
    data = wo.LifeData.from_intervals([a, a, a], [a, np.inf, b], entry=[2, 2, 2])
    expected = np.log(hazard(a)) - 3 * met(2, a) + np.log(-np.expm1(-met(a, b)))
    assert model_of(family).likelihood(Rows.of(data))(np.log(shape), 0.0) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("family", SHAPES)
@pytest.mark.parametrize("late", [0.6, 1.0])
def test_condensed_rows_give_the_posterior_of_all_the_rows(family, late):
    data = late_entry.fleet(family, 300, np.random.default_rng(3), late=late, window=0.2, inspected=0.05)
    fit = exact(data, family)
    assert fit.exact.working_rows.size < 130
    whole = ExactPosterior(Problem(fit.assumptions, fit.exact.rows))
    quantities = [fit.assumptions.quantity(name) for name in ("shape", "B10")]
    expected = np.exp(whole.log_quantiles(quantities, LEVELS))
    assert fit.quantiles(["shape", "B10"]) == pytest.approx(expected, rel=2e-7)


def test_the_box_is_set_by_times_and_not_by_entries():
    # A tiny entry, a unit found failed after one, and an old survivor that has only just entered.
    data = wo.LifeData.from_intervals([3, 5, 0, 8, 1e9], [3, 5, 6, np.inf, np.inf], entry=[1e-9, 2, 1e-6, 4, 1e9])
    fit = exact(data)
    assert np.exp(fit.exact.rows.log_box) == pytest.approx([3e-3, 8e3])
    assert "within a wide box" in fit.assumptions.describe()
    assert "bound-dependent" in codes(fit)


@pytest.mark.parametrize(
    ("row", "boxed"), [((700, np.inf), False), ((700, 700), False), ((0, 700), True), ((0, np.inf), True)]
)
def test_one_unit_seen_working_from_new_lifts_the_box(row, boxed):
    lower, upper = np.append(TWELVE.lower, row[0]), np.append(TWELVE.upper, row[1])
    assert exact(wo.LifeData.from_intervals(lower, upper, entry=[*TWELVE.entry, 0])).assumptions.boxed == boxed


def test_a_mean_rate_that_the_box_decides_is_left_out():
    # On the plateau the rate is about 1/shape, so each widening of the box raises its mean.
    assert np.isnan(exact(TWELVE).summary().loc["rate", "mean"])


def test_what_is_known_of_either_parameter_lifts_the_box():
    assert "bound-dependent" in codes(exact(TWELVE))
    for options in ({"fix": "shape=1"}, {"prior": "ranges:shape=0.5..3"}, {"prior": "ranges:B10=50..5000"}):
        assert not exact(TWELVE, **options).assumptions.boxed


@pytest.mark.parametrize(
    ("lower", "upper", "entry", "options", "reason"),
    [
        ([0, 0, 9], [4, 6, np.inf], [1, 2, 3], {}, "interval that starts after its entry"),
        ([5, 0, 9], [5, 6, np.inf], [0, 2, 3], {}, "only one failure"),
        ([5, 5, 9], [5, 5, np.inf], [1, 2, 9], {}, "one common lifetime"),  # the survivor was never watched
        ([5, 0], [5, 9], [1, 7], {}, "one common lifetime"),  # past that life, a unit would fail as it entered
        ([0, 4], [3, np.inf], [1, 4], {"fix": "shape=2"}, "no unit was seen working after its entry"),
        ([4, 6], [np.inf, np.inf], [4, 6], {}, "no unit has failed"),
    ],
)
def test_a_refusal_names_a_prior_that_works(lower, upper, entry, options, reason):
    data = wo.LifeData.from_intervals(lower, upper, entry=entry)
    with pytest.raises(wo.NoPosteriorError, match=reason) as refusal:
        exact(data, **options)
    cured = exact(data, prior=refusal.value.cure.split()[-1], **options)
    assert cured.diagnostics["quadrature_error"] < 1e-6


def test_failures_at_entry_past_all_watching_are_refused_under_any_prior():
    # As the Weibull shape k grows, this likelihood grows as (9·9·4/5³)^k.
    times, prior = [4, 5, 9, 9], "ranges:shape=0.5..5,B10=1..10"
    with pytest.raises(wo.NoPosteriorError, match="Give each such unit an entry before its failure"):
        exact(wo.LifeData(times, entry=[0, 1, 9, 9]), prior=prior)
    assert exact(wo.LifeData(times, entry=[0, 1, 8.5, 8.5]), prior=prior).diagnostics["quadrature_error"] < 1e-6


def test_weibayes_counts_only_the_exposure_under_watch():
    with pytest.raises(wo.NoPosteriorError) as refusal:
        exact(wo.LifeData([1000, 2000.5], [0, 0], [3, 2], entry=[999, 2000]), fix="shape=2")
    exposure = 3 * (1000**2 - 999**2) + 2 * (2000.5**2 - 2000**2)
    assert refusal.value.weibayes[0.95] == pytest.approx(np.sqrt(exposure / -np.log(0.05)), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("data", [EVERY_KIND, TWELVE], ids=["every kind", "none from new"])
def test_a_family_of_ones_own_takes_late_entry_and_its_box(data):
    fit, judge = exact(data, PlainWeibull()), late_entry.Posterior(data, "weibull", boxed=data is TWELVE)
    for name in ("shape", "B10"):
        assert [judge.cdf(name, each) for each in fit.quantiles(name)[0]] == pytest.approx(LEVELS, abs=1e-3)
    assert ("bound-dependent" in codes(fit)) == (data is TWELVE)
