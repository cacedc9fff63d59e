"""SciPy's and PreliZ's distributions as priors."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from wearout.models.structures import model_of

VALUES = np.array([0.3, 0.6, 0.9])


def log_density(given):
    return model_of("exponential", {"scale": given}).log_prior(np.log(VALUES)) - np.log(VALUES)


@pytest.mark.parametrize(
    "given",
    [
        stats.gamma(2, scale=3),
        stats.gamma(2, 0, 3),
        stats.gamma(a=2),
        stats.erlang(2, scale=3),
        stats.expon(scale=4),
        stats.chi2(5, scale=2),
        stats.invgamma(3, scale=0.2),
        stats.lognorm(0.5, scale=3),
        stats.halfnorm(scale=2),
        stats.beta(2, 3),
        stats.uniform(0.2, 5),
        stats.norm(1, 0.1),
        stats.truncnorm(-1 / 3, np.inf, 1, 3),
    ],
    ids=lambda given: given.dist.name,
)
def test_a_frozen_distribution_keeps_its_density(given):
    assert log_density(given) == pytest.approx(given.logpdf(VALUES))


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy 1.15 brought these")
def test_scipys_newer_distributions():
    for given in (stats.Normal(mu=1, sigma=0.1), stats.Uniform(a=0.1, b=3)):
        assert log_density(given) == pytest.approx(given.logpdf(VALUES))
    with pytest.raises(wo.InputError, match="none of wearout's"):
        log_density(2 * stats.Normal() + 1)


def test_prelizs_distributions():
    pz = pytest.importorskip("preliz")
    for given in (
        *(pz.Gamma(2, 3), pz.Gamma(mu=2, sigma=1), pz.Exponential(scale=4), pz.ChiSquared(3), pz.InverseGamma(3, 2)),
        *(pz.LogNormal(1, 0.5), pz.Normal(1, tau=100), pz.TruncatedNormal(1, 3, 0, np.inf), pz.HalfNormal(2)),
        *(pz.Uniform(0.1, 3), pz.Beta(mu=0.4, sigma=0.1)),
    ):
        assert log_density(given) == pytest.approx(given.logpdf(VALUES))
    for given in (pz.Weibull(2, 3), pz.Gamma(), pz.TruncatedNormal(1, 3, 0, 5), pz.Gamma([1, 2], 3)):
        with pytest.raises(wo.InputError, match="The prior of scale"):
            log_density(given)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (stats.gamma(2, 3), "SciPy's gamma, is none .* none of them shifted"),
        (stats.beta(2, 3, scale=5), "is none"),
        (stats.truncnorm(-1, 2), "is none"),
        (stats.weibull_min(2), "SciPy's weibull_min"),
        (stats.poisson(2), "is none"),
        (stats.gamma, "with its settings"),
        (stats.gamma(-1), "one valid number"),
        (stats.gamma([1, 2]), "one valid number"),
        (3.0, "a float, is none"),
        (None, "is none"),
    ],
)
def test_any_other_is_refused(given, words):
    with pytest.raises(wo.InputError, match=words):
        log_density(given)


def test_a_mapping_is_its_short_form_and_is_saved_as_such(tmp_path):
    given = {"shape": "1..3", "rate": stats.expon(scale=0.2)}
    fit = wo.fit(wo.example("bearings"), prior=given, method="exact", draws=100)
    fit.save(tmp_path / "fit.nc")
    assert str(wo.load(tmp_path / "fit.nc").prior) == "shape~1..3, rate~gamma(1,5)"
