"""No figure without a posterior, under priors that no theorem covers."""

import shlex

import numpy as np
import pytest

import wearout as wo
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.posteriors.methods import has_posterior

BEARINGS, FANS = wo.example("bearings"), wo.example("fans")
TIED, SURVIVORS = wo.LifeData([5, 5, 5, 5]), wo.LifeData([5, 6, 7], failed=[0, 0, 0])


def exact(data, family, prior, **more):
    return wo.fit(data, family, prior=prior, method="exact", **more)


@pytest.mark.parametrize(
    ("data", "family", "prior", "way"),
    [
        # At a shape under 1/failures, the likelihood falls more slowly than the scale grows.
        (BEARINGS, "weibull", "density=1", "scale grows"),
        (wo.LifeData(BEARINGS.lower * 1e7), "weibull", "shape~gamma(2,1), scale~flat", "scale grows"),
        (BEARINGS, "gamma", "density=1", "scale grows"),
        (BEARINGS, "cdf=1-exp(-(t/s)^k)", "density=1", "s grows"),
        (BEARINGS, "exponential", "density=exp(sqrt(scale))", "scale grows"),
        # With the scale integrated out, the likelihood goes as shape^−22.
        (BEARINGS, "lognormal", "density=shape^21/scale", "shape grows"),
        (BEARINGS, "lognormal", "density=exp(shape/1000)/scale", "shape grows"),
        (FANS, "bs", "density=1/(shape*scale)", "shape grows"),
        (SURVIVORS, "weibull", "shape~gamma(2,1)", "scale grows; no unit has failed"),
        # Four tied lives give shape³, which these proper priors cannot check.
        (TIED, "weibull", "shape~inverse-gamma(3,1), scale~1..10", "shape grows"),
        (TIED, "lognormal", "shape~uniform(0,2), scale~gamma(1,1)", "shape shrinks"),
    ],
)
def test_a_refusal_names_the_parameter_and_a_prior_that_works(data, family, prior, way):
    with pytest.raises(wo.NoPosteriorError, match=way) as refusal:
        exact(data, family, prior)
    (cure,) = shlex.split(refusal.value.cure.partition("--prior")[2])
    assert np.isfinite(exact(data, family, cure).quantiles("B10")).all(axis=None)


def test_the_cure_leaves_the_data_their_say_in_any_unit():
    data = wo.LifeData(BEARINGS.lower * 1e7)
    model = model_of("sf=exp(-lam*t^b)")
    (cure,) = shlex.split(model.suggested_prior(model.rows(data)))
    truth = exact(data, "weibull", "reference").quantiles("B10")
    assert exact(data, model.family, cure).quantiles("B10") == pytest.approx(truth, rel=0.1)


def test_the_cure_keeps_what_was_proper():
    with pytest.raises(wo.NoPosteriorError, match=r"--prior 'shape~gamma\(2,1\), B10~"):
        exact(SURVIVORS, "weibull", "shape~gamma(2,1), scale~flat")


@pytest.mark.parametrize(
    ("data", "family", "prior", "fix"),
    [
        (BEARINGS, "lognormal", "density=shape^19/scale", None),
        (BEARINGS, "weibull", "shape~uniform(0.5,9), scale~flat", None),
        (BEARINGS, "weibull", "scale~flat", "shape=2"),
        (BEARINGS, "cdf=(1-exp(-lam*t))^a", "density=1", None),
        (TIED, "weibull", "shape~inverse-gamma(5,1), scale~1..10", None),
        (TIED, "weibull", "rate~gamma(2,1)", None),
    ],
)
def test_just_inside_those_bounds_there_is_a_posterior(data, family, prior, fix):
    assert not exact(data, family, prior, fix=fix).referee.notes


def test_a_plateau_too_low_to_matter_gets_a_footnote_and_the_figures_of_the_box():
    data = wo.LifeData(np.tile(BEARINGS.lower, 3))
    fit = exact(data, "bs", "density=1/(shape*scale)")
    assert "Strictly there is no posterior" in fit.referee.notes[0]
    assert fit.summary().to_numpy(float) == pytest.approx(exact(data, "bs", "reference").summary().to_numpy(float))


def test_a_posterior_past_the_reach_of_floats_is_refused():
    with pytest.raises(wo.InputError, match="so vague"):
        exact(SURVIVORS, "weibull", "shape~gamma(.001,.001), rate~gamma(.001,.001)")


@pytest.mark.parametrize(("data", "expected"), [(BEARINGS, True), (SURVIVORS, False), (wo.LifeData([5]), True)])
def test_a_batch_gets_the_same_verdict(data, expected):
    assert has_posterior(model_of("weibull", "shape~gamma(2,1)"), Rows.of(data).take(None)).tolist() == [expected]
