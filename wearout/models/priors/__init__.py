"""The priors, and their short forms."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import SCALE
from wearout.models.priors.by_name import LONGEST, from_mapping, read_independent
from wearout.models.priors.independent import Independent
from wearout.models.priors.joint_density import JointDensity, read_density
from wearout.models.priors.papers import Gamma, GammaExponential, InverseGamma
from wearout.models.priors.prior_base import Prior, Reference
from wearout.models.priors.ranges import Ranges, read_ranges
from wearout.short_form import settings

__all__ = [
    "KINDS",
    "Gamma",
    "GammaExponential",
    "Independent",
    "InverseGamma",
    "JointDensity",
    "Prior",
    "PriorLike",
    "Ranges",
    "Reference",
    "forms",
    "prior",
    "suited_kinds",
]

PriorLike: TypeAlias = str | Prior | Mapping[str, Any]

KINDS: dict[str, type[Prior]] = {each.kind: each for each in (Reference, InverseGamma, Gamma, GammaExponential, Ranges)}


def prior(text: PriorLike) -> Prior:
    """The prior with this short form, such as "reference" or "shape~gamma(2,1), B10~100..3000", or this mapping."""
    if isinstance(text, Prior):
        return text
    if isinstance(text, Mapping):
        return from_mapping(text)
    if match := re.match(r"\s*density\s*=", str(text), re.IGNORECASE):
        return read_density(str(text)[match.end() :])
    if "~" in str(text) or len(str(text)) > LONGEST:
        return read_independent(str(text))
    name, _, rest = str(text).partition(":")
    kind = KINDS.get(name.strip().lower())
    if kind is None:
        hint = "" if isinstance(text, str) else " In Python, name the parameter: prior={'shape': ...}."
        every = forms([*KINDS, Independent.kind, JointDensity.kind], ["shape", "scale"])
        raise InputError(f"There is no prior {name.strip()!r}.{hint} The priors are written like this:{every}")
    given = settings(rest, f"--prior {kind.example}")
    if kind is Ranges:
        return read_ranges(given)
    wanted = list(settings(kind.example.partition(":")[2], ""))
    if set(given) != set(wanted):
        takes = " and ".join(wanted) or "no settings"
        raise InputError(f"The {kind.kind} prior takes {takes}. For example: --prior {kind.example}")
    return kind(*(given[key] for key in wanted))


def suited_kinds(family: LifeFamily) -> tuple[str, ...]:
    """The family's own kinds of prior, and those that any family takes."""
    ranges = [Ranges.kind] * (SCALE in family.parameters)
    return tuple(dict.fromkeys([*family.priors, *ranges, Independent.kind, JointDensity.kind]))


def forms(kinds: list[str] | tuple[str, ...], names: list[str] | tuple[str, ...]) -> str:
    """An example of each kind on a line of its own, for a model with these parameters."""
    by_name = ", ".join(f"{name}~{form}" for name, form in zip(names, ("gamma(2,1)", "10..500"), strict=False))
    examples = {kind: each.example for kind, each in KINDS.items()}
    examples |= {Independent.kind: f"'{by_name}'", JointDensity.kind: f"density=1/{names[-1]}"}
    return "".join(f"\n  --prior {examples[kind]}" for kind in kinds if kind in examples)
