"""Complete lognormal lives under `reference` are a linear regression, whose every answer is a Student's t."""

import numpy as np
import pytest
from scipy import optimize, stats

import wearout as wo
from wearout.report.json_output import result_document
from wearout.report.result import Result

CELSIUS = np.repeat([80.0, 100.0, 130.0], 6)
NOISE = 0.4 * np.random.default_rng(1).normal(size=18)
LAWS = {"arrhenius": lambda s: 11604.518 / (s + 273.15), "power": np.log, "linear": lambda s: s}


class Regression:
    def __init__(self, law="arrhenius", energy=0.7, column="celsius", use=None, **settings):
        self.x = LAWS[law]
        self.y = 7 + energy * (LAWS["arrhenius"](CELSIUS) - 31) + NOISE
        design = np.column_stack([np.ones(18), self.x(CELSIUS)])
        self.beta, (squares,), *_ = np.linalg.lstsq(design, self.y, rcond=None)
        self.variance, self.inverse = squares / 16, np.linalg.inv(design.T @ design)
        self.data = wo.LifeData(np.exp(self.y), columns={column: CELSIUS})
        use = None if use is None else {column: use}
        self.fit = wo.fit(self.data, "lognormal", stress={column: law}, use=use, **{"method": "exact", **settings})

    def of(self, *weights, new=False):
        scale = np.sqrt(self.variance * (np.array(weights) @ self.inverse @ weights + new))
        return stats.t(16, self.beta @ weights, scale)

    def log_scale(self, stress):
        return self.of(1, self.x(stress))

    def log_b10_cdf(self, stress, value):
        root = self.log_scale(stress).args[2]
        shift = -stats.norm.ppf(0.1) * np.sqrt(self.variance) / root
        return stats.nct(16, shift).sf((self.log_scale(stress).median() - value) / root)


@pytest.fixture(scope="module")
def at_use():
    return Regression(use=40)


@pytest.fixture(scope="module")
def without_use():
    return Regression()


def placed(cdf, figures, abs=1.5e-3):
    return list(map(cdf, figures)) == pytest.approx([0.05, 0.5, 0.95], abs=abs)


def limits(row, name=""):
    return np.array([row[f"{name} {part}".strip()] for part in ("lower", "median", "upper")])


def document(fit, **asked):
    return result_document(Result.asking(fit, **asked))


def test_the_tested_conditions_have_their_own_lives_and_acceleration(at_use):
    table = at_use.fit.levels(at=500)
    assert (table.index.tolist(), table["units"].tolist()) == ([80, 100, 130], [6, 6, 6])
    for celsius, row in table.iterrows():
        assert placed(at_use.log_scale(celsius).cdf, np.log(limits(row, "scale")))
        assert placed(lambda x, at=celsius: at_use.log_b10_cdf(at, x), np.log(limits(row, "B10")))
        assert placed(at_use.of(0, at_use.x(40) - at_use.x(celsius)).cdf, np.log(limits(row, "acceleration")))
        new = at_use.of(1, at_use.x(celsius), new=True)
        assert row["R(500) mean"] == pytest.approx(new.sf(np.log(500)), abs=1e-3)


def test_the_tested_conditions_need_no_use_and_no_life_is_given_elsewhere(without_use):
    fit = without_use.fit
    table = fit.levels(b_life=[1, 50])
    assert placed(without_use.log_scale(100).cdf, np.log(limits(table.loc[100], "B50")))
    assert "acceleration median" not in table
    assert fit.summary().index.tolist() == ["shape", "slope[celsius]"]
    assert "use={'celsius': X}" in repr(fit)
    for question in (
        lambda: fit.summary(at=5),
        lambda: fit.summary(b_life=1),
        lambda: fit.lower_bound("B10"),
        lambda: fit.lower_bound("h(5)"),
        lambda: fit.probability("R(5|2)>0.9"),
        lambda: fit.probability("scale>5"),
        lambda: fit.density("mttf", 5),
        lambda: fit.hazard(5),
        lambda: fit.mission(5, age=2),
        fit.predictive_life,
        lambda: fit.forecast(5),
        lambda: fit.outlives(fit),
    ):
        with pytest.raises(wo.InputError, match=r"depends on the stress.*--use celsius=X"):
            question()


