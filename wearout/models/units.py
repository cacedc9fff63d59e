"""A model's parameters in another unit of time."""

from __future__ import annotations

from collections.abc import Container

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.numerics.ops import Value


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
