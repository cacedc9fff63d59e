"""What a user of ArviZ calls, in the installed ArviZ: each figure is right, or comes with a warning or a refusal."""

import warnings
from contextlib import contextmanager

import matplotlib
import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout import stack

OLD = stack.old_arviz()
only_new = pytest.mark.skipif(OLD, reason="ArviZ 0.23 has no such function")
only_old = pytest.mark.skipif(not OLD, reason="ArviZ 1 has no such fault")
ECDF = "cumulative" if OLD else "ecdf"
PRIOR = "shape~0.5..4, scale~0.3..3"


@pytest.fixture(scope="module")
def az():
    return stack.library("arviz")


@pytest.fixture
def plt():
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


@pytest.fixture(scope="module")
def sampled():
    return wo.fit(wo.example("bearings"), prior="shape~1..4, B10~5..100", seed=1)


def exact(data, *family, draws=250, **options):
    return wo.fit(data, *family, method="exact", seed=1, draws=draws, **options)


@contextmanager
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


def elpd(result):
    return float(result.elpd_loo if OLD else result.elpd)


def loo_pit(az, container, **options):
    return az.loo_pit(container, y="time") if OLD else az.loo_pit(container, **options)["time"].values


def sensitivity(az, container, part, name="scale"):
    found = az.psens(container, component=part) if OLD else az.psense(container, group=part)
    return float(found[name])


def curves(plt):
    """Those of the last figure, as (x, y) for each panel."""
    return [[(np.ravel(x.get_xdata()), np.ravel(x.get_ydata())) for x in ax.lines] for ax in plt.gcf().axes]


def watched(kind, n=300):
    """Weibull lives of shape 2.5, as each kind of test records them."""
    rng = np.random.default_rng(1)
    life, age = rng.weibull(2.5, n), rng.uniform(0.3, 1.6, n)
    if kind == "once":
        return wo.LifeData.from_intervals(np.where(life <= age, 0, age), np.where(life <= age, age, np.inf))
    if kind == "late":
        entry = age / 2
        life = (entry**2.5 + life**2.5) ** 0.4
        return wo.LifeData(np.minimum(life, entry + 0.5), life <= entry + 0.5, entry=entry)
    if end := {"one end": [0.9], "staggered": [age]}.get(kind):
        return wo.LifeData(np.minimum(life, end[0]), life <= end[0])
    step = {"one schedule": 0.4, "own schedules": age / 2}[kind]
    looks = np.minimum(np.floor(life / step), 3)
    return wo.LifeData.from_intervals(looks * step, np.where(looks == 3, np.inf, (looks + 1) * step))


# The summary and the plots of draws


@pytest.mark.slow
def test_the_summary_agrees_with_the_referee(az, sampled):
    with no_warning():
        table = az.summary(sampled.to_arviz(at=50), round_to="none")
    truth = exact(sampled.data, prior=sampled.prior).summary(at=50)["mean"]
    assert list(table.index) == ["shape", "scale", "mttf", "B10", "R(50)"]
    assert np.all(np.abs(table["mean"] - truth[table.index]) < 4 * table["mcse_mean"])
    assert table["r_hat"].max() < 1.01


def test_the_summary_warns_of_a_mean_that_does_not_exist(az):
    fit = exact(wo.example("fans"))
    assert np.isnan(fit.summary().loc["mttf", "mean"])
    with no_warning():
        found = fit.to_arviz()
        az.summary(found, var_names=["shape", "B10"])
    with pytest.warns(UserWarning, match="mttf is infinite or ruled by the far tail") as said:
        az.summary(found)
    assert {each.filename for each in said if each.category is UserWarning} == {__file__}
    assert "mttf" in found.attrs["means"]
    assert "mean" in found["posterior"]["mttf"].attrs


@pytest.mark.slow
def test_plots_warn_of_the_infinite_draws_that_they_leave_out(az, plt):
    found = exact(wo.example("fans"), "loglogistic").to_arviz()
    share = float((found["posterior"]["shape"] <= 1).mean())
    with pytest.warns(UserWarning, match=f"mttf is infinite.* in {100 * share:.2g}% of the draws"):
        az.plot_trace(found, var_names=["mttf"])


