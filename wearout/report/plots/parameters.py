"""Plots of the parameters: their joint posterior, and each one's prior against its posterior."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.approximations.api import NoEstimateError, confidence_region
from wearout.approximations.birnbaum_saunders.ellipses import MODELS, squared_radius
from wearout.approximations.birnbaum_saunders.modified_moments import Moments
from wearout.approximations.evidence import Evidence
from wearout.approximations.peak import Peak
from wearout.fits.fit import Fit
from wearout.fits.run import checked_level
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.numerics.ops import Array
from wearout.report.plots import bands, canvas, conditions, densities, scales
from wearout.report.plots.conditions import Names
from wearout.report.plots.corner import MOST_IN_CORNER, corner, pairs
from wearout.report.plots.density_mesh import Mesh, mesh_of

_DRAWS_SHOWN = 1500


def joint(fit: Fit, *, level: float = 0.9, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Shape against scale: the draws, the exact contours, and confidence regions.

    The regions are Thonglim, Budsaba and Volodin's where those apply, and otherwise the Wald ellipse in the logarithms.
    One free parameter gets its exact density over a histogram of the draws. Any other model gets the draws of each pair
    of parameters, with their contours; beyond two parameters, and without `ax`, that is the `corner` plot.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        level: The probability in the outer contour. The inner one holds 50%.
        ax: Matplotlib axes to draw on; a list, if there are several pairs. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.joint(fit).savefig("joint.png")
    """
    canvas.require_fit(fit)
    level = checked_level(level)
    mesh = mesh_of(fit.referee, level)
    drawn, note = conditions.chosen(fit, fit.assumptions.free_quantities, None, MOST_IN_CORNER)
    if not mesh and len(drawn) > 1:
        return corner(fit, level=level) if ax is None and len(drawn) > 2 else pairs(fit, drawn, note, level, ax)
    (ax,) = canvas.panels(ax, height=canvas.HEIGHT + 0.3)
    if mesh:
        _draw_both(ax, fit, mesh, level)
    else:
        _draw_single(ax, fit, drawn[0])
    canvas.entitle(ax, fit, f"{canvas.family_word(fit)}posterior", note)
    canvas.legend_below(ax)
    return canvas.figure_of(ax)


