"""The fast paths for large arrays give what the plain formulas give."""

import numpy as np
import pytest

from wearout.numerics import ops


@pytest.mark.parametrize(("kind", "decades", "allowed"), [(np.float64, 300, 2e-14), (np.float32, 37, 1e-5)])
def test_arcsinh_keeps_its_digits_at_every_size(kind, decades, allowed):
    sizes = np.concatenate([np.logspace(-decades, decades, 3000), np.linspace(0, 1, 3000), [np.inf, np.nan]])
    x = np.stack([sizes, -sizes]).astype(kind)
    found = ops.arcsinh(x)
    assert found.dtype == kind
    np.testing.assert_allclose(found, np.arcsinh(x), rtol=allowed, atol=0)


@pytest.mark.parametrize("decades", [1, 29, 200])
@pytest.mark.parametrize(("rows", "counts"), [((25,), 1), ((100, 25), 1), ((100, 25), 2), ((100, 0), 1)])
def test_a_sum_of_logarithms_neither_overflows_nor_drops_a_count(rows, counts, decades):
    rng = np.random.default_rng(1)
    x, offsets = (10 ** rng.uniform(-decades, decades, shape) for shape in [(30, 100), rows])
    expected = counts * np.log(offsets + x[..., None]).sum(axis=-1)
    found = ops.total_log_plus(x, offsets, np.full(rows, float(counts)))
    np.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-11)
