"""The densities that the plots show, always of log values. Nothing here draws."""

from __future__ import annotations

import numpy as np

from wearout.fits.fit import Fit
from wearout.models.quantities import Quantity, Shape
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array
from wearout.report.plots.density_mesh import crowded, widths
from wearout.report.plots.scales import LOG_REACH


def posterior_curve(fit: Fit, quantity: Quantity) -> tuple[Array, Array]:
    """Logarithms that span the quantity's posterior, less any very long tail, and its exact density there."""
    referee = fit.referee
    low, first, median, third, high = referee.log_quantiles([quantity], [0.001, 0.25, 0.5, 0.75, 0.999])[0]
    width = third - first
    low, high = max(low, first - 6 * width), min(high, third + 6 * width)
    if not quantity.signed and low < LOG_REACH and high > -LOG_REACH:
        low, high = max(low, -LOG_REACH), min(high, LOG_REACH)
    edges = crowded(low, high, median, width / 2, 201)
    middles = 0.5 * (edges[1:] + edges[:-1])
    if not fit.assumptions.fast_path:  # a CDF that is made of points must be smoothed
        return middles, referee.density_of_log(quantity, middles)
    return middles, np.maximum(np.diff(referee.cdf(quantity, edges)), 0) / np.diff(edges)


@np.errstate(all="ignore")
def prior_density(fit: Fit, quantity: Quantity, logs: Array) -> Array | None:
    """The prior of one of the model's `prior_quantities`; None where it is flat, and so has no height."""
    model = fit.assumptions
    if model.fast_path:
        return _shape_scale_prior(model.fast_path, quantity, logs)
    if quantity.name not in model.names or not model.is_proper_in(place := model.names.index(quantity.name)):
        return None
    support = model.parameters[place].support
    point = [*fit.referee.median_point()[:place], x := support.from_log_value(logs)]
    log_stretch = 0.0 if quantity.signed else logs - support.log_jacobian(x)
    return np.nan_to_num(np.exp(model.log_prior_of(place, point) + log_stretch))


def _shape_scale_prior(model: ShapeScaleModel, quantity: Quantity, logs: Array) -> Array | None:
    prior, family = model.prior, model.family
    if quantity == Shape():
        return None if model.flat_in_shape else np.exp(prior.log_shape_density(logs))
    if model.flat_in_scale:
        return None
    if model.fixed_shape or prior.ranged_life():
        u, weights = np.array([model.fixed_u or 0.0]), np.ones(1)
    else:
        u = np.linspace(-80, 80, 1601)
        log_weights = prior.log_shape_density(u)
        u = u[log_weights > log_weights.max() - 20]
        u = np.linspace(u[0], u[-1], 2001)
        weights = np.exp(prior.log_shape_density(u)) * widths(u)
    given_shape = prior.log_scale_density(family, u, quantity.log_scale_at(family.unscaled(u), logs[:, None]))
    return np.nan_to_num(np.exp(given_shape)) @ weights
