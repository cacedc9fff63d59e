"""Posteriors and means that do not exist are refused or left out, and those that do are not."""

import re

import numpy as np
import pytest

import wearout as wo
from tests.support import shared_file
from wearout.models.losses import Entropy, Linex, Precautionary, Squared

INF = np.inf
FIVE = np.array([6080.0, 8630, 9400, 10640, 13370])


def rows(*ends):
    return wo.LifeData.from_intervals(*zip(*ends, strict=True))


def exact(data, family="weibull", **settings):
    return wo.fit(data, family, method="exact", **settings)


def codes(fit):
    return {each.code for each in fit.warnings}


def has_moment(fit, name, loss):
    return fit.exact.bayes(fit.assumptions.quantity(name), loss).log_value is not None


IMPROPER = {
    "no failure": (rows((1, INF), (2, INF)), "weibull", {}),
    "no failure, in the box": (rows((1, INF), (2, INF)), "bs", {}),
    "no failure, shape known": (rows((1, INF), (2, INF)), "weibull", {"fix": "shape=2"}),
    "all new": (rows((0, INF)), "bs", {"fix": "shape=1"}),
    "one failure": (rows((1, 1), (2, INF)), "lognormal", {}),
    "tied": (rows((5, 5), (5, 5), (3, INF)), "weibull", {}),
    "tied, in the box": (rows((5, 5), (5, 5)), "bs", {}),
    "overlapping intervals": (rows((1, 5), (2, 9)), "weibull", {}),
    "timed at an interval's start": (rows((10, 10), (10, 100)), "weibull", {}),
    "timed at an interval's end": (rows((0.7, 13.1), (13.1, 13.1)), "lognormal", {}),
    "only found failed": (rows((0, 3), (0, 9), (5, INF)), "weibull", {}),
    "only found failed, shape in a range": (rows((0, 3), (0, 9)), "weibull", {"prior": "ranges:shape=1..2"}),
    "explained by the fixed scale": (rows((5, 5), (4, INF)), "weibull", {"fix": "scale=5"}),
}
PROPER = {
    "two failures": (rows((1, 1), (2, 2)), "weibull", {}),
    "tied, but outlived": (rows((5, 5), (5, 5), (6, INF)), "weibull", {}),
    "intervals that touch": (rows((0.7, 13.1), (13.1, 100)), "lognormal", {}),
    "one failure, in the box": (rows((1, 1), (2, INF)), "bs", {}),
    "one failure, life in a range": (rows((1, 1), (2, INF)), "weibull", {"prior": "ranges:B10=0.1..5"}),
    "one failure, shape known": (rows((1, 1)), "weibull", {"fix": "shape=2"}),
    "one failure, scale known": (rows((1, 1)), "lognormal", {"fix": "scale=2"}),
    "no failure, shape known, in the box": (rows((1, INF)), "bs", {"fix": "shape=1"}),
    "no failure, the paper's prior": (rows((1, INF)), "weibull", {"prior": "gamma-exponential:xi=3,lambda=2"}),
    "three among thousands": (wo.LifeData([1, 2, 3, 4], [1, 1, 1, 0], [1, 1, 1, 9000]), "weibull", {}),
}


@pytest.mark.parametrize("case", IMPROPER)
def test_an_improper_posterior_is_refused_with_a_prior_that_works(case):
    data, family, settings = IMPROPER[case]
    with pytest.raises(wo.NoPosteriorError) as refusal:
        wo.fit(data, family, **settings)
    cure = re.search(r"--prior (\S+)", str(refusal.value))[1]
    assert np.isfinite(exact(data, family, **{**settings, "prior": cure}).quantiles("B10")).all()


@pytest.mark.parametrize("case", PROPER)
def test_a_proper_posterior_is_computed(case):
    data, family, settings = PROPER[case]
    fit = exact(data, family, **settings)
    assert fit.diagnostics["quadrature_error"] < 1e-6


def test_a_range_on_a_b_life_does_not_free_birnbaum_saunders_from_its_box():
    # With B10 held and the shape growing, the likelihood tends to a constant.
    def log_likelihood(shape):
        return wo.family("bs").logpdf(FIVE, shape, 6000 / wo.family("bs").quantile(0.1, shape, 1)).sum()

    assert log_likelihood(1e8) == pytest.approx(log_likelihood(1e4), abs=1e-5)
    fit = exact(wo.LifeData(FIVE), "bs", prior="ranges:B10=1000..20000")
    assert fit.quantiles("scale", 0.9999)[0, 0] <= 1000 * FIVE.max()


