"""`between`, and how a prior and known values are shared out between it and the typical group."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter
from wearout.models.priors import Independent, Prior
from wearout.models.priors.by_name import read_independent
from wearout.models.priors.routed import prior_of
from wearout.short_form import positive, settings

BETWEEN = Parameter("between")  # the standard deviation of the groups' log scales
TYPICAL = "typical_"
_USUAL = "between~half-normal(1)"


def split_fixed(fixed: str | Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
    """The typical group's, under its own names; and between's."""
    own = {name.removeprefix(TYPICAL): value for name, value in settings(fixed, "--fix shape=2").items()}
    if (value := own.pop(BETWEEN.name, None)) is None:
        return own, {}
    return own, {BETWEEN.name: positive(value, "The between of --fix (for 0, leave out --pool)")}


def split_prior(prior: Prior, family: LifeFamily, is_fixed: bool) -> tuple[Prior, Prior]:
    """The typical group's, and between's."""
    marginals = prior.marginals if isinstance(prior, Independent) else ()
    given = [each for each in marginals if each.name.lower() == BETWEEN.name]
    if marginals:
        others = (each for each in marginals if each not in given)
        prior = prior_of([replace(each, name=each.name.removeprefix(TYPICAL)) for each in others])
    if given and not given[0].proper:
        raise InputError(
            f"The prior {given[0]} is not proper, and a few groups would then give no posterior. "
            f"Give one such as {_USUAL}, which is the default."
        )
    of_between = prior_of(given) if given or is_fixed else read_independent(_USUAL)
    return prior, of_between.bound(family, [BETWEEN], {BETWEEN.name: 0.0} if is_fixed else {})
