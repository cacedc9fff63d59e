"""Few points and weights that stand for many, in sums of smooth functions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wearout.numerics.ops import Array


def gauss_rules(points: Array, weights: Array, sizes: Sequence[int]) -> Iterator[tuple[Array, Array]]:
    """Gauss rules of these rising sizes, by the Lanczos recurrence; none with over half as many points as given."""
    total = weights.sum()
    mean = (weights * points).sum() / total
    x = points - mean
    before, current = np.zeros_like(x), np.sqrt(weights / total)
    diagonal: list[float] = []
    beside = [0.0]
    for size in range(1, min(sizes[-1], len(x) // 2) + 1):
        ahead = x * current - beside[-1] * before
        diagonal.append(float(ahead @ current))
        if size in sizes:
            nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:], -1))
            yield nodes + mean, total * vectors[0] ** 2
        ahead -= diagonal[-1] * current
        beside.append(float(np.linalg.norm(ahead)))
        before, current = current, ahead / (beside[-1] + 1e-300)
