"""A model's parameters in another unit of time."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.numerics.ops import Value

_PROBES = np.array([0.1, -0.4, 0.5])


def rescaled(model: Model, point: Point, places: Container[int], log_factor: Value) -> Point:
    """The point whose lives are longer by a factor, as far as the coordinates at these places can make them so.

    With lives of 1e7, the likelihood of lam·t^b lies along the thin, bent ridge log lam = −16·b. In the lives' own unit
    it is round. The change has a Jacobian of 1, since a power depends only on parameters that have no unit.
    """
    own = [model.names.index(each.name) for each in model.family.parameters if each.name in model.names]
    if len(own) < len(model.family.parameters):
        return point
    powers = dict(zip(own, model.family.unit_powers(*(point[place] for place in own)), strict=False))
    return [
        x + powers[place] * log_factor if place in places and place in powers else x for place, x in enumerate(point)
    ]


def time_powers(family: LifeFamily, own: Point) -> Point:
    """The power of time in the unit of each of a family's parameters."""
    return family.unit_powers(*own) or [float(each.is_life) for each in family.parameters]


def stretched(family: LifeFamily, own: Point, log_factor: Value) -> Point:
    """The family's coordinates at which every life is longer by a factor."""
    if not (powers := family.unit_powers(*own)):
        return [x + log_factor if each.is_life else x for each, x in zip(family.parameters, own, strict=True)]
    return [x + power * log_factor for x, power in zip(own, powers, strict=True)]


def scaling_places(family: LifeFamily) -> tuple[int, ...]:
    """Those of the family's parameters that change with the unit of time: most often the scale alone."""
    return tuple(place for place, power in enumerate(time_powers(family, [0.1] * len(family.parameters))) if power != 0)


@np.errstate(all="ignore")
def require_stretch(family: LifeFamily, cause: str) -> None:
    """Refuse a family whose lives cannot all be made longer by one factor, as `cause` would have them."""
    own = [np.roll(_PROBES, place) for place in range(len(family.parameters))]
    here, there = family.at(*own), family.at(*stretched(family, own, 0.7))
    if not np.allclose(here.log_survived(_PROBES), there.log_survived(_PROBES + 0.7), rtol=1e-7, equal_nan=True):
        raise InputError(
            f"{cause} stretches all lives alike, and no change in the parameters of the {family.title} "
            "family does that. Give it a scale, by writing t/scale in the place of t."
        )
