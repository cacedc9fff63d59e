"""Properties that every posterior must have, on random data."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import wearout as wo

quick = settings(max_examples=12, derandomize=True, deadline=None, database=None)
families = st.sampled_from(["weibull", "bs", "lognormal"])
LIVES = ["scale", "mttf", "B10"]


@st.composite
def life_data(draw, least_timed=5):
    times = st.integers(10, 400).map(float)
    timed = draw(st.lists(times, min_size=least_timed, max_size=8, unique=True))
    others = st.one_of(
        times.map(lambda t: (t, np.inf)), times.map(lambda t: (0.0, t)), times.map(lambda t: (t, 1.5 * t))
    )
    ends = [(t, t) for t in timed] + draw(st.lists(others, min_size=0 if timed else 1, max_size=3))
    counts = draw(st.lists(st.integers(1, 4), min_size=len(ends), max_size=len(ends)))
    return wo.LifeData.from_intervals(*zip(*ends, strict=True), counts)


def summary(data, family, at=100.0):
    table = wo.fit(data, family, method="exact").summary(at=at)
    return table.rename(index={table.index[-1]: "R"})


def assert_same(first, second, tolerance=2e-6):
    np.testing.assert_allclose(first.to_numpy(), second.to_numpy(), rtol=tolerance, equal_nan=True)


@quick
@given(life_data(), families, st.sampled_from([1e-12, 1e12]))
def test_the_unit_of_time_changes_nothing(data, family, unit):
    scaled = summary(wo.LifeData.from_intervals(data.lower * unit, data.upper * unit, data.counts), family, 100 * unit)
    scaled.loc[LIVES] /= unit
    names = ["shape", *LIVES, "R"]
    assert_same(scaled.loc[names], summary(data, family).loc[names])


@quick
@given(life_data(), families, st.integers(0, 100))
def test_counts_are_repeated_rows_in_any_order(data, family, seed):
    units = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(data.counts)), data.counts))
    assert summary(wo.LifeData.from_intervals(data.lower[units], data.upper[units]), family).equals(
        summary(data, family)
    )


@quick
@given(life_data())
def test_birnbaum_saunders_on_inverse_times_gives_the_inverse_scale(data):
    with np.errstate(divide="ignore"):
        inverse = wo.LifeData.from_intervals(1 / data.upper, 1 / data.lower, data.counts)
    first, second = (wo.fit(each, "bs", method="exact").quantiles(["shape", "scale"]) for each in (data, inverse))
    assert second[0] == pytest.approx(first[0], rel=2e-6)
    assert 1 / second[1, ::-1] == pytest.approx(first[1], rel=2e-6)


@quick
@given(life_data(), families, st.sampled_from([1e-9, 1e-13]))
def test_a_narrow_interval_approaches_a_timed_failure(data, family, width):
    upper = np.where(data.lower == data.upper, data.upper * (1 + width), data.upper)
    assert_same(summary(wo.LifeData.from_intervals(data.lower, upper, data.counts), family), summary(data, family))


@quick
@given(life_data(), families)
def test_reliability_and_its_limits_are_probabilities_that_fall(data, family):
    table = wo.fit(data, family, method="exact").summary(at=[1e-3, 10, 100, 300, 1e4]).iloc[-5:]
    assert ((table >= 0) & (table <= 1)).all(axis=None)
    assert (table.diff().iloc[1:] <= 0).all(axis=None)
    assert ((table["lower"] <= table["median"]) & (table["median"] <= table["upper"])).all()


@settings(quick, max_examples=40)
@given(
    life_data(least_timed=0),
    families,
    st.sampled_from(["reference", "ranges:shape=0.5..3", "ranges:B10=1..50", "ranges:shape=1..2,scale=1e4..1e5"]),
    st.sampled_from([None, "shape=0.7", "scale=100"]),
)
def test_any_data_give_a_result_or_a_typed_error(data, family, prior, fix):
    assume(prior == "reference" or fix is None)
    try:
        fit = wo.fit(data, family, prior=prior, fix=fix, method="exact")
    except wo.NoPosteriorError:
        return
    table = fit.summary(at=100, log10=True)
    assert not table[["lower", "median", "upper"]].isna().any(axis=None)
    assert ((table["lower"] <= table["median"] + 1e-12) & (table["median"] <= table["upper"] + 1e-12)).all()
    assert table["mean"].isna().any() == any(each.code == "unstable-mean" for each in fit.warnings)
    checks = wo.check(fit, at=100).table
    judged = checks[checks["verdict"].isin(["accurate", "rough", "poor"])]
    assert not judged[["estimate", "exact", "error"]].isna().any(axis=None)
