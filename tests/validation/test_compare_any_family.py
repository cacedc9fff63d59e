"""`compare` with named families and formulas, and the prior that each is given."""

import json
import sys

import numpy as np
import pytest
from scipy import special, stats

import wearout as wo
from tests.validation.test_side_by_side import MIXED
from wearout.cli.main import main
from wearout.validation.compared_models import chosen_families, compared_models
from wearout.validation.leave_one_out import LeaveOneOut

FLUID = wo.example("fluid")
RAYLEIGH, LOMAX = "sf=exp(-lam*t^2)", "sf=(1+t/10)^-gamma"
LATE = wo.LifeData.from_intervals(MIXED.lower, MIXED.upper, MIXED.counts, entry=[0, 20, 0, 30, 0, 0, 45, 10, 0])


def test_leave_one_out_of_the_exponential_against_its_closed_form():
    """Without a unit the rate is gamma(n − 1, the others' time), so its life has a Lomax density."""
    times = np.repeat(FLUID.lower, FLUID.counts)
    each = stats.lomax.logpdf(times, len(times) - 1, scale=times.sum() - times)
    found = wo.compare(FLUID, ["exponential", "cdf=1-exp(-lam*t)"], method="exact", draws=4000).scores
    for score in found.values():
        assert (score.elpd, score.se) == pytest.approx((each.sum(), each.std() * np.sqrt(len(each))), abs=0.1)


@pytest.mark.parametrize(
    ("family", "data"),
    [("gamma", MIXED), pytest.param("gamma", LATE, marks=pytest.mark.slow), ("sf=(1+(t/scale)^shape)^-1", LATE)],
)
def test_leave_one_out_on_the_general_route_against_refits_on_a_grid(family, data):
    shape, scale = (each.ravel() for each in np.meshgrid(np.geomspace(0.2, 60, 150), np.geomspace(0.8, 900, 150)))
    life = (stats.gamma if family == "gamma" else stats.fisk)(shape, scale=scale)
    with np.errstate(all="ignore"):
        rows = zip(data.lower, data.upper, data.entry, strict=True)
        terms = np.log([(life.pdf(a) if a == b else life.sf(a) - life.sf(b)) / life.sf(e) for a, b, e in rows])
    kept = np.isfinite(terms).all(axis=0)
    terms, height = terms[:, kept], data.counts @ terms[:, kept] + stats.norm.logpdf(np.log(shape[kept]), 1, 0.7)
    each = special.logsumexp(height) - special.logsumexp(height - terms, axis=1)
    fit = wo.fit(data, family, prior="shape~lognormal(1,0.7)", method="exact", seed=1)
    assert LeaveOneOut.of(fit).total()[0] == pytest.approx(each @ data.counts, abs=0.15)


def priors_of(families, prior):
    found = compared_models(chosen_families(families), prior).values()
    return [each.reason if isinstance(each, Exception) else str(each.prior) for each in found]


def test_the_default_is_the_three_usual_families():
    assert [each.name for each in chosen_families(None)] == ["weibull", "bs", "lognormal"]


@pytest.mark.parametrize("key", ["formula2", "Formula 2", "sf = (1 + t/10)^-gamma", wo.family(LOMAX)])
def test_a_formula_is_known_by_its_text_or_by_its_place(key):
    found = priors_of([RAYLEIGH, "weibull", LOMAX], {key: {"gamma": "gamma(2,1)"}})
    assert found == ["reference", "reference", "gamma~gamma(2,1)"]


def test_a_mapping_by_parameter_is_one_prior_for_all():
    *suited, unsuited = priors_of(["weibull", "gamma", "exponential"], {"shape": "gamma(2,1)"})
    assert suited == ["shape~gamma(2,1)"] * 2
    assert "not a parameter of the exponential family" in unsuited
    assert priors_of([LOMAX, "weibull"], {"gamma": "gamma(2,1)"})[0] == "gamma~gamma(2,1)"


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        ({"formula": "reference"}, "formula1 and formula2"),
        ({"formula3": "reference"}, "formula1 and formula2"),
        ({"formula1": "reference", RAYLEIGH: "reference"}, "two priors"),
        ({"gama": "reference"}, "no family 'gama'"),
        ({"sf=exp(-k*t)": "reference"}, "not being compared"),
        ({"formula1": "k~1..2"}, "not a parameter"),
        ("k~1..2", "not a parameter"),
    ],
)
def test_a_prior_that_is_meant_for_none_is_refused(prior, words):
    with pytest.raises(wo.InputError, match=words):
        priors_of([RAYLEIGH, LOMAX], prior)


@pytest.mark.slow
def test_a_model_with_no_posterior_sinks_no_other_and_its_cure_works(monkeypatch, capsys):
    def run(*more):
        families = ["--family", "exponential", "--family", "sf=exp(-a/b*(exp(b*t)-1))", "--family", "log-logistic"]
        monkeypatch.setattr(sys, "argv", ["wearout", "compare", "fluid", "--method", "exact", *families, *more])
        with pytest.raises(SystemExit) as caught:
            main()
        assert not caught.value.code
        return capsys.readouterr().out

    cure = run().partition("--prior '")[2].partition("'")[0]
    assert cure.startswith("formula1=")
    given = (
        "--prior",
        cure,
        "--prior",
        "exponential=rate~gamma(shape=1,rate=5)",
        "--prior",
        "loglogistic=density=1/scale",
    )
    rows = {each["family"]: each for each in json.loads(run(*given, "--json"))["families"]}
    assert [each["reason"] for each in rows.values()] == [None] * 3
    median = stats.gamma.isf(0.5, 1 + FLUID.failures, scale=1 / (5 + FLUID.lower @ FLUID.counts))
    assert rows["exponential"]["posterior"]["scale"]["median"] == pytest.approx(1 / median, rel=1e-6)


@pytest.mark.parametrize("prior", ["density=1/scale", "scale~gamma(shape=2,rate=0.1)", "ranges:scale=1..100"])
def test_a_prior_for_all_may_hold_an_equals_sign(prior, monkeypatch, capsys):
    command = "wearout compare fluid --method exact --family weibull --family exponential --json --prior"
    monkeypatch.setattr(sys, "argv", [*command.split(), prior])
    with pytest.raises(SystemExit):
        main()
    assert [each["reason"] for each in json.loads(capsys.readouterr().out)["families"]] == [None, None]
