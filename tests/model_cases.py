"""One fit for each way in which a family, a prior and a structure can meet."""

from functools import cache

import numpy as np
import pytest

import wearout as wo
from tests.own_models import ExponentiatedWeibull, Precision
from wearout.models.pymc.tensor_ops import pytensor

GENERALISED = "cdf=(1-exp(-lam*t))^a"
MOTORS = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 130}}


def mixed():
    """Every kind of row, with late entry and counts."""
    lower, upper = [3, 5, 8, 9, 0, 2, 4, 0, 6], [3, 5, 8, np.inf, 4, 6, 7, np.inf, np.inf]
    return wo.LifeData.from_intervals(lower, upper, [2, 1, 3, 4, 1, 2, 1, 2, 1], entry=[0, 1, 0, 2, 0, 0, 4, 0, 6])


def lots():
    rng = np.random.default_rng(3)
    lot, volts = np.repeat(np.arange(5), 8), np.tile([10.0, 20.0], 20)
    lives = 100 * rng.weibull(2, 40) * np.exp(0.5 * rng.normal(size=5))[lot] * (volts / 10) ** -1.5
    columns = {"lot": np.array(list("abcde"))[lot], "volts": volts}
    return wo.LifeData(np.minimum(lives, 110).round(2), lives < 110, columns=columns)


CASES = {
    "reference": ("fans", {}),
    "complete": ("bearings", {"family": "lognormal"}),
    "box": ("bearings", {"family": "bs"}),
    "box and range": ("bearings", {"family": "bs", "prior": "ranges:B10=5..100"}),
    "ranges": ("fans", {"prior": "ranges:shape=0.8..2,B10=1000..10000"}),
    "every row": (mixed, {"prior": "shape~gamma(2,1), scale~inverse-gamma(3,20)"}),
    "bounded": (mixed, {"family": "loglogistic", "prior": "shape~uniform(0.5,6), B10~uniform(1,9)"}),
    "normal": (mixed, {"family": "lognormal", "prior": "shape~half-normal(2), B5~normal(3,2)"}),
    "beta of a life": (lambda: wo.LifeData([0.5, 0.9, 1.4]), {"prior": "shape~gamma(3,1), B10~beta(2,3)"}),
    "rate": ("fluid", {"prior": "shape~gamma(2,1), rate~gamma(1,5)"}),
    "lognormal rate": ("fluid", {"prior": "shape~0.3..3, rate~0.01..1"}),
    "padgett": ("bearings", {"family": "bs", "prior": "inverse-gamma:shape=3,scale=0.2", "fix": "scale=60"}),
    "conjugate": ("fluid", {"prior": "gamma:shape=2,rate=3", "fix": "shape=0.8"}),
    "srivastava": ("fluid", {"prior": "gamma-exponential:xi=3,lambda=2"}),
    "joint": ("bearings", {"prior": "density=1/(scale*(1+shape^2))"}),
    "improper": ("bearings", {"prior": "shape~flat, rate~gamma(0.5,0)"}),
    "exponential": ("fans", {"family": "exponential", "prior": "rate~gamma(2,30000)"}),
    "gamma": (mixed, {"family": "gamma", "prior": "shape~1..9, B10~1..8"}),
    "formula": ("bearings", {"family": GENERALISED, "prior": "a~gamma(2,0.5), lam~gamma(1,10)"}),
    "flat formula": ("fans", {"family": "sf=exp(-lam*t^b)"}),
    "own family": (mixed, {"family": ExponentiatedWeibull(), "prior": "a~0.5..3, b~0.5..4, lam~0.001..0.3"}),
    "own scale family": (mixed, {"family": Precision()}),
    "stress": ("motorettes", MOTORS),
    "stress in a box": ("motorettes", MOTORS | {"family": "bs"}),
    "stress, proper": ("motorettes", MOTORS | {"prior": "shape~1..6, B10~2000..200000, slope~normal(0.8,0.4)"}),
    "stress, joint": ("motorettes", MOTORS | {"prior": "density=1/(scale*shape^2)"}),
    "stress, formula": (lots, {"family": "sf=exp(-lam*t^b)", "stress": {"volts": "power"}}),
    "factor": (lots, {"stress": {"lot": "factor", "volts": "linear"}, "use": {"lot": "c", "volts": 5}}),
    "modes": ("device-g", {"modes": "mode"}),
    "modes, proper": ("device-g", {"modes": "mode", "prior": "shape~gamma(2,1), B10~5..500"}),
    "defective": ("circuits", {"defective": True}),
    "defective, proper": ("circuits", {"defective": True, "prior": "shape~0.2..2, B10~0.01..10, fraction~0.001..0.1"}),
    "pooled": (lots, {"pool": "lot", "prior": "shape~gamma(2,1), scale~10..500"}),
    "pooled stress": (
        lots,
        {"pool": "lot", "stress": {"volts": "power"}, "use": {"volts": 5}, "prior": "between^2~inverse-gamma(2,0.5)"},
    ),
}
# These have no exact method, and their sampler takes long to compile.
SAMPLED = ("factor", "pooled", "pooled stress")
QUICK = ("reference", "every row")


@cache
def case(name):
    data, settings = CASES[name]
    data = wo.example(data) if isinstance(data, str) else data()
    return wo.fit(data, method="mcmc" if name in SAMPLED else "exact", seed=1, **settings)


def assert_same_posterior(pymc_model, result):
    """Its density, carried over to the fit's coordinates by a numerical Jacobian, is theirs up to a constant."""
    model, plain = result.assumptions, pytensor.compile.mode.Mode(linker="py", optimizer=None)
    scalars = [model.names[place] for place in model.free if place not in model.latent[1:]]
    names = [*scalars, *["ratio"] * bool(model.latent)]
    values = pymc_model.replace_rvs_by_values([pymc_model[each] for each in names])
    options = {"inputs": pymc_model.value_vars, "mode": plain, "on_unused_input": "ignore"}
    values, log_density = (pymc_model.compile_fn(each, **options) for each in (values, pymc_model.logp()))
    with pytensor.config.change_flags(mode=plain):
        start = pymc_model.initial_point()
    ends = np.cumsum([each.size for each in start.values()])[:-1]

    def named(x):
        return {name: own.reshape(start[name].shape) for name, own in zip(start, np.split(x, ends), strict=True)}

    def coordinates(x):
        found = np.concatenate([np.ravel(each) for each in values(named(x))])
        return np.array([model.parameters[i].support.coordinate(y) for i, y in zip(model.free, found, strict=True)])

    first, rng, gaps = np.concatenate([np.ravel(each) for each in start.values()]), np.random.default_rng(1), []
    likelihood = model.likelihood(model.rows(result.data))
    for x in first + 0.2 * rng.normal(size=(4, len(first))):
        slopes = [(coordinates(x + step) - coordinates(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
        point = [np.asarray(each) for each in model.point(coordinates(x))]
        theirs = log_density(named(x)) - np.linalg.slogdet(slopes)[1]
        gaps.append(float(theirs - likelihood(*point) - model.log_prior(*point)))
    assert np.isfinite(gaps[0])
    assert gaps == pytest.approx([gaps[0]] * 4, abs=2e-6, rel=1e-9)
