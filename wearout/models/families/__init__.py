"""The lifetime families. A new one is a file in this folder and an entry in FAMILIES."""

from __future__ import annotations

import re

from wearout.errors import InputError
from wearout.models.families.birnbaum_saunders import BirnbaumSaunders
from wearout.models.families.exponential import Exponential
from wearout.models.families.gamma import Gamma
from wearout.models.families.life_family import LifeFamily
from wearout.models.families.loglogistic import Loglogistic
from wearout.models.families.lognormal import Lognormal
from wearout.models.families.weibull import Weibull

FAMILIES: dict[str, LifeFamily] = {
    each.name: each for each in (Weibull(), BirnbaumSaunders(), Lognormal(), Exponential(), Gamma(), Loglogistic())
}


def family(name: str | LifeFamily) -> LifeFamily:
    """A lifetime family, for its distribution functions.

    Args:
        name: "weibull", "bs" (Birnbaum–Saunders), "lognormal", "exponential", "gamma" or "loglogistic"; or a formula in
            t, which begins with "cdf=" or "sf=".

    Returns:
        The family. It has `pdf`, `cdf`, `sf`, their logarithms, `hazard`, `quantile`, `mean`, `variance`, `moment` and
        `random`, which take its parameters in order or by name.

    Example:
        >>> round(float(wo.family("bs").logsf(20, 0.1, 1)), 5)  # where the plain formula underflows
        -907.16865
        >>> round(float(wo.family("cdf=(1-exp(-lam*t))^a").sf(3, lam=1, a=2)), 5)
        0.0971
    """
    if isinstance(name, LifeFamily):
        return name
    if "=" in str(name):
        from wearout.models.families.formula import FormulaFamily  # SymPy is slow to import

        return FormulaFamily(str(name))
    for candidate in FAMILIES.values():
        if _letters(str(name)) in (candidate.name, _letters(candidate.title)):
            return candidate
    raise InputError(
        f"There is no family {name!r}. Give --family one of: {', '.join(FAMILIES)}; "
        "or a formula, such as 'cdf=(1-exp(-lam*t))^a'."
    )


def _letters(name: str) -> str:
    return re.sub(r"[\s_–-]", "", name.lower())


def is_built_in(candidate: LifeFamily) -> bool:
    """Whether its name alone says which family this is."""
    return candidate.is_formula or FAMILIES.get(candidate.name) == candidate