def prior_posterior(fit: Fit, *, parameters: Names = None, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """What the data added: the prior and the exact posterior of each parameter.

    A life or a rate that has a prior of its own takes the place of the scale.

    Args:
        fit: From `wearout.fit` or `wearout.load`.
        parameters: The names of those to draw. By default, all that are free; for a stress fit, at most twelve.
        ax: A list with one Axes for each of them. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("bearings"), "bs", method="exact", seed=1)
        >>> wo.plots.prior_posterior(fit).savefig("prior_posterior.png")
    """
    canvas.require_fit(fit)
    quantities, note = conditions.chosen(fit, fit.assumptions.prior_quantities, parameters, canvas.MOST_PANELS)
    axes = canvas.parameter_panels(ax, fit, len(quantities), 3.2, canvas.HEIGHT + 0.3)
    for each, quantity in zip(axes, quantities, strict=True):
        _draw_prior_and_posterior(each, fit, quantity)
    named = {handle.get_label(): handle for each in axes for handle in each.get_legend_handles_labels()[0]}
    canvas.finish_panels(axes, ax is None, fit, "prior against posterior", note, list(named.values()), 3)
    return canvas.figure_of(axes[0])


def _draw_both(ax: Axes, fit: Fit, mesh: Mesh, level: float) -> None:
    masses = sorted({0.5, level}, reverse=True)
    heights = mesh.heights_enclosing(masses)
    peak = Evidence.of(fit.referee).mle
    regions = _regions(fit, peak, level)
    inside = mesh.log_density >= min(heights[0], mesh.heights_enclosing([0.98])[0])
    for side, (which, nodes) in enumerate({"x": mesh.u, "y": mesh.v}.items()):
        # The view widens for a region, but not so far that the posterior is lost: a region may have no end.
        own, widest = scales.padded(nodes[inside], 0.0), scales.padded(nodes[inside], 0.35)
        others = [np.clip(path[side][np.isfinite(path[side])], *widest) for path in regions.values()]
        scales.log_axis(ax, which, scales.padded(np.concatenate([own, *others])))

    dots: canvas.Style = {"markersize": 2.2, "markeredgewidth": 0, "color": canvas.SKY, "alpha": 0.6, "zorder": 1.5}
    rng = np.random.default_rng(fit.seed)
    u, v = bands.chain_draws(fit, _DRAWS_SHOWN) if fit.sampled else mesh.draws(_DRAWS_SHOWN, rng)
    ax.plot(*scales.plottable([u, v]), "o", label=canvas.draws_label(fit, u), **dots)
    for mass, height in zip(masses, heights, strict=True):
        style: canvas.Style = {"color": canvas.BLUE, "linewidth": 1.9 if mass == level else 0.9}
        ax.plot(*scales.plottable(_contour(mesh, height)), label=f"exact, holds {canvas.percent(mass)}", **style)
    for (name, path), style in zip(regions.items(), canvas.RIVALS, strict=False):
        ax.plot(*scales.plottable(path), label=f"{canvas.percent(level)} {name}", **style)
    if peak.exists[0]:
        point = scales.plottable(peak.point)
        ax.plot(*point, "+", color=canvas.INK, markersize=9, markeredgewidth=1.6, label="maximum likelihood")
    edges = [
        each
        for each in fit.assumptions.limits(fit.referee.rows)[1]
        if np.log(ax.get_ylim()[0]) < each < np.log(ax.get_ylim()[1])
    ]
    if edges:
        style = {"color": canvas.GREY, "linewidth": 1, "linestyle": (0, (8, 3))}
        ax.hlines(np.exp(edges), *ax.get_xlim(), label="edge of the prior", **style)
    ax.set_xlabel(canvas.quantity_label(fit, Shape()))
    ax.set_ylabel(canvas.quantity_label(fit, Scale()), **canvas.AS_TEXT)


def _contour(mesh: Mesh, height: float) -> Array:
    """Found in the logarithms, where the mesh is smooth. NaN parts its pieces."""
    pieces = Figure().subplots().contour(mesh.u, mesh.v, mesh.log_density, [height]).allsegs[0]
    return np.vstack([rows for piece in pieces for rows in (piece, [[np.nan, np.nan]])]).T


@np.errstate(all="ignore")
def _regions(fit: Fit, peak: Peak, level: float) -> dict[str, Array]:
    """Closed paths in (u, v), by name."""
    if Moments().suits(fit.assumptions):
        try:
            regions = [confidence_region(fit.data, level, model) for model in MODELS]
        except NoEstimateError:
            regions = []
        if regions:
            paths = {f"confidence region, model {each.model}": np.log(each.boundary(801)) for each in regions}
            return {name: np.where(np.isfinite(path), path, np.nan) for name, path in paths.items()}
    if not peak.exists[0]:
        return {}
    angle = np.linspace(0, 2 * np.pi, 201)
    variances, directions = np.linalg.eigh(peak.covariance[0])
    radii = np.sqrt(squared_radius(level) * np.maximum(variances, 0))
    return {"Wald ellipse": np.array(peak.point) + (directions * radii) @ [np.cos(angle), np.sin(angle)]}


def _draw_single(ax: Axes, fit: Fit, quantity: Quantity) -> None:
    draws = fit.assumptions.level(quantity, bands.chain_draws(fit, 4000))
    logs, density = densities.posterior_curve(fit, quantity)
    counts, edges = np.histogram(draws, 40, (logs[0], logs[-1]))
    density_axes(ax, fit, quantity, logs)
    heights = counts / (len(draws) * np.diff(edges))
    ax.stairs(
        heights, scales.positions(quantity, edges), fill=True, color=canvas.BAND, label=canvas.draws_label(fit, draws)
    )
    ax.plot(scales.positions(quantity, logs), density, color=canvas.BLUE, linewidth=1.8, label="exact posterior")
    ax.set_ylim(0, 1.08 * max(density.max(), heights.max()))


def _draw_prior_and_posterior(ax: Axes, fit: Fit, quantity: Quantity) -> None:
    logs, density = densities.posterior_curve(fit, quantity)
    wide = np.union1d(np.linspace(*scales.padded(logs, 4.0), 401), logs)
    prior = densities.prior_density(fit, quantity, wide)
    if prior is None:
        wide = np.array(scales.padded(logs, 0.1))
        if quantity.name in (names := fit.assumptions.names):
            wide = np.clip(wide, *fit.assumptions.limits(fit.referee.rows)[names.index(quantity.name)])
        prior, style = np.full(2, 0.12 * density.max()), {"label": "flat prior (height arbitrary)", **canvas.RIVALS[1]}
    else:
        bulk = np.concatenate([logs, wide[prior > 0.02 * prior.max()]])
        kept = (wide >= bulk.min()) & (wide <= bulk.max())
        wide, prior, style = wide[kept], prior[kept], {"label": "prior", **canvas.RIVALS[0]}
        if not densities.has_height(fit, quantity):
            style = {"label": "prior (height arbitrary)", **canvas.RIVALS[2]}

    density_axes(ax, fit, quantity, wide)
    values = scales.positions(quantity, logs)
    ax.fill_between(values, density, color=canvas.BAND, linewidth=0)
    ax.plot(values, density, color=canvas.BLUE, linewidth=1.8, label="posterior")
    ax.plot(scales.positions(quantity, wide), prior, **style)
    ax.set_ylim(0, 1.08 * max(density.max(), prior.max()))


def density_axes(ax: Axes, fit: Fit, quantity: Quantity, logs: Array) -> None:
    scales.quantity_axis(ax, "x", quantity, logs, 0.01)
    ax.set_xlabel(canvas.quantity_label(fit, quantity), **canvas.AS_TEXT)
    ax.set_ylabel("Density" if quantity.signed else "Density of the log")
    ax.set_yticks([])
