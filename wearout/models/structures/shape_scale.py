"""One population of a family with a shape and a scale: the model that has fast paths, and theorems on its posterior."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.errors import InputError, NoPosteriorError
from wearout.models import existence
from wearout.models.families.life_family import LogDensity
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import SCALE, SHAPE
from wearout.models.priors import Gamma, GammaExponential, Ranges, Reference
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Range
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.priors.suggestions import as_argument, kept_marginals, wide_range
from wearout.models.quantities import Quantity
from wearout.models.rows import BOX_MARGIN, Cause, Rows
from wearout.models.structures.one_population import OnePopulation
from wearout.numerics.ops import Mask, Value


@dataclass(frozen=True)
class ShapeScaleModel(OnePopulation):
    """Its point is (u, v), the logarithms of the shape and of the scale."""

    family: ScaleFamily
    prior: ShapeScalePrior

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_say(self, self.prior)

    @property
    def fast_path(self) -> ShapeScaleModel | None:
        return self

    @property
    def fixed_shape(self) -> float | None:
        return self.fixed.get("shape")

    @property
    def fixed_scale(self) -> float | None:
        return self.fixed.get("scale")

    @property
    def fixed_u(self) -> float | None:
        return self.fixed_point[0]

    @property
    def fixed_v(self) -> float | None:
        return self.fixed_point[1]

    @property
    def flat_in_shape(self) -> bool:
        return not self.fixed_shape and self.prior.is_reference_in(SHAPE)

    @property
    def flat_in_scale(self) -> bool:
        return not self.fixed_scale and self.prior.is_reference_in(SCALE)

    @cached_property
    def boxed(self) -> bool:
        if self.fixed_scale:
            return False
        if not self.family.needs_box:
            # As the scale shrinks and the lives scatter ever more, the likelihood levels off at a Pareto law's.
            # Where the standard hazard has a limit, as the logistic's has, it does so at every shape.
            late = self.none_from_new and self.flat_in_scale
            return late and (self.flat_in_shape or existence.hazard_levels_off(self.family.standard))
        # A range on a B-life does not bound the ridge on which that life stays put while shape and scale run off.
        life = self.prior.ranged_life() if self.prior.classical else None
        return self.flat_in_scale or bool(life and self.flat_in_shape and not self.is_scale(life))

    def likelihood(self, rows: Rows) -> LogDensity:
        return self.family.likelihood(rows)

    def log_prior(self, *point: Value) -> Value:
        # The same sum as any model's, with fewer calls: the quadrature takes it hundreds of times.
        of_scale = self.prior.log_scale_density(self.family, *point)
        return of_scale if self.fixed_shape else of_scale + self.prior.log_shape_density(point[0])

    def is_scale(self, quantity: Quantity) -> bool:
        """Whether this is the scale, perhaps under another name such as B50."""
        return quantity.is_life and all(quantity.level(self.family.unscaled(u)) == 0 for u in (-0.3, 0.4))

    def known_log_value(self, quantity: Quantity) -> float | None:
        return self.fixed_v if self.fixed_scale and self.is_scale(quantity) else super().known_log_value(quantity)

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        ranged = self.prior.ranged_life() if self.prior.classical else None
        own_range = ranged is not None and (life == ranged or (self.is_scale(life) and self.is_scale(ranged)))
        return loss.growth == 0 or (own_range and bool(np.isfinite(loss.growth)))

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        return self.classical_obstacles(rows) if self.prior.classical else None

    def classical_obstacles(self, rows: Rows) -> list[Cause]:
        """Those under a classical prior that is proper where this one is."""
        boxed = self.for_rows(rows).boxed
        open_shape = not (self.fixed_shape or self.prior.proper_in_shape)
        open_scale = not (self.fixed_scale or self.prior.proper_in_scale or boxed)
        found = existence.posterior_obstacles(rows, open_shape, open_scale, boxed, self.fixed_v)
        return found if self.fixed_shape else [existence.hazard_unbounded(rows, self.fixed_v), *found]

    def surely_has_posterior(self, rows: Rows) -> Mask:
        """For each sample of a batch, whether a theorem settles it. Under a new prior it may have one even if not.

        A proper prior has a bounded density in the coordinates, so it keeps any posterior that `reference` gives.
        """
        if self.prior.classical:
            return self.passes_theorem(rows)
        tame = all(self.is_proper_in(i) or self.prior.is_reference_in(self.parameters[i]) for i in self.free)
        life = self.prior.ranged_life()
        if not tame or (self.family.needs_box and life and not (self.proper or self.is_scale(life))):
            return np.zeros(rows.batch_shape, bool)
        plain = replace(self, prior=Reference())
        if self.proper:  # then only a likelihood without a bound can undo it
            unbounded = existence.degenerate(rows) | existence.hazard_unbounded(rows, self.fixed_v)[0]
            return ~unbounded | bool(self.fixed_shape)
        return plain.passes_theorem(rows) & ~rows.none_from_new

    def suggested_prior(self, rows: Rows) -> str:
        largest = rows.log_box[1] - BOX_MARGIN if rows.size else 0.0
        life = wide_range(SCALE, float(np.clip(largest, -700, 700))).distribution.settings
        if kept := kept_marginals(self.prior, self.proper, rows, self.family.narrowing):
            offered = {SHAPE: Marginal("shape", Range(self.family.usual_shapes)), SCALE: Marginal("B10", Range(life))}
            return as_argument({self.parameters[i]: offered[self.parameters[i]] for i in self.free}, kept)
        given = self.prior if isinstance(self.prior, Ranges) else None
        shape = None if self.fixed_shape else (given and given.shape) or self.family.usual_shapes
        if self.fixed_scale:
            return str(Ranges(shape))
        if given and given.life:
            return str(Ranges(shape, given.life, given.percent, given.mass))
        return str(Ranges(shape, (life[0], life[1]), 10))

    def refusal(self, reason: str, rows: Rows) -> NoPosteriorError:
        plain = super().refusal(reason, rows)
        if reason == existence.AT_ENTRY:
            return NoPosteriorError(plain.reason, existence.AT_ENTRY_CURE)
        return plain


def require_one_say(model: Model, prior: ShapeScalePrior) -> None:
    """Refuse a paper's prior or a range that does not go with what is fixed."""
    if isinstance(prior, Gamma) and SHAPE.name not in model.fixed:
        cause = "The gamma prior needs a known shape: add --fix shape=X, or use another prior."
        raise model.unsuited(cause, model.family.priors)
    if SCALE.name in model.fixed and prior.proper_in_scale:
        raise _said_twice("scale", prior.scale_words())
    # Under gamma-exponential a fixed shape leaves the prior of the rate given that shape.
    if SHAPE.name in model.fixed and prior.proper_in_shape and not isinstance(prior, GammaExponential):
        raise _said_twice("shape", prior.shape_words())


def _said_twice(parameter: str, words: str) -> InputError:
    other = "shape=1.5..3" if parameter == "scale" else "B10=1000..50000"
    return InputError(
        f"The {parameter} is fixed, so the prior cannot also say that {words}. Leave out --fix, or give "
        f"--prior reference or a prior for the other parameter alone, such as --prior ranges:{other}"
    )
