"""Small PyMC models whose posteriors are known, and draws of them that owe nothing to a sampler."""

import numpy as np
import pymc as pm
import xarray as xr

from wearout import stack

COUNTS = [3, 5, 4, 6, 2]
SHAPE = (4, 250)  # chains and draws


def idata_of(diverging=None, **draws):
    """Arrays have the shape (chains, draws, ...)."""
    variables = {
        name: each
        if isinstance(each, xr.DataArray)
        else (("chain", "draw", *(f"{name}_dim_{axis}" for axis in range(each.ndim - 2))), each)
        for name, each in draws.items()
    }
    groups = {"posterior": xr.Dataset(variables)}
    if diverging is not None:
        groups["sample_stats"] = xr.Dataset({"diverging": (("chain", "draw"), diverging)})
    return stack.container(groups, {})


def poisson_gamma(**options):
    """The posterior is gamma(22, 6)."""
    with pm.Model() as model:
        pm.Poisson("counts", pm.Gamma("rate", 2, 1, **options), observed=COUNTS)
    return model


def rate_draws(shape=SHAPE):
    return np.random.default_rng(1).gamma(22, 1 / 6, shape)


def normal_draws(mean, sd, shape=SHAPE):
    return np.random.default_rng(2).normal(mean, sd, (*shape, *np.shape(mean)))


def column(check, name, estimator, loss="squared"):
    """One estimator's figures, by quantity."""
    table = check.table
    return table[(table.estimator == estimator) & (table.loss == loss)].set_index("quantity")[name].to_dict()


def codes(check):
    return [each.code for each in check.warnings]
