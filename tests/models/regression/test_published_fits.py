"""Stress tests from the literature: the printed maximum-likelihood fits, and the sampler against integration."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import special

import wearout as wo
from tests.support import shared_file

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@dataclass(frozen=True)
class Published:
    """Figures are text, to show their last digit. Nelson's are off by up to 2 in it, as survreg confirms."""

    family: str
    stress: dict
    use: dict
    figures: dict = field(default_factory=dict)


def heat(use, **figures):
    return Published("lognormal", {"celsius": "arrhenius"}, {"celsius": use}, figures)


def power(family, column, use, **figures):
    return Published(family, {column: "power"}, {column: use}, figures)


PUBLISHED = {
    "device-a": heat(10, slope="0.6279", shape="0.97782"),  # Meeker & Escobar 1998
    "motorettes": heat(130, kelvins="9924.8", shape="0.59678"),  # Nelson 1990
    "ic-new-technology": heat(100, slope="0.8265", shape="0.516508"),  # Meeker & Escobar 1998
    "fluid-7kv": power("weibull", "kv", 20, slope="-17.72958", shape="0.777"),  # Nelson 1990
    "mylar": power("lognormal", "kv_per_mm", 50, slope="-4.28911", height="-271.4"),  # without its top stress
    "biaxial": power("bs", "work", 10, slope="-1.67077", shape="0.410355"),  # Brown & Miller 1978
    "laminate-panel": power("bs", "mpa", 250, slope="-16.0485", shape="0.534817"),  # Shimokawa & Hamaguchi 1987
    "superalloy": power("weibull", "ksi", 75),  # Nelson 1984, who fits a curve
    "glass-capacitors": Published(  # Zelen 1959
        "weibull",
        {"celsius": "linear", "volts": "linear"},
        {"celsius": 150, "volts": 150},
        {"slope": "-0.02890466", "slope[volts]": "-0.00591082", "scatter": "0.3638092"},
    ),
    "kevlar-spools": Published(  # Gerstle & Kunz 1983
        "weibull",
        {"mpa": "power", "spool": "factor"},
        {"mpa": 22.5, "spool": 1},
        {"slope": "-23.03479", "scatter": "0.78963"},
    ),
    "bearings-10-testers": Published(
        "weibull", {"tester": "factor"}, {"tester": 1}, {"scatter": "0.212455"}
    ),  # Ku et al. 1972
}
# R's survival 3.8.12: the first slope, its standard error, the scatter of log life, and the log-likelihood.
SURVREG = {
    "device-a": (0.6278790358, 0.08284223861, 0.9778233079, -321.702778),
    "motorettes": (0.8552581468, 0.08662514385, 0.5967874853, -148.5373062),
    "ic-new-technology": (0.8265308486, 0.07319115591, 0.5165083043, -88.35780168),
    "fluid-7kv": (-17.72959843, 1.606839494, 1.287740749, -300.8176407),
    "mylar": (-4.289109625, 0.599131443, 1.049793128, -271.4247009),
    "superalloy": (-5.960023712, 0.4329002747, 0.4523897498, -97.15475639),
    "glass-capacitors": (-0.02890466269, 0.01289695258, 0.363809181, -244.2423433),
    "kevlar-spools": (-23.03478645, 1.046295822, 0.7896297811, -737.068739),
    "bearings-10-testers": (0.4383274684, 0.09501438916, 0.2124545261, -506.4996716),
}
WITH_FACTORS = ["kevlar-spools", "bearings-10-testers"]


def data_of(name):
    data = wo.example(name) if name == "motorettes" else wo.read(shared_file(f"{name}.csv"))
    if name != "mylar":
        return data
    kept = (stress := data.columns["kv_per_mm"]) < stress.max()
    return wo.LifeData(data.lower[kept], counts=data.counts[kept], columns={"kv_per_mm": stress[kept]})


def sampled(name):
    case = PUBLISHED[name]
    fit = wo.fit(data_of(name), case.family, stress=case.stress, use=case.use, seed=1)
    assert fit.sampled.warnings == ()
    return fit, [*fit.assumptions.names, "B10"]


@pytest.mark.parametrize("name", [name for name, case in PUBLISHED.items() if case.figures])
def test_the_mle_is_the_published_one(name):
    case = PUBLISHED[name]
    mle = wo.mle(data_of(name), case.family, stress=case.stress, use=case.use)
    slope = list(mle.parameters.values())[2]
    found = {"slope": slope, "kelvins": 11604.518 * slope, "scatter": 1 / mle.shape, "height": mle.log_likelihood}
    for figure, printed in case.figures.items():
        last_digit = 10.0 ** -len(printed.partition(".")[2])
        assert (mle.parameters | found)[figure] == pytest.approx(float(printed), abs=2 * last_digit), figure


