"""How the lives of the units hang together. Each structure is one file, with one subclass of `Model`."""

from __future__ import annotations

from typing import Any

from wearout.errors import InputError
from wearout.models import families, priors
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.populations.kinds import Modes, Pool, Population
from wearout.models.priors import PriorLike
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures.defective import DefectiveModel
from wearout.models.structures.modes import ModesModel
from wearout.models.structures.plain import plain_model
from wearout.models.structures.pooled import PooledModel


def model_of(
    family: str | LifeFamily = "weibull",
    prior: PriorLike = "reference",
    fix: Fix = None,
    stresses: Stresses | None = None,
    population: Population | None = None,
) -> Model:
    """The model that these settings name, with a fast path if it has one."""
    chosen, believed = families.family(family), priors.prior(prior).as_given
    fixed: Any = fix or {}  # a model reads the short form too
    if population is None:
        return plain_model(chosen, believed, fixed, stresses)
    if isinstance(population, Pool):
        return PooledModel(chosen, believed, fixed, stresses=stresses, population=population)
    if stresses:
        cure = "Fit one mode at a time with --status COLUMN --failed MODE" if population.labels else "Give one of them"
        raise InputError(
            f"--{population.keyword} and --stress cannot be combined. {cure}; or fit each level apart, with "
            f"--{population.keyword} and --by."
        )
    if isinstance(population, Modes):
        return ModesModel(chosen, believed, fixed, population=population)
    return DefectiveModel(chosen, believed, fixed)
