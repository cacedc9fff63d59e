"""A stress regression: each stress stretches or shrinks all lives alike, and the shape is common to all."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.models.existence import AT_ENTRY, AT_ENTRY_CURE
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.life_distribution import LifeDistribution
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point, by_name
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.quantities import Quantity, distinct
from wearout.models.regression import cures, obstacles
from wearout.models.regression.box import NO_ROOM
from wearout.models.regression.line import line_of
from wearout.models.rows import Cause, Condition, Rows
from wearout.models.scripts.regression import write_regression
from wearout.models.scripts.script import Script
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures.one_population import keeps_moments
from wearout.models.structures.shape_scale import require_one_say
from wearout.models.units import require_stretch, scaling_places, stretched
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Mask, Value
from wearout.short_form import Numbers


@dataclass(frozen=True)
class StressModel(Model):
    """Its point is the family's own at the stresses' origin, and then the slopes."""

    stresses: Stresses = field(kw_only=True)
    adjective = "Stressed"

    def __post_init__(self) -> None:
        require_stretch(self.family, "A stress")
        super().__post_init__()
        if isinstance(self.family, ScaleFamily) and isinstance(self.prior, ShapeScalePrior):
            require_one_say(self, self.prior)
        if not self.stresses.has_use:
            for each in self.scaling_parameters:
                if each.name in self.fixed or not self.prior.is_reference_in(each):
                    spoken = "--fix" if each.name in self.fixed else "the prior"
                    raise self.needs_use(f"What {spoken} says of {(self.prior.stand_in(each) or each).name}")

    def require_known_slopes(self) -> StressModel:
        """Refuse a stress that was not varied, unless its slope is fixed or has a proper prior."""
        for term in self.stresses.terms:
            place = self.parameters.index(term.slopes[0])
            if term.sole_level is not None and place in self.free and not self.is_proper_in(place):
                raise InputError(f"{term.never_varied} {cures.known_slope(term)}")
        return self

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.family.parameters, *self.stresses.slopes

    def conditions(self, data: LifeData) -> Condition:
        return self.stresses.conditions(data.columns)

    def log_stretch(self, point: Point, condition: Condition | tuple[float, ...]) -> Value:
        """The logarithm of how many times longer lives are under a condition than at the origin."""
        first, *rest = (slope * x for slope, x in zip(point[len(self.family.parameters) :], condition, strict=True))
        return sum(rest, first)

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        own = point[: len(self.family.parameters)]
        return self.family.at(*(stretched(self.family, own, self.log_stretch(point, condition)) if condition else own))

    @cached_property
    def scaling_parameters(self) -> tuple[Parameter, ...]:
        """The family's parameters that differ from one condition to another: most often the scale alone."""
        return tuple(self.parameters[place] for place in scaling_places(self.family))

    def first_guess(self, rows: Rows) -> Point:
        return line_of(self, rows).first_guess

    def write_script(self, script: Script) -> None:
        script.life(write_regression(script, self, script.rows), "log_stretch(rows)")

    # The quantities

    @cached_property
    def own_quantities(self) -> tuple[Quantity, ...]:
        return ()

    def quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        lives = self.life_quantities(at, b_life)
        common = [each for each in self.parameter_quantities if each not in lives]
        return distinct([*common, *lives] if self.stresses.has_use else common)

    def life_quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        """Those of a summary that differ from one condition to another."""
        common = {each.name for each in self.parameters if each not in self.scaling_parameters}
        return tuple(each for each in super().quantities(at, b_life) if each.name not in common)

    def quantity(self, name: str | Quantity) -> Quantity:
        slope = None if isinstance(name, Quantity) else by_name(self.parameters).get(str(name).strip().lower())
        if slope in self.stresses.slopes:
            return self.parameter_quantities[self.parameters.index(slope)]
        if isinstance(name, Quantity) or self.stresses.has_use:
            return super().quantity(name)
        lives = {each.name.lower(): each for each in self.life_quantities(b_life=())}
        found = lives.get(str(name).strip().lower()) or super().quantity(name)
        if found not in self.quantities():
            raise self.needs_use(found.name)
        return found

    def needs_use(self, subject: str) -> InputError:
        return InputError(f"{subject} depends on the stress. Say at which, with {self.stresses.use_flags}")

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        own_range = self.prior.classical and life == self.prior.ranged_life() and bool(np.isfinite(loss.growth))
        return own_range or keeps_moments(self.prior, life, loss)

    # The prior, and whether there is a posterior

    @cached_property
    def boxed(self) -> bool:
        """Where one population's would be, with a flat slope counting as a flat scale."""
        family, prior = self.family, self.prior
        flat = [each for i, each in enumerate(self.parameters) if i in self.free and not self.is_proper_in(i)]
        flat = [each for each in flat if prior.is_reference_in(each)]
        moves = [each for each in flat if each.is_life or each in self.stresses.slopes]
        others = len(flat) > len(moves)
        if isinstance(family, ScaleFamily) and family.needs_box:
            life = prior.ranged_life()
            return bool(moves or (life and others and any(life.level(family.unscaled(u)) for u in (-0.3, 0.4))))
        if not (self.none_from_new and family.levels_off_late and any(each.is_life for each in family.parameters)):
            return False
        return bool(moves) and (others or obstacles.hazard_levels_off(self))

    def limits(self, rows: Rows, wide: bool = False) -> list[tuple[float, float]]:
        """The prior's own. The box is at the tested conditions, and so limits no one coordinate."""
        return [self.prior.ends(each) for each in self.parameters]

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        return obstacles.posterior_obstacles(self.for_rows(rows), rows)

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        return obstacles.mle_obstacles(self, rows)

    def degenerate(self, rows: Rows) -> Mask:
        return obstacles.degenerate(self, rows)

    def weaknesses(self, rows: Rows) -> tuple[str, ...]:
        return cures.weak_slopes(self, rows)

    def suggested_prior(self, rows: Rows) -> str:
        offer, of_lives = cures.suggested_prior(self, rows)
        return f"{offer} {self.stresses.use_flags}" if of_lives and not self.stresses.has_use else offer

    def wide_prior(self, rows: Rows) -> str:
        return cures.prior_without_box(self, rows)

    def refusal(self, reason: str, rows: Rows) -> NoPosteriorError:
        plain = super().refusal(reason, rows)
        if reason == NO_ROOM:
            return NoPosteriorError(plain.reason, "Check the figures of --fix and --prior against the data's units.")
        return NoPosteriorError(plain.reason, AT_ENTRY_CURE) if reason == AT_ENTRY else plain

    def describe(self, means: bool = False) -> str:
        flat = [
            each for each in self.stresses.slopes if each.name not in self.fixed and self.prior.is_reference_in(each)
        ]
        many = flat if len(flat) > 2 else []
        parts = [self.prior_words(place, means) for place, each in enumerate(self.parameters) if each not in many]
        if self.stresses.has_use:
            for place in scaling_places(self.family):
                if parts[place] and (place not in self.free or not self.prior.is_reference_in(self.parameters[place])):
                    parts[place] = f"at use, {parts[place]}"
        parts += [f"flat in every {'other ' * (len(many) < len(self.stresses.slopes))}slope"] * bool(many)
        held = listed([each.name for each in self.family.parameters if each.is_life] or ["scale"])
        parts += [f"{held} within a wide box at every tested condition"] * self.boxed
        return "; ".join(
            [*filter(None, parts), *["this prior depends on the unit of time"] * self.prior.depends_on_unit]
        )
