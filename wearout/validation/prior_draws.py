"""The prior that calibration draws its truths from, if it is given none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, POSITIVE, Parameter
from wearout.models.priors import Independent, Prior, Ranges, Reference
from wearout.models.priors.bounded import Uniform
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Range
from wearout.models.priors.routed import marginals_of
from wearout.models.structures import model_of
from wearout.validation.allocation import Allocation

# Lives near 1, so that a rate whose unit depends on a shape still gives lives near 1 whatever that shape.
_USUAL_LIVES = LifeData([0.2, 0.45, 0.7, 0.95, 1.3, 2.4])


def usual_prior(model: Model) -> Prior:
    """Ranges of a few times either way, about a member with ordinary lives."""
    family, fixed = model.family, model.fixed
    if isinstance(family, ScaleFamily):
        return Ranges(None if "shape" in fixed else family.usual_shapes, None if "scale" in fixed else (500, 2000), 10)
    guess = model.first_guess(model.rows(_USUAL_LIVES))
    ranges = [_range_about(model.parameters[place], float(guess[place])) for place in model.free]
    # A formula may be a life distribution only while some weight in it stays under 1.
    for weights in (chosen for size in range(len(ranges) + 1) for chosen in combinations(ranges, size)):
        found = Independent(tuple(Marginal(x.name, Uniform((0.0, 1.0))) if x in weights else x for x in ranges))
        with suppress(InputError):
            replace(model, prior=found).require_distribution()
            return found
    return Independent(tuple(ranges))


def usual_stress_prior(model: Model, allocation: Allocation) -> Prior:
    """As for one population at use, with a range for each slope: the harshest level shortens life 2 to 50 times."""
    family, slopes, terms = model.family, allocation.stresses.slopes, allocation.stresses.terms
    own = {name: value for name, value in model.fixed.items() if name in {each.name for each in family.parameters}}
    marginals: list[Marginal] = []
    if len(own) < len(family.parameters):
        at_use = usual_prior(model_of(family, fix=own))
        marginals += marginals_of(at_use)
    laws = [each.law for each in terms for _ in each.slopes]
    for slope, law, offsets in zip(slopes, laws, np.transpose(allocation.conditions), strict=True):
        ends = np.sort(-np.log([2, 50]) / offsets[np.abs(offsets).argmax()]) if law else np.array([-1.0, 1.0])
        if slope.name not in model.fixed:
            marginals.append(Marginal(slope.name, Range(tuple(float(f"{end:.2g}") for end in ends))))
    return Independent(tuple(marginals))


def usual_field_prior(model: Model, allocation: Allocation | None) -> Prior:
    """As for one population: for each mode, for the defective units, or for the typical group."""
    if allocation:
        return usual_stress_prior(model.hierarchy.typical, allocation)
    pairs = [(each, model.prior.resolved(each)[1]) for each in model.parameters]
    free = {own.name for each, own in pairs if each.name not in model.fixed}
    held = {
        own.name: model.fixed[x.name] for x, own in pairs if own in model.family.parameters and own.name not in free
    }
    if len(held) == len(model.family.parameters):
        return Reference()
    return Independent(marginals_of(usual_prior(model_of(model.family, fix=held))))


def _range_about(parameter: Parameter, x: float) -> Marginal:
    if parameter.support == FRACTION:
        return Marginal(parameter.name, Range((0.1, 0.9)))
    ends = np.exp(x) * np.array([0.4, 2.5]) if parameter.support == POSITIVE else round(x, 1) + np.array([-1.0, 1.0])
    return Marginal(parameter.name, Range(tuple(float(f"{end:.2g}") for end in ends)))
