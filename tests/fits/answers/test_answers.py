import pickle

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout as wo
from tests.brute_force import Grid, log_in_range
from wearout.models.ageing import Hazard, log_added_hazard

FAMILIES = ["weibull", "lognormal", "bs"]
SAMPLE = wo.LifeData([31, 44, 52, 60, 67, 75, 88, 90, 104, 110], [1] * 9 + [0], [1] * 9 + [3])
SHAPES = {"weibull": (0.2, 12), "lognormal": (0.1, 5), "bs": (0.1, 5)}


def exact(data, family="weibull", **keywords):
    return wo.fit(data, family, method="exact", **keywords)


@pytest.fixture(scope="module", params=FAMILIES)
def both(request):
    family = request.param
    grid = Grid(SAMPLE, family, SHAPES[family], (8, 800), 500, lambda _, scale: log_in_range(scale, 30, 200))
    return exact(SAMPLE, family, prior="ranges:scale=30..200"), grid


def assert_limits(found, grid, values):
    below = [grid.mean(values <= each) for each in (found.lower, found.median, found.upper)]
    assert below == pytest.approx([0.05, 0.5, 0.95], abs=9e-4)


def test_hazard_and_mission_match_a_grid(both):
    fit, grid = both
    assert_limits(fit.hazard(50), grid, grid.life.pdf(50) / grid.life.sf(50))
    survival, mission = grid.life.sf(70) / grid.life.sf(50), fit.mission(20, age=50)
    assert_limits(mission, grid, survival)
    assert mission.mean == pytest.approx(grid.mean(survival), rel=1e-6)


def test_predictive_life_matches_a_grid(both):
    fit, grid = both
    life = fit.predictive_life(0.8)
    reached = [grid.mean(grid.life.cdf(each)) for each in (life.lower, life.median, life.upper)]
    assert reached == pytest.approx([0.1, 0.5, 0.9], rel=1e-6)


def test_bounds_and_requirements_match_a_grid(both):
    fit, grid = both
    assert grid.mean(grid.life.ppf(0.1) > fit.lower_bound("B10", 0.95).value) == pytest.approx(0.95, abs=5e-4)
    assert grid.mean(grid.life.sf(40) > float(fit.lower_bound("R(40)"))) == pytest.approx(0.9, abs=5e-4)
    truths = {
        "B10>35": grid.life.ppf(0.1) > 35,
        " mttf <= 90": grid.life.mean() < 90,
        "R(40) ≥ 85%": grid.life.sf(40) > 0.85,
        "h(50)<0.01": grid.life.pdf(50) / grid.life.sf(50) < 0.01,
        "R(20|50)>0.75": grid.life.sf(70) / grid.life.sf(50) > 0.75,
    }
    for statement, truth in truths.items():
        assert fit.probability(statement).value == pytest.approx(grid.mean(truth), abs=1e-3)


def test_exponential_lives_give_the_gamma_answers():
    fit, exposure = exact(SAMPLE, fix="shape=1"), SAMPLE.lower @ SAMPLE.counts
    rate = stats.gamma(9, scale=1 / exposure)
    hazard, mission, life = fit.hazard(7), fit.mission(20, age=500), fit.predictive_life()
    assert [hazard.lower, hazard.upper] == pytest.approx(rate.ppf([0.05, 0.95]), rel=1e-7)
    assert mission.lower == pytest.approx(np.exp(-20 * rate.ppf(0.95)), rel=1e-7)
    assert mission.mean == pytest.approx((1 + 20 / exposure) ** -9, rel=1e-7)
    assert [life.lower, life.upper] == pytest.approx(stats.lomax(9, scale=exposure).ppf([0.05, 0.95]), rel=1e-7)
    assert fit.probability("mttf>100").value == pytest.approx(rate.cdf(0.01), abs=1e-7)


def test_a_mission_from_new_is_the_reliability():
    fit = exact(SAMPLE)
    mission = fit.mission(40, age=0)
    expected = fit.summary(at=40).loc["R(40)"].tolist()
    assert [mission.median, mission.lower, mission.upper, mission.mean] == pytest.approx(expected, rel=1e-6)


WIDE = wo.LifeData([0.02, 0.4, 3, 90, 200], [1, 1, 1, 1, 0])


