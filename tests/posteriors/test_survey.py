"""Whether a model that has no theorem has a posterior."""

import shlex

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.own_models import Exponential, Gompertz, PlainWeibull, Product
from wearout.models.structures import model_of
from wearout.posteriors.survey import Survey

NO_POSTERIOR = {
    "a limit that is another family": (wo.example("fluid"), Gompertz(), "c shrinks"),
    "parameters that only appear together": (wo.example("fluid"), Product(), "cannot tell a and b apart"),
    "no failure": (wo.LifeData([1, 2], [0, 0]), Exponential(), "rate shrinks"),
    "one failure": (wo.LifeData([1, 2], [1, 0]), PlainWeibull(), "scale grows"),
    "tied failures": (wo.LifeData([2, 2]), PlainWeibull(), "shape grows"),
}


@pytest.mark.parametrize("case", NO_POSTERIOR)
def test_a_density_that_does_not_fall_is_refused_with_a_prior_that_works(case):
    data, family, direction = NO_POSTERIOR[case]
    with pytest.raises(wo.NoPosteriorError, match=direction) as caught:
        wo.fit(data, family, method="exact")
    prior = shlex.split(caught.value.cure.splitlines()[-1])[1]
    model = model_of(family, prior)
    assert model.proper
    assert Survey.of(model, model.rows(data)).unseen_share < 1e-6


@pytest.mark.parametrize("failures", [2, 3])
def test_a_heavy_tail_that_does_fall_is_not_refused(failures):
    data, model = wo.LifeData([3, 9, 20][:failures]), model_of(PlainWeibull())
    survey = Survey.of(model, model.rows(data))
    assert (survey.notes, survey.unseen_share < 1e-6) == ((), True)


def test_a_level_too_low_to_matter_gets_a_footnote():
    model, lives = model_of(Gompertz()), stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, 2.8)
    (note,) = Survey.of(model, model.rows(wo.LifeData(lives))).notes
    assert "c shrinks" in note


def test_a_closed_form_for_a_posterior_mean_needs_a_posterior():
    data = wo.LifeData([1, 2], [1, 0])
    assert wo.estimate(data, "mle", PlainWeibull(), quantity="shape") > 0
    with pytest.raises(wo.NoEstimateError, match="no posterior"):
        wo.estimate(data, "lindley", PlainWeibull(), quantity="shape")


def test_formulas_that_give_no_number_are_named():
    class Broken(Exponential):
        def log_timed(self, log_time, log_rate):
            return np.nan * (log_rate + log_time)

    with pytest.raises(wo.InputError, match="Check the formulas"):
        wo.fit(wo.example("fluid"), Broken(), method="exact")
