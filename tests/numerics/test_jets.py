import mpmath as mp
import numpy as np
import pytest

from tests.approximations import reference as ref
from wearout.data.life_data import LifeData
from wearout.models.families import family
from wearout.models.rows import Rows
from wearout.numerics import ops
from wearout.numerics.jets import Jet

ORDERS = [(i, j) for i in range(4) for j in range(4 - i)]


def assert_same_derivatives(jet, function, point, rtol=1e-10):
    with mp.workdps(40):
        wanted = [float(mp.diff(function, point, order)) for order in ORDERS]
    np.testing.assert_allclose([jet.derivative(*order) for order in ORDERS], wanted, rtol=rtol, atol=1e-13)


@pytest.mark.parametrize(
    ("ours", "theirs", "values"),
    [
        (ops.exp, mp.exp, [-3, 2]),
        (ops.expm1, mp.expm1, [1e-9, 2]),
        (ops.log, mp.log, [1e-3, 50]),
        (ops.log1p, mp.log1p, [-0.5, 1e-9]),
        (ops.sinh, mp.sinh, [-2, 0.1]),
        (ops.arcsinh, mp.asinh, [-40, 0.3]),
        (ops.log_gamma, mp.loggamma, [0.4, 30]),
        (ops.log_ndtr, lambda z: mp.log(mp.ncdf(z)), [-12, -1, 6]),
        (ops.log_expit, lambda x: -mp.log1p(mp.exp(-x)), [-900, -1, 25]),
        (ops.log_cosh, lambda x: mp.log(mp.cosh(x)), [-3, 0.2, 900]),
        (ops.log1mexp, lambda x: mp.log(-mp.expm1(x)), [-30, -0.5, -1e-6]),
        (lambda x: 3 / x - (2 - x) / (x * x), lambda x: 3 / x - (2 - x) / (x * x), [0.7, -2]),
    ],
)
def test_each_function_against_mpmath(ours, theirs, values):
    for value in values:

        def inner(x, y, value=value):
            return value + x * (1 + y) - 0.5 * y + x * x * y

        jet = ours(inner(*Jet.variables(0, 0)))
        assert_same_derivatives(jet, lambda x, y: theirs(inner(x, y)), (0, 0), rtol=1e-9)


@pytest.mark.parametrize("name", ref.FAMILIES)
@pytest.mark.parametrize(
    "data",
    [ref.EVERY_KIND, LifeData.from_intervals([3, 12, 0, 90], [3 + 1e-9, 12.01, 0.9, 95])],
    ids=["every-kind", "narrow-and-far"],
)
def test_the_likelihoods_derivatives_against_mpmath(name, data):
    jet = family(name).likelihood(Rows.of(data))(*Jet.variables(-0.3, 2.5))
    assert_same_derivatives(jet, lambda u, v: ref.log_likelihood(name, data, mp.exp(u), mp.exp(v)), (-0.3, 2.5), 1e-8)


def test_the_bs_derivatives_against_hand_formulas():
    t, n, a, b = ref.COMPLETE.lower, 10, 0.8, 47.0
    q, d = np.sum(t / b + b / t - 2), np.sum(1 / t - t / b**2)
    wanted = {
        (2, 0): n / a**2 - 3 * q / a**4,
        (1, 1): d / a**3,
        (0, 2): n / (2 * b**2) - np.sum((t + b) ** -2) - t.sum() / (a**2 * b**3),
        (3, 0): -2 * n / a**3 + 12 * q / a**5,
        (2, 1): -3 * d / a**4,
        (1, 2): 2 * t.sum() / (a * b) ** 3,
        (0, 3): -n / b**3 + 2 * np.sum((t + b) ** -3) + 3 * t.sum() / (a**2 * b**4),
    }
    jet = family("bs").likelihood(Rows.of(ref.COMPLETE))(*map(ops.log, Jet.variables(a, b)))
    np.testing.assert_allclose([jet.derivative(*order) for order in wanted], list(wanted.values()), rtol=1e-10)


def test_a_choice_takes_the_derivatives_of_its_branch():
    x, y = Jet.variables([1, 2], [3, 4], order=2)
    chosen = ops.choose(x * y, x > 1.5, y * y)
    assert [chosen.derivative(*order).tolist() for order in ((0, 0), (1, 1), (0, 2))] == [[9, 8], [0, 1], [2, 0]]


def test_any_number_of_variables():
    def function(exp, a, b, c, d):
        return exp(a * b - c) / (d + a * a) + b * c * d

    point = (0.3, -1.2, 0.7, 2.0)
    jet = function(ops.exp, *Jet.variables(*point))
    for degree in (1, 2, 3):
        found = jet.derivatives(degree, 4)
        for index in np.ndindex(found.shape):
            wanted = mp.diff(lambda *at: function(mp.exp, *at), point, np.bincount(index, minlength=4).tolist())
            assert found[index] == pytest.approx(float(wanted), rel=1e-12, abs=1e-14)
