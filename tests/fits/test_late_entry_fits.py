"""Late entry through a fit: draws, replicates, checks, answers, reports and files."""

import json
import re

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import wearout as wo
from tests import late_entry
from tests.late_entry import EVERY_KIND, SHAPES, TWELVE, fleet
from tests.own_models import PlainWeibull
from tests.support import ROOT
from wearout.data.source import ColumnRole, Source
from wearout.fits.checks.poor_fit import poor_fit
from wearout.report.json_output import data_record
from wearout.validation.leave_one_out import LeaveOneOut


def exact(data, *family, **options):
    return wo.fit(data, *family, method="exact", seed=1, **options)


@np.errstate(divide="ignore")
def scipys_terms(data, family, *point):
    return np.stack(np.broadcast_arrays(*late_entry.unit_terms(data, family, *point)), axis=-1)


@pytest.mark.parametrize("family", SHAPES)
def test_the_pointwise_log_likelihood_is_given_entry(family):
    fit = exact(EVERY_KIND, family, draws=20)
    expected = np.repeat(scipys_terms(EVERY_KIND, family, *fit.log_draws), EVERY_KIND.counts, axis=-1)
    assert fit.idata["log_likelihood"]["time"].values == pytest.approx(expected, abs=1e-10)
    assert (
        fit.idata["constant_data"]["entry"].values.tolist() == np.repeat(EVERY_KIND.entry, EVERY_KIND.counts).tolist()
    )


def test_the_pymc_model_has_the_same_likelihood():
    model = exact(EVERY_KIND, fix="scale=10").model
    found = model.compile_fn(model.observedlogp, inputs=model.value_vars, mode="FAST_COMPILE")({"shape_log__": 0.4})
    assert found == pytest.approx(late_entry.log_likelihood(EVERY_KIND, "weibull", 0.4, np.log(10)))


