"""A family from a formula, against mpmath, SciPy and the built-in families."""

import pickle
import re

import mpmath
import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.formulas import CANCELLING, PUBLISHED, STABLE, plain_cdf, plain_logs
from wearout.numerics.jets import Jet

VALUES = [0.6, 1.7, 2.3, 0.8]
TRANSMUTED = "cdf=(1+p)*(1-exp(-lam*t))-p*(1-exp(-lam*t))^2"


def member(formula):
    family = wo.family(formula)
    values = dict(zip((each.name for each in family.parameters), VALUES, strict=False))
    return family.at(*np.log(list(values.values()))), values


@pytest.mark.parametrize("name", PUBLISHED)
def test_it_keeps_its_digits_in_both_tails(name):
    life, values = member(PUBLISHED[name])
    # From F = 1e-87 to R = 1e-106, and for the usual forms to where a float holds neither.
    far = name in STABLE and not re.search("Phi|gammainc|/t", STABLE[name])
    for score in [-200, -20, 0, 3, 5.5, *[-760, 6.7] * far]:
        log_time = life.log_time_at(float(score))
        expected = plain_logs(PUBLISHED[name], mpmath.exp(float(log_time)), 1000 if far else 320, **values)
        with np.errstate(all="ignore"):
            found = life.log_found(log_time), life.log_survived(log_time), life.log_timed(log_time)
        assert found == pytest.approx(expected, rel=1e-10 if name in CANCELLING else 1e-12, abs=1e-13)
        assert (expected[0] if score < -15 else np.log(-expected[1])) == pytest.approx(score, abs=1e-8)


