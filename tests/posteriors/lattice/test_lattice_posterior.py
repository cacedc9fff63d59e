"""The fast referee of stress models, against closed forms, brute force and the general referee."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.stress_brute_force import LAWS, BruteForce
from tests.support import shared_file
from wearout.models.losses import losses
from wearout.models.quantities import BLife, MeanLife, Quantity, Reliability
from wearout.models.stresses.quantities import Acceleration, AtCondition
from wearout.posteriors.importance.importance_posterior import ImportancePosterior
from wearout.posteriors.lattice.lattice_posterior import LatticePosterior

PROBABILITIES = np.array([0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975])
HEAT = {"celsius": "arrhenius"}
BRUTE_ERROR = 4e-4
slow = pytest.mark.slow


def fitted(data, family="lognormal", stress=HEAT, use=130, **settings):
    use = dict(zip(stress, np.atleast_1d(use).tolist(), strict=True))
    return wo.fit(data, family, stress=stress, use=use, method="exact", **settings)


def complete(units, seed=0):
    """Lognormal lives, for which the posterior is that of least squares."""
    celsius = np.resize([150.0, 220.0, 180.0], units)
    x = LAWS["arrhenius"](celsius) - LAWS["arrhenius"](130)
    log_lives = 10 + 0.8 * x + 0.4 * np.random.default_rng(seed).standard_normal(units)
    return wo.LifeData(np.exp(log_lives), columns={"celsius": celsius})


def least_squares(data, use):
    """The laws of the log scale at use, of the slope, and of the variance."""
    line = stats.linregress(
        x := LAWS["arrhenius"](data.columns["celsius"]) - LAWS["arrhenius"](use), np.log(data.lower)
    )
    degrees, squares = len(x) - 2, np.sum((np.log(data.lower) - line.intercept - line.slope * x) ** 2)
    return (
        stats.t(degrees, line.intercept, line.intercept_stderr),
        stats.t(degrees, line.slope, line.stderr),
        stats.invgamma(degrees / 2, scale=squares / 2),
    )


def used_samples(referee):
    return bool(referee._samples)


@pytest.mark.parametrize(("units", "use"), [(3, 130), (4, 130), (7, 180), (12, -250), (60, 130), (20_000, 25)])
def test_complete_lognormal_lives_give_students_t_within_the_stated_error(units, use):
    fit = fitted(data := complete(units), use=use)
    scale, slope, variance = least_squares(data, use)
    laws = {"scale": scale.cdf, "slope[celsius]": slope.cdf, "shape": lambda u: variance.cdf(np.exp(2 * u))}
    for name, cdf in laws.items():
        logs, error = fit.exact.log_quantiles_and_error([fit.assumptions.quantity(name)], PROBABILITIES)
        assert np.abs(cdf(logs[0]) - PROBABILITIES).max() <= error <= 1e-3, name


@pytest.mark.parametrize("units", [3, 4, 5, 60])
def test_a_slope_has_a_mean_only_with_two_degrees_of_freedom(units):
    fit = fitted(data := complete(units))
    slope, law = fit.assumptions.quantity("slope[celsius]"), least_squares(data, 130)[1]
    mean, linex = (fit.exact.bayes(slope, each).log_value for each in losses(["squared", "linex:1"]))
    assert mean is None if units == 3 else mean == pytest.approx(law.median(), abs=0.005 * law.args[2])
    assert linex is None if units < 60 else linex == pytest.approx(law.mean() - law.var() / 2, abs=0.005 * law.std())


@pytest.mark.parametrize(("prior", "fewest"), [("reference", 4), ("shape~flat", 5)])
def test_the_scatter_has_no_mean_where_its_tail_is_a_cauchys(prior, fewest):
    """With n complete lives its density falls as σ^(1 − n) under the reference prior, and as σ^(2 − n) if flat."""
    means = [fitted(complete(n), prior=prior).summary().loc["shape", "mean"] for n in (fewest - 1, fewest)]
    variance = least_squares(complete(fewest), 130)[2]
    assert np.isnan(means[0])
    assert means[1] == pytest.approx(np.sqrt(np.pi * variance.kwds["scale"]), rel=0.003)


@pytest.mark.parametrize(
    ("units", "family", "prior"),
    [(3, "lognormal", "shape~flat"), (4, "lognormal", "density=shape/scale"), (3, "weibull", "density=shape^-2/scale")],
)
def test_a_density_that_stays_level_only_by_growing_wider_has_no_posterior(units, family, prior):
    with pytest.raises(wo.NoPosteriorError, match="does not fall away as shape"):
        fitted(complete(units), family, prior=prior)


def test_a_life_far_beyond_the_data_keeps_its_mean():
    fit = fitted(data := complete(300), use=-20)
    law, estimate = least_squares(data, -20)[0], fit.exact.bayes(fit.assumptions.quantity("scale"), wo.Squared())
    assert law.median() > np.log(1000 * data.lower.max())
    assert estimate.log_box[1] == pytest.approx(law.median() + np.log(1000), abs=0.01)
    wanted = law.expect(np.exp, lb=law.median() - 5, ub=estimate.log_box[1])
    assert np.exp(estimate.log_value) == pytest.approx(wanted, rel=1e-4)
    assert np.isnan(fitted(complete(6), use=-20).summary().loc["scale", "mean"])


def assert_agrees(fit, brute, time, means=("shape", "slope", "B10")):
    model, referee = fit.assumptions, fit.exact
    for name in ["shape", "slope", "scale", "mttf", "B10", f"R({time})"]:
        quantity = model.parameter_quantities[2] if name == "slope" else model.quantity(name)
        (logs,), error = referee.log_quantiles_and_error([quantity], PROBABILITIES)
        values = brute.log_values(name)
        assert np.abs(brute.cdf(values, logs) - PROBABILITIES).max() < min(error, 1e-3) + BRUTE_ERROR, name
        if name in means:
            mean = referee.bayes(quantity, wo.Squared())
            low, high = mean.log_box or (-np.inf, np.inf)
            wanted = brute.mean(quantity.value(values), (values > low) & (values < high))
            assert abs(quantity.value(mean.log_value) - wanted) < 0.005 * np.exp(referee.log_spread(quantity)), name
    assert referee.log_total == pytest.approx(brute.log_total, abs=2e-3)


def box_of(data):
    return np.log(data.lower.min() / 1000), np.log(data.lower.max() * 1000)


@pytest.mark.parametrize(
    ("name", "family", "stress", "use", "time"),
    [
        ("device-a", "lognormal", HEAT, [10], 30000),
        ("ic-new-technology", "lognormal", HEAT, [100], 1e5),
        pytest.param("fluid-7kv", "weibull", {"kv": "power"}, [20], 1e4, marks=slow),
        pytest.param("biaxial", "bs", {"work": "power"}, [10], 3000, marks=slow),
        pytest.param(
            "glass-capacitors", "weibull", {"celsius": "linear", "volts": "linear"}, [160, 180], 900, marks=slow
        ),
    ],
)
def test_published_data_agree_with_brute_force_and_need_no_sample(name, family, stress, use, time):
    data = wo.read(shared_file(f"{name}.csv"))
    fit, box = fitted(data, family, stress, use), box_of(data) if family == "bs" else None
    assert_agrees(fit, BruteForce(data, family, stress, dict(zip(stress, use, strict=True)), box=box), time)
    assert not used_samples(fit.exact)


def test_failures_at_one_level_with_a_prior_on_the_slope():
    celsius, times = [150, 150, 150, 150, 150, 100], [310, 520, 640, 900, 1000, 1000]
    data = wo.LifeData(times, [1, 1, 1, 1, 0, 0], counts=[1, 1, 1, 1, 3, 10], columns={"celsius": celsius})
    fit = fitted(data, "weibull", use=40, prior="slope[celsius]~normal(0.7,0.08)")
    brute = BruteForce(data, "weibull", HEAT, {"celsius": 40}, lambda u, v, slope: stats.norm.logpdf(slope, 0.7, 0.08))
    assert_agrees(fit, brute, 1e5, means=["shape", "slope"])


def test_late_entry_and_inspections():
    lower, upper = (
        [200, 400, 0, 700, 900, 60, 90, 150, 30, 1500],
        [400, 400, 600, 700, np.inf, 60, 120, 150, 30, np.inf],
    )
    columns = {"celsius": [150] * 5 + [200] * 4 + [120]}
    entry = [100, 0, 0, 300, 500, 0, 40, 100, 0, 900]
    data = wo.LifeData.from_intervals(lower, upper, counts=[2] * 10, entry=entry, columns=columns)
    assert_agrees(
        fitted(data, "weibull", use=110), BruteForce(data, "weibull", HEAT, {"celsius": 110}), 1000, ["slope"]
    )


@slow
def test_birnbaum_saunders_on_its_plateau():
    celsius, times = [150, 150, 150, 200, 200, 200], [500, 900, 1000, 60, 140, 200]
    data = wo.LifeData(times, [1, 1, 0, 1, 1, 0], counts=[1, 1, 5, 1, 1, 3], columns={"celsius": celsius})
    fit = fitted(data, "bs")
    # At two levels, the two scales are independent given the shape, so a plain grid does.
    u, v = np.linspace(-4, 8, 801), np.linspace(*box_of(data), 1001)
    shape, scale = np.exp(u[1:, None] / 2 + u[:-1, None] / 2), np.exp(v[1:] / 2 + v[:-1] / 2)
    law = stats.fatiguelife(shape, scale=scale)
    cool, hot = law.pdf(500) * law.pdf(900) * law.sf(1000) ** 5, law.pdf(60) * law.pdf(140) * law.sf(200) ** 3
    at_150 = AtCondition(fit.assumptions.quantity("scale"), fit.assumptions.stresses.condition({"celsius": 150}), "150")
    cases = (
        (fit.assumptions.quantity("shape"), u, cool.sum(axis=1) * hot.sum(axis=1)),
        (at_150, v, hot.sum(axis=1) @ cool),
    )
    for quantity, edges, mass in cases:
        logs = fit.exact.log_quantiles([quantity], PROBABILITIES)[0]
        assert np.interp(logs, edges[1:], mass.cumsum() / mass.sum()) == pytest.approx(PROBABILITIES, abs=1e-3)


@dataclass(frozen=True)
class LogHazard(Quantity):
    """Signed, and with no one direction in which it rises."""

    name, signed = "log hazard", True

    def level(self, life):
        return life.log_hazard(np.log(20000.0))


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("weibull", {}),
        pytest.param("lognormal", {"prior": "shape~uniform(0.4,0.7), B10~5000..50000"}, marks=slow),
        pytest.param("lognormal", {"fix": "slope[celsius]=0.8"}, marks=slow),
        pytest.param("exponential", {}, marks=slow),
    ],
)
def test_every_output_agrees_with_the_general_referee(family, settings):
    fit = fitted(wo.example("motorettes"), family, **settings)
    model, fast = fit.assumptions, fit.exact
    plain, hot = ImportancePosterior.of(model, fast.rows), model.stresses.condition({"celsius": 190})
    at_level = [AtCondition(each, hot, "190") for each in (BLife(1), MeanLife(), Reliability(1000))]
    assert isinstance(fast, LatticePosterior)
    for quantity in [*model.quantities(at=[30000]), *at_level, Acceleration(hot, "190"), LogHazard()]:
        logs = fast.log_quantiles([quantity], PROBABILITIES)[0]
        if logs[0] == logs[-1]:
            assert logs == pytest.approx(plain.log_quantiles([quantity], PROBABILITIES)[0])
            continue
        assert plain.cdf(quantity, logs) == pytest.approx(PROBABILITIES, abs=1.5e-3), quantity.name
        assert fast.density_of_log(quantity, logs[2:5]) == pytest.approx(
            plain.density_of_log(quantity, logs[2:5]), 0.05
        )
    for quantity in [model.parameter_quantities[-1], model.quantity("B10"), at_level[2]]:
        spread = np.exp(fast.log_spread(quantity))
        for loss in losses(["squared", "entropy:1", "precautionary", f"linex:{0.3 / max(spread, 1e-9)}"]):
            ours, theirs = (each.bayes(quantity, loss).log_value for each in (fast, plain))
            assert (ours is None) == (theirs is None), (quantity.name, loss)
            assert ours is None or abs(quantity.value(ours) - quantity.value(theirs)) <= 0.007 * spread
        ours, theirs = (each.shortest(quantity, 0.9) for each in (fast, plain))
        assert ours.below == pytest.approx(theirs.below, abs=ours.error + theirs.error + 1e-6), quantity.name
    assert fast.log_total == pytest.approx(plain.log_total, abs=1e-3)


def test_the_shortest_interval_of_a_slope_and_of_a_life():
    fit = fitted(data := complete(15))
    scale, slope, _ = least_squares(data, 130)
    of_slope, of_scale = (fit.exact.shortest(fit.assumptions.quantity(x), 0.9) for x in ("slope[celsius]", "scale"))
    assert slope.cdf([of_slope.log_lower, of_slope.log_upper]) == pytest.approx([0.05, 0.95], abs=1e-3)
    below = np.linspace(1e-4, 0.05, 2000)
    best = below[np.argmin(np.exp(scale.ppf(below + 0.9)) - np.exp(scale.ppf(below)))]
    assert scale.cdf([of_scale.log_lower, of_scale.log_upper]) == pytest.approx([best, best + 0.9], abs=1e-3)


def test_answers_depend_on_no_seed_and_on_no_earlier_question():
    first, second = (fitted(wo.example("motorettes"), seed=seed) for seed in (1, 2))
    second.summary(at=[100], b_life=[1], interval="hpd")
    assert first.summary().equals(second.summary())
    copy, quantities = pickle.loads(pickle.dumps(first.exact)), first.assumptions.quantities()
    assert np.array_equal(copy.log_quantiles(quantities, [0.1]), first.exact.log_quantiles(quantities, [0.1]))
