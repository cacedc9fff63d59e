"""A defective fraction, against the published fit, a plain grid and beta laws."""

import gc
import weakref

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.field_by_hand import defective_grid, weighted_cdf
from tests.field_simulations import defective_coverage
from tests.support import shared_file
from wearout.posteriors.unit_free_density import UnitFreeDensity

SHARES = np.array([0.05, 0.5, 0.95, 0.98])  # the last lies on the ridge


@pytest.fixture(scope="module")
def circuits():
    return wo.fit(wo.example("circuits"), defective=True, method="exact")


@pytest.fixture(scope="module")
def grid():
    data = wo.example("circuits")
    return defective_grid(data.lower[:-1], data.counts[:-1], 1370.0, 4128)


def test_the_mle_is_the_published_one_and_no_closed_form_sees_the_ridge(circuits):
    table = wo.check(circuits).table.set_index(["estimator", "quantity"])
    found = table.loc["mle", "estimate"]
    assert found[["shape", "scale"]].tolist() == pytest.approx([0.495976, 28.3672], rel=2e-6)
    assert found["fraction"] == pytest.approx(0.006744, abs=5e-7)
    assert set(table.xs("fraction", level="quantity")["verdict"]) == {"poor"}


def test_the_referee_finds_the_ridge_as_a_plain_grid_does(circuits, grid):
    shape, log_scale, fraction, weight = grid
    log_burn_in = log_scale + np.log(np.log(10)) / shape
    for name, values in {"scale": log_scale, "fraction": np.log(fraction), "B90": log_burn_in}.items():
        limits = np.log(circuits.quantiles(name, SHARES)[0])
        assert weighted_cdf(values, weight, limits) == pytest.approx(SHARES, abs=0.003)
    assert circuits.summary().loc["fraction", "mean"] == pytest.approx(fraction @ weight, rel=0.01)
    assert circuits.burn_in(90).upper == pytest.approx(circuits.quantiles("B90", 0.95).item())
    assert [each.code for each in circuits.warnings] == ["unstable-mean"]


def test_the_survivors_that_will_fail_are_those_of_the_grid(circuits, grid):
    shape, log_scale, fraction, weight = (each[grid[-1] > 1e-12] for each in grid)
    now, later = (np.exp(-np.exp(shape * (np.log(age) - log_scale))) for age in (1370, 2370))
    alive = 1 - fraction * (1 - now)
    for found, chance in ((circuits.still_to_fail(), now), (circuits.forecast(1000), now - later)):
        chance = fraction * chance / alive
        assert found.mean == pytest.approx(4128 * chance @ weight, rel=0.015)
        below, at = (stats.binom.cdf(found.upper - step, 4128, chance) @ weight for step in (1, 0))
        assert below < 0.95 <= at


def test_long_after_the_last_defective_unit_nothing_more_fails():
    data = wo.LifeData([1, 2, 3, 5, 1e6], [1, 1, 1, 1, 0], [1, 1, 1, 1, 96])
    fit = wo.fit(data, defective=True, fix="shape=2,scale=3", method="exact")
    assert stats.beta(5, 97).cdf(fit.quantiles("fraction", SHARES)[0]) == pytest.approx(SHARES, abs=1e-4)
    assert fit.summary(at=1e5).loc["R(100000)", "mean"] == pytest.approx(97 / 102, abs=1e-6)
    assert (fit.forecast(1e5).mean, fit.still_to_fail().upper, fit.mission(10, age=50).lower) == (0, 0, 1)
    assert fit.predictive_life().median == pytest.approx(3 * np.sqrt(np.log(2)), rel=1e-4)


@pytest.mark.parametrize(
    "settings",
    [{}, {"family": "lognormal"}, {"family": "bs"}, {"prior": "fraction~uniform(0,0.5)"}, {"fix": "shape=0.5"}],
)
def test_the_ridges_variables_go_back_and_have_their_jacobian(settings):
    fit = wo.fit(wo.example("circuits"), defective=True, method="exact", **settings)
    density, free = UnitFreeDensity(fit.assumptions, fit.referee.rows), list(fit.assumptions.free)
    at = density.variables([-0.7, 7.5, -3.0])
    point, log_jacobian = density.mapped(at)
    steps = 1e-6 * np.eye(len(free))
    slopes = [np.subtract(density.point(at + step), density.point(at - step))[free] / 2e-6 for step in steps]
    assert np.array(point)[free] == pytest.approx(np.array([-0.7, 7.5, -3.0])[free])
    assert log_jacobian == pytest.approx(np.linalg.slogdet(slopes)[1], abs=1e-5)


