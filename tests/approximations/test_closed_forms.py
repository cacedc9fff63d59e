import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from tests.approximations import reference as ref
from tests.approximations.reference import CENSORED, COMPLETE, EVERY_KIND, FAMILIES
from tests.support import ROOT
from wearout.approximations.api import NoEstimateError, estimate, from_phaphan, mle, to_phaphan
from wearout.approximations.evidence import Evidence
from wearout.approximations.registry import ESTIMATORS, estimators_for
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.families.birnbaum_saunders_complete import expected_variances
from wearout.models.losses import Linex, Squared
from wearout.models.quantities import BLife, Reliability, Shape
from wearout.models.rows import Rows
from wearout.models.structures import model_of

LIVES = COMPLETE.lower
MEAN, HARMONIC = LIVES.mean(), stats.hmean(LIVES)


def test_moments():
    shape, scale = np.sqrt(2 * (np.sqrt(MEAN / HARMONIC) - 1)), np.sqrt(MEAN * HARMONIC)
    wanted = {"shape": shape, "scale": scale, "mttf": MEAN, "B10": stats.fatiguelife.ppf(0.1, shape, scale=scale)}
    for loss in ("squared", "linex:2"):
        assert {
            name: estimate(COMPLETE, "moments", "bs", quantity=name, loss=loss) for name in wanted
        } == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("estimator", "scale"),
    [
        ("padgett", np.sqrt(MEAN * HARMONIC)),
        ("padgett-roots", np.sqrt(LIVES).sum() / (LIVES**-0.5).sum()),
        ("padgett-geometric", stats.gmean(LIVES)),
        ("padgett-median", np.sqrt(51.8 * 55.6)),
        ("padgett-mle", mle(COMPLETE, "bs").scale),
    ],
)
def test_padgett_with_each_scale(estimator, scale):
    c, q = np.sqrt(40 / scale) - np.sqrt(scale / 40), np.sum(LIVES / scale + scale / LIVES - 2)
    assert estimate(COMPLETE, estimator, "bs", quantity="R(40)") == pytest.approx(stats.t.cdf(-c * np.sqrt(10 / q), 10))


def test_padgett_is_the_posterior_mean_when_the_scale_is_known():
    def mean(function):
        def weighted(shape):
            prior = stats.invgamma.pdf(shape**2, 3, scale=0.2) * shape
            return function(shape) * prior * stats.fatiguelife.pdf(LIVES, shape, scale=60).prod()

        return integrate.fixed_quad(np.vectorize(weighted), 0.1, 3, n=80)[0]

    wanted = mean(lambda shape: stats.fatiguelife.sf(40, shape, scale=60)) / mean(lambda shape: 1)
    given = {"fix": "scale=60", "prior": "inverse-gamma:shape=3,scale=0.2"}
    assert estimate(COMPLETE, "padgett", "bs", quantity="R(40)", **given) == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize(("copies", "time"), [(1, 1e80), (100, 1e5), (1000, 5e4)])
def test_padgett_far_in_the_tail(copies, time):
    rows = Rows.of(LifeData(LIVES, counts=[copies] * 10)).take(None)
    got = ESTIMATORS["padgett"].estimate(Evidence(model_of("bs", fix="scale=60"), rows), Reliability(time), Squared())
    n, t2 = 10 * copies, (time / 60 + 60 / time - 2) / np.mean(LIVES / 60 + 60 / LIVES - 2)
    wanted = mp.log(mp.betainc(n / 2, 0.5, 0, mp.mpf(n) / (n + t2), regularized=True) / 2)
    assert wanted < -700
    assert got.log_size[0] == pytest.approx(float(wanted), rel=1e-11)


