"""Closed forms under late entry. R's figures are from flexsurv 2.3.2, on Surv(entry, time, failed)."""

import numpy as np
import pytest
from scipy import optimize

import wearout as wo
from tests import late_entry
from tests.late_entry import EVERY_KIND, SHAPES, TWELVE, shared_fleet
from tests.own_models import PlainWeibull

# Shape, scale and log-likelihood. On channing-house, flexsurv's Weibull had to be started at (8, 1000).
FLEXSURV = {
    ("twelve", "weibull"): (0.94808219792, 2383.7193594, -70.859052109),
    ("twelve", "lognormal"): (0.77518466285, 2024.7575123, -70.604496411),
    ("twelve", "bs"): (0.84987503013, 2144.5263368, -70.620338969),
    ("power-transformers", "weibull"): (3.4659721844, 81.443235436, -1698.2427545),
    ("power-transformers", "lognormal"): (0.55471416521, 79.051137579, -1746.6495433),
    ("power-transformers", "bs"): (0.66875123976, 80.417818213, -1790.2127728),
    ("channing-house", "weibull"): (8.8995700967, 1044.8142863, -1079.5115109),
    ("channing-house", "lognormal"): (0.11609296873, 1010.5132929, -1083.4489156),
    ("channing-house", "bs"): (0.11620719857, 1010.4449106, -1083.4594051),
}
# The hazard falls faster than 1/age, which only the limit of a Pareto law comes near.
FALLING = wo.LifeData([1.1, 1.2, 1.4, 2, 30, 50, 80], [1, 1, 1, 1, 0, 1, 0], entry=[1, 1, 1, 1, 1, 1, 1])


@pytest.mark.parametrize(("name", "family"), FLEXSURV)
def test_the_mle_is_flexsurvs(name, family):
    found = wo.mle(TWELVE if name == "twelve" else shared_fleet(name), family)
    assert (found.shape, found.scale) == pytest.approx(FLEXSURV[name, family][:2], rel=2e-7)
    assert found.log_likelihood == pytest.approx(FLEXSURV[name, family][2], abs=1e-7)


def test_the_standard_errors_are_flexsurvs():
    found = wo.mle(TWELVE, "bs")
    assert found.shape_se / found.shape == pytest.approx(0.30225416, rel=1e-6)
    assert found.scale_se / found.scale == pytest.approx(0.43569206, rel=1e-6)


def test_the_published_fit_of_the_transformers():
    found = wo.mle(shared_fleet("power-transformers"))
    assert (found.shape, found.scale) == pytest.approx((3.465974, 81.4432), rel=1e-6)


@pytest.mark.parametrize("family", [*SHAPES, PlainWeibull()], ids=str)
def test_the_mle_of_every_kind_of_row_is_scipys(family):
    def height(point):
        return float(late_entry.log_likelihood(EVERY_KIND, family if family in SHAPES else "weibull", *point))

    best = optimize.minimize(lambda x: -height(x), [0, 2], method="Nelder-Mead", tol=1e-12)
    found = wo.mle(EVERY_KIND, family)
    assert (found.shape, found.scale) == pytest.approx(np.exp(best.x), rel=1e-6)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-10)


@pytest.mark.parametrize("family", SHAPES)
def test_lindley_and_tierney_kadane_close_in_on_the_posterior_mean(family):
    few = late_entry.fleet(family, 20, np.random.default_rng(2), late=0.8, inspected=0.3)
    data = wo.LifeData.from_intervals(few.lower, few.upper, 50 * few.counts, entry=few.entry)
    mean = late_entry.Posterior(data, family, boxed=family == "bs").mean(lambda u, v: u)
    mle_miss = abs(wo.estimate(data, "mle", family, quantity="shape") - mean)
    for name in ("lindley", "lindley-log", "tierney-kadane"):
        assert abs(wo.estimate(data, name, family, quantity="shape") - mean) < 0.02 * mle_miss


@pytest.mark.parametrize("family", SHAPES)
def test_a_likelihood_that_levels_off_leaves_every_estimator_on_it_undefined(family):
    fans = wo.example("fans")  # so heavily censored that the Birnbaum–Saunders scale runs off
    data = wo.LifeData.from_intervals(fans.lower, fans.upper, fans.counts, entry=np.full(len(fans.lower), 10))
    for name in ("mle", "lindley", "tierney-kadane", "shrinkage-thompson"):
        with pytest.raises(wo.NoEstimateError, match=r"levels off without a peak|has no peak"):
            wo.estimate(data if family == "bs" else FALLING, name, family, quantity="shape", guess="shape=1,scale=1")


def test_the_conjugate_rate_counts_only_the_exposure_under_watch():
    exposure = np.sum(TWELVE.lower**2 - TWELVE.entry**2)
    found = wo.estimate(TWELVE, "conjugate", quantity="rate", prior="gamma:shape=2,rate=3e6", fix="shape=2")
    assert found == pytest.approx((8 + 2) / (exposure + 3e6), rel=1e-12)


def test_shrinkage_takes_the_observed_information_even_if_every_unit_failed():
    data = wo.LifeData([3, 4, 5, 6, 8, 11], entry=[0, 1, 0, 5, 6, 2])
    weight, lindley = wo.mle(data, "bs").shape_se ** 2, wo.estimate(data, "lindley", "bs", quantity="shape")
    found = wo.estimate(data, "shrinkage", "bs", quantity="shape", guess="shape=0.3,scale=5")
    assert found == pytest.approx(weight * lindley + (1 - weight) * 0.3)


@pytest.mark.parametrize("name", ["moments", "em", "padgett", "padgett-roots"])
def test_the_forms_for_complete_data_say_why_they_do_not_apply(name):
    data = wo.LifeData([3, 4, 5, 6], entry=[0, 1, 0, 0])
    with pytest.raises(wo.NoEstimateError, match="watched from new"):
        wo.estimate(data, name, "bs", quantity="R(4)")
    with pytest.raises(wo.NoEstimateError, match="watched from new"):
        wo.confidence_region(data)
