"""Two operations on several values at once, which arrays, jets and tensors each do in their own way."""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from wearout.numerics.jets import Jet
from wearout.numerics.ops import Value


@singledispatch
def combinations(matrix: Value, values: Sequence[Value], size: int) -> list[Value]:
    """matrix·values, for a matrix (size, values) or a batch of them along last axes."""
    return [
        sum((x * factor for x, factor in zip(values, matrix[row], strict=True) if np.any(factor)), 0.0)
        for row in range(size)
    ]


@singledispatch
def greatest(values: Value) -> Value:
    """Over the last axis."""
    return np.max(values, axis=-1)


@greatest.register
def _greatest(values: Jet) -> Jet:
    place, shape = np.argmax(values.value, axis=-1)[..., None], np.shape(values.value)
    return values.map(lambda term: np.take_along_axis(np.broadcast_to(term, shape), place, axis=-1)[..., 0])
