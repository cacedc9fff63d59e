"""The exponential, gamma and log-logistic families in a fit, against R, textbook laws and plain quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import wearout as wo
from tests.approximations.reference import EVERY_KIND
from wearout.models.structures import model_of
from wearout.numerics.jets import Jet

LATE = wo.LifeData([5, 9, 12, 14, 20, 23, 31, 18, 35], [1] * 7 + [0, 0], entry=[0, 2, 0, 6, 11, 4, 15, 9, 20])
DATA = {"every kind": EVERY_KIND, "late": LATE, **{name: wo.example(name) for name in ("bearings", "fans", "cracks")}}
FLUID, SHARES = wo.example("fluid"), np.array([0.05, 0.5, 0.95])

# From flexsurvreg, of flexsurv 2.3.2 on R 4.5.3: the log-likelihood, and then the estimates in R's own terms.
FLEXSURV = {
    ("exponential", "rate"): {
        "bearings": (-121.4337683, 0.01384641302),
        "fans": (-135.1772225, 3.48391592e-05),
        "cracks": (-316.6196756, 0.0003974996051),
        "every kind": (-29.03397909, 0.05537875638),
        "late": (-25.61482026, 0.07000000001),
    },
    ("gamma", "shape", "rate"): {
        "bearings": (-113.0298188, 4.024706415, 0.05572774786),
        "fans": (-135.1326477, 1.094853417, 4.27354045e-05),
        "cracks": (-309.6814816, 1.744066746, 0.0008375583308),
        "every kind": (-27.3965825, 2.504325437, 0.1561393234),
        "late": (-25.35074993, 1.779347262, 0.109710137),
    },
    ("loglogistic", "shape", "scale"): {
        "bearings": (-113.3730118, 3.346580054, 63.99471153),
        "fans": (-135.0083734, 1.135924051, 21166.13759),
        "cracks": (-309.6606897, 1.801635639, 1693.840067),
        "every kind": (-27.41234453, 2.444089748, 13.75171905),
        "late": (-25.29611944, 2.176639882, 12.56358315),
    },
}


@pytest.mark.parametrize("key", FLEXSURV, ids=lambda key: key[0])
@pytest.mark.parametrize("name", DATA)
def test_the_mle_and_its_log_likelihood_are_those_of_r(key, name):
    (family, *quantities), (log_likelihood, *estimates), data = key, FLEXSURV[key][name], DATA[name]
    assert [wo.estimate(data, "mle", family, quantity=each) for each in quantities] == pytest.approx(
        estimates, rel=1e-5
    )
    model = model_of(family)
    point = np.log([wo.estimate(data, "mle", family, quantity=each) for each in model.names])
    assert model.likelihood(model.rows(data))(*point) == pytest.approx(log_likelihood, abs=1e-6)


@pytest.mark.parametrize("family", ["exponential", "gamma", "loglogistic"])
@pytest.mark.parametrize("unit", [1e-100, 1e7, 1e100])
def test_the_mle_needs_no_start_in_any_unit(family, unit):
    fans = DATA["fans"]
    scaled = wo.LifeData.from_intervals(fans.lower * unit, fans.upper * unit, fans.counts)
    plain, found = (wo.estimate(each, "mle", family, quantity="B10") for each in (fans, scaled))
    assert found / unit == pytest.approx(plain, rel=1e-7)


@pytest.mark.parametrize(("name", "failures", "exposure"), [("fans", 12, 344440), ("late", 7, 100)])
def test_the_exponential_follows_the_chi_square_law(name, failures, exposure):
    fit, chi_square = wo.fit(DATA[name], "exponential", method="exact"), stats.chi2(2 * failures)
    np.testing.assert_allclose(fit.quantiles("rate").ravel(), chi_square.ppf(SHARES) / (2 * exposure), rtol=1e-6)
    np.testing.assert_allclose(fit.quantiles("mttf").ravel(), 2 * exposure / chi_square.isf(SHARES), rtol=1e-6)
    means = fit.summary()["mean"]
    assert [means["rate"], means["scale"]] == pytest.approx([failures / exposure, exposure / (failures - 1)], rel=1e-6)
    assert fit.hazard(7).median == pytest.approx(chi_square.median() / (2 * exposure), rel=1e-6)


def test_a_gamma_prior_on_the_exponential_rate_is_conjugate_even_with_no_failure():
    fit = wo.fit(wo.LifeData([100, 200], [0, 0]), "exponential", prior="rate~gamma(2,50)", method="exact")
    np.testing.assert_allclose(fit.quantiles("rate").ravel(), stats.gamma.ppf(SHARES, 2, scale=1 / 350), rtol=1e-6)


@pytest.mark.parametrize(
    ("family", "fix", "law"),
    [("exponential", None, stats.expon), ("gamma", "shape=3", stats.gamma), ("loglogistic", "shape=3", stats.fisk)],
)
def test_with_no_failure_the_refusal_gives_the_weibayes_bound(family, fix, law):
    ages, entry = np.array([100, 200, 900]), np.array([0, 50, 0])
    with pytest.raises(wo.NoPosteriorError, match=r"no unit has failed(.|\n)*Weibayes") as caught:
        wo.fit(wo.LifeData(ages, [0, 0, 0], entry=entry), family, fix=fix, method="exact")
    assert list(caught.value.weibayes) == [0.95, 0.9, 0.632]
    for confidence, scale in caught.value.weibayes.items():
        life = law(*[3] * bool(fix), scale=scale)
        assert np.prod(life.sf(ages) / life.sf(entry)) == pytest.approx(1 - confidence, rel=1e-10)


def test_the_gamma_against_its_marginal_in_the_shape():
    """Given the shape a of a complete sample, the rate is gamma(n·a, Σt)."""
    times = np.repeat(FLUID.lower, FLUID.counts)
    n, total, a = len(times), times.sum(), np.geomspace(0.05, 5, 4001)
    weight = special.softmax(special.gammaln(n * a) - n * special.gammaln(a) + a * np.log(times / total).sum())
    fit = wo.fit(FLUID, "gamma", method="exact")
    shape, rate, b10, mttf = fit.quantiles(["shape", "rate", "B10", "mttf"])[..., None]
    rates = stats.gamma(n * a, scale=1 / total)
    below = [np.interp(shape[:, 0], a, np.cumsum(weight) - weight / 2), rates.cdf(rate) @ weight]
    below += [rates.sf(stats.gamma.ppf(0.1, a) / b10) @ weight, rates.sf(a / mttf) @ weight]
    np.testing.assert_allclose(below, [SHARES] * 4, atol=1e-3)
    assert fit.summary().loc["rate", "mean"] == pytest.approx(rates.mean() @ weight, rel=1e-3)


class LoglogisticReferee:
    """Gauss–Legendre in log scale, within SciPy's adaptive quadrature in log shape."""

    nodes, weights = special.roots_sh_legendre(60)

    def __init__(self, data):
        self.data, self.total = data, 1.0
        self.total = self.share(lambda _: np.inf)

    def share(self, most_scale, least_u=-8.0):
        """The probability that log shape exceeds `least_u`, and the scale is under this function of the shape."""

        def of_slice(u):
            shape = np.exp(u)
            edges = np.minimum(2.2 + np.array([-40, -10, -3, 0, 3, 10, 40]) / shape, np.log(most_scale(shape)))
            v = edges[:-1, None] + np.diff(edges)[:, None] * self.nodes
            with np.errstate(divide="ignore"):
                z, start = (shape * (np.log(each) - v[..., None]) for each in (self.data.lower, self.data.entry))
            timed = stats.logistic.logpdf(z) + u
            terms = np.where(np.isinf(self.data.upper), stats.logistic.logsf(z), timed) - stats.logistic.logsf(start)
            return np.diff(edges) @ np.exp(terms @ self.data.counts) @ self.weights

        return integrate.quad(of_slice, least_u, 3.5, points=[0.02, 0.5], epsabs=0, epsrel=1e-9)[0] / self.total


