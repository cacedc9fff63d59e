"""Small linear programs, which may have very many constraints."""

from __future__ import annotations

import numpy as np

from wearout.numerics.ops import Array

TOLERANCE = 1e-9
_AT_ONCE = 400


def highest_point(aim: Array, faces: Array, ends: Array, reach: Array | float) -> Array | None:
    """The x with the greatest aim·x at which faces·x ≤ ends and |x| ≤ reach; None if there is no such x.

    Only a few faces bind, so they are brought in as they are found broken.
    """
    from scipy.optimize import linprog  # slow to import, and seldom needed

    used = np.zeros(len(ends), bool)
    used[:: 1 + len(ends) // _AT_ONCE] = True
    bounds = np.outer(np.broadcast_to(reach, len(aim)), [-1.0, 1.0])
    options = {"primal_feasibility_tolerance": TOLERANCE / 10, "dual_feasibility_tolerance": TOLERANCE / 10}
    while (found := linprog(-aim, faces[used], ends[used], bounds=bounds, options=options).x) is not None:
        excess = np.where(used, 0.0, faces @ found - ends)
        if not (excess > TOLERANCE).any():
            break
        used[np.argsort(-excess)[: min(_AT_ONCE, np.count_nonzero(excess > TOLERANCE))]] = True
    return found


def widest_margin(faces: Array, ends: Array, units: Array | float = 1.0) -> tuple[Array, float]:
    """The x at which faces·x is under the ends by the most `units`, and that margin: up to 1, or negative."""
    size = faces.shape[1]
    lifted = np.column_stack([faces, np.broadcast_to(units, len(ends))])
    aim = np.append(np.zeros(size), 1.0)
    found = highest_point(aim, np.vstack([lifted, aim]), np.append(ends, 1.0), 1e7)
    return (np.zeros(size), -np.inf) if found is None else (found[:-1], float(found[-1]))


def triangle_of(table: Array) -> Array:
    """The R of its QR decomposition."""
    return np.asarray(np.linalg.qr(table, mode="r"))


def solutions(equations: Array, right: Array) -> tuple[Array | None, Array]:
    """One x at which equations·x = right, or None; and, as columns, the directions in which it is free to move."""
    size = equations.shape[1]
    square = triangle_of(np.vstack([np.column_stack([equations, right]), np.zeros((size + 1, size + 1))]))
    left, values, directions = np.linalg.svd(square[:size, :size])
    rank = np.count_nonzero(values > TOLERANCE * values.max(initial=0.0))
    x = directions[:rank].T @ (left[:, :rank].T @ square[:size, size] / values[:rank])
    fits = np.abs(equations @ x - right).max(initial=0.0) <= 1e-12 * (1 + np.abs(right).max(initial=0.0))
    return x if fits else None, directions[rank:].T