@pytest.mark.slow
def test_trace_pair_and_forest_show_the_draws_of_a_b_life(az, plt, sampled):
    found = sampled.to_arviz()
    shape, b10 = (found["posterior"][name].values for name in ("shape", "B10"))
    az.plot_trace(found, var_names=["B10"])
    assert all(any(np.array_equal(y, chain) for _, y in curves(plt)[-1]) for chain in b10)

    az.plot_pair(found, var_names=["shape", "B10"])
    dots = [each.get_offsets() for ax in plt.gcf().axes for each in ax.collections]
    dots += [np.column_stack(each) for panel in curves(plt) for each in panel]
    dots = np.concatenate([x for x in dots if len(x) in (len(b10[0]), b10.size)])
    assert sorted(map(tuple, dots)) == sorted(zip(shape.ravel(), b10.ravel(), strict=True))

    width = {"hdi_prob": 0.9} if OLD else {"ci_probs": (0.5, 0.9), "ci_kind": "hdi"}
    az.plot_forest(found, var_names=["B10"], combined=True, **width)
    ends = [x for panel in curves(plt) for x, _ in panel]
    ends += [x[:, 0] for ax in plt.gcf().axes for each in ax.collections if OLD for x in each.get_segments()]
    limits = exact(sampled.data, prior=sampled.prior).summary(interval="hpd").loc["B10", ["lower", "upper"]]
    assert any(len(x) == 2 and np.allclose(x, limits, atol=1.5) for x in ends)


@pytest.mark.slow
def test_ranks_are_even_and_energy_is_the_samplers(az, plt, sampled):
    found = sampled.to_arviz()
    az.plot_rank(found, var_names=["B10"])
    if OLD:
        heights = np.array([bar.get_height() for bar in plt.gca().patches])
        assert heights.std() < 0.25 * heights.mean()
    else:
        departures = [np.abs(y).max() for _, y in curves(plt)[0]]
        assert len(departures) >= 4
        assert max(departures) < 0.08
    az.plot_energy(found)
    energy, bfmi = found["sample_stats"]["energy"].values, az.bfmi(found)
    expected = np.mean(np.diff(energy) ** 2, axis=1) / energy.var(axis=1, ddof=1)
    assert (bfmi if OLD else bfmi["energy"].values) == pytest.approx(expected, rel=0.01)
    assert expected.min() > 0.7


def test_independent_draws_have_no_energy_to_plot(az):
    with pytest.raises((ValueError, KeyError), match="sample_stats"):
        az.plot_energy(exact(wo.example("bearings")).to_arviz())


@pytest.mark.slow
def test_prior_and_posterior_are_drawn_with_their_own_densities(az, plt, sampled):
    with no_warning():
        (az.plot_dist_comparison if OLD else az.plot_prior_posterior)(sampled.to_arviz(), var_names=["B10"])
    drawn = [(x, y) for x, y in curves(plt)[-1] if len(x) > 10]
    prior = stats.lognorm(np.log(20) / 2 / stats.norm.ppf(0.995), scale=500**0.5)
    at = np.array([15.0, 25, 30, 45])
    heights = sorted((np.interp(at, x, y) for x, y in drawn), key=lambda each: each[2])
    assert heights[0] == pytest.approx(prior.pdf(at), abs=0.005)
    assert heights[1] == pytest.approx(sampled.density("B10", at), abs=0.008)


# Power-scaling


