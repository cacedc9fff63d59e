"""Values of parameters given by name, as to --fix, --guess and --true."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter, by_name
from wearout.models.priors.stand_in import own_rates, stand_in
from wearout.numerics.magnitudes import fits_float, listed
from wearout.short_form import positive, settings


def values_by_name(
    given: str | Mapping[str, Any], family: LifeFamily, parameters: Sequence[Parameter], flag: str, example: str
) -> dict[str, float]:
    """From a mapping or from text such as `shape=2,scale=60`. A rate is turned into the scale that it means."""
    known = by_name(parameters)
    rates = [each.name for each in own_rates(family) if each.name not in known]
    if not set(settings(example, "")) <= set(known):
        example = f"{parameters[0].name}=0.5"
    pairs = settings(given, f"{flag} {example}")
    if not pairs or set(pairs) - {*known, *rates}:
        names = listed([each.name for each in parameters], "or")
        raise InputError(f"{flag} takes {names}, not {given!r}. For example: {flag} {example}")
    found = {
        known[name].name: known[name].support.checked(value, f"The {known[name].name} of {flag}")
        for name, value in pairs.items()
        if name in known
    }
    for name in pairs.keys() - known.keys():
        found |= _meant_by(name, positive(pairs[name], f"The {name} of {flag}"), family, found, flag)
    return found


def _meant_by(name: str, value: float, family: LifeFamily, others: Mapping[str, float], flag: str) -> dict[str, float]:
    held = {each.name: each.support.coordinate(others[each.name]) for each in family.parameters if each.name in others}
    standing = stand_in(name, family, held)
    assert standing
    parameter = standing.parameter
    if parameter.name in others:
        raise InputError(f"{flag} gives both {parameter.name} and {name}, and each sets the other. Give one of them.")
    if not standing.steady:
        rest = listed([each.name for each in family.parameters if each != parameter and each.name not in others])
        raise InputError(
            f"The {family.title} family's {name} depends on its {rest} as well as on its {parameter.name}, so {flag} "
            f"cannot take it alone. Give {parameter.name}, or write the family as a formula that has {name} among its "
            "parameters, such as --family 'sf=exp(-rate*t^shape)'."
        )
    offset, slope = standing.steady
    if not fits_float(x := (np.log(value) - offset) / slope):
        raise InputError(f"The {name} of {flag} puts the {parameter.name} beyond what a float can hold. Check it.")
    return {parameter.name: float(value ** (1 / slope) if offset == 0 else np.exp(x))}
