"""Pooled groups, against a grid over the likelihood with the groups integrated out."""

import numpy as np
import pytest
from scipy import special, stats

import wearout as wo
from tests.field_by_hand import pooled_log_likelihood, pooled_mle
from tests.field_simulations import pooled_coverage
from tests.support import ROOT, shared_file
from wearout.approximations.evidence import Evidence
from wearout.models.populations.reading import population_of
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of

SHARES = np.array([0.05, 0.5, 0.95])


def lots(groups=12, size=4, between=0.5, shape=2.0, end=1.2, seed=2):
    rng, lot = np.random.default_rng(seed), np.repeat(np.arange(groups), size)
    lives = np.exp(between * rng.standard_normal(groups))[lot] * rng.weibull(shape, len(lot))
    return wo.LifeData(np.minimum(lives, end), lives < end, columns={"lot": lot})


def plainly(data):
    return data.lower, np.isfinite(data.upper), data.columns["lot"]


def pooled(data, family="weibull", prior="reference", stress=None):
    return model_of(family, prior, None, stresses_of(stress, None, data), population_of(data, pool="lot"))


@pytest.fixture(scope="module")
def stored():
    """A fit of `lots()`, so that these tests need no compiler."""
    return wo.load(ROOT / "tests/stored/format-4-pool.nc")


@pytest.fixture(scope="module")
def grid():
    """Cells of log shape, log typical scale and between, and their weights under the default prior."""
    u, v, between = np.ix_(np.linspace(-0.3, 1.6, 39), np.linspace(-0.9, 1.3, 45), np.arange(0.015, 1.8, 0.03))
    logs = pooled_log_likelihood(*plainly(lots()), np.exp(u), v, between, 71) - 0.5 * between**2
    return [each.ravel() for each in np.broadcast_arrays(u, v, between, special.softmax(logs))]


def assert_agrees_with_grid(fit, grid):
    u, v, between, weight = grid
    shapes, betweens, lives = fit.quantiles(["shape", "between", "B10"], SHARES)
    typical = v + np.log(-np.log(0.9)) * np.exp(-u)
    found = [
        [np.clip((np.log(x) - u) / 0.05 + 0.5, 0, 1) @ weight for x in shapes],
        [np.clip((x - between) / 0.03 + 0.5, 0, 1) @ weight for x in betweens],
        [stats.norm.cdf((np.log(x) - typical) / between) @ weight for x in lives],
    ]
    assert np.all(np.abs(found - SHARES) < 4.5 * np.sqrt(SHARES * (1 - SHARES) / 1500))


def test_the_stored_fit_is_the_grids_posterior(stored, grid):
    assert stored.data == lots()
    assert_agrees_with_grid(stored, grid)


def test_the_mle_is_that_of_the_integrated_likelihood(stored):
    table = wo.check(stored).table.set_index(["estimator", "quantity"])
    found = table.loc["mle", "estimate"][["shape", "typical_scale", "between"]]
    assert found.tolist() == pytest.approx(pooled_mle(*plainly(stored.data)), rel=1e-5)
    assert table.loc[("tierney-kadane", "shape"), "verdict"] == "accurate"
    assert "random effect" in table.loc[("lindley", "B10"), "reason"]


def test_groups_that_are_all_alike_have_no_mle_of_between():
    data = wo.LifeData(np.tile([1.0, 2, 4], 3), columns={"lot": np.repeat([1, 2, 3], 3)})
    model = pooled(data)
    assert not Evidence(model.for_closed_forms, model.rows(data).take(None)).mle.exists[0]


def test_each_group_is_shown_alone_and_pooled(stored):
    table, data = stored.groups(), stored.data
    best, none = table["failures"].idxmax(), table["failures"].idxmin()
    own = data.columns["lot"] == int(best)
    alone = wo.fit(wo.LifeData(data.lower[own], np.isfinite(data.upper[own])), method="exact")
    assert table.loc[best, "B10 alone median"] == pytest.approx(alone.quantiles("B10", 0.5).item(), rel=1e-6)
    assert table.loc[none, "failures"] == 0
    assert np.isnan(table.loc[none, "B10 alone median"])
    assert table.loc[none, "ratio median"] > 1
    assert table.loc[none, "B10 lower"] == pytest.approx(stored.quantiles(f"B10[{none}]", 0.05).item())
    assert [each.get_text() for each in wo.plots.forest(stored).axes[0].get_yticklabels()][-1] == "a new group"


def test_a_forecast_takes_each_survivor_in_its_own_group(stored):
    draws, survivors = stored.idata["posterior"], stored.data.columns["lot"][np.isinf(stored.data.upper)]
    scale = draws["typical_scale"] * draws["ratio"].isel(group=survivors.astype(int))
    chances = 1 - np.exp((1.2 / scale) ** draws["shape"] - (1.7 / scale) ** draws["shape"])
    assert stored.forecast(0.5).mean == pytest.approx(float(chances.sum("group").mean()), rel=1e-9)


