import contextlib
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.schemes import SCHEMES
from tests.support import shared_file
from wearout.fits.checks.poor_fit import poor_fit, predictive_check
from wearout.fits.checks.prior_conflict import conflict_probability, prior_conflict

TRUE_SHAPES = {"weibull": 2.0, "lognormal": 0.6, "bs": 0.6}
SURVIVORS = wo.LifeData([100, 200, 300, 400, 500], [0] * 5)
PAPER = "gamma-exponential:xi=3,lambda=2"


def exact(data, family="weibull", **keywords):
    return wo.fit(data, family, method="exact", **keywords)


def codes(data, family="weibull", **keywords):
    return {each.code for each in exact(data, family, **keywords).warnings}


def two_modes(size, rng):
    return np.where(rng.random(size) < 0.2, 0.1 * rng.weibull(1, size), 1.2 * rng.weibull(4, size))


def observed(scheme, lives, rng, family="weibull"):
    # Units seen once have no reference posterior.
    return exact(SCHEMES[scheme](lives, rng), family, prior="ranges:shape=0.1..20").exact


@pytest.mark.parametrize("scheme", SCHEMES)
def test_poor_fit_tells_two_modes_from_one(scheme):
    rng = np.random.default_rng(0)
    assert not poor_fit(observed(scheme, rng.weibull(2, 1500), rng))
    assert poor_fit(observed(scheme, two_modes(1500, rng), rng))


@pytest.mark.parametrize("scheme", ["staggered", "rounded", "rounded up"])
def test_a_great_many_units_of_the_right_family_raise_no_alarm(scheme):
    rng = np.random.default_rng(1)
    assert not poor_fit(observed(scheme, rng.weibull(2, 200_000), rng))


def test_counts_of_billions():
    edges = np.append(np.linspace(0, 2, 9), np.inf)
    counts = np.round(4e9 * np.diff(stats.lognorm.cdf(edges, 0.6)))
    data = wo.LifeData.from_intervals(edges[:-1], edges[1:], counts)
    assert "poor-fit" in codes(data)
    assert not {"poor-fit", "prior-conflict"} & codes(data, "lognormal", prior="ranges:shape=0.3..1,scale=0.5..3")
    assert "prior-conflict" in codes(data, "lognormal", prior="ranges:shape=0.7..1")


def test_a_wrong_fixed_shape_is_a_poor_fit():
    (warning,) = poor_fit(exact(wo.example("bearings"), fix="shape=0.7").exact)
    assert "the fixed shape" in warning.message
    assert not poor_fit(exact(wo.example("bearings"), fix="shape=2").exact)


@pytest.mark.parametrize("family", TRUE_SHAPES)
def test_neither_seed_nor_unit_matters(family):
    def figures(unit, seed):
        fans = wo.example("fans")
        data = wo.LifeData.from_intervals(fans.lower * unit, fans.upper * unit, fans.counts)
        found = exact(data, family, prior=wo.Ranges((1.5, 3), (3000 * unit, 9000 * unit), 10), seed=seed).exact
        return predictive_check(found).probability, conflict_probability(found.problem)

    assert figures(1, 1) == figures(1, None)
    assert figures(1e-9, 2) == pytest.approx(figures(1, 1), rel=0.01)


@pytest.mark.parametrize(
    ("name", "family", "poor"),
    [("electronics", "weibull", True), ("alloy-t7987", "weibull", True), ("alloy-t7987", "bs", False),
     ("aluminium-21k", "bs", False), ("cracks", "weibull", False), ("bearing-cage", "weibull", False)],
)  # fmt: skip
def test_published_data(name, family, poor):
    assert bool(poor_fit(exact(wo.read(shared_file(f"{name}.csv")), family).exact)) == poor


def test_the_papers_prior_conflicts_with_times_in_hours():
    hours = wo.read(shared_file("nist-20.csv"))
    assert "prior-conflict" in codes(hours, prior=PAPER)
    assert "prior-conflict" not in codes(
        wo.LifeData.from_intervals(hours.lower / 1e3, hours.upper / 1e3, hours.counts), prior=PAPER
    )


