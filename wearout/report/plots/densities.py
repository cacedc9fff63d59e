"""The densities that the plots show, always of logarithms. Nothing here draws."""

from __future__ import annotations

import numpy as np

from wearout.fits.fit import Fit
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.models.structures.shape_scale import Assumptions
from wearout.numerics.ops import Array
from wearout.report.plots.density_mesh import crowded, widths
from wearout.report.plots.scales import LOG_REACH


def posterior_curve(fit: Fit, quantity: Quantity) -> tuple[Array, Array]:
    """Logarithms that span the quantity's posterior, less any very long tail, and its exact density there."""
    low, first, median, third, high = fit.exact.log_quantiles([quantity], [0.001, 0.25, 0.5, 0.75, 0.999])[0]
    width = third - first
    low, high = max(low, first - 6 * width), min(high, third + 6 * width)
    if low < LOG_REACH and high > -LOG_REACH:
        low, high = max(low, -LOG_REACH), min(high, LOG_REACH)
    edges = crowded(low, high, median, width / 2, 201)
    return 0.5 * (edges[1:] + edges[:-1]), np.maximum(np.diff(fit.exact.cdf(quantity, edges)), 0) / np.diff(edges)


def free_quantities(assumptions: Assumptions) -> list[Quantity]:
    """What the prior speaks of: the shape and one life, less the one that is fixed."""
    both = [Shape(), assumptions.prior.ranged_life() or Scale()]
    return [each for each in both if not assumptions.is_known(each)]


@np.errstate(all="ignore")
def prior_density(assumptions: Assumptions, quantity: Quantity, logs: Array) -> Array | None:
    """The prior of one of the `free_quantities`; None where it is flat, and so has no height."""
    prior, family = assumptions.prior, assumptions.family
    if quantity == Shape():
        return None if assumptions.flat_in_shape else np.exp(prior.log_shape_density(logs))
    if assumptions.flat_in_scale:
        return None
    if assumptions.fixed_shape or prior.ranged_life():
        u, weights = np.array([assumptions.fixed_u or 0.0]), np.ones(1)
    else:
        u = np.linspace(-80, 80, 1601)
        log_weights = prior.log_shape_density(u)
        u = u[log_weights > log_weights.max() - 20]
        u = np.linspace(u[0], u[-1], 2001)
        weights = np.exp(prior.log_shape_density(u)) * widths(u)
    given_shape = prior.log_scale_density(family, u, quantity.log_scale_at(family, u, logs[:, None]))
    return np.nan_to_num(np.exp(given_shape)) @ weights