@pytest.mark.parametrize("name", ["exponentiated weibull", "alpha power exponential", "lindley", "inverse gaussian"])
def test_derivatives_are_exact(name):
    life, values = member(PUBLISHED[name])
    jets = Jet.variables(*life.point)
    found = life.family.log_survived(np.log(1.1), *jets)
    orders = {1: (3,), 2: (1, 2), 3: (1, 1, 1)}[len(jets)]

    def plain(*logs):
        return mpmath.log(1 - plain_cdf(PUBLISHED[name], **dict(zip(values, map(mpmath.exp, logs), strict=True)))(1.1))

    with mpmath.workdps(40):
        assert found.derivative(*orders) == pytest.approx(float(mpmath.diff(plain, life.point, orders)), rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_pymc_gets_the_same_values_and_slopes(name):
    from wearout.models.pymc.tensor_ops import pt, pytensor

    life, log_times = member(PUBLISHED[name])[0], np.log([0.05, 0.9, 3.0])
    point = pt.dvector()
    in_pymc = life.family.at(*(point[place] for place in range(len(life.point))))
    in_jets = life.family.at(*Jet.variables(*life.point, order=1))
    tensor, jet = (
        each.log_timed(log_times) + each.log_survived(log_times) + each.log_found(log_times) + each.score(log_times)
        for each in (in_pymc, in_jets)
    )
    mode = pytensor.compile.Mode("py", None)
    values, slopes = pytensor.function([point], [tensor, pytensor.grad(tensor.sum(), point)], mode=mode)(life.point)
    assert values == pytest.approx(jet.value, rel=1e-8)
    assert slopes == pytest.approx(jet.derivatives(1, len(life.point)).sum(axis=-1), rel=1e-7)


def test_its_functions_are_scipys():
    family, scipys = wo.family("cdf = (1 - exp(-(t/s)**c)) ^ a"), stats.exponweib(2.5, 1.5, scale=1e7)
    values, times = {"s": 1e7, "c": 1.5, "a": 2.5}, np.array([0, 1e3, 1e7, 5e7])
    for name in ("pdf", "cdf", "sf"):
        assert getattr(family, name)(times, **values) == pytest.approx(getattr(scipys, name)(times), rel=1e-11, abs=0)
    assert family.quantile([1e-9, 0.5, 0.999], **values) == pytest.approx(scipys.ppf([1e-9, 0.5, 0.999]), rel=1e-11)
    assert family.mean(**values) == pytest.approx(1e7 * stats.exponweib.mean(2.5, 1.5), rel=1e-8)
    assert stats.kstest(family.random(size=4000, seed=1, **values), scipys.cdf).pvalue > 0.01


def test_a_mean_life_that_does_not_exist_is_infinite():
    means = wo.family("sf=(1+t/b)^(-a)").mean(b=2, a=np.array([0.5, 0.99, 1, 1.05, 3]))
    assert means == pytest.approx([np.inf, np.inf, np.inf, 40, 1], rel=1e-6)


def test_a_constant_hazard_has_a_value_at_each_age():
    assert wo.family("sf=exp(-a*t)").hazard([1, 1e9], a=3).tolist() == pytest.approx([3, 3])


def test_its_name_defines_it():
    family = wo.family(" SF = exp( -λ * t ** b ) ")
    assert family.name == "sf=exp(-λ*t^b)"
    assert [each.name for each in family.parameters] == ["λ", "b"]
    assert family == wo.family(family.name) == pickle.loads(pickle.dumps(family)) != wo.family("sf=exp(-λ*t^c)")


@pytest.mark.parametrize(
    ("formula", "powers"),
    [
        ("sf=exp(-lam*t^b)", [-2, 0]),
        ("cdf=exp(-lam*t^(-a))", [2, 0]),
        ("sf=exp(-(lam/c)*(exp(c*t)-1))", [-1, -1]),
        ("sf=exp(-a*t-b*t^2/2)", [-1, -2]),
        ("cdf=Phi(log(t/m)/s)", [1, 0]),
    ],
)
def test_the_unit_of_each_parameter_is_found(formula, powers):
    assert wo.family(formula).unit_powers(np.log(2), np.log(2)) == pytest.approx(powers)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("cdf=exp(-a*t)", "Write sf= in the place of cdf="),
        ("sf=1-exp(-a*t)", "Write cdf= in the place of sf="),
        ("cdf=a*t", "above 1"),
        ("cdf=1-exp(a*t)", "below 0"),
        ("cdf=a*exp(-a*t)/2", "falls with age"),
        ("cdf=(1-exp(-a*t))/2", "never fail"),
        ("cdf=1-exp(-a*t)/2", "failed when new"),
        ("cdf=1-exp(-((t-m)/s)^b)", "no threshold"),
        ("cdf=1-(1-t^a)^b", "no greatest age"),
        ("pdf=a*exp(-a*t)", "cdf= or with sf="),
        ("cdf=1-exp(-a*x)", "no t"),
        ("cdf=1-exp(-t)", "no parameter"),
        ("cdf=a*t/t", "t cancels out"),
        ("sf=exp(-a*t*b/b)", "b cancels out"),
        ("sf=exp(-a*b*c*d*f*g*t)", "up to 5"),
        ("sf=exp(-a*t^A)", "only in their case"),
        ("sf=exp(-t/T)", "only in their case"),
        ("sf=exp(-t/mttf)", "Rename"),
        ("sf=exp(-t/B10)", "Rename"),
        ("cdf=gammainc(t,a)", "but not t"),
    ],
)
def test_what_is_no_life_distribution_is_refused(formula, words):
    with pytest.raises(wo.InputError, match=re.escape(words)):
        wo.family(formula)


def test_a_formula_that_holds_only_for_some_values_needs_them_ruled_out():
    data = wo.example("bearings")
    with pytest.raises(wo.InputError, match=r"p~uniform\(0,1\).*p/\(1\+p\) for p"):
        wo.fit(data, TRANSMUTED, method="exact")
    with pytest.raises(wo.InputError, match="p=3"):
        wo.family(TRANSMUTED).sf(1, p=3, lam=1)
    # At p = 1 it is the exponential with twice the rate.
    assert wo.mle(data, TRANSMUTED, fix="p=1").parameters["lam"] == pytest.approx(0.5 / data.lower.mean())
    assert wo.fit(data, TRANSMUTED, prior="p~uniform(0,1)", method="exact").quantiles("p", 0.999) < 1