@pytest.mark.parametrize(
    ("times", "failed", "lot", "has_posterior"),
    [
        ([1, 2, 3], [1, 1, 1], "abc", False),
        ([1, 2, 3, 9], [1, 1, 1, 0], "abcd", False),
        ([2, 2, 3, 1], [1, 1, 1, 0], "aabb", False),
        ([1, 2, 3, 4], [1, 1, 1, 0], "abcc", True),
        ([1, 2, 3], [1, 1, 0], "aab", True),
        ([1, 2, 3], [1, 0, 0], "aab", False),
    ],
)
def test_degeneracy_is_judged_with_a_scale_for_each_group(times, failed, lot, has_posterior):
    data = wo.LifeData(times, failed, columns={"lot": list(lot)})
    assert bool(pooled(data).passes_theorem(pooled(data).rows(data))) == has_posterior
    assert pooled(data, prior="shape~0.5..5").passes_theorem(pooled(data).rows(data))


def test_under_a_stress_the_groups_share_a_slope():
    def passes(last):
        data = wo.LifeData([8, 4, 6, last], columns={"lot": list("aabb"), "kv": [1, 2, 1, 2]})
        model = pooled(data, stress="kv:power")
        return model.passes_theorem(model.rows(data))

    assert passes(2)
    assert not passes(3)


@pytest.mark.parametrize(
    ("lot", "settings", "words"),
    [
        ("aabb", {"method": "exact"}, "Use --method mcmc"),
        ("aaaa", {}, "nothing shows how groups differ"),
        ("aAbb", {}, "holds both 'A' and 'a'"),
        (["a", "", "b", "b"], {}, "no group in row 2"),
        ("aabb", {"prior": "between~log-flat"}, "not proper"),
        ("aabb", {"fix": "between=0"}, "leave out --pool"),
        ("aabb", {"stress": "lot:factor"}, "both name 'lot'"),
        ("aabb", {"defective": True}, "cannot be combined"),
        ("aabb", {"family": "sf=exp(-lam*t^b)"}, "unless b has a proper prior"),
    ],
)
def test_what_is_not_offered_is_refused_before_any_sampling(lot, settings, words):
    with pytest.raises(wo.WearoutError, match=words):
        wo.fit(wo.LifeData([1, 2, 3, 5], columns={"lot": list(lot)}), pool="lot", **settings)


@pytest.mark.slow
def test_the_sampler_agrees_with_the_grid(grid):
    fit = wo.fit(lots(), pool="lot", seed=5)
    assert fit.sampled.warnings == ()
    assert_agrees_with_grid(fit, grid)
    for size, between in ((2, 0.3), (400, 0.0), (400, 1.0)):  # where either plain parameterisation diverges
        assert wo.fit(lots(size=size, between=between), pool="lot", seed=1).sampled.warnings == ()
    assert pooled_coverage("small groups", 40).min() >= 0.75


@pytest.mark.slow
def test_the_pymc_model_is_the_same_hierarchy(stored):
    times, failed, lot = plainly(stored.data)
    score, model = np.linspace(-1, 1, 12), stored.model
    point = {"shape_log__": 0.7, "typical_scale_log__": 0.1, "between_log__": -1.0, "score": score, "new_score": 0.0}
    law = stats.weibull_min(np.exp(0.7), scale=np.exp(0.1 + np.exp(-1) * score[lot.astype(int)]))
    expected = np.where(failed, law.logpdf(times), law.logsf(times)).sum() + stats.norm.logpdf([*score, 0]).sum()
    assert model.compile_logp()(point) == pytest.approx(expected + stats.halfnorm.logpdf(np.exp(-1)) - 1)
    assert model.named_vars_to_dims["ratio"] == ("group",)


@pytest.mark.slow
def test_the_kevlar_spools_have_the_slope_of_the_published_fit(tmp_path):
    data = wo.read(shared_file("kevlar-spools.csv"))
    fit = wo.fit(data, pool="spool", stress="mpa:power", use="mpa=23.4", seed=1)
    assert fit.sampled.warnings == ()
    assert fit.quantiles("slope[mpa]", 0.5).item() == pytest.approx(-23.03, abs=0.35)  # a third of its spread
    assert fit.forecast(1000).mean == pytest.approx(fit.forecast(1000, as_tested=True).mean)  # all are at 23.4
    wo.write_report(fit, tmp_path / "spools.html")
    assert "Groups, alone and pooled" in (tmp_path / "spools.html").read_text(encoding="utf-8")
