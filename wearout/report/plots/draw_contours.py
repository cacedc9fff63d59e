"""Contours of a pair of parameters, where only their draws are at hand. Nothing here draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from wearout.numerics.ops import Array

_CELLS = 160
_FEWEST_OUTSIDE = 20  # draws beyond a contour, or it would only outline a few of them


def contours_of_draws(draws: Array, masses: Sequence[float]) -> dict[float, Array]:
    """For each mass, a path about that share of the draws, which are two rows. NaN parts its pieces.

    The draws are smoothed along and across their own slant, or a narrow ridge would be smeared.
    """
    from scipy import ndimage

    masses = [each for each in masses if draws.shape[1] * (1 - each) >= _FEWEST_OUTSIDE]
    if not masses or not np.isfinite(draws).all() or not (np.ptp(draws, axis=1) > 0).all():
        return {}
    slant = np.polyfit(draws[0] - draws[0].mean(), draws[1], 1)[0]
    upright = np.array([draws[0], draws[1] - slant * (draws[0] - draws[0].mean())])
    outside = (1 - max(masses)) / 20
    low, first, third, high = np.quantile(upright, [outside, 0.25, 0.75, 1 - outside], axis=1)
    bandwidth = (third - first) / 1.349 * 1.15 * draws.shape[1] ** (-1 / 6)  # Scott's rule, with a little more
    if not (bandwidth > 0).all():
        return {}
    edges = np.linspace(low - 4 * bandwidth, high + 4 * bandwidth, _CELLS + 1).T
    step = edges[:, 1] - edges[:, 0]
    counts = np.histogram2d(upright[0], upright[1], list(edges))[0]
    density = ndimage.gaussian_filter(counts, bandwidth / step, mode="constant")
    at_draws = ndimage.map_coordinates(density, (upright - edges[:, :1]) / step[:, None] - 0.5, order=1)
    across, upward = np.meshgrid(*(edges[:, 1:] - step[:, None] / 2), indexing="ij")
    upward, scratch = upward + slant * (across - draws[0].mean()), Figure().subplots()
    paths = {}
    for mass in masses:
        pieces = scratch.contour(across, upward, density, [np.quantile(at_draws, 1 - mass)]).allsegs[0]
        path = np.vstack([np.empty((0, 2)), *(np.vstack([each, [np.nan, np.nan]]) for each in pieces)])
        paths[mass] = path.clip(draws.min(axis=1), draws.max(axis=1)).T  # smoothing spills over a prior's bounds
    return paths
