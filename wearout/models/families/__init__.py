"""The lifetime families. A new one is a file in this folder and an entry in FAMILIES."""

from __future__ import annotations

from wearout.errors import InputError
from wearout.models.families.birnbaum_saunders import BirnbaumSaunders
from wearout.models.families.lognormal import Lognormal
from wearout.models.families.scale_family import Family
from wearout.models.families.weibull import Weibull

FAMILIES: dict[str, Family] = {each.name: each for each in (Weibull(), BirnbaumSaunders(), Lognormal())}


def family(name: str | Family) -> Family:
    """The family of this name: "weibull", "bs" (Birnbaum–Saunders) or "lognormal"."""
    if isinstance(name, Family):
        return name
    wanted = str(name).strip().lower().replace("-", "–")
    for candidate in FAMILIES.values():
        if wanted in (candidate.name, candidate.title.lower()):
            return candidate
    raise InputError(f"There is no family {name!r}. Give --family one of: {', '.join(FAMILIES)}.")
