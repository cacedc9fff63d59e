"""The two conditions on a regression's posterior that are linear programs, each behind a cheap sufficient test.

The coefficients are the intercept at the origin, and then the slopes.
"""

from __future__ import annotations

import numpy as np

from wearout.models.regression.design import Design
from wearout.numerics.linear_programs import TOLERANCE, highest_point, solutions, triangle_of, widest_margin
from wearout.numerics.ops import Array, Mask

_CLEAR = 1e-6  # of a cheap test, in log life or in a stress's tested range


def loose_coefficients(design: Design, flat: Mask, boxed: bool = False) -> Mask:
    """(…, coefficients): those that take part in a change which no row opposes.

    Such a change keeps every placed failure's scale, lowers no survivor's, and raises no other failure's. Only the
    `flat` coefficients may change. With `boxed`, a change of the intercept alone does not count.
    """
    found = np.zeros((*design.count.shape[:-1], len(flat)), bool)
    if not flat[int(boxed) :].any():
        return found
    pinned = _pinned(design, flat)
    least = np.linalg.eigvalsh(np.swapaxes(pinned, -1, -2) @ pinned)[..., 0]
    known: dict[bytes, Mask] = {}
    for index in map(tuple, np.argwhere(~(least > _CLEAR))):
        one = design.sample(index)
        # Only the conditions and the kinds of the rows matter, which a study's samples mostly share.
        kinds = np.unique(np.column_stack([one.x, one.low > -np.inf, one.high < np.inf]), axis=0).tobytes()
        if kinds not in known:
            known[kinds] = _loose(one, flat)
        found[index] = known[kinds]
    return found


def unplaced_coefficients(design: Design, flat: Mask) -> Mask:
    """The flat ones that one data set's placed failures do not settle alone."""
    return _taking_part(design, flat, _null_space(_pinned(design, flat)))


def _pinned(design: Design, flat: Mask) -> Array:
    held = _unit_rows(design.to_coefficients[..., ~flat, :])
    return np.concatenate([design.standard * design.placed[..., None], held], axis=-2)


def _loose(design: Design, flat: Mask) -> Mask:
    free = _null_space(_pinned(design, flat))
    faces = (np.where(design.failed, 1.0, -1.0)[:, None] * design.standard)[~design.placed] @ free
    return _taking_part(design, flat, free @ _cone_span(faces))


def _cone_span(faces: Array) -> Array:
    """Columns that span the x at which faces·x ≤ 0."""
    if not faces.shape[1]:
        return np.zeros((0, 0))
    faces = np.unique(faces[np.abs(faces).max(axis=1) > TOLERANCE], axis=0)
    # Set aside each face that some x leaves behind. Every x lies on the rest.
    while len(faces):
        if faces.shape[1] == 1:
            x = -np.sign(faces[0]) * (np.ptp(np.sign(faces)) == 0)
        else:
            x = highest_point(-faces.sum(axis=0), faces, np.zeros(len(faces)), 1.0)
        if x is None or not (left := faces @ x < -10 * TOLERANCE).any():
            break
        faces = faces[~left]
    return _null_space(faces)


def _null_space(equations: Array) -> Array:
    return solutions(equations, np.zeros(len(equations)))[1]


def _taking_part(design: Design, flat: Mask, span: Array) -> Mask:
    return flat & (np.abs(_unit_rows(design.to_coefficients) @ span).max(axis=1, initial=0.0) > 10 * TOLERANCE)


def explained_exactly(design: Design, ends: Array, touching: bool = False) -> Mask:
    """Whether some coefficients within these `ends` explain every row with no scatter at all.

    Rows whose ends only touch count if enough failures are timed to make up for that, or if `touching` is asked for.
    """
    found = np.zeros(design.count.shape[:-1], bool)
    for index in map(tuple, np.argwhere(~_plainly_scattered(design))):
        found[index] = _explained(design.sample(index), ends, touching)
    return found


