"""Independent priors by name, such as `shape~gamma(2,1), B10~100..3000`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, log

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import SCALE, SHAPE, Parameter
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.quantities import Life, Quantity, Scale
from wearout.numerics.ops import Value


@dataclass(frozen=True)
class Independent(ShapeScalePrior):
    """It suits any family. All but `str` needs it to be `bound` to one."""

    marginals: tuple[Marginal, ...]
    family: LifeFamily | None = field(default=None, compare=False, repr=False)
    kind = "independent"
    example = "'NAME~gamma(2,1), NAME~0.5..3'"

    def bound(self, family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> Independent:
        found: dict[Parameter, Marginal] = {}
        for each in (given.bound(family, parameters, fixed) for given in self.marginals):
            assert each.parameter
            name = each.parameter.name
            if name in fixed:
                raise InputError(
                    f"{name} is fixed, so the prior cannot also say that {each}. Leave it out of --fix or of the prior."
                )
            if (first := found.setdefault(each.parameter, each)) is not each:
                raise InputError(f"{first} and {each} would both be the prior of {name}. Give one of them.")
        return Independent(tuple(found.values()), family)

    @cached_property
    def _by_parameter(self) -> dict[str, Marginal]:
        return {each.parameter.name: each for each in self.marginals if each.parameter}

    def of(self, parameter: Parameter) -> Marginal | None:
        return self._by_parameter.get(parameter.name)

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        return Marginal.reference(parameter) if self.is_reference_in(parameter) else self.of(parameter)

    def speaks_of(self, parameter: Parameter) -> bool:
        return bool((own := self.of(parameter)) and own.proper)

    def is_reference_in(self, parameter: Parameter) -> bool:
        return not (own := self.of(parameter)) or own.is_reference

    def depends_on_others(self, parameter: Parameter) -> bool:
        return bool((own := self.of(parameter)) and own.moves)

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        own = self.of(parameter)
        return own.log_density(family, point) if own else parameter.support.log_reference(point[parameter.name])

    def likely_coordinate(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        return own.coordinate(family, point, own.bulk[0]) if (own := self.of(parameter)) and own.bulk else 0.0

    def ends(self, parameter: Parameter) -> tuple[float, float]:
        own = self.of(parameter)
        return own.ends(self.family, {}) if self.family and own and not own.moves else (-inf, inf)

    def moving_ends(
        self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]
    ) -> tuple[Value, Value] | None:
        return own.ends(family, point) if (own := self.of(parameter)) and own.moves and own.bounded else None

    def stand_in(self, parameter: Parameter) -> Quantity | None:
        return own.stand_in.quantity if (own := self.of(parameter)) and own.stand_in else None

    def ranged_life(self) -> Life | None:
        life = self.stand_in(SCALE) or Scale()
        return life if self.proper_in_scale and isinstance(life, Life) else None

    def words(self, parameter: Parameter) -> str:
        return own.words() if (own := self.of(parameter)) else parameter.support.reference_words(parameter.name)

    @property
    def bounded(self) -> bool:
        return any(each.bounded for each in self.marginals)

    @property
    def depends_on_unit(self) -> bool:
        """A prior of a life needs only its figures in the data's unit. No figures would do so for a Weibull's rate."""
        return any(
            each.moves and each.bulk and each.stand_in and not each.stand_in.quantity.is_life for each in self.marginals
        )

    @cached_property
    def classical(self) -> bool:
        shape, scale = self.of(SHAPE), self.of(SCALE)
        if not self.family or len(self._by_parameter.keys() - {SHAPE.name, SCALE.name}):
            return False
        if (square := self.square_inverse_gamma) and min(square) > 0 and "inverse-gamma" in self.family.priors:
            return True
        if scale and scale.proper and self.rate_is_gamma:
            return not scale.moves
        plain = [not each or each.is_reference or each.distribution.is_normal for each in (shape, scale)]
        return all(plain) and bool(self.is_reference_in(SCALE) or self.ranged_life())

    # As a prior of a scale family

    @property
    def proper_in_shape(self) -> bool:
        return self.speaks_of(SHAPE)

    @property
    def proper_in_scale(self) -> bool:
        return self.speaks_of(SCALE)

    def log_shape_density(self, u: Value) -> Value:
        return own.level_density(u) if (own := self.of(SHAPE)) else 0.0 * u

    def log_scale_density(self, family: LifeFamily, u: Value, v: Value) -> Value:
        return own.log_density(family, {SHAPE.name: u, SCALE.name: v}) if (own := self.of(SCALE)) else 0.0

    def scale_guess(self, family: LifeFamily, u: Value) -> Value:
        own = self.of(SCALE)
        return own.coordinate(family, {SHAPE.name: u}, own.bulk[0]) + 0.0 * u if own and own.bulk else None

    def shape_bulk(self) -> tuple[float, float] | None:
        return own.bulk if (own := self.of(SHAPE)) else None

    def scale_width(self, family: LifeFamily, u: Value) -> Value:
        if not (own := self.of(SCALE)) or not own.bulk:
            return 1.0
        return own.bulk[1] / (abs(own.stand_in.line(family, {SHAPE.name: u})[1]) if own.stand_in else 1.0)

    @cached_property
    def _rate_gamma(self) -> tuple[float, float] | None:
        if self.is_reference_in(SCALE):
            return 0.0, 0.0
        own = self._by_parameter[SCALE.name]
        found = own.gamma_of(1) if own.stand_in and not own.stand_in.quantity.is_life else None
        return found if found and found[0] >= 0 else None

    @property
    def rate_is_gamma(self) -> bool:
        return self._rate_gamma is not None

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        order, rate = self._rate_gamma or (0.0, 0.0)
        return order, log(rate) if rate else -inf

    @property
    def square_inverse_gamma(self) -> tuple[float, float] | None:
        found = own.gamma_of(-2) if (own := self.of(SHAPE)) else (0.0, 0.0)
        return found if found and found[0] >= 0 and self.is_reference_in(SCALE) else None

    def __str__(self) -> str:
        return ", ".join(map(str, self.marginals))
