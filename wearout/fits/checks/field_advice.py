"""The structure to try on these very data, where one population does not fit them."""

from __future__ import annotations

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.checks.stress_advice import flag_text
from wearout.models.model import Model
from wearout.models.populations.reading import population_of
from wearout.models.rows import Rows
from wearout.models.structures.defective import DefectiveModel
from wearout.numerics.maximiser import climb
from wearout.posteriors.unit_free_density import UnitFreeDensity

_LEAST_GAIN = 3.0  # in log-likelihood, from a defective fraction
_FEWEST_GROUPS = 3


def names_modes(name: str) -> bool:
    from wearout.data.reader import vocabulary as v  # data from arrays seldom need it

    return v.has(name, v.MODE) or (v.has(name, v.FAILURE) and v.has(name, {"type", "code", "category"}))


def modes_flag(name: str, data: LifeData) -> str:
    """Empty if these data would be refused, or have only one mode."""
    return f"--modes {flag_text(name)}" * (_parts(data, modes=name) > 1)


def pool_flag(name: str, data: LifeData) -> str:
    """Empty if these data would be refused, or have too few groups to pool."""
    return f"--pool {flag_text(name)}" * (_FEWEST_GROUPS <= _parts(data, pool=name) <= data.units / 2)


def structures_to_try(data: LifeData, model: Model, rows: Rows) -> str:
    """A sentence, or nothing."""
    if model.population:
        return ""
    from wearout.data.reader import vocabulary as v

    offers = []
    if not model.stresses:
        if flag := next(filter(None, (modes_flag(name, data) for name in data.columns if names_modes(name))), ""):
            offers.append(f"{flag}, which gives each failure mode a life of its own")
        if _gain_from_defective(model, rows) > _LEAST_GAIN:
            offers.append("--defective, since it fits far better if only a fraction of the units can fail")
    groups = [x for x in data.columns if v.has(x, v.GROUP) and not (model.stresses and x in model.stresses.columns)]
    if flag := next(filter(None, (pool_flag(name, data) for name in groups)), ""):
        offers.append(f"{flag}, which gives each group a scale of its own")
    return f" Try {'; or '.join(offers)}." if offers else ""


def _parts(data: LifeData, modes: str | None = None, pool: str | None = None) -> int:
    try:
        found = population_of(data, modes, False, pool)
    except InputError:
        return 0
    return len(found.labels) if found else 0


@np.errstate(all="ignore")
def _gain_from_defective(model: Model, rows: Rows) -> float:
    """At the two posteriors' peaks."""
    try:
        other = DefectiveModel(model.family, model.prior, model.fixed)
    except InputError:
        return 0.0
    if not (rows.survived and other.passes_theorem(rows)):
        return 0.0
    heights = []
    for each in (model, other):
        density = UnitFreeDensity(each, rows)
        start, weight = density.variables(each.first_guess(rows))[:, None], np.array([1.0 + rows.failures])
        peak = climb(lambda _, own=density: own, start, np.ones(1, bool), weight).point[:, 0]  # type: ignore[misc]
        heights.append(float(each.likelihood(rows)(*density.point(peak))))
    return heights[1] - heights[0]