@pytest.mark.parametrize(
    ("prior", "c", "d"),
    [("reference", 0, 0), ("gamma:shape=2,rate=30", 2, 30), ("gamma-exponential:xi=3,lambda=2", 3, 1 / 1.5)],
)
def test_conjugate_for_each_quantity_and_loss(prior, c, d):
    posterior = stats.gamma(7 + c, scale=1 / (np.sum(CENSORED.counts * CENSORED.lower**1.5) + d))
    rates = np.geomspace(1e-10, 1, 4000)
    weights = posterior.pdf(rates) * rates / np.sum(posterior.pdf(rates) * rates)
    values = {"rate": rates, "B10": (-np.log(0.9) / rates) ** (1 / 1.5), "R(10)": np.exp(-rates * 10**1.5)}
    for name, g in values.items():
        wanted = {
            "squared": weights @ g,
            "precautionary": np.sqrt(weights @ g**2),
            "entropy:1.5": (weights @ g**-1.5) ** (-1 / 1.5),
            "linex:4": -np.log(weights @ np.exp(-4 * g)) / 4,
            "linex:1e-25": weights @ g,
        } | ({} if name == "B10" else {"linex:-3": np.log(weights @ np.exp(3 * g)) / 3})
        given = {"quantity": name, "prior": prior, "fix": "shape=1.5"}
        assert {loss: estimate(CENSORED, "conjugate", loss=loss, **given) for loss in wanted} == pytest.approx(
            wanted, rel=1e-8
        )


@pytest.mark.parametrize(
    ("data", "estimator", "given", "words"),
    [
        (CENSORED, "conjugate", {}, "known shape"),
        (EVERY_KIND, "conjugate", {"fix": "shape=2"}, "time of every failure"),
        (CENSORED, "conjugate", {"fix": "shape=2", "prior": "ranges:scale=1..9"}, "gamma prior"),
        (CENSORED, "conjugate", {"fix": "shape=0.1"}, "infinite"),
        (CENSORED, "conjugate", {"fix": "shape=2", "loss": "linex:-1"}, "infinite"),
        (CENSORED, "conjugate", {"fix": "shape=2", "loss": "entropy:1", "quantity": "R(500)"}, "infinite"),
        (CENSORED, "moments", {"family": "bs"}, "complete data"),
        (CENSORED, "em", {"family": "bs"}, "complete data"),
        (COMPLETE, "moments", {}, "Birnbaum–Saunders family alone"),
        (LifeData([3.3] * 3), "moments", {"family": "bs"}, "equal"),
        (COMPLETE, "padgett", {"family": "bs"}, "does not estimate scale"),
        (COMPLETE, "padgett", {"family": "bs", "quantity": "R(9)", "fix": "shape=1"}, "fixed"),
        (COMPLETE, "padgett", {"family": "bs", "quantity": "R(9)", "prior": "ranges:shape=1..2"}, "inverse-gamma"),
        (COMPLETE, "shrinkage", {"guess": "shape=2"}, "guess of scale"),
        (COMPLETE, "shrinkage", {"guess": "shape=2,scale=60", "quantity": "B10"}, "unit of time"),
    ],
)
def test_an_undefined_estimate_says_why(data, estimator, given, words):
    with pytest.raises(NoEstimateError, match=words):
        estimate(data, estimator, **{"quantity": "scale"} | given)


def test_expected_information():
    shapes = np.array([0.1, 0.5, 2])
    assert 1 / expected_variances(shapes)[1] == pytest.approx([100.25062, 4.2633476, 0.58608011], rel=1e-7)


@pytest.mark.parametrize(("family", "data"), [("bs", COMPLETE), ("bs", CENSORED), ("weibull", EVERY_KIND)])
def test_shrinkage(family, data):
    data, guess = ref.in_unit(data, 0.05), {"shape": 0.9, "scale": 2.0}
    fit = mle(data, family)
    variances = {"shape": fit.shape_se**2, "scale": fit.scale_se**2}
    if data.units == data.failures:
        law = stats.fatiguelife(fit.shape)
        information = 1 / fit.shape**2 + law.expect(lambda t: (1 + t) ** -2)
        variances = {"shape": fit.shape**2 / 20, "scale": fit.scale**2 / (10 * information)}
    for estimator in ("shrinkage", "shrinkage-thompson"):
        shrunk = {}
        for name, variance in variances.items():
            gap = estimate(data, "lindley", family, quantity=name) - guess[name]
            shrunk[name] = guess[name] + gap * (variance if estimator == "shrinkage" else gap**2 / (gap**2 + variance))
        shrunk["R(1)"] = float(ref.sf(family, 1, *shrunk.values()))
        assert {
            name: estimate(data, estimator, family, quantity=name, guess=guess) for name in shrunk
        } == pytest.approx(shrunk)


