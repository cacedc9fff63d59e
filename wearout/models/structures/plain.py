"""The models that the structures of field data are built from."""

from __future__ import annotations

from typing import Any

from wearout.models.families.life_family import LifeFamily
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.priors.prior_base import Prior, ShapeScalePrior
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures.one_population import OnePopulation
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.models.structures.stress import StressModel


def plain_model(
    family: LifeFamily, prior: Prior, fixed: Any, stresses: Stresses | None = None, none_from_new: bool = False
) -> Model:
    """One population, perhaps under stresses, with a fast path if it has one."""
    if stresses:
        return StressModel(family, prior, fixed, stresses=stresses, none_from_new=none_from_new).require_known_slopes()
    if isinstance(family, ScaleFamily) and isinstance(prior, ShapeScalePrior):
        return ShapeScaleModel(family, prior, fixed, none_from_new=none_from_new)
    return OnePopulation(family, prior, fixed, none_from_new=none_from_new)