@pytest.mark.parametrize("part", ["prior", "likelihood"])
def test_power_scaling_is_that_of_the_conjugate_posterior(az, part):
    """The scale of an exponential is inverse-gamma, before and after either part is raised to a power."""
    data, order, total = wo.example("fluid"), 10.0, 300.0
    fit = exact(data, "exponential", prior=f"scale~inverse-gamma({order},{total})", draws=5000)
    exposure = float(data.lower @ data.counts)

    def posterior(power):
        a, b = (power, 1) if part == "prior" else (1, power)
        return stats.invgamma(a * (order + 1) - 1 + b * data.failures, scale=a * total + b * exposure)

    def distance(p, q):
        """The cumulative Jensen–Shannon distance, as in Kallioinen et al. (2023)."""
        return np.sqrt(np.sum(p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))) / np.sum(p + q))

    drawn = fit.idata["posterior"]["scale"].values
    x, plain, raised = np.linspace(drawn.min(), drawn.max(), 5001), posterior(1), posterior(1.01)
    expected = max(distance(plain.cdf(x), raised.cdf(x)), distance(plain.sf(x), raised.sf(x))) / np.log2(1.01)
    assert expected > 0.1
    assert sensitivity(az, fit.idata, part) == pytest.approx(expected, rel=0.1)


@only_new
@pytest.mark.slow
def test_the_sensitivity_table_and_plots_find_a_prior_in_conflict(az, plt):
    found = exact(wo.example("bearings"), prior="shape~1..4, scale~20..40").to_arviz()
    assert "conflict" in az.psense_summary(found).loc["scale", "diagnosis"]
    assert az.psense_summary(exact(wo.example("bearings")).idata).loc["scale", "diagnosis"] == "✓"
    az.plot_psense_dist(found, var_names=["B10"])
    az.plot_psense_quantities(found, var_names=["scale"], quantities=["mean"])
    slopes = [y[-1] - y[0] for x, y in curves(plt)[0] if len(x) == 3]
    assert min(slopes) < 0 < max(slopes)  # the prior pulls the scale down, and the data pull it up


# Leave-one-out


def grouped(survivors):
    return wo.LifeData([2, 5, 7, 10], [1, 1, 1, 0], [10, 10, 10, survivors])


def conjugate_elpd(data):
    """Of an exponential under the reference prior, with each unit left out in turn."""
    failed, exposure = np.isfinite(data.upper), data.lower @ data.counts
    new = stats.lomax(data.failures - failed, scale=exposure - data.lower)
    return np.where(failed, new.logpdf(data.lower), new.logsf(data.lower)) @ data.counts


@pytest.mark.slow
@pytest.mark.parametrize("units", [3000, 3001, 6000])
def test_loo_counts_every_unit_where_memory_allows(az, units):
    data = grouped(units - 30)
    with no_warning():
        found = az.loo(exact(data, "exponential", draws=100).idata)
    assert elpd(found) == pytest.approx(conjugate_elpd(data), abs=0.4)


def test_the_usual_draws_leave_room_for_6250_units():
    assert [exact(grouped(n - 30), draws=1000)._records.dim for n in (6250, 6251)] == ["unit", "row"]


@pytest.fixture(scope="module")
def rows():
    return exact(grouped(10**6), "exponential")


def test_weighted_rows_still_give_the_right_total(az, rows):
    with pytest.warns(UserWarning, match="1,000,030 units are too many"):
        found = az.loo(rows.idata, pointwise=True)
    total = ((found.loo_i if OLD else found.elpd_i) * rows.idata["constant_data"]["count"]).sum()
    assert float(total) == pytest.approx(conjugate_elpd(rows.data), abs=0.3)


@pytest.mark.parametrize(
    "call",
    [
        lambda az, x: az.loo(x),
        lambda az, x: az.loo(x, var_name="time"),
        lambda az, x: az.loo(x.copy().isel(draw=slice(200))),
        lambda az, x: az.compare({"a": x, "b": x}),
        lambda az, x: az.waic(x) if OLD else az.loo_pit(x, var_names="time"),
        lambda az, x: sensitivity(az, x, "likelihood"),
        lambda az, x: (az.plot_ppc if OLD else az.plot_ppc_dist)(x.isel(draw=slice(15)), var_names=["time"], kind=ECDF),
    ],
    ids=["loo", "named", "selected", "compare", "waic-or-pit", "power-scaling", "predictive"],
)
def test_whatever_counts_a_row_once_warns(az, plt, rows, call):
    with pytest.warns(UserWarning, match="ArviZ counts a row once"):
        call(az, rows.idata)


