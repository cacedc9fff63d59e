"""Which points of a probability plot are drawn, and how much of the paper is shown."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from wearout.numerics.ops import Array

MOST_POINTS = 250
PAPER_ENDS = np.array([1e-18, 1 - 1e-8])


def thinned(heights: Array, most: int = MOST_POINTS) -> NDArray[np.intp]:
    """Which of these rising heights to draw: all, or some that are evenly spread, so that the tails are kept."""
    if len(heights) <= most:
        return np.arange(len(heights))
    return np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], most)))


def view(heights: Array, low: Array, median: Array, high: Array, edges: Array) -> tuple[float, float]:
    """Every point, and as much of the line and the band as leaves the points room."""
    core = heights if len(heights) > 1 else np.concatenate([heights, np.clip(median[[0, -1]], *edges)])
    bottom, top = core.min(), core.max()
    reach = max(0.25 * (top - bottom), 0.6 if len(heights) > 4 else 2.0)
    bottom = max(min(bottom - 0.1 * reach, low.min()), bottom - reach, edges[0] - 0.5)
    top = min(max(top + 0.1 * reach, high.max()), top + reach, edges[1] + 0.1)
    return float(bottom), float(top)
