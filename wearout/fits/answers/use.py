"""What the answers need to know of a model that has stresses, and may lack a use condition."""

from __future__ import annotations

from typing import cast

from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.models.structures.stress import StressModel
from wearout.short_form import Numbers


def stressed(model: Model) -> StressModel:
    """Any model that has stresses offers what this one does."""
    assert model.stresses
    return cast(StressModel, model)


def lives_by_condition(model: Model, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
    """What is given at each tested condition; nothing if there are no stresses."""
    return stressed(model).life_quantities(at, b_life) if model.stresses else ()


def lacks_use(model: Model) -> bool:
    """Whether life depends on a stress, and none was given at which to speak of it."""
    return bool(model.stresses and not model.stresses.has_use)


def require_use(model: Model, subject: str) -> None:
    if lacks_use(model):
        raise stressed(model).needs_use(subject)


def at_use(quantity: Quantity, model: Model) -> Quantity:
    """The quantity itself, unless it needs a use condition that the model lacks."""
    require_use(model, quantity.name)
    return quantity