@pytest.mark.parametrize("name", SURVREG)
def test_the_mle_is_survregs(name):
    case = PUBLISHED[name]
    mle = wo.mle(data_of(name), case.family, stress=case.stress, use=case.use)
    slope, scatter = list(mle.parameters)[2], mle.shape if case.family == "lognormal" else 1 / mle.shape
    found = mle.parameters[slope], mle.standard_errors[slope], scatter, mle.log_likelihood
    assert found == pytest.approx(SURVREG[name], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PUBLISHED if name not in WITH_FACTORS])
def test_the_draws_agree_with_the_referee(name):
    fit, names = sampled(name)
    for each, limits in zip(names, fit.quantiles(names, PROBABILITIES), strict=True):
        quantity = fit.assumptions.quantity(each)
        assert_within_chance(fit, each, fit.exact.cdf(quantity, limits if quantity.signed else np.log(limits)))


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_FACTORS)
def test_with_too_many_slopes_for_a_referee_the_draws_agree_with_gamma_laws(name):
    fit, names = sampled(name)
    values = independent_draws(fit.data, PUBLISHED[name], 400_000)
    for each, own, limits in zip(names, values, fit.quantiles(names, PROBABILITIES), strict=True):
        assert_within_chance(fit, each, (own < limits[:, None]).mean(axis=1))


def independent_draws(data, case, size):
    """Of a Weibull with a factor and at most one power law. Given shape and slope, each category's rate is gamma."""
    (*lawful, factor), rng = case.stress, np.random.default_rng(0)
    x = np.log(data.columns[lawful[0]] / case.use[lawful[0]]) if lawful else 0 * data.lower
    members = (data.columns[factor][:, None] == np.unique(data.columns[factor])) * data.counts[:, None]
    failed, log_time = np.isfinite(data.upper), np.log(data.lower)
    grid = np.meshgrid(np.linspace(-0.5, 2.2, 1800), np.linspace(-31, -15, 160) if lawful else [0.0])
    u, slope = (each.reshape(-1, 1) for each in grid)
    z = np.exp(u) * (log_time - slope * x)
    exposure, failures = np.exp(z) @ members, failed @ members
    log_mass = z @ (failed * data.counts) + (failures.sum() - len(failures)) * u[:, 0] - np.log(exposure) @ failures
    chosen = rng.choice(len(u), size, p=special.softmax(log_mass))
    shape = np.exp(u[chosen, 0])
    first, *others = np.log(exposure[chosen] / rng.gamma(failures, size=(size, len(failures)))).T / shape
    slopes = [slope[chosen, 0] + rng.uniform(-0.05, 0.05, size)] * len(lawful) + [each - first for each in others]
    return shape, np.exp(first), *slopes, np.exp(first) * (-np.log(0.9)) ** (1 / shape)


def assert_within_chance(fit, name, probabilities):
    ess = min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"])
    errors = np.abs(probabilities - PROBABILITIES) / np.sqrt(PROBABILITIES * (1 - PROBABILITIES) / ess)
    print(f"{name}: {errors.max():.1f} Monte Carlo errors, at an ESS of {ess:.0f}")
    assert ess > 1000
    assert errors.max() < 4, name


def test_the_closed_forms_of_a_complete_lognormal_test():
    """Its posterior is that of least squares, so E[σ] is a ratio of gamma functions: σ̂·(1 + 7/4n + …)."""
    data, settings = data_of_units(n := 60), {"stress": "kv:power", "use": "kv=10"}
    line = np.polyfit(x := np.log(data.columns["kv"] / 10), y := np.log(data.lower), 1)
    scatter = np.std(y - np.polyval(line, x))
    mean = scatter * np.sqrt(n / 2) * np.exp(special.gammaln((n - 3) / 2) - special.gammaln((n - 2) / 2))

    def estimate(estimator, quantity):
        return wo.estimate(data, estimator, "lognormal", quantity=quantity, **settings)

    assert [estimate("mle", each) for each in ("slope[kv]", "scale", "shape")] == pytest.approx(
        [line[0], np.exp(line[1]), scatter], rel=1e-9
    )
    assert estimate("lindley", "shape") == pytest.approx(scatter * (1 + 7 / (4 * n)), rel=1e-9)
    assert estimate("lindley", "slope[kv]") == pytest.approx(line[0], rel=1e-9)
    assert estimate("tierney-kadane", "shape") == pytest.approx(mean, rel=3 / n**2)
    assert estimate("tierney-kadane", "slope[kv]") == pytest.approx(line[0], rel=1e-6)
    table = wo.check(wo.fit(data, "lognormal", method="exact", **settings)).table.set_index(["estimator", "quantity"])
    assert table.loc[("mle", "shape"), "reference"] == pytest.approx(mean, rel=1e-5)
    assert table.loc[[("mle", "shape"), ("lindley", "shape")], "verdict"].tolist() == ["rough", "accurate"]


def data_of_units(units):
    kv = np.resize([20.0, 30.0, 45.0], units)
    return wo.LifeData(np.exp(25 - 5 * np.log(kv) + np.random.default_rng(3).normal(0, 0.4, units)), columns={"kv": kv})