def test_conflict_matches_the_normal_formula():
    lives = np.array([3.0, 5, 8, 9, 14])
    fit = exact(wo.LifeData(lives), "lognormal", fix="shape=0.5", prior="ranges:scale=10..40")
    deviation = np.hypot(np.log(2) / stats.norm.ppf(0.995), 0.5 / np.sqrt(5))
    expected = 2 * stats.norm.sf((np.log(20) - np.log(lives).mean()) / deviation)
    assert conflict_probability(fit.exact.problem) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("data", "family", "fix", "prior", "conflict"),
    [
        (SURVIVORS, "weibull", None, "ranges:shape=1.5..3,B10=50..5000", False),
        (SURVIVORS, "weibull", None, "ranges:shape=1.5..3,B10=1e8..1e9", False),
        (SURVIVORS, "weibull", None, "ranges:shape=1.5..3,B10=1..20", True),
        (SURVIVORS, "bs", None, "ranges:shape=0.2..1,B10=1..20", True),
        (SURVIVORS, "bs", None, "ranges:shape=0.2..1,B10=1e8..1e9", False),
        (SURVIVORS, "weibull", "shape=2", "gamma:shape=2,rate=3", True),
        (SURVIVORS, "weibull", "shape=2", "gamma:shape=2,rate=3e6", False),
        (wo.LifeData([0], [0]), "weibull", None, "ranges:shape=1..3,B10=1..20", False),
        (wo.LifeData([50]), "weibull", None, "ranges:shape=0.1..17,scale=10..200", False),
        (wo.LifeData([50, 50, 50]), "lognormal", None, "ranges:shape=0.1..1,scale=10..200", False),
        (wo.LifeData([50]), "weibull", None, "ranges:shape=2..4,scale=1e4..1e5", True),
        (wo.example("bearings"), "bs", None, "inverse-gamma:shape=3,scale=0.8", False),
        (wo.example("bearings"), "bs", None, "inverse-gamma:shape=30,scale=0.3", True),
        (wo.example("bearings"), "bs", "scale=60", "inverse-gamma:shape=30,scale=0.3", True),
    ],
)
def test_conflict_with_and_without_a_reference_posterior(data, family, fix, prior, conflict):
    assert bool(prior_conflict(exact(data, family, fix=fix, prior=prior).exact)) == conflict


def test_the_checks_load_nothing_heavy():
    script = (
        "import sys, wearout as wo\n"
        "wo.fit(wo.example('fans'), prior='ranges:shape=4..5', method='exact').warnings\n"
        "print(*{'pymc', 'arviz', 'scipy.stats', 'scipy.optimize', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.slow
def test_poor_fit_seldom_cries_wolf():
    rng, alarms = np.random.default_rng(2), []
    for scheme in SCHEMES:
        for family, shape in TRUE_SHAPES.items():
            for size in [20, 60, 300] * 14:
                lives = wo.family(family).random(shape, 1, size, seed=rng)
                with contextlib.suppress(wo.NoPosteriorError):
                    alarms.append(bool(poor_fit(observed(scheme, lives, rng, family))))
    print(f"false alarms {sum(alarms)} of {len(alarms)}")
    assert np.mean(alarms) < 0.012


@pytest.mark.slow
def test_prior_conflict_seldom_cries_wolf_and_sees_a_wrong_prior():
    rng, right, wrong = np.random.default_rng(4), [], []
    for scheme in SCHEMES:
        for size in [3, 10, 100] * 20:
            shape, scale = np.exp(rng.normal(np.log([2, 1]), np.log(2) / stats.norm.ppf(0.995)))
            data = SCHEMES[scheme](scale * rng.weibull(shape, size), rng)
            right.append(bool(prior_conflict(exact(data, prior="ranges:shape=1..4,scale=0.5..2").exact)))
            if size == 100:
                wrong.append(bool(prior_conflict(exact(data, prior="ranges:shape=1..4,scale=5..20").exact)))
    print(f"false alarms {sum(right)} of {len(right)}; found {sum(wrong)} of {len(wrong)}")
    assert np.mean(right) < 0.025
    assert np.mean(wrong) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "scheme", "size", "least"),
    [("lognormal", "complete", 100, 0.25), ("lognormal", "complete", 500, 0.9), ("lognormal", "inspected", 500, 0.6),
     ("two modes", "complete", 50, 0.7), ("two modes", "type II", 50, 0.35), ("two modes", "staggered", 200, 0.35)],
)  # fmt: skip
def test_poor_fit_has_power(truth, scheme, size, least):
    rng = np.random.default_rng(5)
    samples = [rng.lognormal(0, 0.6, size) if truth == "lognormal" else two_modes(size, rng) for _ in range(60)]
    power = np.mean([bool(poor_fit(observed(scheme, lives, rng))) for lives in samples])
    print(f"{truth}, {scheme}, {size} units: found in {power:.0%}")
    assert power > least
