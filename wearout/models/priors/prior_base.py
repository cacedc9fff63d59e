"""What a prior must define. Densities are those of the parameters' coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import ClassVar

from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import SCALE, SHAPE, Parameter
from wearout.models.priors.marginal import Marginal
from wearout.models.quantities import Life, Quantity
from wearout.numerics.ops import Value


class Prior(ABC):
    """A product of one density for each parameter, given those before it. One left out is as in `reference`.

    `str(prior)` is the short form, which `prior()` reads back.
    """

    kind: ClassVar[str]
    example: ClassVar[str]

    def bound(self, family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> Prior:
        """This prior with its names matched to a model's. `fixed` holds the known coordinates."""
        return self

    @property
    def as_given(self) -> Prior:
        """The prior that the user gave, where a structure has shared it out among its parts."""
        return self

    def resolved(
        self, parameter: Parameter, point: Mapping[str, Value] | None = None
    ) -> tuple[Prior, Parameter, Mapping[str, Value]]:
        """The prior that is in charge of a parameter, with that parameter and the point as it knows them."""
        return self, parameter, point or {}

    @property
    def classical(self) -> bool:
        """Whether it is `reference`, `ranges` or a paper's prior, in whatever words.

        A scale family's theorems on posteriors and means, and a study's grids, hold only for those.
        """
        return True

    @property
    def bounded(self) -> bool:
        """Whether it has `ends` or `moving_ends`."""
        return False

    @property
    def depends_on_unit(self) -> bool:
        return False

    def speaks_of(self, parameter: Parameter) -> bool:
        """Whether it gives this parameter a proper density of its own."""
        return False

    def is_reference_in(self, parameter: Parameter) -> bool:
        """Whether it says no more of this parameter than `reference` does."""
        return not self.speaks_of(parameter)

    def depends_on_others(self, parameter: Parameter) -> bool:
        """Whether this parameter's density needs all the other coordinates, and not only those before it."""
        return False

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        """`point` holds the coordinates by name, up to this parameter's at least."""
        return parameter.support.log_reference(point[parameter.name])

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        """What it says of this parameter, as a prior by name would; None if it cannot be put that way."""
        return Marginal.reference(parameter) if self.is_reference_in(parameter) else None

    def likely_coordinate(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        """Somewhere near the mode of `log_density`."""
        return 0.0

    def words(self, parameter: Parameter) -> str:
        return parameter.support.reference_words(parameter.name)

    def mean_words(self, parameter: Parameter) -> str:
        """The mean of what `words` speaks of, if they leave it out."""
        return ""

    def stand_in(self, parameter: Parameter) -> Quantity | None:
        """The rate or the life that it speaks of in this parameter's place."""
        return self.ranged_life() if parameter.is_life else None

    def ends(self, parameter: Parameter) -> tuple[float, float]:
        """Of the coordinate, whatever the others are. `log_density` does not apply them."""
        return -inf, inf

    def moving_ends(
        self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]
    ) -> tuple[Value, Value] | None:
        """The ends of a coordinate that depend on those before it, as a bounded B-life makes the scale's."""
        return None

    def require_suited(self, free: Sequence[Parameter]) -> None:  # noqa: B027
        """Refuse a model whose free parameters it does not fit."""

    def ranged_life(self) -> Life | None:
        """The life that has a proper prior of its own. Under a `classical` prior it has all its moments."""
        return None

    @abstractmethod
    def __str__(self) -> str: ...


class ShapeScalePrior(Prior):
    """A density of u = log(shape) and one of v = log(scale) given u, each flat if it is not proper."""

    @property
    def proper_in_shape(self) -> bool:
        return False

    @property
    def proper_in_scale(self) -> bool:
        return False

    def log_shape_density(self, u: Value) -> Value:
        return 0.0 * u

    def log_scale_density(self, family: LifeFamily, u: Value, v: Value) -> Value:
        return 0.0

    def scale_guess(self, family: LifeFamily, u: Value) -> Value:
        """The most probable v at this u; None where the prior is flat in v."""
        return None

    def scale_width(self, family: LifeFamily, u: Value) -> Value:
        """About how far from `scale_guess` the density changes much."""
        return 1.0

    def shape_bulk(self) -> tuple[float, float] | None:
        """A likely u, and such a width; None where no shape stands out."""
        return None

    def shape_words(self) -> str:
        return super().words(SHAPE)

    def scale_words(self) -> str:
        return super().words(SCALE)

    @property
    def rate_is_gamma(self) -> bool:
        return self.ranged_life() is None

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        """The shape and the log rate of the gamma prior on Weibull's rate; a flat prior is the limit (0, −inf)."""
        return 0.0, -inf

    @property
    def square_inverse_gamma(self) -> tuple[float, float] | None:
        return None

    def speaks_of(self, parameter: Parameter) -> bool:
        return (parameter == SHAPE and self.proper_in_shape) or (parameter == SCALE and self.proper_in_scale)

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        if not self.speaks_of(parameter):
            return super().log_density(parameter, family, point)
        u = point[SHAPE.name]
        return self.log_shape_density(u) if parameter == SHAPE else self.log_scale_density(family, u, point[SCALE.name])

    def likely_coordinate(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        return self.scale_guess(family, point[SHAPE.name]) if parameter == SCALE and self.proper_in_scale else 0.0

    def words(self, parameter: Parameter) -> str:
        return {SHAPE: self.shape_words(), SCALE: self.scale_words()}.get(parameter) or super().words(parameter)


@dataclass(frozen=True)
class Reference(ShapeScalePrior):
    """The default prior, proportional to 1/(shape·scale): flat in each positive parameter's logarithm.

    Example:
        >>> wo.fit(wo.example("fans"), method="exact").prior == wo.Reference()
        True
    """

    kind = example = "reference"
    square_inverse_gamma = (0.0, 0.0)

    def __str__(self) -> str:
        return self.kind