def _plainly_scattered(design: Design) -> Mask:
    """Whether the timed failures lie on no line, or the rows of one condition share no life."""
    timed = design.timed & design.used
    table = np.concatenate([design.standard, np.where(timed, design.low, 0.0)[..., None]], axis=-1) * timed[..., None]
    if table.shape[-2] >= table.shape[-1]:
        scattered = np.abs(triangle_of(table)[..., -1, -1]) > _CLEAR
    else:
        scattered = np.zeros(table.shape[:-2], bool)
    if scattered.all() or not table.shape[-2]:
        return scattered
    # Sorted by condition and then by lower end, a level's last row holds its largest lower end.
    low, high = np.where(design.used, design.low, -np.inf), np.where(design.used, design.high, np.inf)
    order = np.lexsort([low, *np.moveaxis(design.x, -1, 0)], axis=-1)
    x, low, high = (
        np.take_along_axis(design.x, order[..., None], -2),
        *(np.take_along_axis(a, order, -1) for a in (low, high)),
    )
    rows = np.arange(order.shape[-1])
    is_last = (x != np.roll(x, -1, axis=-2)).any(axis=-1)
    last = np.minimum.accumulate(np.where(is_last, rows, rows[-1])[..., ::-1], axis=-1)[..., ::-1]
    return scattered | (np.take_along_axis(low, last, -1) > high + _CLEAR).any(axis=-1)


def _explained(design: Design, ends: Array, touching: bool) -> bool:
    fixed, own, x = ends[:, 0] == ends[:, 1], design.to_coefficients, design.standard
    size = np.linalg.norm(own, axis=1)
    own, ends = own / size[:, None], ends / size[:, None]
    start, free = solutions(
        np.vstack([x[design.timed], own[fixed]]), np.append(design.low[design.timed], ends[fixed, 0])
    )
    if start is None:
        return False
    rest = ~design.timed
    faces = np.vstack([x[rest], -x[rest], own[~fixed], -own[~fixed]])
    limits = np.concatenate([design.high[rest], -design.low[rest], ends[~fixed, 1], -ends[~fixed, 0]])
    faces, slack = faces[limits < np.inf], (limits - faces @ start)[limits < np.inf]
    moved = np.abs(faces @ free).max(axis=1, initial=0.0) > TOLERANCE
    # A row whose scale cannot move holds on to half its likelihood at its very end, so touching is enough for it.
    if slack[~moved].min(initial=0.0) < -TOLERANCE:
        return False
    faces, slack = faces[moved] @ free, slack[moved]
    x, margin = widest_margin(faces, slack) if moved.any() else (start, 1.0)
    if touching or abs(margin) > TOLERANCE:
        return margin > -TOLERANCE
    # As the scatter shrinks, each timed failure's density grows as fast as each direction that is pinned narrows.
    room = _cone_span(faces[slack - faces @ x < 10 * TOLERANCE]).shape[1]
    return bool(design.count @ design.timed >= np.count_nonzero(~fixed) - room)


def hazard_unbounded(design: Design, ends: Array) -> Mask:
    """Whether failures at the moment of entry, past the ages that were watched, outweigh the earlier failures.

    As for one population, but those ages may follow any line.
    """
    found, at_entry = np.zeros(design.count.shape[:-1], bool), design.used & design.timed & (design.watched == 0)
    for index in map(tuple, np.argwhere(at_entry.any(axis=-1))):
        one, fixed = design.sample(index), ends[:, 0] == ends[:, 1]
        x, own, lived = one.standard, one.to_coefficients[fixed], (one.low > -np.inf) & (one.watched > 0)
        limits = np.concatenate([-one.low[lived], ends[fixed, 0], -ends[fixed, 0]])
        best = highest_point(-(one.count * one.timed) @ x, np.vstack([-x[lived], own, -own]), limits, 1e4)
        if best is not None:
            past = one.high - x @ best
            balance = one.count @ np.where(one.timed, past, np.minimum(past, 0.0))
            found[index] = balance > -TOLERANCE and (past[one.timed] > TOLERANCE).any()
    return found


def _unit_rows(matrix: Array) -> Array:
    return matrix / np.linalg.norm(matrix, axis=-1, keepdims=True)
