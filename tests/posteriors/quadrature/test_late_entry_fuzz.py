"""Random fleets under every prior: each answer agrees with SciPy's, or is a refusal whose cure works."""

import shlex

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests import late_entry
from tests.late_entry import SHAPES, log_b10

LEVELS = [0.05, 0.5, 0.95]


def in_range(log_value, low, high):
    return stats.norm.logpdf(log_value, np.log(low * high) / 2, np.log(high / low) / (2 * stats.norm.ppf(0.995)))


def rate_is_gamma(u, v, order, rate):
    return stats.loggamma.logpdf(np.log(rate) - np.exp(u) * v, order) + u


def assumptions(family):
    """The prior, what is fixed, and the log density of (log shape, log scale)."""
    shape = {"shape": SHAPES[family]}
    found = [
        *[("reference", {}, None)] * 4,
        ("reference", shape, None),
        ("reference", {"scale": 1.0}, None),
        ("ranges:shape=0.3..4", {}, lambda u, v: in_range(u, 0.3, 4)),
        ("ranges:scale=0.2..5", {}, lambda u, v: in_range(v, 0.2, 5)),
        ("ranges:B10=0.05..2", {}, lambda u, v: in_range(v + log_b10(family, u), 0.05, 2)),
        (
            "ranges:shape=0.3..4,B10=0.05..2",
            {},
            lambda u, v: in_range(u, 0.3, 4) + in_range(v + log_b10(family, u), 0.05, 2),
        ),
    ]
    if family == "weibull":
        found += [
            ("gamma:shape=2,rate=3", shape, lambda u, v: rate_is_gamma(u, v, 2, 3)),
            (
                "gamma-exponential:xi=3,lambda=2",
                {},
                lambda u, v: u - np.exp(u) / 2 + rate_is_gamma(u, v, 3, np.exp(-u)),
            ),
        ]
    if family == "bs":
        found.append(("inverse-gamma:shape=3,scale=0.8", {}, lambda u, v: -6 * u - 0.8 * np.exp(-2 * u)))
    return found


def random_case(seed):
    rng = np.random.default_rng([12, seed])
    family = rng.choice(list(SHAPES)).item()
    data = late_entry.fleet(
        family,
        rng.choice([2, 4, 8, 15, 30]),
        rng,
        late=rng.choice([1.0, 1.0, 0.9, 0.5]),
        oldest=rng.choice([0.2, 1.0, 3.0]),
        window=rng.choice([0.15, 0.8, 5.0]),
        inspected=rng.choice([0.0, 0.0, 0.5, 1.0]),
    )
    lower, upper, entry = data.lower, data.upper, data.entry
    if rng.random() < 0.3:  # rounded, so that ages tie and some units leave as they enter
        lower, upper, entry = (np.ceil(each * 8) / 8 for each in (lower, upper, entry))
    counts = rng.integers(1, 6, len(lower)) if rng.random() < 0.3 else None
    choices = assumptions(family)
    return wo.LifeData.from_intervals(lower, upper, counts, entry=entry), family, *choices[rng.integers(len(choices))]


def is_boxed(data, family, prior, fix):
    if family == "bs":
        return "scale" not in fix and prior not in ("ranges:scale=0.2..5", "ranges:shape=0.3..4,B10=0.05..2")
    return prior == "reference" and not fix and not np.any((data.entry == 0) & (data.lower > 0))


def worst_miss(fit, log_prior, panels):
    fix = fit.assumptions.fixed
    boxed = is_boxed(fit.data, fit.family.name, str(fit.prior), fix)
    judge = late_entry.Posterior(fit.data, fit.family.name, log_prior, boxed, **fix, panels=panels)
    names = ["shape"] if "scale" in fix else ["scale", "B10"] if fix else ["shape", "scale", "B10"]
    pairs = [(name, *pair) for name in names for pair in zip(fit.quantiles(name, LEVELS)[0], LEVELS, strict=True)]
    return max(abs(judge.cdf(name, value) - level) for name, value, level in pairs if 1e-300 < value < 1e300)


def agrees_or_refuses(seed):
    data, family, prior, fix, log_prior = random_case(seed)
    try:
        fit = wo.fit(data, family, prior=prior, fix=fix, method="exact")
    except wo.NoPosteriorError as refusal:
        if "--prior" not in refusal.cure:
            assert np.any(data.entry == data.upper)
            return
        cure = shlex.split(refusal.cure.partition("--prior")[2])[0]
        assert np.isfinite(wo.fit(data, family, prior=cure, fix=fix, method="exact").quantiles("B10")).all()
        return
    assert fit.diagnostics["quadrature_error"] < 1e-6
    assert wo.check(fit).conclusion
    # The judge's own rule is made finer until it agrees.
    assert any(worst_miss(fit, log_prior, panels) < 2e-7 for panels in (10, 30, 90))


@pytest.mark.parametrize("seed", range(8))
def test_a_few_random_fleets(seed):
    agrees_or_refuses(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 120))
def test_many_random_fleets(seed):
    agrees_or_refuses(seed)