def test_bs_hazard_and_mission_are_right_where_they_turn_back():
    fit = exact(WIDE, "bs", prior="ranges:shape=3..40,scale=0.01..1e4")
    shape, scale = np.geomspace(1.2, 100, 2500)[:, None], np.geomspace(1e-4, 1e6, 600)

    def z(time):
        return (np.sqrt(time / scale) - np.sqrt(scale / time)) / shape

    def log_pdf(time):
        return np.log((time + scale) / (shape * np.sqrt(8 * np.pi * scale * time**3))) - z(time) ** 2 / 2

    log_sf = {time: special.log_ndtr(-z(time)) for time in (1, 4, 200)}
    height = (
        sum(map(log_pdf, WIDE.lower[:4])) + log_sf[200] + log_in_range(shape, 3, 40) + log_in_range(scale, 0.01, 1e4)
    )
    cells = np.exp(height[:, 1:]) + np.exp(height[:, :-1])

    def below(logs, level):
        low, high = np.minimum(logs[:, 1:], logs[:, :-1]), np.maximum(logs[:, 1:], logs[:, :-1])
        return np.sum(np.clip((level - low) / (high - low + 1e-200), 0, 1) * cells) / cells.sum()

    log_hazard = log_pdf(1) - log_sf[1]
    for found, logs in ((fit.hazard(1), log_hazard), (fit.mission(3, age=1), log_sf[4] - log_sf[1])):
        assert {-1, 1} <= set(np.sign(np.diff(logs[1250])))
        reached = [below(logs, np.log(each)) for each in (found.lower, found.median, found.upper)]
        assert reached == pytest.approx([0.05, 0.5, 0.95], abs=2e-4)
    assert fit.probability("h(1)<0.1").value == pytest.approx(below(log_hazard, np.log(0.1)), abs=2e-4)
    assert below(log_hazard, fit.exact.log_quantiles([Hazard(1)], [0.5]).item()) == pytest.approx(0.5, abs=2e-4)
    with pytest.raises(TypeError, match="several scales"):
        Hazard(1).log_scale_at(fit.family.unscaled(0.0), 0.0)


def test_bs_hazard_at_a_fixed_large_shape():
    fit = exact(WIDE, "bs", prior="ranges:scale=0.01..1e4", fix="shape=10")
    scale = np.geomspace(1e-6, 1e8, 400_000)
    life = stats.fatiguelife(10, scale=scale)
    weight = np.exp(log_in_range(scale, 0.01, 1e4)) * life.sf(200) * life.pdf(WIDE.lower[:4, None]).prod(axis=0)
    with np.errstate(all="ignore"):
        below = life.pdf(1) / life.sf(1) <= fit.hazard(1).median
    assert weight @ below / weight.sum() == pytest.approx(0.5, abs=3e-5)


@pytest.mark.parametrize(("age", "duration"), [(1e-9, 1e-9), (1, 1e-13), (1, 2e-5), (3, 5), (1e4, 1e-3), (0, 0.01)])
@pytest.mark.parametrize("family", FAMILIES)
def test_added_hazard_keeps_its_digits(family, age, duration):
    def cumulative(t):
        if family == "weibull":
            return t**0.5
        z = 2 * (mpmath.log(t) if family == "lognormal" else mpmath.sqrt(t) - 1 / mpmath.sqrt(t))
        return -mpmath.log1p(-mpmath.ncdf(z)) if z < 0 else -mpmath.log(mpmath.ncdf(-z))

    with mpmath.workdps(60):
        start = mpmath.mpf(age)
        expected = float(mpmath.log(cumulative(start + duration) - (cumulative(start) if age else 0)))
    found = log_added_hazard(
        wo.family(family).at(np.log([0.5]), 0.0), np.log(age) if age else -np.inf, np.log(duration)
    )
    assert found[0] == pytest.approx(expected, abs=1e-8, rel=1e-12)


