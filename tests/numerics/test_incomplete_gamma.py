"""The incomplete gamma functions against mpmath: values, derivatives and PyTensor's gradients."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest

from wearout.numerics import ops
from wearout.numerics.jets import Jet

TAILS = ops.log_gamma_cdf, ops.log_gamma_sf


def log_tails(u, w):
    """log P and log Q, each from the smaller of the two."""
    a, x = mp.exp(u), mp.exp(w)
    if a < 1000:
        lower = x < max(a, 1)
        small = mp.log(mp.gammainc(a, 0, x, regularized=True) if lower else mp.gammainc(a, x, regularized=True))
    else:  # mpmath's own series does not converge
        lower, width = x < a, 1 / (abs(x - a) + mp.sqrt(x))
        step = -width if lower else width
        area = mp.quad(lambda y: mp.exp(a * step * y - x * mp.expm1(step * y)), [0, 8, 150], method="gauss-legendre")
        small = a * w - x - mp.loggamma(a) + mp.log(area * width)
    large = mp.log1p(-mp.exp(small)) if small > -1e4 else 0
    return (small, large) if lower else (large, small)


@pytest.mark.parametrize("order", [1e-40, 1e-8, 9e-4, 0.02, 0.5, 1, 2.01, 3, 7, 14.9, 21, 60, 400, 1e4, 1e8, 1e14])
def test_values_far_into_both_tails(order):
    u = np.log(order)
    near = u + np.array([-30, -5, -1, -1e-3, 0, 1e-3, 1, 5, 30]) / np.sqrt(max(order, 1))
    w = np.concatenate([near, [-1e5, -700, -20, -1, 0.69, 0.7, 1.5, 3, 5.9, 7, 40, 400]])
    with mp.workdps(70 if order < 1e-20 else 40):
        wanted = np.array([log_tails(mp.mpf(u), mp.mpf(each)) for each in w], dtype=float).T
    for tail, row in zip(TAILS, wanted, strict=True):
        np.testing.assert_allclose(tail(u, w), row, rtol=2e-12, atol=1e-300)
        np.testing.assert_allclose(tail(*Jet.variables(u, w, order=1)).value, row, rtol=2e-12, atol=1e-300)


def test_the_ends():
    w = [-np.inf, 800, np.inf, np.nan]
    for u in (-900, 0.3, 8, 400):
        np.testing.assert_array_equal(ops.log_gamma_sf(u, w)[[0, 2, 3]], [0, -np.inf, np.nan])
        np.testing.assert_array_equal(ops.log_gamma_cdf(max(u, -700), w), [-np.inf, 0, 0, np.nan])
    assert ops.log_gamma_sf(-900, [0.0, 2.0]) == pytest.approx([-900 + float(mp.log(mp.e1(mp.exp(w)))) for w in (0, 2)])
    assert ops.log_gamma_sf(400, 400) == pytest.approx(np.log(0.5), rel=1e-12)


POINTS = [(1e-8, 0.3), (1e-8, 9), (0.4, 1e-9), (1, 1), (2.5, 2.2), (3, 3), (3, 1e6), (40, 25), (40, 70), (900, 905)]


@pytest.mark.parametrize(("order", "x"), POINTS)
def test_derivatives_to_the_third_order(order, x):
    point = np.log(order), np.log(x)
    for place, tail in enumerate(TAILS):
        found = tail(*Jet.variables(*point))
        for times in (each for each in product(range(4), repeat=2) if sum(each) <= 3):
            with mp.workdps(40):
                wanted = float(mp.diff(lambda u, w, i=place: log_tails(u, w)[i], point, times, h=mp.mpf(1e-8)))
            rounding = 1e-12 * abs(found.value) * max(order, 1) ** (sum(times) / 2)
            assert found.derivative(*times) == pytest.approx(wanted, rel=1e-8, abs=rounding), times


@pytest.mark.parametrize("tail", TAILS)
def test_either_argument_may_be_constant_or_depend_on_many_variables(tail):
    u, w = np.log([[0.5], [30]]), np.log([0.1, 5, 50])
    both = tail(*Jet.variables(u, w))
    for n in range(4):
        np.testing.assert_allclose(tail(*Jet.variables(u), w).derivative(n), both.derivative(n, 0), rtol=1e-9)
        np.testing.assert_allclose(tail(u, *Jet.variables(w)).derivative(n), both.derivative(0, n), rtol=1e-9)
    first, second, third = Jet.variables(u, w, 1.0)
    wanted = both.derivative(2, 1) * w
    np.testing.assert_allclose(tail(first, second * third).derivative(2, 0, 1), wanted, rtol=1e-9)


def test_sine_and_arctangent_have_their_derivatives():
    for (ours, theirs), x in product([(ops.sin, mp.sin), (ops.arctan, mp.atan)], [-3.0, 0.2, 40.0]):
        found = ours(*Jet.variables(x))
        assert [found.derivative(n) for n in range(4)] == pytest.approx(
            [float(mp.diff(theirs, x, n)) for n in range(4)]
        )


@pytest.mark.slow
def test_tensors_agree_with_jets_when_compiled_as_nutpie_compiles_them():
    from wearout.models.pymc.tensor_ops import pt, pytensor

    u, w = pt.dvector("u"), pt.dvector("w")
    functions = [*TAILS, lambda u, w: ops.sin(u) * ops.arctan(w) + ops.log_gamma_sf(0.5, w) + ops.log_gamma_cdf(u, 1.0)]
    values = [each(u, w) for each in functions]
    outputs = [part for each in values for part in (each, *pytensor.grad(each.sum(), [u, w]))]
    point = np.log([*POINTS, (1e8, 1.0001e8), (1e8, 1), (1e-40, 3), (2, 1e200), (2, 1e-200), (2, 2)]).T
    found = pytensor.function([u, w], outputs, mode="NUMBA")(*point)
    jets = [each(*Jet.variables(*point, order=1)) for each in functions]
    wanted = [each.derivative(*times) for each in jets for times in ((0, 0), (1, 0), (0, 1))]
    np.testing.assert_allclose(found, wanted, rtol=1e-7, atol=1e-12, equal_nan=False)