def test_it_says_when_a_small_fraction_cannot_be_told_from_a_long_life():
    fit = wo.fit(wo.example("fans"), defective=True, method="exact")
    assert "unsettled-fraction" in [each.code for each in fit.warnings]


def test_one_population_that_does_not_fit_proposes_it_only_where_it_helps():
    def poor_fit(data, **settings):
        return next(
            each.message for each in wo.fit(data, method="exact", **settings).warnings if each.code == "poor-fit"
        )

    assert "Try --defective" in poor_fit(wo.example("circuits"))
    assert "--defective" not in poor_fit(wo.example("bearings"), fix="shape=8")


@pytest.mark.parametrize(
    ("failures", "words"), [([], "no unit has failed"), ([5], "only one failure"), ([5, 5], "every defective unit")]
)
def test_the_failures_alone_decide_whether_there_is_a_posterior(failures, words):
    data = wo.LifeData([*failures, 100], [1] * len(failures) + [0], [1] * len(failures) + [50])
    with pytest.raises(wo.NoPosteriorError, match=words) as refusal:
        wo.fit(data, defective=True, method="exact")
    cured = wo.fit(data, defective=True, prior=refusal.value.cure.split()[-1], method="exact")
    assert 0 < cured.quantiles("fraction", 0.5).item() < 1


def test_complete_data_leave_the_lives_as_they_are_and_have_no_mle():
    fit = wo.fit(wo.example("bearings"), defective=True, method="exact")
    plain = wo.fit(wo.example("bearings"), method="exact")
    assert fit.quantiles("B10") == pytest.approx(plain.quantiles("B10"), rel=2e-3)
    assert fit.quantiles("fraction", SHARES)[0] ** 24 == pytest.approx(SHARES, abs=1e-3)
    assert "puts the fraction at 1" in wo.check(fit).table.loc[0, "reason"]


def test_compare_ranks_it_against_one_population():
    found = wo.compare(wo.example("circuits"), "weibull", defective=True, method="exact")
    assert (list(found.table.index), found.contenders) == (["weibull, defective", "weibull"], ("weibull, defective",))


def test_what_has_no_meaning_is_refused(circuits):
    with pytest.raises(wo.InputError, match="never fail cannot be ranked"):
        circuits.outlives(circuits)
    with pytest.raises(wo.InputError, match="percentage"):
        circuits.burn_in(0.9)
    with pytest.raises(wo.InputError, match="Fit with --defective"):
        wo.fit(wo.example("fans"), method="exact").still_to_fail()


@pytest.mark.slow
def test_the_sampler_finds_the_ridge(grid):
    fit = wo.fit(wo.example("circuits"), defective=True, seed=1)
    assert fit.sampled.warnings == ()
    on_ridge = grid[-1][grid[2] > 0.02].sum()
    assert on_ridge > 0.03
    assert float((fit.idata["posterior"]["fraction"] > 0.02).mean()) == pytest.approx(on_ridge, abs=0.015)
    assert wo.fit(wo.read(shared_file("electronics.csv")), defective=True, seed=1).sampled.warnings == ()


@pytest.mark.slow
def test_forecasts_cover_on_average_over_the_fraction():
    assert defective_coverage("any fraction", 30)[:2].min() >= 0.75


@pytest.mark.slow
def test_where_a_small_fraction_is_still_failing_the_limits_miss_only_with_a_warning():
    *_, still_to_fail, unwarned = defective_coverage("3%, still failing", 10)
    assert still_to_fail < 1
    assert unwarned == 0


def test_a_fit_that_is_dropped_frees_its_samples_at_once():
    fit = wo.fit(wo.example("circuits"), defective=True, method="exact")
    fit.quantiles("fraction")
    sample = weakref.ref(fit.referee.sample(0))
    gc.disable()  # few objects hold much memory, so in a loop of fits the collector comes too late
    try:
        del fit
        assert sample() is None
    finally:
        gc.enable()
