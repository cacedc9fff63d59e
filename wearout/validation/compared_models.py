"""Which families a comparison takes, and which prior is meant for each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from wearout.errors import InputError, NoPosteriorError
from wearout.models import priors
from wearout.models.families import family
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.priors import Prior, PriorLike
from wearout.models.structures import model_of
from wearout.numerics.magnitudes import listed
from wearout.short_form import numbers

USUAL_FAMILIES = ("weibull", "bs", "lognormal")
_BY_NAME = (priors.Ranges.kind, priors.Independent.kind, priors.JointDensity.kind)  # kinds that name parameters

Maker = Callable[[LifeFamily, Prior], Model]
Families = str | LifeFamily | Iterable[str | LifeFamily] | None
Priors = PriorLike | Mapping[str | LifeFamily, PriorLike]


def chosen_families(families: Families, laws: int = 1) -> list[LifeFamily]:
    """One is enough if it is to be tried in several ways."""
    chosen = list(dict.fromkeys(map(family, USUAL_FAMILIES if families is None else numbers(families))))
    if len(chosen) * laws < 2:
        raise InputError(
            "A comparison needs two families or more. Give --family twice, "
            f"or leave it out for {listed(USUAL_FAMILIES)}. One will do under two laws of a --stress, "
            "or with --defective."
        )
    names = [each.name for each in chosen]
    if shared := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"Two different families are both called {listed(shared)}. Give each a name of its own.")
    return chosen


def short_names(chosen: Sequence[LifeFamily]) -> dict[str, str]:
    """For the name of each formula, "formula 1" and so on, in the order in which they were given."""
    formulas = [each.name for each in chosen if each.is_formula]
    return {name: f"formula {number}" for number, name in enumerate(formulas, 1)}


def compared_models(
    chosen: Sequence[LifeFamily], prior: Priors, make: Maker = model_of
) -> dict[str, Model | NoPosteriorError]:
    """By family. One that a prior for all does not suit gets the reason instead, so that the others can go on."""
    if isinstance(prior, Mapping) and is_by_family(prior, chosen):
        given = _priors_by_family(prior, chosen)
        return {each.name: _checked(each, given.get(each, priors.Reference()), make) for each in chosen}
    shared: Any = prior
    found = {each.name: _under_shared(each, priors.prior(shared), make) for each in chosen}
    if all(isinstance(each, InputError) for each in found.values()):
        raise next(each for each in found.values() if isinstance(each, InputError))
    cure = "Give each family a prior of its own, as in --prior FAMILY=PRIOR."
    return {
        name: NoPosteriorError(str(each), cure) if isinstance(each, InputError) else each
        for name, each in found.items()
    }


def _checked(chosen: LifeFamily, prior: Prior, make: Maker) -> Model:
    model = make(chosen, prior)
    model.require_distribution()  # now, and not after the others have been fitted
    return model


def _under_shared(chosen: LifeFamily, prior: Prior, make: Maker) -> Model | NoPosteriorError | InputError:
    if prior.kind not in priors.suited_kinds(chosen):
        return NoPosteriorError(f"The {prior.kind} prior does not suit the {chosen.title} family.")
    try:
        make(chosen, prior)
    except InputError as error:
        if prior.kind not in _BY_NAME:
            raise
        return error
    return _checked(chosen, prior, make)


def is_by_family(given: Mapping[Any, Any], chosen: Sequence[LifeFamily]) -> bool:
    """Otherwise it is one prior for all, by parameter. A parameter may share a name with a family, as gamma does."""
    for key in given:
        with suppress(InputError):
            if family_meant(key, chosen) in chosen:
                return True
    figures = {each.name.lower() for one in chosen for each in one.quantities}
    names = [re.split(r"[\^²*]", str(key).lower())[0].strip() for key in given]
    return not any(
        name in figures or re.fullmatch(r"b[\d.]+|slope|.*\[.*|fraction|between|typical_.*", name) for name in names
    )


def _priors_by_family(given: Mapping[Any, Any], chosen: Sequence[LifeFamily]) -> dict[LifeFamily, Prior]:
    found: dict[LifeFamily, Prior] = {}
    for key, prior in given.items():
        if (meant := family_meant(key, chosen)) not in chosen:
            raise InputError(f"There is a prior for {meant.name}, which is not being compared. Add it with --family.")
        if meant in found:
            raise InputError(f"There are two priors for {meant.name}. To try several, use `wearout sensitivity`.")
        found[meant] = priors.prior(prior)
    return found


def family_meant(key: str | LifeFamily, chosen: Sequence[LifeFamily]) -> LifeFamily:
    """A name stands for the family that is being compared under it, and "formula2" for the second formula."""
    if named := [each for each in chosen if each.name == key]:
        return named[0]
    if (number := _formula_number(key)) is None:
        return family(key)
    formulas = [each for each in chosen if each.is_formula]
    if not formulas:
        raise InputError(f"There is a prior for {key}, but no formula is being compared. Add one with --family.")
    if number > len(formulas) or (number == 0 and len(formulas) > 1):
        names = listed([f"formula{place + 1}" for place in range(len(formulas))])
        raise InputError(f"There is a prior for {key}, but the formulas are {names}, in the order of --family.")
    return formulas[max(number - 1, 0)]


def _formula_number(key: object) -> int | None:
    """0 for a plain "formula"."""
    match = re.fullmatch(r"formula[\s_-]*([1-9][0-9]{0,5})?", str(key).strip().lower())
    return int(match[1] or 0) if match else None
