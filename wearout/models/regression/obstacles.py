"""When a regression has no posterior, or no maximum likelihood, decided from the data alone.

With p flat coefficients and a flat shape, the posterior is proper if no change of those coefficients goes unopposed,
more than p failures are placed, and no coefficients explain every row with no scatter at all.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from wearout.models import existence
from wearout.models.families.exponential import Exponential
from wearout.models.families.gamma import Gamma
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import SHAPE
from wearout.models.priors import Independent, Ranges
from wearout.models.regression.box import NO_ROOM, has_no_room
from wearout.models.regression.conditions import explained_exactly, hazard_unbounded, loose_coefficients
from wearout.models.regression.design import Design
from wearout.models.regression.memory import remembered
from wearout.models.regression.wording import why_loose
from wearout.models.rows import Cause, Rows, any_applies
from wearout.models.units import scaling_places
from wearout.numerics.ops import Array, Mask

_ON_THE_LAW = "lives that lie exactly on the law would explain every unit"
_NO_FAILURE = "no unit has failed"


@dataclass(frozen=True)
class _Shape:
    """What is known of the shape: it is flat, or `tame` (fixed, or with every moment), or neither."""

    flat: bool
    tame: bool

    @classmethod
    def of(cls, model: Model) -> _Shape:
        prior = model.prior
        if SHAPE not in model.parameters or SHAPE.name in model.fixed:
            return cls(False, True)
        own = prior.of(SHAPE) if isinstance(prior, Independent) else None
        tame = own.distribution.moments == (-inf, inf) if own and own.proper else isinstance(prior, Ranges)
        return cls(prior.is_reference_in(SHAPE), tame and prior.speaks_of(SHAPE))


@remembered
def posterior_obstacles(model: Model, rows: Rows) -> list[Cause] | None:
    """None where the theorem neither refuses every sample nor vouches for all that it lets pass."""
    design, shape, flat = Design.of(rows), _Shape.of(model), flat_coefficients(model)
    if not all(model.is_proper_in(i) or model.prior.is_reference_in(model.parameters[i]) for i in model.free):
        return None
    found = _of_coefficients(model, rows, flat)
    if model.boxed:
        reason = "every unit is still new, or has only just entered, so they hold no time at all"
        found += [(~np.isfinite(rows.log_box[0]), reason), (has_no_room(model, rows), NO_ROOM)]
    sure = np.full(rows.batch_shape, _has_theorem(model, flat[0] or shape.tame))
    if sure.all() and SHAPE.name not in model.fixed and SHAPE in model.parameters:
        found.append((hazard_unbounded(design, _ends(model, prior=False)), existence.AT_ENTRY))
    if sure.all() and not shape.tame:
        of_shape = _of_shape(model, design, flat, rows.late)
        # A proper prior has a bounded density, so it keeps any posterior that a flat one gives.
        refuses = shape.flat and not (rows.late and isinstance(model.family, Gamma))
        found, sure = found + of_shape * refuses, refuses | ~any_applies(of_shape, rows.batch_shape)
    if sure.any() and rows.late and not model.boxed and flat.any() and (not shape.tame or hazard_levels_off(model)):
        sure = sure & _settled_from_new(model, design, flat, shape)
    return found if np.all(sure | any_applies(found, rows.batch_shape)) else None


def mle_obstacles(model: Model, rows: Rows) -> list[Cause]:
    design, ends = Design.of(rows), _ends(model, prior=False)
    free = ends[:, 0] < ends[:, 1]
    found = _loose_causes(model, rows, loose_coefficients(design, free), "no unit was seen working")
    if _has_theorem(model, free[0]) and SHAPE in model.parameters and SHAPE.name not in model.fixed:
        found.append((explained_exactly(design, ends, touching=True), _ON_THE_LAW))
        found.append((hazard_unbounded(design, ends), existence.AT_ENTRY))
    return [
        (mask, f"{cause}{', and' if ', so ' in cause else ', so'} there is no maximum-likelihood estimate")
        for mask, cause in found
    ]


def degenerate(model: Model, rows: Rows) -> Mask:
    return explained_exactly(Design.of(rows), _ends(model, prior=isinstance(model.family, ScaleFamily)))


def flat_coefficients(model: Model) -> Mask:
    """Whether the intercept, and each slope, is free and has no proper prior."""
    flat = [place in model.free and not model.is_proper_in(place) for place in range(len(model.names))]
    return np.array([all(flat[place] for place in scaling_places(model.family)), *flat[len(model.family.parameters) :]])


def hazard_levels_off(model: Model) -> bool:
    return isinstance(model.family, ScaleFamily) and existence.hazard_levels_off(model.family.standard)


def _has_theorem(model: Model, scale_is_open: bool) -> bool:
    """A gamma's lives move with its shape, so it is like the others only if the scale can make up for that."""
    family = model.family
    return isinstance(family, ScaleFamily | Exponential) or (isinstance(family, Gamma) and bool(scale_is_open))


