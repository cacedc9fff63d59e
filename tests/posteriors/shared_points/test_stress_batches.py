"""The batch posterior of an accelerated test, against closed forms and against single fits."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout.models.losses import Squared
from wearout.models.structures import model_of
from wearout.posteriors.batch_figures import Asked, one_sample, referee_intervals, referee_table
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.methods import referee_of
from wearout.posteriors.shared_points.batch_survey import BatchDensity
from wearout.validation.allocation import allocation_of
from wearout.validation.studies.design import grid, side_by_side

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow
HEAT = "c:arrhenius", "c=10", {40: 30, 60: 15, 80: 15}
LOAD = "mpa:power", "mpa=100", {200: 8, 250: 8, 300: 8}


def batch_of(family, test, true, scheme="complete", late=None, samples=6):
    allocation = allocation_of(*test) if test else None
    model = model_of(family, stresses=allocation and allocation.stresses)
    (design,) = grid(model, true, None if test else 30, scheme, late, allocation)
    rows, truth = side_by_side(list(design.draw(model, samples, np.random.default_rng(1)))), design.truth.point(model)
    asked = Asked({each: float(model.log_value(each, truth)) for each in model.quantities()}, [Squared()])
    return model, rows, asked, batch_posterior(model, rows, asked, truth)


def test_complete_lognormal_lives_give_t_and_chi_square_laws_in_any_unit_of_stress():
    test = "pa:linear", "pa=1e8", {2e8: 6, 2.5e8: 4, 3e8: 5}
    model, rows, _, batch = batch_of("lognormal", test, "shape=0.5,scale=1e8,slope=-3e-8", samples=20)
    x = np.column_stack([np.ones(15), np.repeat([1, 1.5, 2], [6, 4, 5])])
    (intercept, slope), squares, *_ = np.linalg.lstsq(x, rows.timed.log_time.T, rcond=None)
    s, factors = np.sqrt(squares / 13), np.sqrt(np.diag(np.linalg.inv(x.T @ x)))
    z = stats.norm.ppf(0.1)
    wanted = {
        "shape": stats.chi2(13).sf(squares / 0.25),
        "scale": stats.t(13, intercept, s * factors[0]).cdf(np.log(1e8)),
        "slope": stats.t(13, slope, s * factors[1]).cdf(-3),
        "B10": stats.nct(13, z / factors[0], intercept, s * factors[0]).cdf(np.log(1e8) + 0.5 * z),
    }
    for name, cdf in wanted.items():
        assert batch.cdf[model.quantity(name)] == pytest.approx(cdf, abs=0.002), name
    assert batch.log_estimate[model.quantity("slope"), Squared()] * 1e8 == pytest.approx(slope, abs=0.002)
    widths = np.ptp(stats.nct(13, z / factors[0]).interval(0.9)) * s * factors[0]
    assert batch.log_ratio(model.quantity("B10")) == pytest.approx(widths, rel=0.01)


@pytest.mark.parametrize(
    ("family", "test", "true", "scheme", "late"),
    [
        ("weibull", HEAT, "shape=1.5,scale=2e5,slope=0.63", "type1:time=5000", None),
        ("weibull", None, "shape=1.5,scale=10", "inspected:every=3,time=15", None),
        pytest.param("bs", None, "shape=0.5,scale=10", "inspected:every=3,time=15", None, marks=slow),
        pytest.param(
            "lognormal", HEAT, "shape=1,scale=1e5,slope=0.63", "inspected:every=500,time=5000", None, marks=slow
        ),
        pytest.param("bs", LOAD, "shape=0.4,scale=1e10,slope=-14", "type2:failures=6", None, marks=slow),
        pytest.param("weibull", LOAD, "shape=3,scale=1e6,slope=-4", "complete", "failed=0.3,share=0.5", marks=slow),
    ],
)
def test_every_figure_is_that_of_a_single_fit(family, test, true, scheme, late):
    model, rows, asked, batch = batch_of(family, test, true, scheme, late)
    assert not batch.handed_over.any()
    for sample in range(2):
        referee = referee_of(model, one_sample(rows, sample))
        wanted = zip(asked.log_values, referee_table(referee, asked), referee_intervals(referee, asked), strict=True)
        for quantity, (cdf, log_spread, estimate), intervals in wanted:
            assert batch.cdf[quantity][sample] == pytest.approx(cdf, abs=0.003), quantity.name
            assert batch.intervals[quantity][:, sample] == pytest.approx(intervals, abs=0.02), quantity.name
            found, allowed = batch.log_estimate[quantity, Squared()][sample], np.nan_to_num(0.01 * np.exp(log_spread))
            assert quantity.value(found) == pytest.approx(quantity.value(estimate), abs=allowed, nan_ok=True)


@pytest.mark.parametrize("wide", [False, True])
def test_each_sample_holds_the_scale_in_its_own_box_at_every_level(wide):
    allocation, rng = allocation_of(*LOAD), np.random.default_rng(1)
    model = model_of("bs", stresses=allocation.stresses)
    (design,) = grid(model, "shape=1,scale=1e6,slope=-4", None, None, None, allocation)
    rows = side_by_side(list(design.draw(model, 5, rng)))
    point, margin = [np.zeros(400), rng.normal(14, 10, 400), rng.normal(-4, 10, 400)], np.log(1e6 if wide else 1e3)
    scales, times = (point[1] + np.log([[2], [2.5], [3]]) * point[2])[..., None], rows.timed.log_time
    wanted = ((scales >= times.min(axis=1) - margin) & (scales <= times.max(axis=1) + margin)).all(axis=0)
    assert 0.1 < wanted.mean() < 0.9
    assert (BatchDensity(model, rows).inside(point, np.arange(5), wide) == wanted).all()


@pytest.mark.parametrize(("middle", "with_means"), [(1, 0), (2, 12)])
def test_a_slope_and_a_scatter_have_means_only_with_two_degrees_of_freedom(middle, with_means):
    plan = {"stress": "celsius:arrhenius", "use": "celsius=40", "design": {80: 1, 100: middle, 120: 1}}
    found = wo.study("lognormal", true="shape=0.5,scale=1000,slope=0.7", reps=12, seed=1, estimators=["mle"], **plan)
    used = found.table.query("estimator == 'posterior'").set_index("quantity")["used"]
    assert used[["shape", "slope[celsius]"]].tolist() == [with_means] * 2