def test_the_draws_of_rows_are_read_in_silence(az, rows):
    with no_warning():
        assert float(az.summary(rows.idata).loc["scale", "mean"]) == pytest.approx(1e7 / 29, rel=0.03)
        assert sensitivity(az, rows.idata, "prior") < 0.1
        assert "log_likelihood" in repr(rows.idata)


def test_no_file_holds_the_terms_of_rows_without_a_warning(az, rows, tmp_path):
    rows.save(tmp_path / "saved.nc")
    rows.to_arviz().to_netcdf(tmp_path / "extended.nc")
    for name in ("saved.nc", "extended.nc"):
        with pytest.raises(TypeError, match="log likelihood not found"):
            az.loo(az.from_netcdf(tmp_path / name), var_name="time")
    assert "wearout.compare" in rows.to_arviz().attrs["left_out"]
    with pytest.warns(UserWarning, match="ArviZ counts a row once"):
        rows.idata.to_netcdf(tmp_path / "plain.nc")


@pytest.mark.slow
def test_compare_lines_up_the_units(az):
    data, families = wo.example("fans"), ("exponential", "lognormal")
    fits = [exact(data, each, draws=1000) for each in families]
    with no_warning():
        table = az.compare(
            {"exponential": fits[0].idata, "lognormal": fits[1].to_arviz()}, **{} if OLD else {"round_to": "none"}
        )
    draws, time, failed = (
        fits[1].idata["posterior"],
        *(np.repeat(x, data.counts) for x in (data.lower, data.upper < np.inf)),
    )
    life = stats.lognorm(draws["shape"].values.reshape(-1, 1), scale=draws["scale"].values.reshape(-1, 1))
    plain = -np.log(np.mean(1 / np.where(failed, life.pdf(time), life.sf(time)), axis=0))
    new = stats.lomax(data.failures - failed, scale=time.sum() - time)
    gaps = plain - np.where(failed, new.logpdf(time), new.logsf(time))
    assert table.loc["exponential", "elpd_loo" if OLD else "elpd"] == pytest.approx(conjugate_elpd(data), abs=0.1)
    assert abs(table["elpd_diff"].iloc[1]) == pytest.approx(abs(gaps.sum()), abs=0.2)
    assert table["dse"].iloc[1] == pytest.approx(gaps.std() * 70**0.5, rel=0.15)


@pytest.mark.slow
def test_compare_warns_that_modes_are_part_of_the_outcome(az):
    data = wo.example("device-g")
    with pytest.warns(UserWarning, match="time and mode together"):
        az.compare({"modes": exact(data, modes="mode").idata, "one": exact(data).idata})


# Predictive checks


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["one end", "staggered", "late", "once", "one schedule", "own schedules"])
def test_loo_pit_is_even_under_a_right_model_and_not_under_a_wrong_one(az, kind):
    data, options = watched(kind), {} if OLD else {"pareto_pit": True}  # as its plot has it
    with no_warning():
        right = loo_pit(az, exact(data, prior=PRIOR).to_arviz(), **options)
    assert stats.kstest(right, "uniform").pvalue > 0.01
    wrong = loo_pit(az, exact(data, prior="shape~2.4..2.6", fix="scale=1.6").to_arviz(), **options)
    assert stats.kstest(wrong, "uniform").pvalue < 1e-6


def test_loo_pit_of_a_failure_is_the_conjugate_one_and_a_survivors_lies_beyond_its_age(az):
    data = wo.example("fans")
    found = loo_pit(az, exact(data, "exponential", draws=1000).to_arviz())
    time, failed = (np.repeat(each, data.counts) for each in (data.lower, data.upper < np.inf))
    share = stats.lomax.cdf(time, data.failures - failed, scale=time.sum() - time)
    assert found[failed] == pytest.approx(share[failed], abs=0.02)
    assert stats.kstest(((found - share) / (1 - share))[~failed], "uniform").pvalue > 0.01