@pytest.mark.parametrize("data", [pytest.param(FLUID, marks=pytest.mark.slow), LATE], ids=["fluid", "late"])
def test_the_loglogistic_against_plain_quadrature(data):
    fit, truth = wo.fit(data, "loglogistic", method="exact"), LoglogisticReferee(data)
    (shape,), (b10,) = fit.quantiles(["shape", "B10"], [0.3])
    assert truth.share(lambda _: np.inf, np.log(shape)) == pytest.approx(0.7, abs=1e-7)
    assert truth.share(lambda shape: b10 * 9 ** min(1 / shape, 300)) == pytest.approx(0.3, abs=1e-7)

    finite = truth.share(lambda _: np.inf, 0.0)
    wanted = [0.05, 0.5, finite - 0.002, finite + 1e-5]
    *limits, beyond = fit.quantiles("mttf", wanted).ravel()
    found = [truth.share(lambda shape, mean=mean: mean * np.sinc(1 / shape), 0.0) for mean in limits]
    assert (found, beyond) == (pytest.approx(wanted[:3], abs=1e-7), np.inf)
    assert np.isnan(fit.summary().loc["mttf", "mean"])
    assert [each.code for each in fit.warnings] == ["unstable-mean"]


@pytest.mark.slow
def test_the_loglogistic_hazard_and_forecast_against_plain_quadrature():
    fit, truth = wo.fit(LATE, "loglogistic", method="exact"), LoglogisticReferee(LATE)
    hazard = fit.hazard(20).median

    def scale_at_hazard(shape):  # the hazard is shape·F(t)/t, which falls as the scale grows
        return 20 * max(shape / (20 * hazard) - 1, 1e-300) ** min(1 / shape, 1) if shape > 20 * hazard else 1e-300

    assert 20 * hazard > 1
    assert truth.share(scale_at_hazard, np.log(20 * hazard) - 1) == pytest.approx(0.5, abs=1e-6)
    u, v = fit.referee.draws(20_000, np.random.default_rng(0))
    life = stats.fisk(np.exp(u), scale=np.exp(v))
    assert fit.forecast(10).mean == pytest.approx(sum(1 - life.sf(t + 10) / life.sf(t) for t in (18, 35)).mean(), 0.01)


