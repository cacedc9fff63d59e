"""The densities that the plots show, always of log values. Nothing here draws."""

from __future__ import annotations

import numpy as np

from wearout.fits.fit import Fit
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.parameters import SCALE, SHAPE
from wearout.models.priors import Independent, JointDensity
from wearout.models.priors.gamma_like import LogFlat
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array
from wearout.report.plots.density_mesh import crowded, widths
from wearout.report.plots.scales import LOG_REACH

_KERNELS = 2000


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
    if fit.exact is None and (fit.assumptions.stresses or fit.assumptions.population):
        return middles, _smoothed(fit.assumptions.log_value(quantity, fit.log_draws).ravel(), width, middles)
    if not fit.assumptions.fast_path:  # a CDF that is made of points must be smoothed
        return middles, referee.density_of_log(quantity, middles)
    return middles, np.maximum(np.diff(referee.cdf(quantity, edges)), 0) / np.diff(edges)


def _smoothed(draws: Array, quartile_range: float, logs: Array) -> Array:
    """A kernel estimate. It is mirrored at the outermost draws, since a prior may end there."""
    bandwidth = quartile_range * len(draws) ** -0.2
    centres = np.quantile(draws, (np.arange(_KERNELS) + 0.5) / _KERNELS)
    centres = np.concatenate([centres, 2 * draws.min() - centres, 2 * draws.max() - centres])
    heights = np.exp(-0.5 * ((logs[:, None] - centres) / bandwidth) ** 2).sum(axis=1)
    return heights / (_KERNELS * bandwidth * np.sqrt(2 * np.pi))


@np.errstate(all="ignore")
def prior_density(fit: Fit, quantity: Quantity, logs: Array) -> Array | None:
    """The prior of one of the model's `prior_quantities`; None where it is flat, and so has no height."""
    model = fit.assumptions
    if isinstance(model.prior.as_given, JointDensity) and not model.is_proper_in(_place(fit, quantity)):
        return _along_density(fit, quantity, logs)
    prior, parameter, _ = model.prior.resolved(model.parameters[_place(fit, quantity)])
    if isinstance(prior, Independent) and (own := prior.of(parameter)):
        return _by_name(fit, own, quantity, logs)
    if model.fast_path:
        return _shape_scale_prior(model.fast_path, quantity, logs)
    if (model.stresses or model.population) and parameter in (SHAPE, SCALE) and not isinstance(prior, Independent):
        # A prior of the shape and the scale says of a part, or of the units at use, what it would of one population.
        fixed = {
            x.name: model.fixed.get(y.name)
            for y in model.parameters
            for p, x, _ in [model.prior.resolved(y)]
            if p is prior
        }
        held = {name: fixed[name] or 0.0 for name in (SHAPE.name, SCALE.name) if fixed.get(name)}
        if isinstance(model.family, ScaleFamily) and isinstance(prior, ShapeScalePrior) and prior.speaks_of(parameter):
            plain = Shape() if parameter == SHAPE else prior.stand_in(SCALE) or Scale()
            return _shape_scale_prior(ShapeScaleModel(model.family, prior, held), plain, logs)
    if quantity.name not in model.names or not model.is_proper_in(place := model.names.index(quantity.name)):
        return None
    support = model.parameters[place].support
    point = [*fit.referee.median_point()[:place], x := support.from_log_value(logs)]
    log_stretch = 0.0 if quantity.signed else logs - support.log_jacobian(x)
    return np.nan_to_num(np.exp(model.log_prior_of(place, point) + log_stretch))


def _by_name(fit: Fit, own: Marginal, quantity: Quantity, logs: Array) -> Array | None:
    if isinstance(own.distribution, LogFlat):
        return None
    support, (low, high) = own.distribution.support, own.level_ends
    x = support.from_log_value(logs)
    heights = own.level_density(x) + (0.0 if quantity.signed else logs - support.log_jacobian(x))
    heights = np.where((x >= low) & (x <= high), np.fmax(heights, -np.inf), -np.inf)
    return np.exp(heights) if own.proper else _beside_posterior(fit, quantity, logs, heights)


def _along_density(fit: Fit, quantity: Quantity, logs: Array) -> Array | None:
    """A joint density has no known marginal, so this is its section through the other parameters' medians."""
    model = fit.assumptions
    point, place = fit.referee.median_point(), model.names.index(quantity.name)
    point[place] = model.parameters[place].support.from_log_value(logs)
    heights = np.fmax(model.log_prior(*point) + 0 * logs, -np.inf)
    return None if np.ptp(heights) < 1e-9 else _beside_posterior(fit, quantity, logs, heights)


def _beside_posterior(fit: Fit, quantity: Quantity, logs: Array, heights: Array) -> Array:
    """A density with no constant, at a height that suits the plot: low under the posterior, and never above it."""
    first, median, third = fit.referee.log_quantiles([quantity], [0.25, 0.5, 0.75])[0]
    return np.minimum(0.12 * np.exp(heights - np.interp(median, logs, heights)), 1.0) * 0.54 / (third - first)


def has_height(fit: Fit, quantity: Quantity) -> bool:
    """Whether the height of `prior_density` means anything."""
    return fit.assumptions.is_proper_in(_place(fit, quantity))


def _place(fit: Fit, quantity: Quantity) -> int:
    model = fit.assumptions
    return model.free[model.prior_quantities.index(quantity)]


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
