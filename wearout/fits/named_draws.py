"""Draws as ArviZ and files hold them: a parameter of all the modes or groups is one variable, with a further axis."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.records import variable_name
from wearout.numerics.ops import Array


def packed(model: Model, draws: Point, coordinates: bool = False) -> dict[str, Array]:
    """The parameters' values, or their coordinates."""
    found = {}
    for name, (each, places) in _variables(model, coordinates).items():
        drawn = draws[places] if isinstance(places, int) else np.stack([draws[place] for place in places], axis=-1)
        found[name] = drawn if coordinates else each.support.value(drawn)
    return found


@np.errstate(all="ignore")
def log_priors(model: Model, draws: Point) -> dict[str, Array]:
    """The log density of each free variable's value, given those before it.

    The ratios of pooled groups have none: their distribution is the model of the groups, which the data inform, and
    to power-scale it would change that model, and not what was believed beforehand.
    """
    terms = {
        place: model.log_prior_of(place, draws) - model.parameters[place].support.log_jacobian(draws[place])
        for place in model.free
        if place not in model.latent
    }
    found, zero = {}, np.zeros(np.shape(draws[0]))
    for name, (_, places) in _variables(model, coordinates=False).items():
        if terms.keys() & set(own := [places] if isinstance(places, int) else places):
            stacked = np.stack([terms.get(place, 0.0) + zero for place in own], axis=-1)
            found[name] = stacked[..., 0] if isinstance(places, int) else stacked
    return found


def unpacked(model: Model, stored: Mapping[str, Array]) -> tuple[Array, ...] | None:
    """The point whose coordinates these are; None if they are another model's."""
    variables, found = _variables(model, coordinates=True), dict[int, Array]()
    if variables.keys() != stored.keys():
        return None
    for name, (_, places) in variables.items():
        if isinstance(places, int):
            found[places] = stored[name]
        elif stored[name].shape[2:] == (len(places),):
            found |= dict(zip(places, np.ascontiguousarray(np.moveaxis(stored[name], -1, 0)), strict=True))
    return tuple(found[place] for place in sorted(found)) if len(found) == len(model.names) else None


def part_axis(model: Model) -> dict[str, list[str]]:
    """The name of that further axis, and its labels; empty if there is none."""
    return {model.population.part: list(model.population.labels)} if model.population and model.arrays else {}


def variable_of(model: Model, name: str) -> str:
    """The variable that holds the quantity of this name."""
    holding = (array for array, places in model.arrays.items() if name in [model.names[place] for place in places])
    return variable_name(next(holding, name))


def _variables(model: Model, coordinates: bool) -> dict[str, tuple[Parameter, int | list[int]]]:
    taken = {place for places in model.arrays.values() for place in places}
    found: list[tuple[Parameter, int | list[int]]] = [(x, i) for i, x in enumerate(model.parameters) if i not in taken]
    found += [(Parameter(name, model.parameters[each[0]].support), each) for name, each in model.arrays.items()]
    return {variable_name(x.coordinate_name if coordinates else x.name): (x, places) for x, places in found}
