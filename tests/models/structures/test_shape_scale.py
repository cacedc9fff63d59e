"""Priors, losses and quantities: their short forms, and the errors for those that do not suit."""

import math

import pytest

import wearout as wo
from wearout.models.losses import loss
from wearout.models.priors import prior
from wearout.models.structures import model_of
from wearout.numerics.magnitudes import shown, shown_probability


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        ("reference", wo.Reference()),
        ("inverse-gamma:shape=3,scale=0.2", wo.InverseGamma(3, 0.2)),
        ("gamma:shape=2,rate=0.123456789", wo.Gamma(2, 0.123456789)),
        ("gamma-exponential:xi=3,lambda=2", wo.GammaExponential(3, 2)),
        ("ranges:shape=1.5..3,B0.1=1000..50000", wo.Ranges((1.5, 3), (1000, 50000), percent=0.1)),
        ("ranges:scale=1e-09..1e+09,mass=0.9", wo.Ranges(life=(1e-9, 1e9), mass=0.9)),
    ],
)
def test_a_prior_and_its_short_form_are_the_same(text, typed):
    assert prior(text) == typed == prior(text.upper().replace(",", " , "))
    assert str(typed) == text


def test_ranges_hold_their_mass():
    no_age = wo.LifeData([0.0], failed=[False])
    fit = wo.fit(no_age, "lognormal", prior="ranges:shape=0.3..2,B1=10..500,mass=0.8", method="exact")
    assert fit.quantiles(["shape", "B1"], [0.1, 0.9]).ravel() == pytest.approx([0.3, 2, 10, 500], rel=1e-7)


@pytest.mark.parametrize(
    ("family", "text", "fix", "says"),
    [
        ("gumbel", "reference", None, "weibull, bs, lognormal"),
        ("weibull", "jeffreys", None, "--prior ranges:"),
        ("bs", "gamma-exponential:xi=3,lambda=2", None, "--prior inverse-gamma:"),
        ("lognormal", "inverse-gamma:shape=3,scale=1", None, "--prior ranges:"),
        ("weibull", "gamma:shape=2,rate=3", None, "--fix shape="),
        ("weibull", "gamma:shape=2", "shape=1", "shape and rate"),
        ("weibull", "gamma:shape=2,rate=nan", "shape=1", "finite number"),
        ("weibull", "ranges", None, "needs a range"),
        ("weibull", "ranges:shape=3..1", None, "smaller to a larger"),
        ("weibull", "ranges:shape=1-3", None, "two ends"),
        ("weibull", "ranges:B10=1,000..5,000", None, "Cannot read"),
        ("weibull", "ranges:B10=1..2,scale=1..2", None, "one life"),
        ("weibull", "ranges:B100=1..2", None, "below 100"),
        ("weibull", "ranges:shape=1..2,mass=99", None, "between 0 and 1"),
        ("weibull", "ranges:shape=1..2", "shape=2", "shape is fixed"),
        ("weibull", "ranges:B10=1..2", "scale=2", "scale is fixed"),
        ("weibull", "reference", "beta=2", "shape or scale"),
        ("weibull", "reference", "shape=-2", "above 0"),
        ("weibull", "reference", "shape=2,scale=1", "nothing to estimate"),
    ],
)
def test_what_does_not_suit_is_refused_with_the_cure(family, text, fix, says):
    with pytest.raises(wo.InputError, match=says):
        model_of(family, text, fix)


@pytest.mark.parametrize("text", ["absolute", "linex", "linex:0", "entropy:x", "squared:2"])
def test_a_bad_loss_is_refused(text):
    with pytest.raises(wo.InputError, match="loss"):
        loss(text)


def test_two_times_that_would_share_a_key_are_refused():
    with pytest.raises(wo.InputError, match=r"R\(1e\+06\)"):
        model_of("bs").quantities(at=[1_000_000, 1_000_001])


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.5, "0.5000"), (9.9996, "10.00"), (31710.4, "31,710"), (4.7391e-5, "4.739e-5"), (9.99996e9, "1.000e10")],
)
def test_figures_keep_four_digits(value, text):
    assert shown(math.log(value)) == text


def test_figures_beyond_a_float_and_next_to_one():
    assert shown(math.log(2.5) - 400 * math.log(10)) == "2.500e-400"
    assert shown_probability(math.log1p(-3.2e-6)) == "0.9999968"
