"""The lifetime families. A new one is a file in this folder and an entry in FAMILIES."""

from __future__ import annotations

from wearout.errors import InputError
from wearout.models.families.birnbaum_saunders import BirnbaumSaunders
from wearout.models.families.life_family import LifeFamily
from wearout.models.families.lognormal import Lognormal
from wearout.models.families.weibull import Weibull

FAMILIES: dict[str, LifeFamily] = {each.name: each for each in (Weibull(), BirnbaumSaunders(), Lognormal())}


def family(name: str | LifeFamily) -> LifeFamily:
    """A lifetime family, for its distribution functions.

    Args:
        name: "weibull", "bs" (Birnbaum–Saunders) or "lognormal".

    Returns:
        The family. It has `pdf`, `cdf`, `sf`, their logarithms, `hazard`, `quantile`, `mean`, `variance`, `moment` and
        `random`.

    Example:
        >>> round(float(wo.family("bs").logsf(20, 0.1, 1)), 5)  # where the plain formula underflows
        -907.16865
    """
    if isinstance(name, LifeFamily):
        return name
    if "=" in str(name):
        from wearout.models.families.formula import FormulaFamily  # SymPy is slow to import

        return FormulaFamily(str(name))
    wanted = str(name).strip().lower().replace("-", "–")
    for candidate in FAMILIES.values():
        if wanted in (candidate.name, candidate.title.lower()):
            return candidate
    raise InputError(f"There is no family {name!r}. Give --family one of: {', '.join(FAMILIES)}.")


def is_built_in(candidate: LifeFamily) -> bool:
    """Whether its name alone says which family this is."""
    return candidate.is_formula or FAMILIES.get(candidate.name) == candidate
