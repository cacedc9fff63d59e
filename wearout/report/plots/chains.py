"""ArviZ's trace and rank plots of the sampler's chains, drawn on axes that pyplot does not know of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wearout import stack
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.quieting import quiet
from wearout.report.plots import canvas, conditions
from wearout.report.plots.conditions import Names

_COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.INK, canvas.SKY, canvas.VERMILION, canvas.GREEN, canvas.PURPLE)
_MOST_RANKED = 2000  # draws a chain: the time that ArviZ 1 takes grows as their square
_DASHES = ("-", "--", ":", "-.")


def trace(fit: Fit, *, parameters: Names = None, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Each chain's draws in order. Healthy chains overlap like fur, with no drift and no flat stretch.

    Args:
        fit: One made by MCMC.
        parameters: The names of those to draw. By default, all that are free; for a stress fit, at most twelve.
        ax: A list with one Axes for each of them. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("fans"), seed=1)
        >>> wo.plots.trace(fit).savefig("trace.png")
    """
    chains = _Chains(fit, parameters, ax)
    with quiet():
        if chains.takes_axes:
            # This ArviZ insists on drawing a density beside each trace. It goes to a figure that is thrown away.
            pairs = np.array([[Figure().subplots(), each] for each in chains.axes])
            look = {"chain_prop": {"color": chains.colours}, "trace_kwargs": {"alpha": 0.7, "linewidth": 0.5}}
            chains.arviz.plot_trace(chains.draws, axes=pairs, compact=False, **chains.options, **look)
        else:
            visuals = {"trace": {"alpha": 0.7, "width": 0.5}}
            chains.arviz.plot_trace(chains.draws, plot_collection=chains.collection(), visuals=visuals)
    for each in chains.axes:
        each.set_xlim(0, fit.log_draws[0].shape[1] - 1)
    return chains.finish("traces", "Draw", "{axis}", dashes=("-",))


def rank(fit: Fit, *, parameters: Names = None, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """How each chain's draws rank among all the draws. Chains that agree give level bars, or lines near zero.

    ArviZ 0.23 draws histograms, and ArviZ 1 each chain's distance from a uniform distribution function. Chains of over
    2,000 draws are thinned.

    Args:
        fit: One made by MCMC, with two chains or more.
        parameters: The names of those to draw. By default, all that are free; for a stress fit, at most twelve.
        ax: A list with one Axes for each of them. By default, those of a new figure.

    Returns:
        The Matplotlib figure.

    Example:
        >>> fit = wo.fit(wo.example("fans"), seed=1)
        >>> wo.plots.rank(fit).savefig("rank.png")
    """
    chains = _Chains(fit, parameters, ax, _MOST_RANKED)
    if len(chains.colours) < 2:
        raise InputError("A rank plot compares chains, and this fit has only one. Fit again with chains=4.")
    with quiet():
        if chains.takes_axes:
            look = {"colors": chains.colours, "ref_line_kwargs": {"linewidth": 0.8}}
            chains.arviz.plot_rank(chains.draws, ax=np.array(chains.axes), **chains.options, **look)
            return chains.finish("ranks", "Rank among all draws", "Chain, for {name}")
        collection, visuals = chains.collection(linestyle=list(_DASHES)), {"remove_axis": False}
        chains.arviz.plot_rank(chains.draws, plot_collection=collection, visuals=visuals)
    return chains.finish("ranks", "Fractional rank among all draws", "Δ ECDF, for {name}", _DASHES)


class _Chains:
    """The draws and their axes. Positive ones are logarithms, in which a heavy tail leaves the rest visible."""

    def __init__(self, fit: Fit, names: Names, ax: Axes | Sequence[Axes] | None, most: int | None = None) -> None:
        import xarray as xr

        canvas.require_fit(fit)
        if not fit.sampled:
            raise InputError('This fit has no chains to plot, as its method is exact. Fit again with method="mcmc".')
        model, (count, length) = fit.assumptions, fit.log_draws[0].shape
        self.fit, self.colours = fit, list(islice(cycle(_COLOURS), count))
        drawn, self.note = conditions.chosen(fit, model.free_quantities, names, canvas.MOST_PANELS, at_origin=True)
        # ArviZ gets names of our own, since it would read a user's as mathematics or as one of its dimensions.
        self.quantities = {f"parameter{place}": each for place, each in enumerate(drawn)}
        self.dataset = xr.Dataset(
            {
                key: (("chain", "draw"), model.level(each, fit.log_draws) / (1 if each.signed else np.log(10)))
                for key, each in self.quantities.items()
            },
            coords={"chain": np.arange(count), "draw": np.arange(length)},
        ).thin(draw=math.ceil(length / (most or length)))
        self.axes, self.own = canvas.parameter_panels(ax, fit, len(drawn), 3.0), ax is None
        self.arviz, self.draws = stack.library("arviz"), stack.container({"posterior": self.dataset}, {})
        self.takes_axes = not hasattr(self.arviz, "PlotCollection")
        self.options = {"backend": "matplotlib", "show": False}

    def collection(self, **styles: list[str]) -> Any:
        """The axes as ArviZ 1 takes them."""
        import xarray as xr

        held = {name: np.array(each, dtype=object) for name, each in zip(self.dataset, self.axes, strict=True)}
        figure = xr.Dataset({"figure": np.array(canvas.figure_of(self.axes[0]), dtype=object)})
        tree = xr.DataTree.from_dict({"/": figure, "plot": xr.Dataset(held)})
        by_chain = {name: ["chain"] for name in ("color", "overlay", *styles)}
        return self.arviz.PlotCollection(
            self.dataset, tree, aes=by_chain, backend="matplotlib", color=self.colours, **styles
        )

    def finish(self, subject: str, across: str, upward: str, dashes: Sequence[Any] = ()) -> Figure:
        """Labels in the manner of the other plots; and a legend, if `dashes` gives the chains' lines."""
        for each, quantity in zip(self.axes, self.quantities.values(), strict=True):
            name = canvas.parameter_name(self.fit, quantity, 14)
            axis = name if quantity.signed else f"log₁₀ {name}"
            each.set(title="", xlabel="")
            label = upward.format(name=name, axis=axis)
            if self.fit.assumptions.stresses and len(label) > 18:
                label = label.replace(", for ", ", for\n")
            each.set_ylabel(label, fontsize="small" if len(name) > 16 else "medium", **canvas.AS_TEXT)
            each.tick_params(labelsize="small")
        self.axes[-1].set_xlabel(across, fontsize="medium")
        lines = []
        if dashes and len(self.colours) <= len(_COLOURS):
            styles = enumerate(zip(self.colours, cycle(dashes)))
            lines = [Line2D([], [], color=colour, linestyle=dash, label=f"chain {i}") for i, (colour, dash) in styles]
        canvas.finish_panels(self.axes, self.own, self.fit, subject, self.note, lines, 4)
        return canvas.figure_of(self.axes[0])
