"""The theorem on a regression's posterior, against the integral itself on tiny designs, which are full of ties."""

import numpy as np
import pytest
from scipy import special

import wearout as wo
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of


def tiny_design(rng):
    """Log times are whole numbers, at the stresses 0, 1 and 2."""
    size = rng.integers(2, 7)
    x, start = (
        rng.permutation(np.append(rng.choice(3, 2, replace=False), rng.integers(0, 3, size - 2))),
        rng.integers(0, 3, size),
    )
    kind = rng.choice(["timed", "survived", "found", "bracketed"], size, p=[0.4, 0.2, 0.15, 0.25])
    high = np.select([kind == "survived", kind == "bracketed"], [np.inf, start + 1], start)
    return x.astype(float), np.where(kind == "found", -np.inf, start), high


def log_marginal(design, sigma, reach, slope_sd):
    """Of log σ, for the lognormal: a trapezoid sum over the slope and the log scale at the tightest level."""
    x, low, high = design
    tightest = max(set(x), key=lambda level: low[x == level].max() - high[x == level].min())

    def axis(centres, unit, reach):
        steps = unit * np.sinh(np.linspace(-1, 1, 33) * np.arcsinh(reach * max(sigma, 1) / unit))
        return np.unique(np.add.outer(centres, steps))

    level, slope = axis(np.arange(4), sigma, reach), axis(np.arange(-6, 7) / 2, min(sigma, slope_sd), reach)
    total = -0.5 * (slope / slope_sd) ** 2 + np.log(np.gradient(slope)) + np.log(np.gradient(level))[:, None]
    for stress, start, end in zip(*design, strict=True):
        mean = level[:, None] + slope * (stress - tightest)
        a, b = (start - mean) / sigma, (end - mean) / sigma
        if start == end:
            total = total - 0.5 * a * a - np.log(sigma)
        else:
            near, far = special.log_ndtr(np.minimum(b, -a)), special.log_ndtr(np.minimum(a, -b))
            total = total + near + np.log1p(-np.exp(far - near))
    return special.logsumexp(np.fmax(total, -np.inf))


@np.errstate(all="ignore")
def integral_converges(design, flat_shape, slope_sd):
    def falls(near, far):
        return not log_marginal(design, far, 30, slope_sd) > log_marginal(design, near, 30, slope_sd) - 1.5

    is_held = log_marginal(design, 1.0, 600, slope_sd) < log_marginal(design, 1.0, 30, slope_sd) + 1
    return is_held and (not flat_shape or (falls(np.exp(-4), np.exp(-7)) and falls(np.exp(4), np.exp(7))))


def model_and_rows(design, use, **settings):
    x, low, high = design
    data = wo.LifeData.from_intervals(np.exp(low), np.exp(high), columns={"x": x})
    model = model_of("lognormal", stresses=stresses_of({"x": "linear"}, {"x": use}, data), **settings)
    return model, model.rows(data)


SETTINGS = [({}, True, np.inf), ({"fix": "shape=1"}, False, np.inf), ({"prior": "slope[x]~normal(0,2)"}, True, 2.0)]


@pytest.mark.parametrize(("settings", "flat_shape", "slope_sd"), SETTINGS)
@pytest.mark.parametrize("count", [15, pytest.param(60, marks=pytest.mark.slow)])
def test_the_theorem_agrees_with_the_integral(settings, flat_shape, slope_sd, count):
    rng, verdicts = np.random.default_rng(count), []
    for _ in range(count):
        model, rows = model_and_rows(design := tiny_design(rng), rng.choice([-1e4, 0.5, 1.0]), **settings)
        verdicts.append(integral_converges(design, flat_shape, slope_sd))
        assert model.passes_theorem(rows) == verdicts[-1], design
    assert set(verdicts) == {True, False}