@only_old
def test_tied_replicates_warn_in_a_loo_pit(az, plt):
    idata = exact(wo.example("fans")).idata
    for call in (az.loo_pit, az.plot_loo_pit):
        with pytest.warns(UserWarning, match="to_arviz"):
            call(idata, y="time")
    with pytest.warns(UserWarning, match="smooths"):
        az.loo_pit(idata, y="failed")
    with pytest.warns(UserWarning, match="u-values"):
        az.plot_bpv(idata, var_names=["time"])
    assert stats.kstest(loo_pit(az, exact(wo.example("bearings")).idata), "uniform").pvalue > 0.1


@only_new
def test_loo_pit_takes_survivors_and_warns_of_what_it_cannot_judge(az):
    idata = exact(watched("staggered", 100)).idata
    with pytest.warns(UserWarning, match="The PIT of `failed`"):
        assert stats.kstest(loo_pit(az, idata), "uniform").pvalue > 0.01
    with no_warning():
        for each in (idata, exact(watched("one schedule", 100)).idata):
            assert stats.kstest(loo_pit(az, each, var_names="time"), "uniform").pvalue > 0.01
    with pytest.warns(UserWarning, match="same ages"):
        loo_pit(az, exact(watched("own schedules", 30)).idata, var_names="time")
    assert list(idata["observed_data"].data_vars) == ["time", "failed"]


@pytest.mark.slow
def test_the_plot_of_loo_pit_stays_near_its_line(az, plt):
    found = exact(watched("staggered")).to_arviz()
    with no_warning():
        az.plot_loo_pit(found, **{"y": "time", "ecdf": True} if OLD else {})
    (panel,) = curves(plt)
    assert 0 < max(np.abs(y).max() for _, y in panel) < 1.63 / 300**0.5  # Kolmogorov's 1% point


@pytest.mark.slow
@pytest.mark.parametrize(("fix", "fits"), [(None, True), ("shape=0.7", False)])
def test_censored_replicates_cover_the_data_under_a_right_model_alone(az, plt, fix, fits):
    found = exact(watched("staggered"), fix=fix).to_arviz()
    options = (
        {"kind": "cumulative", "num_pp_samples": 100, "random_seed": 1, "mean": False} if OLD else {"kind": "ecdf"}
    )
    (az.plot_ppc if OLD else az.plot_ppc_dist)(found, var_names=["time"], **options)
    heights = np.array([np.interp(0.25, x, y) for x, y in curves(plt)[0] if len(x) > 10])
    observed = np.mean(found["observed_data"]["time"].values <= 0.25)
    assert len(heights) > 50
    assert (np.quantile(heights, 0.04) < observed < np.quantile(heights, 0.96)) == fits


@only_new
@pytest.mark.slow
def test_survival_curves_are_the_models_and_kaplan_and_meiers(az, plt):
    fit = exact(data := wo.example("fans"), "exponential")
    with no_warning():
        az.plot_ppc_censored(fit.to_arviz(kaplan_meier=True), num_samples=300)
    *replicated, (ages, observed) = curves(plt)[0]
    time, failed = (np.repeat(each, data.counts) for each in (data.lower, data.upper < np.inf))
    assert observed == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf.evaluate(ages))
    for age in (4000, 11_000):
        heights = [np.append(1, y[x <= age])[-1] for x, y in replicated]
        assert np.mean(heights) == pytest.approx(stats.lomax.sf(age, 12, scale=time.sum()), abs=0.02)


@only_new
@pytest.mark.filterwarnings("ignore:No status variable")
def test_survival_curves_refuse_censored_replicates_and_other_checks_refuse_whole_lives(az, plt):
    fit = exact(wo.example("fans"))
    for each in (fit.idata, fit.to_arviz()):
        with pytest.raises(wo.InputError, match="kaplan_meier=True"):
            az.plot_ppc_censored(each, var_names="time")
    with pytest.raises(wo.InputError, match="plot_ppc_censored alone"):
        az.plot_ppc_dist(fit.to_arviz(kaplan_meier=True))
