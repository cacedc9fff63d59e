"""How the lives of the units hang together. Each structure is one file, with one subclass of `Model`."""

from __future__ import annotations

from typing import Any

from wearout.models import families, priors
from wearout.models.families.life_family import LifeFamily
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Fix, Model
from wearout.models.priors import PriorLike
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures.one_population import OnePopulation
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.models.structures.stress import StressModel


def model_of(
    family: str | LifeFamily = "weibull",
    prior: PriorLike = "reference",
    fix: Fix = None,
    stresses: Stresses | None = None,
) -> Model:
    """The model that these settings name, with a fast path if it has one."""
    chosen, believed = families.family(family), priors.prior(prior)
    fixed: Any = fix or {}  # a model reads the short form too
    if stresses:
        return StressModel(chosen, believed, fixed, stresses=stresses).require_known_slopes()
    if isinstance(chosen, ScaleFamily) and isinstance(believed, ShapeScalePrior):
        return ShapeScaleModel(chosen, believed, fixed)
    return OnePopulation(chosen, believed, fixed)
