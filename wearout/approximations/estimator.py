"""What every closed-form estimator has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.approximations.estimates import Estimates
from wearout.approximations.evidence import Evidence, Guess
from wearout.models.families.life_family import LifeFamily
from wearout.models.losses import Linex, Loss
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause
from wearout.numerics.ops import Array, Value


class Estimator(ABC):
    name: str
    title: str
    family: LifeFamily | None = None  # if it is made for one population of one family, and is not general
    needs_guess: bool = False

    def suits(self, model: Model, guess: Guess = None) -> bool:
        """Whether this is one of the model's estimators. It may still be undefined for the data or the prior."""
        return self._is_made_for(model) and (bool(guess) or not self.needs_guess)

    def covers(self, quantity: Quantity) -> bool:
        return True

    def estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        if self.family and evidence.model.stresses:
            return Estimates.undefined(evidence.size, "it is made for one population, and would ignore the stresses")
        if reason := evidence.model.beyond_closed_forms(quantity, evidence.rows):
            return Estimates.undefined(evidence.size, reason)
        if self.family and not self._is_made_for(evidence.model):
            return Estimates.undefined(evidence.size, f"it is made for the {self.family.title} family alone")
        if not self.covers(quantity):
            return Estimates.undefined(evidence.size, f"it does not estimate {quantity.name}")
        with np.errstate(all="ignore"):
            return self._estimate(evidence, quantity, loss)

    def _is_made_for(self, model: Model) -> bool:
        return self.family is None or (model.fast_path is not None and model.family == self.family)

    @abstractmethod
    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates: ...

    def __repr__(self) -> str:
        return f"<the {self.name} estimator>"


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """An estimate of the coordinates for each sample, and why some samples have none."""

    coordinates: Point
    causes: Sequence[Cause]


class PlugIn(Estimator):
    """Estimates the parameters, and puts them into the quantity. The loss plays no part."""

    @abstractmethod
    def point(self, evidence: Evidence) -> PointEstimate: ...

    def _estimate(self, evidence: Evidence, quantity: Quantity, loss: Loss) -> Estimates:
        point = evidence.shared(self.point)
        return Estimates.of(quantity, evidence.model.log_value(quantity, point.coordinates), undefined=point.causes)


def linex_lift(loss: Loss, log_g: Array, floor: Value) -> Array:
    """The log of a factor for g that raises |a·g| to `floor`, where exp(−a·g) would be too near 1 to keep g's digits.

    So small a loss is quadratic, and the estimate grows by the same factor, to within about `floor`.
    """
    if not isinstance(loss, Linex):
        return np.zeros_like(log_g)
    return np.maximum(np.log(floor / abs(loss.a)) - log_g, 0.0)
