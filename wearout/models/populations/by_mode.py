"""A prior and known values, sorted out for each mode. `shape[surge]` speaks of one, and a plain `shape` of the rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.data.faults import listed, quoted
from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.populations.kinds import Population
from wearout.models.populations.quantities import stem_and_label
from wearout.models.priors import Independent, Prior
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.routed import prior_of
from wearout.short_form import settings


def fixed_by_mode(fixed: str | Mapping[str, Any], modes: Population) -> list[dict[str, Any]]:
    shared: dict[str, Any] = {}
    own: list[dict[str, Any]] = [{} for _ in modes.labels]
    for name, value in settings(fixed, f"--fix 'shape[{modes.labels[0]}]=1'").items():
        stem, label = stem_and_label(name)
        (shared if label is None else own[mode_named(label, modes, "--fix")])[stem] = value
    return [shared | each for each in own]


def prior_by_mode(prior: Prior, modes: Population, family: LifeFamily, fixed: list[dict[str, Any]]) -> list[Prior]:
    """What is said of one mode, by the prior or by --fix, takes the place of what the prior says of all."""
    if not isinstance(prior, Independent):
        return [prior] * len(modes.labels)
    shared, own = list[Marginal](), [list[Marginal]() for _ in modes.labels]
    for each in prior.marginals:
        stem, label = stem_and_label(each.name)
        plain = replace(each, name=stem).bound(family, family.parameters, {})
        (shared if label is None else own[mode_named(label, modes, "The prior")]).append(plain)
    found, everywhere = [], set.intersection(*map(set, fixed))
    for marginals, known in zip(own, fixed, strict=True):
        taken = {_parameter(each) for each in marginals} | (known.keys() - everywhere)
        found.append(prior_of([*(each for each in shared if _parameter(each) not in taken), *marginals]))
    return found


def mode_named(label: str, modes: Population, speaker: str) -> int:
    if (place := modes.place_of(label)) is None:
        raise InputError(
            f"{speaker} speaks of the mode {quoted(label)}, and no failure has it. "
            f"The modes in {quoted(modes.column)} are {listed(modes.labels)}."
        )
    return place


def _parameter(marginal: Marginal) -> str:
    assert marginal.parameter
    return marginal.parameter.name.lower()