@pytest.mark.slow
def test_lives_that_hardly_scatter():
    fit = exact(wo.LifeData([1000, 1000.001, 1000.002]), "lognormal")
    # So far out the hazard is z/(shape·t), and 2·variance/shape² is chi-squared with two degrees of freedom.
    expected = np.log(1e4) / 1e7 * stats.chi2.median(2) / (2 * np.log(fit.data.lower).var(ddof=1))
    assert fit.hazard(1e7).median == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_answers_that_lean_on_the_box_say_so():
    leaning, firm = exact(wo.example("fans"), "bs"), exact(wo.example("bearings"), "bs")
    for answer in (leaning.lower_bound("R(50000)"), leaning.probability("scale>1e7"), leaning.forecast(20000)):
        assert [each.code for each in answer.warnings] == ["bound-dependent"]
    for answer in (firm.hazard(50), firm.predictive_life(), firm.probability("B10>30")):
        assert answer.warnings == ()


@pytest.mark.parametrize(
    ("statement", "says"),
    [("B10", "quotes"), ("B10>-1", "above 0"), ("R(5)>90", "0.9 for 90%"), ("life>3", "no quantity"),
     ("1<B10<3", "Cannot read"), ("shape>1", "fixed"), ("B10>nan", "finite"), ("h(0)<1", "above 0")],
)  # fmt: skip
def test_a_bad_requirement_is_refused(statement, says):
    with pytest.raises(wo.InputError, match=says):
        exact(SAMPLE, fix="shape=2").probability(statement)


def test_outliving_matches_the_integral_of_two_lomax_lives():
    first, second = wo.LifeData([10, 30, 80]), wo.LifeData([5, 9, 12, 40], [1, 1, 1, 0])
    expected = integrate.quad(lambda t: stats.lomax.sf(t, 3, scale=120) * stats.lomax.pdf(t, 3, scale=66), 0, np.inf)[0]
    found = exact(first, fix="shape=1").outlives(exact(second, fix="shape=1"))
    assert found.value == pytest.approx(expected, abs=1e-4)


def test_outliving_matches_the_integral_of_two_student_lives():
    samples = np.log([12.0, 30, 41, 77]), np.log([20.0, 22, 25, 26, 31, 35])
    one, two = (stats.t(len(x) - 1, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / len(x))) for x in samples)
    expected = integrate.quad(lambda p: one.sf(two.ppf(p)), 0, 1)[0]
    first, second = (exact(wo.LifeData(np.exp(x)), "lognormal") for x in samples)
    assert first.outlives(second).value == pytest.approx(expected, abs=1e-4)
    assert first.predictive_life().upper == pytest.approx(np.exp(one.ppf(0.95)), rel=1e-6)


SURVIVORS = wo.LifeData([100, 200, 300, 400, 500], [0] * 5)


def refusal(data, family="weibull", fix="shape=2"):
    with pytest.raises(wo.NoPosteriorError) as caught:
        exact(data, family, fix=fix)
    return caught.value


def test_weibayes_stands_beside_the_refusal():
    error = pickle.loads(pickle.dumps(refusal(SURVIVORS)))
    assert error.weibayes[0.95] == pytest.approx(np.sqrt(550_000 / np.log(20)), rel=1e-10)
    assert "428.479 at 95%" in str(error)
    assert str(error).count("--prior") == 1
    assert refusal(SURVIVORS, fix=None).weibayes == {}
    assert refusal(wo.LifeData([0], [0])).weibayes == {}


def test_the_zero_failure_bound_serves_other_families():
    def survival(scale):
        return stats.lognorm.sf(SURVIVORS.lower, 2, scale=scale).prod()

    expected = optimize.brentq(lambda scale: survival(scale) - 0.1, 1, 1e6)
    assert refusal(SURVIVORS, "lognormal").weibayes[0.9] == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_the_sampler_gives_the_same_answers():
    def answers(fit):
        mission = fit.mission(20, age=50)
        return [fit.lower_bound("B10").value, fit.hazard(50).median, mission.lower, mission.mean,
                fit.predictive_life().lower, fit.probability("B10>35").value, fit.forecast(20).mean,
                fit.outlives(exact(wo.example("bearings"))).value]  # fmt: skip

    sampled, reference = wo.fit(SAMPLE, seed=1, draws=5000), exact(SAMPLE)
    assert answers(sampled) == pytest.approx(answers(reference), rel=0.04)
    assert sampled.forecast(20).upper == reference.forecast(20).upper
