"""The quantiles of u, and of v given u, as a smooth map from two standard normal scores to the posterior."""

from __future__ import annotations

import numpy as np
from scipy import special

from wearout.numerics.ops import Array
from wearout.posteriors.quadrature.two_parameters import TwoParameters

_REACH = 5.5
_SCORES = np.linspace(-_REACH, _REACH, 221)


class QuantileTable:
    """v is held as its distance from its median at that u, so that a bent ridge costs no digits."""

    def __init__(self, solver: TwoParameters) -> None:
        probabilities = special.ndtr(_SCORES)
        self._u = solver.shape_quantiles(probabilities)
        slices = solver.slicer(self._u)
        v = np.transpose([slices.quantile(np.full(len(_SCORES), each)) for each in probabilities])
        self._median = v[:, len(_SCORES) // 2]
        self._beside = v - self._median[:, None]

    def at_scores(self, scores: Array) -> list[Array]:
        from scipy import ndimage
        from scipy.interpolate import PchipInterpolator

        held = np.clip(scores, -_REACH, _REACH)
        u, median = PchipInterpolator(_SCORES, np.column_stack([self._u, self._median]))(held[0]).T
        places = (held + _REACH) / (_SCORES[1] - _SCORES[0])
        return [u, median + ndimage.map_coordinates(self._beside, places, order=1, mode="nearest")]