def test_each_family_has_its_estimators_in_order():
    def names(family, guess=None):
        return " ".join(each.name for each in estimators_for(model_of(family), guess))

    assert names("bs") == "mle moments em lindley lindley-log tierney-kadane padgett padgett-roots"
    assert names("weibull") == "mle lindley lindley-log tierney-kadane conjugate"
    assert names("lognormal", {"shape": 1}) == "mle lindley lindley-log tierney-kadane shrinkage shrinkage-thompson"


@pytest.mark.parametrize(("family", "fix"), [*((each, None) for each in FAMILIES), ("weibull", "shape=2")])
def test_a_batch_gives_what_each_sample_gives_alone(family, fix):
    assumptions, guess = model_of(family, fix=fix), {"shape": 1, "scale": 1}
    lives = assumptions.family.random(0.8, 1, (5, 9), seed=3)
    ends = np.array([1e9, 2, 1, 0.4, 1e-9])[:, None]  # from complete to no failure at all
    times, failed = np.minimum(lives, ends), lives < ends
    batch = Evidence(assumptions, Rows.batch(times, failed), guess)
    alone = [
        Evidence(assumptions, Rows.of(LifeData(*each)).take(None), guess) for each in zip(times, failed, strict=True)
    ]
    for estimator in estimators_for(assumptions, guess):
        for quantity, loss in ((Shape(), Squared()), (BLife(10), Linex(0.5)), (Reliability(1), Squared())):
            together = estimator.estimate(batch, quantity, loss)
            apart = [estimator.estimate(each, quantity, loss) for each in alone]
            np.testing.assert_allclose(together.value, [each.value[0] for each in apart], rtol=1e-9)
            assert [together.reason(i) for i in range(5)] == [each.reason(0) for each in apart]
            assert np.isnan(together.value[~together.defined]).all()


def test_figures_on_real_data_that_were_worked_out_independently():
    bearings, given = example("bearings"), {"family": "bs", "guess": "shape=0.9,scale=60"}
    assert estimate(bearings, "lindley", quantity="R(40)", **given) == pytest.approx(0.7878570348316157, rel=1e-8)
    assert estimate(bearings, "padgett", quantity="R(40)", **given) == pytest.approx(0.7983716314137265, rel=1e-8)
    assert estimate(bearings, "shrinkage", quantity="shape", **given) == pytest.approx(0.8979095900425873, rel=1e-8)


def test_phaphans_parameters():
    assert to_phaphan(0.5, 16) == pytest.approx((4, 4))
    assert from_phaphan(4, 3) == pytest.approx((0.5, 12))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: estimate([1, 2, 3], "mle", quantity="shape"), "LifeData"),
        (lambda: estimate(COMPLETE, "bayes", quantity="shape"), "lindley"),
        (lambda: estimate(COMPLETE, "mle", "bs", quantity="rate"), "no quantity"),
        (lambda: estimate(COMPLETE, "shrinkage", quantity="shape", guess={"shape": -1}), "above 0"),
        (lambda: to_phaphan(0, 1), "above 0"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_nothing_heavy_is_imported():
    script = (
        "import sys, wearout as wo; from wearout.approximations.api import estimate;"
        "estimate(wo.example('fans'), 'tierney-kadane', quantity='B10');"
        "print([name for name in ('pymc', 'pandas', 'scipy.stats', 'scipy.optimize') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT)
    assert done.stdout.strip() == "[]"