def test_answers_are_at_use(at_use):
    fit, life = at_use.fit, at_use.fit.predictive_life()
    assert placed(at_use.of(1, at_use.x(40), new=True).cdf, np.log([life.lower, life.median, life.upper]))
    assert at_use.log_b10_cdf(40, np.log(fit.lower_bound("B10").value)) == pytest.approx(0.1, abs=1.5e-3)
    assert "Lives are at use: celsius=40." in repr(fit)
    assert fit.summary().attrs["use"] == {"celsius": 40}


def test_a_requirement_on_a_slope_takes_any_name():
    odd = Regression(column="T [<a>=b]")
    assert odd.fit.probability("slope[T [<a>=b]] >= 0.7").value == pytest.approx(odd.of(0, 1).sf(0.7), abs=1.5e-3)


@pytest.mark.parametrize(
    ("law", "kind", "to_slope"),
    [
        ("arrhenius", "activation-energy", lambda found: found),
        ("power", "exponent", lambda found: -found[::-1]),
        ("linear", "percent-change", lambda found: np.log1p(found / 100) / 10),
    ],
)
def test_a_slope_in_its_own_words_and_the_stress_for_a_life(law, kind, to_slope):
    known = Regression(law)
    effect = document(known.fit)["slopes"]["slope[celsius]"]
    assert effect["kind"] == kind
    assert placed(known.of(0, 1).cdf, to_slope(limits(effect)))

    # Fieller's limits: where the life is short of its target with each probability.
    found = known.fit.stress_for("scale=20000")
    assert placed(lambda at: known.log_scale(at).cdf(np.log(20000)), [found.lower, found.median, found.upper])
    found = known.fit.stress_for("R(20000)=90%")
    assert placed(lambda at: known.log_b10_cdf(at, np.log(20000)), [found.lower, found.median, found.upper])
    assert found.extrapolated
    assert "lower setting of celsius" in found.remarks[0]
    assert not known.fit.stress_for("scale=1000").extrapolated


def test_a_factor_gives_ratios_of_lives():
    lots = np.repeat(["a", "b"], 9)
    data = wo.LifeData(np.exp(NOISE + (lots == "b")), columns={"lot": lots})
    fit = wo.fit(data, "lognormal", stress="lot:factor", method="exact")
    gap = stats.t(16, 1 + NOISE[9:].mean() - NOISE[:9].mean(), np.sqrt(NOISE.reshape(2, 9).var(axis=1).sum() / 8))
    effect = document(fit)["slopes"]["slope[lot=b]"]
    assert effect["words"] == "life of b over that of a"
    assert placed(gap.cdf, np.log(limits(effect)))
    with pytest.raises(wo.InputError, match="needs a stress with a law"):
        fit.stress_for("B10=2")


def test_the_shortest_limits_of_a_stress_are_those_of_the_stress_itself(at_use):
    def quantile(p):
        return optimize.brentq(lambda at: at_use.log_scale(at).cdf(np.log(1e7)) - p, -100, 100)

    def width(below):
        return quantile(below + 0.9) - quantile(below)

    found = at_use.fit.stress_for("scale=1e7", interval="hpd")
    below = optimize.minimize_scalar(width, bounds=(0.01, 0.09), options={"xatol": 1e-4}).x
    assert abs(below - 0.05) > 0.004
    assert at_use.log_scale(found.lower).cdf(np.log(1e7)) == pytest.approx(below, abs=2e-3)


def test_a_slope_of_doubtful_sign_gives_no_stress():
    weak = Regression(energy=0.0)
    assert 0.05 < weak.of(0, 1).cdf(0) < 0.95
    found = weak.fit.stress_for("B10=5000")
    assert np.isnan([found.lower, found.median, found.upper]).all()
    assert "sign of the slope is in doubt" in found.remarks[0]