@pytest.mark.parametrize(
    ("data", "family"),
    [
        (EVERY_KIND, "weibull"),
        *(pytest.param(TWELVE, each, marks=pytest.mark.slow) for each in SHAPES),
        pytest.param(EVERY_KIND, PlainWeibull(), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_nuts_draws_from_scipys_posterior(data, family):
    fit = wo.fit(data, family, seed=1)
    judge = late_entry.Posterior(data, family if family in SHAPES else "weibull", boxed=data is TWELVE)
    assert fit.sampled.warnings == ()
    for name in ("shape", "B10"):
        assert judge.cdf(name, fit.quantiles(name, 0.25).item()) == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize(("family", "shape"), [("weibull", 8), ("lognormal", 1e-5)])
def test_an_entry_far_in_the_tail_is_left_to_the_exact_method(family, shape):
    # A unit that enters so old is sure to be found failed, so it changes nothing.
    near = fleet(family, 30, np.random.default_rng(0), late=0.5, shape=shape)
    data = wo.LifeData.from_intervals([*near.lower, 1e12], [*near.upper, 2e12], entry=[*near.entry, 1e12])
    with pytest.raises(wo.InputError, match="use --method exact"):
        wo.fit(data, family, seed=1)
    assert exact(data, family).quantiles("shape") == pytest.approx(exact(near, family).quantiles("shape"), rel=1e-6)


@pytest.mark.parametrize("count", [1, 3000])
def test_nuts_draws_from_condensed_rows(count):
    many = fleet("weibull", 600, np.random.default_rng(0), late=0.8)
    fit = wo.fit(wo.LifeData.from_intervals(many.lower, many.upper, np.full(600, count), entry=many.entry), seed=1)
    assert fit.exact.working_rows.size < 100
    assert fit.sampled.warnings == ()


def test_replicated_lives_are_given_entry():
    data = fleet("weibull", 40, np.random.default_rng(0), late=0.7, oldest=3, window=50)
    fit = exact(data, draws=50)
    u, v = (each[..., None] for each in fit.log_draws)
    times = fit.idata["posterior_predictive"]["time"].values
    met = (times / np.exp(v)) ** np.exp(u) - (data.entry / np.exp(v)) ** np.exp(u)
    assert stats.kstest(met.ravel(), "expon").pvalue > 0.01


@pytest.mark.parametrize("ends", ["on a date", "at an age"])
def test_replicates_are_watched_as_the_fleet_was(ends):
    rng = np.random.default_rng(1)
    entry = rng.uniform(0.1, 1, 200)
    lives, end = np.sqrt(entry**2 + rng.exponential(size=200)), entry + 0.4 if ends == "on a date" else 1.2 + 0 * entry
    data = wo.LifeData(np.minimum(lives, end), lives <= end, entry=entry)
    replicated = exact(data, draws=50).idata["posterior_predictive"]
    time, failed = replicated["time"].values, replicated["failed"].values == 1
    assert np.all(time > entry)
    assert time[~failed] == pytest.approx(np.broadcast_to(end, time.shape)[~failed])
    assert failed.sum(axis=-1).mean() == pytest.approx(data.failures, rel=0.05)


def test_leave_one_out_is_given_entry():
    data = fleet("lognormal", 25, np.random.default_rng(5), late=0.7, inspected=0.3)
    prior = "ranges:shape=0.3..1.2,scale=0.5..2"

    def log_prior(u, v):
        return stats.norm.logpdf([u + 0 * v - np.log(0.6), v], 0, np.log(2) / special.ndtri(0.995)).sum(axis=0)

    u, v = np.meshgrid(np.linspace(-2.5, 1.5, 200), np.linspace(-2, 2, 200))
    terms = scipys_terms(data, "lognormal", u.ravel(), v.ravel())
    height = (terms.sum(axis=1) + log_prior(u.ravel(), v.ravel()))[:, None]
    expected = np.sum(special.logsumexp(height) - special.logsumexp(height - terms, axis=0))
    found = wo.compare(data, ["lognormal", "weibull"], prior={"lognormal": prior}, method="exact")
    assert found.scores["lognormal"].elpd == pytest.approx(expected, abs=0.1)


def test_leave_one_out_of_many_rows_is_that_of_each():
    data = fleet("weibull", 1500, np.random.default_rng(6), late=0.7)
    fit = exact(data, draws=250)
    terms = scipys_terms(data, "weibull", *(each.ravel() for each in fit.log_draws))
    expected = np.sum(np.log(len(terms)) - special.logsumexp(-terms, axis=0))
    assert LeaveOneOut.of(fit).total()[0] == pytest.approx(expected, abs=0.03)


def test_a_unit_that_has_only_just_entered_is_forecast_but_not_fitted():
    more = wo.LifeData.from_intervals(
        [*TWELVE.lower, 2e4], [*TWELVE.upper, np.inf], [*TWELVE.counts, 30], entry=[*TWELVE.entry, 2e4]
    )
    fit, running = exact(more, fix="shape=2"), np.isinf(more.upper)
    assert fit.quantiles("scale") == pytest.approx(exact(TWELVE, fix="shape=2").quantiles("scale"), rel=1e-12)
    exposure, ages = np.sum(TWELVE.lower**2 - TWELVE.entry**2), more.lower[running]
    expected = more.counts[running] @ (1 - (1 + ((ages + 100) ** 2 - ages**2) / exposure) ** -8)
    assert fit.forecast(100).mean == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("n", [300, 5000])
@pytest.mark.parametrize("inspected", [0, 0.5])
def test_poor_fit_is_silent_on_a_true_fleet_and_sees_a_second_mode(n, inspected):
    rng = np.random.default_rng(7)
    true = fleet("weibull", n, rng, late=0.9, window=0.4, inspected=inspected, shape=4)
    assert poor_fit(exact(true).referee) == ()
    weak = fleet("weibull", n // 2, rng, oldest=0.2, window=0.4, inspected=inspected, shape=0.5)
    lower, upper, entry = (np.append(getattr(true, name), getattr(weak, name)) for name in ("lower", "upper", "entry"))
    assert [each.code for each in poor_fit(exact(wo.LifeData.from_intervals(lower, upper, entry=entry)).referee)] == [
        "poor-fit"
    ]


@pytest.mark.parametrize("inspected", [0, 1])
def test_the_points_of_a_true_fleet_follow_its_line(inspected):
    data = fleet("weibull", 3000, np.random.default_rng(8), oldest=2, window=0.2, inspected=inspected)
    old = data.entry > 0.7
    fit = exact(wo.LifeData.from_intervals(data.lower[old], data.upper[old], entry=data.entry[old]), fix="shape=2")
    (points,) = [
        each for each in wo.plots.probability(fit).axes[0].lines if re.search("from age 0.7", each.get_label())
    ]
    ages, fractions = points.get_data()
    assert fractions == pytest.approx(1 - np.exp(-(ages**2)), abs=0.06)


def test_the_reports_say_that_units_entered_late():
    assert data_record(EVERY_KIND)["late_entries"] == 15
    steps = [each for each in wo.plots.reliability(exact(TWELVE)).axes[0].lines if "Kaplan" in each.get_label()]
    assert steps[0].get_label() == "Kaplan–Meier from age 200.0"
    assert steps[0].get_xdata()[[0, -1]].tolist() == [200, 11500]


def test_priors_side_by_side_keep_the_entry():
    found = wo.sensitivity(TWELVE, "ranges:shape=0.5..3,B10=50..5000", method="exact")
    assert [each.assumptions.boxed for each in found.fits.values()] == [True, False]
    assert found.fits["reference"].quantiles("shape") == pytest.approx(exact(TWELVE).quantiles("shape"))


def described_fleet():
    columns = {
        "°C/../x": [40.5, np.nan, *range(10)],
        "row": ["=1+1", "", "<b>\0ü", "a\0", *"abcabcab"],
        "\udcff\0": ["1"] * 12,
    }
    roles = (ColumnRole("row", 4, "unused", "it is text"),)
    source = Source("fleet.csv", "entry from 'since'", roles=roles, doubts=(("repeated-units", "'a' recurs."),))
    return wo.LifeData.from_intervals(TWELVE.lower, TWELVE.upper, entry=TWELVE.entry, columns=columns, source=source)


def assert_same_data(found, expected):
    assert (found, found.source, list(found.columns)) == (expected, expected.source, list(expected.columns))
    for name, values in expected.columns.items():
        assert found.columns[name].dtype == values.dtype
        np.testing.assert_equal(found.columns[name].tolist(), values.tolist())


def test_a_saved_fit_keeps_entry_columns_roles_and_doubts(tmp_path):
    saved = exact(described_fleet(), draws=50)
    saved.save(tmp_path / "fit.nc")
    loaded = wo.load(tmp_path / "fit.nc")
    assert_same_data(loaded.data, saved.data)
    assert (loaded.assumptions, loaded.warnings) == (saved.assumptions, saved.warnings)
    pd.testing.assert_frame_equal(loaded.summary(), saved.summary(), check_exact=True)
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert tree["constant_data"]["entry"].values.tolist() == TWELVE.entry.tolist()


def test_the_stored_sample_with_late_entry_opens():
    loaded = wo.load(ROOT / "tests" / "stored" / "format-2-late-entry.nc")
    assert_same_data(loaded.data, described_fleet())
    assert loaded.assumptions.boxed


@pytest.mark.parametrize(
    ("more", "number"),
    [
        ({"entry": [0, 0, 0], "source": Source("a.csv", roles=(ColumnRole("t", 1, "time", "by its name"),))}, 1),
        ({"entry": [0, 0, 1]}, 2),
        ({"columns": {"lot": ["a", "b", "a"]}}, 2),
        ({"source": Source(doubts=(("repeated-units", "…"),))}, 2),
    ],
)
def test_format_1_is_written_only_if_nothing_that_matters_is_lost(tmp_path, more, number):
    exact(wo.LifeData([2, 3, 5], **more), draws=10).save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc") as file:
        assert file.attrs["wearout_format"] == number
        assert (set(json.loads(file.attrs["source"])) == {"name", "reading", "group"}) == (number == 1)