def test_the_box_is_flagged_only_where_it_decides():
    assert "bound-dependent" in codes(exact(wo.example("fans"), "bs"))
    assert not codes(exact(wo.example("bearings"), "bs"))
    assert "bound-dependent" not in codes(exact(wo.example("fans"), "bs", prior="ranges:shape=0.5..3,B10=500..9000"))


def test_the_published_case_of_a_limit_that_the_box_decides():
    fit = exact(wo.read(shared_file("nist-20.csv")), "bs")
    scale = [fit.assumptions.quantity("scale")]
    assert fit.quantiles("scale", 0.95)[0, 0] == pytest.approx(7738, abs=0.5)
    assert np.exp(fit.exact.in_wider_box.log_quantiles(scale, 0.95)) == pytest.approx(3.1e6, rel=0.02)


def test_a_mean_ruled_by_the_far_tail_is_left_out():
    fit = exact(wo.example("fans"))
    assert list(fit.summary()["mean"].isna()) == [False, True, False, True, False]
    assert codes(fit) == {"unstable-mean"}


def test_a_life_with_its_own_range_has_its_true_mean():
    # No unit has any age, so the posterior is the lognormal prior.
    fit = exact(rows((0, INF)), prior="ranges:shape=1..2,B10=1..1e4,mass=0.9545")
    assert fit.summary().loc["B10", "mean"] == pytest.approx(100 * np.exp(np.log(10) ** 2 / 2), rel=1e-4)


@pytest.mark.parametrize(("power", "loss"), [(1, Squared()), (2, Precautionary())])
@pytest.mark.parametrize("margin", [0.9, 1.1])
def test_the_rate_has_a_moment_unless_the_unit_is_too_large(power, loss, margin):
    # It is infinite when the product of the times is at least (largest time)^(5 + power).
    unit = margin * np.prod(FIVE / FIVE.max()) ** (1 / power) / FIVE.max()
    assert has_moment(exact(wo.LifeData(FIVE * unit)), "rate", loss) == (margin > 1)


def test_a_range_on_the_shape_does_not_hide_an_infinite_rate():
    assert not has_moment(exact(wo.LifeData(FIVE * 1e-12), prior="ranges:shape=3..4"), "rate", Squared())


def test_moments_of_the_lognormal_shape_end_where_the_chi_square_says():
    fit = exact(wo.LifeData(FIVE[:3]), "lognormal")
    assert has_moment(fit, "shape", Squared())
    assert not has_moment(fit, "shape", Precautionary())
    assert not has_moment(exact(wo.example("bearings"), "lognormal"), "shape", Linex(-0.1))


def test_the_mean_scale_at_a_known_shape_needs_enough_failures():
    data = wo.LifeData(FIVE[:2])
    assert not has_moment(exact(data, fix="shape=0.5"), "scale", Squared())
    # The rate is Gamma(2, Σt), so the mean of its inverse is Σt; no box comes into it.
    assert exact(data, fix="shape=1").summary().loc["scale", "mean"] == pytest.approx(FIVE[:2].sum(), rel=1e-8)


def test_reliability_past_the_last_time_has_no_negative_moment():
    fit = exact(wo.LifeData(FIVE))
    assert has_moment(fit, "R(5000)", Entropy(1))
    assert not has_moment(fit, "R(20000)", Entropy(1))


def test_a_rate_too_small_for_a_float_is_kept_in_logarithms():
    times = 1e12 * (1 + 0.01 * np.arange(10))
    logs = exact(wo.LifeData(times), fix="shape=40").summary(log10=True)
    assert logs.loc["rate", "mean"] == pytest.approx(1 - 480 - np.log10(np.sum((times / 1e12) ** 40)), abs=1e-8)


def test_a_reliability_that_underflows_is_zero_and_raises_no_warning():
    fit = exact(wo.example("bearings"), "bs")
    summary = fit.summarise([fit.assumptions.quantity("R(1e300)")])
    assert np.exp(list(summary.figures[0].logs.values())).tolist() == [0, 0, 0, 0]
    assert summary.warnings == ()


@pytest.mark.parametrize(
    ("times", "family", "fix", "says"),
    [([3e-200, 7e-200], "bs", "scale=10", "one unit"), (1 + 1e-14 * np.arange(9), "weibull", None, "round them")],
)
def test_a_shape_beyond_a_float_is_refused(times, family, fix, says):
    with pytest.raises(wo.InputError, match=says):
        exact(wo.LifeData(times), family, fix=fix)


def test_lives_too_close_to_tell_apart_can_be_fitted_under_a_range():
    fit = exact(wo.LifeData(1 + 1e-14 * np.arange(9)), prior="ranges:shape=1..3")
    assert "prior-conflict" in codes(fit)
