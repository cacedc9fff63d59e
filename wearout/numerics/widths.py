"""The widths of a peak, from its curvature. Leading axes run over peaks.

A curvature near 0 mostly says nothing: the density is level there, or it is far from normal. Such a width is capped.
But a density may really be that wide, as a log scale's is where lives scatter enormously, and a cap would then hide
mass. So a greater width stands if the density bears it out.
"""

from __future__ import annotations

import numpy as np

from wearout.numerics.ops import Array, Mask

WIDEST = 1e3  # a standard deviation, where the curvature says nothing
WIDEST_TRUE = 1e100  # its square must fit in a float
_FALLS = 0.5, 3.0  # the least and the most, summed over one width to each side. A normal density's is 1


def root_of_inverse(bend: Array, widest: float = WIDEST) -> Array:
    """A square root of the covariance that a curvature implies, made positive and finite whatever the curvature."""
    unit = np.minimum((np.abs(np.diagonal(bend, axis1=-2, axis2=-1)) + 1e-300) ** -0.5, widest)
    values, vectors = np.linalg.eigh(bend * unit[..., None, :] * unit[..., None])
    root = unit[..., None] * vectors / np.sqrt(np.abs(values) + 1e-14)[..., None, :]
    return root / np.maximum(np.linalg.norm(root, axis=-2, keepdims=True) / widest, 1.0)


def is_capped(root: Array) -> Mask:
    return np.abs(_greatest_width(root) / WIDEST - 1) < 1e-9


def was_lost(before: Array, root: Array) -> Mask:
    """Whether a true width has given way to the cap, from one station to the next. The mass only seems to fall."""
    return (_greatest_width(before) > 2 * WIDEST) & is_capped(root)


def is_borne_out(falls: Array) -> Mask:
    """Given, for each direction, how far the log density falls one width to the left, plus how far to the right."""
    return (falls > _FALLS[0]) & (falls < _FALLS[1])


def _greatest_width(root: Array) -> Array:
    return np.linalg.norm(root, axis=-2).max(axis=-1, initial=0.0)