NO_POSTERIOR = {
    "only one failure": wo.LifeData([5, 9, 9], [1, 0, 0]),
    "one common lifetime": wo.LifeData([5, 5, 5]),
    "no unit has failed": wo.LifeData([5, 6], [0, 0]),
    "no failure has a known time": wo.LifeData.from_intervals([0, 0, 3, 8], [4, 9, np.inf, np.inf]),
    "every unit had failed": wo.LifeData.from_intervals([0, 0], [4, 6]),
    "would explain every unit": wo.LifeData([5, 5, 5], entry=[1, 2, 3]),
}


@pytest.mark.parametrize("reason", NO_POSTERIOR)
@pytest.mark.parametrize("family", ["gamma", "loglogistic"])
def test_data_with_no_posterior_are_refused(family, reason):
    with pytest.raises(wo.NoPosteriorError, match=reason):
        wo.fit(NO_POSTERIOR[reason], family, method="exact")


def test_one_failure_or_current_status_is_enough_for_the_exponential():
    one = wo.fit(NO_POSTERIOR["only one failure"], "exponential", method="exact")
    assert one.quantiles("scale", 0.5).item() == pytest.approx(23 / np.log(2), rel=1e-6)
    assert np.isnan(one.summary().loc["scale", "mean"])

    def mass(most):
        return integrate.quad(lambda r: np.expm1(-4 * r) * np.expm1(-9 * r) * np.exp(-11 * r) / r, 0, most)[0]

    status = wo.fit(NO_POSTERIOR["no failure has a known time"], "exponential", method="exact")
    median = optimize.brentq(lambda rate: mass(rate) - mass(10) / 2, 1e-3, 5)
    assert status.quantiles("rate", 0.5).item() == pytest.approx(median, rel=1e-6)
    with pytest.raises(wo.NoPosteriorError, match="how short the lives may be"):
        wo.fit(NO_POSTERIOR["every unit had failed"], "exponential", method="exact")


@pytest.mark.slow
def test_with_no_unit_watched_from_new_each_says_how_its_likelihood_levels_off():
    data = wo.LifeData(LATE.lower, np.isfinite(LATE.upper), entry=np.maximum(LATE.entry, 1))
    with pytest.raises(wo.NoPosteriorError, match="as shape shrinks"):
        wo.fit(data, "gamma", method="exact")
    for fix in (None, "shape=1.2"):  # its hazard tends to shape/t as the scale shrinks
        assert "bound-dependent" in [
            each.code for each in wo.fit(data, "loglogistic", fix=fix, method="exact").warnings
        ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "name", "prior"),
    [
        ("gamma", "every kind", "shape~gamma(2,1), B10~1..20"),
        ("loglogistic", "late", "reference"),
    ],
)
def test_the_sampler_agrees_with_the_referee(family, name, prior):
    fit = wo.fit(DATA[name], family, prior=prior, seed=1)
    assert not {"not-converged", "methods-disagree"} & {each.code for each in fit.warnings}
    b10 = fit.assumptions.quantity("B10")
    np.testing.assert_allclose(fit.referee.cdf(b10, np.log(fit.quantiles("B10")).ravel()), SHARES, atol=0.035)


@pytest.mark.slow
def test_the_gamma_as_tensors_has_the_values_and_gradients_of_its_jets():
    from wearout.models.pymc.tensor_ops import pt, pytensor

    lower, upper = [0, 4, 9, 11, 14, 3, 16, 30], [5, 4, 9, 15, 22, 3 + 1e-9, np.inf, np.inf]
    model = model_of("gamma")
    rows = model.rows(wo.LifeData.from_intervals(lower, upper, entry=[0, 0, 2, 3, 14, 0, 16 - 1e-6, 10]))

    def total(*point):
        return model.likelihood(rows)(*point) + model.log_value(model.quantity("B10"), point)

    tensors = pt.dscalars("u", "v")
    value = total(*tensors)
    function = pytensor.function(tensors, [value, *pytensor.grad(value, tensors)], mode="FAST_COMPILE")
    for point in np.log([(0.2, 50), (2.5, 6), (80, 0.2)]):
        jet = total(*Jet.variables(*point, order=1))
        np.testing.assert_allclose(function(*point), [jet.value, *jet.derivatives(1, 2)], rtol=1e-8)
