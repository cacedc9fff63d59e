"""Priors by parameter, against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

import wearout as wo
from tests.own_models import ExponentiatedWeibull
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Parameter
from wearout.models.priors import prior
from wearout.models.structures import model_of

Z = special.ndtri(0.995)


@pytest.mark.parametrize(
    ("text", "support", "truth"),
    [
        ("gamma(2,5)", POSITIVE, stats.gamma(2, scale=1 / 5)),
        ("lognormal(-1,0.5)", POSITIVE, stats.lognorm(0.5, scale=np.exp(-1))),
        ("normal(-1,2)", REAL, stats.norm(-1, 2)),
        ("beta(2,7)", FRACTION, stats.beta(2, 7)),
        ("0.1..10", POSITIVE, stats.lognorm(np.log(10) / Z)),
        ("-3..1", REAL, stats.norm(-1, 2 / Z)),
    ],
)
def test_each_density_and_its_short_form(text, support, truth):
    found, values = prior(f" x ~ {text}"), truth.ppf([0.01, 0.5, 0.9])
    x = support.coordinate(values)
    log_density = found.log_density(Parameter("x", support), None, {"x": x}) - support.log_jacobian(x)
    assert log_density == pytest.approx(truth.logpdf(values))
    assert str(found) == f"x~{text}"


def test_one_left_out_is_as_in_the_reference_prior():
    model = model_of(ExponentiatedWeibull(), "lam~gamma(1,2)", "b=2")
    assert model.describe() == "flat in log a; b is fixed at 2; lam is gamma with shape 1 and rate 2"
    assert not model.proper


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("alpha~gamma(1,1)", "not a free parameter. Give priors for a, b or lam"),
        ("a~normal(0,1)", "Give gamma, lognormal or a range"),
        ("a~-1..2", "does not suit"),
        ("a~gamma(0,1)", "above 0"),
        ("a~gamma(1)", "Cannot read"),
        ("a~3..2", "smaller to a larger"),
        ("a~1..2, a~1..3", "two priors"),
        ("ranges:shape=1..2", "NAME~gamma"),
    ],
)
def test_a_bad_prior_gets_the_cure(text, words):
    with pytest.raises(wo.InputError, match=words):
        model_of(ExponentiatedWeibull(), text)
