"""What an engineer knows: a range for the shape, and one for a life."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log
from typing import Any

from scipy import special

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import SCALE, SHAPE, Parameter
from wearout.models.priors.independent import Independent
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Lognormal, Range
from wearout.models.priors.prior_base import Prior, ShapeScalePrior
from wearout.models.quantities import BLife, Life, Scale
from wearout.numerics.log_densities import log_normal_density
from wearout.numerics.ops import Value
from wearout.short_form import fraction, number, positive, written


@dataclass(frozen=True)
class Ranges(ShapeScalePrior):
    """Independent lognormal priors for the shape and for one life. One that is left out is as in `Reference`.

    Args:
        shape: The ends of its range.
        life: The ends of the range of a B-life, or of the scale.
        percent: Which B-life: 10 for B10. None means the scale.
        mass: The probability inside each range.

    Example:
        >>> str(wo.Ranges(shape=(0.8, 2), life=(1000, 10000), percent=10))
        'ranges:shape=0.8..2,B10=1000..10000'
    """

    shape: tuple[float, float] | None = None
    life: tuple[float, float] | None = None
    percent: float | None = None
    mass: float = 0.99
    kind = "ranges"
    example = "ranges:shape=1.5..3,B10=1000..50000"

    def __post_init__(self) -> None:
        if self.shape is None and self.life is None:
            raise InputError(f"The ranges prior needs a range. For example: --prior {self.example}")
        object.__setattr__(self, "shape", _checked_range(self.shape, "shape"))
        object.__setattr__(self, "life", _checked_range(self.life, self._life.name))
        object.__setattr__(self, "mass", fraction(self.mass, "The mass of a ranges prior"))

    def bound(self, family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> Prior:
        """For a family without the fast paths, the same prior by name."""
        return self if self.kind in family.priors else Independent(self.marginals).bound(family, parameters, fixed)

    @property
    def marginals(self) -> tuple[Marginal, ...]:
        return tuple(
            Marginal(name, Range(ends) if self.mass == 0.99 else Lognormal(self.normal(ends)))
            for name, ends in self._named
        )

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        return Independent(self.marginals).bound(family, family.parameters, {}).marginal(parameter, family)

    @property
    def _named(self) -> list[tuple[str, tuple[float, float]]]:
        life = "scale" if self.percent is None else f"B{written(self.percent)}"
        return [(name, ends) for name, ends in (("shape", self.shape), (life, self.life)) if ends]

    @property
    def proper_in_shape(self) -> bool:
        return self.shape is not None

    @property
    def proper_in_scale(self) -> bool:
        return self.life is not None

    @property
    def _life(self) -> Life:
        return Scale() if self.percent is None else BLife(self.percent)

    def ranged_life(self) -> Life | None:
        return self._life if self.life else None

    def normal(self, ends: tuple[float, float]) -> tuple[float, float]:
        """The mean and standard deviation of the logarithm of a figure with this range."""
        low, high = log(ends[0]), log(ends[1])
        return (low + high) / 2, (low - high) / (2 * float(special.ndtri((1 - self.mass) / 2)))

    def log_shape_density(self, u: Value) -> Value:
        return log_normal_density(u, *self.normal(self.shape)) if self.shape else 0.0 * u

    def log_scale_density(self, family: LifeFamily, u: Value, v: Value) -> Value:
        return log_normal_density(self._life.level(family.at(u, v)), *self.normal(self.life)) if self.life else 0.0

    def scale_guess(self, family: LifeFamily, u: Value) -> Value:
        return self._life.log_scale_at(family.at(u, 0.0), self.normal(self.life)[0]) if self.life else None

    def shape_words(self) -> str:
        return self._words("shape", self.shape) if self.shape else super().shape_words()

    def scale_words(self) -> str:
        return self._words(self._life.name, self.life) if self.life else super().scale_words()

    def mean_words(self, parameter: Parameter) -> str:
        ends = {SHAPE: self.shape, SCALE: self.life}.get(parameter)
        return f"lognormal, {Lognormal(self.normal(ends)).mean_words()}" if ends else ""

    def _words(self, name: str, ends: tuple[float, float]) -> str:
        return f"{name} lies between {ends[0]:g} and {ends[1]:g} with probability {100 * self.mass:g}%"

    def __str__(self) -> str:
        parts = [f"{name}={written(ends[0])}..{written(ends[1])}" for name, ends in self._named]
        return f"{self.kind}:{','.join(parts + ([] if self.mass == 0.99 else [f'mass={written(self.mass)}']))}"


def read_ranges(given: dict[str, Any]) -> Ranges:
    lives = [name for name in given if name not in ("shape", "mass")]
    if any(name.startswith("slope") for name in lives):
        by_name = ", ".join(f"{name}~{ends}" for name, ends in given.items() if name != "mass")
        raise InputError(f"The range of a slope is given by name, with a tilde: --prior {shlex.quote(by_name)}")
    if len(lives) > 1 or (lives and lives[0] != "scale" and not lives[0].startswith("b")):
        raise InputError(
            f"The ranges prior takes shape, mass and one life (scale or a B-life), not {' and '.join(lives)!r}. "
            f"For example: --prior {Ranges.example}"
        )
    percent = number(lives[0][1:], "The percentage of a B-life") if lives and lives[0] != "scale" else None
    shape, life = (given[name].split("..") if name in given else None for name in ("shape", [*lives, ""][0]))
    return Ranges(shape, life, percent, given.get("mass", 0.99))


def _checked_range(ends: Any, name: str) -> tuple[float, float] | None:
    if ends is None:
        return None
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"The range of {name} needs two ends, written like {name}=1.5..3.")
    low, high = (positive(end, f"Each end of the range of {name}") for end in ends)
    if not log(low) < log(high):
        raise InputError(f"The range of {name}, {low:g}..{high:g}, must run from a smaller to a larger number.")
    return low, high
