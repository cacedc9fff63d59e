"""Where check_model gives no figure, and the reasons that it gives."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph import Apply, Op

import wearout as wo
from tests.pymc_by_hand import COUNTS, SHAPE, codes, column, idata_of, normal_draws, poisson_gamma, rate_draws
from wearout import stack

X = np.linspace(-1, 1, 10)
slow = pytest.mark.slow


def separated():
    pm.Bernoulli("y", logit_p=pm.Normal("b") * X, observed=X > 0)
    return {"b": normal_draws(1.5, 0.7)}


def unidentified():
    pm.Normal("y", pm.Normal("a") + pm.Normal("b"), 1, observed=X)
    return {"a": normal_draws(0, 0.7), "b": normal_draws(0, 0.7)[::-1]}


def curved_ridge():
    pm.Normal("y", pm.LogNormal("a") * pm.Normal("b", 2, 0.5), 1, observed=2 + X)
    return {"a": np.exp(normal_draws(0, 0.3)), "b": normal_draws(2, 0.4)[::-1]}


def hierarchical():
    pm.Normal("y", pm.Normal("theta", pm.Normal("mu")), 1, observed=X)
    return {"theta": normal_draws(0, 0.3), "mu": normal_draws(0, 0.7)[::-1]}


def no_data():
    pm.Normal("mu")
    return {"mu": normal_draws(0, 1)}


def no_failures():
    pm.Binomial("y", 20, pm.Beta("p", 2, 2), observed=0)
    return {"p": np.random.default_rng(1).beta(2, 22, SHAPE)}


def beyond_a_bound():
    pm.Normal("y", pm.Uniform("mu", 2, 3), 1, observed=X)
    return {"mu": 2 + np.random.default_rng(1).exponential(0.05, SHAPE)}


def beyond_a_bound_with_no_transform():
    pm.Normal("y", pm.Gamma("mu", 9, 3, default_transform=None), 1, observed=X - 1)
    return {"mu": np.random.default_rng(1).gamma(12, 0.04, SHAPE)}


def swappable():
    pm.NormalMixture("y", [0.5, 0.5], pm.Normal("mu", 0, 5, shape=2), 1, observed=X + 3 * np.sign(X))
    return {"mu": normal_draws(np.array([-3.5, 3.5]), 0.45) * np.array([1, 1, -1, -1])[:, None, None]}


def corner():
    pm.Laplace("y", pm.Normal("mu"), 1, observed=[-1, 0.1, 2])
    return {"mu": normal_draws(0, 0.6)}


def checked(write):
    with pm.Model() as model:
        draws = write()
    return wo.check_model(model, idata_of(**draws))


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        (separated, "levels off along b without a peak"),
        pytest.param(unidentified, "levels off along a and b", marks=slow),
        pytest.param(curved_ridge, "levels off along a and b", marks=slow),
        (hierarchical, "the likelihood does not hold mu"),
        (no_data, "no observed data"),
        pytest.param(no_failures, "levels off along p.*on a boundary", marks=slow),
        pytest.param(beyond_a_bound, "levels off along mu.*on a boundary", marks=slow),
        pytest.param(beyond_a_bound_with_no_transform, "outside the range that the prior allows", marks=slow),
        pytest.param(swappable, "several peaks of the same height", marks=slow),
    ],
)
def test_a_missing_mle_gets_its_reason_and_tierney_kadane_still_answers(write, reason):
    table = checked(write).table
    needs_mle = table.estimator != "tierney-kadane"
    assert set(table.verdict[needs_mle]) == {"undefined"}
    assert table.estimate[needs_mle].isna().all()
    assert all(table.reason[needs_mle].str.contains(reason))
    assert table.estimate[~needs_mle].notna().all()


@slow
def test_a_peak_at_a_corner_gives_no_figure():
    table = checked(corner).table
    assert set(table.verdict) == {"undefined"}
    assert "to a corner" in table.reason[0]


@slow
def test_several_peaks_are_warned_of_and_a_large_monte_carlo_error_excuses_nothing():
    check = checked(swappable)
    assert {"several-peaks", "not-converged"} <= set(codes(check))
    assert set(column(check, "verdict", "tierney-kadane").values()) == {"no-target"}


class Doubled(Op):
    """It has no gradient."""

    def make_node(self, x):
        return Apply(self, [x], [x.type()])

    def perform(self, node, inputs, outputs):
        outputs[0][0] = np.asarray(2 * inputs[0])


@slow
def test_an_operation_with_no_derivative_costs_only_the_figures_that_need_one():
    with poisson_gamma() as model:
        pm.Deterministic("twice", Doubled()(model["rate"]))
    check = wo.check_model(model, idata_of(rate=rate_draws()))
    assert column(check, "estimate", "mle") == pytest.approx({"rate": 4, "twice": 8})
    assert column(check, "verdict", "lindley") == {"rate": "accurate", "twice": "undefined"}
    assert column(check, "reason", "lindley")["twice"] == "PyTensor has no first derivative of Doubled in this quantity"
    with model:
        pm.Normal("y", model["twice"], 1, observed=8)
    with pytest.raises(wo.InputError, match=r"NUTS cannot sample.*Doubled.*pm\.sample"):
        wo.check_model(model)


class Misdifferentiated(Doubled):
    """Its gradient is 1% out."""

    def pullback(self, inputs, outputs, cotangents):
        return [2.02 * cotangents[0]]

    def L_op(self, inputs, outputs, output_grads):
        return self.pullback(inputs, outputs, output_grads)


def test_a_wrong_derivative_gives_no_figure():
    with pm.Model() as model:
        pm.Poisson("counts", Misdifferentiated()(pm.Gamma("rate", 2, 2)), observed=COUNTS)
    table = wo.check_model(model, idata_of(rate=rate_draws() / 2)).table
    assert set(table.verdict) == {"undefined"}
    assert set(table.reason) == {"PyTensor gives a wrong first derivative of an operation in the likelihood"}


@slow
def test_a_scan_gives_the_figures_of_its_closed_form_or_none():
    """PyTensor 2 has the second derivative of a scan wrong, and PyTensor 3 has it right."""

    def estimates(powers):
        with pm.Model() as model:
            pm.Normal("y", powers(pm.Beta("a", 2, 2)), 0.1, observed=[0.6, 0.2, 0.15, 0.1])
        return wo.check_model(model, idata_of(a=normal_draws(0.52, 0.06))).table

    def by_scan(a):
        start = [pt.ones((), "float64")]
        return pytensor.scan(pt.mul, outputs_info=start, non_sequences=[a], n_steps=4, return_updates=False)

    found, expected = estimates(by_scan), estimates(lambda a: a ** np.arange(1, 5))
    refused = found.verdict == "undefined"
    assert found.estimate[~refused].tolist() == pytest.approx(expected.estimate[~refused].tolist(), rel=1e-9)
    assert all("PyTensor gives a wrong" in each for each in found.reason[refused])
    assert not refused.any() or stack.version_of("pytensor").startswith("2.")


@slow
def test_a_posterior_that_does_not_exist_gets_no_verdict(monkeypatch):
    monkeypatch.setattr("wearout.posteriors.mcmc.adapted_sampler.DRAWS", 100)  # each wanders as far as it may
    with pm.Model() as model:
        pm.Bernoulli("y", logit_p=pm.Flat("b") * X, observed=X > 0)
    check = wo.check_model(model, seed=1)
    assert (set(check.table.verdict), codes(check)) == ({"undefined"}, ["not-converged"])
    assert column(check, "reason", "tierney-kadane") == {"b": "the posterior density has no peak"}


@slow
def test_a_model_that_cannot_be_started_says_so():
    with pm.Model() as model:
        pm.Exponential("y", pm.Gamma("rate", 2, 1), observed=[1.0, -1.0])
    with pytest.raises(wo.InputError, match=r"cannot start.*model\.debug"):
        wo.check_model(model)


@slow
def test_a_censored_term_with_no_second_derivative_gets_its_reason():
    with pm.Model() as model:
        pm.Censored("y", pm.Beta.dist(pm.Gamma("a", 4, 2), 2), None, 0.8, observed=[0.2, 0.4, 0.5, 0.8])
    table = wo.check_model(model, idata_of(a=rate_draws() / 2)).table
    assert set(table.verdict) == {"undefined"}
    assert all(table.reason.str.fullmatch("PyTensor has no second derivative of betainc.* in the likelihood"))


@slow
def test_steps_constants_long_vectors_and_missing_means():
    with pm.Model() as model:
        mu = pm.Normal("mu")
        pm.Normal("y", mu, 1, observed=[0.5])
        pm.Deterministic("above", pt.switch(mu > 0, 1.0, 0.0))
        pm.Deterministic("fixed", pt.as_tensor(2.0))
        pm.Deterministic("line", mu * np.arange(51))
        pm.Deterministic("inverse", 1 / mu**3)
    draws = idata_of(mu=normal_draws(0.25, 0.5**0.5))
    check = wo.check_model(model, draws)
    assert column(check, "verdict", "lindley") == {"mu": "rough", "above": "undefined", "inverse": "no-target"}
    assert "moves in steps" in column(check, "reason", "lindley")["above"]
    assert "No rows for line, with over 50 elements" in repr(check)
    assert "No rows for what is the same in every draw: fixed." in check.notes
    assert column(wo.check_model(model, draws, "line[4]"), "estimate", "mle") == pytest.approx({"line[4]": 2})
