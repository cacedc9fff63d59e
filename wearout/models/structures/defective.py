"""A defective fraction: only some of the units can fail, and the others never do."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, Parameter, Point
from wearout.models.populations.defective_life import DefectiveLife
from wearout.models.populations.kinds import Defective
from wearout.models.priors import Independent, JointDensity
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.priors.routed import prior_of
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, Condition, Rows, any_applies
from wearout.models.scripts.prior_lines import Shift
from wearout.models.scripts.script import Script
from wearout.models.structures.one_population import keeps_moments
from wearout.models.structures.plain import plain_model
from wearout.models.structures.shape_scale import require_one_say
from wearout.models.units import scaling_places
from wearout.numerics.ops import Mask, Value
from wearout.numerics.source_code import Code

DEFECTIVE_FRACTION = Parameter("fraction", FRACTION)
_ON_FAILURES = " (only the failures count, since any survivor may be a unit that cannot fail)"


@dataclass(frozen=True)
class DefectiveModel(Model):
    """R(t), hazards and forecasts are of all the units. The family's parameters and every age are of the defective."""

    population: Defective = field(default=Defective(), kw_only=True)
    adjective = "Defective"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.family, ScaleFamily) and isinstance(self.prior, ShapeScalePrior):
            require_one_say(self, self.prior)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.family.parameters, DEFECTIVE_FRACTION

    def life(self, point: Point, condition: Condition = ()) -> DefectiveLife:
        return DefectiveLife(point, self.family)

    def failing_life(self, point: Point) -> LifeDistribution:
        return self.life(point).defective

    def level(self, quantity: Quantity, point: Point) -> Value:
        return quantity.level(self.failing_life(point)) if quantity.is_life else super().level(quantity, point)

    def is_known(self, quantity: Quantity) -> bool:
        return super().is_known(quantity) or (quantity.is_life and self.free == (len(self.names) - 1,))

    @property
    def ridge_place(self) -> int | None:
        lives = [place for place in scaling_places(self.family) if place in self.free]
        return lives[0] if lives and DEFECTIVE_FRACTION.name not in self.fixed else None

    def first_guess(self, rows: Rows) -> Point:
        """That a few more can fail than have done."""
        seen = failures_of(rows) if np.all(rows.failures) else rows
        fraction = (rows.failures + 1) / (rows.failures + 0.8 * rows.survived.units + 2)
        return [*self.family.first_guess(seen), special.logit(fraction)]

    def write_script(self, script: Script) -> None:
        age = float(f"{np.exp((script.rows.survived or script.rows.as_if_timed).mean_log_time):.3g}")
        script.priors.log_ridge_age = round(float(np.log(age)), 3)
        given, place, draws = ", ".join(script.family()), len(self.names) - 1, script.priors.draws
        reason = (
            f"More of the units may be defective if they fail more slowly. The share of all that fail by age {age:g} "
            "is the same along that ridge, so it is sampled, and the fraction follows."
        )
        log_failed = Code(f"pt.log1mexp(log_sf({age!r}, {given}))"), self.family.log_found(np.log(age), *draws[:place])
        script.priors.add(place, Shift("log_odds_by_then", -log_failed[0], -log_failed[1], reason))
        fraction, script.draws, script.target_accept = script.priors.values[place], 4000, 0.98
        script.functions(
            [f"return pt.log({fraction}) + log_pdf(t, {given})"],
            [f"return pt.logaddexp(pt.log1p(-{fraction}), pt.log({fraction}) + log_sf(t, {given}))"],
        )

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        return self.alone.has_moments(life, loss) if self.alone else keeps_moments(self.prior, life, loss)

    @cached_property
    def alone(self) -> Model | None:
        """The defective units as one population, if the prior and --fix leave one."""
        prior, fixed = self.prior, {name: x for name, x in self.fixed.items() if name != DEFECTIVE_FRACTION.name}
        if isinstance(prior, JointDensity) or len(fixed) == len(self.family.parameters):
            return None
        if isinstance(prior, Independent):
            prior = prior_of([each for each in prior.marginals if each.parameter != DEFECTIVE_FRACTION])
        return plain_model(self.family, prior, fixed)

    @property
    def boxed(self) -> bool:
        return bool(self.alone and self.alone.boxed)

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        """Survivors change the likelihood by a bounded factor, so the failures alone decide."""
        if not (self.alone and self.is_proper_in(len(self.names) - 1)):
            return None
        if (causes := self.alone.obstacles(failures_of(rows) if np.all(rows.failures) else rows)) is None:
            return None
        # With late entry that factor has no bound as the fraction nears 1, so passing proves nothing.
        return _reworded(causes) if not rows.late or any_applies(causes, rows.batch_shape).all() else None

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        found = [(rows.failures == 0, "no unit has failed")]
        if self.alone and len(self.alone.free) > 1:
            found.append((self.degenerate(rows), "one common lifetime would explain every failure"))
        if DEFECTIVE_FRACTION.name not in self.fixed and not rows.late:
            found.append((rows.survived.units == 0, "every unit failed, which puts the fraction at 1"))
        return [(mask, f"{cause}, so there is no maximum-likelihood estimate") for mask, cause in found]

    def degenerate(self, rows: Rows) -> Mask:
        return super().degenerate(failures_of(rows))

    def suggested_prior(self, rows: Rows) -> str:
        if self.alone and self.prior.is_reference_in(DEFECTIVE_FRACTION):
            return self.alone.suggested_prior(failures_of(rows) if rows.failures else rows)
        return super().suggested_prior(rows)


def failures_of(rows: Rows) -> Rows:
    """As if each had been watched from new."""
    groups = (replace(each, log_watched=None) for each in rows.groups)
    return replace(whole := Rows(*groups), survived=whole.survived.take((..., slice(0))))


def _reworded(causes: list[Cause]) -> list[Cause]:
    return [
        (mask, reason.replace("every unit", "every defective unit") + _ON_FAILURES * ("every unit" in reason))
        for mask, reason in causes
    ]
