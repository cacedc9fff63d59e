"""An average of draws that misses the far tail must not stand alone."""

import io

import numpy as np
import pytest
from rich.console import Console
from scipy.special import logsumexp

import wearout as wo
from wearout.report.terminal import show_check

TIGHT = 1e12 * (1 + 0.004 * np.arange(12))


def mean_rate(times):
    """Given the shape μ, the rate is gamma(n, Σt^μ); μ has the density μ^(n−2)·Πt^μ/(Σt^μ)^n."""
    shapes, n = np.geomspace(1e-4, 500, 4000), len(times)
    log_sum = logsumexp(np.outer(shapes, np.log(times)), axis=1)
    log_weight = (n - 1) * np.log(shapes) + shapes * np.log(times).sum() - n * log_sum
    return n * np.exp(logsumexp(log_weight - log_sum) - logsumexp(log_weight))


@pytest.fixture(scope="module")
def tight():
    return wo.fit(wo.LifeData(TIGHT), seed=1)


def test_a_footnote_gives_the_mean_that_the_draws_miss(tight):
    assert tight.summary().loc["rate", "mean"] < 1e-50 * mean_rate(TIGHT)
    note = tight.summarise(tight.assumptions.quantities()).notes[-1]
    assert note.endswith(f"by quadrature is {mean_rate(TIGHT):.3e} for rate.")


def test_the_grid_shows_the_exact_figure_that_the_draws_miss(tight):
    out = io.StringIO()
    show_check(Console(file=out, width=120), wo.check(tight))
    (row,) = [line.split() for line in out.getvalue().splitlines() if line.startswith("  exact")]
    assert f"{mean_rate(TIGHT):.3e}" in row
