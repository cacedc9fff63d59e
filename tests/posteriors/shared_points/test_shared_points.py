"""The batch posterior of any model, against closed forms, the quadrature and the general referee."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.own_models import Gompertz, PlainWeibull, Regression
from wearout.errors import NoPosteriorError
from wearout.models import families, priors
from wearout.models.losses import Precautionary, Squared, losses
from wearout.models.rows import Group, Rows
from wearout.models.structures import model_of
from wearout.posteriors.batch_figures import Asked, one_sample, referee_intervals, referee_table
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.methods import has_posterior, referee_of
from wearout.posteriors.shared_points import point_ladder
from wearout.posteriors.shared_points.batch_survey import BatchSurvey
from wearout.posteriors.shared_points.tabulated_likelihood import TabulatedLikelihood
from wearout.posteriors.survey import Survey
from wearout.validation.studies.censoring import censoring
from wearout.validation.studies.late_entry import late_entry

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow
WEIBULL = "cdf=1-exp(-(t/scale)^shape)"
GAMMAS = "shape~gamma(2,1), rate~gamma(1,1)"
THREE = "a~gamma(1,1), b~gamma(1,1), lam~gamma(1,1)"


def drawn(model, truth, n, scheme, samples, late=None):
    life, rng = model.life(np.log(truth)), np.random.default_rng(1)
    with np.errstate(all="ignore"):
        if late:
            return late_entry(late).draw(life, n, censoring(scheme), samples, rng)
        return censoring(scheme).draw(life, n, samples, rng)


def asked_of(model, truth, names="squared", at=()):
    with np.errstate(all="ignore"):
        log_values = {each: float(model.log_value(each, np.log(truth))) for each in model.quantities(at)}
    return Asked(log_values, losses(names.split()))


def assert_agrees(batch, asked, judge, rows, samples):
    """`judge` is the model whose referee is trusted."""
    its_own = Asked({judge.quantity(each.name): x for each, x in asked.log_values.items()}, asked.losses)
    for sample in samples:
        referee = referee_of(judge, one_sample(rows, sample))
        wanted = zip(referee_table(referee, its_own), referee_intervals(referee, its_own), strict=True)
        for quantity, ((cdf, log_spread, *estimates), intervals) in zip(asked.log_values, wanted, strict=True):
            where = sample, quantity.name
            assert batch.cdf[quantity][sample] == pytest.approx(cdf, abs=0.002), where
            assert batch.intervals[quantity][:2, sample] == pytest.approx(intervals[:2], abs=0.015), where
            assert batch.intervals[quantity][2, sample] == pytest.approx(intervals[2], abs=0.003), where
            found = [batch.log_estimate[quantity, loss][sample] for loss in asked.losses]
            tolerance = 0.005 * np.nan_to_num(np.exp(log_spread))
            assert np.exp(found) == pytest.approx(np.exp(estimates), abs=tolerance, rel=0, nan_ok=True), where


def test_an_exponential_rate_is_gamma_in_every_figure():
    model, times = model_of("exponential", "rate~gamma(2,3)"), np.random.default_rng(1).exponential(size=(50, 4))
    rate = model.quantity("rate")
    batch = batch_posterior(model, Rows.batch(times), Asked({rate: 0.0}, [Squared(), Precautionary()], 0.95))
    scale, standard = 1 / (3 + times.sum(axis=1)), stats.gamma(6)
    assert not batch.handed_over.any()
    assert np.exp(batch.log_estimate[rate, Squared()]) == pytest.approx(6 * scale, rel=2e-3)
    assert np.exp(batch.log_estimate[rate, Precautionary()]) == pytest.approx(42**0.5 * scale, rel=2e-3)
    assert batch.cdf[rate] == pytest.approx(standard.cdf(1 / scale), abs=1e-3)
    shortest = optimize.minimize_scalar(lambda p: standard.ppf(p + 0.95) - standard.ppf(p), bounds=(0, 0.05))
    equal_tailed, hpd, below, log_ratio = batch.intervals[rate]
    assert np.exp(log_ratio) == pytest.approx(standard.ppf(0.975) / standard.ppf(0.025), rel=0.01)
    assert np.exp(equal_tailed) == pytest.approx(np.ptp(standard.interval(0.95)) * scale, rel=5e-3)
    assert np.exp(hpd) == pytest.approx(shortest.fun * scale, rel=5e-3)
    assert below == pytest.approx(shortest.x, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "prior", "truth", "test", "names", "judge"),
    [
        (WEIBULL, "reference", (1e7, 2), (20, "progressive:failures=9"), "squared entropy:1", "weibull"),
        pytest.param("loglogistic", "reference", (2.5, 10), (30, "complete"), "squared", None, marks=slow),
        pytest.param("weibull", GAMMAS, (1.5, 1), (20, "type2:failures=12"), "linex:-1 entropy:1", None, marks=slow),
        pytest.param(WEIBULL, "reference", (1, 1.5), (20, "type2:failures=12"), "linex:-1", "weibull", marks=slow),
        pytest.param("weibull", "shape~uniform(1,3)", (1.2, 1), (15, "type1:failed=0.6"), "squared", None, marks=slow),
        pytest.param("bs", "shape~gamma(1,1)", (0.8, 1), (12, "type2:failures=8"), "squared", None, marks=slow),
    ],
)
def test_every_figure_agrees_with_the_quadrature(family, prior, truth, test, names, judge):
    model = model_of(family, prior)
    rows, asked = drawn(model, truth, *test, 8), asked_of(model, truth, names, at=0.8 * max(truth[0] * bool(judge), 1))
    batch = batch_posterior(model, rows, asked)
    assert batch.handed_over.sum() <= 1
    assert_agrees(batch, asked, model_of(judge or family, prior), rows, range(6))


@slow
def test_a_moment_that_just_cancels_the_priors_tail_is_null_where_it_is_infinite():
    """Given the shape, E[exp(rate)] is (1 + 1/δ)^13, and δ = Σ t^shape vanishes if every age is under 1."""
    model, (loss,) = model_of("weibull", GAMMAS), losses("linex:-1")
    rows, rate = drawn(model, (1.5, 1), 20, "type2:failures=12", 3), model.quantity("rate")
    found = batch_posterior(model, rows, Asked({rate: 0.0}, [loss])).log_estimate[rate, loss]
    assert np.isnan(found).tolist() == (rows.timed.log_time.max(axis=1) < 0).tolist()
    assert np.isnan(found).any()


@slow
def test_three_parameters_agree_with_the_general_referee():
    model, truth = model_of("cdf=(1-exp(-lam*t^b))^a", THREE), (1, 1.5, 2)
    rows = drawn(model, truth, 40, "type2:failures=25", 10)
    asked = Asked(dict(zip(model.parameter_quantities, np.log(truth), strict=True)), [Squared()])
    batch = batch_posterior(model, rows, asked)
    assert not batch.handed_over.any()
    assert_agrees(batch, asked, model, rows, [0])


def regression_samples(samples):
    x = np.tile(np.repeat([-1.0, 0.0, 1.0], 5), (samples, 1))
    log_time, none = 0.4 * x + 0.5 * np.random.default_rng(1).standard_normal(x.shape), x[:, :0]
    empty = Group(none, none, condition=(none,))
    rows = Rows(Group(log_time, np.ones(x.shape), condition=(x,)), empty, empty, Group(none, none, none, (none,)))
    return Regression(families.family("lognormal"), priors.prior("reference"), columns=((),)), rows


def test_the_slope_of_a_structure_with_conditions_is_students():
    model, rows = regression_samples(40)
    slope = model.quantity("slope0")
    batch = batch_posterior(model, rows, Asked({slope: 0.4}, [Squared(), Precautionary()]))
    lines = [stats.linregress(*each) for each in zip(rows.timed.condition[0], rows.timed.log_time, strict=True)]
    law = stats.t(13, [each.slope for each in lines], [each.stderr for each in lines])
    assert not batch.handed_over.any()
    assert batch.cdf[slope] == pytest.approx(law.cdf(0.4), abs=2e-3)
    assert (np.abs(batch.log_estimate[slope, Squared()] - law.mean()) < 0.005 * law.std()).all()
    assert np.isnan(batch.log_estimate[slope, Precautionary()]).all()
    assert np.exp(batch.intervals[slope][1]) == pytest.approx(np.ptp(law.interval(0.9), axis=0), rel=0.01)


@np.errstate(all="ignore")
def test_the_samples_that_have_no_posterior_are_those_that_a_fit_refuses():
    model = model_of(Gompertz())
    rows = drawn(model, (0.1, 1), 30, "complete", 12)

    def is_refused(sample):
        try:
            Survey.of(model, one_sample(rows, sample))
        except NoPosteriorError:
            return True
        return False

    refused = [is_refused(sample) for sample in range(12)]
    assert 0 < sum(refused) < 12
    assert (BatchSurvey.of(model, rows).level_mass > 1).tolist() == refused


def test_a_prior_that_outgrows_a_level_likelihood_gives_no_posterior():
    # As b grows with a in proportion, the Lomax becomes an exponential, and a flat prior then rises with b.
    model = model_of("sf=(1+t/b)^(-a)", "a~log-flat, b~flat")
    rows = drawn(model, (1, 0.5), 200, "complete", 2)
    found = batch_posterior(model, rows, Asked({model.quantity("a"): 0.0}, [Squared()])).exists
    assert found.tolist() == has_posterior(model, rows).tolist() != [True, True]


@np.errstate(all="ignore")
@pytest.mark.parametrize("late", [None, "failed=0.4,share=0.7"])
def test_the_tabulated_likelihood_is_the_plain_one_near_and_far(late):
    model, rng = model_of(PlainWeibull()), np.random.default_rng(2)
    rows = drawn(model, (2, 1), 30, "type1:failed=0.7", 40, late)
    point = list(np.log([[2], [1]]) + rng.standard_normal((2, 600)) * np.repeat([0.2, 3.0], 300))
    table = TabulatedLikelihood(model, rows, [each[:40] for each in point], np.arange(40))
    found, plain = table.at(point, np.arange(40), -200.0), model.likelihood(rows)(*(each[:, None] for each in point))
    matters = plain > -199
    assert 0.3 < matters.mean() < 0.9
    assert found[matters] == pytest.approx(plain[matters], abs=1e-3)
    assert not (found[~matters] > -198).any()


def test_a_sample_that_the_points_do_not_settle_goes_to_the_referee(monkeypatch):
    monkeypatch.setattr(point_ladder, "_RUNGS", ((0.05, 1e-6),))
    model, times = model_of("exponential"), np.array([[1.0, 2, 4], [3, 5, 6]])
    scale = model.quantity("scale")
    batch = batch_posterior(model, Rows.batch(times), Asked({scale: 1.0}, [Squared()]))
    law = stats.invgamma(3, scale=times.sum(axis=1))
    assert batch.handed_over.all()
    assert np.exp(batch.log_estimate[scale, Squared()]) == pytest.approx(law.mean(), rel=1e-4)
    assert np.exp(batch.intervals[scale][0]) == pytest.approx(np.ptp(law.interval(0.9), axis=0), rel=1e-3)
