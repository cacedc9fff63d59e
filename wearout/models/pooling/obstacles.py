"""When pooled groups have no posterior: where one population would have none, or where each group has no scatter."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.models.parameters import SHAPE
from wearout.models.pooling.grouped_rows import ungrouped
from wearout.models.priors.routed import marginals_of
from wearout.models.regression.conditions import explained_exactly
from wearout.models.regression.design import Design
from wearout.models.rows import Cause, Rows
from wearout.models.units import scaling_places

_OWN_LIFETIMES = "one lifetime for each group would explain every unit, so the shape has no limit"
_NO_THEOREM = "nothing shows that this family has one when groups are pooled, unless {} has a proper prior"
_TIE = 1e-9  # in log life


def pooled_obstacles(model: Any, rows: Rows) -> list[Cause]:
    """For one data set. Whatever is left to the typical group's own survey is not among these."""
    typical, plain = model.typical, ungrouped(rows)
    own = [place for place in typical.free if place < len(typical.family.parameters)]
    shapes = [place for place in own if place not in scaling_places(typical.family)]
    found = typical.obstacles(plain)
    vague = [typical.names[place] for place in shapes if not typical.is_proper_in(place)]
    if found is None and vague and (typical.family.is_formula or vague != [SHAPE.name]):
        return [(np.array(True), _NO_THEOREM.format(" and ".join(vague)))]
    found = list(found or ())
    if shapes and not _tames_ties(typical, shapes, rows):
        found.append((np.array(degenerate(model, rows)), _OWN_LIFETIMES))
    return found


def _tames_ties(typical: Any, shapes: list[int], rows: Rows) -> bool:
    """Tied lives within groups make the likelihood grow as a power of the shape, so its prior needs that moment."""
    if not all(map(typical.is_proper_in, shapes)):
        return False
    spare = rows.timed.units - len(np.unique(rows.timed.condition[-1]))
    growth = getattr(typical.family, "narrowing", 1) * spare
    given = [each for each in marginals_of(typical.prior) if each.name == SHAPE.name]
    return all(each.distribution.moments[0] < growth / each.power < each.distribution.moments[1] for each in given)


def degenerate(model: Any, rows: Rows) -> bool:
    """Whether lives with no scatter at all would explain the data, given a scale for each group."""
    if not rows.size:
        return True
    design = Design.of(rows)
    cell = np.unique(design.x, axis=0, return_inverse=True)[1].ravel()
    lower, upper = np.full(cell.max() + 1, -np.inf), np.full(cell.max() + 1, np.inf)
    np.maximum.at(lower, cell, design.low)
    np.minimum.at(upper, cell, design.high)
    if (lower > upper + _TIE).any():
        return False
    if not model.stresses:
        # A group whose ends only touch loses a power of the scatter, and each further tied failure gains one.
        timed = np.bincount(cell, design.count * design.timed)
        return bool(np.maximum(timed - 1, 0).sum() >= np.count_nonzero((lower > upper - _TIE) & (timed == 0)))
    groups = np.unique(design.x[:, -1])[1:]
    x = np.column_stack([design.x[:, :-1], design.x[:, -1:] == groups])
    slopes = model.typical.fixed_point[len(model.family.parameters) :]
    ends = [(-np.inf, np.inf) if known is None else (known, known) for known in (None, *slopes, *[None] * len(groups))]
    return bool(explained_exactly(replace(design, x=x), np.array(ends)))