def _of_coefficients(model: Model, rows: Rows, flat: Mask) -> list[Cause]:
    loose = loose_coefficients(Design.of(rows), flat, model.boxed)
    if model.boxed:
        loose[..., 0] = False
    never = f"{existence.never_working(rows)}, so nothing says how short the lives may be"
    return _loose_causes(model, rows, loose, never, ", so nothing says how long the lives may be")


def _loose_causes(model: Model, rows: Rows, loose: Mask, never_working: str, if_no_failure: str = "") -> list[Cause]:
    assert model.stresses
    applies, slopes = np.asarray(loose.any(axis=-1)), loose[..., 1:]
    unfailed, unseen = applies & (rows.failures == 0), applies & (rows.log_largest_lower == -inf)
    reason = "the failures are not spread over enough conditions, so nothing sets a limit to a slope"
    if applies.size == 1 and slopes.any():
        reason = why_loose(model.stresses, Design.of(rows).sample((0,) * applies.ndim), slopes.ravel())
    return [(unfailed, _NO_FAILURE + if_no_failure), (unseen, never_working), (applies, reason)]


def _of_shape(model: Model, design: Design, flat: Mask, late: bool) -> list[Cause]:
    placed, needed = (design.count * design.placed).sum(axis=-1), 1 + (0 if model.boxed else int(flat.sum()))
    start = "an interval that starts after its entry" if late else "a start to its interval"
    few = (
        f"fewer than {needed} failures have a known time or interval, and it takes that many to set the law and to "
        "show how widely lives scatter about it"
    )
    return [
        (~np.asarray(design.failed.any(axis=-1)), f"{_NO_FAILURE}, so nothing says how long the lives may be"),
        (placed == 0, f"no failure has a known time or {start}, so nothing limits how widely lives scatter"),
        (placed < needed, few),
        (explained_exactly(design, _ends(model, prior=True)), f"{_ON_THE_LAW}, so the shape has no limit"),
    ]


def _settled_from_new(model: Model, design: Design, flat: Mask, shape: _Shape) -> Mask:
    """A late unit's likelihood may level off where another's falls. It is bounded, so the others can settle it."""
    new = design.without(np.isfinite(design.watched))
    loose = loose_coefficients(new, flat).any(axis=-1)
    return ~loose & (shape.tame | ((new.count * new.placed).sum(axis=-1) > flat.sum()))


def _ends(model: Model, prior: bool) -> Array:
    """(coefficients, 2): those of the log scale and of the slopes, where lives have no scatter."""
    family, ends = model.family, []
    narrow = [40.0 * getattr(family, "narrowing", 1) * (each == SHAPE) for each in model.parameters]
    for place in (scaling_places(family)[0], *range(len(family.parameters), len(model.names))):
        own = (
            (model.moving_limits(place, narrow) or model.prior.ends(model.parameters[place])) if prior else (-inf, inf)
        )
        ends.append(own if (known := model.fixed_point[place]) is None else (known, known))
    return np.array(ends, dtype=float)