def test_a_small_doubt_of_the_sign_leaves_the_limits_true():
    flat = Regression(energy=0.0).of(0, 1)
    weak = Regression(energy=-flat.ppf(0.02))
    found = weak.fit.stress_for("scale=3000")
    assert placed(lambda at: weak.log_scale(at).cdf(np.log(3000)), [found.lower, found.median, found.upper])
    assert "probability 0.98" in found.remarks[1]


def test_a_life_that_no_temperature_gives_has_no_stress(at_use):
    hottest = at_use.of(1, 0)  # the log scale as the temperature grows without limit
    found = at_use.fit.stress_for(f"scale={np.exp(hottest.ppf(0.3))}")
    assert np.isnan([found.median, found.upper]).all()
    assert at_use.log_scale(found.lower).cdf(hottest.ppf(0.3)) == pytest.approx(0.05, abs=1.5e-3)
    assert "no median or upper limit" in found.remarks[-1]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("B10", "Write it like"),
        ("B10>=5", "Write it like"),
        ("shape=2", "neither"),
        ("B10=-1", "above 0"),
        ("R(5)=2", "0 and 1"),
    ],
)
def test_a_bad_life_is_refused(at_use, text, cure):
    with pytest.raises(wo.InputError, match=cure):
        at_use.fit.stress_for(text)


def test_how_far_use_is_extrapolated(at_use):
    found, x = document(at_use.fit, at=1e6)["extrapolation"], at_use.x
    assert found["from_tests"]["celsius"] == pytest.approx(
        {"nearest": 80, "past": -40, "spans": (x(40) - x(80)) / (x(80) - x(130))}
    )
    assert placed(at_use.of(0, x(40) - x(80)).cdf, np.log(limits(found["acceleration"])))
    assert found["times_longest"]["R(1e+06)"] == pytest.approx(1e6 / np.exp(at_use.y.max()))
    assert "40 °C below the lowest test" in found["words"]


@pytest.mark.parametrize(("use", "outside"), [((1.9, 1.9), True), ((1.4, 1.4), False), ((1.5, 1.5), False)])
def test_a_use_within_each_range_may_be_outside_the_tested_region(use, outside):
    a, b = np.repeat([[1.0, 1, 2], [1, 2, 1]], 6, axis=1)
    data = wo.LifeData(np.exp(NOISE - 2 * a - b), columns={"a": a, "b": b})
    stress, use = {"a": "linear", "b": "linear"}, dict(zip("ab", use, strict=True))
    fit = wo.fit(data, "lognormal", fix="shape=0.4", stress=stress, use=use, method="exact")
    assert Result.asking(fit).stress.extrapolation.outside_tests == outside

    # Each condition's mean log life is normal, and the plane passes through all three.
    means, found = np.log(data.lower).reshape(3, 6).mean(axis=1), fit.stress_for("scale=0.02", column="a")
    planes = [np.array([3 - at - use["b"], use["b"] - 1, at - 1]) for at in (found.lower, found.median, found.upper)]
    assert placed(lambda w: stats.norm(w @ means, 0.4 * np.sqrt(w @ w / 6)).cdf(np.log(0.02)), planes)
    with pytest.raises(wo.InputError, match="Give column="):
        fit.stress_for("scale=0.02")


def test_of_many_conditions_some_get_figures_and_all_are_counted():
    load = np.random.default_rng(2).permutation(np.linspace(1, 3, 300))
    data = wo.LifeData(np.random.default_rng(3).exponential(load**-3), columns={"load": load})
    table = wo.fit(data, "exponential", stress="load:power", method="exact").levels(b_life=(), most=3)
    assert table["units"].sum() == len(table) == 300
    assert table["scale median"].dropna().index.tolist() == pytest.approx([1, 2, 3], abs=0.01)
